#!/usr/bin/env python3
"""Run hardware experiments on an IBM device, or replay their journals."""

from suture.pipeline.hardware_device import run_on_device
from suture.pipeline.script import main

if __name__ == "__main__":
    main(run_on_device)
