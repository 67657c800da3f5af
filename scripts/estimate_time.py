#!/usr/bin/env python3
"""Estimate a run's time on any number of cores."""

from suture.pipeline.schedule import estimate_time
from suture.pipeline.script import main

if __name__ == "__main__":
    main(estimate_time)
