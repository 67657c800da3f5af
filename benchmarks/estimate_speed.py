"""The time of `estimate`, intervals included, beside mthree's correction, and its growth from 300 to 3,000 qubits."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from estimate_coverage import blocks, flipped
from estimate_errors import mitigator
from timing import Comparison, agree, timed

from suture import estimate
from suture.repair.inputs import as_counts

RATES = np.array([0.03, 0.06])


def compare(slow: bool, folder: Path | None = None) -> Iterator[Comparison]:
    rng = np.random.default_rng(0)
    estimate(blocks(6, 3, 1), _one_hot(6, 100)[0])  # Compiles the kernels.
    energies = 0.9 * np.arange(16) + rng.gumbel(size=(20_000, 2, 16))
    sets = {"a simulated 32-qubit state": flipped((energies.argsort().argsort() < 5).reshape(-1, 32), RATES, rng)}
    if folder:
        sets["N₂"] = np.load(folder / "sqd_fez_n2_32q" / "shots.npz")["shots"][:20_000].astype(np.uint8)
    for name, shots in sets.items() if find_spec("mthree") else ():
        counts, tool = as_counts(shots), mitigator(np.tile(RATES, (32, 1)))
        ours = timed(partial(estimate, blocks(2, 16, 5), counts), 1)[0]
        theirs = timed(partial(tool.apply_correction, counts, range(32)), 1)[0]
        yield Comparison(f"Estimates from 20,000 shots of {name}", "mthree", ours, theirs)
    (small, low), (large, high) = _cost(100), _cost(1000)
    work = f"Estimates at 3,000 qubits of one-hot blocks ({high / 1e6:.0f} MB), per bit"
    yield Comparison(work, f"300 qubits ({low / 1e6:.0f} MB)", large, small)


def _one_hot(count: int, shots: int) -> tuple[np.ndarray, np.ndarray]:
    """Noisy shots of independent blocks of three, and the true occupations."""
    rng = np.random.default_rng(0)
    chances = rng.dirichlet(np.ones(3), count)
    truth = np.eye(3, dtype=np.uint8)[(rng.random((shots, count, 1)) > chances.cumsum(axis=1)[:, :2]).sum(axis=2)]
    return flipped(truth.reshape(shots, -1), RATES, rng), chances.ravel()


def _cost(count: int) -> tuple[float, int]:
    """Seconds per measured bit, and the peak of memory."""
    (shots, truth), rows = _one_hot(count, 2000), blocks(count, 3, 1)
    tracemalloc.start()
    seconds, found = timed(lambda: estimate(rows, shots), 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    agree(np.abs(found.value - truth).mean() < 0.5 * np.abs(found.raw - truth).mean(), "the occupations are off")
    return seconds / shots.size, peak
