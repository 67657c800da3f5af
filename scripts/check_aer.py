#!/usr/bin/env python3
"""Compare the factorised sampler with Aer."""

from suture.pipeline.aer_check import check_aer
from suture.pipeline.script import main

if __name__ == "__main__":
    main(check_aer)
