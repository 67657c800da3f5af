"""Predicted against measured survival cliffs."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from suture.analysis.style import PAGE, Drawing, grid_axis
from suture_paper.tables import Tables
from suture_paper.wording import FAMILY_NAMES

_HIT, _NEAR, _FAR = "#A6CBE3", "#E69F00", "#D55E00"


def draw(tables: Tables) -> Drawing:
    cliffs = tables["extensions/cliffs.csv"]
    figure = Figure(figsize=(PAGE, 3.0))
    counts, families = figure.subplots(1, 2, width_ratios=[1.15, 1])
    _draw_counts(counts, cliffs)
    _draw_families(families, cliffs[cliffs["measured"].notna()])
    return Drawing(figure, cliffs)


def _draw_counts(axes: Axes, cliffs: pd.DataFrame) -> None:
    """Campaigns differ in their grids, so neighbours on these axes need not be one step apart in every sweep."""
    grid = sorted({*cliffs["measured"].dropna(), *cliffs["predicted"].dropna()})
    x, y = (np.searchsorted(grid, cliffs[column]) for column in ("measured", "predicted"))
    for (column, row), steps in cliffs["steps"].abs().groupby([x, y]):
        axes.bar(column, 0.92, 0.92, row - 0.46, color=(_HIT, _NEAR, _FAR)[min(steps.max(), 2)])
        axes.text(column, row, str(len(steps)), ha="center", va="center")
    grid_axis(axes, [*grid, np.inf], "Measured $λ_s$ (the sweeps' grids, merged)")
    labels = [*(f"{noise:g}" for noise in grid), "none"]
    axes.set(xticklabels=labels, yticks=range(len(labels)), yticklabels=labels, ylim=axes.get_xlim())
    axes.set(ylabel="Predicted $λ_s$", title="(a) Sweeps, one per pack and S")


def _draw_families(axes: Axes, cliffs: pd.DataFrame) -> None:
    families, misses = list(cliffs["family"].unique()), cliffs["steps"].abs().clip(upper=2)
    left = np.zeros(len(families))
    for steps, (label, color) in enumerate((("Exact", _HIT), ("One step off", _NEAR), ("Further off", _FAR))):
        widths = (misses == steps).groupby(cliffs["family"], sort=False).sum().to_numpy()
        bars = axes.barh(range(len(families)), widths, left=left, color=color)
        axes.bar_label(bars, [str(width or "") for width in widths], label_type="center")
        axes.plot([], [], "s", color=color, label=f"{label}: {widths.sum()}")
        left += widths
    axes.set_yticks(range(len(families)), [FAMILY_NAMES.get(family, family) for family in families])
    axes.set(xlabel="Sweeps with a measured cliff", title="(b) By family")
    axes.locator_params(axis="x", integer=True)
    axes.invert_yaxis()
    axes.legend(loc="lower center", bbox_to_anchor=(0.4, 1.07), ncols=3, handletextpad=0)
