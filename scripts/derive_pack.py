#!/usr/bin/env python3
"""Make a variant of a pack."""

from suture.pipeline.packs import derive_pack
from suture.pipeline.script import main

if __name__ == "__main__":
    main(derive_pack)
