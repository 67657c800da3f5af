#!/usr/bin/env python3
"""Join rows into one table."""

from suture.pipeline.gather import aggregate
from suture.pipeline.script import main

if __name__ == "__main__":
    main(aggregate)
