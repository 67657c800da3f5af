#!/usr/bin/env python3
"""Route the hardware experiments' circuits for the offline backends."""

from suture.pipeline.hardware_routes import route_hardware
from suture.pipeline.script import main

if __name__ == "__main__":
    main(route_hardware)
