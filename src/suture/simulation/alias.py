"""Alias tables: a draw from any distribution over 2**k outcomes, for one random word and one look-up."""

import numpy as np

from suture._kernels.jit import inline, kernel
from suture._kernels.words import shift_down, uint64

MAX_WIDTH = 12

# Probabilities are rounded to multiples of 2**-40. Then the table is built in integers, and round-off in an impossible
# outcome cannot make it possible.
_PRECISION = 40


def alias_tables(probabilities: np.ndarray) -> np.ndarray:
    """(rows, 2**k) probabilities -> entries of the same shape, each a threshold above an alias."""
    entries = np.rint(probabilities * 2.0**_PRECISION).astype(np.int64, order="C")
    entries[np.arange(len(entries)), entries.argmax(axis=1)] += 2**_PRECISION - entries.sum(axis=1)
    _pair_up(entries, np.empty(entries.shape[1], dtype=np.int64))
    return entries


@kernel
def _pair_up(entries: np.ndarray, queue: np.ndarray) -> None:
    """Vose's method: top up each light outcome from a heavy one. The queue holds one kind at each end."""
    size = entries.shape[1]
    share = (1 << _PRECISION) // size
    for row in range(len(entries)):
        light, heavy = 0, size
        for outcome in range(size):
            if entries[row, outcome] < share:
                queue[light] = outcome
                light += 1
            else:
                heavy -= 1
                queue[heavy] = outcome
        while light:
            taker, giver = queue[light - 1], queue[heavy]
            entries[row, giver] -= share - entries[row, taker]
            entries[row, taker] = entries[row, taker] * size << MAX_WIDTH | giver
            if entries[row, giver] < share:
                queue[light - 1] = giver
                heavy += 1
            else:
                light -= 1
        for position in range(heavy, size):
            entries[row, queue[position]] = queue[position]


@inline
def pick(entries: np.ndarray, start: int, size: int, word: int) -> int:
    """The outcome that a random word selects from the table at `entries[start : start + size]`."""
    column = word & (size - 1)
    entry = entries[uint64(start + column)]
    return column if shift_down(word, 64 - _PRECISION) < entry >> MAX_WIDTH else entry & ((1 << MAX_WIDTH) - 1)
