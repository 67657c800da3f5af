"""How far repair scales, and where it dies (R5 and R7)."""

from types import SimpleNamespace

import pandas as pd

from suture_paper.claims.causes import Explanation, budget_deaths, control_runs, joined
from suture_paper.claims.findings import Check, Finding, Reading
from suture_paper.tables import Tables, select
from suture_paper.wording import ARM_NAMES, family_name, listed, sentences, span, tally, when

_BASELINES, _REPAIR, _NOISE_ONLY = (
    "the baselines' rate",
    "a success of repair at every size",
    "no success of the noise-only control",
)


def _soft_ladder(tables: Tables, given: SimpleNamespace) -> Finding:
    every = tables.runs("soft_ladder", qubits=given.qubits)
    runs = select(every, shots=given.shots)
    conditions, ours = _ladder(runs, given)
    large = select(runs[runs["qubits"] >= given.baselines_from], arm=given.baselines)
    pooled, ideal = large["measured_proper"].mean(), control_runs(tables, "control_ideal")
    readings = []
    for shots, rows in every[every["shots"] != given.shots].groupby("shots"):
        met, text = _ladder(rows, given)
        readings.append(Reading(label=f"With {shots} shots in place of {given.shots}", conditions=met, ours=text))
    return Finding(
        conditions=conditions,
        ours=ours,
        **joined(
            Explanation() if conditions[_BASELINES] else _easy_packs(large, ideal),
            Explanation() if conditions[_REPAIR] else _hard_sizes(select(runs, arm="suture_g"), ideal),
        ),
        readings=tuple(readings),
        aside=f"Pooled, the baselines succeed in {pooled:.2%} of runs, which would "
        f"{'meet' if pooled < given.rate else 'fail'} their condition.",
    )


def _ladder(runs: pd.DataFrame, given: SimpleNamespace) -> tuple[dict[str, bool], str]:
    large = select(runs[runs["qubits"] >= given.baselines_from], arm=given.baselines)
    name, best = max(large.groupby("arm")["measured_proper"], key=lambda arm: arm[1].mean())
    repair = select(runs, arm="suture_g").groupby("qubits")["measured_proper"]
    a0 = select(runs[runs["qubits"] >= given.a0_from], arm="a0")["measured_proper"]
    conditions = {_BASELINES: best.mean() < given.rate, _REPAIR: repair.max().all(), _NOISE_ONLY: not a0.any()}
    sizes = listed(
        f"{tally(found)} runs at {qubits} qubits" for qubits, found in repair if qubits >= given.baselines_from
    )
    baseline = f"The best baseline, {ARM_NAMES[name]}, succeeds in {tally(best)} runs ({best.mean():.1%})."
    return conditions, sentences(
        baseline if best.any() else "No baseline ever succeeds.",
        f"Repair succeeds in {sizes}. The noise-only control does in {tally(a0)}.",
    )


def _easy_packs(large: pd.DataFrame, ideal: pd.DataFrame | None) -> Explanation:
    """Whether the baselines owe their successes to chains that find a proper colouring by themselves."""
    found = large[large["measured_proper"] == 1]
    best = large.groupby("arm")["measured_proper"].mean().max()
    gist = f"The best baseline succeeds too, in {best:.1%} of runs"
    where = (
        f"The baselines' {len(found)} successes fall on {found['pack'].nunique()} of the {large['pack'].nunique()} "
        f"instances, at λ up to {found['noise'].max():g}."
    )
    if ideal is None or not set(large["pack"]) <= set(ideal["pack"]):
        guess = "On those, the trained chain finds a proper colouring by itself. This run lacks the noise-free control."
        return Explanation(where, guess, f"{gist}.")
    alone = ideal[ideal["pack"].isin(large["pack"])].groupby("pack")["measured_proper"].max() == 1
    explained = found["pack"].isin(alone.index[alone])
    mostly = explained.mean() > 0.5
    cause = sentences(
        where,
        f"In a control with neither noise nor repair, the trained chain measures a proper colouring by itself on "
        f"{tally(alone)} instances, and {tally(explained)} successes are on those.",
        "So the baselines mostly keep what training found." if mostly else "So training does not explain most of them.",
    )
    guess = when(mostly, "The authors' graphs or trained angles had no such easy instance.")
    return Explanation(cause, guess, gist + when(mostly, ", mostly where the trained chain succeeds by itself") + ".")


def _hard_sizes(repair: pd.DataFrame, ideal: pd.DataFrame | None) -> Explanation:
    """What the chain does by itself at the sizes where repair never succeeds."""
    succeeds = repair.groupby("qubits")["measured_proper"].max()
    sizes = list(succeeds.index[succeeds == 0])
    gist = f"Repair never succeeds at {listed(sizes)} qubits."
    if ideal is None or not set(sizes) <= set(ideal["qubits"]):
        return Explanation(gist=gist)
    alone = select(ideal, qubits=sizes)["measured_proper"]
    return Explanation(
        f"At {listed(sizes)} qubits, with neither noise nor repair, the trained chain succeeds in {tally(alone)} runs.",
        when(not alone.any(), "The protocol's training is too short for chains of that length."),
        gist,
    )


def _repair_deaths(tables: Tables, given: SimpleNamespace) -> Finding:
    every_arm = tables.joined("runs", given.campaigns)
    runs = every_arm[every_arm["arm"].isin(["suture_c", "suture_g"])]
    there = select(runs, campaign="families", family=given.family, qubits=given.qubits)
    select(there, noise=given.alive)
    early, late = there[there["noise"] <= given.alive], select(there, noise=given.dead)
    others = runs.drop(there.index)
    cells = others.groupby(["campaign", "scale", "shots", "noise"])["survived"].mean()
    relaxed = every_arm.loc[every_arm["arm"] == "suture_c_relaxed", "survived"]
    return Finding(
        conditions={
            f"survival up to λ = {given.alive}": early["survived"].all(),
            f"death at λ = {listed(given.dead)}": not late["survived"].any(),
            "no death elsewhere": (cells == 1).all(),
        },
        ours=sentences(
            f"In {family_name(given.family)} at {given.qubits} qubits, {tally(early['survived'])} runs survive up to "
            f"λ = {given.alive}, and {tally(late['survived'])} beyond. Runs die in {tally(cells < 1)} other cells.",
            when((cells < 1).any(), f"In {(cells < 0.5).sum()} of those, most runs do."),
        ),
        **joined(_other_deaths(tables, others[others["survived"] == 0])),
        aside=when(len(relaxed), f"With the authors' decoder, {tally(relaxed)} hard-edge runs survive."),
    )


def _other_deaths(tables: Tables, dead: pd.DataFrame) -> Explanation:
    if dead.empty:
        return Explanation()
    families = {family_name(family): rows for family, rows in dead.groupby("family")}
    places = (
        f"{name} at {span(rows['qubits'])} qubits from λ = {rows['noise'].min():g}" for name, rows in families.items()
    )
    budget = budget_deaths(dead, control_runs(tables, "control_budget_hard", "control_budget_soft"))
    return Explanation(
        sentences(f"The other deaths are in {listed(places)}.", budget.cause),
        budget.conjecture,
        sentences(f"Runs also die in {listed(families)}, from λ = {dead['noise'].min():g}.", budget.gist),
    )


CHECKS: dict[str, Check] = {"R5": _soft_ladder, "R7": _repair_deaths}
