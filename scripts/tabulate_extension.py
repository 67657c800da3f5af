#!/usr/bin/env python3
"""Reduce an extension's campaigns to its tables."""

from suture.pipeline.extensions import tabulate_extension
from suture.pipeline.script import main

if __name__ == "__main__":
    main(tabulate_extension)
