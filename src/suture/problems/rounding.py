"""What a printed number stands for: itself, a simpler rational that a writer rounded, or some real number."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple

Number = int | Fraction

LEAST_DIGITS = 9
"""A number with fewer significant digits may well have been typed, so it is taken as written."""

MAX_DENOMINATOR = 10**9
"""Of a recovered fraction, and of a row of them. Past it, a row needs less slack as a real one."""

_REAL_DIGITS = 11
"""Writers print 12 or more, of which the last may be a zero."""

_LEAST_PLACES = 4
"""However long an amount of money is, it is exact."""

_COINCIDENCE = 1e-4
"""About the share of random numbers that lie, by chance, as near to a fraction as a recovered one must."""

_MAX_ROUND_OFF = 1e-6
"""Solvers tell a larger difference apart, so it may be meant."""

_DOUBLE_ERROR = Fraction(1, 2**50)
"""A few units in the last place of a double."""


class Reading(NamedTuple):
    """How a number is to be taken.

    - exact: it is short, and `meant` is the number itself.
    - recovered: it is as long as a printed double, and `meant` is the rational that was rounded.
    - likely: it is shorter than that, and a rounding of `meant` unless its row has numbers that are just `long`.
    - long: it is as short, and no such rounding.
    - real: it is a printed double that no simple rational explains.
    - doubtful: it is taken as written, but looks like a fraction, as 0.333333 does.
    """

    kind: Literal["exact", "recovered", "likely", "long", "real", "doubtful"]
    meant: Number
    error: Number = 0
    """How far a printed double may be from the number that was printed."""


@lru_cache(maxsize=2**14)
def reading(value: Number, digits: int | None = None, small: Number = 0) -> Reading:
    """Classify a number. `digits` is how many significant ones the writer prints, where it is known to print few.

    Another writer prints only six of them for numbers below `small`.

    >>> [str(reading(Fraction(text)).meant) for text in ("0.333333333333", "0.30000000000000004", "0.33")]
    ['1/3', '3/10', '33/100']
    >>> reading(Fraction("0.7071067811865476")).kind
    'real'
    """
    length, places = _size(value)
    if places < _LEAST_PLACES or length < 5:
        return Reading("long" if digits and length >= digits else "exact", value)
    error = Fraction(1, 2 * 10**places)
    # DOcplex prints 12 places, and so fewer digits of a small number.
    if (length >= _REAL_DIGITS and places > _LEAST_PLACES) or (length >= 7 and places >= 12):
        return _double(value, length, places)
    if length <= 6 and magnitude(value) < small:
        return _double(value, 6, places + 6 - length)
    if digits and length <= digits:
        meant = _fraction_near(value, error / 10 ** (digits - length), 10 * _COINCIDENCE)
        return Reading("long" if length == digits else "exact", value) if meant is None else Reading("likely", meant)
    if length >= LEAST_DIGITS:
        meant = _fraction_near(value, error, _COINCIDENCE)
        return Reading("long", value) if meant is None else Reading("likely", meant)
    meant = _fraction_near(value, error, 10 * _COINCIDENCE)
    return Reading("exact" if meant in (None, value) else "doubtful", value)


def magnitude(value: Number) -> Number:
    """`abs`, which type checkers lose track of for a union.

    >>> magnitude(Fraction(-1, 2))
    Fraction(1, 2)
    """
    return -value if value < 0 else value


def _double(value: Number, length: int, places: int) -> Reading:
    error = max(Fraction(1, 2 * 10**places), magnitude(value) * _DOUBLE_ERROR)
    # Some writers cut and do not round. With fewer places, a last digit of 1 is more often a strict inequality.
    meant = _fraction_near(value, error * (2 if places >= LEAST_DIGITS else 1), _COINCIDENCE)
    if meant is None and length >= 15 and 1e-30 < magnitude(value) < 1e30:
        meant = _without_noise(float(value))
    if meant is None or meant.denominator > MAX_DENOMINATOR:
        return Reading("real", value, error)
    return Reading("recovered", meant, error)


def _without_noise(double: float) -> Number | None:
    """The short decimal behind a double that shows its binary expansion, or the round-off of some arithmetic."""
    single = math.frexp(double)[0] * 2**24 % 1 == 0  # It came from a single-precision array.
    for kept, spare in ((15, 3), (12, 4), *([(7, 2)] if single else [])):
        short = Fraction(f"{double:.{kept}g}")
        if _size(short)[0] <= kept - spare and (kept == 15 or abs(float(short) - double) < _MAX_ROUND_OFF):
            found = reading(short)
            return None if found.kind == "real" else found.meant if found.kind == "recovered" else short
    return None


def _fraction_near(value: Number, error: Fraction, chance: float) -> Number | None:
    """A fraction within `error`, or a fraction times a power of ten, that is too simple to be there by `chance`."""
    size = abs(Fraction(value))
    power = Fraction(10) ** math.floor(math.log10(size.numerator) - math.log10(size.denominator))
    for scale in dict.fromkeys((Fraction(1), power)):
        # About q² fractions in a unit interval have a denominator of up to q.
        largest = math.isqrt(int(Fraction(chance) * scale / error))
        near = (size / scale).limit_denominator(largest) * scale if largest else 0
        if near and abs(near - size) <= error:
            return near if value > 0 else -near
    return None


def _size(value: Number) -> tuple[int, int]:
    """The significant digits and the decimal places, or zeros for a fraction whose decimals never end."""
    twos = (value.denominator & -value.denominator).bit_length() - 1
    fives = round(math.log(value.denominator >> twos, 5))
    if 5**fives << twos != value.denominator:
        return 0, 0
    places = max(twos, fives)
    return len(str(abs(value.numerator) * 10**places // value.denominator).rstrip("0")), places
