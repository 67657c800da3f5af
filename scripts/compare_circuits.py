#!/usr/bin/env python3
"""Compare the paper's and the lean circuits by width."""

from suture.pipeline.circuit_costs import compare_circuits
from suture.pipeline.script import main

if __name__ == "__main__":
    main(compare_circuits)
