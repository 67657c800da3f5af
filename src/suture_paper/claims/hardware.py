"""The hardware claims (H, D2). The paper's circuits on the layout `path` decide; other settings stand beside them."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from suture.analysis.statistics import ALPHA, Comparison, discordance, paired, wilcoxon
from suture_paper.claims import device
from suture_paper.claims.causes import corrected, significant
from suture_paper.claims.findings import Check, Finding, Reading
from suture_paper.device_comparison import is_layered
from suture_paper.tables import NotRunError, Tables, select
from suture_paper.wording import ARM_NAMES, listed, number, sentences, tally, when

PREFACE = """\
Unless a claim says that a device gave its data, an emulator stands in for the paper's IBM device, in two settings.

- **Calibrated noise** has only the errors in a published calibration of that device, which is about 18 months older
  than the paper's runs. The qubits lie along a path of working couplers, and a segment prepares every string of the
  register once. Unless a claim names another setting, this one decides whether its conditions are met.
- **Fitted noise** adds four parameters that were fitted to the device's own error counts, the figures of H1, and to
  nothing else. It also runs the chains as the authors did: on their path, which ignores errors and dead couplers, and
  with all of a segment's shots spent on one string.

A **probe** runs single segments on random feasible strings, and counts the errors. "The best qubits" is a further
layout, which picks qubits by their calibration. `docs/replication/emulator.md` has the details."""

_FITTED = "hardware/fitted"
_BESIDE = {"authors": "On the authors' path", "best": "On the best qubits"}
_IDLE_CHAIN = "The authors' trained chain lowered the conflicts little more than an untrained one does."


@dataclass(frozen=True)
class _Setting:
    """One folder of hardware tables, narrowed to one layout and the paper's circuits."""

    tables: Tables
    layout: str
    folder: str = "hardware"

    def rows(self, table: str, experiment: str, **wanted: Any) -> pd.DataFrame:
        if (rows := self.tables[f"{self.folder}/{table}.csv"]).empty:
            raise NotRunError(f"the run has no hardware experiment {experiment}")
        if (rows := rows[~is_layered(rows)]).empty:
            raise NotRunError("the run's hardware experiments are layered, which is not the paper's protocol")
        return select(rows, experiment=experiment, layout=self.layout, style="paper", **wanted)

    def infeasible(self, qubits: list[int]) -> pd.DataFrame:
        probe = self.rows("probe", "probe", qubits=qubits)
        return select(probe[probe["blocks"] > 0], qubits=qubits)


_Check = Callable[[_Setting, SimpleNamespace], Finding]


def _in_each_setting(check: _Check, *, fitted_to: bool = False) -> Check:
    """Without `path`, the authors' own path decides. `fitted_to` marks the claim whose figures the fit has seen."""

    def checked(tables: Tables, given: SimpleNamespace) -> Finding:
        circuits = tables["hardware/circuits.csv"]
        layouts = set(circuits.get("layout", ()))
        decides = "authors" if "authors" in layouts and "path" not in layouts else "path"
        finding, emulated = check(_Setting(tables, decides), given), bool(circuits["emulated"].any())
        noise = set(circuits.get("noise_setting", ["calibrated"]))
        readings = tuple(_readings(check, tables, given, decides, replace(finding, emulated=emulated)))
        fitted = fitted_to and emulated and ("fitted" in noise or any(reading.headline for reading in readings))
        return replace(
            finding,
            ours=_labelled(finding, emulated),
            aside=sentences(
                finding.aside, when(fitted, "The fit saw these very figures, so its agreement is no test.")
            ),
            emulated=emulated,
            fitted=fitted,
            setting=f"the {noise.pop()} noise" if emulated else "a device",
            readings=readings,
        )

    return checked


def _readings(check: _Check, tables: Tables, given: SimpleNamespace, decides: str, main: Finding) -> Iterator[Reading]:
    with suppress(NotRunError):
        found = check(_Setting(tables, "authors", _FITTED), given)
        repeats = main.failed and found.cause and (found.cause, found.conjecture) == (main.cause, main.conjecture)
        why: dict[str, Any] = (
            {"cause": "As above."} if repeats else {"cause": found.cause, "conjecture": found.conjecture}
        )
        ours = _labelled(found, emulated=True)
        yield Reading(label="With the fitted noise", conditions=found.conditions, ours=ours, headline=True, **why)
    for layout, label in _BESIDE.items():
        with suppress(NotRunError):
            if layout != decides:
                found = check(_Setting(tables, layout), given)
                yield Reading(label=label, conditions=found.conditions, ours=_labelled(found, main.emulated))


def _labelled(finding: Finding, emulated: bool) -> str:
    return sentences(when(emulated, "Emulated:"), finding.ours)


def _budgets(setting: _Setting, given: SimpleNamespace) -> Finding:
    probe = setting.infeasible(given.qubits)
    blocks, flips = (_weighted(probe, probe[name] > given.budget) for name in ("blocks", "flips"))
    return Finding(
        conditions={
            "few shots with too many suspects": blocks < given.share,
            "few shots with too many flips": flips < given.share,
        },
        ours=f"Of {probe['count'].sum():,} infeasible shots, {blocks:.2%} have over {given.budget} suspect vertices, "
        f"and {flips:.2%} need over {given.budget} flips.",
    )


def _locality(setting: _Setting, given: SimpleNamespace) -> Finding:
    sizes = setting.infeasible([*given.passes, *given.fails]).groupby("qubits")
    single = {qubits: _weighted(probe, probe["blocks"] == 1) for qubits, probe in sizes}
    conditions = {}
    for qubits, found in single.items():
        local = qubits in given.passes
        conditions[f"{'at least' if local else 'below'} {given.gate:g} at {qubits} qubits"] = (
            found >= given.gate
        ) == local
    shares = listed(f"{found:.0%}" for found in single.values())
    return Finding(
        conditions=conditions,
        ours=f"Just one vertex is broken in {shares} of infeasible shots at {listed(single)} qubits.",
    )


def _weighted(probe: pd.DataFrame, chosen: pd.Series) -> float:
    return probe.loc[chosen, "count"].sum() / probe["count"].sum()


def _quality(setting: _Setting, given: SimpleNamespace) -> Finding:
    runs = setting.rows("runs", "quality", qubits=given.qubits, shots=given.shots, arm=["purify", "suture_g"])
    sizes = runs.groupby("qubits")
    tests = corrected({n: wilcoxon(*paired(rows, "register_mean", "purify", "suture_g")) for n, rows in sizes})
    told = (
        f"At {n} qubits, repair ends with fewer conflicts in {test.higher} of {test.pairs} pairs and with more in "
        f"{test.lower} (p = {test.p:.2g})."
        for n, test in tests.items()
    )
    return Finding(
        conditions={f"a significant gain at {n} qubits": significant(test) for n, test in tests.items()},
        ours=sentences(*told),
        **_without_training(setting, runs, "register_mean", ["suture_g"]),
    )


def _blind_quality(setting: _Setting, given: SimpleNamespace) -> Finding:
    runs = setting.rows("runs", "blind", qubits=given.qubits, shots=given.shots, arm=["purify", *given.arms])
    tests = _against_purification(runs, "measured_best", given.arms)
    return Finding(
        conditions={f"a significant gain for {ARM_NAMES[arm]}": significant(test) for arm, test in tests.items()},
        ours=f"The median number of conflicts in the best measured string is {_medians(runs, 'measured_best')}. "
        f"Against purification, {_pairs(tests)}.",
        **_without_training(setting, runs, "measured_best", given.arms),
    )


def _without_training(setting: _Setting, runs: pd.DataFrame, column: str, arms: list[str]) -> dict[str, Any]:
    """What the control `untrained` shows. It repeats the fitted `blind`, and differs from it in the angles alone."""
    fitted = _Setting(setting.tables, "authors", _FITTED)
    try:
        trained, control = (fitted.rows("runs", name, arm=["purify", *arms]) for name in ("blind", "untrained"))
    except NotRunError:
        return {}
    if not runs["emulated"].all():
        return {}
    with_training, tests = (_against_purification(rows, column, arms) for rows in (trained, control))
    turns = any(significant(tests[arm]) and not significant(with_training[arm]) for arm in arms)
    what = "the final register" if column == "register_mean" else "the best measured string"
    cause = sentences(
        "The outcome depends on how well the chain is trained." if turns else "Nothing yet explains it.",
        f"A control sets repair against purification at {listed(control['qubits'].unique())} qubits, under the fitted "
        f"noise. With trained angles, {_pairs(with_training)}. With untrained ones, {_pairs(tests)}, and "
        f"the median number of conflicts in {what} is {_medians(control, column)}.",
    )
    return {"cause": cause, "conjecture": when(turns, _IDLE_CHAIN)}


def _liveness(setting: _Setting, given: SimpleNamespace) -> Finding:
    runs = setting.rows("runs", "quality", qubits=given.qubits, shots=given.shots, arm=["purify", "suture_g"])
    test = discordance(*paired(runs, "survived", "suture_g", "purify"))
    purify, repair = (select(runs, arm=arm)["completed"] for arm in ("purify", "suture_g"))
    return Finding(
        conditions={
            "a significant gain in survival": significant(test),
            "repair completes every chain": repair.all() and len(repair) >= given.runs,
        },
        ours=f"Purification dies in {tally(1 - purify)} chains, and graph-aware repair completes {tally(repair)} "
        f"(p = {test.p:.2g}).",
        cause=when(not significant(test), _supply(setting, runs)),
    )


def _fewer_shots(setting: _Setting, given: SimpleNamespace) -> Finding:
    """A chain that completes counts as dying later than any other, so the median may lie beyond the last segment."""
    more, fewer = (
        setting.rows("runs", experiment, qubits=given.qubits, shots=shots, arm="purify")
        for experiment, shots in (("quality", given.shots), ("few_shots", given.fewer_shots))
    )
    # Segments count from 0, as in the paper.
    medians = [np.median(np.where(runs["completed"], np.inf, runs["segments"] - 1)) for runs in (more, fewer)]
    told = (
        f"With {runs['shots'].iloc[0]} shots, {tally(1 - runs['completed'])} purification chains die, "
        + (f"at a median segment of {median:g}." if median < np.inf else "too few for a median.")
        for runs, median in zip((more, fewer), medians, strict=True)
    )
    return Finding(
        conditions={"an earlier median death": medians[1] < medians[0]},
        ours=sentences(*told),
        cause=when(medians[1] == np.inf, _supply(setting, fewer)),
    )


def _latency(setting: _Setting, given: SimpleNamespace) -> Finding:
    times = setting.rows("latency_times", "quality", qubits=given.qubits).iloc[0]
    qpu, whose = (given.qpu_seconds, "the paper's") if times["emulated"] else (times["qpu_seconds"], "the device's")
    if np.isnan(qpu):
        raise NotRunError("the device's usage is still pending")
    holds, seconds = times["decode_seconds"] < given.share * qpu, times["decode_seconds"]
    return Finding(
        conditions={"a small share of the time": holds},
        ours=f"Decoding takes {'under' if holds else 'over'} {given.share:.1%} of {whose} time on the processor.",
        aside=f"Decoding took {seconds:.2g} s, or {seconds / max(qpu, 1e-9):.2%} of {whose} {qpu:g} s.",
    )


def _hard_edge(setting: _Setting, given: SimpleNamespace) -> Finding:
    setting.rows("runs", "hard_edge", qubits=given.qubits, shots=given.shots, arm=["purify", "suture_c", "a0"])
    sizes = setting.rows("runs", "hard_edge", qubits=given.qubits, shots=given.shots).groupby("qubits")
    tests = corrected({n: discordance(*paired(rows, "survived", "suture_c", "purify")) for n, rows in sizes})
    told, causes = [], []
    for qubits, rows in sizes:
        survived = {arm: runs["survived"] for arm, runs in rows.groupby("arm")}
        fed = rows[rows["device_shots"] > 0]
        told.append(
            f"At {qubits} qubits, {fed['measured_feasible'].sum():,} of {fed['device_shots'].sum():,} shots are "
            f"feasible. Blind repair completes {tally(survived['suture_c'])} chains, purification "
            f"{survived['purify'].sum()} (p = {tests[qubits].p:.2g}), and the noise-only control "
            f"{survived['a0'].sum()}."
        )
        if {"suture_c_relaxed", "a0_relaxed"} <= survived.keys():
            fed_by_device, by_noise = (survived[arm].sum() for arm in ("suture_c_relaxed", "a0_relaxed"))
            told.append(f"The authors' decoder completes {fed_by_device}, and {by_noise} when it is fed noise alone.")
        if not significant(tests[qubits]):
            causes.append(f"At {qubits} qubits, {_no_contrast(survived)}.")
    return Finding(
        conditions={f"a significant gain in survival at {n} qubits": significant(test) for n, test in tests.items()},
        ours=sentences(*told),
        cause=sentences(*causes),
    )


def _no_contrast(survived: Mapping[str, pd.Series]) -> str:
    if survived["suture_c"].all():
        purified = survived["purify"]
        return f"purification completes {tally(purified)} chains too" if purified.any() else "there are too few chains"
    relaxed = survived.get("suture_c_relaxed")
    helps = relaxed is not None and relaxed.sum() > survived["suture_c"].sum()
    return "repair dies too" + when(
        helps, " under the paper's definition of its decoder, more often than with the authors' decoder"
    )


def _supply(setting: _Setting, runs: pd.DataFrame) -> str:
    """Why purification does not die, if its feasible share accounts for that."""
    purify = select(runs, arm="purify")
    cell, rate = purify.iloc[0], purify["measured_feasible"].sum() / purify["device_shots"].sum()
    segments = purify["segments"].max()
    chance, dead = 1 - (1 - (1 - rate) ** cell["shots"]) ** segments, 1 - purify["completed"]
    deaths, understated = len(purify) * chance, stats.binom.sf(dead.sum() - 1, len(purify), chance) < ALPHA
    if max(deaths, dead.sum()) > len(purify) / 2:
        return ""
    return sentences(
        f"Too many shots are feasible for most chains to die: {rate:.1%} of purification's, with {cell['shots']} shots "
        f"a segment. At that share the paper's death law (see below) expects {deaths:.1f} deaths in {segments} "
        f"segments, and {tally(dead)} chains die.",
        when(understated, "That is significantly more, so the law is only a rough guide here."),
        device.measured_supply(setting.tables, cell["qubits"], cell["shots"]),
    )


def _against_purification(runs: pd.DataFrame, column: str, arms: list[str]) -> dict[str, Comparison]:
    return corrected({arm: wilcoxon(*paired(runs, column, "purify", arm)) for arm in arms})


def _pairs(tests: Mapping[str, Comparison]) -> str:
    told = (
        f"{ARM_NAMES[arm]} wins {t.higher} of {t.pairs} pairs and loses {t.lower} (p = {t.p:.2g})"
        for arm, t in tests.items()
    )
    return "; ".join(told)


def _medians(runs: pd.DataFrame, column: str) -> str:
    return listed(
        f"{number(median, '.2g')} under {ARM_NAMES[arm]}"
        for arm, median in runs.groupby("arm")[column].median().items()
    )


CHECKS: dict[str, Check] = {
    "D2": _in_each_setting(_budgets),
    "H1": _in_each_setting(_locality, fitted_to=True),
    "H2": _in_each_setting(_quality),
    "H3": _in_each_setting(_liveness),
    "H4": _in_each_setting(_fewer_shots),
    "H5": _in_each_setting(_latency),
    "H6": _in_each_setting(_blind_quality),
    "H7": _in_each_setting(_hard_edge),
}
