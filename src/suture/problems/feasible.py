"""The feasible set F, as a decision diagram: partial strings that leave the same residuals share a node.

The diagram lists F where F is small, and draws from it uniformly even where it is far too large to list.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from suture.problems.model import Problem, Rows

MAX_CELLS = 10_000_000
"""The residuals that building a diagram may compute before it gives up, which takes under a second."""


@dataclass(frozen=True)
class _Diagram:
    order: list[int]
    """The variable that each layer decides."""
    children: list[np.ndarray]
    """Per layer, (nodes, 2): the next layer's node after a 0 and after a 1, or -1 where a row cannot be met."""
    log_counts: list[np.ndarray]
    """Per layer, the logarithm of each node's number of feasible completions, and a last entry for node -1."""


def enumerate_feasible(problem: Problem, limit: int) -> np.ndarray | None:
    """All of F as (N, n) bits in a fixed order; None past `limit` strings, or if the rows are too entangled to tell."""
    diagram = _diagram(problem)
    if diagram is None or diagram.log_counts[0][0] > np.log(limit + 0.5):
        return None
    nodes, steps = np.flatnonzero(np.isfinite(diagram.log_counts[0])), []
    for children, log_counts in zip(diagram.children, diagram.log_counts[1:], strict=True):
        parents, values = np.nonzero(np.isfinite(log_counts[children[nodes]]))
        nodes = children[nodes[parents], values]
        steps.append((parents, values))
    strings, lineage = np.zeros((problem.qubits, len(nodes)), dtype=np.uint8), np.arange(len(nodes))
    for variable, (parents, values) in zip(reversed(diagram.order), reversed(steps), strict=True):
        strings[variable], lineage = values[lineage], parents[lineage]
    return np.ascontiguousarray(strings.T)


def sample_feasible(problem: Problem, count: int, rng: np.random.Generator) -> np.ndarray | None:
    """(count, n) independent uniform draws from F; None if F is empty or the rows are too entangled to count it."""
    diagram = _diagram(problem)
    if diagram is None or not np.isfinite(diagram.log_counts[0][0]):
        return None
    strings, nodes = np.zeros((problem.qubits, count), dtype=np.uint8), np.zeros(count, dtype=np.int64)
    for layer, (variable, children) in enumerate(zip(diagram.order, diagram.children, strict=True)):
        log_share = diagram.log_counts[layer + 1][children[nodes, 1]] - diagram.log_counts[layer][nodes]
        strings[variable] = rng.random(count) < np.exp(log_share)
        nodes = children[nodes, strings[variable]]
    return np.ascontiguousarray(strings.T)


def live_nodes(problem: Problem) -> tuple[np.ndarray, np.ndarray] | None:
    """The N nodes that lead to a feasible string, root first: the variable that each decides, and its two children.

    Child N ends a feasible string and child N + 1 is a dead end. None if F is empty or the rows are too entangled.
    """
    diagram = _diagram(problem)
    if diagram is None or not np.isfinite(diagram.log_counts[0][0]):
        return None
    live = [np.isfinite(log_counts) for log_counts in diagram.log_counts]
    starts = np.cumsum([0, *map(np.count_nonzero, live)])
    children = []
    for layer, below in enumerate(diagram.children):
        numbers = np.where(live[layer + 1], starts[layer + 1] + np.cumsum(live[layer + 1]) - 1, starts[-1])
        children.append(numbers[below[live[layer][:-1]]])
    return np.repeat(diagram.order, np.diff(starts)[:-1]), np.concatenate(children)


def row_extremes(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest sum of each row over all binary strings."""
    ones = np.ones((1, rows.width), dtype=np.uint8)
    least, greatest = (rows._replace(values=part(rows.values, 0)).times(ones)[0] for part in (np.minimum, np.maximum))
    return least, greatest


@lru_cache(maxsize=1)
def _diagram(problem: Problem) -> _Diagram | None:
    order = _variable_order(problem)
    layers = _layers(problem, order)
    if layers is None:
        return None
    least, greatest = row_extremes(problem.rows)
    possible = ((least <= problem.b + problem.play) & (problem.b <= greatest)).all()
    log_counts = [np.array([0.0 if possible else -np.inf, -np.inf])]
    for children in reversed(layers):
        log_counts.append(np.append(np.logaddexp.reduce(log_counts[-1][children], axis=1), -np.inf))
    return _Diagram(order, layers, log_counts[::-1])


def _variable_order(problem: Problem) -> list[int]:
    """Each slack variable straight after the last decision of its row, so that rows close early and nodes merge."""
    place = list(range(problem.qubits))
    for row in map(problem.rows.row, range(problem.rows.height)):
        last = max((variable for variable in row if variable < problem.decisions), default=-1)
        for variable in row:
            if variable >= problem.decisions:
                place[variable] = last
    return sorted(range(problem.qubits), key=place.__getitem__)


def _layers(problem: Problem, order: list[int]) -> list[np.ndarray] | None:
    columns, undecided = problem.rows.transposed(), np.diff(problem.rows.starts)
    least, greatest = row_extremes(problem.rows)
    floor, ceiling = problem.b - greatest, problem.b + problem.play - least
    # A node holds the sums so far of the open rows. Row -1 is padding, which keeps a node from having no bytes.
    open_rows, sums = [-1], np.zeros((1, 1), dtype=np.int64)
    layers, cells = [], 0
    for variable in order:
        column = columns.row(variable)
        rows, values = list(column), np.array(list(column.values()), dtype=np.int64)
        open_rows += sorted(column.keys() - set(open_rows))
        cells += 2 * len(sums) * (len(open_rows) + 8)
        if cells > MAX_CELLS:
            return None
        places = [open_rows.index(row) for row in rows]
        branches = np.zeros((len(sums), 2, len(open_rows)), dtype=np.int64)
        branches[:, :, : sums.shape[1]] = sums[:, None]
        branches[:, 1, places] += values
        floor[rows] += np.maximum(values, 0)
        ceiling[rows] += np.minimum(values, 0)
        undecided[rows] -= 1
        viable = ((branches[:, :, places] >= floor[rows]) & (branches[:, :, places] <= ceiling[rows])).all(axis=2)
        kept = [place for place, row in enumerate(open_rows) if row < 0 or undecided[row]]
        open_rows = [open_rows[place] for place in kept]
        children = np.full(viable.shape, -1)
        sums, children[viable] = _merged(branches[viable][:, kept])
        layers.append(children)
    return layers


def _merged(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct nodes, and each node's place among them."""
    keys = np.ascontiguousarray(sums).view(f"V{sums.itemsize * sums.shape[1]}").ravel()
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    return sums[firsts], places
