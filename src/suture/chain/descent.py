"""Stochastic training, for chains with too many states to propagate exactly."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from suture.chain.pack import Transition
from suture.chain.sliced import SlicedRegister, from_integers
from suture.problems.model import Problem

ShotCosts = Callable[[SlicedRegister], np.ndarray]


def shot_costs(problem: Problem) -> ShotCosts:
    """A function from a register to its (shots,) objectives, negated if they are maximised.

    >>> from suture.problems.coloring import coloring_problem
    >>> edge = coloring_problem(2, [(0, 1)], 2, "soft")
    >>> shot_costs(edge)(SlicedRegister(edge.seed, 3)).tolist()
    [1.0, 1.0, 1.0]
    """
    groups = []  # Terms of one degree are evaluated together.
    for _, group in groupby(sorted(problem.terms, key=lambda term: len(term[1])), key=lambda term: len(term[1])):
        weights, literals = zip(*group, strict=True)
        groups.append((np.array(weights) * (-1 if problem.maximize else 1), np.array(literals, dtype=np.intp).T))

    def costs(register: SlicedRegister) -> np.ndarray:
        bits = register.strings(range(problem.decisions)).T
        # Literal ~j is a negative index, so the complements go at the end in reverse.
        literals = np.vstack([bits, 1 - bits[::-1]]).astype(bool)
        sums = ((weights[:, None] * literals[places].all(axis=0)).sum(axis=0) for weights, places in groups)
        return sum(sums, np.zeros(register.shots))

    return costs


class Descent(NamedTuple):
    """What `descend` finds."""

    rates: np.ndarray
    """Where the descent ended."""
    least: float
    """The least cost of any shot on the way."""
    taken: np.ndarray
    """The segments in which that shot moved."""


def descend(
    seed: np.ndarray,
    transitions: Sequence[Transition],
    rates: np.ndarray,
    costs: ShotCosts,
    rng: np.random.Generator,
    *,
    steps: int,
    shots: int,
) -> Descent:
    """Natural-gradient descent on the expected cost, by score-function estimates, from an (n,) seed and (T,) rates.

    >>> from suture.chain.basis import paper_basis
    >>> from suture.problems.coloring import coloring_problem
    >>> edge = coloring_problem(2, [(0, 1)], 2, "soft")
    >>> moves, rng = paper_basis(edge), np.random.default_rng(0)
    >>> found = descend(edge.seed, moves, np.full(2, 0.5), shot_costs(edge), rng, steps=5, shots=64)
    >>> found.least, len(found.taken)
    (0.0, 1)
    """
    floor = 0.1 / len(rates)  # A rate of exactly 0 or 1 could never learn again.
    least, taken = np.inf, np.zeros(0, dtype=np.intp)
    for _ in range(steps):
        register, rates = SlicedRegister(seed, shots), rates.clip(floor, 1 - floor)
        heads = rng.random((len(rates), shots), dtype=np.float32) < rates[:, None].astype(np.float32)
        coupled = from_integers(register.run(transitions, heads), shots)
        moved, cost = coupled & heads, costs(register)
        if cost.min() < least:
            least, taken = cost.min(), np.flatnonzero(moved[:, cost.argmin()])
        advantage = (cost.mean() - cost) / (shots * cost.std() or 1)
        # A coin matters only in the shots that its segment couples; leaving out the rest removes their variance.
        rates = rates + (moved * advantage).sum(axis=1) - rates * (coupled * advantage).sum(axis=1)
    return Descent(rates.clip(0, 1), float(least), taken)
