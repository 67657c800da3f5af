"""The budget per component: long soft-edge chains, the decoders' cost, and the A0 screen."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from suture.analysis.style import ARMS, PAGE, Drawing, Look, by_panel, curve, dodges, grid_axis, handles, rate_axis
from suture_paper.tables import Tables
from suture_paper.wording import FAMILY_NAMES


def draw(tables: Tables) -> Drawing:
    """The data leave out the times, which differ from run to run and are in decoder_times.csv."""
    chains, screen = tables["extensions/scaling.csv"], tables["extensions/screen.csv"]
    decoders, times = tables["extensions/decoders.csv"], tables["extensions/decoder_times.csv"]
    memory = decoders.drop_duplicates(["qubits", "arm"])[["qubits", "arm", "decoder_bytes", "dense_bytes"]]
    figure = Figure(figsize=(PAGE, 4.4))
    grid = figure.add_gridspec(2)
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    *sizes, cost = top.subplots(1, chains["qubits"].nunique() + 1)
    *families, size = bottom.subplots(1, screen["family"].nunique() + 1)
    for axes, (qubits, rows) in zip(sizes, chains.groupby("qubits"), strict=True):
        _draw_rates(axes, rows, "noise", "Noise scale λ", "Survival")
        axes.set_title(f"(a) Soft-edge chain, {qubits:,} q")
    for axes, (family, rows) in zip(families, screen.groupby("family"), strict=True):
        _draw_rates(axes, rows, "qubits", "Qubits", "Runs in which the decoder\ncolours pure noise")
        axes.set_title(f"(c) A0, {FAMILY_NAMES[family]}")
    _draw_cost(cost, times)
    _draw_memory(size, memory)
    for row, table in ((top, chains), (bottom, screen)):
        row.legend(handles=handles(_looks(table).values()), loc="outside lower center", ncols=5, fontsize=6)
    return Drawing(figure, by_panel(a=chains, c=screen, d=memory))


def _looks(table: pd.DataFrame) -> dict[tuple[str, str], Look]:
    looks = {}
    for arm, budget in sorted(set(zip(table["arm"], table["budget"], strict=True))):
        look, per_shot = ARMS[arm], budget == "shot"
        marker = {"a0": "o", "a0_relaxed": "^"}.get(arm, look.marker)  # A cross cannot be hollow.
        budgeted = Look(f"{look.label}, per {budget}", look.color, marker, ":" if per_shot else "-", hollow=per_shot)
        looks[arm, budget] = look if arm == "purify" else budgeted
    return looks


def _draw_rates(axes: Axes, table: pd.DataFrame, x: str, x_label: str, y_label: str) -> None:
    grid, looks = sorted(set(table[x])), _looks(table)
    for ((arm, budget), look), shift in zip(looks.items(), dodges(len(looks), 0.6), strict=True):
        rows = table[(table["arm"] == arm) & (table["budget"] == budget)].sort_values(x)
        curve(axes, np.searchsorted(grid, rows[x]) + shift, rows["rate"], rows["low"], rows["high"], look)
    grid_axis(axes, grid, x_label)
    rate_axis(axes, y_label)


def _draw_cost(axes: Axes, times: pd.DataFrame) -> None:
    longest = times[times["qubits"] == times["qubits"].max()]
    for arm, rows in longest.groupby("arm"):
        axes.plot(rows["errors"], rows["microseconds"], **ARMS[arm].keywords)
    axes.set(xlabel="Errors in the shot", ylabel="CPU time per shot (µs)", xlim=(0, None), ylim=(0, None))
    axes.set_title(f"(b) Decoder cost, {longest['qubits'].iloc[0]:,} q")


def _draw_memory(axes: Axes, memory: pd.DataFrame) -> None:
    sizes = memory.pivot(index="qubits", columns="arm", values="decoder_bytes")
    sizes["dense"] = memory.groupby("qubits")["dense_bytes"].first()
    looks = ARMS | {"dense": Look("Dense C, 1 byte an entry", "#BBBBBB", "")}
    for column, shift in zip(sizes, dodges(sizes.shape[1], 0.8), strict=True):
        look, width = looks[column], 0.8 / sizes.shape[1]
        bars = axes.bar(np.arange(len(sizes)) + shift, sizes[column] / 1e3, width, color=look.color, label=look.label)
        axes.bar_label(bars, fmt="{:,.0f}", fontsize=5.5)
    axes.set_xticks(range(len(sizes)), [f"{qubits:,}" for qubits in sizes.index])
    axes.set(xlabel="Qubits", ylabel="Memory (kB)", title="(d) Decoder memory")
    axes.margins(y=0.6)
    axes.legend(loc="upper left", borderaxespad=0, handlelength=1, fontsize=6)
