"""Check packed shots against the rows (Definition 3), and find the columns that are interchangeable."""

from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.words import popcount
from suture.problems.model import Rows
from suture.repair.batch import FEASIBLE, INFEASIBLE, Batch


class System(NamedTuple):
    """Rows b <= Cx <= b + play. Each row is cut into pieces that share a word and a coefficient, one popcount each."""

    starts: np.ndarray
    words: np.ndarray
    masks: np.ndarray
    values: np.ndarray
    b: np.ndarray
    play: np.ndarray

    @classmethod
    def of(cls, rows: Rows, b: np.ndarray, play: np.ndarray) -> "System":
        keys = np.stack([rows.values, rows.columns >> 6, rows.owners])
        order = np.lexsort(keys)
        keys = keys[:, order]
        firsts = np.flatnonzero(np.r_[True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)][: len(order)])
        masks = np.bitwise_or.reduceat(np.int64(1) << (rows.columns[order] & 63), firsts)
        values, words, owners = keys[:, firsts].copy()
        starts = np.searchsorted(owners, np.arange(rows.height + 1))
        return cls(starts.astype(np.uint32), words.astype(np.uint32), masks, values, b.copy(), play.copy())


@inline
def row_excess(system: System, strings: np.ndarray, shot: int, row: int) -> int:
    """(Cy - b) in one row."""
    excess = -system.b[row]
    for piece in range(system.starts[row], system.starts[row + 1]):
        excess += system.values[piece] * popcount(strings[shot, system.words[piece]] & system.masks[piece])
    return excess


@inline
def is_feasible(system: System, strings: np.ndarray, shot: int) -> bool:
    for row in range(len(system.b)):  # noqa: SIM110 (Numba has no generator expressions)
        if not 0 <= row_excess(system, strings, shot, row) <= system.play[row]:
            return False
    return True


@kernel
def mark_feasible(system: System, batch: Batch) -> None:
    for shot in range(len(batch.status)):
        batch.status[shot] = FEASIBLE if is_feasible(system, batch.strings, shot) else INFEASIBLE


def twin_classes(columns: Rows) -> tuple[np.ndarray, np.ndarray]:
    """Number the columns so that those equal up to sign share a number, and say which of them are negated.

    Twins are interchangeable in a repair, like the slack bits of a row, so the searches count them instead of trying
    each.
    """
    numbers: dict[tuple[bytes, bytes], int] = {}
    classes, negated = np.zeros(columns.height, dtype=np.int64), np.zeros(columns.height, dtype=np.uint8)
    for column in range(columns.height):
        span = slice(columns.starts[column], columns.starts[column + 1])
        values = columns.values[span]
        negated[column] = len(values) > 0 and values[0] < 0
        key = columns.columns[span].tobytes(), (-values if negated[column] else values).tobytes()
        classes[column] = numbers.setdefault(key, len(numbers))
    return classes, negated
