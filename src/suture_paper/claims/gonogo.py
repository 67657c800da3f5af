"""The go/no-go tests (G), and the encoding ablation on the same graph (E2)."""

from types import SimpleNamespace

import pandas as pd

from suture.regimes.boundaries import survival_cliff
from suture.regimes.statistics import ALPHA, Comparison, discordance, holm, paired, wilcoxon
from suture_paper.claims.findings import Check, Finding
from suture_paper.scales import separations
from suture_paper.tables import Tables, select
from suture_paper.wording import listed, sentences, share, span, when


def _runs(tables: Tables, given: SimpleNamespace, campaign: str = "gonogo") -> pd.DataFrame:
    return tables.runs(campaign, qubits=given.qubits, shots=given.shots)


def _proper(runs: pd.DataFrame, arm: str, **cell: object) -> pd.Series:
    return select(runs, arm=arm, **cell)["measured_proper"]


def rate_through_cliff(tables: Tables, given: SimpleNamespace) -> Finding:
    runs, last = _runs(tables, given), max(given.noise)
    repair = min((_proper(runs, "suture_g", noise=noise) for noise in given.noise), key=pd.Series.mean)
    purify, survivors = _proper(runs, "purify", noise=last), select(runs, arm="purify", noise=given.dead)["survived"]
    return Finding(
        conditions={
            "SUTURE_G's rate": repair.mean() >= given.at_least / given.out_of,
            "purification's rate": purify.mean() <= given.at_most / given.out_of,
            "purification's death": not survivors.any(),
        },
        ours=f"SUTURE_G at least {share(repair)}; purification {share(purify)} at {last}, "
        f"and {share(survivors)} survive at {given.dead}",
    )


def beats_controls(tables: Tables, given: SimpleNamespace) -> Finding:
    cell = select(_runs(tables, given), noise=given.noise, arm=["suture_g", *given.controls])
    tests = {arm: discordance(*paired(cell, "measured_proper", "suture_g", arm)) for arm in given.controls}
    adjusted = _adjusted(tests)
    conditions = {arm: adjusted[arm] < ALPHA and test.direction > 0 for arm, test in tests.items()}
    rates = listed(f"{arm} {share(_proper(cell, arm))}" for arm in given.controls)
    return Finding(
        conditions=conditions,
        ours=f"SUTURE_G {share(_proper(cell, 'suture_g'))}; {rates}; largest p {max(adjusted.values()):.2g}",
    )


def _adjusted(tests: dict[str, Comparison]) -> dict[str, float]:
    return dict(zip(tests, holm(test.p for test in tests.values()), strict=True))


def noise_only_control(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = tables.runs("gonogo", arm="a0", shots=given.shots)
    measured = _proper(runs, "a0", qubits=given.qubits)
    registers = {qubits: select(runs, qubits=qubits)["register_proper"].median() for qubits in given.register}
    conditions = {"measured rate": measured.mean() <= given.at_most / given.out_of}
    for qubits, rate in registers.items():
        conditions[f"register rate at {qubits} q"] = abs(rate - given.register[qubits]) <= given.tolerance
    rates = listed(f"{rate:.3f} at {qubits} q" for qubits, rate in registers.items())
    return Finding(conditions=conditions, ours=f"Measured in {share(measured)}; register rate {rates}")


def best_measured_cost(tables: Tables, given: SimpleNamespace) -> Finding:
    arms = ["suture_c", "suture_c_relaxed", *given.controls]
    cell = select(_runs(tables, given, "gonogo_hard"), noise=given.noise, arm=arms)
    medians = cell.groupby("arm")["measured_best"].median()
    lower, pairs = _lower_costs(cell, "suture_c", given)
    relaxed = sum(_lower_costs(cell, "suture_c_relaxed", given)[0].values())
    baselines = listed(f"{arm} {medians[arm]:g}" for arm in given.baselines)
    pack = select(tables["campaigns/gonogo_hard/packs.csv"], qubits=given.qubits).iloc[0]
    return Finding(
        conditions=lower,
        ours=f"Median {medians['suture_c']:g}, against {baselines}; {span(pairs)} pairs "
        f"(relaxed: {medians['suture_c_relaxed']:g}, lower than {relaxed} of {len(lower)})",
        cause=_frozen_seed(pack, medians),
    )


def _frozen_seed(pack: pd.Series, medians: pd.Series) -> str:
    seed, relaxed, coset = pack["seed_objective"], medians["suture_c_relaxed"], medians["coset"]
    if pack["can_move"] != 0 or medians["suture_c"] != seed:
        return ""
    return sentences(
        f"The ideal chain cannot leave the pack's seed, of cost {seed:g}, and the paper's pinned repair returns to it.",
        when(relaxed < seed, f"The artifact's decoder strays further and reaches {relaxed:g}, the paper's direction."),
        when(
            coset < relaxed < seed, f"That gain is exploration: coset-uniform, which pins nothing, reaches {coset:g}."
        ),
    )


def _lower_costs(cell: pd.DataFrame, repair: str, given: SimpleNamespace) -> tuple[dict[str, bool], list[int]]:
    """Whether repair's cost is significantly below each baseline's, and the pairs in which both measured one."""
    tests = {arm: wilcoxon(*paired(cell, "measured_best", repair, arm)) for arm in given.controls}
    adjusted = _adjusted(tests)
    lower = {arm: adjusted[arm] < ALPHA and tests[arm].direction < 0 for arm in given.baselines}
    return lower, [tests[arm].pairs for arm in given.baselines]


def more_shots(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = tables.runs("gonogo", qubits=given.qubits, arm="purify")
    select(runs, noise=list(given.cliffs.values()))
    cliffs = {shots: survival_cliff(select(runs, shots=shots), "purify") for shots in given.cliffs}
    conditions = {"the cliff rises": cliffs[max(cliffs)].onset > cliffs[min(cliffs)].onset}
    for shots, cliff in cliffs.items():
        conditions[f"the cliff at S = {shots}"] = cliff.is_near(given.cliffs[shots], runs["noise"])
    ours = listed(f"{cliff} with {shots} shots" for shots, cliff in cliffs.items())
    return Finding(conditions=conditions, ours=f"λ_s is {ours}")


def encoding_gain(tables: Tables, given: SimpleNamespace) -> Finding:
    arms = ["purify", "suture_g"]
    wall = tables.runs("domain_wall", shots=given.shots, arm=arms)
    one_hot = select(_runs(tables, given), arm=arms)
    wall_tests, one_hot_tests = (separations(runs, "suture_g", ["purify"]) for runs in (wall, one_hot))
    return Finding(
        conditions={
            "no gain under domain wall": not wall_tests["separates"].any(),
            "a gain under one-hot": one_hot_tests["separates"].any(),
        },
        ours=f"Domain wall: {_gain(wall, wall_tests)}. One-hot: {_gain(one_hot, one_hot_tests)}",
        aside=_ceiling(wall),
    )


def _ceiling(wall: pd.DataFrame) -> str:
    purify, loudest = _proper(wall, "purify"), _proper(wall, "purify", noise=wall["noise"].max())
    return when(
        purify.mean() > 0.75,
        f"Domain-wall purification already succeeds in {share(purify)} runs, and in {share(loudest)} at the highest λ "
        "(the paper: about half), so this endpoint leaves repair little to gain.",
    )


def _gain(runs: pd.DataFrame, tests: pd.DataFrame) -> str:
    gains = tests.loc[tests["separates"], "noise"]
    peak = tests.loc[(tests["wins"] - tests["losses"]).idxmax(), "noise"]
    before, after = (share(_proper(runs, arm, noise=peak)) for arm in ("purify", "suture_g"))
    found = f"significant at λ = {listed(gains)}" if len(gains) else "no significant gain"
    return f"{found}; the largest is from {before} to {after}"


CHECKS: dict[str, Check] = {
    "G1": rate_through_cliff,
    "G2": beats_controls,
    "G3": noise_only_control,
    "G4": best_measured_cost,
    "G5": more_shots,
    "E2": encoding_gain,
}
