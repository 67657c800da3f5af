"""95% intervals for a mean and for a difference of means. They do without SciPy, whose import outlasts most repairs."""

import math
from typing import NamedTuple

import numpy as np

_Z = 1.959963984540054
_SERIES = (
    _Z,
    (_Z**3 + _Z) / 4,
    (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96,
    (3 * _Z**7 + 19 * _Z**5 + 17 * _Z**3 - 15 * _Z) / 384,
    (79 * _Z**9 + 776 * _Z**7 + 1482 * _Z**5 - 1920 * _Z**3 - 945 * _Z) / 92160,
)


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def mean_of(values: np.ndarray) -> Estimate:
    """Student's interval, of two values or more."""
    return _around(float(values.mean()), values.var(ddof=1) / len(values), len(values) - 1)


def difference_of(these: np.ndarray, those: np.ndarray) -> Estimate:
    """Welch's interval for the mean of these less the mean of those."""
    first, second = (values.var(ddof=1) / len(values) for values in (these, those))
    share = first / (first + second) if first + second else 0.5
    freedom = 1 / (share**2 / (len(these) - 1) + (1 - share) ** 2 / (len(those) - 1))
    return _around(float(these.mean() - those.mean()), first + second, freedom)


def _around(value: float, variance: float, freedom: float) -> Estimate:
    reach = _student(freedom) * math.sqrt(variance)
    return Estimate(value, value - reach, value + reach)


def _student(freedom: float) -> float:
    """The 97.5% point: in closed form for 1 and 2 degrees of freedom, and by Cornish and Fisher's series above."""
    if freedom < 2:
        return math.tan(0.475 * math.pi)
    if freedom < 3:
        return 0.95 * math.sqrt(2 / (1 - 0.95**2))
    return sum(term / freedom**power for power, term in enumerate(_SERIES))
