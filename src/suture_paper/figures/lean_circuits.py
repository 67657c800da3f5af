"""Lean against paper circuits: gates, intact outcomes, cliffs, and the emulated hard-edge chains."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from suture.analysis.style import PAGE, Drawing, Look, by_panel, curve, dodges, handles, rate_axis
from suture_paper.extensions.shared import emulated_yield, routed_gates
from suture_paper.tables import Tables

_STYLES = {"paper": Look("Paper's circuit", "#555555", "s"), "lean": Look("Lean circuit", "#0072B2", "o")}
_PREDICTED = Look("Predicted $λ_s$", "#000000", "_", "none")
_BEYOND = Look("No cliff up to this λ", "#000000", "^", "none", hollow=True)
_SHORT = {"soft_edge": "soft", "hard_edge": "hard", "kv": "KV", "facility_location": "facility", "set_cover": "cover"}


def draw(tables: Tables) -> Drawing:
    circuits, cliffs = tables["extensions/circuits.csv"], tables["extensions/lean_cliffs.csv"]
    routed, shots = routed_gates(tables["hardware/lean_circuits.csv"]), emulated_yield(tables["hardware/lean.csv"])
    figure = Figure(figsize=(PAGE, 4.7))
    panels = figure.subplot_mosaic("aabbeeff;ccccdddd")
    _draw_circuits(panels["a"], panels["b"], circuits)
    _draw_routed(panels["e"], routed)
    _draw_yield(panels["f"], shots)
    _draw_cliffs(panels["c"], cliffs, "lambda_s", "(e) Purification's cliff $λ_s$")
    _draw_cliffs(panels["d"], cliffs, "lambda_r", "(f) Repair's cliff $λ_r$")
    figure.legend(handles=handles([*_STYLES.values(), _PREDICTED, _BEYOND]), loc="outside lower center", ncols=4)
    return Drawing(figure, by_panel(ab=circuits, c=routed, d=shots, ef=cliffs))


def _draw_circuits(gates: Axes, intact: Axes, circuits: pd.DataFrame) -> None:
    for style, rows in circuits.groupby("style"):
        gates.plot(rows["width"], rows["cx"], **_STYLES[style].keywords)
        intact.plot(rows["width"], rows["intact"], **_STYLES[style].keywords)
    widths = {"xlabel": "Width k", "xticks": range(2, circuits["width"].max() + 1, 2)}
    gates.set(ylabel="CX gates", title="(a) Unrouted", ylim=(0, None), **widths)
    intact.set(title="(b) At λ = 1", **widths)
    rate_axis(intact, "Intact outcomes")


def _draw_routed(axes: Axes, routed: pd.DataFrame) -> None:
    """Every layout has a curve of its own."""
    layouts = list(routed["layout"].unique())
    for (layout, style), rows in routed.groupby(["layout", "style"]):
        line, x = ("-", ":", "--")[layouts.index(layout) % 3], rows["width"]
        curve(axes, x, rows["median"], rows["least"], rows["most"], _STYLES[style], linestyle=line, label=None)
        if style == "paper":
            axes.plot([], [], line, color="black", label=f"{layout} layout")
    axes.set(xlabel="Width k", xticks=routed["width"].unique(), ylabel="Routed two-qubit gates", ylim=(0, None))
    axes.set_title("(c) Emulated device")
    axes.legend(loc="upper left", borderaxespad=0, handlelength=1.4)


def _draw_yield(axes: Axes, shots: pd.DataFrame) -> None:
    counts = shots.set_index(["qubits", "layout", "style"])
    shares = (100 * counts["feasible"] / counts["shots"]).unstack()
    for style, shift in zip(_STYLES, dodges(2, 0.84), strict=True):
        bars = axes.bar(np.arange(len(shares)) + shift, shares[style], 0.42, color=_STYLES[style].color)
        axes.bar_label(bars, [f"{share:.2g}" for share in shares[style]], fontsize=5.5, rotation=90, padding=2)
    axes.set_xticks(range(len(shares)), [f"{qubits} q\n{layout}" for qubits, layout in shares.index], fontsize=6)
    axes.set(ylabel="Feasible as measured (%)", title="(d) Emulated chains")
    axes.margins(y=0.18)


def _draw_cliffs(axes: Axes, cliffs: pd.DataFrame, column: str, title: str) -> None:
    for style, shift in zip(_STYLES, dodges(2, 0.6), strict=True):
        rows, look = cliffs[cliffs["style"] == style], _STYLES[style]
        x = np.arange(len(rows)) + shift
        axes.plot(x, rows[column], **replace(look, line="none").keywords)
        axes.plot(x, rows["grid_end"].where(rows[column].isna()), **replace(_BEYOND, color=look.color).keywords)
        if column == "lambda_s":
            axes.plot(x, rows["predicted_lambda_s"], **replace(_PREDICTED, color=look.color).keywords)
    names = [f"{_SHORT.get(row.family, row.family)} {row.qubits} q" for row in rows.itertuples()]
    axes.set_xticks(range(len(rows)), names, rotation=60, ha="right", rotation_mode="anchor")
    axes.vlines(np.arange(1, len(rows)) - 0.5, 0, 1, transform=axes.get_xaxis_transform(), color="0.9", linewidth=0.5)
    lowest = cliffs[["lambda_s", "lambda_r", "predicted_lambda_s", "grid_end"]].min().min()
    axes.set_yscale("log", base=2)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(ylabel="Noise scale λ", title=title, ylim=(lowest / 1.3, cliffs["grid_end"].max() * 1.3))
    axes.set_xlim(-0.5, len(rows) - 0.5)
