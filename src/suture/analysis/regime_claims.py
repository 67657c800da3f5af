"""Where to deploy repair, and how far it scales (R)."""

from types import SimpleNamespace

import pandas as pd

from suture.analysis.findings import Check, Finding
from suture.analysis.scales import Scale, level_table, peak_cells, scales_of
from suture.analysis.tables import NotRunError, Tables, select
from suture.analysis.wording import FAMILY_NAMES, listed, sentences, share, span, when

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
    )


def ordering(tables: Tables, _: SimpleNamespace) -> Finding:
    crossing = [scale for scale in scales_of(tables, "kv") if scale.regimes.crossover.state == "found"]
    if not crossing:
        raise NotRunError("no KV scale of the run has a λ_q")
    conditions, values = {}, []
    for scale in crossing:
        crossover, purify, repair = scale.regimes.boundaries.values()
        conditions[f"{scale.name}, S = {scale.shots}"] = crossover.onset < purify.onset < repair.onset
        values.append(f"{scale.qubits} q: {crossover}, {purify}, {repair}")
    return Finding(conditions=conditions, ours="; ".join(values))


def largest_kv(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = tables.runs("kv", qubits=given.qubits)
    purify = select(runs, arm="purify")["measured_optimum"]
    repair = select(runs, arm="suture_c", noise=given.noise).groupby("noise")["measured_optimum"].mean()
    return Finding(
        conditions={"purification's rate": not purify.any(), "repair's rate": (repair >= given.rate).all()},
        ours=f"Purification in {share(purify)} runs; repair's rates {listed(f'{rate:.2f}' for rate in repair)}",
    )


def soft_ladder(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = tables.runs("soft_ladder", qubits=given.qubits)
    conditions, ours = _ladder(select(runs, shots=given.shots), given)
    others = {shots: _ladder(rows, given) for shots, rows in runs[runs["shots"] != given.shots].groupby("shots")}
    return Finding(
        conditions=conditions,
        ours=ours,
        aside=sentences(
            *(
                f"At S = {shots}, {sum(met.values())} of 3 conditions hold. {text}."
                for shots, (met, text) in others.items()
            )
        ),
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
    return Finding(
        conditions={"no survival loss": not survival["losses"].any()},
        ours=f"On {len(survival)} scales, {survival['wins'].sum()} wins and {survival['losses'].sum()} losses "
        f"(optimum sampling: {optimum['wins'].sum()} and {optimum['losses'].sum()})",
    )


def repair_deaths(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = tables.joined("runs", given.campaigns)
    runs = runs[runs["arm"].isin(_REPAIR_ARMS)]
    there = select(runs, campaign="families", family=given.family, qubits=given.qubits)
    select(there, noise=given.alive)
    early, late = there[there["noise"] <= given.alive], select(there, noise=given.dead)
    cells = runs.drop(there.index).groupby(["campaign", "family", "scale", "shots", "noise"])["survived"].mean()
    return Finding(
        conditions={
            f"survives up to λ = {given.alive}": early["survived"].all(),
            f"dies at λ = {listed(given.dead)}": not late["survived"].any(),
            "dies nowhere else": (cells == 1).all(),
        },
        ours=f"There {share(early['survived'])} runs survive up to {given.alive}, and {share(late['survived'])} beyond; "
        f"runs die in {share(cells < 1)} other cells (most of the runs in {(cells < 0.5).sum()})",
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
