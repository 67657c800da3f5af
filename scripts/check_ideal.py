#!/usr/bin/env python3
"""Compare the noise-free simulator with exact propagation."""

from suture.pipeline.ideal_check import check_ideal
from suture.pipeline.script import main

if __name__ == "__main__":
    main(check_ideal)
