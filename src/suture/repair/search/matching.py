"""Repair of an assignment, such as a permutation matrix, where the cheapest feasible strings are the best matchings.

SciPy finds one. To draw uniformly among them is as hard as to compute a permanent, so each shot's table is shuffled
instead: ties fall at random, and those that are symmetric fall evenly. A prior and Gumbel noise on each variable are
added to the prices, scaled so that together they can decide nothing but a tie.
"""

from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.streams import draw_below
from suture.problems.assignments import BARRED, FREE, Assignment
from suture.repair.search.prices import TIE, FlipCosts

_LARGEST_GUMBEL = 40.0


class Matching(NamedTuple):
    assignment: Assignment
    reads: np.ndarray
    """(rows, columns): each cell's variable, or any for a cell that has none."""
    prices: np.ndarray
    """(rows, columns, 2): what choosing a cell adds to the cost, if its variable was read as 0, and as 1."""
    leans: np.ndarray | None
    """The prior's log-odds for each of the assignment's variables, if it has any."""

    @classmethod
    def of(cls, assignment: Assignment, costs: FlipCosts) -> "Matching":
        cells, leans = assignment.cells, costs.finite_leans()[assignment.variables]
        prices = costs.prices[reads := cells.clip(0).astype(np.uint32)] * [1, -1]
        prices[cells == FREE], prices[cells == BARRED] = 0.0, np.inf
        return cls(assignment, reads, prices, leans if leans.any() else None)

    def choose(self, shots: np.ndarray, stream: np.ndarray, noise: np.random.Generator) -> np.ndarray:
        """(S, n) shots -> (S, rows): the cells of a nearest feasible string."""
        from scipy.optimize import linear_sum_assignment

        cells, each = self.assignment.cells, np.arange(len(shots))[:, None]
        tables = np.empty((len(shots), *cells.shape))
        rows, columns = (np.empty((len(shots), size), dtype=np.uint32) for size in cells.shape)
        _fill_tables(self.reads, self.prices, shots, rows, columns, tables, stream)
        if self.leans is not None:
            scale = TIE / (2 * len(cells) * (np.abs(self.leans).max() + _LARGEST_GUMBEL))
            nudges = scale * (self.leans + noise.gumbel(size=(len(shots), len(self.leans))))
            by_cell = nudges[:, np.searchsorted(self.assignment.variables, cells)] * (cells >= 0)
            tables -= by_cell[each[:, None], rows[:, :, None], columns[:, None]]
        partners = np.array([linear_sum_assignment(table)[1] for table in tables])
        return cells[rows, columns[each, partners]]


@kernel
def _fill_tables(
    reads: np.ndarray,
    prices: np.ndarray,
    shots: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    tables: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Draw an order of the rows and of the columns for each shot, and write its prices in those orders."""
    for shot in range(len(shots)):
        string, order = shots[shot], columns[shot]
        _draw_order(rows[shot], stream)
        _draw_order(order, stream)
        for row in range(rows.shape[1]):
            source, target = rows[shot, row], tables[shot, row]
            for column in range(len(order)):
                target[column] = prices[source, order[column], string[reads[source, order[column]]]]


@inline
def _draw_order(order: np.ndarray, stream: np.ndarray) -> None:
    for place in range(len(order)):
        other = draw_below(stream, place + 1)
        order[place] = order[other]
        order[other] = place


def has_matching(assignment: Assignment) -> bool:
    """Whether any string is feasible."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    return bool((maximum_bipartite_matching(csr_array(assignment.cells != BARRED), "column") >= 0).all())
