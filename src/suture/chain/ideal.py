"""The noise-free chain, exactly.

Every segment ends in a measurement, so the chain is a classical Markov chain: a segment exchanges the share sin²θ of
the probability between the two strings of each coupled pair. That share is called its rate here.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import zip_longest
from math import comb, factorial, prod

import numpy as np

from suture.chain.pack import Pack
from suture.chain.reach import Component, components
from suture.problems.model import Term

STATE_LIMIT = 50_000
"""How many states exact propagation tracks, summed over the chain's independent components."""

# Taylor series of sin(x) / x and arcsin(x) / x in x², highest power first. The last bit of np.sin and np.arcsin depends
# on the processor, and training would magnify it.
_SINE = [(-1) ** k / factorial(2 * k + 1) for k in reversed(range(12))]
_ARCSINE = [comb(2 * k, k) / (4**k * (2 * k + 1)) for k in reversed(range(20))]


def rates_of(angles: np.ndarray) -> np.ndarray:
    """sin²θ of each angle, with the same bits on every machine.

    >>> rates_of(np.array([0, np.pi / 6, np.pi / 2])).round(12).tolist()
    [0.0, 0.25, 1.0]
    """
    reduced = angles - np.pi * np.rint(angles / np.pi)
    return np.minimum(np.square(reduced * np.polyval(_SINE, np.square(reduced))), 1.0)


def angles_of(rates: np.ndarray) -> np.ndarray:
    """The angle from 0 to π/2 of each rate, with the same bits on every machine.

    >>> (angles_of(np.array([0, 0.25, 1])) / np.pi * 6).round(12).tolist()
    [0.0, 1.0, 3.0]
    """
    # The series is quick only near 0, so it is given half of the angle's distance from the nearer end.
    near = np.minimum(rates, 1 - rates)
    halved = near / (2 + 2 * np.sqrt(1 - near))
    distances = 2 * np.sqrt(halved) * np.polyval(_ARCSINE, halved)
    return np.where(rates > 0.5, np.pi / 2 - distances, distances)


def exact_distribution(pack: Pack, limit: int) -> tuple[np.ndarray, np.ndarray] | None:
    """The (N, n) strings that the chain reaches at some angles and their final probabilities; None if N > `limit`.

    >>> from suture.chain.basis import paper_basis
    >>> from suture.problems.coloring import coloring_problem
    >>> edge = coloring_problem(2, [(0, 1)], 2, "soft")
    >>> chain = {"transitions": paper_basis(edge), "angles": np.array([np.pi / 6, 0]), "inputs": (None, None)}
    >>> pack = Pack(name="edge", family="soft_edge", problem=edge, seed=edge.seed, **chain)
    >>> strings, probabilities = exact_distribution(pack, 10)
    >>> strings.shape, probabilities.round(2).tolist()
    ((4, 4), [0.75, 0.0, 0.25, 0.0])
    """
    parts = components(pack, limit)
    if parts is None or prod(len(part.states) for part in parts) > limit:
        return None
    strings, probabilities = pack.seed[None], np.ones(1)
    for part in parts:
        last = _propagated(part, rates_of(pack.angles))
        strings = np.repeat(strings, len(last), axis=0)
        strings[:, part.variables] = np.tile(part.states, (len(probabilities), 1))
        probabilities = np.outer(probabilities, last).ravel()
    return strings, probabilities


def expected_objective(pack: Pack) -> float | None:
    """The final register's expected objective in the problem's own sense; None where there are too many states.

    >>> from suture.chain.basis import paper_basis
    >>> from suture.problems.coloring import coloring_problem
    >>> edge = coloring_problem(2, [(0, 1)], 2, "soft")
    >>> chain = {"transitions": paper_basis(edge), "angles": np.array([np.pi / 6, 0]), "inputs": (None, None)}
    >>> pack = Pack(name="edge", family="soft_edge", problem=edge, seed=edge.seed, **chain)
    >>> round(expected_objective(pack), 9)
    0.75
    """
    exact = expectation(pack, STATE_LIMIT)
    return None if exact is None else exact.value(rates_of(pack.angles))


def expectation(pack: Pack, limit: int) -> "Expectation | None":
    """The expected objective as a function of the (T,) rates; None past `limit` states.

    >>> from suture.chain.basis import paper_basis
    >>> from suture.problems.coloring import coloring_problem
    >>> edge = coloring_problem(2, [(0, 1)], 2, "soft")
    >>> chain = {"transitions": paper_basis(edge), "angles": np.array([np.pi / 6, 0]), "inputs": (None, None)}
    >>> pack = Pack(name="edge", family="soft_edge", problem=edge, seed=edge.seed, **chain)
    >>> exact = expectation(pack, 10)
    >>> exact.value(np.array([0.5, 0.5])), exact.value_and_gradient(np.array([0.25, 0]))
    (0.5, (0.75, array([-1. , -0.5])))
    """
    parts = tracked_components(pack, limit)
    if parts is None:
        return None
    offsets = np.cumsum([0, *(len(part.states) for part in parts)])
    start = np.zeros(offsets[-1])
    start[offsets[:-1]] = 1
    return Expectation(start, _layers(parts, offsets), *_factorised(pack.problem.terms, parts, offsets))


def tracked_components(pack: Pack, limit: int) -> list[Component] | None:
    """The chain's independent parts. One state per qubit comes free, so that a soft-edge chain is exact at any size."""
    return components(pack, limit + pack.problem.qubits)


def _propagated(part: Component, rates: np.ndarray) -> np.ndarray:
    """A component's probabilities after its last segment."""
    probabilities = np.zeros(len(part.states))
    probabilities[0] = 1
    for segment, pairs in zip(part.segments, part.pairs, strict=True):
        _exchange(probabilities, pairs, rates[segment])
    return probabilities


def _exchange(vector: np.ndarray, pairs: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Apply a step in place, and return each pair's difference before it. A step is its own transpose."""
    left, right = vector[pairs[0]], vector[pairs[1]]
    gaps = right - left
    flow = rates * gaps
    vector[pairs[0]], vector[pairs[1]] = left + flow, right - flow
    return gaps


@dataclass(frozen=True)
class Expectation:
    """The expected objective as a function of the rates, over one vector that holds every component's states.

    A term is a product of factors, one per component that it touches: the chance that its literals there all hold.
    """

    start: np.ndarray
    layers: list[tuple[np.ndarray, np.ndarray]]
    """The pairs of the d-th segment of every component, which commute, and the segment of each pair."""
    linear: np.ndarray
    """Each state's share of the terms that lie within one component."""
    members: np.ndarray
    """(2, M): a factor, and a state in which it holds. Factor 0 is the constant 1."""
    factors: np.ndarray
    """(degree, terms): the factors of the other terms."""
    weights: np.ndarray

    def value(self, rates: np.ndarray) -> float:
        """At (T,) rates."""
        probabilities = self.start.copy()
        for pairs, segments in self.layers:
            _exchange(probabilities, pairs, rates[segments])
        return self._total(probabilities, self._chances(probabilities))

    def value_and_gradient(self, rates: np.ndarray) -> tuple[float, np.ndarray]:
        """The same, with its (T,) gradient from one adjoint pass."""
        probabilities = self.start.copy()
        gaps = [_exchange(probabilities, pairs, rates[segments]) for pairs, segments in self.layers]
        chances = self._chances(probabilities)
        adjoint, gradient = self._slopes(chances), np.zeros(len(rates))
        for (pairs, segments), gap in zip(reversed(self.layers), reversed(gaps), strict=True):
            gradient -= np.bincount(segments, gap * _exchange(adjoint, pairs, rates[segments]), len(rates))
        return self._total(probabilities, chances), gradient

    def _chances(self, probabilities: np.ndarray) -> np.ndarray:
        chances = np.bincount(self.members[0], probabilities[self.members[1]], self.factors.max(initial=0) + 1)
        return np.where(self.factors, chances[self.factors], 1.0)

    def _total(self, probabilities: np.ndarray, chances: np.ndarray) -> float:
        # Sums rather than dot products, whose rounding depends on the number of threads.
        return float((self.linear * probabilities).sum() + (self.weights * chances.prod(axis=0)).sum())

    def _slopes(self, chances: np.ndarray) -> np.ndarray:
        """The derivative of the objective by each state's final probability."""
        by_factor = np.zeros(self.factors.max(initial=0) + 1)
        for place, factors in enumerate(self.factors):
            np.add.at(by_factor, factors, self.weights * np.delete(chances, place, axis=0).prod(axis=0))
        return self.linear + np.bincount(self.members[1], by_factor[self.members[0]], len(self.linear))


def _layers(parts: list[Component], offsets: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    steps = defaultdict(list)
    for part, offset in zip(parts, offsets, strict=False):
        for depth, (segment, pairs) in enumerate(zip(part.segments, part.pairs, strict=True)):
            steps[depth].append(np.vstack([pairs + offset, np.full(pairs.shape[1], segment)]))
    return [(layer[:2], layer[2]) for layer in map(np.hstack, steps.values()) if layer.size]


def _factorised(terms: tuple[Term, ...], parts: list[Component], offsets: np.ndarray) -> tuple[np.ndarray, ...]:
    """The last four fields of `Expectation`."""
    home = {
        variable: (owner, place) for owner, part in enumerate(parts) for place, variable in enumerate(part.variables)
    }

    def holding(owner: int, literals: tuple[tuple[int, bool], ...]) -> np.ndarray:
        places, values = [place for place, _ in literals], [value for _, value in literals]
        return offsets[owner] + np.flatnonzero((parts[owner].states[:, places] == values).all(axis=1))

    linear, products, weights = np.zeros(offsets[-1]), [], []
    numbers: dict[tuple[int, tuple[tuple[int, bool], ...]], int] = {}
    for weight, literals in terms:
        split: dict[int, tuple[tuple[int, bool], ...]] = {}
        for literal in literals:
            owner, place = home[max(literal, ~literal)]
            split[owner] = (*split.get(owner, ()), (place, literal >= 0))
        if len(split) == 1:
            linear[holding(*split.popitem())] += weight
        else:
            products.append([numbers.setdefault(factor, len(numbers) + 1) for factor in split.items()] or [0])
            weights.append(weight)
    members = [(number, state) for factor, number in numbers.items() for state in holding(*factor).tolist()]
    factors = np.array([*zip_longest(*products, fillvalue=0)] or [()], dtype=np.intp)
    return linear, np.array(members, dtype=np.intp).reshape(-1, 2).T, factors, np.array(weights, dtype=float)
