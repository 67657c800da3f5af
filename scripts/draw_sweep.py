#!/usr/bin/env python3
"""Draw the sweep of one problem."""

from suture.pipeline.script import main
from suture.pipeline.sweeps import draw_sweep

if __name__ == "__main__":
    main(draw_sweep)
