"""95% intervals for means, shares and their differences. Where shots come in jobs, the jobs are what is independent."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, stdtrit

from suture._base.errors import InputError

_TAIL = 0.025


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def numbered_jobs(jobs: ArrayLike, count: int) -> np.ndarray:
    """A user's labels for `count` shots, as numbers from 0."""
    try:
        labels = np.asarray(jobs)
        numbers = np.unique(labels, return_inverse=True)[1]
    except (TypeError, ValueError):
        raise InputError("jobs must be labels of one kind, such as numbers or names") from None
    if labels.shape != (count,):
        raise InputError(f"jobs must have shape ({count},), one label for each shot, not {labels.shape}")
    return numbers


def mean_of(values: np.ndarray, jobs: np.ndarray | None = None) -> Estimate:
    """Student's interval, of two values or more. `jobs` numbers their jobs from 0."""
    return _around(float(values.mean()), *_spread(values, jobs))


def difference_of(these: np.ndarray, those: np.ndarray, jobs: np.ndarray | None = None) -> Estimate:
    """Welch's interval for the mean of these, which may come in `jobs`, less the mean of those."""
    (first, freedom), (second, other) = _spread(these, jobs), _spread(those, None)
    share = first / (first + second) if first + second else 0.5
    return _around(
        float(these.mean() - those.mean()), first + second, 1 / (share**2 / freedom + (1 - share) ** 2 / other)
    )


def share_of(hits: np.ndarray, jobs: np.ndarray | None = None) -> Estimate:
    """Clopper and Pearson's interval. With `jobs`, it is for as many independent shots as would be equally precise."""
    share, count = float(hits.mean()), float(len(hits))
    if jobs is not None and 0 < share < 1:
        count *= (_reach(*_spread(hits, None)) / _reach(*_spread(hits, jobs))) ** 2
    met, missed = share * count, (1 - share) * count
    low = betaincinv(met, missed + 1, _TAIL) if met else 0
    return Estimate(share, float(low), float(betaincinv(met + 1, missed, 1 - _TAIL) if missed else 1))


def lead_of(this: Estimate, that: Estimate) -> Estimate:
    """The difference of two independent shares, by Newcombe's way of adding their intervals in squares."""
    lead = this.value - that.value
    below = math.hypot(this.value - this.low, that.high - that.value)
    return Estimate(lead, lead - below, lead + math.hypot(this.high - this.value, that.value - that.low))


def inflation(values: np.ndarray, jobs: np.ndarray | None) -> float:
    """How many times the mean's variance exceeds that of independent values."""
    alone = _spread(values, None)[0] if len(values) > 1 else 0
    return max(1.0, _spread(values, jobs)[0] / alone) if alone else 1.0


def _spread(values: np.ndarray, jobs: np.ndarray | None) -> tuple[float, float]:
    """The mean's variance and its degrees of freedom. Jobs that agree by luck do not narrow an interval."""
    alone = float(values.var(ddof=1)) / len(values), float(len(values) - 1)
    if jobs is None or np.count_nonzero(sizes := np.bincount(jobs)) < 2:
        return alone
    # A large job pulls the mean towards itself, which hides some of its error, and leaves fewer jobs that count.
    weights = sizes / len(values)
    errors = np.bincount(jobs, values - values.mean()) / len(values)
    grouped = float((errors**2 / (1 - weights)).sum()), max(1.0, float(1 / (weights**2).sum()) - 1)
    return max(alone, grouped, key=lambda spread: _reach(*spread))


def _reach(variance: float, freedom: float) -> float:
    return float(stdtrit(freedom, 1 - _TAIL)) * math.sqrt(variance)


def _around(value: float, variance: float, freedom: float) -> Estimate:
    reach = _reach(variance, freedom)
    return Estimate(value, value - reach, value + reach)
