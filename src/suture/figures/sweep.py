"""One problem's survival and quality against λ, with its three boundaries."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from suture.analysis.regimes import Regimes
from suture.figures.style import ARMS, PAGE, Drawing, arm_legend, curve, dodges, grid_axis, rate_axis, styled

_QUALITY_NAMES = {
    "register_arg": "ARG of the final register",
    "register_mean": "Mean objective of the final register",
    "measured_best": "Best measured objective",
}
_SHADES = {"I": "#FFFFFF", "II": "#EDF4FA", "III": "#D9E8F5", "IV": "#E6E6E6"}


def sweep_figure(regimes: Regimes, title: str = "") -> Drawing:
    """Pass the result to `style.save`."""
    with styled():
        figure = Figure(figsize=(PAGE, 2.8))
        survival, quality = figure.subplots(1, 2)
        for axes, endpoint in ((survival, "survival"), (quality, "quality")):
            _curves(axes, regimes, endpoint)
            _regions(axes, regimes)
        rate_axis(survival, "Survival (95% interval)")
        quality.set_ylabel(f"{_QUALITY_NAMES.get(regimes.quality, regimes.quality)}\n(median, quartiles)")
        survival.set_title(title if len(title) <= 50 else f"{title[:49]}…", parse_math=False, pad=12)
        found = (f"$λ_{name[-1]}$: {boundary}" for name, boundary in regimes.boundaries.items())
        quality.set_title("     ".join(found), pad=12)
        arm_legend(figure, ["purify", regimes.repair], columns=2)
    return Drawing(figure, regimes.levels)


def _curves(axes: Axes, regimes: Regimes, endpoint: str) -> None:
    levels = regimes.levels
    for role, arm, shift in zip(("purify", "repair"), ("purify", regimes.repair), dodges(2, 0.25), strict=True):
        middle, low, high = (levels[f"{role}_{endpoint}{end}"] for end in ("", "_low", "_high"))
        curve(axes, np.arange(len(levels)) + shift, middle, low, high, ARMS[arm])
    grid_axis(axes, list(levels["noise"]))


def _regions(axes: Axes, regimes: Regimes) -> None:
    """Shade and number the regimes, and draw each boundary just before the first λ that it covers."""
    levels, above = regimes.levels, axes.get_xaxis_transform()
    for regime, places in levels.groupby("regime").indices.items():
        axes.axvspan(places[0] - 0.5, places[-1] + 0.5, color=_SHADES[regime], linewidth=0, zorder=0)
        axes.text(places.mean(), 1.01, regime, transform=above, ha="center", va="bottom", color="0.35")
    for place, noise in enumerate(levels["noise"]):
        if names := [f"$λ_{name[-1]}$" for name, boundary in regimes.boundaries.items() if boundary.onset == noise]:
            axes.axvline(place - 0.5, color="0.35", linewidth=0.6, linestyle="--")
            axes.text(place - 0.5, 1.01, "=".join(names), transform=above, ha="center", va="bottom")
