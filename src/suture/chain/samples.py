"""Q_F: the feasible strings on which the profiler plants its flips."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from suture.chain.basis import paper_basis
from suture.chain.pack import Transition
from suture.chain.seeds import find_seed
from suture.chain.sliced import random_walk
from suture.problems.feasible import sample_feasible
from suture.problems.model import Problem


def feasible_samples(
    problem: Problem,
    count: int,
    rng: np.random.Generator,
    *,
    seed: np.ndarray | None = None,
    transitions: Sequence[Transition] | None = None,
) -> tuple[np.ndarray, Literal["uniform", "walk"]]:
    """(count, n) feasible strings: uniform where F can be counted, otherwise the ends of random walks from the seed."""
    if (uniform := sample_feasible(problem, count, rng)) is not None:
        return uniform, "uniform"
    seed = find_seed(problem) if seed is None else seed
    transitions = paper_basis(problem) if transitions is None else transitions
    return random_walk(seed, transitions, count, rng), "walk"
