"""The go/no-go tests (G), and the encoding ablation on the same graph (E2)."""

from types import SimpleNamespace

import pandas as pd

from suture.analysis.regimes import survival_cliff
from suture.analysis.statistics import discordance, paired, wilcoxon
from suture_paper.claims.causes import Explanation, corrected, joined, significant
from suture_paper.claims.findings import Check, Finding
from suture_paper.scales import separations
from suture_paper.tables import Tables, select
from suture_paper.wording import ARM_NAMES, listed, number, place, sentences, span, tally, when

_CLOSE = 0.1
"""A value within this share of its tolerance from the limit is called close."""


def _runs(tables: Tables, given: SimpleNamespace, campaign: str = "gonogo") -> pd.DataFrame:
    return tables.runs(campaign, qubits=given.qubits, shots=given.shots)


def _proper(runs: pd.DataFrame, arm: str, **cell: object) -> pd.Series:
    return select(runs, arm=arm, **cell)["measured_proper"]


def _rate_through_cliff(tables: Tables, given: SimpleNamespace) -> Finding:
    runs, last = _runs(tables, given), max(given.noise)
    repair = min((_proper(runs, "suture_g", noise=noise) for noise in given.noise), key=pd.Series.mean)
    purify, survivors = _proper(runs, "purify", noise=last), select(runs, arm="purify", noise=given.dead)["survived"]
    return Finding(
        conditions={
            "repair's success rate": repair.mean() >= given.at_least / given.out_of,
            "purification's success rate": purify.mean() <= given.at_most / given.out_of,
            "purification's death": not survivors.any(),
        },
        ours=f"At its worst noise level up to {last}, repair succeeds in {tally(repair)} runs. Purification succeeds "
        f"in {tally(purify)} at λ = {last}, and {tally(survivors)} of its runs survive at {given.dead}.",
    )


def _beats_controls(tables: Tables, given: SimpleNamespace) -> Finding:
    cell = select(_runs(tables, given), noise=given.noise, arm=["suture_g", *given.controls])
    tests = corrected({arm: discordance(*paired(cell, "measured_proper", "suture_g", arm)) for arm in given.controls})
    beaten = {arm: significant(test) for arm, test in tests.items()}
    rates = listed(f"{ARM_NAMES[arm]} in {_proper(cell, arm).sum():g}" for arm in given.controls)
    unbeaten = listed(f"{ARM_NAMES[arm]} (p = {tests[arm].p:.2g})" for arm in tests if not beaten[arm])
    return Finding(
        conditions={f"a gain over {ARM_NAMES[arm]}": holds for arm, holds in beaten.items()},
        ours=f"Repair succeeds in {tally(_proper(cell, 'suture_g'))} runs; {rates}. The largest p is "
        f"{max(test.p for test in tests.values()):.2g}.",
        gist=f"Repair is not significantly ahead of {unbeaten}.",
    )


def _noise_only_control(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = tables.runs("gonogo", arm="a0", shots=given.shots)
    measured = _proper(runs, "a0", qubits=given.qubits)
    registers = {qubits: select(runs, qubits=qubits)["register_proper"].median() for qubits in given.register}
    conditions, close = {"the rate of measured colourings": measured.mean() <= given.at_most / given.out_of}, []
    for qubits, rate in registers.items():
        room = given.tolerance - abs(rate - given.register[qubits])
        conditions[f"the share of proper final strings at {qubits} qubits"] = room >= 0
        if abs(room) < _CLOSE * given.tolerance:
            close.append(f"At {qubits} qubits the share {'passes' if room >= 0 else 'fails'} by only {abs(room):.3f}.")
    rates = listed(f"{number(rate, '.3f')} at {qubits} qubits" for qubits, rate in registers.items())
    return Finding(
        conditions=conditions,
        ours=f"The noise-only control measures a proper colouring in {tally(measured)} runs. The median share of its "
        f"final strings that are proper is {rates}.",
        aside=sentences(*close),
    )


def _best_measured_cost(tables: Tables, given: SimpleNamespace) -> Finding:
    arms = ["suture_c", "suture_c_relaxed", *given.controls]
    cell = select(_runs(tables, given, "gonogo_hard"), noise=given.noise, arm=arms)
    medians = cell.groupby("arm")["measured_best"].median()
    lower, pairs = _lower_costs(cell, "suture_c", given)
    relaxed = sum(_lower_costs(cell, "suture_c_relaxed", given)[0].values())
    baselines = listed(f"{number(medians[arm])} with {ARM_NAMES[arm]}" for arm in given.baselines)
    pack = select(tables["campaigns/gonogo_hard/packs.csv"], qubits=given.qubits).iloc[0]
    return Finding(
        conditions={f"a lower cost than {ARM_NAMES[arm]}": holds for arm, holds in lower.items()},
        ours=f"The median best cost is {number(medians['suture_c'])} with repair, against {baselines} "
        f"({span(pairs)} pairs). With the authors' decoder it is {number(medians['suture_c_relaxed'])}, significantly "
        f"lower than with {relaxed} of those {len(lower)} baselines.",
        **joined(_frozen_seed(pack, select(cell, arm="suture_c")["measured_best"], medians)),
    )


def _frozen_seed(pack: pd.Series, best: pd.Series, medians: pd.Series) -> Explanation:
    seed, relaxed, coset = pack["seed_objective"], medians["suture_c_relaxed"], medians["coset"]
    if pack["can_move"] != 0 or medians["suture_c"] != seed:
        return Explanation()
    cause = sentences(
        f"Without noise this chain cannot leave its starting string, which costs {seed:g}, and under repair that stays "
        f"the best measured cost in {tally(best.dropna() == seed)} runs.",
        when(relaxed < seed, "What the authors' decoder gains can therefore come only from noise and repair."),
        when(coset < relaxed < seed, f"The random-colour control gains more still, and reaches {coset:g}."),
    )
    return Explanation(
        cause,
        when(relaxed < seed, "The paper's gain comes from the authors' decoder, which strays further from the start."),
        "The chain cannot leave its starting string, and repair typically measures nothing cheaper.",
    )


def _lower_costs(cell: pd.DataFrame, repair: str, given: SimpleNamespace) -> tuple[dict[str, bool], list[int]]:
    """Whether repair's cost is significantly below each baseline's, and the pairs in which both measured one."""
    tests = corrected({arm: wilcoxon(*paired(cell, "measured_best", repair, arm)) for arm in given.controls})
    lower = {arm: significant(tests[arm], -1) for arm in given.baselines}
    return lower, [tests[arm].pairs for arm in given.baselines]


def _more_shots(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = tables.runs("gonogo", qubits=given.qubits, arm="purify")
    select(runs, noise=list(given.cliffs.values()))
    cliffs = {shots: survival_cliff(select(runs, shots=shots), "purify") for shots in given.cliffs}
    conditions = {"a rising cliff": cliffs[max(cliffs)].onset > cliffs[min(cliffs)].onset}
    for shots, cliff in cliffs.items():
        conditions[f"the cliff with {shots} shots"] = cliff.is_near(given.cliffs[shots], runs["noise"])
    ours = listed(f"{place(cliff)} with {shots} shots" for shots, cliff in cliffs.items())
    return Finding(conditions=conditions, ours=f"Purification's cliff is {ours}.")


def _encoding_gain(tables: Tables, given: SimpleNamespace) -> Finding:
    arms = ["purify", "suture_g"]
    wall = tables.runs("domain_wall", shots=given.shots, arm=arms)
    one_hot = select(_runs(tables, given), arm=arms)
    wall_tests, one_hot_tests = (separations(runs, "suture_g", ["purify"]) for runs in (wall, one_hot))
    ceiling = _ceiling(wall)
    return Finding(
        conditions={
            "no gain under domain wall": not wall_tests["separates"].any(),
            "a gain under one-hot": one_hot_tests["separates"].any(),
        },
        ours=f"Under domain wall {_gain(wall, wall_tests)} Under one-hot {_gain(one_hot, one_hot_tests)}",
        aside=ceiling,
        caveat=when(
            ceiling, f"under domain wall purification already succeeds in {_proper(wall, 'purify').mean():.0%} of runs."
        ),
    )


def _ceiling(wall: pd.DataFrame) -> str:
    purify, loudest = _proper(wall, "purify"), _proper(wall, "purify", noise=wall["noise"].max())
    return when(
        purify.mean() > 0.75,
        f"Under domain wall, purification already succeeds in {tally(purify)} runs, and in {tally(loudest)} at the "
        "highest λ, where the paper has about half. So this test leaves repair little to gain.",
    )


def _gain(runs: pd.DataFrame, tests: pd.DataFrame) -> str:
    gains, leads = tests.loc[tests["separates"], "noise"], tests["wins"] - tests["losses"]
    if leads.max() <= 0:
        return "repair is ahead at no noise level."
    before, after = (_proper(runs, arm, noise=tests.loc[leads.idxmax(), "noise"]) for arm in ("purify", "suture_g"))
    found = f"the gain is significant at λ = {listed(gains)}" if len(gains) else "no gain is significant"
    return f"{found}, and the largest is from {before.sum():g} to {tally(after)} runs."


CHECKS: dict[str, Check] = {
    "G1": _rate_through_cliff,
    "G2": _beats_controls,
    "G3": _noise_only_control,
    "G4": _best_measured_cost,
    "G5": _more_shots,
    "E2": _encoding_gain,
}
