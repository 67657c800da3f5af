"""The objective-blind hard-edge ladder (B). The paper's decoder decides, and the relaxed one is shown beside it."""

from types import SimpleNamespace

import pandas as pd

from suture.analysis.statistics import Comparison, discordance, paired
from suture_paper.claims.causes import Explanation, budget_deaths, control_runs, joined, significant
from suture_paper.claims.findings import Check, Finding
from suture_paper.scales import separations, shots_taken
from suture_paper.tables import Tables, select
from suture_paper.wording import ARM_NAMES, listed, sentences, tally, when

_PAPERS, _RELAXED = "suture_c", "suture_c_relaxed"
_CELL = ["qubits", "noise"]
_STARVED = 1e-3
"""Below this share of feasible shots, a run of some 1,500 shots measures about one, whatever its policy."""


def _runs(tables: Tables, given: SimpleNamespace, *controls: str) -> pd.DataFrame:
    """The whole λ grid of every arm that runs the circuit, once the claim's own cells are known to be in it."""
    runs = tables.runs("hard_ladder", shots=given.shots, qubits=given.qubits)
    select(runs, arm=[_PAPERS, _RELAXED, *controls], noise=given.noise)
    return runs[~runs["arm"].isin(["a0", "a0_relaxed"])]


def _contamination(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = tables.runs("hard_ladder", shots=given.shots, arm=["a0", "a0_relaxed"])
    clean = listed(given.clean)
    groups = {str(qubits): qubits for qubits in given.contaminated} | {clean: given.clean}
    papers, relaxed = (
        {name: select(runs, arm=arm, qubits=sizes)["decoder_proper"] for name, sizes in groups.items()}
        for arm in ("a0", "a0_relaxed")
    )
    unmatched = [name for name in groups if name != clean and relaxed[name].any() and not papers[name].any()]
    rates = listed(f"{relaxed[name].mean():.0%} of runs at {name} qubits" for name in unmatched)
    ours, theirs = (
        listed(f"{tally(found)} runs at {name} qubits" for name, found in arm.items()) for arm in (papers, relaxed)
    )
    return Finding(
        conditions={
            f"{'no' if name == clean else 'some'} success at {name} qubits": found.any() != (name == clean)
            for name, found in papers.items()
        },
        ours=f"The decoder that the paper defines succeeds in {ours}. The authors' decoder does in {theirs}.",
        cause=when(
            unmatched,
            f"The outcome depends on the decoder. The authors' decoder colours random bits in {rates}, "
            "where the one that the paper defines never does.",
        ),
        conjecture=when(
            unmatched, "The paper's rates come from the authors' decoder, and not the one that it defines."
        ),
        gist=when(
            unmatched and not papers[clean].any(),
            f"The decoder as the paper defines it never succeeds at {listed(unmatched)} qubits, though the authors' "
            "decoder does.",
        ),
    )


def _completes(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = select(_runs(tables, given), noise=given.noise)
    papers, relaxed = select(runs, arm=_PAPERS), select(runs, arm=_RELAXED)
    measuring, dead = _measuring(papers), papers[papers["completed"] == 0]
    deaths = Explanation()
    if len(dead):
        budget = budget_deaths(dead, control_runs(tables, "control_budget_hard"))
        where = f"{len(dead)} of {len(papers)} runs die, at λ = {listed(sorted(set(dead['noise'])))}."
        guess = when(relaxed["completed"].all(), "The paper's chains ran with the authors' decoder.")
        deaths = Explanation(
            sentences(where, budget.cause), sentences(guess, budget.conjecture), sentences(where, budget.gist)
        )
    barren = measuring[measuring == 0].reset_index()
    return Finding(
        conditions={"every run completes": dead.empty, "a proper colouring in every cell": barren.empty},
        ours=f"{tally(papers['completed'])} runs complete, and {tally(measuring)} cells measure a proper colouring. "
        f"With the authors' decoder, {tally(relaxed['completed'])} runs and {tally(_measuring(relaxed))} cells do.",
        **joined(deaths, _starvation(runs.merge(barren[_CELL]))),
    )


def _measuring(runs: pd.DataFrame) -> pd.Series:
    return runs.groupby(_CELL)["measured_proper"].max()


def _starvation(failing: pd.DataFrame) -> Explanation:
    """Whether the failing cells, with all their arms, leave anything to measure. Every feasible shot here is proper."""
    levels = [rows for _, rows in failing.groupby("noise")]
    if not (levels := [rows for rows in levels if rows["measured_feasible"].sum() < _STARVED * shots_taken(rows)]):
        return Explanation()
    starved = pd.concat(levels)
    noises, repaired = listed(sorted(set(starved["noise"]))), select(starved, arm=_RELAXED)["decoder_proper"]
    return Explanation(
        f"At λ = {noises} the failing cells have almost nothing to measure: over all policies, "
        f"{starved['measured_feasible'].sum():,} of {shots_taken(starved):,} shots meet every constraint. If repaired "
        f"strings counted, the authors' decoder would succeed in {tally(repaired)} of its runs there.",
        when(repaired.all(), "The paper's figure counts repaired strings, as the authors' published runner does."),
        f"At λ = {noises} almost no raw shot is feasible, under any policy.",
    )


def _separates(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = _runs(tables, given, *given.controls)
    papers, relaxed = (select(separations(runs, arm, given.controls), noise=given.noise) for arm in (_PAPERS, _RELAXED))
    failing = runs.merge(papers.loc[~papers["separates"], _CELL].drop_duplicates())
    found = {arm: tally(failing.loc[failing["arm"] == arm, "measured_proper"]) for arm in (_PAPERS, *given.controls)}
    counts = listed(f"{ARM_NAMES[arm]} in {found[arm]}" for arm in given.controls)
    won = papers[papers["separates"]]
    ours = f"Repair is significantly ahead in {tally(papers['separates'])} comparisons"
    ours += when(len(won), f", at λ = {listed(sorted(set(won['noise'])))}") + "."
    cause = f"In the cells that fail, repair measures a proper colouring in {found[_PAPERS]} runs; {counts}."
    return Finding(
        conditions={
            f"a gain over {ARM_NAMES[row.control]} at {row.qubits} qubits and λ = {row.noise:g}": row.separates
            for row in papers.itertuples()
        },
        ours=f"{ours} With the authors' decoder it is in {tally(relaxed['separates'])}.",
        **joined(Explanation(when(len(failing), cause), gist=ours), _starvation(failing)),
    )


def _against_coset(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = select(_runs(tables, given, "coset"), noise=given.noise)
    papers, relaxed = _pooled(runs, _PAPERS), _pooled(runs, _RELAXED)
    agreeing = pd.Series([_pooled(rows, _PAPERS).direction == papers.direction for _, rows in runs.groupby("pack")])
    wins = separations(runs, _PAPERS, ["coset"]).groupby("noise")["wins"].sum()
    return Finding(
        conditions={"a significant gain": significant(papers), "no loss": papers.lower == 0},
        ours=f"Of {papers.pairs} pairs, repair wins {papers.higher} and loses {papers.lower} (p = {papers.p:.2g}"
        f"{when(papers.direction, f'; {tally(agreeing)} instances agree')}). The authors' decoder wins "
        f"{relaxed.higher} and loses {relaxed.lower} (p = {relaxed.p:.2g}).",
        aside=when(
            wins.any(),
            f"Cell by cell, our wins number {listed(f'{count} at λ = {noise:g}' for noise, count in wins.items())}. "
            "The paper's cells are significant at λ = 16.",
        ),
    )


def _pooled(runs: pd.DataFrame, arm: str) -> Comparison:
    """Each pack and seed counts once, for the arm that measures a proper colouring at more noise scales."""
    totals = runs.groupby(["pack", "seed", "arm"], as_index=False)["measured_proper"].sum()
    return discordance(*paired(totals, "measured_proper", arm, "coset"))


CHECKS: dict[str, Check] = {
    "B1": _contamination,
    "B2": _completes,
    "B3": _separates,
    "B4": _separates,
    "B5": _against_coset,
}
