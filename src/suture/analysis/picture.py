"""The picture of a repair: objectives beside the controls', flips per shot, and the variables flipped most."""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from suture._base.errors import InputError
from suture._base.storage import StrPath, atomic
from suture.analysis.controls import CONTROLS, LABELS, Comparison

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLORS = {"measured": "#D55E00", "repaired": "#0072B2", "shots": "#332288", "random": "0.3", "shuffled": "#999933"}
_UNDATED = {".png": {"Software": None}, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
_MOST_BARS = 40
_MOST_VARIABLES = 12


def check_picture(path: StrPath) -> None:
    """Refuse what cannot be drawn, before any work is spent on it."""
    if Path(path).suffix.lower() not in _UNDATED:
        raise InputError(f"{path}: the picture's name must end in .png, .pdf or .svg")
    if not find_spec("matplotlib"):
        raise InputError(f"{path}: drawing needs Matplotlib; run `pip install matplotlib`")


def draw_comparison(comparison: Comparison, path: StrPath, title: str) -> None:
    check_picture(path)
    import matplotlib.style
    from matplotlib.figure import Figure

    settings = {"font.size": 9, "axes.titlelocation": "left", "axes.spines.top": False, "axes.spines.right": False}
    with matplotlib.style.context(["default", settings, {"text.parse_math": False, "svg.hashsalt": "suture"}]):
        figure = Figure(figsize=(9.5, 5.2 if comparison.has_objective else 3.6), layout="constrained")
        rows: Any = (
            [["objective", "flips"], ["objective", "variables"]]
            if comparison.has_objective
            else [["flips", "variables"]]
        )
        panels = figure.subplot_mosaic(rows)
        found = comparison.to_dict()
        if comparison.has_objective:
            _objectives(panels["objective"], comparison, found)
        _flips(panels["flips"], comparison)
        _variables(panels["variables"], comparison)
        lines = [title, *(found[name]["sentence"] for name in CONTROLS)]
        figure.suptitle("\n".join(filter(None, lines)), x=0.01, ha="left", size=9.5, wrap=True)
        with atomic(path) as scratch:
            figure.savefig(scratch, dpi=150, metadata=_UNDATED[Path(path).suffix.lower()])


def _edges(values: np.ndarray) -> np.ndarray:
    """Whole numbers get bins of equally many whole numbers, or the bars would show a pattern that is not there."""
    low, high = (values.min(), values.max()) if len(values) else (0, 0)
    if (values == np.round(values)).all() and high - low < 2**40:
        step = (high - low) // _MOST_BARS + 1
        return low - 0.5 + step * np.arange((high - low) // step + 2)
    margin = max(1e-9 * max(abs(low), abs(high)), 0 if high > low else 0.5)
    return np.linspace(low - margin, high + margin, _MOST_BARS + 1)


def _objectives(axes: "Axes", comparison: Comparison, found: dict) -> None:
    from matplotlib.ticker import MaxNLocator

    groups = comparison.objectives
    everything = np.concatenate(list(groups.values()))
    edges = _edges(everything)
    for row, (name, values) in enumerate(groups.items()):
        counts, group = np.histogram(values, edges)[0], found[name]
        heights = 0.75 * counts / max(1, counts.max())
        axes.bar(edges[:-1], heights, np.diff(edges), bottom=-row, align="edge", color=_COLORS[name], alpha=0.75)
        axes.axhline(-row, color="0.8", linewidth=0.5)
        if group["interval"]:
            axes.plot(group["interval"], [-row - 0.08] * 2, color="black", linewidth=1.2)
        if len(values):
            axes.plot(group["mean"], -row - 0.08, "o", color="black", markersize=3)
    labels = [f"{LABELS[name]}\n{len(values):,} string{'s' * (len(values) != 1)}" for name, values in groups.items()]
    axes.set_yticks(0.3 - np.arange(len(groups)), labels)
    axes.tick_params(axis="y", length=0)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=bool((everything == np.round(everything)).all())))
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0.7 - len(groups), 0.85), title="Distribution, mean and 95% interval")
    axes.set_xlabel(f"Objective ({'higher' if comparison.problem.maximize else 'lower'} is better)")


def _flips(axes: "Axes", comparison: Comparison) -> None:
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    edges = _edges(np.concatenate([[0], *(sample.flips for sample in comparison.samples.values())]))
    for name, sample in comparison.samples.items():
        lost = 1 - len(sample.flips) / sample.tried
        label = name.capitalize() + (f" ({lost:.1%} given up on)" if lost else "")
        look = {"fill": True, "alpha": 0.5} if name == "shots" else {"linestyle": "--" if name == "random" else "-"}
        shares = np.histogram(sample.flips, edges)[0] / sample.tried
        axes.stairs(shares, edges, color=_COLORS[name], label=label, linewidth=1.3, **look)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(title="Flips per shot", xlabel="Bits changed (0: feasible as it came)", ylabel="Share of strings")
    axes.set_ylim(0, 1.4 * axes.get_ylim()[1])
    axes.set_yticks([tick for tick in axes.get_yticks() if tick <= min(1, axes.get_ylim()[1])])
    axes.legend(frameon=False, fontsize=8, loc="upper right")


def _variables(axes: "Axes", comparison: Comparison) -> None:
    from matplotlib.ticker import MaxNLocator

    most = [j for j in np.argsort(-comparison.flipped, kind="stable")[:_MOST_VARIABLES] if comparison.flipped[j]]
    names = [
        name if len(name) <= 20 else f"{name[:9]}…{name[-10:]}" for name in (comparison.problem.names[j] for j in most)
    ]
    axes.barh(range(len(most)), comparison.flipped[most], color=_COLORS["repaired"])
    axes.set_yticks(range(len(most)), names, size=8)
    axes.invert_yaxis()
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    axes.set(title="Variables flipped most" if most else "No variable was flipped", xlabel="Share of shots")
    axes.set_xlim(0, None if most else 1)
