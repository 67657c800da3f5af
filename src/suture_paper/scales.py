"""Stage 3 over whole campaigns, and the comparisons that the claims and the figures share."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from suture.analysis.regimes import Regimes, find_regimes
from suture.analysis.statistics import ALPHA, discordance, holm, paired
from suture_paper.tables import Tables

_KEYS = ["campaign", "family", "scale", "shots"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Scale:
    """The packs of one size, at one S, under one repair arm."""

    campaign: str
    family: str
    name: str
    qubits: int
    shots: int
    regimes: Regimes
    levels: pd.DataFrame
    """The regimes' levels, with `quality_packs`, the packs that have a pair of runs, and `quality_packs_agreeing`,
    those whose own margin has the sign of the pooled one. The tests pool all runs, so they do not show this."""

    @property
    def identity(self) -> dict[str, Any]:
        """The columns that name it in a table."""
        place = {"campaign": self.campaign, "family": self.family, "scale": self.name, "qubits": self.qubits}
        return place | {"shots": self.shots, "repair": self.regimes.repair, "quality": self.regimes.quality}


def find_scales(runs: pd.DataFrame, *, maximized: Collection[str] = ()) -> Iterator[Scale]:
    """Each scale with purification and a repair arm. Where f* is 0 or unknown, the mean objective stands for ARG.

    >>> from pathlib import Path
    >>> tables = Tables(Path("data/reference"))
    >>> [(scale.name, scale.regimes.quality) for scale in find_scales(tables.runs("domain_wall"))]
    [('ring8', 'register_mean')]
    """
    for (campaign, family, name, shots), rows in runs.groupby(_KEYS, sort=False):
        arms, completed = list(rows["arm"].unique()), rows[rows["completed"] == 1]
        quality = "register_arg" if completed["register_arg"].notna().all() else "register_mean"
        maximize = quality == "register_mean" and rows["pack"].isin(maximized).any()
        for arm in (arm for arm in arms if arm.startswith("suture_") and "purify" in arms):
            regimes = find_regimes(rows, arm, quality=quality, maximize=maximize)
            # Set covers of one scale differ in their slack.
            qubits = round(rows["qubits"].median())
            place = {"campaign": campaign, "family": family, "name": name, "qubits": qubits, "shots": shots}
            yield Scale(**place, regimes=regimes, levels=_with_agreement(regimes, rows, 1 if maximize else -1))


def _with_agreement(regimes: Regimes, runs: pd.DataFrame, sense: int) -> pd.DataFrame:
    values = runs.pivot(index=["noise", "pack", "seed"], columns="arm", values=regimes.quality)
    medians = values[[regimes.repair, "purify"]].dropna().astype(float).groupby(["noise", "pack"]).median()
    signs = np.sign(sense * (medians[regimes.repair] - medians["purify"])).to_numpy()
    noises, levels = medians.index.get_level_values("noise").to_numpy(), regimes.levels
    packs = levels["noise"].to_numpy()[:, None] == noises
    agreeing = packs & (np.sign(levels["margin"].to_numpy())[:, None] == signs)
    return levels.assign(quality_packs=packs.sum(axis=1), quality_packs_agreeing=agreeing.sum(axis=1))


@lru_cache(maxsize=8)
def _campaign_scales(tables: Tables, campaign: str) -> list[Scale]:
    return list(find_scales(tables.runs(campaign)))


def scales_of(tables: Tables, *campaigns: str) -> list[Scale]:
    """The scales of some campaigns, each analysed once however often it is asked for.

    >>> from pathlib import Path
    >>> tables = Tables(Path("data/reference"))
    >>> scales = scales_of(tables, "domain_wall")
    >>> [scale.identity["qubits"] for scale in scales]
    [16]
    """
    return [scale for campaign in campaigns for scale in _campaign_scales(tables, campaign)]


def boundary_table(scales: Iterable[Scale]) -> pd.DataFrame:
    """Each boundary's `_state` is found, censored (above the value, which ends the grid) or undefined (no value).

    >>> from pathlib import Path
    >>> tables = Tables(Path("data/reference"))
    >>> scales = scales_of(tables, "domain_wall")
    >>> boundary_table(scales)["lambda_r_state"].tolist()
    ['censored']
    """
    rows = []
    for scale in scales:
        row = scale.identity
        for name, boundary in scale.regimes.boundaries.items():
            row |= {name: boundary.noise, f"{name}_state": boundary.state}
        rows.append(row | {"regimes": " ".join(scale.regimes.levels["regime"].unique())})
    return pd.DataFrame(rows)


def level_table(scales: Iterable[Scale]) -> pd.DataFrame:
    """A row per scale and λ.

    >>> from pathlib import Path
    >>> tables = Tables(Path("data/reference"))
    >>> scales = scales_of(tables, "domain_wall")
    >>> level_table(scales)["noise"].tolist()[:4]
    [1, 2, 4, 8]
    """
    return pd.DataFrame(scale.identity | row for scale in scales for row in scale.levels.to_dict("records"))


def peak_cells(scales: Iterable[Scale], endpoint: str) -> pd.DataFrame:
    """Per scale with a cliff, the first λ from λ_s on with the most discordant pairs in "survival" or "optimum".

    >>> from pathlib import Path
    >>> tables = Tables(Path("data/reference"))
    >>> peak_cells(scales_of(tables, "gonogo_hard"), "survival").columns.tolist()[-4:]
    ['noise', 'pairs', 'wins', 'losses']
    """
    counts, rows = ["pairs", "wins", "losses"], []
    for scale in scales:
        levels = scale.regimes.levels
        window = levels[levels["noise"] >= scale.regimes.survival_cliff.onset]
        if len(window):
            peak = window.loc[(window[f"{endpoint}_wins"] + window[f"{endpoint}_losses"]).idxmax()]
            found = [peak[f"{endpoint}_{count}"] for count in counts]
            rows.append([scale.family, scale.name, scale.qubits, endpoint, peak["noise"], *found])
    return pd.DataFrame(rows, columns=["family", "scale", "qubits", "endpoint", "noise", *counts])


def separations(runs: pd.DataFrame, arm: str, controls: Iterable[str], column: str = "measured_proper") -> pd.DataFrame:
    """An arm's discordance with each control, per size and λ. Each size and control is a Holm family over the grid.

    >>> runs = pd.DataFrame({"arm": ["new"] * 6 + ["old"] * 6, "seed": [*range(6)] * 2, "found": [1] * 6 + [0] * 6})
    >>> separations(runs.assign(qubits=24, noise=4), "new", ["old"], "found")[["wins", "p_holm", "separates"]]
       wins   p_holm  separates
    0     6  0.03125       True
    """
    rows = []
    for control in controls:
        for qubits, size in runs[runs["arm"].isin([arm, control])].groupby("qubits"):
            tests = {noise: discordance(*paired(cell, column, arm, control)) for noise, cell in size.groupby("noise")}
            for (noise, test), p in zip(tests.items(), holm(test.p for test in tests.values()), strict=True):
                rows.append(
                    {"arm": arm, "control": control, "qubits": qubits, "noise": noise, "pairs": test.pairs}
                    | {"wins": test.higher, "losses": test.lower, "p_holm": p}
                    | {"separates": p < ALPHA and test.direction > 0}
                )
    return pd.DataFrame(rows)


def shots_taken(runs: pd.DataFrame) -> int:
    """All the shots of some runs, up to their ends or deaths.

    >>> shots_taken(pd.DataFrame({"segments": [10, 2], "shots": 64}))
    768
    """
    return int((runs["segments"] * runs["shots"]).sum())
