#!/usr/bin/env python3
"""Redraw all figures and the report from stored tables."""

from functools import partial
from pathlib import Path

from suture.pipeline.replot import replot
from suture.pipeline.script import main

if __name__ == "__main__":
    step = partial(replot, claims=Path(__file__).resolve().parent.parent / "config" / "claims.yaml")
    step.__doc__ = replot.__doc__
    main(step)
