"""Paired tests of two arms, Holm's correction and Wilson intervals, on tables of runs.

SciPy and statsmodels do the statistics. They are imported on first use, since that takes longer than most jobs do.
"""

import gc
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

ALPHA = 0.05
_EXACT_TIED_PAIRS = 13
"""Up to this many pairs with ties, SciPy's signed-rank test tries every assignment of signs."""


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """A two-sided paired test of a first arm against a second."""

    pairs: int
    """The pairs in which both arms are defined."""
    higher: int
    """Those in which the first arm's value is the higher one."""
    lower: int
    direction: int
    """+1 if the test's statistic leans to the first arm being higher, -1 if lower, 0 if neither."""
    p: float


def paired(runs: pd.DataFrame, column: str, first: str, second: str) -> tuple[np.ndarray, np.ndarray]:
    """Two arms' values, (pairs,) each, matched on pack, noise, shots and seed (those that `runs` has).

    A pair is left out unless both of its values are defined.

    >>> runs = pd.DataFrame({"arm": ["a", "a", "b", "b"], "seed": [0, 1, 1, 0], "cost": [1, 2, 20, None]})
    >>> paired(runs, "cost", "a", "b")
    (array([2.]), array([20.]))
    """
    keys = [runs[key].tolist() for key in ("pack", "noise", "shots", "seed") if key in runs]
    found: dict[str, dict[tuple[object, ...], float]] = {first: {}, second: {}}
    values = runs[column].to_numpy(float, na_value=np.nan).tolist()
    for arm, value, place in zip(runs["arm"].tolist(), values, zip(*keys, strict=True), strict=True):
        if arm in found and value == value:
            if place in found[arm]:
                raise ValueError(f"{arm} has more than one run at {place}")
            found[arm][place] = value
    both = [(value, found[second][place]) for place, value in found[first].items() if place in found[second]]
    ones, others = np.array(both).reshape(-1, 2).T
    return ones, others


def wilcoxon(first: ArrayLike, second: ArrayLike) -> Comparison:
    """The signed-rank test. Pairs with a NaN are left out, zero differences are dropped, and all-tied gives p = 1.

    >>> wilcoxon([1, 2, 3, 4, 5, 6], [0, 0, 0, 0, 0, float("nan")])
    Comparison(pairs=5, higher=5, lower=0, direction=1, p=0.0625)
    """
    differences = _differences(first, second)
    moved = differences[differences != 0]
    _, group, ties = np.unique(np.abs(moved), return_inverse=True, return_counts=True)
    signed_ranks = np.sort(np.sign(moved) * (np.cumsum(ties) - (ties - 1) / 2)[group])
    return _comparison(differences, signed_ranks.sum(), _signed_rank_p(tuple(signed_ranks.tolist())))


def discordance(first: ArrayLike, second: ArrayLike) -> Comparison:
    """The exact binomial test on the pairs in which just one arm succeeds.

    >>> discordance([1, 1, 1, 1], [0, 0, 0, 1])
    Comparison(pairs=4, higher=3, lower=0, direction=1, p=0.25)
    """
    differences = _differences(first, second)
    wins, losses = int((differences > 0).sum()), int((differences < 0).sum())
    return _comparison(differences, wins - losses, _binomial_p(wins, losses))


def holm(p_values: Iterable[float]) -> list[float]:
    """The adjusted p-values of one family, in the order given.

    >>> holm([0.04, 0.01, 0.5])
    [0.08, 0.03, 0.5]
    """
    family = list(p_values)
    return _multipletests()(family, method="holm")[1].tolist() if family else []


@cache
def _multipletests() -> Any:
    from statsmodels.stats.multitest import multipletests

    gc.freeze()  # It collects garbage at every call, and would spend 50 ms on the loaded libraries each time.
    return multipletests


def wilson(successes: int, trials: int) -> tuple[float, float]:
    """The 95% interval of a rate; NaN without trials.

    >>> [round(end, 3) for end in wilson(12, 12)]
    [0.758, 1.0]
    """
    from statsmodels.stats.proportion import proportion_confint

    if not trials:
        return np.nan, np.nan
    low, high = proportion_confint(successes, trials, ALPHA, method="wilson")
    return float(low) if successes else 0.0, float(high) if successes < trials else 1.0


def rates(runs: pd.DataFrame, column: str, by: list[str]) -> pd.DataFrame:
    """Per group: `successes` and `runs` of a 0/1 column, their `rate`, and its Wilson interval `low` to `high`.

    >>> rates(pd.DataFrame({"arm": ["a", "a"], "survived": [1, 0]}), "survived", ["arm"]).round(2)
      arm  successes  runs  rate   low  high
    0   a          1     2   0.5  0.09  0.91
    """
    table = runs.groupby(by)[column].agg(successes="sum", runs="count").astype(int).reset_index()
    bounds = np.array([wilson(*counts) for counts in zip(table["successes"], table["runs"], strict=True)])
    low, high = bounds.reshape(-1, 2).T
    return table.assign(rate=table["successes"] / table["runs"], low=low, high=high)


def _differences(first: ArrayLike, second: ArrayLike) -> np.ndarray:
    ones, others = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    defined = ~np.isnan(ones - others)
    differences = (ones - others)[defined]
    if not differences.any():
        return differences
    # Round-off must neither break a tie nor make a difference.
    magnitude = max(np.abs(ones[defined]).max(), np.abs(others[defined]).max())
    return np.round(differences, 12 - _digits(float(magnitude)))


def _digits(number: float) -> int:
    """⌈log10⌉, without a logarithm's rounding."""
    mantissa, exponent = f"{number:.15e}".split("e")
    return int(exponent) + (float(mantissa) > 1)


def _comparison(differences: np.ndarray, lean: float, p: float) -> Comparison:
    higher, lower = int((differences > 0).sum()), int((differences < 0).sum())
    return Comparison(pairs=len(differences), higher=higher, lower=lower, direction=int(np.sign(lean)), p=p)


@lru_cache(maxsize=4096)
def _binomial_p(wins: int, losses: int) -> float:
    from scipy import stats

    return float(stats.binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0


@lru_cache(maxsize=4096)
def _signed_rank_p(signed_ranks: tuple[float, ...]) -> float:
    from scipy import stats

    if len(signed_ranks) < 2:
        return 1.0
    if len(set(map(abs, signed_ranks))) < len(signed_ranks) <= _EXACT_TIED_PAIRS:
        # `stats.wilcoxon` runs this same test, but ranks each assignment anew, which takes 30 times as long.
        return float(stats.permutation_test([signed_ranks], np.sum, permutation_type="samples", vectorized=True).pvalue)
    return float(stats.wilcoxon(signed_ranks).pvalue)
