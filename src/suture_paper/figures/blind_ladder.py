"""The objective-blind hard-edge ladder, under both readings of the block decoder."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from suture.analysis.statistics import rates
from suture.analysis.style import (
    ARMS,
    PAGE,
    PROPER_RATE,
    Drawing,
    arm_legend,
    by_panel,
    grid_axis,
    rate_axis,
    rate_curves,
)
from suture_paper.scales import separations
from suture_paper.tables import Tables, select

_POST_CLIFF = 4
"""The paper's post-cliff region starts at this λ."""
_READINGS = {"suture_c": "SUTURE$_C$", "suture_c_relaxed": "relaxed"}
_CONTROLS = ("purify", "restart", "last", "coset")
_SCREENS = {"a0": "A0", "a0_relaxed": "relaxed A0"}


def draw(tables: Tables) -> Drawing:
    """The figure, with the data of each panel.

    >>> from pathlib import Path
    >>> data = draw(Tables(Path("data/reference"))).data
    >>> data["panel"].unique().tolist()
    ['a', 'a_screen', 'b', 'b_tests']
    """
    runs = select(tables.runs("hard_ladder"), shots=tables.runs("hard_ladder")["shots"].min())
    circuit_fed = runs[~runs["arm"].isin(_SCREENS)]
    late = circuit_fed[circuit_fed["noise"] >= min(_POST_CLIFF, runs["noise"].max())]
    by_size = rates(late, "measured_proper", ["arm", "qubits"])
    screen = rates(runs[runs["arm"].isin(_SCREENS)], "decoder_proper", ["arm", "qubits"])
    largest = circuit_fed[circuit_fed["qubits"].isin(sorted(set(runs["qubits"]))[-2:])]
    by_noise, tests = rates(largest, "measured_proper", ["qubits", "arm", "noise"]), _tests(largest)

    figure = Figure(figsize=(PAGE, 4.5))
    panels = figure.subplots(2, 3, width_ratios=[0.85, 1, 1])
    _draw_sizes(panels[0, 0], by_size, screen, f"(a) Measured, λ ≥ {late['noise'].min():g}", PROPER_RATE)
    _draw_sizes(
        panels[1, 0], screen, screen, "Shaded: either A0 succeeds", "Runs in which the decoder\ncolours pure noise"
    )
    for column, (qubits, table) in enumerate(by_noise.groupby("qubits"), start=1):
        rate_curves(panels[0, column], table)
        rate_axis(panels[0, column], PROPER_RATE if column == 1 else "")
        panels[0, column].set_title(f"{'(b) ' if column == 1 else ''}{qubits} q, S = {runs['shots'].iloc[0]}")
        _draw_tests(panels[1, column], tests[tests["qubits"] == qubits], first=column == 1)
    arm_legend(figure, runs["arm"], columns=4)
    return Drawing(figure, by_panel(a=by_size, a_screen=screen, b=by_noise, b_tests=tests))


def _tests(runs: pd.DataFrame) -> pd.DataFrame:
    select(runs, arm=["suture_c", "purify"])
    arms = set(runs["arm"])
    controls = [arm for arm in _CONTROLS if arm in arms]
    return pd.concat([separations(runs, arm, controls) for arm in _READINGS if arm in arms])


def _draw_sizes(axes: Axes, table: pd.DataFrame, screen: pd.DataFrame, title: str, label: str) -> None:
    rate_curves(axes, table, "qubits", "Qubits")
    failing = set(screen.loc[screen["successes"] > 0, "qubits"])
    for place, qubits in enumerate(sorted(set(table["qubits"]))):
        if qubits in failing:
            axes.axvspan(place - 0.5, place + 0.5, color="0.93", linewidth=0, zorder=0)
    rate_axis(axes, label)
    axes.set_title(title)


def _draw_tests(axes: Axes, tests: pd.DataFrame, *, first: bool) -> None:
    """A row per reading and control. Each cell gives the discordant pairs, and is filled if the gain is significant."""
    grid, rows = sorted(set(tests["noise"])), list(dict.fromkeys(zip(tests["arm"], tests["control"], strict=True)))
    for test in tests.itertuples():
        x, y = grid.index(test.noise), rows.index((test.arm, test.control))
        axes.bar(x, 0.9, 0.94, y - 0.45, color=ARMS[test.arm].color if test.separates else "0.96")
        ink = "white" if test.separates and test.arm == "suture_c" else "black" if test.wins + test.losses else "0.55"
        axes.text(x, y, f"{test.wins}:{test.losses}", ha="center", va="center_baseline", fontsize=6, color=ink)
    grid_axis(axes, grid)
    axes.set_yticks(range(len(rows)), [f"{_READINGS[arm]} vs {control}" if first else "" for arm, control in rows])
    axes.set(ylim=(len(rows) - 0.5, -0.5), title="Wins : losses; filled if significant")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
