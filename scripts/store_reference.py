#!/usr/bin/env python3
"""Keep a run's tables as the reference."""

from suture.pipeline.reference import store_reference
from suture.pipeline.script import main

if __name__ == "__main__":
    main(store_reference)
