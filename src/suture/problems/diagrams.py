"""Decision diagrams of constraints: one layer per variable, and one path per feasible string."""

import heapq
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from suture.problems.equalities import MAX_VARIABLES, meet_in_the_middle, mixer
from suture.problems.model import Rows
from suture.problems.ranges import Ranges

DEAD, END, FIRST_NODE = 0, 1, 2
"""The node that no feasible string reaches, the one that they all end in, and the number of the root."""

MAX_CELLS = 12_000_000
"""The row sums that one attempt at a diagram may compute, which takes a few tenths of a second."""

_CELLS_PER_NODE, _CELLS_PER_LAYER = 8, 300
# Once large diagrams, built or failed, have used up this many attempts' worth of time, only small ones are tried.
_ATTEMPTS, _SMALL_ATTEMPT, _CELLS_PER_BUILT_NODE = 3, 1 / 200, 20
_MAX_LISTED, _HASHES_PER_CELL = 20_000, 3


class Diagram(NamedTuple):
    order: np.ndarray
    """The variable that each layer decides."""
    widths: np.ndarray
    """The number of nodes in each layer; all 0 if no string is feasible."""
    children: np.ndarray
    """(nodes, 2): where a 0 and a 1 lead. Nodes are numbered from FIRST_NODE, layer by layer."""

    def layers(self) -> list[slice]:
        """The node numbers of each layer."""
        return [slice(*ends) for ends in pairwise(np.cumsum([FIRST_NODE, *self.widths]).tolist())]

    def log_counts(self) -> np.ndarray:
        """By node number, the logarithm of the number of paths to END. At FIRST_NODE that counts the strings."""
        counts = np.full(FIRST_NODE + max(1, len(self.children)), -np.inf)
        counts[END] = 0.0
        for layer in reversed(self.layers()):
            below = counts[self.children[layer.start - FIRST_NODE : layer.stop - FIRST_NODE]]
            counts[layer] = np.logaddexp(below[:, 0], below[:, 1])
        return counts

    def strings(self) -> np.ndarray:
        """Every feasible string, (N, n), sorted by the variables in `order`."""
        nodes, steps = np.full(min(1, len(self.children)), FIRST_NODE), []
        for _ in self.order:
            below = self.children[nodes - FIRST_NODE]
            parents, values = np.nonzero(below != DEAD)
            nodes = below[parents, values]
            steps.append((parents, values))
        strings, lineage = np.zeros((len(self.order), len(nodes)), dtype=np.uint8), np.arange(len(nodes))
        for variable, (parents, values) in zip(self.order[::-1], reversed(steps), strict=True):
            strings[variable], lineage = values[lineage], parents[lineage]
        return np.ascontiguousarray(strings.T)

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """(count, n) independent uniform draws from the feasible strings, of which there must be some."""
        counts, nodes = self.log_counts(), np.full(count, FIRST_NODE)
        shares_of_ones = np.exp(counts[self.children[:, 1]] - counts[FIRST_NODE:])
        strings = np.zeros((len(self.order), count), dtype=np.uint8)
        for variable in self.order:
            strings[variable] = rng.random(count) < shares_of_ones[nodes - FIRST_NODE]
            nodes = self.children[nodes - FIRST_NODE, strings[variable]]
        return np.ascontiguousarray(strings.T)


class DiagramBuilder:
    """Builds the diagrams of a system's components, once for all that are alike, and in a few seconds in all."""

    def __init__(self, max_cells: int = MAX_CELLS) -> None:
        self._max_cells, self._spare = max_cells, _ATTEMPTS * max_cells
        self._built: dict[int, tuple[Ranges, Diagram | None]] = {}

    def build(self, ranges: Ranges) -> Diagram | None:
        """The diagram of a component's `ranges`, or None if it is too large."""
        if id(ranges) not in self._built:
            new = build_diagram(ranges, self._max_cells if self._spare > 0 else int(_SMALL_ATTEMPT * self._max_cells))
            self._spare -= self._max_cells if new is None else _CELLS_PER_BUILT_NODE * len(new.children)
            self._built[id(ranges)] = ranges, new  # Holding the ranges keeps their id from being reused.
        return self._built[id(ranges)][1]


def build_diagram(ranges: Ranges, max_cells: int) -> Diagram | None:
    """The reduced diagram of a connected system, or None if it is too large for each way that is tried."""
    columns = ranges.rows.transposed()
    orders = [_as_given(ranges.rows, columns), _row_by_row(ranges.rows, columns)]
    for order in sorted(dict.fromkeys(map(tuple, orders)), key=lambda order: _open_span(ranges.rows, order)):
        diagram = diagram_in_order(ranges, order, max_cells - _CELLS_PER_LAYER * len(order))
        if diagram is not None:
            return diagram
    width = ranges.rows.width
    if (ranges.lower != ranges.upper).any() or width > MAX_VARIABLES or 2 ** (width / 2) > _HASHES_PER_CELL * max_cells:
        return None
    strings, are_all = meet_in_the_middle(ranges, _MAX_LISTED)
    return _reduce(tuple(range(width)), _tree(strings)) if are_all else None


def diagram_in_order(
    ranges: Ranges, order: tuple[int, ...], max_cells: int, cells_per_node: int = _CELLS_PER_NODE
) -> Diagram | None:
    """The reduced diagram that decides the variables in this order, or None if it is too large. Empty rows are ignored.

    Each branch costs a cell for each open row, and `cells_per_node` more.
    """
    layers = _unfold(ranges, order, max_cells, cells_per_node)
    return None if layers is None else _reduce(order, layers)


def _as_given(rows: Rows, columns: Rows) -> list[int]:
    """The model's order, with a variable that has one row only, such as slack, straight after the rest of that row."""
    private = (np.diff(columns.starts) == 1)[rows.columns]
    last_shared = np.full(rows.height, -1)
    np.maximum.at(last_shared, rows.owners[~private], rows.columns[~private])
    places = np.arange(rows.width)
    places[rows.columns[private]] = last_shared[rows.owners[private]]
    return np.argsort(places, kind="stable").tolist()


def _row_by_row(rows: Rows, columns: Rows) -> list[int]:
    """Always finish the begun row that has the fewest variables left, so that few rows are open at a time."""
    left = np.diff(rows.starts).tolist()
    waiting = [(0, left.index(min(left)))] if left else []
    order: dict[int, int] = {}
    while waiting:
        row = heapq.heappop(waiting)[1]
        for variable in rows.row(row) if left[row] else ():
            if variable not in order:
                order[variable] = len(order)
                for touched in columns.row(variable):
                    left[touched] -= 1
                    heapq.heappush(waiting, (left[touched], touched))
    return list(order) or list(range(rows.width))


def _open_span(rows: Rows, order: tuple[int, ...]) -> int:
    """For how many layers the rows are open, in all."""
    layers, firsts = np.argsort(order)[rows.columns], rows.starts[:-1]
    return int((np.maximum.reduceat(layers, firsts) - np.minimum.reduceat(layers, firsts)).sum())


def _unfold(ranges: Ranges, order: tuple[int, ...], cells: int, cells_per_node: int) -> list[np.ndarray] | None:
    """Per layer, each node's two children in the next, or -1. A node is the sums so far of the open rows."""
    rest_least, rest_greatest = ranges.extremes()
    columns, factors = ranges.rows.transposed(), mixer(ranges.rows)
    open_rows, nodes, layers = np.zeros(0, dtype=np.int64), np.zeros((1, 0), dtype=np.int64), []
    for variable in order:
        span = slice(columns.starts[variable], columns.starts[variable + 1])
        touched, values = columns.columns[span], columns.values[span]
        before, open_rows = open_rows, np.union1d(open_rows, touched)
        cells -= 2 * len(nodes) * (len(open_rows) + cells_per_node)
        if cells < 0:
            return None
        rest_least[touched] -= np.minimum(values, 0)
        rest_greatest[touched] -= np.maximum(values, 0)
        lower, upper = ranges.lower[touched], ranges.upper[touched]
        least, greatest, places = rest_least[touched], rest_greatest[touched], np.searchsorted(open_rows, touched)

        branches = np.zeros((2 * len(nodes), len(open_rows)), dtype=np.int64)
        branches[:, np.searchsorted(open_rows, before)] = np.repeat(nodes, 2, axis=0)
        branches[1::2, places] += values
        sums = branches[:, places]
        alive = ((sums + greatest >= lower) & (sums + least <= upper)).all(axis=1)
        # All sums with which a row holds, whatever follows, are as good as the least of them.
        branches[:, places] = np.where((sums + least >= lower) & (sums + greatest <= upper), lower - least, sums)

        staying = rest_least[open_rows] < rest_greatest[open_rows]
        open_rows, branches = open_rows[staying], branches[alive][:, staying]
        _, firsts, numbers = np.unique(branches @ factors[open_rows], return_index=True, return_inverse=True)
        nodes = branches[firsts]
        if (nodes[numbers] != branches).any():  # Two nodes share a hash.
            return None
        children = np.full(len(alive), -1)
        children[alive] = numbers
        layers.append(children.reshape(-1, 2))
    return layers


def _tree(strings: np.ndarray) -> list[np.ndarray]:
    """Layers like those of `_unfold`, in which a node is a prefix of some of these strings."""
    nodes, layers = np.zeros(len(strings), dtype=np.int64), []
    for depth, bits in enumerate(strings.T, 1):
        children = np.full((nodes.max(initial=0) + 1, 2), -1)
        onward = np.unique(2 * nodes + bits, return_inverse=True)[1] * (depth < strings.shape[1])
        children[nodes, bits] = onward
        nodes = onward
        layers.append(children)
    return layers


def _reduce(order: tuple[int, ...], layers: list[np.ndarray]) -> Diagram:
    """From the last layer up, drop the nodes that lead nowhere and merge those that have the same children."""
    merged, renumbered = [], np.array([0, -1])
    for children in reversed(layers):
        children, base = renumbered[children], len(renumbered)
        alive = (children >= 0).any(axis=1)
        _, firsts, numbers = np.unique(children[alive] @ [base, 1], return_index=True, return_inverse=True)
        merged.append(children[alive][firsts])
        renumbered = np.full(len(children) + 1, -1)
        renumbered[np.flatnonzero(alive)] = numbers
    widths = np.array([len(layer) for layer in reversed(merged)])
    below = np.repeat([*(FIRST_NODE + np.cumsum(widths)[:-1]), END], widths)
    children = np.concatenate(merged[::-1])
    return Diagram(np.array(order), widths, np.where(children < 0, DEAD, children + below[:, None]))
