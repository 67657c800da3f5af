"""Stochastic training, for chains with too many states to propagate exactly."""

from collections.abc import Callable
from itertools import groupby

import numpy as np

from suture.chain.pack import Pack
from suture.chain.sliced import SlicedRegister, from_integers
from suture.problems.model import Problem


def shot_costs(problem: Problem) -> Callable[[SlicedRegister], np.ndarray]:
    """A function for each shot's objective, negated if it is maximised. Terms of one degree are evaluated together."""
    groups = []
    for _, group in groupby(sorted(problem.terms, key=lambda term: len(term[1])), key=lambda term: len(term[1])):
        weights, literals = zip(*group, strict=True)
        groups.append((np.array(weights) * (-1 if problem.maximize else 1), np.array(literals, dtype=np.intp).T))

    def costs(register: SlicedRegister) -> np.ndarray:
        bits = register.strings(range(problem.decisions)).T
        # Literal ~j is a negative index, so the complements go at the end in reverse.
        literals = np.vstack([bits, 1 - bits[::-1]]).astype(bool)
        sums = (np.einsum("t,ts->s", weights, literals[places].all(axis=0)) for weights, places in groups)
        return sum(sums, np.zeros(register.shots))

    return costs


def descend(
    pack: Pack, rates: np.ndarray, rng: np.random.Generator, *, steps: int, shots: int, floor: float
) -> np.ndarray:
    """Natural-gradient descent on the expected cost, from score-function estimates. Rates stay `floor` from 0 and 1."""
    costs = shot_costs(pack.problem)
    rates = rates.clip(floor, 1 - floor)
    for _ in range(steps):
        register = SlicedRegister(pack.seed, shots)
        heads = rng.random((len(rates), shots), dtype=np.float32) < rates[:, None]
        coupled = from_integers(register.run(pack.transitions, heads), shots)
        cost = costs(register)
        advantage = (cost.mean() - cost) / (cost.std() or 1)
        # A coin matters only in the shots that its segment couples; leaving out the rest removes their variance.
        tossed, moved = np.einsum("ts,s->t", coupled, advantage), np.einsum("ts,s->t", coupled & heads, advantage)
        rates = (rates + (moved - rates * tossed) / shots).clip(floor, 1 - floor)
    return rates
