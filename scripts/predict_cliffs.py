#!/usr/bin/env python3
"""Predict a campaign's survival cliffs without its runs."""

from suture.pipeline.cliffs import predict_cliffs
from suture.pipeline.script import main

if __name__ == "__main__":
    main(predict_cliffs)
