"""The objective-blind hard-edge ladder (B). The paper's decoder decides, and the relaxed one is shown beside it."""

from types import SimpleNamespace

import pandas as pd

from suture.regimes.statistics import ALPHA, Comparison, discordance, paired
from suture_paper.claims.findings import Check, Finding
from suture_paper.scales import separations, shots_taken
from suture_paper.tables import Tables, select
from suture_paper.wording import listed, sentences, share, when

PAPERS, RELAXED = "suture_c", "suture_c_relaxed"


def _runs(tables: Tables, given: SimpleNamespace, *controls: str) -> pd.DataFrame:
    """The whole λ grid, once the claim's own cells are known to be in it."""
    runs = tables.runs("hard_ladder", shots=given.shots, qubits=given.qubits, arm=[PAPERS, RELAXED, *controls])
    select(runs, noise=given.noise)
    return runs


def contamination(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = tables.runs("hard_ladder", shots=given.shots, arm=["a0", "a0_relaxed"])
    groups = {f"{qubits} q": qubits for qubits in given.contaminated} | {f"{listed(given.clean)} q": given.clean}
    papers, relaxed = (
        {name: select(runs, arm=arm, qubits=sizes)["decoder_proper"] for name, sizes in groups.items()}
        for arm in ("a0", "a0_relaxed")
    )
    unmatched = [name for name in groups if relaxed[name].any() and not papers[name].any()]
    rates = listed(f"{relaxed[name].mean():.0%} of runs at {name}" for name in unmatched)
    return Finding(
        conditions={name: found.any() != (groups[name] == given.clean) for name, found in papers.items()},
        ours=f"{', '.join(f'{share(found)} at {name}' for name, found in papers.items())} "
        f"(relaxed: {', '.join(map(share, relaxed.values()))})",
        cause=when(
            unmatched,
            "The paper's rates appear to come from the artifact's decoder, which flags fewer blocks and pins no slack: "
            f"it colours pure noise in {rates}. The decoder that the paper defines never does, so it passes the screen "
            "there too.",
        ),
    )


def completes(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = select(_runs(tables, given), noise=given.noise)
    papers, relaxed = select(runs, arm=PAPERS), select(runs, arm=RELAXED)
    return Finding(
        conditions={"every run completes": papers["completed"].all(), "every cell measures one": _cells(papers).all()},
        ours=f"{share(papers['completed'])} runs complete; {share(_cells(papers))} cells measure one "
        f"(relaxed: {share(relaxed['completed'])}; {share(_cells(relaxed))})",
        cause=sentences(_budget_deaths(papers, relaxed), _nothing_to_measure(runs)),
    )


def _budget_deaths(papers: pd.DataFrame, relaxed: pd.DataFrame) -> str:
    dead = papers[papers["completed"] == 0]
    if dead.empty or dead["decoder_exhausted"].any() or not relaxed["completed"].all():
        return ""
    dropped = dead["decoder_dropped"].sum() / shots_taken(dead)
    return (
        f"Runs die at λ = {listed(sorted(set(dead['noise'])))}, where the paper's definition of a suspect block makes "
        f"the decoder give up on {dropped:.0%} of their shots. Under the artifact's narrower one, every run completes."
    )


def _nothing_to_measure(runs: pd.DataFrame) -> str:
    """The relaxed arm stays alive, so it shows what any policy could measure, and what counting repairs would give."""
    cells = select(runs, arm=PAPERS).groupby("noise")["measured_proper"].mean()
    noises = list(cells.index[cells < 0.5])
    alive = runs[(runs["arm"] == RELAXED) & runs["noise"].isin(noises)]
    if alive.empty or not alive["completed"].all() or alive["measured_proper"].mean() >= 0.5:
        return ""
    return sentences(
        f"At λ = {listed(noises)} hardly a shot is feasible as measured, whatever the policy: "
        f"{alive['measured_feasible'].sum():,} of the {shots_taken(alive):,} that the relaxed decoder's chains take.",
        when(
            alive["decoder_proper"].all(),
            f"With repaired strings counted, as the artifact's runner counts them, {share(alive['decoder_proper'])} "
            "of those chains succeed.",
        ),
    )


def _cells(runs: pd.DataFrame) -> pd.Series:
    return runs.groupby(["qubits", "noise"])["measured_proper"].max()


def separates(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = _runs(tables, given, *given.controls)
    papers, relaxed = (select(separations(runs, arm, given.controls), noise=given.noise) for arm in (PAPERS, RELAXED))
    return Finding(
        conditions={
            f"{row.control} at {row.qubits} q, λ = {row.noise:g}": row.separates for row in papers.itertuples()
        },
        ours=f"Separates in {share(papers['separates'])} cells (relaxed: {share(relaxed['separates'])})",
        cause=sentences(_fallbacks_match(runs, given.controls), _nothing_to_measure(select(runs, noise=given.noise))),
    )


def _fallbacks_match(runs: pd.DataFrame, controls: list[str]) -> str:
    found = runs.groupby("arm")["measured_proper"].sum()
    fallbacks = [arm for arm in controls if arm in ("restart", "last") and found[arm] >= found[PAPERS]]
    return when(
        fallbacks,
        "A fallback also starts each segment from a feasible string, and measures a proper colouring no less often: "
        f"SUTURE_C does in {found[PAPERS]} runs, {listed(f'{arm} in {found[arm]}' for arm in fallbacks)}.",
    )


def against_coset(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = select(_runs(tables, given, "coset"), noise=given.noise)
    papers, relaxed = _pooled(runs, PAPERS), _pooled(runs, RELAXED)
    wins = separations(runs, PAPERS, ["coset"]).groupby("noise")["wins"].sum()
    return Finding(
        conditions={"significant": papers.p < ALPHA and papers.direction > 0, "no loss": papers.lower == 0},
        ours=f"Wins {papers.higher}, losses {papers.lower}, in {papers.pairs} pairs, p = {papers.p:.2g} "
        f"(relaxed: {relaxed.higher} and {relaxed.lower}, p = {relaxed.p:.2g})",
        aside=when(
            wins.any(), f"Our wins fall at λ = {listed(wins.index[wins > 0])}; the paper's cells separate at 16."
        ),
    )


def _pooled(runs: pd.DataFrame, arm: str) -> Comparison:
    """Each pack and seed counts once, for the arm that measures a proper colouring at more noise scales."""
    totals = runs.groupby(["pack", "seed", "arm"], as_index=False)["measured_proper"].sum()
    return discordance(*paired(totals, "measured_proper", arm, "coset"))


CHECKS: dict[str, Check] = {"B1": contamination, "B2": completes, "B3": separates, "B4": separates, "B5": against_coset}
