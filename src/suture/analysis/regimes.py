"""Stage 3: the survival cliffs, the quality crossover and the deployment regimes of one scale."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from suture._base.errors import InputError
from suture.analysis.statistics import ALPHA, discordance, holm, paired, wilcoxon, wilson

_RATES = {"survival": "survived", "optimum": "measured_optimum"}
POLICIES = ("purify", "informed", "repair")
"""In the order in which an exact tie for the best is settled."""


@dataclass(frozen=True)
class Boundary:
    """A noise scale on the tested grid. A censored one lies above `noise`; an undefined one has no `noise`."""

    state: Literal["found", "censored", "undefined"]
    noise: float | None = None

    @property
    def onset(self) -> float:
        """Where it takes effect: infinite unless it was found."""
        return self.noise if self.state == "found" and self.noise is not None else math.inf

    def is_near(self, noise: float | None, grid: Iterable[float]) -> bool:
        """Whether it lies within one grid step of a value, or is undefined where the value is None."""
        if noise is None or self.state != "found":
            return noise is None and self.state == "undefined"
        steps = sorted({*grid, noise})
        return abs(steps.index(self.onset) - steps.index(noise)) <= 1

    def __str__(self) -> str:
        return "undefined" if self.noise is None else f"{'> ' if self.state == 'censored' else ''}{self.noise:g}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Regimes:
    """Purification against one repair arm, over a grid of noise scales."""

    repair: str
    quality: str
    """The column that was compared."""
    levels: pd.DataFrame
    """A row per `noise`, with its `regime`. For `purify_` and `repair_`: `runs`; `survival` and `optimum` (rates with
    Wilson bounds `_low`, `_high`); `quality` (the median, with quartiles `_low`, `_high`). Per endpoint, the paired
    test: `_pairs`, repair's `_wins` and `_losses`, `_p`, and `_p_holm` over the grid. `margin` is repair's lead in
    median quality among the pairs, and `leader` the arm that is significantly better, if any."""
    crossover: Boundary
    """λ_q"""
    survival_cliff: Boundary
    """λ_s"""
    repair_cliff: Boundary
    """λ_r"""

    @property
    def boundaries(self) -> dict[str, Boundary]:
        return {"lambda_q": self.crossover, "lambda_s": self.survival_cliff, "lambda_r": self.repair_cliff}


def find_regimes(runs: pd.DataFrame, repair: str, *, quality: str = "register_arg", maximize: bool = False) -> Regimes:
    """Analyse the rows of one scale and one S; its packs are pooled.

    ARG is undefined where f* is 0 or unknown. Pass `quality="register_mean"` there, with the problem's `maximize`.

    >>> runs = pd.DataFrame({"arm": ["purify", "suture_c"] * 2, "noise": [1, 1, 2, 2], "survived": [1, 1, 0, 1]})
    >>> find_regimes(runs.assign(register_arg=0.5, measured_optimum=0), "suture_c").levels["regime"].tolist()
    ['I', 'III']
    """
    runs = runs[runs["arm"].isin(["purify", repair])]
    if missing := [arm for arm in ("purify", repair) if not (runs["arm"] == arm).any()]:
        raise InputError(f"the regimes compare purify with {repair}, but there are no runs of {missing[0]}")
    sign = 1 if maximize else -1
    levels = pd.DataFrame(
        {"noise": noise} | _endpoints(cell, repair, quality) | _tests(cell, repair, quality, sign)
        for noise, cell in runs.groupby("noise")
    )
    for endpoint in (*_RATES, "quality"):
        levels[f"{endpoint}_p_holm"] = holm(levels[f"{endpoint}_p"])
    levels["leader"] = levels.pop("leader").where(levels["quality_p_holm"] < ALPHA, "")
    live = (levels["purify_survival"] >= 0.5) & (levels["repair_survival"] >= 0.5)
    onsets = levels.loc[live & (levels["leader"] == "repair"), "noise"]
    crossover = Boundary("found", float(onsets.min())) if len(onsets) else Boundary("undefined")
    cliffs = [survival_cliff(runs, arm) for arm in ("purify", repair)]
    levels["regime"] = [_regime(noise, crossover, *cliffs) for noise in levels["noise"]]
    return Regimes(
        repair=repair,
        quality=quality,
        levels=levels,
        crossover=crossover,
        survival_cliff=cliffs[0],
        repair_cliff=cliffs[1],
    )


def with_informed(regimes: Regimes, runs: pd.DataFrame, *, maximize: bool = False) -> Regimes:
    """Add informed repair to the levels as a third policy. The boundaries and regimes stay those of the other two.

    The new columns are the endpoints under `informed_`; `best`, the policy with the best median quality among those
    that survive in half their runs; and `level_with`, the other survivors that a paired test cannot tell from it.

    >>> runs = pd.DataFrame({"arm": ["purify", "suture_c", "informed"], "register_arg": [0.2, 0.5, 0.1]})
    >>> runs = runs.assign(noise=1, survived=1, measured_optimum=0)
    >>> with_informed(find_regimes(runs, "suture_c"), runs).levels[["best", "level_with"]].values.tolist()
    [['informed', 'purify repair']]
    """
    arms = dict(zip(POLICIES, ("purify", "informed", regimes.repair), strict=True))
    added = pd.DataFrame(
        _summary(cell, "informed", "informed", regimes.quality) | _best(cell, arms, regimes.quality, maximize)
        for _, cell in runs.groupby("noise")
    )
    return replace(regimes, levels=regimes.levels.join(added))


def _best(cell: pd.DataFrame, arms: dict[str, str], quality: str, maximize: bool) -> dict[str, str]:
    costs = {
        policy: _defined(runs[quality]) * (-1 if maximize else 1)
        for policy, arm in arms.items()
        if (runs := cell[cell["arm"] == arm])["survived"].mean() >= 0.5
    }
    best, *others = sorted(costs, key=lambda policy: (np.median(costs[policy]), costs[policy].mean()))
    chances = holm(wilcoxon(*paired(cell, quality, arms[best], arms[other])).p for other in others)
    level = [other for other, chance in zip(others, chances, strict=True) if chance >= ALPHA]
    return {"best": best, "level_with": " ".join(level)}


def survival_cliff(runs: pd.DataFrame, arm: str) -> Boundary:
    """The first tested λ at which fewer than half of an arm's runs survive.

    >>> str(survival_cliff(pd.DataFrame({"arm": "purify", "noise": [1, 2], "survived": [1, 1]}), "purify"))
    '> 2'
    """
    survival = runs[runs["arm"] == arm].groupby("noise")["survived"].mean()
    fallen = survival.index[survival < 0.5]
    return Boundary("found", float(fallen.min())) if len(fallen) else Boundary("censored", float(survival.index.max()))


def _regime(noise: float, crossover: Boundary, purify: Boundary, repair: Boundary) -> str:
    passed = (
        name for name, boundary in (("IV", repair), ("III", purify), ("II", crossover)) if noise >= boundary.onset
    )
    return next(passed, "I")


def _endpoints(cell: pd.DataFrame, repair: str, quality: str) -> dict[str, Any]:
    return _summary(cell, "purify", "purify", quality) | _summary(cell, "repair", repair, quality)


def _summary(cell: pd.DataFrame, role: str, arm: str, quality: str) -> dict[str, Any]:
    runs = cell[cell["arm"] == arm]
    row: dict[str, Any] = {f"{role}_runs": len(runs)}
    summaries = {name: _rate(_defined(runs[column])) for name, column in _RATES.items()}
    for name, values in (summaries | {"quality": _quartiles(_defined(runs[quality]))}).items():
        row |= {f"{role}_{name}{end}": value for end, value in zip(("", "_low", "_high"), values, strict=True)}
    return row


def _tests(cell: pd.DataFrame, repair: str, quality: str, sign: int) -> dict[str, Any]:
    tests = {name: discordance(*paired(cell, column, repair, "purify")) for name, column in _RATES.items()}
    repaired, purified = (sign * values for values in paired(cell, quality, repair, "purify"))
    tests["quality"] = wilcoxon(repaired, purified)
    margin = float(np.median(repaired) - np.median(purified)) if len(repaired) else np.nan
    agreed = np.sign(margin) == tests["quality"].direction != 0
    row: dict[str, Any] = {"margin": margin, "leader": ("repair" if margin > 0 else "purify") if agreed else ""}
    for name, test in tests.items():
        row |= {f"{name}_pairs": test.pairs, f"{name}_wins": test.higher, f"{name}_losses": test.lower}
        row[f"{name}_p"] = test.p
    return row


def _defined(column: pd.Series) -> np.ndarray:
    return column.dropna().to_numpy(float)


def _rate(values: np.ndarray) -> list[float]:
    return [values.mean() if len(values) else np.nan, *wilson(int(values.sum()), len(values))]


def _quartiles(values: np.ndarray) -> list[float]:
    return np.quantile(values, [0.5, 0.25, 0.75]).tolist() if len(values) else [np.nan] * 3
