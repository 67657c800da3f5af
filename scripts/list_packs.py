#!/usr/bin/env python3
"""Tabulate a campaign's packs."""

from suture.pipeline.gather import list_packs
from suture.pipeline.script import main

if __name__ == "__main__":
    main(list_packs)
