#!/usr/bin/env python3
"""Draw one figure."""

from suture.pipeline.figures import draw_figure
from suture.pipeline.script import main

if __name__ == "__main__":
    main(draw_figure)
