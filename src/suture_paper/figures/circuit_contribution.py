"""SUTURE and purification, with the paper's and with converged training, against the idle control."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from suture.analysis.style import ARMS, PAGE, Drawing, Look, dodges, grid_axis, handles, rate_axis
from suture_paper.extensions.shared import GROUP, group_decoder, group_name
from suture_paper.tables import Tables

_COLUMNS = 4
_SUTURE = replace(ARMS["suture_c"], label="SUTURE")
_CURVES = {
    ("paper", "purify"): ARMS["purify"],
    ("converged", "purify"): replace(ARMS["purify"], label="Purify, converged", line="--", hollow=True),
    ("paper", "suture"): _SUTURE,
    ("converged", "suture"): replace(_SUTURE, label="SUTURE, converged", line="--", hollow=True),
    ("paper", "idle"): Look("Idle (SUTURE at zero angles)", "#000000", "*", ":"),
}


def draw(tables: Tables) -> Drawing:
    levels = tables["extensions/contribution.csv"]
    groups = [rows for _, rows in levels.groupby(GROUP, sort=False)]
    columns, bands = min(_COLUMNS, len(groups)), -(-len(groups) // _COLUMNS)
    figure = Figure(figsize=(PAGE, 0.4 + 3.0 * bands))
    grid = figure.add_gridspec(2 * bands, columns)
    for place, rows in enumerate(groups):
        band, column = divmod(place, columns)
        optimum, register = (figure.add_subplot(grid[2 * band + row, column]) for row in (0, 1))
        _draw_curves(optimum, rows[rows["endpoint"] == "optimum"], "")
        _draw_curves(register, rows[rows["endpoint"] == "register"], "Noise scale λ")
        rate_axis(optimum, "" if column else "Runs that measure\nan optimum")
        optimum.set_title(f"{group_name(rows.iloc[0])}\n{group_decoder(rows.iloc[0])} repair")
        soft = rows["family"].iloc[0] == "soft_edge"
        top = register.get_ylim()[1]
        register.set(ylabel="Register's conflicts" if soft else "Register's ARG", ylim=(-0.05 * top, 1.05 * top))
    figure.legend(handles=handles(_CURVES.values()), loc="outside lower center", ncols=5)
    return Drawing(figure, levels)


def _draw_curves(axes: Axes, levels: pd.DataFrame, label: str) -> None:
    grid = sorted(set(levels["noise"]))
    for ((training, role), look), shift in zip(_CURVES.items(), dodges(len(_CURVES), 0.35), strict=True):
        rows = levels[levels["training"] == training]
        axes.plot(np.searchsorted(grid, rows["noise"]) + shift, rows[role], **look.keywords)
    grid_axis(axes, grid, label)
