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
    """A function for each shot's objective, negated if it is maximised. Terms of one degree are evaluated together."""
    groups = []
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
    """Natural-gradient descent on the expected cost, from score-function estimates. There is one rate per segment."""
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
