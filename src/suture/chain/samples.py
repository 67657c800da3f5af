"""Random feasible strings (the paper's Q_F), for the profiler to plant flips in and as a baseline."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from suture.chain.pack import Transition
from suture.chain.search.moves import Mover
from suture.chain.search.seeds import find_seed
from suture.chain.sliced import random_walk
from suture.problems.feasible import sample_feasible
from suture.problems.model import Problem

_WALK_STRINGS = 2_048


def feasible_samples(
    problem: Problem,
    count: int,
    rng: np.random.Generator,
    *,
    seed: np.ndarray | None = None,
    transitions: Sequence[Transition] | None = None,
) -> tuple[np.ndarray, Literal["uniform", "walk"]]:
    """(count, n) feasible strings: uniform where F can be counted, otherwise from random walks that start at the seed.

    The walks use `transitions`, or else short moves found on the way. Without a seed, one is searched for.
    """
    if (uniform := sample_feasible(problem, count, rng)) is not None:
        return uniform, "uniform"
    seed = find_seed(problem) if seed is None else seed
    if transitions is not None:
        return random_walk(seed, transitions, count, rng), "walk"
    visited = Mover(problem, rng).wander(seed, _WALK_STRINGS)
    return visited[rng.integers(len(visited), size=count)], "walk"
