"""Repair of a row that counts ones and stands alone, such as a particle number, when all its flips cost the same.

If the count is k too high, the nearest strings clear k of the ones, and if too low they set k of the zeros. A choice
weighs the product of its flips' odds. The total weight of the ways to choose r flips among the first i variables is a
running sum over i, and so is also the distribution of the last of them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.streams import draw_unit
from suture._base.words import uint64
from suture.repair.search.prices import TIE, FlipCosts

_LOG_RANGE = 650.0
"""Weights between exp(-650) and exp(650) keep their precision."""


class Counts(NamedTuple):
    variables: np.ndarray
    """Row after row."""
    starts: np.ndarray
    bounds: np.ndarray
    """(rows, 2): the least and the greatest count."""
    odds: np.ndarray
    """(variables, 2): the factor by which flipping a 0, or a 1, changes a string's prior."""

    @classmethod
    def of(cls, rows: Sequence[tuple[np.ndarray, int, int]], costs: FlipCosts) -> "Counts":
        """From the variables and the bounds of each row."""
        variables = np.concatenate([row[0] for row in rows])
        starts = np.cumsum([0, *(len(row[0]) for row in rows)])
        # Any two variables of a row can trade places, so finite leans are enough.
        odds = np.exp(np.outer(costs.finite_leans()[variables], [1, -1]))
        return cls(
            variables.astype(np.uint32),
            starts.astype(np.uint32),
            np.array([row[1:] for row in rows]),
            odds,
        )

    def scratch(self) -> tuple[np.ndarray, np.ndarray]:
        longest = int(np.diff(self.starts).max())
        return np.empty(longest), np.ones((longest + 1, longest + 1))


def countable(labels: np.ndarray, costs: FlipCosts) -> np.ndarray:
    """By component: whether all its flips have one price, and every sum of its weights fits in a float."""
    prices = costs.prices[np.unique(labels, return_index=True)[1], 0]
    unlike = (costs.prices != prices[labels, None]).any(axis=1)
    spread = np.bincount(labels, np.abs(costs.finite_leans()) + np.log(2))
    return (prices > TIE) & (np.bincount(labels, unlike) == 0) & (spread < _LOG_RANGE)


@kernel
def repair_counts(counts: Counts, weights: np.ndarray, ways: np.ndarray, bits: np.ndarray, stream: np.ndarray) -> None:
    """Repair the rows' variables in each string of `bits`, in place. The first row of `ways` holds ones."""
    for shot in range(len(bits)):
        string = bits[shot]
        for row in range(len(counts.bounds)):
            first, size, ones = counts.starts[row], uint64(counts.starts[row + 1] - counts.starts[row]), 0
            for place in range(size):
                ones += string[counts.variables[first + place]]
            surplus, lack = ones - counts.bounds[row, 1], counts.bounds[row, 0] - ones
            flips, read = surplus if surplus > lack else lack, uint64(surplus > lack)
            if flips <= 0:
                continue
            for place in range(size):
                weights[place] = counts.odds[first + place, read] * (string[counts.variables[first + place]] == read)
            _add_up_ways(weights, ways, size, flips)
            among = size
            for left in range(flips, 0, -1):
                target, among = draw_unit(stream) * ways[uint64(left), among], uint64(0)
                for place in range(size):
                    among += uint64(ways[uint64(left), place + uint64(1)] <= target)
                string[counts.variables[first + among]] ^= 1


@inline
def _add_up_ways(weights: np.ndarray, ways: np.ndarray, size: int, flips: int) -> None:
    """ways[r, i] becomes the total weight of the choices of r flips among the first i variables."""
    for fewer in range(uint64(flips)):
        total = ways[fewer + uint64(1), 0] = 0.0
        for place in range(size):
            total += weights[place] * ways[fewer, place]
            ways[fewer + uint64(1), place + uint64(1)] = total
