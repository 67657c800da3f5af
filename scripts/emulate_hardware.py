#!/usr/bin/env python3
"""Run hardware experiments offline."""

from suture.pipeline.hardware import emulate_hardware
from suture.pipeline.script import main

if __name__ == "__main__":
    main(emulate_hardware)
