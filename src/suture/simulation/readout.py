"""Readout errors: every bit of every shot flips independently, at one rate.

Rare flips are found by drawing the distance from each to the next. Frequent ones come a word at a time.
"""

from typing import NamedTuple

import numpy as np

from suture._base.jit import inline
from suture._base.streams import keyed_word
from suture._base.words import shift_down, uint64, word_count

_GAP_BITS = 9
GAPS = 1 << _GAP_BITS
NO_FLIP = GAPS - 1
"""The last distance says only that there is no flip this near."""

_PRECISION = 40
"""The distances' probabilities are multiples of 2**-40, so that their table is built in integers."""
_DIGITS = 8
"""Word-wise flips cost a random word for each binary digit of their rate."""
_FREQUENT = 4
"""Word-wise flips pay off once a shot has this many, and one more for each of its words."""


class Readout(NamedTuple):
    """A rate in two parts, whose flips are added modulo 2."""

    coarse: int
    """The rate of the word-wise flips, in 256ths."""
    gaps: np.ndarray
    """The alias table of the distances between the other flips; empty if there are none."""

    @classmethod
    def of(cls, rate: float, qubits: int) -> "Readout":
        coarse = int(rate * 2**_DIGITS) if rate * qubits >= _FREQUENT + word_count(qubits) else 0
        rounded = coarse / 2**_DIGITS
        if rate == rounded:
            return cls(coarse, np.zeros(0, dtype=np.int64))
        # A bit that both parts flip is read rightly.
        rest = (rate - rounded) / (1 - 2 * rounded)
        # Repeated products round alike on every processor, and powers do not.
        chances = np.cumprod([1.0] + [1 - rest] * NO_FLIP)
        chances[:-1] *= rest
        return cls(coarse, _alias_table(chances))


def _alias_table(chances: np.ndarray) -> np.ndarray:
    """Vose's method: top up each light outcome from a heavy one. An entry is a threshold above an alias."""
    weights = np.rint(chances * 2.0**_PRECISION).astype(np.int64).tolist()
    weights[weights.index(max(weights))] += 2**_PRECISION - sum(weights)
    share, entries = 2**_PRECISION // GAPS, list(range(GAPS))
    light = [outcome for outcome in range(GAPS) if weights[outcome] < share]
    heavy = [outcome for outcome in range(GAPS) if weights[outcome] >= share]
    while light:
        taker, giver = light.pop(), heavy[-1]
        entries[taker] = weights[taker] * GAPS << _GAP_BITS | giver
        weights[giver] -= share - weights[taker]
        if weights[giver] < share:
            light.append(heavy.pop())
    return np.array(entries, dtype=np.int64)


@inline
def next_gap(gaps: np.ndarray, word: int) -> int:
    """How many bits are read rightly before the next flip, or NO_FLIP, as a random word decides."""
    column = word & (GAPS - 1)
    entry = gaps[uint64(column)]
    # The sign as a mask, since a branch here would be a coin toss.
    own = (shift_down(word, 64 - _PRECISION) - (entry >> _GAP_BITS)) >> 63
    return (entry ^ ((entry ^ column) & own)) & (GAPS - 1)


@inline
def coarse_flips(coarse: int, key: int, index: int) -> int:
    """A word whose bits are each set with probability `coarse` / 256.

    A fair bit halves the chance of a one, or of a zero, as the rate's next digit says.
    """
    flips = 0
    for digit in range(_DIGITS):
        fair = keyed_word(key, index * _DIGITS + digit)
        flips = (flips & fair) | ((flips | fair) & -(coarse >> digit & 1))
    return flips
