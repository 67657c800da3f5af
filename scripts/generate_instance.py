#!/usr/bin/env python3
"""Draw an instance of a benchmark family."""

from suture.pipeline.instances import generate_instance
from suture.pipeline.script import main

if __name__ == "__main__":
    main(generate_instance)
