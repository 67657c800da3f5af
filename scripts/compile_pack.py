#!/usr/bin/env python3
"""Compile an instance's constraints and train its chain."""

from suture.pipeline.packs import compile_pack
from suture.pipeline.script import main

if __name__ == "__main__":
    main(compile_pack)
