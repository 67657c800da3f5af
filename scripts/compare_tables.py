#!/usr/bin/env python3
"""Compare a run's tables with a reference."""

from suture.pipeline.reference import compare_tables
from suture.pipeline.script import main

if __name__ == "__main__":
    main(compare_tables)
