"""Rows that say "at most one of these", read as the edges of a graph.

A vertex is a variable, and is *chosen* when it is 1 in a packing row such as x + y <= 1, or 0 in a covering row such as
x + y >= 1. A feasible string is then an independent set. In x + y + s = 1 with s in no other row, the slack s is chosen
exactly when no vertex of its row is.
"""

from typing import NamedTuple

import numpy as np

from suture.problems.model import Rows
from suture.problems.ranges import Ranges

MAX_CLIQUE = 256
"""A row of k variables has k² edges, so longer ones are left to the other searches."""


class ConflictGraph(NamedTuple):
    vertices: np.ndarray
    chosen_as: np.ndarray
    """(n,): the value of a chosen variable."""
    neighbor_starts: np.ndarray
    neighbors: np.ndarray
    slack_starts: np.ndarray
    slacks: np.ndarray
    """The slack of each vertex's rows."""

    @classmethod
    def of(cls, ranges: Ranges) -> "ConflictGraph":
        """The graph of a system in which `conflict_rows` holds throughout."""
        rows, width = ranges.rows, ranges.rows.width
        _, literals, slack_of = _read_rows(ranges)
        chosen_as = np.zeros(width, dtype=np.uint8)
        chosen_as[rows.columns] = literals
        is_vertex = rows.columns != slack_of[rows.owners]
        members, owners = rows.columns[is_vertex], rows.owners[is_vertex]
        sizes = np.bincount(owners)[owners]
        # Each entry is paired with every entry of its row.
        partners = np.arange(sizes.sum()) + np.repeat(np.searchsorted(owners, owners) - np.cumsum(sizes) + sizes, sizes)
        left, right = np.repeat(members, sizes), members[partners]
        slack = slack_of[owners]
        return cls(
            np.unique(members).astype(np.uint32),
            chosen_as,
            *_lists(left[left != right], right[left != right], width),
            *_lists(members[slack >= 0], slack[slack >= 0], width),
        )


def conflict_rows(ranges: Ranges) -> np.ndarray:
    """(m,): whether the row says "at most one", and its variables are chosen by the same value in all their rows."""
    rows = ranges.rows
    suits, literals, _ = _read_rows(ranges)
    ones = np.bincount(rows.columns, literals, rows.width)
    mixed = (ones > 0) & (ones < np.bincount(rows.columns, minlength=rows.width))
    return suits & ~_in_any_entry(rows, mixed[rows.columns])


def _read_rows(ranges: Ranges) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Whether each row says "at most one", the value that chooses each entry, and each row's slack or -1."""
    rows, lower, upper = ranges
    least, greatest = ranges.extremes()
    private = (np.bincount(rows.columns)[rows.columns] == 1) & (lower == upper)[rows.owners]
    slack_of = np.full(rows.height, -1)
    np.maximum.at(slack_of, rows.owners[private], rows.columns[private])
    packing = (upper == least + 1) & ((lower <= least) | (slack_of >= 0))
    covering = (lower == greatest - 1) & ((upper >= greatest) | (slack_of >= 0))
    sizes = np.diff(rows.starts)
    suits = (packing | covering) & (sizes > 1) & (sizes <= MAX_CLIQUE) & ~_in_any_entry(rows, abs(rows.values) != 1)
    return suits, (rows.values > 0) == packing[rows.owners], slack_of


def _in_any_entry(rows: Rows, marked: np.ndarray) -> np.ndarray:
    return np.bincount(rows.owners[marked], minlength=rows.height) > 0


def _lists(keys: np.ndarray, items: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The distinct items of each key, as starts and items."""
    keys, items = np.divmod(np.unique(keys * width + items), width)
    return np.searchsorted(keys, np.arange(width + 1)).astype(np.uint32), items.astype(np.uint32)
