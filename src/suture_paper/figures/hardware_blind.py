"""Objective-blind repair on hardware: soft-edge quality and hard-edge liveness. Each setting has a row."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from suture.analysis.style import ARMS, Drawing, dodges
from suture_paper.figures.hardware import SOURCE, Panel, experiment_rows, layout_grid, strip
from suture_paper.tables import Tables


def draw(tables: Tables) -> Drawing:
    """A row per layout, and one for the fitted noise."""
    columns = [*SOURCE, "pack", "qubits", "arm", "seed", "completed", "measured_best"]
    blind = experiment_rows(tables, "runs", "blind").reindex(columns=columns)
    panels: dict[str, Panel] = {
        "a": ("(a) Soft-edge", _draw_best, blind),
        "b": ("(b) Paired by seed", _draw_gains, _gains(blind)),
        "c": ("(c) Hard-edge liveness", _draw_liveness, _liveness(experiment_rows(tables, "runs", "hard_edge"))),
    }
    return layout_grid(tables, panels, widths=[1.25, 0.9, 1.7])


def _gains(runs: pd.DataFrame) -> pd.DataFrame:
    keys = ["setting", "pack", "seed"]
    purified = runs.loc[runs["arm"] == "purify", [*keys, "measured_best"]].rename(columns={"measured_best": "purify"})
    both = runs[runs["arm"] != "purify"].merge(purified, on=keys)
    return both.assign(difference=both["measured_best"] - both["purify"]).drop(columns="purify")


def _draw_best(axes: Axes, runs: pd.DataFrame) -> None:
    _strips(axes, runs, "measured_best", "Best measured conflicts")
    completed = f"{runs['completed'].sum()}/{len(runs)} complete"
    axes.set_title(f"(a) Soft-edge, {'/'.join(map(str, runs['qubits'].unique()))} q: {completed}")


def _draw_gains(axes: Axes, gains: pd.DataFrame) -> None:
    axes.axhline(0, color=ARMS["purify"].color, linewidth=0.6, zorder=0)
    _strips(axes, gains, "difference", "Conflicts, less purification’s")


def _strips(axes: Axes, runs: pd.DataFrame, column: str, label: str) -> None:
    arms = [arm for arm in ARMS if arm in set(runs["arm"])]
    for place, arm in enumerate(arms):
        strip(axes, place, runs.loc[runs["arm"] == arm, column], arm, 0.6)
    axes.set_xticks(range(len(arms)), [ARMS[arm].label for arm in arms])
    axes.set(ylabel=label)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _liveness(runs: pd.DataFrame) -> pd.DataFrame:
    if runs.empty:
        return runs
    totals = {name: (name, "sum") for name in ("completed", "device_shots", "measured_feasible")}
    return runs.groupby([*SOURCE, "qubits", "arm"], as_index=False).agg(runs=("seed", "count"), **totals)


def _draw_liveness(axes: Axes, table: pd.DataFrame) -> None:
    """A0 takes no shot from the device, so its random bits are no part of the share that is feasible."""
    sizes, labels = table.groupby("qubits"), []
    for place, (qubits, rows) in enumerate(sizes):
        arms = [arm for arm in ARMS if arm in set(rows["arm"])]
        for shift, arm in zip(dodges(len(arms), 0.85), arms, strict=True):
            completed = rows.loc[rows["arm"] == arm, "completed"].sum()
            axes.vlines(place + shift, 0, completed, color=ARMS[arm].color, linewidth=1.5)
            axes.plot(place + shift, completed, **ARMS[arm].keywords, markersize=5, clip_on=False)
            axes.annotate(completed, (place + shift, completed), (0, 5), textcoords="offset points", ha="center")
        fed = rows[rows["device_shots"] > 0]
        labels.append(
            f"{qubits} q\n{fed['measured_feasible'].sum():,} of {fed['device_shots'].sum():,}\nshots feasible"
        )
    axes.set_xticks(range(len(sizes)), labels)
    most = table["runs"].max()
    axes.set(ylabel=f"Chains that complete, of {most}", ylim=(0, 1.2 * most), xlim=(-0.5, len(sizes) - 0.5))
    axes.set_yticks(sorted({0, most // 2, most}))
