#!/usr/bin/env python3
"""Measure what the one-hot and domain-wall encodings detect."""

from suture.pipeline.decoder_checks import check_encodings
from suture.pipeline.script import main

if __name__ == "__main__":
    main(check_encodings)
