"""Where to deploy repair, and how far it scales (R)."""

from types import SimpleNamespace

import pandas as pd

from suture.regimes.boundaries import Regimes
from suture.regimes.statistics import paired, wilcoxon
from suture_paper.claims.findings import Check, Finding
from suture_paper.scales import Scale, level_table, peak_cells, scales_of, shots_taken
from suture_paper.tables import NotRunError, Tables, select
from suture_paper.wording import FAMILY_NAMES, listed, sentences, share, span, when

_REPAIR_ARMS = ["suture_c", "suture_g"]


def _levels(tables: Tables, *campaigns: str) -> pd.DataFrame:
    if not (scales := scales_of(tables, *campaigns)):
        raise NotRunError("the run does not compare purification with repair")
    return level_table(scales)


def _kv_scale(tables: Tables, qubits: int) -> Scale:
    for scale in scales_of(tables, "kv"):
        if scale.qubits == qubits:
            return scale
    raise NotRunError(f"the run has no KV scale of {qubits} q")


def low_noise(tables: Tables, given: SimpleNamespace) -> Finding:
    levels = select(_levels(tables, *given.campaigns), noise=given.noise)
    cells = levels[(levels["family"] != given.without) & (levels["quality_pairs"] >= given.pairs)]
    purify, repair = cells[cells["margin"] < 0], cells[cells["margin"] > 0]
    return Finding(
        conditions={"purification leads more often": len(purify) > len(repair)},
        ours=f"Of {len(cells)} cells, purification leads in {len(purify)} ({(purify['leader'] != '').sum()} "
        f"significant) and repair in {len(repair)} ({(repair['leader'] != '').sum()})",
    )


def crossovers(tables: Tables, given: SimpleNamespace) -> Finding:
    found = {qubits: _kv_scale(tables, qubits).regimes for qubits in given.crossovers}
    conditions = {
        f"{qubits} q": regimes.crossover.is_near(given.crossovers[qubits], regimes.levels["noise"])
        for qubits, regimes in found.items()
    }
    return Finding(
        conditions=conditions,
        ours=", ".join(f"{regimes.crossover} at {qubits} q" for qubits, regimes in found.items()),
        cause=_frozen_packs(tables, found),
    )


def _frozen_packs(tables: Tables, found: dict[int, Regimes]) -> str:
    """Whether the crossovers follow the packs whose ideal chain cannot move, rather than size."""
    packs = select(tables["campaigns/kv/packs.csv"], qubits=list(found))
    frozen = (packs["can_move"] == 0).groupby(packs["qubits"])
    if any((found[qubits].crossover.state == "found") != (part > 0.5) for qubits, part in frozen.mean().items()):
        return ""
    runs = tables.runs("kv").merge(packs[["pack", "can_move"]]).query("noise > 0")
    if runs["can_move"].nunique() < 2:
        return ""
    lowest = runs["noise"].min()
    still, moving = (
        wilcoxon(*paired(rows, "register_arg", "suture_c", "purify"))
        for _, rows in select(runs, noise=lowest).groupby("can_move")
    )
    return (
        "Our λ_q exists just where most packs have an ideal chain that cannot leave its seed "
        f"({', '.join(f'{share(stuck)} at {qubits} q' for qubits, stuck in frozen)}). At λ = {lowest:g} repair has "
        f"the lower ARG in {still.lower}/{still.pairs} pairs on such packs, where noise and repair do all the "
        f"exploring, and in {moving.lower}/{moving.pairs} on the others. The authors' costs, bases and angles differ "
        "from ours."
    )


def ordering(tables: Tables, _: SimpleNamespace) -> Finding:
    crossing = [scale for scale in scales_of(tables, "kv") if scale.regimes.crossover.state == "found"]
    if not crossing:
        raise NotRunError("no KV scale of the run has a λ_q")
    conditions, values = {}, []
    for scale in crossing:
        crossover, purify, repair = scale.regimes.boundaries.values()
        conditions[f"{scale.qubits} q"] = crossover.onset < purify.onset < repair.onset
        values.append(f"{scale.qubits} q: {crossover}, {purify}, {repair}")
    return Finding(conditions=conditions, ours="; ".join(values))


def largest_kv(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = tables.runs("kv", qubits=given.qubits)
    purify = select(runs, arm="purify")["measured_optimum"]
    repair = select(runs, arm="suture_c", noise=given.noise).groupby("noise")["measured_optimum"].mean()
    frozen = select(tables["campaigns/kv/packs.csv"], qubits=given.qubits)["can_move"] == 0
    return Finding(
        conditions={"purification's rate": not purify.any(), "repair's rate": (repair >= given.rate).all()},
        ours=f"Purification in {share(purify)} runs; repair's rates {listed(f'{rate:.2f}' for rate in repair)}",
        aside=when(
            frozen.any(),
            f"The ideal chain cannot leave the seed on {share(frozen)} of these packs. There, each optimum comes from "
            "noise and repair exploring the feasible set, not from the trained chain.",
        ),
    )


def soft_ladder(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = tables.runs("soft_ladder", qubits=given.qubits)
    conditions, ours = _ladder(select(runs, shots=given.shots), given)
    large = select(runs, shots=given.shots, arm=given.baselines).query(f"qubits >= {given.baselines_from}")
    pooled = large["measured_proper"].mean()
    outcome = "meets" if pooled < given.rate else "fails"
    asides = [f"Pooled, the baselines succeed in {pooled:.2%} of runs, which {outcome} their condition."]
    for shots, rows in runs[runs["shots"] != given.shots].groupby("shots"):
        met, text = _ladder(rows, given)
        asides.append(f"At S = {shots}, {sum(met.values())} of {len(met)} conditions hold. {text}.")
    return Finding(conditions=conditions, ours=ours, cause=_easy_packs(large, given), aside=sentences(*asides))


def _easy_packs(large: pd.DataFrame, given: SimpleNamespace) -> str:
    """Whether the baselines owe their successes to a few well-trained chains at low noise."""
    purify = select(large, arm="purify")
    found, packs = purify[purify["measured_proper"] == 1], purify["pack"].nunique()
    if len(found) < given.rate * len(purify) or not found["survived"].all() or found["pack"].nunique() > packs / 2:
        return ""
    return (
        f"Purification succeeds in {len(found) / len(purify):.1%} of runs, all on {found['pack'].nunique()} of the "
        f"{packs} packs and at λ ≤ {found['noise'].max():g}, where it survives and the trained chain itself reaches a "
        "proper colouring. The authors' graphs and angles differ from ours."
    )


def _ladder(runs: pd.DataFrame, given: SimpleNamespace) -> tuple[dict[str, bool], str]:
    large = select(runs[runs["qubits"] >= given.baselines_from], arm=given.baselines)
    best = max((found for _, found in large.groupby("arm")["measured_proper"]), key=pd.Series.mean)
    repair = select(runs, arm="suture_g").groupby("qubits")["measured_proper"]
    a0 = select(runs[runs["qubits"] >= given.a0_from], arm="a0")["measured_proper"]
    conditions = {"baselines": best.mean() < given.rate, "SUTURE_G": repair.max().all(), "A0": not a0.any()}
    sizes = ", ".join(f"{share(found)} at {qubits} q" for qubits, found in repair if qubits >= given.baselines_from)
    return conditions, f"Best baseline {share(best)}; SUTURE_G {sizes}; A0 {share(a0)}"


def peak_discordance(tables: Tables, given: SimpleNamespace) -> Finding:
    survival, optimum = (peak_cells(scales_of(tables, *given.campaigns), name) for name in ("survival", "optimum"))
    if survival.empty:
        raise NotRunError("no scale of the run reaches purification's cliff")
    lost = [f"{row.scale} at λ = {row.noise:g}" for row in optimum.itertuples() if row.losses]
    return Finding(
        conditions={"no survival loss": not survival["losses"].any()},
        ours=f"On {len(survival)} scales, {survival['wins'].sum()} wins and {survival['losses'].sum()} losses "
        f"(optimum sampling: {optimum['wins'].sum()} and {optimum['losses'].sum()})",
        aside=when(lost, f"In optimum sampling, which the artifact plots, repair has losses on {listed(lost)}."),
    )


def repair_deaths(tables: Tables, given: SimpleNamespace) -> Finding:
    every_arm = tables.joined("runs", given.campaigns)
    runs = every_arm[every_arm["arm"].isin(_REPAIR_ARMS)]
    there = select(runs, campaign="families", family=given.family, qubits=given.qubits)
    select(there, noise=given.alive)
    early, late = there[there["noise"] <= given.alive], select(there, noise=given.dead)
    others = runs.drop(there.index)
    cells = others.groupby(["campaign", "scale", "shots", "noise"])["survived"].mean()
    return Finding(
        conditions={
            f"survives up to λ = {given.alive}": early["survived"].all(),
            f"dies at λ = {listed(given.dead)}": not late["survived"].any(),
            "dies nowhere else": (cells == 1).all(),
        },
        ours=f"There {share(early['survived'])} runs survive up to {given.alive}, and {share(late['survived'])} "
        f"beyond. Runs die in {share(cells < 1)} other cells (most of the runs in {(cells < 0.5).sum()})",
        cause=_block_budget(others[others["survived"] == 0], every_arm),
    )


def _block_budget(dead: pd.DataFrame, runs: pd.DataFrame) -> str:
    if dead.empty or dead["decoder_exhausted"].any() or not dead["family"].isin(["soft_edge", "hard_edge"]).all():
        return ""
    places = (
        f"{FAMILY_NAMES[family]} at {span(rows['qubits'])} q (λ ≥ {rows['noise'].min():g})"
        for family, rows in dead.groupby("family")
    )
    relaxed = runs.loc[runs["arm"] == "suture_c_relaxed", "survived"]
    return sentences(
        f"The block decoders have a fixed budget too, and die in {listed(places)}, where they give up on "
        f"{dead['decoder_dropped'].sum() / shots_taken(dead):.0%} of a dying run's shots.",
        when(len(relaxed), f"With the artifact's hard-edge decoder, {share(relaxed)} runs survive."),
    )


CHECKS: dict[str, Check] = {
    "R1": low_noise,
    "R2": crossovers,
    "R3": ordering,
    "R4": largest_kv,
    "R5": soft_ladder,
    "R6": peak_discordance,
    "R7": repair_deaths,
}
