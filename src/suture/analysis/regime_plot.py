"""One problem's survival and quality against λ, with its three boundaries."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from suture.analysis.regimes import Regimes
from suture.analysis.style import ARMS, PAGE, REGIMES, Drawing, arm_legend, curve, dodges, grid_axis, rate_axis, styled

_QUALITY_NAMES = {
    "register_arg": "ARG of the final register",
    "register_mean": "Mean objective of the final register",
    "measured_best": "Best measured objective",
}


def sweep_figure(regimes: Regimes, title: str = "") -> Drawing:
    """Pass the result to `style.save`."""
    return Drawing(sweep_rows([(regimes, short_title(title))]), regimes.levels)


def short_title(title: str) -> str:
    return title if len(title) <= 36 else f"{title[:35]}…"


def sweep_rows(rows: list[tuple[Regimes, str]]) -> Figure:
    with styled():
        figure = Figure(figsize=(PAGE, 0.3 + 2.5 * len(rows)))
        for (regimes, title), panels in zip(rows, figure.subplots(len(rows), 2, squeeze=False), strict=True):
            _row(regimes, title, *panels)
        arm_legend(figure, [arm for regimes, _ in rows for arm in _arms(regimes).values()], columns=4)
    return figure


def _arms(regimes: Regimes) -> dict[str, str]:
    third = {"informed": "informed"} if "informed_quality" in regimes.levels else {}
    return {"purify": "purify", "repair": regimes.repair} | third


def _row(regimes: Regimes, title: str, survival: Axes, quality: Axes) -> None:
    for axes, endpoint in ((survival, "survival"), (quality, "quality")):
        _curves(axes, regimes, endpoint)
        _regions(axes, regimes)
    rate_axis(survival, "Survival (95% interval)")
    quality.set_ylabel(f"{_QUALITY_NAMES.get(regimes.quality, regimes.quality)}\n(median, quartiles)")
    survival.set_title(title, parse_math=False, pad=14)
    found = (f"$λ_{name[-1]}$: {boundary}" for name, boundary in regimes.boundaries.items())
    quality.set_title("     ".join(found), pad=14)


def _curves(axes: Axes, regimes: Regimes, endpoint: str) -> None:
    levels, arms = regimes.levels, _arms(regimes)
    for (role, arm), shift in zip(arms.items(), dodges(len(arms), 0.125 * len(arms)), strict=True):
        middle, low, high = (levels[f"{role}_{endpoint}{end}"] for end in ("", "_low", "_high"))
        curve(axes, np.arange(len(levels)) + shift, middle, low, high, ARMS[arm])
    grid_axis(axes, list(levels["noise"]))


def _regions(axes: Axes, regimes: Regimes) -> None:
    """Shade and number the regimes, and draw each boundary just before the first λ that it covers."""
    levels, above = regimes.levels, axes.get_xaxis_transform()
    for regime, places in levels.groupby("regime").indices.items():
        axes.axvspan(places[0] - 0.5, places[-1] + 0.5, color=REGIMES[regime].color, alpha=0.55, linewidth=0, zorder=0)
        axes.text(places.mean(), 1.01, regime, transform=above, ha="center", va="bottom", color="0.35")
    for place, noise in enumerate(levels["noise"]):
        if names := [f"$λ_{name[-1]}$" for name, boundary in regimes.boundaries.items() if boundary.onset == noise]:
            axes.axvline(place - 0.5, color="0.35", linewidth=0.6, linestyle="--")
            axes.text(place - 0.5, 1.01, "=".join(names), transform=above, ha="center", va="bottom")
