#!/usr/bin/env python3
"""Store the channel tables of one noise level."""

from suture.pipeline.script import main
from suture.pipeline.tables import build_tables

if __name__ == "__main__":
    main(build_tables)
