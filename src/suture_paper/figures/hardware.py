"""Locality, graph-aware quality and liveness, and latency on hardware. Each setting has a row."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from suture.analysis.style import ARMS, PAGE, Drawing, arm_legend, by_panel, dodges, rate_axis
from suture_paper.device_comparison import is_layered
from suture_paper.tables import NotRunError, Tables

Panel = tuple[str, Callable[[Axes, pd.DataFrame], None], pd.DataFrame]
"""A title, what draws one setting's rows, and the rows of all settings."""

SOURCE = ["setting", "backend", "emulated", "layout", "style"]

_GATE = 0.6
_BLOCKS = {"1": "#332288", "2": "#88CCEE", "3+": "#DDDDDD"}
_STAGES = {"decode_seconds": "Decoding", "qpu_seconds": "QPU", "queue_seconds": "Queue", "other_seconds": "Other"}


def draw(tables: Tables) -> Drawing:
    """A row per layout, and one for the fitted noise."""
    runs = experiment_rows(tables, "runs", "quality", "few_shots")
    quality = runs.reindex(columns=[*SOURCE, "qubits", "shots", "arm", "seed", "completed", "register_mean"])
    panels: dict[str, Panel] = {
        "a": ("(a) Locality", _draw_locality, _locality(experiment_rows(tables, "probe", "probe"))),
        "b_quality": ("(b) Quality", _draw_quality, quality),
        "b_liveness": ("Liveness", _draw_liveness, _liveness(runs)),
        "c": ("(c) Latency", _draw_latency, _latency(experiment_rows(tables, "latency_times", "quality"))),
    }
    return layout_grid(tables, panels, widths=[1, 1.5, 1.1, 0.9])


def experiment_rows(tables: Tables, table: str, *experiments: str) -> pd.DataFrame:
    """Those of the run's layouts and then of the fitted noise, told apart by `setting`. By default, every row."""
    parts, fitted = {"": tables[f"hardware/{table}.csv"]}, f"hardware/fitted/{table}.csv"
    if fitted in tables:
        parts["fitted "] = tables[fitted]
    if not (marked := [rows.assign(setting=_settings(rows, mark)) for mark, rows in parts.items() if not rows.empty]):
        return parts[""]
    rows = pd.concat(marked, ignore_index=True)
    return rows[rows["experiment"].isin(experiments)] if experiments else rows


def _settings(rows: pd.DataFrame, mark: str) -> pd.Series:
    return mark + rows["layout"] + is_layered(rows).map({True: " layered", False: ""})


def layout_grid(tables: Tables, panels: Mapping[str, Panel], *, widths: Sequence[float]) -> Drawing:
    """A row of panels per setting, headed by where its data came from."""
    if (circuits := experiment_rows(tables, "circuits")).empty:
        raise NotRunError("the run has no hardware experiment")
    layouts = circuits.groupby("setting", sort=False)
    figure = Figure(figsize=(PAGE, 0.5 + 2.2 * len(layouts)))
    rows = figure.subfigures(len(layouts), 1, squeeze=False)[:, 0]
    for row, (layout, source) in zip(rows, layouts, strict=True):
        row.suptitle(_heading(source), x=0.005, ha="left", fontsize=7.5, fontweight="bold", parse_math=False)
        for axes, panel in zip(row.subplots(1, len(panels), width_ratios=widths), panels.values(), strict=True):
            _draw_panel(axes, panel, layout)
    _match_ranges(figure.axes, len(panels))
    data = by_panel(**{name: table for name, (_, _, table) in panels.items()})
    if "arm" in data and data["arm"].notna().any():
        arm_legend(figure, data["arm"].dropna(), columns=6)
    return Drawing(figure, data)


def _match_ranges(grid: Sequence[Axes], columns: int) -> None:
    """One vertical range per column, so that the settings compare by eye."""
    for column in range(columns):
        drawn = [axes for axes in grid[column::columns] if axes.axison and not axes.yaxis_inverted()]
        limits = [limit for axes in drawn for limit in axes.get_ylim()]
        for axes in drawn:
            axes.set_ylim(min(limits), max(limits))


def _heading(source: pd.DataFrame) -> str:
    lean = " (with lean circuits)" if (source["style"] == "lean").any() else ""
    first = source.iloc[0]
    noise = "with noise fitted to the device’s probes" if first.get("noise_setting") == "fitted" else ""
    origin = f"EMULATED {noise}" if noise else f"EMULATED from {first['device']}’s calibration"
    inputs = ", one string a segment" if first.get("inputs") == "one_string" else ""
    layered = ", LAYERED (not the paper’s protocol)" if first.get("schedule") == "layered" else ""
    return f"Layout “{first['layout']}”{lean}{inputs}{layered}: {origin if first['emulated'] else first['backend']}"


def _draw_panel(axes: Axes, panel: Panel, setting: str) -> None:
    title, drawer, table = panel
    axes.set_title(title)
    if table.empty or not (table["setting"] == setting).any():
        axes.text(0.5, 0.5, "not run", ha="center", color="0.4", transform=axes.transAxes)
        axes.set_axis_off()
    else:
        drawer(axes, table[table["setting"] == setting])


def strip(axes: Axes, place: float, values: pd.Series, arm: str, width: float) -> None:
    """A point per seed, spread sideways, and a bar at their median."""
    look = replace(ARMS[arm], line="")
    axes.plot(place + dodges(len(values), width), values, **look.keywords, markersize=2, alpha=0.8)
    if values.notna().any():
        axes.hlines(values.median(), place - width * 0.6, place + width * 0.6, color="black", linewidth=0.8, zorder=1)


def _locality(probe: pd.DataFrame) -> pd.DataFrame:
    if probe.empty:
        return probe
    infeasible = probe[probe["blocks"] > 0].assign(blocks=lambda rows: rows["blocks"].clip(upper=len(_BLOCKS)))
    table = infeasible.groupby([*SOURCE, "qubits", "blocks"], as_index=False)["count"].sum()
    return table.assign(share=table["count"] / table.groupby(["setting", "qubits"])["count"].transform("sum"))


def _draw_locality(axes: Axes, table: pd.DataFrame) -> None:
    shares = table.pivot(index="qubits", columns="blocks", values="share").reindex(columns=[1, 2, 3]).fillna(0)
    sizes, below = shares.index.astype(str), shares.cumsum(axis=1) - shares
    for blocks, (label, color) in enumerate(_BLOCKS.items(), start=1):
        bars = axes.bar(sizes, shares[blocks], 0.8, below[blocks], color=color, label=label)
        if blocks == 1:
            axes.bar_label(bars, fmt="{:.0%}", label_type="center", color="white", fontsize=6)
    axes.axhline(_GATE, color="#B2182B", linewidth=0.8, linestyle="--", label="gate")
    axes.set(xlabel="Qubits", ylabel="Infeasible shots, by blocks hit", ylim=(0, 1.3), yticks=np.linspace(0, 1, 6))
    axes.legend(loc="upper center", ncols=2, handlelength=1, labelspacing=0.1, borderpad=0, borderaxespad=0.1)


def _draw_quality(axes: Axes, runs: pd.DataFrame) -> None:
    cells = list(runs.sort_values("shots", ascending=False, kind="stable").groupby(["qubits", "shots"], sort=False))
    for place, (_, cell) in enumerate(cells):
        arms = cell.groupby("arm")
        for shift, (arm, rows) in zip(dodges(len(arms), 0.9), arms, strict=True):
            strip(axes, place + shift, rows["register_mean"], arm, 0.55 / len(arms))
            done, top = str(rows["completed"].sum()), axes.get_xaxis_transform()
            axes.text(place + shift, 0.95, done, color=ARMS[arm].color, ha="center", fontsize=6, transform=top)
    axes.set_xticks(range(len(cells)), [f"{qubits} q\nS = {shots}" for (qubits, shots), _ in cells])
    axes.set(ylabel="Mean conflicts, final register", ylim=(0, 1.15 * axes.get_ylim()[1]))
    axes.set_title(f"(b) Quality (top: complete, of {runs['seed'].nunique()})")


def _liveness(runs: pd.DataFrame) -> pd.DataFrame:
    """The share of the largest pack's chains that pass each boundary."""
    if runs.empty:
        return runs
    runs, keys, curves = runs[runs["qubits"] == runs["qubits"].max()], [*SOURCE, "qubits", "shots", "arm"], []
    # A layered chain is complete long before a sequential one, and must not be drawn as dead from there on.
    runs = runs.assign(longest=runs.groupby(is_layered(runs))["segments"].transform("max"))
    for cell, chains in runs.groupby(keys):
        segments = np.arange(chains["longest"].iloc[0] + 1)
        passed = (chains["segments"] - 1 + chains["completed"]).to_numpy()
        alive = {"segment": segments, "alive": (passed >= segments[:, None]).mean(axis=1)}
        curves.append(pd.DataFrame(dict(zip(keys, cell, strict=True)) | alive))
    return pd.concat(curves)


def _draw_liveness(axes: Axes, table: pd.DataFrame) -> None:
    """Where curves coincide, purification's wider line shows behind the other."""
    lines = dict(zip(sorted(set(table["shots"]), reverse=True), ("-", ":"), strict=False))
    for (arm, shots), curve in table.groupby(["arm", "shots"]):
        width = 2.2 if arm == "purify" else 0.9
        axes.step(curve["segment"], curve["alive"], lines[shots], where="post", color=ARMS[arm].color, linewidth=width)
    for shots, line in lines.items():
        axes.plot([], [], line, color="0.3", label=f"S = {shots}")
    rate_axis(axes, "Chains alive")
    axes.legend(loc="best", handlelength=1.5)
    axes.set(xlabel="Layer" if table["setting"].iloc[0].endswith(" layered") else "Segment")
    axes.set_title(f"Liveness, {table['qubits'].iloc[0]} q")


def _latency(times: pd.DataFrame) -> pd.DataFrame:
    return times if times.empty else times.loc[times["qubits"] == times["qubits"].min(), [*SOURCE, "qubits", *_STAGES]]


def _draw_latency(axes: Axes, times: pd.DataFrame) -> None:
    """An emulated run has no time but that of decoding."""
    row = times.iloc[0]
    seconds, absent = row[list(_STAGES)].astype(float), "no device" if row["emulated"] else "pending"
    bars = axes.barh(list(_STAGES.values()), seconds.fillna(0), 0.6, color=[ARMS["suture_g"].color, *["0.6"] * 3])
    axes.bar_label(bars, [absent if np.isnan(value) else f"{value:.3g} s" for value in seconds], padding=2, fontsize=6)
    axes.set(xlabel="Seconds", xlim=(0, 2.2 * max(seconds.max(), 1e-3)), ylim=(len(_STAGES) - 0.5, -0.5))
    axes.set_title(f"(c) Latency, {row['qubits']} q")
