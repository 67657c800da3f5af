"""The hardware claims (H, D2). The paper's circuits on the layout `path` decide, and `best` is shown beside them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from suture.regimes.statistics import ALPHA, Comparison, discordance, holm, paired, wilcoxon
from suture_paper.claims.findings import Check, Finding
from suture_paper.tables import NotRunError, Tables, select
from suture_paper.wording import listed, sentences, share, when


@dataclass(frozen=True)
class _Layout:
    """The hardware tables, narrowed to one layout and the paper's circuits."""

    tables: Tables
    name: str

    def rows(self, table: str, experiment: str, **wanted: Any) -> pd.DataFrame:
        if (rows := self.tables[f"hardware/{table}.csv"]).empty:
            raise NotRunError(f"the run has no hardware experiment {experiment}")
        return select(rows, experiment=experiment, layout=self.name, style="paper", **wanted)

    def infeasible(self, qubits: list[int]) -> pd.DataFrame:
        probe = self.rows("probe", "probe", qubits=qubits)
        return select(probe[probe["blocks"] > 0], qubits=qubits)


def _on_path(check: Callable[[_Layout, SimpleNamespace], Finding]) -> Check:
    def checked(tables: Tables, given: SimpleNamespace) -> Finding:
        finding = check(_Layout(tables, "path"), given)
        emulated = bool(tables["hardware/circuits.csv"]["emulated"].any())
        try:
            best = check(_Layout(tables, "best"), given)
            met = f"{len(best.conditions) - len(best.failed)} of {len(best.conditions)} conditions"
            beside = f"On the layout `best` ({met}): {best.ours}."
        except NotRunError:
            beside = ""
        ours = f"Emulated: {finding.ours}" if emulated else finding.ours[0].upper() + finding.ours[1:]
        return replace(finding, ours=ours, aside=sentences(finding.aside, beside), emulated=emulated)

    return checked


def _budgets(layout: _Layout, given: SimpleNamespace) -> Finding:
    probe = layout.infeasible(given.qubits)
    over = {name: _weighted(probe, probe[name] > given.budget) for name in ("blocks", "flips")}
    return Finding(
        conditions={name: found < given.share for name, found in over.items()},
        ours=f"{over['blocks']:.2%} of {probe['count'].sum():,} infeasible shots have over {given.budget} suspect "
        f"blocks, and {over['flips']:.2%} need over {given.budget} flips",
    )


def _locality(layout: _Layout, given: SimpleNamespace) -> Finding:
    sizes = layout.infeasible([*given.passes, *given.fails]).groupby("qubits")
    single = {qubits: _weighted(probe, probe["blocks"] == 1) for qubits, probe in sizes}
    return Finding(
        conditions={
            f"{qubits} q": (found >= given.gate) == (qubits in given.passes) for qubits, found in single.items()
        },
        ours=f"{listed(f'{found:.0%}' for found in single.values())} hit one block at {listed(single)} q",
    )


def _weighted(probe: pd.DataFrame, chosen: pd.Series) -> float:
    return probe.loc[chosen, "count"].sum() / probe["count"].sum()


def _quality(layout: _Layout, given: SimpleNamespace) -> Finding:
    runs = layout.rows("runs", "quality", qubits=given.qubits, shots=given.shots, arm=["purify", "suture_g"])
    tests = _corrected(
        {f"{n} q": wilcoxon(*paired(rows, "register_mean", "purify", "suture_g")) for n, rows in runs.groupby("qubits")}
    )
    told = (f"{test.higher}/{test.pairs} at {size} (p = {test.p:.2g})" for size, test in tests.items())
    return Finding(
        conditions={size: _gains(test) for size, test in tests.items()},
        ours=f"SUTURE_G has the better register in {listed(told)}",
        cause=sentences(
            when(
                any(test.direction < 0 for test in tests.values()),
                f"Purification leads: median conflicts in the register are {_medians(runs, 'register_mean')}.",
            ),
            _supply(runs),
        ),
    )


def _liveness(layout: _Layout, given: SimpleNamespace) -> Finding:
    runs = layout.rows("runs", "quality", qubits=given.qubits, shots=given.shots, arm=["purify", "suture_g"])
    test = discordance(*paired(runs, "survived", "suture_g", "purify"))
    purify, repair = (select(runs, arm=arm)["completed"] for arm in ("purify", "suture_g"))
    return Finding(
        conditions={"discordance": _gains(test), "SUTURE_G completes": repair.all() and len(repair) >= given.runs},
        ours=f"{share(1 - purify)} purification chains die, and SUTURE_G completes {share(repair)} "
        f"(discordance {test.higher}/{test.lower}, p = {test.p:.2g})",
        cause=_supply(runs),
    )


def _fewer_shots(layout: _Layout, given: SimpleNamespace) -> Finding:
    """A chain that completes counts as dying later than any other, so the median may lie beyond the last segment."""
    more, fewer = (
        layout.rows("runs", experiment, qubits=given.qubits, shots=shots, arm="purify")
        for experiment, shots in (("quality", given.shots), ("few_shots", given.fewer_shots))
    )
    medians = [np.median(np.where(runs["completed"], np.inf, runs["segments"])) for runs in (more, fewer)]
    told = (
        f"{share(1 - runs['completed'])} die with {runs['shots'].iloc[0]} shots "
        f"({f'median segment {median:g}' if median < np.inf else 'no median'})"
        for runs, median in zip((more, fewer), medians, strict=True)
    )
    return Finding(conditions={"earlier": medians[1] < medians[0]}, ours=listed(told), cause=_supply(fewer))


def _latency(layout: _Layout, given: SimpleNamespace) -> Finding:
    times = layout.rows("latency_times", "quality", qubits=given.qubits).iloc[0]
    qpu, whose = (given.qpu_seconds, "the paper's") if times["emulated"] else (times["qpu_seconds"], "the device's")
    if np.isnan(qpu):
        raise NotRunError("the device's usage is still pending")
    holds, seconds = times["decode_seconds"] < given.share * qpu, times["decode_seconds"]
    return Finding(
        conditions={"decoding time": holds},
        ours=f"decoding takes {'under' if holds else 'over'} {given.share:.1%} of {whose} QPU time",
        aside=f"Decoding took {seconds:.2g} s, or {seconds / max(qpu, 1e-9):.2%} of {whose} {qpu:g} s.",
    )


def _blind_quality(layout: _Layout, given: SimpleNamespace) -> Finding:
    runs = layout.rows("runs", "blind", qubits=given.qubits, shots=given.shots, arm=["purify", *given.arms])
    tests = _corrected({arm: wilcoxon(*paired(runs, "measured_best", "purify", arm)) for arm in given.arms})
    proper = select(runs, arm="purify")["measured_proper"]
    return Finding(
        conditions={arm: _gains(test) for arm, test in tests.items()},
        ours=f"median best measured conflicts are {_medians(runs, 'measured_best')}; "
        f"p = {listed(f'{test.p:.2g}' for test in tests.values())}",
        cause=sentences(
            when(proper.any(), f"Purification itself measures a proper colouring in {share(proper)} runs."),
            _supply(runs),
        ),
    )


def _hard_edge(layout: _Layout, given: SimpleNamespace) -> Finding:
    runs = layout.rows("runs", "hard_edge", qubits=given.qubits, shots=given.shots, arm=["purify", "suture_c", "a0"])
    sizes = {f"{qubits} q": rows for qubits, rows in runs.groupby("qubits")}
    tests = _corrected({n: discordance(*paired(rows, "survived", "suture_c", "purify")) for n, rows in sizes.items()})
    every_arm = layout.rows("runs", "hard_edge", qubits=given.qubits, shots=given.shots).groupby("qubits")
    told = (f"at {qubits} q, {_survivors(rows)} (p = {tests[f'{qubits} q'].p:.2g})" for qubits, rows in every_arm)
    return Finding(
        conditions={size: _gains(test) for size, test in tests.items()},
        ours=f"chains that complete {'; '.join(told)}",
        cause=sentences(*(f"At {size}: {_supply(sizes[size])}" for size, test in tests.items() if not _gains(test))),
        aside=f"Feasible among the measured shots: {listed(f'{_feasible(rows)} at {n} q' for n, rows in every_arm)}.",
    )


def _feasible(runs: pd.DataFrame) -> str:
    fed = runs[runs["device_shots"] > 0]
    return f"{fed['measured_feasible'].sum():,} of {fed['device_shots'].sum():,}"


def _survivors(runs: pd.DataFrame) -> str:
    return ", ".join(f"{arm} {share(rows['survived'])}" for arm, rows in runs.groupby("arm", sort=False))


def _medians(runs: pd.DataFrame, column: str) -> str:
    return listed(f"{median:.2g} ({arm})" for arm, median in runs.groupby("arm")[column].median().items())


def _supply(runs: pd.DataFrame) -> str:
    """Why purification is not starved, if it is not."""
    purify = select(runs, arm="purify")
    rate = purify["measured_feasible"].sum() / purify["device_shots"].sum()
    return sentences(
        f"{rate:.0%} of purification's shots are feasible, or {rate * purify['shots'].iloc[0]:.0f} per round, and it "
        f"completes {share(purify['completed'])} chains.",
        when(purify["emulated"].any(), "The emulator has only the calibrated errors, so a device may well be noisier."),
    )


def _corrected(tests: Mapping[str, Comparison]) -> dict[str, Comparison]:
    adjusted = holm(test.p for test in tests.values())
    return {name: replace(test, p=p) for (name, test), p in zip(tests.items(), adjusted, strict=True)}


def _gains(test: Comparison) -> bool:
    return test.p < ALPHA and test.direction > 0


CHECKS: dict[str, Check] = {
    "D2": _on_path(_budgets),
    "H1": _on_path(_locality),
    "H2": _on_path(_quality),
    "H3": _on_path(_liveness),
    "H4": _on_path(_fewer_shots),
    "H5": _on_path(_latency),
    "H6": _on_path(_blind_quality),
    "H7": _on_path(_hard_edge),
}
