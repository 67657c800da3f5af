#!/usr/bin/env python3
"""Measure the decoders' time and memory on long strings."""

from suture.pipeline.decoder_costs import measure_decoders
from suture.pipeline.script import main

if __name__ == "__main__":
    main(measure_decoders)
