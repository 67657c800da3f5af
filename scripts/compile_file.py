#!/usr/bin/env python3
"""Make a pack from a problem file."""

from suture.pipeline.script import main
from suture.pipeline.user_packs import compile_file

if __name__ == "__main__":
    main(compile_file)
