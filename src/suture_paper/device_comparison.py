"""The emulator's predictions beside what the paper's device measured, and the paper's death law on those figures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import pandas as pd
from scipy import stats

Row = dict[str, Any]
Entry = Mapping[str, Any]
"""One line of config/hardware_measured.yaml."""

COMPARISON, DEATH_LAW = "hardware/device_comparison.csv", "hardware/death_law.csv"

TOLERANCE = 0.25
"""A predicted feasible share is close if it is within this much of the measured one, relative to it."""

_CELL = ("experiment", "qubits", "shots")


@dataclass(frozen=True, kw_only=True)
class Emulation:
    """The tables of one noise setting, on one layout. Each figure is None if they lack its cell.

    >>> probe = pd.DataFrame({"experiment": "probe", "qubits": 24, "blocks": [0, 1, 3], "count": [6, 3, 1]})
    >>> Emulation(probe=probe, rounds=pd.DataFrame(), runs=pd.DataFrame()).locality(24)
    {'feasible': 0.6, 'one_block': 0.75, 'two_blocks': 0.75}
    """

    probe: pd.DataFrame
    rounds: pd.DataFrame
    runs: pd.DataFrame

    def untrained(self) -> "Emulation":
        """The control with untrained angles, in the place of the experiment `blind` that it repeats."""
        rounds, runs = (
            _rows(rows, experiment="untrained").assign(experiment="blind") for rows in (self.rounds, self.runs)
        )
        return Emulation(probe=pd.DataFrame(), rounds=rounds, runs=runs)

    def locality(self, qubits: int) -> dict[str, float | None]:
        """The probe's feasible share, and the shares of its infeasible shots that hit one block and at most two."""
        rows = _rows(self.probe, experiment="probe", qubits=qubits)
        if rows.empty:
            return dict.fromkeys(("feasible", "one_block", "two_blocks"))
        none, one, two = (int(rows.loc[rows["blocks"] <= most, "count"].sum()) for most in (0, 1, 2))
        shots = int(rows["count"].sum())
        spread = {"one_block": _ratio(one - none, shots - none), "two_blocks": _ratio(two - none, shots - none)}
        return {"feasible": _ratio(none, shots)} | spread

    def feasible(self, entry: Entry) -> float | None:
        """The feasible share of the entry's arm, over its segments."""
        rows = _rows(self.rounds, **_cell(entry), arm=entry["arm"])
        if rows.empty:
            return None
        rows = rows[rows["segment"].between(*entry["segments"])]
        return _ratio(int(rows["measured_feasible"].sum()), int(rows["device_shots"].sum()))

    def deaths(self, entry: Entry, seeds: int) -> list[int] | None:
        """The segments at which purification died, within the entry's, if it had as many chains as the device."""
        runs, (first, last) = _rows(self.runs, **_cell(entry), arm="purify"), entry["segments"]
        if len(runs) != seeds:
            return None
        return sorted(int(end) - 1 for end in runs.loc[runs["completed"] == 0, "segments"] if first < end <= last + 1)

    def at_end(self, entry: Entry, column: str, *, arm: str, last: bool) -> float | None:
        """A column of the rounds, at the first segment or at the last."""
        if (rows := _rows(self.rounds, **_cell(entry))).empty:
            return None
        rows = _rows(rows, arm=arm, segment=rows["segment"].max() if last else 0)
        return None if rows.empty else float(rows[column].iloc[0])


def comparison_rows(measured: Mapping[str, Any], settings: Mapping[str, Emulation]) -> Iterator[Row]:
    """A row per measured figure, with a column `emulated_NAME` for each setting.

    >>> nothing = Emulation(probe=pd.DataFrame(), rounds=pd.DataFrame(), runs=pd.DataFrame())
    >>> probes = [{"qubits": 24, "shots": 10, "feasible": 7, "one_block": 0.8, "two_blocks": 1.0}]
    >>> row = next(comparison_rows({"probes": probes}, {"fitted": nothing}))
    >>> row["role"], row["device"], row["emulated_fitted"]
    ('fitted to', 0.7, None)
    """

    def row(quantity: str, entry: Entry, device: float, predicted: Sequence[float | None], role: str) -> Row:
        first, last = entry.get("segments", (None, None))
        label = {key: entry.get(key) for key in (*_CELL, "arm")} | {"first_segment": first, "last_segment": last}
        values = {f"emulated_{name}": value for name, value in zip(settings, predicted, strict=True)}
        return {"quantity": quantity, **label, "role": role, "device": device, **values}

    emulations = settings.values()
    for probe in measured["probes"]:
        shares = probe | {"feasible": probe["feasible"] / probe["shots"]}
        for quantity in ("feasible", "one_block", "two_blocks"):
            predicted = [each.locality(probe["qubits"])[quantity] for each in emulations]
            cell = {"experiment": "probe", "qubits": probe["qubits"]}
            yield row(quantity, cell, shares[quantity], predicted, "fitted to")
    for entry in measured["chains"]:
        role = "drifted" if entry.get("drifted") else "held out"
        yield row("feasible", entry, entry["feasible"], [each.feasible(entry) for each in emulations], role)
        deaths = (each.deaths(entry, measured["seeds"]) for each in emulations)
        counts = [None if found is None else len(found) for found in deaths]
        yield row("deaths", {**entry, "arm": "purify"}, len(entry["deaths"]), counts, role)
    for entry in measured["violated_rows"]:
        predicted = [each.at_end(entry, "violated_rows_median", arm="purify", last=False) for each in emulations]
        yield row("violated_rows", entry, entry["median"], predicted, "held out")
    for entry in measured["last_best"]:
        predicted = [each.at_end(entry, "measured_best_mean", arm=entry["arm"], last=True) for each in emulations]
        yield row("last_best", entry, entry["mean"], predicted, "held out")


def death_law_rows(measured: Mapping[str, Any], fitted: Emulation) -> Iterator[Row]:
    """The law (1 - φ)^S against the deaths of each stretch: on the device, and under the fitted noise with its own φ.

    >>> chain = {"experiment": "quality", "qubits": 9, "shots": 1, "segments": [0, 1], "feasible": 0.5, "deaths": [0]}
    >>> nothing = Emulation(probe=pd.DataFrame(), rounds=pd.DataFrame(), runs=pd.DataFrame())
    >>> [row] = death_law_rows({"seeds": 4, "chains": [chain | {"arm": "suture_g"}]}, nothing)
    >>> row["predicted_deaths"], row["deaths"], row["boundaries"]
    (3.0, 1, 7)
    """
    seeds = measured["seeds"]
    runs = [list(stretches) for _, stretches in groupby(measured["chains"], _cell)]
    for stretches in runs:
        yield from _law_rows(stretches, seeds, emulated=False)
    for stretches in runs:
        ours = [
            entry | {"feasible": fitted.feasible(entry), "deaths": fitted.deaths(entry, seeds)} for entry in stretches
        ]
        if all(entry["feasible"] is not None and entry["deaths"] is not None for entry in ours):
            yield from _law_rows(ours, seeds, emulated=True)


def is_layered(rows: pd.DataFrame) -> pd.Series:
    """Which rows of a hardware table come from the layered schedule, and so say nothing about the paper's protocol.

    >>> is_layered(pd.DataFrame({"seed": [0]})).tolist(), is_layered(pd.DataFrame({"schedule": ["layered"]})).tolist()
    ([False], [True])
    """
    return rows.reindex(columns=["schedule"])["schedule"] == "layered"


def run_name(row: Mapping[str, Any]) -> str:
    """A row of either table, for a reader.

    >>> run_name({"experiment": "quality", "qubits": 72, "shots": 64, "first_segment": 0, "last_segment": 71})
    '72 qubits, 64 shots, segments 0–71'
    """
    size = f"{row['qubits']:g} qubits"
    if row["experiment"] == "probe":
        return f"Probe, {size}"
    if row["experiment"] == "hard_edge":
        return f"Hard-edge, {size}"
    kind = "three arms" if row["experiment"] == "blind" else f"{row['shots']:g} shots"
    return f"{size}, {kind}, segments {row['first_segment']:g}–{row['last_segment']:g}"


def is_close(shares: pd.DataFrame) -> pd.Series:
    """Whether the fitted noise predicts a close share, per row. Where the device measured 0, only 0 does.

    >>> is_close(pd.DataFrame({"device": [0.4, 0.4, 0.0], "emulated_fitted": [0.31, 0.29, 0.01]})).tolist()
    [True, False, False]
    """
    return (shares["emulated_fitted"] - shares["device"]).abs() <= TOLERANCE * shares["device"]


def _law_rows(stretches: Sequence[Entry], seeds: int, *, emulated: bool) -> Iterator[Row]:
    """One run. If it has several stretches, then also the whole of it: at the first one's φ, and at each one's own."""
    label, alive = {"emulated": emulated, **_cell(stretches[0])}, seeds
    for entry in stretches:
        (first, last), deaths = entry["segments"], entry["deaths"]
        hazard = (1 - entry["feasible"]) ** entry["shots"]
        boundaries = sum(death - first + 1 for death in deaths) + (alive - len(deaths)) * (last - first + 1)
        row = label | {"scope": "stretch"} | _law([entry], alive) | {"boundaries": boundaries}
        yield row | {"death_chance": _rounded(hazard), "p_boundaries": _p(len(deaths), boundaries, hazard)}
        alive -= len(deaths)
    if len(stretches) > 1:
        steady = [{**entry, "feasible": stretches[0]["feasible"]} for entry in stretches]
        yield label | {"scope": "run, steady"} | _law(steady, seeds)
        yield label | {"scope": "run"} | _law(stretches, seeds) | {"feasible": None}


def _law(stretches: Sequence[Entry], chains: int) -> Row:
    survival, deaths = 1.0, sum(len(entry["deaths"]) for entry in stretches)
    for entry in stretches:
        first, last = entry["segments"]
        survival *= (1 - (1 - entry["feasible"]) ** entry["shots"]) ** (last - first + 1)
    return {
        "first_segment": stretches[0]["segments"][0],
        "last_segment": stretches[-1]["segments"][1],
        "feasible": stretches[0]["feasible"],
        "chains": chains,
        "deaths": deaths,
        "predicted_deaths": round(chains * (1 - survival), 2),
        "p": _p(deaths, chains, 1 - survival),
    }


def _p(successes: int, trials: int, chance: float) -> float:
    return _rounded(stats.binomtest(successes, trials, chance).pvalue) if trials else 1.0


def _rounded(value: float) -> float:
    """To three digits, which hides the last bits in which CPUs differ."""
    return float(f"{value:.3g}")


def _cell(entry: Entry) -> dict[str, Any]:
    return {key: entry[key] for key in _CELL}


def _rows(table: pd.DataFrame, **wanted: Any) -> pd.DataFrame:
    return table if table.empty else table[(table[list(wanted)] == pd.Series(wanted)).all(axis=1)]


def _ratio(part: int, whole: int) -> float | None:
    return part / whole if whole else None
