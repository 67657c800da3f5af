"""Choose the search for each component of a system, by its shape."""

from typing import NamedTuple

import numpy as np

from suture.problems.assignments import Assignment
from suture.problems.components import components, infeasible
from suture.problems.diagrams import MAX_CELLS, Diagram, DiagramBuilder
from suture.problems.feasible import diagram_or_assignment
from suture.problems.ranges import Ranges
from suture.repair.search.conflict_graph import conflict_rows
from suture.repair.search.counting import countable
from suture.repair.search.matching import has_matching
from suture.repair.search.prices import FlipCosts


class Split(NamedTuple):
    counts: list[tuple[np.ndarray, int, int]]
    """The variables and the bounds of each lone row that only counts ones."""
    diagrams: list[tuple[np.ndarray, Diagram]]
    """The variables and the diagram of each component that has one."""
    assignments: list[Assignment]
    """Those that are too large for a diagram."""
    conflicts: Ranges
    others: Ranges


def split(ranges: Ranges, costs: FlipCosts) -> Split:
    """Raises InputError if a row, a diagram or a matching shows the system to be infeasible."""
    found = components(ranges)
    labels = _labels([component.variables for component in found], ranges.rows.width)
    row_labels = _labels([component.rows for component in found], ranges.rows.height)
    binding = row_labels >= 0
    is_graph = np.bincount(row_labels[binding], ~conflict_rows(ranges.only(binding)), len(found)) == 0
    has_even_prices, builder = countable(labels, costs), DiagramBuilder(MAX_CELLS)

    counts, diagrams, assignments = [], [], []
    conflicts, others = np.zeros((2, ranges.rows.height), dtype=bool)
    for label, component in enumerate(found):
        variables, rows, own = component
        if len(rows) > 1 and is_graph[label]:
            conflicts[rows] = True
        elif has_even_prices[label] and component.counts_ones:
            counts.append((variables, own.lower[0], own.upper[0]))
        elif (solved := diagram_or_assignment(own, builder)) is None:
            others[rows] = True
        elif isinstance(solved, Assignment) and has_matching(solved):
            assignments.append(solved.renumbered(variables))
        elif isinstance(solved, Diagram) and len(solved.children):
            diagrams.append((variables, solved))
        else:
            raise infeasible(rows)
    return Split(counts, diagrams, assignments, ranges.only(conflicts), ranges.only(others))


def _labels(groups: list[np.ndarray], size: int) -> np.ndarray:
    """The group that holds each number below `size`, or -1."""
    labels = np.full(size, -1)
    labels[np.concatenate(groups)] = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    return labels
