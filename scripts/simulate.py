#!/usr/bin/env python3
"""Simulate a pack's cells at one noise level."""

from suture.pipeline.cells import simulate
from suture.pipeline.script import main

if __name__ == "__main__":
    main(simulate)
