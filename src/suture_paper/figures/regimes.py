"""Deployment and scale: low-noise margins, the regimes of the KV suite, and the soft-edge ladder."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, SymLogNorm
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Patch

from suture.analysis.statistics import rates
from suture.analysis.style import (
    ARMS,
    PAGE,
    PROPER_RATE,
    REGIMES,
    Drawing,
    by_panel,
    grid_axis,
    handles,
    rate_axis,
    rate_curves,
    scale_label,
)
from suture_paper.scales import Scale, level_table, scales_of
from suture_paper.tables import Tables, select

_LOW_NOISE = (0.5, 4)
_FEWEST_PAIRS = 6
_COLUMNS = [
    "family",
    "scale",
    "qubits",
    "shots",
    "noise",
    "margin",
    "quality_pairs",
    "quality_p_holm",
    "quality_packs",
    "quality_packs_agreeing",
    "leader",
    "regime",
]


def draw(tables: Tables) -> Drawing:
    """The figure, with the data of each panel.

    >>> from pathlib import Path
    >>> data = draw(Tables(Path("data/reference"))).data
    >>> data["panel"].unique().tolist()
    ['a', 'b', 'c']
    """
    levels, kv = level_table(scales_of(tables, "kv", "families"))[_COLUMNS], scales_of(tables, "kv")
    margins = levels[levels["noise"].between(*_LOW_NOISE)]
    runs = tables.runs("soft_ladder", arm=["purify", "suture_g"])
    ladder = rates(select(runs, shots=runs["shots"].min()), "measured_proper", ["qubits", "shots", "arm", "noise"])
    figure = Figure(figsize=(PAGE, 6))
    top, bottom = figure.subfigures(2, 1, squeeze=False).flat
    left, right = top.subplots(1, 2, width_ratios=[0.68, 1.32])
    _draw_margins(left, margins)
    _draw_regimes(right, kv)
    patches = [Patch(color=look.color, label=look.label) for look in REGIMES.values()]
    top.legend(handles=patches, loc="outside lower right", ncols=4, handlelength=1.2)
    _draw_ladder(bottom, ladder)
    return Drawing(figure, by_panel(a=margins, b=levels[levels["family"] == "kv"], c=ladder))


def _margin_text(cell: pd.Series, form: str = "$^{{{}/{}}}$") -> str:
    """A star comes from pooled runs, so it is followed by how many of the packs share its sign."""
    if cell["quality_pairs"] < _FEWEST_PAIRS:
        return "–"
    number = f"{cell['margin']:+.2f}".replace("-", "−") if cell["margin"] else "0"
    agreement = form.format(cell["quality_packs_agreeing"], cell["quality_packs"])
    return f"{number}*{agreement}" if cell["leader"] else number


def _draw_margins(axes: Axes, table: pd.DataFrame) -> None:
    colors = LinearSegmentedColormap.from_list("lead", [ARMS["purify"].color, "white", ARMS["suture_c"].color])
    strength, grid = SymLogNorm(0.1, vmin=-6, vmax=6), sorted(set(table["noise"]))
    names = []
    for y, ((family, _, qubits, _), cells) in enumerate(table.groupby(_COLUMNS[:4], sort=False)):
        names.append(scale_label(family, qubits))
        for _, cell in cells.iterrows():
            x, margin = grid.index(cell["noise"]), cell["margin"] if cell["quality_pairs"] >= _FEWEST_PAIRS else 0
            axes.bar(x, 0.92, 0.96, y - 0.46, color=colors(strength(margin)), alpha=0.8)
            axes.text(x, y, _margin_text(cell), ha="center", va="center_baseline", fontsize=6)
    _row_axis(axes, names)
    grid_axis(
        axes, grid, f"Noise scale λ   (– under {_FEWEST_PAIRS} pairs)\n* Holm p < 0.05, with the instances that agree"
    )
    axes.set_title("(a) Median ARG, purify − repair")


def _draw_regimes(axes: Axes, scales: list[Scale]) -> None:
    grid = sorted({noise for scale in scales for noise in scale.regimes.levels["noise"]})
    for y, scale in enumerate(scales):
        for _, cell in scale.levels.iterrows():
            x = grid.index(cell["noise"])
            axes.bar(x, 0.9, 1, y - 0.45, color=REGIMES[cell["regime"]].color)
            axes.text(x, y, _margin_text(cell, "\n{}/{}"), ha="center", va="center", fontsize=6)
        for x, boundary in enumerate(scale.regimes.boundaries.values(), start=len(grid)):
            text = "none" if boundary.state == "undefined" else str(boundary)
            axes.text(x, y, text, ha="center", va="center_baseline", fontsize=6.5, fontweight="bold")
    _row_axis(axes, [f"{scale.qubits} q" for scale in scales])
    axes.set_xticks(range(len(grid) + 3), [*(f"{noise:g}" for noise in grid), "$λ_q$", "$λ_s$", "$λ_r$"])
    axes.set(xlim=(-0.5, len(grid) + 2.5), xlabel="Noise scale λ, and the boundaries")
    axes.set_title("(b) KV suite: the same margin, and the regimes")


def _row_axis(axes: Axes, names: list[str]) -> None:
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(max(len(names), 1) - 0.5, -0.5)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _draw_ladder(figure: SubFigure, table: pd.DataFrame) -> None:
    sizes = table.groupby("qubits")
    panels = figure.subplots(-(-len(sizes) // 3), min(3, len(sizes)), sharex=True, sharey=True, squeeze=False)
    for axes, (qubits, rows) in zip(panels.flat, sizes, strict=False):
        rate_curves(axes, rows)
        rate_axis(axes, "")
        axes.set_title(f"{qubits} q")
        axes.label_outer()
    for axes in panels.flat[len(sizes) :]:
        axes.set_axis_off()
    panels[0, 0].set_title(f"(c) Soft-edge ladder, S = {table['shots'].iloc[0]}: {table['qubits'].min()} q")
    figure.legend(handles=handles([ARMS["purify"], ARMS["suture_g"]]), loc="outside lower center", ncols=2)
    figure.supylabel(PROPER_RATE, fontsize=7, ma="center")
