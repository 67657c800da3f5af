"""What the layered schedule saves in jobs and billed seconds, and what it does to survival and to the gain kept."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from suture.analysis.style import ARMS, PAGE, Drawing, Look, dodges, handles
from suture_paper.extensions.shared import family_means, layer_cells
from suture_paper.tables import Tables

_BILLS = {"jobs": "Jobs per chain", "billed_seconds": "Billed seconds, estimated"}
_MEASURES = {"gain_kept": "Share of the ideal gain kept", "survival": "Share of runs that survive"}
_BACKENDS = {0: Look("Simulated", "0.15", "o"), 1: Look("Emulated", "0.55", "^")}


def draw(tables: Tables) -> Drawing:
    """Each line leads from the sequential schedule, hollow, to the layered one."""
    cells = layer_cells(tables)
    groups, places = list(cells["group"].unique()), list(cells["where"].unique())
    arms = {arm: look for arm, look in ARMS.items() if arm in set(cells["arm"])}
    means = family_means(cells, ["group", "where", "arm", "schedule"])
    bills = cells.groupby(["group", "emulated", "schedule"], sort=False)[list(_BILLS)].mean().reset_index()
    figure = Figure(figsize=(PAGE, 1.6 + 0.66 * len(groups)))
    grid = figure.subplots(2, 1 + len(places), sharey=True, squeeze=False)
    for (first, *others), bill, measure in zip(grid, _BILLS, _MEASURES, strict=True):
        _draw_pairs(first, bills, "emulated", _BACKENDS, bill, groups)
        first.set(xscale="log", xlabel=_BILLS[bill], xlim=(bills[bill].min() / 1.6, bills[bill].max() * 1.6))
        first.xaxis.set_major_formatter("{x:g}")
        first.tick_params(which="minor", labelbottom=False)
        for axes, where in zip(others, places, strict=True):
            _draw_pairs(axes, means[means["where"] == where], "arm", arms, measure, groups)
            limits = np.nanmin([0, means[measure].min()]) - 0.07, np.nanmax([1, means[measure].max()]) + 0.07
            title = "Emulated device" if where == "emulated" else f"Simulated, {where}"
            axes.set(xlabel=_MEASURES[measure], xlim=limits, title=title)
            axes.vlines([0, 1], -0.5, len(groups) - 0.5, color="0.8", linewidth=0.5, zorder=0)
    grid[0, 0].set_yticks(range(len(groups)), groups)
    grid[0, 0].set_ylim(len(groups) - 0.5, -0.5)
    schedules = Look("Sequential (hollow)", "0.15", "o", "none", hollow=True), Look("Layered", "0.15", "o", "none")
    shown = [_BACKENDS[kind] for kind in bills["emulated"].unique()]
    grid[0, 0].legend(handles=handles(shown), loc="lower left", bbox_to_anchor=(-0.05, 0.98), ncols=2, handlelength=1)
    note = "Means over each family’s packs. A policy that always died on one of them has no mark for the gain."
    figure.legend(handles=handles([*schedules, *arms.values()]), loc="outside lower center", ncols=6, title=note)
    return Drawing(figure, cells)


def _draw_pairs(axes: Axes, rows: pd.DataFrame, by: str, looks: dict, measure: str, groups: list[str]) -> None:
    axes.hlines(np.arange(1, len(groups)) - 0.5, 0, 1, transform=axes.get_yaxis_transform(), color="0.9", linewidth=0.4)
    for (key, look), shift in zip(looks.items(), dodges(len(looks), 0.84), strict=True):
        values = rows[rows[by] == key].pivot(index="group", columns="schedule", values=measure)
        before, after = values.reindex(index=groups, columns=["sequential", "layered"]).T.to_numpy(dtype=float)
        heights = np.arange(len(groups)) + shift
        axes.hlines(heights, before, after, color=look.color, linewidth=0.7)
        axes.plot(before, heights, look.marker, color=look.color, markerfacecolor="white", markersize=4.2)
        axes.plot(after, heights, look.marker, color=look.color, markersize=2.8)
