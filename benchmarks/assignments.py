"""Repair of permutation matrices beside SciPy's assignment solver, called on each shot's costs, made beforehand."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment
from timing import Comparison, agree, timed

from suture import Decoder

SIZES, CELLS = (15, 20, 30, 50), 2_000_000


def _compare(size: int, with_rates: bool) -> Comparison:
    """A shot keeps 70% of a permutation's ones, and has about 1.3 ones a row."""
    rng, count = np.random.default_rng(size), CELLS // size**2
    C = np.vstack([np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))])
    true = np.eye(size, dtype=bool)[rng.random((count, size)).argsort()].reshape(count, -1)
    shots = (rng.random(true.shape) < np.where(true, 0.7, 0.6 / (size - 1))).astype(np.uint8)
    rates = rng.uniform(0.01, 0.1, size**2) if with_rates else None
    costs = (1 - 2.0 * shots) * (1 if rates is None else np.log(1 / rates - 1))
    decoder, tables = Decoder(C, np.ones(2 * size), complete=True, flip_rates=rates), costs.reshape(-1, size, size)
    ours, result = timed(lambda: decoder.repair(shots, 0))
    theirs, matchings = timed(lambda: [linear_sum_assignment(table) for table in tables])
    least = [table[matching].sum() for table, matching in zip(tables, matchings, strict=True)]
    work = f"{size} × {size} permutation{', with rates' * with_rates}"
    agree(result.exact.all() and (result.bits @ C.T == 1).all(), work)
    agree(np.allclose((costs * result.bits).sum(axis=1), least), work)
    return Comparison(work, "SciPy's linear_sum_assignment", ours / count, theirs / count)


def compare(slow: bool) -> Iterator[Comparison]:
    return (_compare(size, with_rates) for size in SIZES for with_rates in (False, True))
