"""Recognise assignment constraints, such as the permutation matrices of TSP and QAP, in any order of the variables.

The rows fall into two sides, each row takes exactly one variable or at most one, and a variable joins a row of one
side to a row of the other. Pairs may be missing, variables may be fixed by rows of their own, and rows may have slack.
"""

from typing import NamedTuple

import numpy as np

from suture.problems.ranges import Ranges

FREE, BARRED = -1, -2
"""A cell that may be chosen and sets no variable, and one that may not be chosen."""

MAX_CELLS = 2**20


class Assignment(NamedTuple):
    """A feasible string chooses a cell in each row of a table, and no column twice."""

    cells: np.ndarray
    """The variable that each cell sets, or FREE or BARRED. There are no more rows than columns."""
    variables: np.ndarray
    """All those of the constraints. Any that is not chosen, nor among `ones`, is 0."""
    ones: np.ndarray
    """The variables that are fixed at 1."""
    full_side: int
    """The size of the smaller side, if nearly every pair has a variable, and otherwise 0."""

    def renumbered(self, columns: np.ndarray) -> "Assignment":
        """With `columns[j]` in the place of variable j."""
        cells = np.where(self.cells < 0, self.cells, columns[self.cells.clip(0)])
        return Assignment(cells, columns[self.variables], columns[self.ones], self.full_side)


def as_assignment(ranges: Ranges) -> Assignment | None:
    """None if the rows, of which none may be empty, are not an assignment, or its table would pass MAX_CELLS."""
    rows, owners = ranges.rows, ranges.rows.owners
    sizes, scale = np.diff(rows.starts), rows.values[rows.starts[:-1]]
    if (rows.values != scale[owners]).any():
        return None
    least, most = np.where(scale > 0, [ranges.lower, ranges.upper], [-ranges.upper, -ranges.lower])
    least, most = -(-least // abs(scale)), np.minimum(most // abs(scale), sizes)
    ones = np.unique(rows.columns[(least >= sizes)[owners]])
    taken = np.bincount(owners[np.isin(rows.columns, ones)], minlength=rows.height)
    least, most = least - taken, most - taken
    if (most > 1).any() or (most < least.clip(0)).any():
        return None

    # What is left is a graph, with a vertex for each row that still has room.
    is_open = ~np.isin(rows.columns, np.append(ones, rows.columns[(most == 0)[owners]]))
    order = np.argsort(rows.columns[is_open], kind="stable")
    ends = (np.cumsum(most) - 1)[owners[is_open][order]]
    variables, firsts, degrees = np.unique(rows.columns[is_open][order], return_index=True, return_counts=True)
    if not len(variables) or degrees.max() > 2:
        return None
    edges, required = np.stack([ends[firsts], ends[firsts + degrees - 1], variables]), least[most == 1] == 1
    pairs = edges[:2, degrees == 2]
    if (side := _sides(pairs, len(required))) is None:
        return None
    tables = [table for left in (side, ~side) if (table := _table(edges, left, required)) is not None]
    if not tables:
        return None
    smaller, larger = sorted([int(side.sum()), int((~side).sum())])
    is_full = pairs.shape[1] >= 0.9 * smaller * larger
    return Assignment(min(tables, key=np.size), np.unique(rows.columns), ones, smaller * is_full)


def _sides(pairs: np.ndarray, count: int) -> np.ndarray | None:
    """Each vertex's side, or None if the graph has an odd cycle or two edges between the same vertices."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    # Each vertex has a copy for either side, and an edge joins opposite copies.
    places = np.append(pairs[0], pairs[1]), np.append(pairs[1], pairs[0]) + count
    links = coo_array((np.ones(pairs.size), places), shape=(2 * count, 2 * count)).tocsr()
    here, there = connected_components(links, directed=False)[1].reshape(2, count)
    return None if links.nnz < pairs.size or (here == there).any() else here < there


def _table(edges: np.ndarray, left: np.ndarray, required: np.ndarray) -> np.ndarray | None:
    """The cells, with the `left` vertices as rows. An edge is two ends and a variable; slack has both ends alike.

    Each way for a row to stay unpaired gets a column of its own. Further rows take the columns that stay unpaired, for
    which each column may have one way.
    """
    places, is_slack = np.where(left, np.cumsum(left), np.cumsum(~left)) - 1, edges[0] == edges[1]
    optional = np.flatnonzero(~required)
    lonely, ways = np.append(edges[0, is_slack], optional), np.append(edges[2, is_slack], np.full(len(optional), FREE))
    height, width, extra = left.sum(), (~left).sum(), left[lonely].sum()
    unpaired = np.append(np.full(width, BARRED), np.full(extra, FREE))
    unpaired[places[lonely[~left[lonely]]]] = ways[~left[lonely]]
    columns = max(height, width + extra)
    rows = height if (unpaired == FREE).all() else columns
    if np.bincount(lonely[~left[lonely]]).max(initial=0) > 1 or rows * columns > MAX_CELLS:
        return None
    cells = np.full((rows, columns), BARRED)
    cells[height:, : width + extra] = unpaired
    cells[places[lonely[left[lonely]]], width + np.arange(extra)] = ways[left[lonely]]
    one, other, variables = edges[:, ~is_slack]
    cells[places[np.where(left[one], one, other)], places[np.where(left[one], other, one)]] = variables
    return cells
