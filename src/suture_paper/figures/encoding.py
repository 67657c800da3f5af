"""One-hot against domain wall: what the syndrome detects, and what repair then gains."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from suture.analysis.statistics import rates, wilson
from suture.analysis.style import PAGE, PROPER_RATE, Drawing, by_panel, rate_axis, rate_curves
from suture_paper.tables import Tables, select

_NAMES = {"one_hot": "One-hot", "domain_wall": "Domain wall"}


def draw(tables: Tables) -> Drawing:
    """The figure, with the data of each panel.

    >>> from pathlib import Path
    >>> data = draw(Tables(Path("data/reference"))).data
    >>> data["panel"].unique().tolist()
    ['a', 'b']
    """
    encodings = tables["checks/encodings.csv"].groupby("encoding", sort=False).head(1)
    detection, gains = _detection(encodings), _gains(tables, encodings)
    figure = Figure(figsize=(PAGE, 2.3))
    left, *right = figure.subplots(1, 3, width_ratios=[0.85, 1, 1])
    _draw_detection(left, detection)
    for axes, letter, ((encoding, qubits), table) in zip(
        right, ("(b) ", ""), gains.groupby(["encoding", "qubits"], sort=False), strict=True
    ):
        rate_curves(axes, table)
        rate_axis(axes, PROPER_RATE if letter else "")
        axes.set_title(f"{letter}{_NAMES[encoding]}, {qubits} q, S = {table['shots'].iloc[0]}")
    figure.legend(*left.get_legend_handles_labels(), loc="outside lower left", ncols=2)
    figure.legend(*right[0].get_legend_handles_labels(), loc="outside lower right", ncols=2)
    return Drawing(figure, by_panel(a=detection, b=gains))


def _detection(encodings: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for row in encodings.itertuples():
        place, seen = {"encoding": row.encoding, "qubits": row.qubits}, row.single_flips - row.silent_flips
        rows.append(place | {"errors": "Every single flip", "successes": seen, "runs": row.single_flips})
        low, high = wilson(row.detected_shots, row.corrupted_shots)
        counts = {"successes": row.detected_shots, "runs": row.corrupted_shots, "low": low, "high": high}
        rows.append(place | {"errors": f"Independent flips at {100 * row.flip_rate:g}%"} | counts)
    return pd.DataFrame(rows).eval("rate = successes / runs")


def _gains(tables: Tables, encodings: pd.DataFrame) -> pd.DataFrame:
    runs = tables.joined("runs", ["gonogo", "domain_wall"]).merge(encodings[["pack", "encoding"]])
    runs = select(runs, shots=tables.runs("domain_wall")["shots"].min(), arm=["purify", "suture_g"])
    table = rates(
        select(runs, encoding=list(_NAMES)), "measured_proper", ["encoding", "qubits", "shots", "arm", "noise"]
    )
    return table.sort_values("encoding", ascending=False, kind="stable")


def _draw_detection(axes: Axes, table: pd.DataFrame) -> None:
    for (errors, rows), shift, shade in zip(table.groupby("errors"), (-0.19, 0.19), ("0.35", "0.75"), strict=True):
        places = np.arange(len(rows)) + shift
        bars = axes.bar(places, rows["rate"], 0.36, color=shade, label=errors)
        axes.vlines(places, rows["low"], rows["high"], color="black", linewidth=0.6)
        axes.bar_label(bars, fmt="%.2f", padding=2, fontsize=6.5)
    axes.set_xticks(range(len(rows)), [f"{_NAMES[row.encoding]}\n{row.qubits} qubits" for row in rows.itertuples()])
    axes.set(ylim=(0, 1.1), ylabel="Corruptions detected", title="(a) Size and detection")
