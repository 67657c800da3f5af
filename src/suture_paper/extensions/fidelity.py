"""How faithful each policy and schedule keeps a chain, and what the trained angles add under each decoder."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from pandas.api.typing import SeriesGroupBy
from scipy import stats

from suture.analysis.statistics import ALPHA
from suture_paper.extensions.shared import DECODERS, SETTING
from suture_paper.tables import Tables

_COSTS = ["optimum", "ideal", "random", "start"]
_ENDPOINTS = ["register_mean", "measured_best"]
_LEAST_GAIN = 0.1
"""Of the way from a random string to the optimum. A share of a smaller gain would be mostly noise."""


def fidelity_tables(tables: Tables, campaigns: list[str]) -> dict[str, pd.DataFrame]:
    """The tables `fidelity` and `circuit_effect`, from the campaigns' runs. No row pools packs."""
    runs = tables.joined("fidelity", campaigns)
    # Student's quantiles differ between machines in their last bits.
    return {"fidelity": fidelity_levels(runs).round(6), "circuit_effect": circuit_effects(runs).round(6)}


def layer_tables(tables: Tables, campaigns: list[str]) -> dict[str, pd.DataFrame]:
    """The table `layers`: as `fidelity`, with a row for each schedule, and its `jobs` and `billed_seconds`."""
    return {
        "layers": fidelity_levels(tables.joined("layers", campaigns), ["schedule", "jobs", "billed_seconds"]).round(6)
    }


def fidelity_levels(runs: pd.DataFrame, further_keys: Sequence[str] = ()) -> pd.DataFrame:
    """A row per setting and arm: its `runs`, how many `survived`, and each mean over the runs that have that value.

    `distance` and `gain_kept` have 95% intervals `_low`, `_high`. The gain is the ideal chain's over a random feasible
    string, and its share is empty where there is hardly any.
    """
    runs = runs[~runs["arm"].str.startswith("idle")]
    gain = runs["random"] - runs["ideal"]
    enough = gain > _LEAST_GAIN * (runs["random"] - runs["optimum"]).fillna(0)
    runs = runs.assign(gain_kept=(runs["random"] - runs["register_mean"]) / gain.where(enough))
    cells = runs.groupby([*SETTING, *further_keys, "arm"], sort=False, dropna=False)
    counts = cells["survived"].agg(runs="size", survived="sum")
    means = [cells[_ENDPOINTS].mean(), *(_interval(cells[name], name) for name in ("distance", "gain_kept"))]
    return pd.concat([cells[[*_COSTS, "start_distance"]].first(), counts, *means], axis=1).reset_index()


def circuit_effects(runs: pd.DataFrame) -> pd.DataFrame:
    """A row per setting, decoder and endpoint: the mean cost `idle` and `trained`, over the `pairs` that have both.

    `effect` is idle less trained, as a share of the way from a random feasible string to the optimum, so it is positive
    where the angles help. It has a 95% interval `_low`, `_high`. `at_ceiling` counts the pairs at the optimum.
    """
    keys, parts = [*SETTING, *_COSTS, "seed"], []
    for decoder, arms in DECODERS.items():
        for endpoint in _ENDPOINTS:
            trained, idle = (runs.loc[runs["arm"] == arm, [*keys, endpoint]].dropna(subset=endpoint) for arm in arms)
            pairs = trained.rename(columns={endpoint: "trained"}).merge(idle.rename(columns={endpoint: "idle"}))
            parts.append(pairs.assign(decoder=decoder, endpoint=endpoint))
    pairs = pd.concat(parts, ignore_index=True)
    way = pairs["random"] - pairs["optimum"]
    pairs["effect"] = (pairs["idle"] - pairs["trained"]) / way.where(way > 0)
    pairs["at_ceiling"] = np.isclose(pairs[["idle", "trained"]].max(axis=1), pairs["optimum"])
    cells = pairs.groupby([*SETTING, "decoder", "endpoint"], sort=False, dropna=False)
    counts = cells["at_ceiling"].agg(pairs="size", at_ceiling="sum")
    means = [cells[["idle", "trained"]].mean(), _interval(cells["effect"], "effect")]
    return pd.concat([cells[_COSTS].first(), counts, *means], axis=1).reset_index()


def _interval(values: SeriesGroupBy, name: str) -> pd.DataFrame:
    """Student's interval of each group's mean; empty with fewer than two runs."""
    mean, reach = values.mean(), values.sem() * stats.t.ppf(1 - ALPHA / 2, values.count() - 1)
    return pd.DataFrame({name: mean, f"{name}_low": mean - reach, f"{name}_high": mean + reach})
