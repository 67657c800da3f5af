"""Predicted against measured survival cliffs, and how far lean circuits move the cliffs."""

from typing import Any

import numpy as np
import pandas as pd

from suture.analysis.regimes import survival_cliff
from suture_paper.extensions.shared import lenders, with_originals
from suture_paper.tables import Tables

_KEYS = ["campaign", "pack", "shots"]


def cliff_tables(tables: Tables, campaigns: list[str]) -> dict[str, pd.DataFrame]:
    """A row per pack and S. A cliff beyond the grid is empty, and counts as the step after the grid's end."""
    runs, predictions = tables.joined("runs", campaigns), tables.joined("cliffs", campaigns)
    sweeps = runs[runs["arm"] == "purify"].groupby(_KEYS)
    rows = [compared(row, sweeps.get_group((row.campaign, row.pack, row.shots))) for row in predictions.itertuples()]
    return {"cliffs": pd.DataFrame(rows), "cliff_times": tables.joined("cliff_times", campaigns)}


def compared(prediction: Any, runs: pd.DataFrame) -> dict[str, Any]:
    survivors = runs.groupby("noise")["survived"].agg(["sum", "count"])
    grid, measured = survivors.index.to_numpy(), _cliff(runs, "purify")
    steps = int(np.searchsorted(grid, prediction.predicted) - np.searchsorted(grid, measured))
    row = runs.iloc[0][["campaign", "pack", "family", "qubits", "shots"]].to_dict()
    row |= {"grid_end": grid[-1], "measured": measured, "predicted": prediction.predicted, "steps": steps}
    row["interpolated"] = prediction.interpolated
    # On a miss, the λ beside the predicted cliff at which the sweep says otherwise.
    disputed = grid[np.searchsorted(grid, prediction.predicted) - (steps > 0)] if steps else np.nan
    chance = prediction.survival_before if steps > 0 else prediction.survival_at if steps else np.nan
    survived, count = survivors.reindex([disputed]).iloc[0]
    return row | {"disputed": disputed, "predicted_survival": chance, "survived": survived, "runs": count}


def _cliff(runs: pd.DataFrame, arm: str) -> float:
    onset = survival_cliff(runs, arm).onset
    return onset if np.isfinite(onset) else np.nan


def lean_tables(tables: Tables, campaigns: list[str]) -> dict[str, pd.DataFrame]:
    """A row per pack and style: the measured λ_s and λ_r, empty beyond the grid, and the predicted λ_s."""
    lean, paper = with_originals(tables, campaigns)
    predictions = tables.joined("cliffs", [*campaigns, *lenders(lean["pack"])]).set_index(_KEYS)["interpolated"]
    rows = []
    for (pack, shots), own in lean.groupby(["pack", "shots"], sort=False):
        repair = next(arm for arm in own["arm"] if arm != "purify")
        for style, runs in (("paper", paper[(paper["pack"] == pack) & (paper["shots"] == shots)]), ("lean", own)):
            first = runs.iloc[0]
            rows.append(
                first[["pack", "family", "qubits", "shots"]].to_dict()
                | {"style": style, "repair": repair, "grid_end": runs["noise"].max()}
                | {"lambda_s": _cliff(runs, "purify"), "lambda_r": _cliff(runs, repair)}
                | {"predicted_lambda_s": predictions[first["campaign"], pack, shots]}
            )
    return {"lean_cliffs": pd.DataFrame(rows)}
