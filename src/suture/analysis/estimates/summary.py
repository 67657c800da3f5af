"""The result of `estimate`: its fields, and the same as plain data and as text."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from suture._base.storage import StrPath

_MOST_ROWS = 40
_ROUNDING = 1e-11
"""An interval no wider than this share of its value is that of a constant, such as the particle number."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimates:
    """What `estimate` found. Printed, it is a table of the three estimates, the noise and the warnings.

    Attributes:
        value: the estimate, shaped as one shot's observable.
        interval: (low, high), each of that shape. It covers sampling at 95%, with the fit's, but not a wrong model.
        post_selected, raw: the means over the feasible shots (NaN if there is none) and over all shots.
        occupations: (n,) estimates of P(x_j = 1).
        flip_rates: (n, 2) P(read 1 | 0) and P(read 0 | 1), in shots that are not scrambled.
        scrambled: the share of the shots that look like random bits.
        likeliest: (S, n), each shot's likeliest feasible string. Do not average these.
        warnings: sentences that say why not to trust the estimate.
    """

    value: Any
    interval: tuple[Any, Any]
    post_selected: Any
    raw: Any
    occupations: np.ndarray
    flip_rates: np.ndarray
    scrambled: float
    likeliest: np.ndarray
    warnings: list[str]
    _names: tuple[str, ...]
    _occupations: dict[str, np.ndarray]
    _facts: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """All but `likeliest` as plain data, with None for what is not finite, as in `suture estimate --json`."""
        low, high = self.interval
        own = {"value": self.value, "low": low, "high": high, "post_selected": self.post_selected, "raw": self.raw}
        return self._facts | {
            "observable": _plain(own),
            "names": list(self._names),
            "occupations": _plain({"value": self.occupations} | self._occupations),
            "flip_rates": self.flip_rates.tolist(),
            "scrambled": self.scrambled,
            "warnings": self.warnings,
        }

    def plot(self, path: StrPath, title: str = "") -> None:
        """Draw the occupations under the three methods and the flip rates, as a .png, .pdf or .svg file."""
        from suture.analysis.estimates.plot import draw_estimates

        draw_estimates(self.to_dict(), path, title)

    def __repr__(self) -> str:
        found = self.to_dict()
        labels = [f"observable{list(index) or ''}" for index in np.ndindex(np.shape(self.value))]
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([*table_lines([(labels, found["observable"])]), *fit_lines(found), *warnings])


def _plain(columns: dict[str, Any]) -> dict[str, Any]:
    return {key: np.where(np.isfinite(values), values, np.array(None)).tolist() for key, values in columns.items()}


def table_lines(parts: list[tuple[list[str], dict[str, Any]]]) -> Iterator[str]:
    """One table of some parts of `to_dict`, each with the labels of its rows."""
    rows = [["", "Estimate", "95% interval", "Post-selected", "Raw"]]
    for labels, part in parts:
        columns = np.array([part[key] for key in ("value", "low", "high", "post_selected", "raw")], dtype=float)
        for label, numbers in zip(labels[:_MOST_ROWS], columns.reshape(5, -1).T, strict=False):
            width = numbers[2] - numbers[1]
            digits = max(0, 1 - int(np.floor(np.log10(width)))) if width > _ROUNDING * abs(numbers[0]) else 3
            value, low, high, *others = ("none" if np.isnan(number) else f"{number:z.{digits}f}" for number in numbers)
            rows.append([label, value, "unknown" if np.isnan(width) else f"{low} to {high}", *others])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for label, *cells in rows:
        yield "  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
    if more := sum(max(0, len(labels) - _MOST_ROWS) for labels, _ in parts):
        yield f"and {more:,} more"


def fit_lines(found: dict[str, Any]) -> Iterator[str]:
    feasible, jobs = found["feasible_shots"], f", from {found['jobs']:,} jobs" if found["jobs"] else ""
    ending = "." if feasible else ", so post-selection has no answer."
    yield f"{feasible:,} of {found['shots']:,} shots{jobs}{',' * bool(jobs)} are feasible{ending}"
    ranges = [
        dict.fromkeys([f"{min(rates):.1%}", f"{max(rates):.1%}"]) for rates in zip(*found["flip_rates"], strict=True)
    ]
    up, down = map(" to ".join, ranges)
    kind = {"given": "as given", "shared": "learned as one pair for all bits", "by bit": "learned by bit"}[
        found["rates"]
    ]
    yield f"Flip rates, {kind}: {up} from 0 to 1, and {down} from 1 to 0."
    if found["scrambled"]:
        yield f"Besides, {found['scrambled']:.1%} of the shots look like random bits."
    yield f"Fitted distribution: {found['prior']}."
