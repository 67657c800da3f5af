"""Each policy's distance from the ideal chain, and the share of the ideal gain that it keeps."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from suture.analysis.style import ARMS, PAGE, Drawing, arm_legend, curve, dodges, grid_axis
from suture_paper.extensions.shared import SHORT_NAMES
from suture_paper.tables import Tables

_MEASURES = {"distance": "Distance from ideal", "gain_kept": "Share of gain kept"}


def draw(tables: Tables) -> Drawing:
    """Packs that cannot move are left out, unless the run has no others. Every policy that stays put is exact there."""
    levels = tables["extensions/fidelity.csv"]
    shown = levels[levels["can_move"] == levels["can_move"].max()]
    simulated, emulated = (shown[shown["emulated"] == kind] for kind in (0, 1))
    long = simulated["qubits"] >= 1000
    bands = [(f"{style.capitalize()} circuits", rows) for style, rows in simulated[~long].groupby("style", sort=False)]
    others = _others(emulated, simulated[long])
    count = len(bands) + bool(others)
    figure = Figure(figsize=(PAGE, 0.3 + 2.75 * count))
    parts = figure.subfigures(count, 1, squeeze=False)[:, 0]
    for part, (title, rows) in zip(parts, bands, strict=False):
        families = {SHORT_NAMES.get(name, name): own for name, own in rows.groupby("family", sort=False)}
        _draw_band(part, f"{title}, simulated: mean and range of each family's packs", families)
    if others:
        _draw_band(parts[-1], "The emulated device, and long simulated chains", others)
    arm_legend(figure, shown["arm"], columns=5)
    figure.legends[0].set_title("A policy has no mark where it always died on one of the packs.")
    return Drawing(figure, shown)


def _others(emulated: pd.DataFrame, long: pd.DataFrame) -> dict[str, pd.DataFrame]:
    panels = {f"Emulated, {style} circuits": rows for style, rows in emulated.groupby("style", sort=False)}
    return panels | {f"Soft-edge, {qubits:,} q": rows for qubits, rows in long.groupby("qubits")}


def _draw_band(part: SubFigure, title: str, panels: dict[str, pd.DataFrame]) -> None:
    grid = part.subplots(2, len(panels), sharey="row", sharex="col", squeeze=False)
    part.suptitle(title, x=0.01, ha="left", fontsize=7.5, fontweight="bold")
    for (top, bottom), (name, rows) in zip(grid.T, panels.items(), strict=True):
        for axes, measure in zip((top, bottom), _MEASURES, strict=True):
            _draw_panel(axes, rows, measure)
        top.set(title=name, xlabel="")
        bottom.axhline(1, color="0.6", linewidth=0.5, zorder=0)
        bottom.axhline(0, color="0.6", linewidth=0.5, zorder=0)
        if rows["gain_kept"].isna().all():
            bottom.text(0.5, 0.5, "no gain\nto keep", transform=bottom.transAxes, ha="center", va="center", color="0.4")
    for axes, label in zip(grid[:, 0], _MEASURES.values(), strict=True):
        axes.set_ylabel(label)
    grid[0, 0].set_ylim(bottom=-0.04 * grid[0, 0].get_ylim()[1])


def _draw_panel(axes: Axes, rows: pd.DataFrame, measure: str) -> None:
    """An arm has no mark where it died on one of the packs, since a mean of the others would flatter it."""
    by = "layout" if rows["emulated"].all() else "noise"
    steps, arms = sorted(set(rows[by])), [arm for arm in ARMS if arm in set(rows["arm"])]
    for arm, shift in zip(arms, dodges(len(arms), 0.6 if by == "layout" else 0), strict=True):
        cells = rows[rows["arm"] == arm].groupby(by)
        values = cells[measure].agg(["mean", "min", "max"])[cells["survived"].min() > 0].reindex(steps)
        line = "none" if by == "layout" else ARMS[arm].line
        mean, least, most = values.T.to_numpy()
        curve(axes, np.arange(len(steps)) + shift, mean, least, most, ARMS[arm], markersize=2.5, linestyle=line)
    if by == "noise":
        grid_axis(axes, steps, "λ")
    else:
        axes.set_xticks(range(len(steps)), steps)
        axes.set(xlim=(-0.5, len(steps) - 0.5), xlabel="Layout")
