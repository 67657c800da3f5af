"""Rows of real numbers, as rows of integers that allow the same strings to within a tolerance."""

import math
from fractions import Fraction

import numpy as np

from suture.problems.model import MAX_ROW_SUM
from suture.problems.rounding import Number, magnitude
from suture.problems.slack import Constraint

RELATIVE_TOLERANCE = Fraction(1, 10**9)
MAX_TOLERANCE = Fraction(1, 10**7)
"""It keeps rows of large numbers within the absolute tolerance of common solvers."""

MAX_LISTED_BITS = 16
"""Up to this length, all of a row's sums are listed in order to find small integers for it."""


def tolerance(size: Number) -> Number:
    """By how much a row whose real numbers are of this size may be missed, beyond the error of their printing.

    >>> float(tolerance(2)), float(tolerance(10**6))
    (2e-09, 1e-07)
    """
    return min(RELATIVE_TOLERANCE * size, MAX_TOLERANCE)


def on_grid(row: Constraint, error: Number, margin: Number) -> Constraint:
    """Integers that allow every string within `error` of the row, and none that is beyond `error + margin`.

    >>> on_grid(Constraint("r", {0: Fraction("0.31"), 1: Fraction("0.72")}, 1, 1), 0, Fraction("0.1"))
    Constraint(name='r', coefficients={0: 31, 1: 72}, lower=95, upper=105)
    """
    # Rounding moves a sum by a quarter of the margin at most, and the bounds move by half of it.
    finest = Fraction(2 * len(row.coefficients)) / margin
    scale = Fraction(10) ** math.ceil(math.log10(finest.numerator) - math.log10(finest.denominator))
    give = error + Fraction(margin, 2)
    coefficients = {column: whole for column, value in row.coefficients.items() if (whole := round(value * scale))}
    lower = None if row.lower is None else math.ceil((row.lower - give) * scale)
    upper = None if row.upper is None else math.floor((row.upper + give) * scale)
    if lower is None and upper is not None:
        coefficients, upper = _tightened(coefficients, upper)
    elif upper is None and lower is not None:
        mirrored, bound = _tightened({column: -value for column, value in coefficients.items()}, -lower)
        coefficients, lower = {column: -value for column, value in mirrored.items()}, -bound
    return Constraint(row.name, dict(coefficients), lower, upper)


def _tightened(coefficients: dict[int, int], upper: int) -> tuple[dict[int, int], int]:
    """The same strings under an upper bound, with no coefficient larger than it needs to be, as a big M is."""
    room = upper - sum(value for value in coefficients.values() if value < 0)
    if room < 0:
        return {}, -1
    sizes = {column: min(abs(value), room + 1) for column, value in coefficients.items()}
    excess = sum(sizes.values()) - room
    if excess <= 0:
        return {}, 0
    cut = {column: min(size, excess) * (1 if coefficients[column] > 0 else -1) for column, size in sizes.items()}
    return cut, sum(value for value in cut.values() if value > 0) - excess


def fits(row: Constraint) -> bool:
    """Whether a row of integers is sure to stay within `MAX_ROW_SUM`, with its slack and right-hand side.

    >>> fits(Constraint("r", {0: 2**60}, 1, None))
    False
    """
    return 3 * sum(map(magnitude, row.coefficients.values())) <= MAX_ROW_SUM


def in_small_integers(row: Constraint) -> Constraint:
    """A short row of integers, scaled down as far as exactly the same strings allow. That saves slack.

    >>> in_small_integers(Constraint("r", {0: 3141592, 1: 2718281, 2: 5772156}, None, 6000000))
    Constraint(name='r', coefficients={0: 1, 1: 1, 2: 2}, lower=None, upper=2)
    """
    if not any(row.coefficients.values()) or not fits(row):
        return row
    values = np.array(list(row.coefficients.values()), dtype=np.int64)
    sums = _subset_sums(values)
    allowed = _within(sums, row.lower, row.upper)
    if not allowed.any():
        return Constraint(row.name, {}, 1, 1)
    largest, size = np.abs(values).max(), 1
    while size < largest:
        small = np.rint(values * (size / largest)).astype(np.int64)
        sums = _subset_sums(small)
        lower = None if row.lower is None else int(sums[allowed].min())
        upper = None if row.upper is None else int(sums[allowed].max())
        if np.array_equal(_within(sums, lower, upper), allowed):
            return Constraint(row.name, dict(zip(row.coefficients, small.tolist(), strict=True)), lower, upper)
        size += 1 + size // 3
    return row


def _subset_sums(values: np.ndarray) -> np.ndarray:
    sums = np.zeros(1 << len(values), dtype=np.int64)
    for place, value in enumerate(values):
        np.add(sums[: 1 << place], value, out=sums[1 << place : 2 << place])
    return sums


def _within(sums: np.ndarray, lower: Number | None, upper: Number | None) -> np.ndarray:
    return (sums >= (-MAX_ROW_SUM if lower is None else lower)) & (sums <= (MAX_ROW_SUM if upper is None else upper))
