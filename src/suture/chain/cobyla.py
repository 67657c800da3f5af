"""COBYLA without constraints, in arithmetic that rounds alike on every machine.

The method is Powell's (1994), with the rules for the radius and the simplex of Zhang's PRIMA. SciPy ships that, but
its path is chaotic: one last bit, rounded otherwise by another machine's BLAS, ends in other angles and so in other
tables. That is why we keep our own. It uses only + - * /, square roots and NumPy's sums, which IEEE 754 and a fixed
order of summation decide. Never write `@` here.
"""

from collections.abc import Callable, Generator
from contextlib import suppress
from math import sqrt

import numpy as np

_FINAL_RESOLUTION = 1e-4
# A step is poor or good by the share of the predicted gain that it achieves.
_POOR, _GOOD = 0.1, 0.7
_NEGLIGIBLE_GAIN = 1e-6 * 2.0**-52

_Search = Generator[np.ndarray, float, None]
"""Yields each point to evaluate, and is sent its cost."""


def minimize(
    cost: Callable[[np.ndarray], float], start: np.ndarray, *, step: float, evaluations: int
) -> tuple[np.ndarray, float]:
    """The best (n,) point that at most `evaluations` calls of `cost` find, and its cost. The first call is at `start`.

    >>> point, least = minimize(lambda x: ((x - [1, -2]) ** 2).sum(), np.zeros(2), step=0.5, evaluations=100)
    >>> point.round(2).tolist(), round(least, 4)
    ([1.0, -2.0], 0.0)
    """
    search = _search(start, step)
    point = next(search)
    best, least = point, np.inf
    with suppress(StopIteration):
        for _ in range(evaluations):
            value = float(cost(point))
            if value < least:
                best, least = point, value
            point = search.send(value)
    return best, least


class _Simplex:
    """n + 1 evaluated points. The best is the pole, and the others are kept as offsets from it."""

    def __init__(self, pole: np.ndarray, value: float, step: float) -> None:
        self.pole, self.value = pole, value
        self.offsets = np.eye(len(pole)) * step
        self.values = np.full(len(pole), np.inf)
        self.duals = np.eye(len(pole)) / step
        """Row j times offset k is 1 if j = k, and otherwise 0."""

    def slope(self) -> np.ndarray:
        """The gradient of the linear function through the points."""
        return ((self.values - self.value)[:, None] * self.duals).sum(axis=0)

    def distances(self, origin: np.ndarray | float = 0.0) -> np.ndarray:
        """The squared distance of each offset from another."""
        return np.square(self.offsets - origin).sum(axis=1)

    def coordinates(self, offset: np.ndarray) -> np.ndarray:
        return (self.duals * offset).sum(axis=1)

    def admit(self, offset: np.ndarray, value: float, unit: float) -> None:
        """Take a point in place of the one that is far away, in `unit`s, and whose loss keeps the most volume."""
        coordinates, improved = self.coordinates(offset), value < self.value
        volumes = np.abs(np.append(coordinates, 1 - coordinates.sum() if improved else 0))
        distances = np.append(self.distances(offset if improved else 0.0), np.square(offset).sum())
        dropped = int((np.maximum(1, distances / (unit * unit)) * volumes).argmax())
        if dropped < len(offset):
            self.replace(dropped, offset, value)
            return
        self.duals += coordinates[:, None] * (self.duals.sum(axis=0) / (1 - coordinates.sum()))
        self.offsets -= offset
        self.pole, self.value = self.pole + offset, value

    def replace(self, vertex: int, offset: np.ndarray, value: float) -> None:
        coordinates = self.coordinates(offset)
        dual = self.duals[vertex] / coordinates[vertex]
        self.duals -= coordinates[:, None] * dual
        self.offsets[vertex], self.values[vertex], self.duals[vertex] = offset, value, dual
        if value < self.value:
            self.promote(vertex, len(offset))

    def promote(self, vertex: int, known: int) -> None:
        """Swap a vertex with the pole. Only the first `known` vertices have been evaluated, and the rest move along."""
        shift = self.offsets[vertex].copy()
        self.offsets[vertex] = 0
        self.offsets[:known] -= shift
        self.duals[vertex] = -self.duals[:known].sum(axis=0)
        self.pole = self.pole + shift
        self.value, self.values[vertex] = float(self.values[vertex]), self.value


def _search(start: np.ndarray, step: float) -> _Search:
    simplex = _Simplex(start, (yield start), step)
    for vertex in range(len(start)):
        simplex.values[vertex] = yield simplex.pole + simplex.offsets[vertex]
        if simplex.values[vertex] < simplex.value:
            simplex.promote(vertex, vertex + 1)
    # The radius of a step grows and shrinks, but never below the resolution, which only shrinks.
    radius = resolution = step
    while True:
        compact, tried = simplex.distances().max() <= 4 * radius * radius, radius
        slope = simplex.slope()
        predicted, achieved = _length(slope) * radius, 0.0
        if predicted > _NEGLIGIBLE_GAIN * resolution:
            offset = slope * (-radius / _length(slope))
            value = yield simplex.pole + offset
            achieved = (simplex.value - value) / predicted
            radius = _floored(radius * (0.5 if achieved <= _POOR else 1 if achieved <= _GOOD else 2), resolution)
            simplex.admit(offset, value, max(resolution, radius / 10))
        else:
            radius, tried = _floored(radius / 10, resolution), 0.0
        if achieved > 0:
            continue
        if not compact:
            yield from _pull_in(simplex, radius)
        elif max(radius, tried) <= resolution:
            if resolution <= _FINAL_RESOLUTION:
                return
            radius, resolution = max(resolution / 2, _finer(resolution)), _finer(resolution)


def _pull_in(simplex: _Simplex, radius: float) -> _Search:
    """Replace the farthest vertex, if it is too far, by a near one at right angles to the opposite face, downhill."""
    distances = simplex.distances()
    vertex = int(distances.argmax())
    if distances[vertex] > 4 * radius * radius:
        offset = simplex.duals[vertex] * (radius / 2 / _length(simplex.duals[vertex]))
        offset = -offset if (offset * simplex.slope()).sum() > 0 else offset
        simplex.replace(vertex, offset, (yield simplex.pole + offset))


def _floored(radius: float, resolution: float) -> float:
    return resolution if radius <= 1.5 * resolution else radius


def _finer(resolution: float) -> float:
    excess = resolution / _FINAL_RESOLUTION
    return resolution / 10 if excess > 250 else _FINAL_RESOLUTION * (sqrt(excess) if excess > 16 else 1)


def _length(vector: np.ndarray) -> float:
    return sqrt(np.square(vector).sum())
