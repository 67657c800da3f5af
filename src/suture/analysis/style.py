"""What all figures share: a colour and marker per arm, type sizes, rate curves, and saving."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from suture._base.storage import atomic, write_table

COLUMN, PAGE = 3.35, 7.0
"""Widths in inches."""


@dataclass(frozen=True)
class Look:
    """How an arm, a family or a regime is drawn.

    >>> Look("Mine", "teal", "o", hollow=True).keywords["markerfacecolor"]
    'white'
    """

    label: str
    color: str
    marker: str
    line: str = "-"
    hollow: bool = False

    @property
    def keywords(self) -> dict[str, Any]:
        """For `plot` and `errorbar`."""
        face = "white" if self.hollow else self.color
        return {"color": self.color, "marker": self.marker, "linestyle": self.line, "markerfacecolor": face}


# Okabe and Ito's colours, and three of Tol's. The markers differ too, so that no arm is told by colour alone.
ARMS = {
    "purify": Look("Purify", "#D55E00", "s"),
    "restart": Look("Purify + restart", "#E69F00", "^", "--"),
    "last": Look("Purify + last", "#CC79A7", "v", "--"),
    "uniform": Look("Uniform (oracle)", "#882255", "P", "-."),
    "coset": Look("Coset-uniform", "#999933", "p", "-."),
    "suture_c": Look("SUTURE$_C$", "#0072B2", "o"),
    "suture_c_relaxed": Look("SUTURE$_C$, relaxed", "#56B4E9", "h", "--", hollow=True),
    "suture_g": Look("SUTURE$_G$", "#009E73", "D"),
    "informed": Look("Informed", "#AA3377", ">"),
    "a0": Look("A0 (noise only)", "#000000", "x", ":"),
    "a0_relaxed": Look("A0, relaxed", "#777777", "X", ":", hollow=True),
    "idle": Look("Idle", "#332288", "*", ":"),
    "idle_blind": Look("Idle, blind", "#4477AA", "d", ":"),
    "idle_informed": Look("Idle, informed", "#EE6677", "<", ":"),
}

FAMILIES = {
    "kv": Look("Colouring", "#332288", "o", hollow=True),
    "facility_location": Look("Facility location", "#44AA99", "s", "--", hollow=True),
    "set_cover": Look("Set cover", "#AA4499", "^", "-."),
    "partition": Look("k-partition", "#997700", "D", ":"),
}

REGIMES = {
    "I": Look("I: purify", "#FCEBDF", ""),
    "II": Look("II: repair, for quality", "#DCEDF8", ""),
    "III": Look("III: repair, for liveness", "#A6CBE3", ""),
    "IV": Look("IV: repair dies too", "#D9D9D9", ""),
}

PROPER_RATE = "Runs that measure\na proper colouring"

_SETTINGS = {
    "font.size": 7,
    "axes.titlesize": 7.5,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.labelsize": 6.5,
    "ytick.labelsize": 6.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.fontsize": 6.5,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.4,
    "lines.markeredgewidth": 0.7,
    "mathtext.default": "regular",
    "figure.constrained_layout.use": True,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,
}


@dataclass(frozen=True, eq=False)
class Drawing:
    """A figure with its data, as `save` takes it."""

    figure: Figure
    data: pd.DataFrame
    """All that the figure shows."""


def styled() -> AbstractContextManager[None]:
    """Our settings, whatever the user's matplotlibrc says. Registered figures are drawn inside it.

    >>> with styled():
    ...     matplotlib.rcParams["font.size"]
    7.0
    """
    return matplotlib.style.context(["default", _SETTINGS])


def by_panel(**panels: pd.DataFrame) -> pd.DataFrame:
    """The panels' data as one table, with a first column `panel`.

    >>> by_panel(a=pd.DataFrame({"x": [1]}), b=pd.DataFrame({"x": [2]})).to_dict("list")
    {'panel': ['a', 'b'], 'x': [1, 2]}
    """
    return pd.concat(panels, names=["panel"]).reset_index(level=0).reset_index(drop=True)


def dodges(count: int, width: float = 0.5) -> np.ndarray:
    """(count,) offsets that keep coinciding curves apart. They are for a grid's axis, never for a measured one.

    >>> dodges(2).tolist()
    [-0.125, 0.125]
    """
    return (np.arange(count) - (count - 1) / 2) * width / max(count, 2)


def grid_axis(axes: Axes, grid: Sequence[float], label: str = "Noise scale λ") -> None:
    """Space a grid's values evenly, at 0, 1, 2, ..., which leaves room for λ = 0.

    >>> axes = Figure().subplots()
    >>> grid_axis(axes, [0, 0.5, 16])
    >>> [label.get_text() for label in axes.get_xticklabels()]
    ['0', '0.5', '16']
    """
    axes.set_xticks(range(len(grid)), [f"{value:g}" for value in grid])
    axes.set(xlim=(-0.5, max(len(grid), 1) - 0.5), xlabel=label)


def rate_axis(axes: Axes, label: str) -> None:
    """A vertical axis from 0 to 1.

    >>> axes = Figure().subplots()
    >>> rate_axis(axes, "Survival")
    >>> axes.get_yticks().tolist()
    [0.0, 0.25, 0.5, 0.75, 1.0]
    """
    axes.set(ylim=(-0.05, 1.05), yticks=[0, 0.25, 0.5, 0.75, 1], ylabel=label)


def curve(axes: Axes, x: Any, middle: Any, low: Any, high: Any, look: Look, **keywords: Any) -> None:
    """Points with their intervals; all four arrays are (points,).

    >>> axes = Figure().subplots()
    >>> curve(axes, [0], [0.5], [0.3], [0.7], ARMS["purify"])
    >>> axes.lines[0].get_label()
    'Purify'
    """
    axes.vlines(x, low, high, color=look.color, linewidth=0.5, alpha=0.5)
    settings: dict[str, Any] = look.keywords | {"label": look.label} | keywords
    axes.plot(x, middle, **settings)


def rate_curves(axes: Axes, table: pd.DataFrame, x: str = "noise", label: str = "Noise scale λ") -> None:
    """A curve per arm of a table from `statistics.rates`, along the grid of one of its columns.

    >>> axes = Figure().subplots()
    >>> rate_curves(axes, pd.DataFrame({"arm": "purify", "noise": [1, 8], "rate": [1, 0.5], "low": 0, "high": 1}))
    >>> axes.lines[0].get_xydata().tolist()
    [[0.0, 1.0], [1.0, 0.5]]
    """
    grid, arms = sorted(set(table[x])), [arm for arm in ARMS if arm in set(table["arm"])]
    crowded = len(arms) > 3
    for arm, shift in zip(arms, dodges(len(arms), min(0.84, 0.24 * len(arms))), strict=True):
        rows = table[table["arm"] == arm].sort_values(x, kind="stable")
        places = np.searchsorted(grid, rows[x]) + shift
        curve(axes, places, rows["rate"], rows["low"], rows["high"], ARMS[arm], markersize=2.7 if crowded else 3.4)
    if crowded:  # The arms fan out, so rule off the points that belong to one grid value.
        between = np.arange(1, len(grid)) - 0.5
        axes.vlines(between, 0, 1, transform=axes.get_xaxis_transform(), color="0.88", linewidth=0.4, zorder=0.5)
    grid_axis(axes, grid, label)


def scale_label(family: str, qubits: int) -> str:
    """A problem size, for a tick.

    >>> scale_label("set_cover", 17)
    'Set cover, 17 q'
    """
    return f"{FAMILIES[family].label if family in FAMILIES else family}, {qubits} q"


def handles(looks: Iterable[Look]) -> list[Line2D]:
    """Entries for a legend.

    >>> [line.get_label() for line in handles([ARMS["purify"]])]
    ['Purify']
    """
    return [Line2D([], [], label=look.label, **look.keywords) for look in looks]


def arm_legend(figure: Figure, arms: Iterable[str], *, columns: int) -> None:
    """One legend under all panels.

    >>> figure = Figure(layout="constrained")
    >>> arm_legend(figure, ["idle", "purify", "idle"], columns=2)
    >>> [text.get_text() for text in figure.legends[0].texts]
    ['Purify', 'Idle']
    """
    shown = set(arms)
    looks = [look for arm, look in ARMS.items() if arm in shown]
    figure.legend(handles=handles(looks), loc="outside lower center", ncols=columns)


def save(drawing: Drawing, stem: Path, *, label: str = "") -> None:
    """Write STEM.pdf, STEM.png and STEM.csv, the same bytes every time. A label goes above the figure, in red.

    >>> folder = getfixture("tmp_path")
    >>> save(Drawing(Figure(figsize=(1, 1)), pd.DataFrame({"x": [1]})), folder / "empty")
    >>> sorted(path.name for path in folder.glob("empty.*"))
    ['empty.csv', 'empty.pdf', 'empty.png']
    """
    with styled():
        if label:
            drawing.figure.suptitle(label, color="#B2182B", fontsize=7, fontweight="bold", parse_math=False)
        for suffix, metadata in (("png", {"Software": None}), ("pdf", {"CreationDate": None})):
            with atomic(f"{stem}.{suffix}") as scratch:
                drawing.figure.savefig(scratch, metadata=metadata)
            drawing.figure.set_layout_engine("none")  # The layout is the slow part, and both files can share it.
    write_table(f"{stem}.csv", drawing.data)
