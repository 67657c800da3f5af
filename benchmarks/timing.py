"""What the benchmarks share: a clock, a row of results, and the paper's packs."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from suture.chain.pack import Pack
from suture.chain.samples import feasible_samples
from suture_paper.families import draw_instance, encode
from suture_paper.packs import build_pack

Result = TypeVar("Result")


class Comparison(NamedTuple):
    work: str
    peer: str
    ours: float
    theirs: float
    """CPU seconds per unit of work, like `ours`."""


def timed(action: Callable[[], Result], repeats: int = 3) -> tuple[float, Result]:
    """The least CPU time of some repeats, which leaves out compilation, and the last result."""
    best = np.inf
    for _ in range(repeats):
        started = time.process_time()
        result = action()
        best = min(best, time.process_time() - started)
    return best, result


def agree(holds: Any, what: str) -> None:
    if not holds:
        raise SystemExit(f"the answers disagree: {what}")


def untrained_pack(rounds: int = 1, qubits: int | None = None, **spec: Any) -> Pack:
    """The family's first draw, or its first with this many qubits."""
    rng = np.random.default_rng(0)
    draws = (draw_instance(spec, 0, rng) for _ in range(1000))
    instance = next(draw for draw in draws if qubits in (None, encode(draw).qubits))
    return build_pack("benchmark", instance, rounds=rounds, evaluations=0, step=0.5, shots=512)


def infeasible_shots(pack: Pack, rate: float, count: int) -> np.ndarray:
    """Feasible strings with independent flips at `rate`, of which those that break a row."""
    rng = np.random.default_rng(1)
    clean = feasible_samples(pack.problem, 1000, rng, seed=pack.seed, transitions=pack.transitions)[0]
    found: list[np.ndarray] = []
    while sum(map(len, found)) < count:
        shots = clean ^ (rng.random(clean.shape) < rate)
        found.append(shots[~pack.problem.feasible(shots)])
    return np.vstack(found)[:count]
