"""The protocol's tests: paired Wilcoxon, exact binomial discordance, Holm's correction and Wilson intervals."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

ALPHA = 0.05
_EXACT_TIED_PAIRS = 13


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
    """Two arms' values, matched on pack, noise, shots and seed (those that `runs` has), where both are defined."""
    keys = [key for key in ("pack", "noise", "shots", "seed") if key in runs]
    ones, others = (runs.loc[runs["arm"] == arm, [*keys, column]].dropna(subset=column) for arm in (first, second))
    both = ones.merge(others, on=keys, validate="one_to_one")
    return both[f"{column}_x"].to_numpy(float), both[f"{column}_y"].to_numpy(float)


def wilcoxon(first: ArrayLike, second: ArrayLike) -> Comparison:
    """The signed-rank test. Pairs with a NaN are left out, zero differences are dropped, and all-tied gives p = 1.

    >>> wilcoxon([1, 2, 3, 4, 5, 6], [0, 0, 0, 0, 0, float("nan")])
    Comparison(pairs=5, higher=5, lower=0, direction=1, p=0.0625)
    """
    differences = _differences(first, second)
    moved = differences[differences != 0]
    ranks = np.sign(moved) * stats.rankdata(np.abs(moved))
    p = _signed_rank_p(tuple(np.sort(ranks).tolist())) if len(ranks) else 1.0
    return _comparison(differences, ranks.sum(), p)


def discordance(first: ArrayLike, second: ArrayLike) -> Comparison:
    """The exact binomial test on the pairs in which just one arm succeeds.

    >>> discordance([1, 1, 1, 1], [0, 0, 0, 1])
    Comparison(pairs=4, higher=3, lower=0, direction=1, p=0.25)
    """
    differences = _differences(first, second)
    wins, losses = int((differences > 0).sum()), int((differences < 0).sum())
    return _comparison(differences, wins - losses, _binomial_p(wins, losses))


def holm(p_values: Iterable[float]) -> list[float]:
    """The adjusted p-values of one family, in the order given."""
    from statsmodels.stats.multitest import multipletests

    family = list(p_values)
    return multipletests(family, method="holm")[1].tolist() if family else []


@lru_cache(maxsize=4096)
def wilson(successes: int, trials: int) -> tuple[float, float]:
    """The 95% interval of a rate; NaN without trials."""
    if not trials:
        return np.nan, np.nan
    low, high = stats.binomtest(int(successes), int(trials)).proportion_ci(1 - ALPHA, method="wilson")
    return float(low), float(high)


def rates(runs: pd.DataFrame, column: str, by: list[str]) -> pd.DataFrame:
    """Per group: `successes` and `runs` of a 0/1 column, their `rate`, and its Wilson interval `low` to `high`."""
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
    return np.round(differences, 12 - int(np.ceil(np.log10(magnitude))))


def _comparison(differences: np.ndarray, lean: float, p: float) -> Comparison:
    higher, lower = int((differences > 0).sum()), int((differences < 0).sum())
    return Comparison(pairs=len(differences), higher=higher, lower=lower, direction=int(np.sign(lean)), p=p)


@lru_cache(maxsize=4096)
def _binomial_p(wins: int, losses: int) -> float:
    return float(stats.binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0


@lru_cache(maxsize=4096)
def _signed_rank_p(ranks: tuple[float, ...]) -> float:
    sizes = np.abs(ranks)
    if len(ranks) > _EXACT_TIED_PAIRS or len(set(sizes)) == len(ranks):
        return float(stats.wilcoxon(ranks).pvalue)
    # With ties SciPy tries every assignment of signs too, but takes a second over it.
    signs = 1 - 2 * (np.arange(2 ** len(ranks))[:, None] >> np.arange(len(ranks)) & 1)
    return float((np.abs(signs @ sizes) >= abs(sum(ranks))).mean())
