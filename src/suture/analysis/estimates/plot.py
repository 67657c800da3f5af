"""The picture of an estimate: each bit's occupation under the three methods, and its flip rates."""

import textwrap
from typing import Any

import numpy as np

from suture._base.storage import StrPath
from suture.analysis.picture import drawing

_MOST_NAMES = 40


def draw_estimates(found: dict[str, Any], path: StrPath, title: str) -> None:
    """`found` is `Estimates.to_dict()`."""
    names, shares = found["names"], {key: np.array(each, dtype=float) for key, each in found["occupations"].items()}
    places, named = np.arange(len(names)), len(names) <= _MOST_NAMES
    dots: dict[str, Any] = {"linestyle": "none", "markersize": 5 if named else 2}
    notes = [line for warning in found["warnings"] for line in textwrap.wrap(f"Warning: {warning}", 135)]
    with drawing(path, (9.5, 5.6 + 0.16 * len(notes))) as figure:
        figure.suptitle("\n".join(filter(None, [title, *notes])), x=0.01, ha="left", size=9)
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))

        kept = f"{found['feasible_shots']:,} of {found['shots']:,} shots"
        top.plot(places - 0.2, shares["raw"], marker="x", color="0.5", label="Raw", **dots)
        top.plot(places, shares["post_selected"], marker="s", color="#D55E00", label=f"Post-selected ({kept})", **dots)
        top.plot(places + 0.2, shares["value"], marker="o", color="#0072B2", label="Estimate, 95% interval", **dots)
        top.vlines(places + 0.2, shares["low"], shares["high"], color="#0072B2", linewidth=1.2 if named else 0.4)
        top.set(title="Occupations", ylabel="P(bit = 1)")

        up, down = np.transpose(found["flip_rates"])
        bottom.plot(places - 0.1, up, marker="^", color="#009E73", label="0 read as 1", **dots)
        bottom.plot(places + 0.1, down, marker="v", color="#882255", label="1 read as 0", **dots)
        kind = {"given": "as given", "shared": "one pair for all bits", "by bit": "learned by bit"}[found["rates"]]
        besides = f"; {found['scrambled']:.0%} of the shots look like random bits" if found["scrambled"] else ""
        bottom.set(title=f"Flip rates, {kind}{besides}", ylabel="Rate", xlabel="" if named else "Bit")
        bottom.set_ylim(0, max(0.01, 1.15 * max(*up, *down)))
        bottom.yaxis.set_major_formatter(lambda rate, _: f"{100 * rate:.3g}%")
        if named:
            short = [name if len(name) <= 16 else f"{name[:7]}…{name[-8:]}" for name in names]
            bottom.set_xticks(places, short, size=8, rotation=90 * (len(names) * max(map(len, short)) > 110))
        for axes in (top, bottom):
            axes.legend(frameon=False, fontsize=8, ncols=3, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
            axes.grid(axis="y", color="0.92")
