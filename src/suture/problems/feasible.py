"""List the feasible set F where it is small, and draw from it uniformly even where it is far too large to list."""

from functools import lru_cache

import numpy as np

from suture._base.errors import InputError
from suture.problems.assignments import BARRED, Assignment, as_assignment
from suture.problems.components import Component, components
from suture.problems.diagrams import DEAD, END, FIRST_NODE, Diagram, DiagramBuilder, diagram_in_order
from suture.problems.model import Problem, Rows
from suture.problems.ranges import Ranges

MAX_CELLS, _CELLS_PER_NODE = 10_000_000, 9
"""When a whole problem's diagram is given up on, after under a second. Seeded results depend on both numbers."""
_HOPELESS_SIDE = 15
"""A full assignment with sides this long has too large a diagram in any order."""


def enumerate_feasible(problem: Problem, limit: int) -> np.ndarray | None:
    """All of F as (N, n) bits in a fixed order; None past `limit` strings, or if the rows are too entangled to tell."""
    diagram = _diagram(problem)
    if diagram is None or diagram.log_counts()[FIRST_NODE] > np.log(limit + 0.5):
        return None
    return diagram.strings()


def sample_feasible(problem: Problem, count: int, rng: np.random.Generator) -> np.ndarray | None:
    """(count, n) independent uniform draws from F; None if F is empty or the rows are too entangled to count it."""
    diagram = _diagram(problem)
    return diagram.sample(count, rng) if diagram is not None and len(diagram.children) else None


def sample_by_component(ranges: Ranges, count: int, rng: np.random.Generator) -> np.ndarray | None:
    """As `sample_feasible`, with other draws. It reaches larger systems, and those without their slack."""
    alike: dict[int, list[Component]] = {}
    try:
        for component in components(ranges):
            alike.setdefault(id(component.ranges), []).append(component)
    except InputError:
        return None
    strings, builder = np.zeros((count, ranges.rows.width), dtype=np.uint8), DiagramBuilder()
    for group in alike.values():
        if (drawn := _sample_component(group[0], builder, count * len(group), rng)) is None:
            return None
        variables = np.concatenate([component.variables for component in group])
        strings[:, variables] = drawn.reshape(count, len(variables))
    return strings


def _sample_component(
    component: Component, builder: DiagramBuilder, count: int, rng: np.random.Generator
) -> np.ndarray | None:
    rows, lower, upper = component.ranges
    if component.counts_ones:
        log_ways = np.append(0, np.cumsum(np.log(np.arange(rows.width, 0, -1) / np.arange(1, rows.width + 1))))
        ones = np.arange(max(0, lower[0]), min(rows.width, upper[0]) + 1)
        weights = np.exp(log_ways[ones] - log_ways[ones].max())
        return rng.permuted(np.arange(rows.width) < rng.choice(ones, (count, 1), p=weights / weights.sum()), axis=1)
    found = diagram_or_assignment(component.ranges, builder)
    if isinstance(found, Diagram):
        return found.sample(count, rng) if len(found.children) else None
    if found is None or (found.cells == BARRED).any():
        return None
    (height, width), strings = found.cells.shape, np.zeros((count, rows.width + 1), dtype=np.uint8)
    columns = rng.permuted(np.tile(np.arange(width), (count, 1)), axis=1)[:, :height]
    strings[:, found.ones] = 1
    np.put_along_axis(strings, found.cells[np.arange(height), columns], 1, axis=1)  # FREE sets the spare last column.
    return strings[:, :-1]


def diagram_or_assignment(ranges: Ranges, builder: DiagramBuilder) -> Diagram | Assignment | None:
    """A component's diagram, or where that is too large, its table if it is an assignment."""
    early = as_assignment(ranges) if ranges.rows.height >= 2 * _HOPELESS_SIDE else None
    if early is not None and early.full_side >= _HOPELESS_SIDE:
        return early
    return builder.build(ranges) or early or (as_assignment(ranges) if ranges.rows.height else None)


def live_nodes(problem: Problem) -> tuple[np.ndarray, np.ndarray] | None:
    """The N nodes that lead to a feasible string, root first: the variable that each decides, and its two children.

    Child N ends a feasible string and child N + 1 is a dead end. None if F is empty or the rows are too entangled.
    """
    diagram = _diagram(problem)
    if diagram is None or not (size := len(diagram.children)):
        return None
    numbers = np.arange(-FIRST_NODE, size)
    numbers[[END, DEAD]] = size, size + 1
    return np.repeat(diagram.order, diagram.widths), numbers[diagram.children]


def row_extremes(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest sum of each row over all binary strings."""
    return Ranges(rows, *np.zeros((2, rows.height))).extremes()


@lru_cache(maxsize=1)
def _diagram(problem: Problem) -> Diagram | None:
    ranges = Ranges.of(problem)
    diagram = diagram_in_order(ranges, _variable_order(problem), MAX_CELLS, _CELLS_PER_NODE)
    if diagram is not None and ((ranges.lower > 0) | (ranges.upper < 0))[np.diff(ranges.rows.starts) == 0].any():
        return Diagram(diagram.order, 0 * diagram.widths, diagram.children[:0])
    return diagram


def _variable_order(problem: Problem) -> tuple[int, ...]:
    """Each slack variable straight after the last decision of its row, so that rows close early and nodes merge."""
    place = list(range(problem.qubits))
    for row in map(problem.rows.row, range(problem.rows.height)):
        last = max((variable for variable in row if variable < problem.decisions), default=-1)
        for variable in row:
            if variable >= problem.decisions:
                place[variable] = last
    return tuple(sorted(range(problem.qubits), key=place.__getitem__))
