"""The emulator's predictions beside the paper's device: feasible shares, and purification's deaths."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from suture.analysis.style import PAGE, Drawing, Look, by_panel, handles
from suture_paper.device_comparison import COMPARISON, DEATH_LAW, TOLERANCE, is_close, run_name
from suture_paper.tables import Tables

# Each source has a lane within its row, so that marks are never moved along the measured axis.
_SOURCES = {
    "device": (0.0, Look("Device (measured)", "#000000", "D", "")),
    "emulated_fitted": (0.22, Look("Emulated, fitted noise", "#0072B2", "o", "")),
    "emulated_calibrated": (-0.22, Look("Emulated, calibrated noise", "#E69F00", "^", "", hollow=True)),
    "law": (0.0, Look("Death law at the device’s share", "#CC79A7", "s", "", hollow=True)),
}
_BAND, _MISS = "#D9D9D9", "#B2182B"


def draw(tables: Tables) -> Drawing:
    """A row per run of the device."""
    rows, law = tables[COMPARISON], tables[DEATH_LAW]
    shares, deaths = (_named(rows[rows["quantity"] == quantity]) for quantity in ("feasible", "deaths"))
    law = _named(law[(law["emulated"] == 0) & (law["scope"] == "stretch")])
    deaths = deaths.assign(law=deaths["run"].map(law.set_index("run")["predicted_deaths"]))
    places = {run: place for place, run in enumerate(shares["run"])}
    figure = Figure(figsize=(PAGE, 0.9 + 0.27 * len(places)))
    left, right = figure.subplots(1, 2, sharey=True, width_ratios=[1.5, 1])
    _draw_band(left, shares)
    for axes, table in ((left, shares), (right, deaths)):
        _draw_marks(axes, table, table["run"].map(places))
        for place in range(1, len(places)):
            axes.axhline(place - 0.5, color="0.92", linewidth=0.4, zorder=0)
    notes = {"fitted to": " (fitted to)", "drifted": " (drift)"}
    left.set_yticks(range(len(places)), shares["run"] + shares["role"].map(notes).fillna(""))
    left.set(ylim=(len(places) - 0.5, -0.5), xlim=(-0.02, 1), xlabel="Feasible shots")
    left.xaxis.set_major_formatter(PercentFormatter(1))
    left.set_title("(a) Feasible share")
    right.set(xlim=(-0.5, 12.5), xticks=range(0, 13, 3), xlabel="Chains that die, of 12")
    right.set_title("(b) Purification’s deaths")
    right.tick_params(axis="y", length=0)
    band = Patch(color=_BAND, label="Within a quarter of the device")
    figure.legend(handles=[*handles(look for _, look in _SOURCES.values()), band], loc="outside lower center", ncols=3)
    return Drawing(figure, by_panel(a=shares, b=deaths))


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(run=[run_name(row) for _, row in rows.iterrows()])


def _draw_band(axes: Axes, shares: pd.DataFrame) -> None:
    """The band around each measurement, and the fitted noise's misses in words."""
    device = shares["device"]
    axes.barh(range(len(shares)), 2 * TOLERANCE * device, 0.8, (1 - TOLERANCE) * device, color=_BAND)
    missed = ~is_close(shares) & shares["emulated_fitted"].notna()
    for place in missed.to_numpy().nonzero()[0]:
        axes.text(1, place, "fit misses", color=_MISS, ha="right", va="center", fontsize=6.5)


def _draw_marks(axes: Axes, table: pd.DataFrame, places: pd.Series) -> None:
    for source, (lane, look) in _SOURCES.items():
        if source in table:
            size, layer = (6, 1.5) if source == "law" else (3.6, 2)
            axes.plot(table[source], places + lane, **look.keywords, markersize=size, zorder=layer)
