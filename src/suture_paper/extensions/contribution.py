"""How much of SUTURE's gain over purification needs the trained circuit.

In each paired run, SUTURE's gain over purification is the idle control's gain over purification, which is noise and
repair acting as a local search, plus SUTURE's gain over the idle control, which is the circuit's.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from suture.analysis.statistics import ALPHA, discordance, holm, wilcoxon
from suture_paper.extensions.shared import CELL, GROUP, lenders, with_originals
from suture_paper.tables import Tables

ROLES = ["purify", "idle", "suture"]
CONTRASTS = {"total": ("suture", "purify"), "search": ("idle", "purify"), "circuit": ("suture", "idle")}


def contribution_tables(tables: Tables, campaigns: list[str]) -> dict[str, pd.DataFrame]:
    """A row per group of packs, training, endpoint and λ.

    The endpoint "optimum" is the share of runs that measure one. "register" is the final register's ARG, or its mean
    objective where f* is 0. Each role has its mean, and each contrast its `_pairs`, `_wins`, `_losses`, mean `_gain`,
    `_p_holm` over the grid of λ, and `_sign`: +1 or -1 if significant. `search_share` is the search's gain over the
    total, in the runs that all three roles have, wherever the total is a significant gain.
    """
    parts = []
    for group, runs in _roles(tables, campaigns).groupby(GROUP, sort=False):
        for training, endpoint in product(("paper", "converged"), ("optimum", "register")):
            label = dict(zip(GROUP, group, strict=True)) | {"packs": runs["pack"].nunique()}
            values = _values(runs[(runs["training"] == training) | (runs["role"] == "idle")], endpoint)
            rows = [label | {"training": training, "endpoint": endpoint} | row for row in _levels(values, endpoint)]
            parts += [_corrected(pd.DataFrame(rows))] if rows else []
    return {"contribution": pd.concat(parts, ignore_index=True)}


def _roles(tables: Tables, campaigns: list[str]) -> pd.DataFrame:
    controls, originals = with_originals(tables, campaigns)
    runs = pd.concat([originals, controls], ignore_index=True)
    roles = {"purify": "purify", "idle": "idle", "suture_c": "suture", "suture_g": "suture"}
    runs = runs.assign(role=runs["arm"].map(roles), training=runs["variant"].fillna("paper")).dropna(subset="role")
    # Soft edges may have been swept with both decoders, and the idle control uses SUTURE_G there.
    runs = runs[(runs["family"] != "soft_edge") | (runs["arm"] != "suture_c")]
    packs = tables.joined("packs", lenders(runs["pack"]))[["campaign", "pack", "can_move"]]
    return runs.drop(columns="campaign").merge(packs).sort_values("can_move", ascending=False, kind="stable")


def _values(runs: pd.DataFrame, endpoint: str) -> pd.DataFrame:
    """A row per paired run, and a column per role."""
    has_arg = runs.loc[runs["completed"] == 1, "register_arg"].notna().all()
    column = "measured_optimum" if endpoint == "optimum" else "register_arg" if has_arg else "register_mean"
    return runs.pivot(index=CELL, columns="role", values=column).reindex(columns=ROLES).astype(float)


def _levels(values: pd.DataFrame, endpoint: str) -> Iterator[dict[str, Any]]:
    sign, test = (1, discordance) if endpoint == "optimum" else (-1, wilcoxon)
    for noise, cell in values.groupby("noise"):
        row, merits = {"noise": noise, "runs": len(cell)} | cell.mean().to_dict(), sign * cell
        for name, (first, second) in CONTRASTS.items():
            found = test(merits[first], merits[second])
            row |= {f"{name}_pairs": found.pairs, f"{name}_wins": found.higher, f"{name}_losses": found.lower}
            row |= {f"{name}_gain": (merits[first] - merits[second]).mean()}
            row |= {f"{name}_p_holm": found.p, f"{name}_sign": found.direction}
        purify, idle, suture = merits.dropna().mean()[ROLES]
        yield row | {"search_share": (idle - purify) / (suture - purify) if suture > purify else np.nan}


def _corrected(levels: pd.DataFrame) -> pd.DataFrame:
    for name in CONTRASTS:
        levels[f"{name}_p_holm"] = holm(levels[f"{name}_p_holm"])
        levels[f"{name}_sign"] *= levels[f"{name}_p_holm"] < ALPHA
    return levels.assign(search_share=levels["search_share"].where(levels["total_sign"] > 0))
