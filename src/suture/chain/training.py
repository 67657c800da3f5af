"""Noise-free training of a chain's angles on the final register's expected objective.

The same pack gives the same angles, bit for bit, on every machine. That rules out BLAS, and so SciPy's optimisers.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from suture._base.errors import InputError
from suture.chain.cobyla import minimize
from suture.chain.descent import descend, shot_costs
from suture.chain.ideal import STATE_LIMIT, Expectation, angles_of, expectation, rates_of
from suture.chain.pack import Pack
from suture.chain.sliced import SlicedRegister

CHEAP_STATES = 4_000
"""Up to this many states, an exact evaluation costs about as much as a sampled one."""

_TOLERANCE = 1e-9
_MAX_RESTARTS = 20
_MAX_STEPS = 2_000
_MAX_STRIDE = 1e6
_STATIONARY = 1e-6
_DESCENT_COINS = 2 * 10**8
"""The coins that stochastic descent may toss, which takes a few seconds."""

Cost = Callable[[np.ndarray], float]
"""Rates -> the expected objective, negated if it is maximised."""


def train(pack: Pack, *, evaluations: int = 300, step: float = 0.5, shots: int = 512) -> Pack:
    """The paper's training: COBYLA from the pack's angles, which are kept unless it finds better.

    COBYLA begins by stepping each angle in turn, so with more angles than evaluations it never gets to the later ones.
    They are left out of its quadratic-sized simplex, which changes no result. `train_to_convergence` moves them all.

    >>> from suture.chain.basis import paper_basis
    >>> from suture.problems.coloring import coloring_problem
    >>> edge = coloring_problem(2, [(0, 1)], 2, "soft")
    >>> chain = {"transitions": paper_basis(edge), "angles": np.array([np.pi / 6, 0]), "inputs": (None, None)}
    >>> pack = Pack(name="edge", family="soft_edge", problem=edge, seed=edge.seed, **chain)
    >>> rates_of(train(pack).angles).round(3).tolist()  # One end of the edge changes its colour.
    [1.0, 0.0]
    """
    if evaluations < 0 or shots < 1 or not step > 0:
        raise InputError(
            f"training needs evaluations >= 0, step > 0 and shots >= 1, not {evaluations}, {step}, {shots}"
        )
    free = min(pack.segments, evaluations - 1)
    if free < 1:
        return pack
    cost, tried = _cost(pack, shots), list[float]()

    def evaluate(leading: np.ndarray) -> float:
        tried.append(cost(rates_of(np.append(leading, pack.angles[free:]))))
        return tried[-1]

    leading, least = minimize(evaluate, pack.angles[:free], step=step, evaluations=evaluations)
    return replace(pack, angles=np.append(leading, pack.angles[free:])) if _better(least, tried[0]) else pack


def train_to_convergence(pack: Pack) -> Pack:
    """A local optimum near the pack's angles, by exact gradients or, past `STATE_LIMIT` states, by bounded descent.

    >>> from suture.chain.basis import paper_basis
    >>> from suture.problems.coloring import coloring_problem
    >>> edge = coloring_problem(2, [(0, 1)], 2, "soft")
    >>> chain = {"transitions": paper_basis(edge), "angles": np.array([np.pi / 6, 0]), "inputs": (None, None)}
    >>> pack = Pack(name="edge", family="soft_edge", problem=edge, seed=edge.seed, **chain)
    >>> rates_of(train_to_convergence(pack).angles).round(3).tolist()
    [1.0, 0.0]
    """
    if not pack.segments:
        return pack
    rates, rng, exact = rates_of(pack.angles), np.random.default_rng(0), expectation(pack, STATE_LIMIT)
    if exact is None:
        steps = min(1_000, _DESCENT_COINS // (512 * max(pack.segments, len(pack.problem.terms))))
        descent = descend(pack.seed, pack.transitions, rates, shot_costs(pack.problem), rng, steps=steps, shots=512)
        cost = _sampled_cost(pack, 2_048)
        trained = min(descent.rates, np.bincount(descent.taken, minlength=pack.segments).astype(float), key=cost)
    else:
        cost, trained = _exact_cost(pack, exact), _converged(exact, _sense(pack), rates, rng)
    return replace(pack, angles=angles_of(trained)) if _better(cost(trained), cost(rates)) else pack


def _converged(exact: Expectation, sense: int, rates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Gradient descent on the rates, since every angle is stationary at 0 and π/2.

    Symmetric problems have saddle points, such as all colours equally likely, so it restarts from a small nudge for as
    long as that helps.
    """
    scale = sense / (np.abs(np.append(exact.linear, exact.weights)).max() or 1)

    def cost(rates: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = exact.value_and_gradient(rates)
        return scale * value, scale * gradient

    best, least, start = rates, np.inf, rates
    for _ in range(_MAX_RESTARTS):
        found, value = _projected_descent(cost, start)
        if least - value < 1e-6:
            break
        best, least = found, value
        start = (best + (rng.random(len(best)) - 0.5) / 10).clip(0, 1)
    return best


def _projected_descent(
    cost: Callable[[np.ndarray], tuple[float, np.ndarray]], rates: np.ndarray
) -> tuple[np.ndarray, float]:
    """A stationary point within [0, 1], by the spectral projected gradient of Birgin, Martínez and Raydan (2000)."""
    value, gradient = cost(rates)
    recent, stride = deque([value], maxlen=10), 1.0
    for _ in range(_MAX_STEPS):
        if np.abs((rates - gradient).clip(0, 1) - rates).max() < _STATIONARY:
            break
        move = (rates - stride * gradient).clip(0, 1) - rates
        # A step need only beat the worst recent value, which lets it cross a narrow valley.
        while (trial := cost(rates + move))[0] > max(recent) + 1e-4 * (gradient * move).sum():
            move /= 2
            if np.abs(move).max() < _TOLERANCE:
                return rates, value
        curvature = (move * (trial[1] - gradient)).sum()
        stride = min(np.square(move).sum() / curvature, _MAX_STRIDE) if curvature > 0 else min(2 * stride, _MAX_STRIDE)
        rates, (value, gradient) = (rates + move).clip(0, 1), trial
        recent.append(value)
    return rates, value


def _cost(pack: Pack, shots: int) -> Cost:
    exact = expectation(pack, CHEAP_STATES)
    return _sampled_cost(pack, shots) if exact is None else _exact_cost(pack, exact)


def _exact_cost(pack: Pack, exact: Expectation) -> Cost:
    return lambda rates: _sense(pack) * exact.value(rates)


def _sampled_cost(pack: Pack, shots: int) -> Cost:
    """Every evaluation uses the same random numbers, so that the cost is a function of the rates alone."""
    draws = np.random.default_rng(0).random((pack.segments, shots), dtype=np.float32)

    def cost(rates: np.ndarray) -> float:
        register = SlicedRegister(pack.seed, shots)
        register.run(pack.transitions, draws < rates[:, None])
        return _sense(pack) * register.mean(pack.problem.terms)

    return cost


def _sense(pack: Pack) -> int:
    return -1 if pack.problem.maximize else 1


def _better(cost: float, than: float) -> bool:
    """Better by more than rounding."""
    return cost < than - _TOLERANCE * abs(than)
