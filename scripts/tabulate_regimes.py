#!/usr/bin/env python3
"""Find the regimes of every scale."""

from suture.pipeline.regimes import tabulate_regimes
from suture.pipeline.script import main

if __name__ == "__main__":
    main(tabulate_regimes)
