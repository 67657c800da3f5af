"""What arithmetic says about dense equalities, such as a market split, where a search finds nothing to prune."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from suture.problems.model import Rows
from suture.problems.ranges import Ranges

MAX_VARIABLES = 50
"""Meeting in the middle takes about two seconds here, and twice as long for every two variables more."""

_SLICE_BITS, _FILTER_BITS = 16, 21
_MOST_AT_ONCE = 2**20
_PRIMES = (2, 3, 5, 7, 2**31 - 1)
"""The last is large enough to stand for the rationals, and small enough for products to fit in a word."""
_MAX_ELIMINATION = 2 * 10**7


def mixer(rows: Rows) -> np.ndarray:
    """Random factors that hash the rows' sums into one word."""
    return np.random.default_rng(0).integers(2**63, size=rows.height) | 1


def meet_in_the_middle(ranges: Ranges, most: int) -> tuple[np.ndarray, bool]:
    """Feasible strings of a system of equalities, (K, n), and whether those are all. It stops past `most` of them.

    A string is feasible if the hashed row sums of one half equal what the other half leaves. The hashes are made and
    matched a slice of their range at a time, from sorted quarters, so memory stays small (Schroeppel and Shamir, 1981).
    Variables past MAX_VARIABLES are held at alternating values.
    """
    rows, factors = ranges.rows, mixer(ranges.rows)
    keys, free = np.zeros(rows.width, dtype=np.int64), min(rows.width, MAX_VARIABLES)
    np.add.at(keys, rows.columns, rows.values * factors[rows.owners])
    held, half = (np.arange(free, rows.width) % 2).astype(np.uint8), free // 2
    wanted, slice_bits = np.r_[ranges.lower, held] @ np.r_[factors, -keys[free:]], max(1, half - _SLICE_BITS)
    sides = _Half(keys[:half], 0, slice_bits), _Half(-keys[half:free], wanted, slice_bits)
    found, marks = [np.zeros((0, rows.width), dtype=np.uint8)], np.zeros(2**_FILTER_BITS, dtype=bool)
    for left, right in zip(*sides, strict=True):
        pairs = None if left is None or right is None else _equal_pairs(left, right, marks, slice_bits)
        if pairs is None:
            return np.vstack(found), False
        numbers = sides[0].settings(pairs[0]) | sides[1].settings(pairs[1]) << half
        strings = np.c_[numbers[:, None] >> np.arange(free) & 1, np.tile(held, (len(numbers), 1))].astype(np.uint8)
        found.append(strings[~ranges.broken(strings).any(axis=1)])
        if sum(map(len, found)) > most:
            return np.vstack(found), False
    return np.vstack(found), free == rows.width


class _Half:
    """The hashes of all settings of some variables, plus an offset. Each is the sum of an outer and an inner one."""

    def __init__(self, keys: np.ndarray, offset: int, slice_bits: int) -> None:
        self._outer_bits, self._slice_bits = len(keys) // 2, slice_bits
        outer, inner = _subset_sums(keys[: self._outer_bits], offset), _subset_sums(keys[self._outer_bits :], 0)
        # Twice over, so that a run may wrap around.
        self._outer, self._order = outer, np.tile(np.argsort(inner, kind="stable"), 2)
        self._inner = inner[self._order]

    def __iter__(self) -> Iterator[np.ndarray | None]:
        """The hashes in each slice, or None where so many are alike that they would not fit."""
        size, step = len(self._inner) // 2, np.uint64(2 ** (64 - self._slice_bits))
        low = -self._outer
        first = np.searchsorted(self._inner[:size], low)
        for _ in range(2**self._slice_bits):
            stop = np.searchsorted(self._inner[:size], high := low + step)
            lengths = stop - first + size * (high < low)
            if lengths.sum() > _MOST_AT_ONCE:
                yield None
                return
            self._ends, self._places = np.cumsum(lengths), _runs(first, lengths)
            yield np.repeat(self._outer, lengths) + self._inner.take(self._places)
            low, first = high, stop

    def settings(self, chosen: np.ndarray) -> np.ndarray:
        """The variables' values, as binary numbers, behind these hashes of the latest slice."""
        return np.searchsorted(self._ends, chosen, "right") | self._order[self._places[chosen]] << self._outer_bits


def _subset_sums(keys: np.ndarray, offset: int) -> np.ndarray:
    return reduce(lambda sums, key: np.r_[sums, sums + key], keys, np.array([offset], dtype=np.int64)).view(np.uint64)


def _runs(firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The ranges that begin at `firsts`, end to end."""
    return np.arange(lengths.sum()) + np.repeat(firsts - np.cumsum(lengths) + lengths, lengths)


def _equal_pairs(
    left: np.ndarray, right: np.ndarray, marks: np.ndarray, slice_bits: int
) -> tuple[np.ndarray, np.ndarray] | None:
    """The places of equal hashes, or None if they are too many. A table of their next bits rules most out unsorted."""
    shift = 64 - slice_bits - _FILTER_BITS
    left_tags, right_tags = (side.view(np.int64) >> shift & len(marks) - 1 for side in (left, right))
    rights = _among(right_tags, left_tags, marks)
    lefts = _among(left_tags, right_tags[rights], marks)
    rights = rights[np.argsort(right[rights], kind="stable")]
    first, stop = (np.searchsorted(right[rights], left[lefts], side) for side in ("left", "right"))
    if (stop - first).sum() > _MOST_AT_ONCE // MAX_VARIABLES:
        return None
    return np.repeat(lefts, stop - first), rights[_runs(first, stop - first)]


def _among(tags: np.ndarray, others: np.ndarray, marks: np.ndarray) -> np.ndarray:
    marks[:] = False
    marks[others] = True
    return np.flatnonzero(marks.take(tags))


def indivisible_rows(ranges: Ranges) -> np.ndarray:
    """The rows whose bounds hold no multiple of their coefficients' common divisor. No row may be empty."""
    divisors = np.abs(np.gcd.reduceat(ranges.rows.values, ranges.rows.starts[:-1]))
    return np.flatnonzero(ranges.upper // divisors * divisors < ranges.lower)


def contradict_modulo_a_prime(ranges: Ranges) -> bool:
    """Whether Gaussian elimination finds that the equalities have no solution even in integers, as by their parity."""
    rows, right, _ = ranges.only(ranges.lower == ranges.upper)
    variables, columns = np.unique(rows.columns, return_inverse=True)
    if rows.height**2 * len(variables) > _MAX_ELIMINATION:
        return False
    table = np.c_[np.zeros((rows.height, len(variables)), dtype=np.int64), right]
    table[rows.owners, columns] = rows.values
    for prime in _PRIMES:
        rest = table % prime
        while len(rest):
            row, rest = rest[0], rest[1:]
            pivot = int(row.astype(bool).argmax())
            if pivot == len(variables):
                return True
            if row[pivot]:
                touched = np.flatnonzero(rest[:, pivot])
                rest[touched] = (rest[touched] * row[pivot] - np.outer(rest[touched, pivot], row)) % prime
    return False
