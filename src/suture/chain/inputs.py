"""The patterns that feasible strings can show on an active set. A channel table needs only those rows."""

from collections.abc import Sequence

import numpy as np

from suture.chain.pack import MAX_TABLE_WIDTH, Transition
from suture.problems.feasible import row_extremes
from suture.problems.model import Problem


def input_patterns(
    problem: Problem, transitions: Sequence[Transition], feasible: np.ndarray | None
) -> tuple[tuple[int, ...] | None, ...]:
    """Per transition: exactly the patterns in `feasible`, all of F; without it, those that no single row rules out."""
    columns = problem.rows.transposed()
    least, greatest = row_extremes(problem.rows)
    floor, ceiling = problem.b - greatest, problem.b + problem.play - least

    def patterns(active: tuple[int, ...]) -> np.ndarray:
        if feasible is not None:
            return np.flatnonzero(np.bincount(feasible[:, active] @ (1 << np.arange(len(active)))))
        entries = [columns.row(variable) for variable in active]
        rows = sorted(set().union(*entries))
        block = np.array([[entry.get(row, 0) for row in rows] for entry in entries], dtype=np.int64)
        sums = (np.arange(2 ** len(active))[:, None] >> np.arange(len(active)) & 1) @ block
        reached = sums >= floor[rows] + np.maximum(block, 0).sum(axis=0)
        return np.flatnonzero((reached & (sums <= ceiling[rows] + np.minimum(block, 0).sum(axis=0))).all(axis=1))

    narrow = {transition.active for transition in transitions if len(transition.active) <= MAX_TABLE_WIDTH}
    listed = {active: tuple(patterns(active).tolist()) for active in narrow}
    return tuple(listed.get(transition.active) for transition in transitions)
