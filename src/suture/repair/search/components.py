"""Split a system into components that share no row, and choose the search for each."""

from typing import NamedTuple

import numpy as np

from suture._base.errors import InputError
from suture.problems.model import Rows
from suture.repair.search.conflict_graph import conflict_rows
from suture.repair.search.counting import countable
from suture.repair.search.diagrams import MAX_CELLS, Diagram, build_diagram
from suture.repair.search.equalities import indivisible_rows
from suture.repair.search.prices import FlipCosts
from suture.repair.search.tally import Ranges

# Once large diagrams, built or failed, have used up this many attempts' worth of time, only small ones are tried.
_ATTEMPTS, _SMALL_ATTEMPT, _CELLS_PER_NODE = 3, 1 / 200, 20


class Components(NamedTuple):
    counts: list[tuple[np.ndarray, int, int]]
    """The variables and the bounds of each lone row that only counts ones."""
    diagrams: list[tuple[np.ndarray, Diagram]]
    """The variables and the diagram of each component that has one."""
    conflicts: Ranges
    others: Ranges


def split(ranges: Ranges, costs: FlipCosts) -> Components:
    """Raises InputError if a row or a diagram shows the system to be infeasible."""
    least, greatest = ranges.extremes()
    if len(beyond := np.flatnonzero((ranges.lower > greatest) | (ranges.upper < least))):
        raise infeasible(beyond[:1])
    binding = (ranges.lower > least) | (ranges.upper < greatest)
    ranges, row_numbers = ranges.only(binding), np.flatnonzero(binding)
    if len(indivisible := indivisible_rows(ranges)):
        raise infeasible(row_numbers[indivisible[:1]])
    rows = ranges.rows
    column_labels, row_labels = label_components(rows)
    count = column_labels.max() + 1
    heights = np.bincount(row_labels, minlength=count)
    is_graph = (heights > 1) & (np.bincount(row_labels, ~conflict_rows(ranges), count) == 0)
    is_count = (heights == 1) & (np.bincount(row_labels[rows.owners], rows.values != 1, count) == 0)
    is_count &= countable(column_labels, costs)

    # Sorted by component, so that each is a run of the columns, of the rows and of the entries.
    columns, column_starts = _runs(column_labels, count)
    row_order, row_starts = _runs(row_labels, count)
    entries, entry_starts = _runs(row_labels[rows.owners], count)
    places = (np.argsort(columns) - np.array(column_starts)[column_labels])[rows.columns]
    by_entry = np.stack([places, rows.values], axis=1)[entries]
    by_row = np.stack([np.diff(rows.starts), ranges.lower, ranges.upper], axis=1)[row_order]

    built: dict[tuple[bytes, bytes], Diagram | None] = {}
    counts, diagrams, unsolved, spare = [], [], np.zeros(count, dtype=bool), _ATTEMPTS * MAX_CELLS
    for label in np.flatnonzero(~is_graph).tolist():
        variables = columns[column_starts[label] : column_starts[label + 1]]
        own = slice(row_starts[label], row_starts[label + 1])
        own_rows, own_entries = by_row[own], by_entry[entry_starts[label] : entry_starts[label + 1]]
        if is_count[label]:
            counts.append((variables, own_rows[0, 1], own_rows[0, 2]))
            continue
        key = own_rows.tobytes(), own_entries.tobytes()
        if key not in built:
            (sizes, lower, upper), (local, values) = own_rows.T, own_entries.T
            part = Ranges(Rows(np.r_[0, np.cumsum(sizes)], local, values, len(variables)), lower, upper)
            new = built[key] = build_diagram(part, MAX_CELLS if spare > 0 else int(_SMALL_ATTEMPT * MAX_CELLS))
            spare -= MAX_CELLS if new is None else _CELLS_PER_NODE * len(new.children)
        if (diagram := built[key]) is None:
            unsolved[label] = True
        elif len(diagram.children):
            diagrams.append((variables, diagram))
        else:
            raise infeasible(row_numbers[row_order[own]])
    return Components(counts, diagrams, ranges.only(is_graph[row_labels]), ranges.only(unsolved[row_labels]))


def label_components(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """The component of each column and of each row. No row may be empty."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    firsts = rows.columns[rows.starts[:-1]]
    links = coo_array((np.ones(len(rows.columns)), (firsts[rows.owners], rows.columns)), shape=(rows.width,) * 2)
    labels = connected_components(links, directed=False)[1]
    return labels, labels[firsts]


def infeasible(rows: np.ndarray | None = None) -> InputError:
    """The error for a system without a feasible string, which names the rows to blame where they are known."""
    cause = "no string satisfies all the rows"
    if rows is not None:
        listed = ", ".join(map(str, rows[:6])) + (f" and {len(rows) - 6:,} more" if len(rows) > 6 else "")
        cause = f"no string satisfies row {listed}" if len(rows) == 1 else f"no string satisfies rows {listed} together"
        cause += " (counting from 0)"
    return InputError(f"the constraints are infeasible: {cause}, so no shot can be repaired")


def _runs(labels: np.ndarray, count: int) -> tuple[np.ndarray, list[int]]:
    order = np.argsort(labels, kind="stable")
    return order, np.searchsorted(labels[order], np.arange(count + 1)).tolist()
