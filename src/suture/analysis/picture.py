"""The picture of a comparison: a row for each of the two answers, and one for what repair did."""

import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from suture._base.errors import InputError
from suture._base.storage import StrPath, atomic
from suture.analysis.comparison_text import QUESTIONS, share_text, value_text
from suture.analysis.pipeline import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLORS = {"shots": "#332288", "random": "0.35", "shuffled": "#999933", "coin": "#E69F00", "drifting": "#882255"}
_COLORS |= {"uniform": "#56B4E9", "uniform_slack": "#44AA99", "stuck": "#CC79A7"}
_COLORS |= {"best_coin": "#D55E00", "search": "#009E73", "climbing": "#0072B2"}
_UNDATED = {".png": {"Software": None}, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
_MOST_BARS = 40
_MOST_VARIABLES = 8


def check_picture(path: StrPath) -> None:
    """Refuse what cannot be drawn, before any work is spent on it."""
    if Path(path).suffix.lower() not in _UNDATED:
        raise InputError(f"{path}: the picture's name must end in .png, .pdf or .svg")
    if not find_spec("matplotlib"):
        raise InputError(f"{path}: drawing needs Matplotlib; run `pip install matplotlib`")


@contextmanager
def drawing(path: StrPath, size: tuple[float, float]) -> Iterator["Figure"]:
    """A figure of this size in inches, which is saved whole and without a date."""
    check_picture(path)
    import matplotlib.style
    from matplotlib.figure import Figure

    settings = {"font.size": 9, "axes.titlelocation": "left", "axes.spines.top": False, "axes.spines.right": False}
    settings |= {"axes.titlesize": 9, "text.parse_math": False, "svg.hashsalt": "suture"}
    with matplotlib.style.context(["default", settings]):
        yield (figure := Figure(figsize=size, layout="constrained"))
        with atomic(path) as scratch:
            figure.savefig(scratch, dpi=150, metadata=_UNDATED[Path(path).suffix.lower()])


def draw_comparison(
    found: dict[str, Any], samples: dict[str, Sample], flipped: dict[str, float], path: StrPath, title: str
) -> None:
    """`found` is `Comparison.to_dict()`, and `flipped` the share of shots in which repair changed each variable."""
    questions = list(QUESTIONS) if found["samplers"] else []
    with drawing(path, (9.5, 7.6 if questions else 3.4)) as figure:
        rows = figure.subfigures(len(questions) + 1, squeeze=False, hspace=0.04)[:, 0]
        headings = [found[question]["sentence"] for question in QUESTIONS]
        headings = [*headings, "What repair changed"] if questions else headings[:1]
        for row, heading in zip(rows, headings, strict=True):
            row.suptitle(textwrap.fill(heading, 110), x=0.01, ha="left", size=10, weight="bold")
        for row, question in zip(rows, questions, strict=False):
            kinds = "shots", "noise" if question == "noise" else "laptop"
            shown = {
                name: each
                for name, each in found["samplers"].items()
                if each["kind"] in kinds or name == found[question]["rival"]
            }
            left, right = row.subplots(1, 2)
            _chances(left, shown, question, found)
            _curves(right, shown, found["maximize"])
        left, right = rows[-1].subplots(1, 2)
        _flips(left, samples)
        _variables(right, flipped)
        if title:
            figure.suptitle(title, x=0.01, ha="left", size=9)


def _chances(axes: "Axes", shown: dict[str, Any], question: str, found: dict[str, Any]) -> None:
    for place, (name, each) in enumerate(shown.items()):
        chance, interval = each["chance"][question], each["chance_interval"][question]
        axes.barh(place, chance, 0.65, color=_COLORS[name])
        axes.plot(interval, [place] * 2, color="black", linewidth=1)
        axes.annotate(
            share_text(chance),
            (interval[1], place),
            (4, 0),
            textcoords="offset points",
            va="center",
            annotation_clip=False,
        )
    axes.set_yticks(range(len(shown)), [each["label"][0].upper() + each["label"][1:] for each in shown.values()])
    axes.invert_yaxis()
    end = 1.15 * max(each["chance_interval"][question][1] for each in shown.values())
    axes.set_xlim(0, end)
    axes.set_xticks([tick for tick in axes.get_xticks() if tick <= min(1, end)])
    axes.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    axes.set_xlabel(f"Chance per string of reaching {value_text(found[question]['bar'])}, with 95% interval")


def _curves(axes: "Axes", shown: dict[str, Any], maximize: bool) -> None:
    for name, each in shown.items():
        look: Any = {"linewidth": 2.4, "zorder": 1} if name == "shots" else {"linewidth": 1.3, "linestyle": "--"}
        sizes, values = list(map(int, each["best_of"])), list(each["best_of"].values())
        axes.plot(sizes, values, color=_COLORS[name], marker="o" * (len(sizes) == 1), label=each["label"], **look)
    axes.set(
        xscale="log", xlabel="N strings", ylabel=f"Expected best of N\n({'higher' if maximize else 'lower'} is better)"
    )
    axes.xaxis.set_major_formatter(lambda size, _: f"{size:,g}")
    axes.xaxis.set_minor_formatter("")
    axes.legend(frameon=False, fontsize=8, loc="lower right" if maximize else "upper right")


def _edges(values: np.ndarray) -> np.ndarray:
    """Whole numbers get bins of equally many whole numbers, or the bars would show a pattern that is not there."""
    low, high = (values.min(), values.max()) if len(values) else (0, 0)
    if (values == np.round(values)).all() and high - low < 2**40:
        step = (high - low) // _MOST_BARS + 1
        return low - 0.5 + step * np.arange((high - low) // step + 2)
    margin = max(1e-9 * max(abs(low), abs(high)), 0 if high > low else 0.5)
    return np.linspace(low - margin, high + margin, _MOST_BARS + 1)


def _flips(axes: "Axes", samples: dict[str, Sample]) -> None:
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    edges = _edges(np.concatenate([[0], *(sample.flips for sample in samples.values())]))
    for name, sample in samples.items():
        lost = sample.lost / sample.tried
        label = name.capitalize() + (f" ({lost:.1%} given up on)" if lost else "")
        look = {"fill": True, "alpha": 0.5} if name == "shots" else {"linestyle": "--" if name == "random" else "-"}
        shares = np.histogram(sample.flips, edges)[0] / sample.tried
        axes.stairs(shares, edges, color=_COLORS[name], label=label, linewidth=1.3, **look)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(title="Flips per shot", xlabel="Bits changed (0: feasible as it came)", ylabel="Share of strings")
    axes.set_ylim(0, 1.6 * axes.get_ylim()[1])
    axes.set_yticks([tick for tick in axes.get_yticks() if tick <= min(1, axes.get_ylim()[1])])
    axes.legend(frameon=False, fontsize=8, loc="upper right")


def _variables(axes: "Axes", flipped: dict[str, float]) -> None:
    from matplotlib.ticker import MaxNLocator

    most = sorted(filter(flipped.__getitem__, flipped), key=lambda name: -flipped[name])[:_MOST_VARIABLES]
    names = [name if len(name) <= 20 else f"{name[:9]}…{name[-10:]}" for name in most]
    axes.barh(range(len(most)), [flipped[name] for name in most], color=_COLORS["shots"], alpha=0.5)
    axes.set_yticks(range(len(most)), names, size=8)
    axes.invert_yaxis()
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    axes.set(title="Variables flipped most" if most else "No variable was flipped", xlabel="Share of shots")
    axes.set_xlim(0, None if most else 1)
