"""The decoder as users meet it."""

import threading
import time
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from suture._errors import InputError
from suture._kernels.streams import Seed, generator, new_stream
from suture._kernels.words import pack_bits, unpack_bits
from suture.problems.model import Problem
from suture.problems.slack import without_slack
from suture.repair.batch import EXHAUSTED, INFEASIBLE, WORK_LIMIT, Batch, Limits
from suture.repair.inputs import as_counts, as_shots, as_system
from suture.repair.plans import Plan, generic_plan, mend
from suture.repair.search.blocks import BEST, Blocks

# A kernel cannot be interrupted, so it gets the shots in slices, which grow while they stay this quick.
_SLICE_SECONDS = 0.02
_SLICES = 64, 16_384
_SCRATCH_LOCK = threading.Lock()


@dataclass(frozen=True, eq=False)
class Repair:
    """The result of `Decoder.repair`, one row per shot."""

    bits: np.ndarray
    """(S, n), variable j in column j. A shot given up on is unchanged."""
    ok: np.ndarray
    """(S,): whether the row is feasible now."""
    flips: np.ndarray
    """(S,): how many bits changed. A shot was measured feasible where `ok` holds and this is 0."""
    exhausted: np.ndarray
    """(S,): whether the work limit, rather than the budget, ended the search."""

    def counts(self) -> dict[str, int]:
        """The feasible rows as Qiskit counts, with variable 0 last."""
        return as_counts(self.bits[self.ok])


class Decoder:
    """Repairs shots against Cx = b, knowing nothing of the objective.

    A repair is a uniform draw from the nearest feasible strings that change only variables of violated rows.

    Args:
        C: (m, n) integers, dense or SciPy sparse.
        b: (m,) integers.
        max_flips: give up on a shot that needs more flips than this.
        budget: whether `max_flips` applies to the whole "shot", as in the paper, or to each independent "component".
        work_limit: give up on a shot after this many search steps, and say so in `Repair.exhausted`.

    >>> decoder = Decoder([[1, 1, 0], [0, 1, 1]], [1, 1])
    >>> result = decoder.repair([[1, 0, 1], [1, 1, 1]], rng=7)
    >>> result.bits.tolist(), result.flips.tolist()
    ([[1, 0, 1], [1, 0, 1]], [0, 1])
    """

    def __init__(
        self,
        C: Any,
        b: ArrayLike,
        max_flips: int = 6,
        *,
        budget: Literal["shot", "component"] = "shot",
        work_limit: int = WORK_LIMIT,
    ) -> None:
        rows, right = as_system(C, b)
        limits = Limits(max_flips=max_flips, budget=budget, work_limit=work_limit)
        self._plans: dict[int, Plan] = {rows.width: generic_plan(rows, right, np.zeros_like(right), limits)}

    @classmethod
    def from_problem(
        cls,
        problem: Problem,
        max_flips: int = 6,
        *,
        budget: Literal["shot", "component"] = "shot",
        work_limit: int = WORK_LIMIT,
        max_blocks: int | None = None,
    ) -> "Decoder":
        """A decoder for a problem. It also takes shots without slack, and repairs them against the inequalities.

        With `max_blocks`, a colouring problem gets the paper's block decoder, which gives up past that many suspect
        vertices instead of `max_flips`. On soft edges that is SUTURE_G, which reads the graph to avoid conflicts.
        """
        if not isinstance(problem, Problem):
            raise InputError(f"problem must be a Problem, as read_problem returns, not {type(problem).__name__}")
        limits = Limits(max_flips=max_flips, max_blocks=max_blocks or 0, budget=budget, work_limit=work_limit)
        if max_blocks is None:
            whole: Plan = generic_plan(problem.rows, problem.b, problem.play, limits)
        elif problem.coloring:
            whole = Blocks.of(problem.coloring, BEST, limits)
        else:
            raise InputError("max_blocks applies only to colouring problems")
        decoder = cls.__new__(cls)
        decoder._plans = {problem.qubits: whole}
        if problem.decisions < problem.qubits:
            rows, lower, upper = without_slack(problem)
            decoder._plans[problem.decisions] = generic_plan(rows, lower, upper - lower, limits)
        return decoder

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Arrays that come from shared memory, as Ray's and Dask's do, are read-only, and the plans hold scratch space.
        vars(self).update(deepcopy(state))

    def repair(self, shots: Any, rng: Seed = None) -> Repair:
        """Repair each shot, with a draw of its own for each occurrence.

        Args:
            shots: an (S, n) array with variable j in column j, or a Qiskit BitArray or counts with variable j on
                clbit j. Counts become one row per occurrence, in the order of their keys.
            rng: an integer or a NumPy Generator.
        """
        bits = as_shots(shots, list(self._plans))
        measured = pack_bits(bits)
        batch = Batch.of(measured.copy())
        _mend_in_slices(self._plans[bits.shape[1]], batch, new_stream(rng))
        flips = np.bitwise_count((measured ^ batch.strings).view(np.uint64)).sum(axis=1, dtype=np.int64)
        repaired = unpack_bits(batch.strings, bits.shape[1])
        return Repair(repaired, batch.status < INFEASIBLE, flips, batch.status == EXHAUSTED)

    def next_register(self, shots: Any, rng: Seed = None) -> np.ndarray | None:
        """The (S, n) feasible strings that seed the next segment, or None if the chain has died.

        Where some shots could not be repaired, the rest are resampled with replacement to S.
        """
        draws = generator(rng)
        result = self.repair(shots, draws)
        pool = result.bits[result.ok]
        if len(pool) == 0:
            return None
        return pool if result.ok.all() else pool[draws.integers(len(pool), size=len(result.ok))]


def _mend_in_slices(plan: Plan, batch: Batch, stream: np.ndarray) -> None:
    """The stream runs on from slice to slice, so their sizes do not affect the result."""
    first, (size, largest) = 0, _SLICES
    while first < len(batch.status):
        began = time.monotonic()
        with _SCRATCH_LOCK:
            mend(plan, Batch(*(part[first : first + size] for part in batch)), stream)
        first += size
        size = min(8 * size, largest) if time.monotonic() - began < _SLICE_SECONDS else _SLICES[0]
