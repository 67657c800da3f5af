"""Repair of an assignment, such as a permutation matrix, where the cheapest feasible strings are the best matchings.

SciPy finds one. To draw uniformly among them is as hard as to compute a permanent, so each shot's table is shuffled
instead: ties fall at random, and those that are symmetric fall evenly. A prior and Gumbel noise on each variable are
added to the prices, scaled so that together they can decide nothing but a tie.
"""

from typing import NamedTuple

import numpy as np

from suture.problems.assignments import BARRED, Assignment
from suture.repair.search.prices import TIE, FlipCosts

_LARGEST_GUMBEL = 40.0


class Matching(NamedTuple):
    assignment: Assignment
    prices: np.ndarray
    """(2, rows, columns): what choosing a cell adds to the cost, if its variable was read as 0, and as 1."""
    leans: np.ndarray | None
    """The prior's log-odds for each of the assignment's variables, if it has any."""

    @classmethod
    def of(cls, assignment: Assignment, costs: FlipCosts) -> "Matching":
        cells, leans = assignment.cells, costs.finite_leans()[assignment.variables]
        prices = np.stack([costs.prices[cells.clip(0), 0], -costs.prices[cells.clip(0), 1]])
        prices[:, cells < 0] = np.where(cells[cells < 0] == BARRED, np.inf, 0.0)
        return cls(assignment, prices, leans if leans.any() else None)

    def choose(self, shots: np.ndarray, shuffles: np.random.Generator, noise: np.random.Generator) -> np.ndarray:
        """(S, n) shots -> (S, rows): the cells of a nearest feasible string."""
        from scipy.optimize import linear_sum_assignment

        cells, each = self.assignment.cells, np.arange(len(shots))[:, None]
        tables = np.where(shots.take(cells.clip(0), axis=1).view(bool), self.prices[1], self.prices[0])
        if self.leans is not None:
            scale = TIE / (2 * len(cells) * (np.abs(self.leans).max() + _LARGEST_GUMBEL))
            nudges = scale * (self.leans + noise.gumbel(size=(len(shots), len(self.leans))))
            tables -= nudges.take(np.searchsorted(self.assignment.variables, cells), axis=1) * (cells >= 0)
        keys = shuffles.random((len(shots), sum(cells.shape)))
        rows, columns = keys[:, : len(cells)].argsort(), keys[:, len(cells) :].argsort()
        # This leaves each table transposed, which the solver undoes as it copies.
        shuffled = tables[each, rows][each, :, columns].transpose(0, 2, 1)
        partners = np.array([linear_sum_assignment(table)[1] for table in shuffled])
        return cells[rows, columns[each, partners]]


def has_matching(assignment: Assignment) -> bool:
    """Whether any string is feasible."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    return bool((maximum_bipartite_matching(csr_array(assignment.cells != BARRED), "column") >= 0).all())
