#!/usr/bin/env python3
"""Print what the hardware experiments would cost on a device."""

from suture.pipeline.hardware_plan import plan_hardware
from suture.pipeline.script import main

if __name__ == "__main__":
    main(plan_hardware)
