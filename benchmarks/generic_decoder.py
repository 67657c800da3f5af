"""The generic decoder against a HiGHS MILP per shot, and against enumeration in NumPy."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, milp
from timing import Comparison, agree, infeasible_shots, timed, untrained_pack

from suture import Decoder

SYSTEMS: dict[str, dict[str, Any]] = {
    "KV": {"family": "kv", "vertices": 5, "edges": 6, "max_weight": 20},
    "facility location": {"family": "facility_location", "demands": 5, "facilities": 5, "max_weight": 20},
    "k-partition": {"family": "partition", "points": 16, "parts": 4, "edges": 16, "max_weight": 20},
    "set cover": {"family": "set_cover", "sets": 12, "elements": 8, "density": 0.3, "qubits": 37},
}
SHOTS, MILP_SHOTS, ENUMERATED_SHOTS = 30_000, 200, 12
MAX_FLIPS = 6


def compare(slow: bool) -> Iterator[Comparison]:
    for name, spec in SYSTEMS.items():
        pack = untrained_pack(**spec)
        for rate in (0.01, 0.04, 0.16):
            work = f"Generic decoder, {pack.problem.qubits} q {name}, {rate:.0%} flips"
            # Enumeration takes seconds a shot at the highest rate.
            enumerated = slow or rate < 0.1
            shots = infeasible_shots(pack, rate, SHOTS)
            yield from _cell(work, pack.problem.C.toarray(), pack.problem.b, shots, enumerated)


def _cell(work: str, C: np.ndarray, b: np.ndarray, shots: np.ndarray, enumerated: bool) -> Iterator[Comparison]:
    decoder = Decoder(C, b, MAX_FLIPS)
    ours, result = timed(lambda: decoder.repair(shots, rng=0))
    weights = np.where(result.ok, result.flips, 0).tolist()
    theirs, found = timed(lambda: [_by_milp(*_flip_system(C, b, shot)) for shot in shots[:MILP_SHOTS]], 1)
    agree(found == weights[:MILP_SHOTS], work)
    yield Comparison(work, "HiGHS", ours / SHOTS, theirs / MILP_SHOTS)
    if enumerated:
        theirs, found = timed(lambda: [_by_trial(*_flip_system(C, b, shot)) for shot in shots[:ENUMERATED_SHOTS]], 2)
        agree(found == weights[:ENUMERATED_SHOTS], work)
        yield Comparison(work, "NumPy enumeration", ours / SHOTS, theirs / ENUMERATED_SHOTS)


def _flip_system(C: np.ndarray, b: np.ndarray, shot: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What flipping each suspect adds to Cy, and what has to be added."""
    missing = b - C @ shot
    return (C * (1 - 2 * shot.astype(int)))[:, C[missing != 0].any(axis=0)], missing


def _by_milp(steps: np.ndarray, missing: np.ndarray) -> int:
    ones = np.ones(steps.shape[1])
    rows = LinearConstraint(np.vstack([steps, ones]), np.append(missing, 0), np.append(missing, MAX_FLIPS))
    result = milp(ones, constraints=rows, integrality=1, bounds=(0, 1))
    return round(result.fun) if result.success else 0


def _by_trial(steps: np.ndarray, missing: np.ndarray) -> int:
    """Try every set of flips in order of weight. The rows are folded into one random sum, and matches verified."""
    fold = np.random.default_rng(0).integers(2**40, size=len(missing))
    for weight in range(1, min(MAX_FLIPS, steps.shape[1]) + 1):
        sets = _subsets(steps.shape[1], weight)
        matches = sets[(fold @ steps)[sets].sum(axis=1) == fold @ missing]
        if (steps.T[matches].sum(axis=1) == missing).all(axis=1).any():
            return weight
    return 0


@cache
def _subsets(size: int, weight: int) -> np.ndarray:
    return np.fromiter(combinations(range(size), weight), dtype=(np.uint8, (weight,)))
