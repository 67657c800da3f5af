"""Exact table rows beside Aer's density matrix on the same circuit."""

import runpy
import time
from pathlib import Path

import numpy as np
from timing import Comparison, agree

from suture.simulation.noise import NoiseModel
from suture.simulation.tables import channel_table

THETA = 0.7
NOISE = 1.0
TOLERANCE = 1e-9
ORACLE = Path(__file__).parent.parent / "tests" / "aer_oracle.py"


def compare(slow: bool) -> list[Comparison]:
    """CPU seconds per row, and the ratio to reach. Width 10 runs only if `slow`, since Aer takes minutes there."""
    return [_compare_at(8), *([_compare_at(10)] if slow else [])]


def _compare_at(width: int) -> Comparison:
    aer_rows = runpy.run_path(str(ORACLE))["aer_rows"]
    signs, rates = [1, -1] * (width // 2), NoiseModel().at(NOISE)
    coupled = int("01" * (width // 2), 2)
    aer_rows([1, -1], THETA, rates, "paper", [1])  # Aer's start-up is no part of a row's cost.

    start = time.process_time()
    table = channel_table(signs, THETA, NOISE)
    middle = time.process_time()
    (row,) = aer_rows(signs, THETA, rates, "paper", [coupled])
    stop = time.process_time()

    error = np.abs(table[coupled] - row).max()
    agree(error < TOLERANCE, f"the table of width {width}, by {error:.1e}")
    work = f"Exact table row, width {width}"
    return Comparison(work, "Aer density matrix", (middle - start) / len(table), stop - middle)
