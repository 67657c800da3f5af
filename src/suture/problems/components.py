"""Split constraints into components: groups of variables that share no row, and so can be treated apart."""

from typing import NamedTuple

import numpy as np

from suture._base.errors import InputError
from suture.problems.equalities import indivisible_rows
from suture.problems.model import Rows
from suture.problems.ranges import Ranges


class Component(NamedTuple):
    variables: np.ndarray
    """Its columns in the whole system, ascending."""
    rows: np.ndarray
    """Its rows in the whole system. A variable that nothing binds is a component without rows."""
    ranges: Ranges
    """Those rows over those variables. Components that are alike share one object, so `id` finds them."""

    @property
    def counts_ones(self) -> bool:
        """Whether it is one row that only bounds the number of ones, such as a one-hot group or a particle number."""
        return len(self.rows) == 1 and set(self.ranges.rows.values.tolist()) == {1}


def components(ranges: Ranges) -> list[Component]:
    """Every variable's component, in the order of their first variables. Rows that always hold join nothing.

    Raises InputError if some row cannot be met.
    """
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

    # Sorted by component, so that each is a run of the columns, of the rows and of the entries.
    columns, column_starts = _runs(column_labels, count)
    row_order, row_starts = _runs(row_labels, count)
    entries, entry_starts = _runs(row_labels[rows.owners], count)
    places = (np.argsort(columns) - np.array(column_starts)[column_labels])[rows.columns]
    by_entry = np.stack([places, rows.values], axis=1)[entries]
    by_row = np.stack([np.diff(rows.starts), ranges.lower, ranges.upper], axis=1)[row_order]

    alike: dict[tuple[bytes, bytes], Ranges] = {}
    found, row_numbers = [], row_numbers[row_order]
    for label in range(count):
        variables = columns[column_starts[label] : column_starts[label + 1]]
        own = slice(row_starts[label], row_starts[label + 1])
        own_rows, own_entries = by_row[own], by_entry[entry_starts[label] : entry_starts[label + 1]]
        if (key := (own_rows.tobytes(), own_entries.tobytes())) not in alike:
            (sizes, lower, upper), (local, values) = own_rows.T.copy(), own_entries.T.copy()
            alike[key] = Ranges(Rows(np.append(0, np.cumsum(sizes)), local, values, len(variables)), lower, upper)
        found.append(Component(variables, row_numbers[own], alike[key]))
    return found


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
