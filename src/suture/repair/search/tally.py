"""The rows' sums and the list of violated rows, kept up to date as a search flips bits."""

from typing import NamedTuple

import numpy as np

from suture._base.jit import inline
from suture._base.words import int64, uint64
from suture.problems.model import Rows
from suture.problems.ranges import Ranges

NONE = -1


class Tally(NamedTuple):
    """The rows' sums for one string, and a list of the violated rows that a search is working on."""

    rows: Rows
    columns: Rows
    lower: np.ndarray
    upper: np.ndarray
    sums: np.ndarray
    open_rows: np.ndarray
    open_at: np.ndarray
    """Each row's place in `open_rows`, or NONE."""

    @classmethod
    def of(cls, ranges: Ranges, columns: Rows) -> "Tally":
        sums, open_rows, open_at = np.full((3, ranges.rows.height), NONE)
        return cls(ranges.rows, columns, ranges.lower, ranges.upper, sums, open_rows, open_at)


@inline
def add_up(tally: Tally, string: np.ndarray) -> None:
    rows = tally.rows
    for row in range(len(tally.sums)):
        total = 0
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            total += rows.values[entry] * string[rows.columns[entry]]
        tally.sums[row], tally.open_at[row] = total, NONE


@inline
def shortfall(tally: Tally, row: int, total: int) -> int:
    """What must be added to `total` to bring it within the row's bounds."""
    if total < tally.lower[row]:
        return tally.lower[row] - total
    return tally.upper[row] - total if total > tally.upper[row] else 0


@inline
def track(tally: Tally, row: int, count: int) -> int:
    """List the row if it is violated, and strike it out if not. Takes and returns the list's length."""
    place = tally.open_at[row]
    if uint64(tally.sums[row] - tally.lower[row]) > uint64(tally.upper[row] - tally.lower[row]):  # Or below, unsigned.
        if place == NONE:
            tally.open_rows[count], tally.open_at[row] = row, count
            return count + 1
    elif place != NONE:
        moved = tally.open_rows[place] = tally.open_rows[count - 1]
        tally.open_at[moved] = place
        tally.open_at[row] = NONE
        return count - 1
    return count


@inline
def add_column(tally: Tally, column: int, sign: int, count: int) -> int:
    """Add a column to the sums, or take it away. Takes and returns the number of open rows."""
    columns = tally.columns
    for entry in range(columns.starts[column], columns.starts[column + 1]):
        row = int64(columns.columns[entry])
        tally.sums[row] += sign * columns.values[entry]
        count = track(tally, row, count)
    return count
