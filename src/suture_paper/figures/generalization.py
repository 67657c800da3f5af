"""Four constraint families: the profiler's prediction, purification's cliffs, and repair's largest lead."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from suture.analysis.statistics import wilson
from suture.analysis.style import ARMS, FAMILIES, PAGE, Drawing, by_panel, handles, scale_label
from suture_paper.claims.catalog import PROFILED
from suture_paper.scales import boundary_table, peak_cells, scales_of
from suture_paper.tables import Tables

_NESTED = (7.5, 5.2, 3.4, 2.6)
"""The families' marks often coincide. Each is smaller than the one under it, so that none has to be moved."""


def draw(tables: Tables) -> Drawing:
    """The figure, with the data of each panel.

    >>> from pathlib import Path
    >>> data = draw(Tables(Path("data/reference"))).data
    >>> data["panel"].unique().tolist()
    ['a', 'b', 'c']
    """
    scales = scales_of(tables, "kv", "families")
    recovery = _recovery(tables.joined("profiles", PROFILED))
    cliffs = boundary_table(scales)[["family", "scale", "qubits", "shots", "lambda_s", "lambda_s_state"]]
    peaks = pd.concat([peak_cells(scales, endpoint) for endpoint in ("survival", "optimum")])
    figure = Figure(figsize=(PAGE, 3.2))
    panels = figure.subplots(1, 3, width_ratios=[1, 1, 1.1])
    _draw_recovery(panels[0], recovery)
    _draw_cliffs(panels[1], cliffs)
    _draw_peaks(panels[2], peaks)
    figure.legend(handles=handles(FAMILIES.values()), loc="outside lower left", ncols=2)
    figure.legend(*panels[2].get_legend_handles_labels(), loc="outside lower right", ncols=2, handlelength=1.2)
    return Drawing(figure, by_panel(a=recovery, b=cliffs, c=peaks))


def _recovery(profiles: pd.DataFrame) -> pd.DataFrame:
    table = profiles.dropna(subset="measured_recovery")
    detected = (table["flips"] * (1 - table["measured_silent"])).round()
    counts = zip((detected * table["measured_recovery"]).round(), detected, strict=True)
    low, high = np.array([wilson(*count) for count in counts]).T
    return table[["family", "pack", "qubits", "predicted_recovery", "measured_recovery"]].assign(low=low, high=high)


def _draw_recovery(axes: Axes, table: pd.DataFrame) -> None:
    families = table["family"].replace(["soft_edge", "hard_edge"], "kv")
    for (family, look), size in zip(FAMILIES.items(), _NESTED, strict=True):
        rows = table[families == family]
        points = replace(look, line="").keywords
        axes.plot(rows["predicted_recovery"], rows["measured_recovery"], markersize=size, **points)
        axes.vlines(rows["predicted_recovery"], rows["low"], rows["high"], color=look.color, linewidth=0.6)
    axes.axline((1, 1), slope=1, color="0.6", linewidth=0.6, zorder=0)
    error = (table["measured_recovery"] - table["predicted_recovery"]).abs().max()
    axes.text(0.05, 0.97, f"{len(table)} instances\nlargest error {error:.4f}", transform=axes.transAxes, va="top")
    axes.set(xlabel="Predicted recovery E[1/R]", ylabel="Measured recovery", title="(a) Single flips")


def _draw_cliffs(axes: Axes, table: pd.DataFrame) -> None:
    for (family, look), size in zip(FAMILIES.items(), _NESTED, strict=True):
        rows = table[table["family"] == family].sort_values("qubits", kind="stable")
        axes.plot(rows["qubits"], rows["lambda_s"], markersize=size, **look.keywords)
        for row in rows[rows["lambda_s_state"] == "censored"].itertuples():
            arrow = {"arrowstyle": "<-", "color": look.color, "linewidth": 0.7, "shrinkB": 2}
            axes.annotate("", (row.qubits, row.lambda_s), (0, 14), textcoords="offset points", arrowprops=arrow)
    ticks = sorted(set(table["lambda_s"]) - {0})
    axes.set_yscale("log", base=2)
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.margins(y=0.15)
    censored = " (↑ beyond the grid)" if (table["lambda_s_state"] == "censored").any() else ""
    axes.set(xlabel="Qubits", ylabel=f"Survival cliff $λ_s${censored}", title="(b) Purification’s cliff")


def _draw_peaks(axes: Axes, table: pd.DataFrame) -> None:
    shades = {"survival": ("Survival", ARMS["suture_c"].color), "optimum": ("Optimum sampled", "#A6CBE3")}
    for (endpoint, (label, color)), shift in zip(shades.items(), (-0.2, 0.2), strict=True):
        rows = table[table["endpoint"] == endpoint]
        places = np.arange(len(rows)) + shift
        axes.barh(places, rows["wins"], 0.4, color=color, label=label)
        axes.barh(places, -rows["losses"], 0.4, color=ARMS["purify"].color, label="Losses" if shift > 0 else "")
    axes.plot(rows["pairs"], range(len(rows)), "|", color="black", markersize=7, label="All pairs")
    axes.set_yticks(range(len(rows)), [scale_label(row.family, row.qubits) for row in rows.itertuples()])
    axes.axvline(0, color="black", linewidth=0.6)
    axes.set_xlim(left=min(axes.get_xlim()[0], -0.12 * axes.get_xlim()[1]))
    axes.set(ylim=(max(len(rows), 1) - 0.4, -0.6), title="(c) Peak discordance past $λ_s$")
    axes.set_xlabel("Repair’s wins, in paired runs")
    axes.tick_params(axis="y", length=0, labelsize=6)
    axes.spines["left"].set_visible(False)
