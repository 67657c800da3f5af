#!/usr/bin/env python3
"""Compare the block decoder with the ideal one."""

from suture.pipeline.decoder_checks import check_blocks
from suture.pipeline.script import main

if __name__ == "__main__":
    main(check_blocks)
