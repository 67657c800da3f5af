"""The objective-blind hard-edge ladder (B). The paper's decoder decides, and the relaxed one is shown beside it."""

from types import SimpleNamespace

import pandas as pd

from suture.analysis.findings import Check, Finding
from suture.analysis.scales import separations
from suture.analysis.statistics import ALPHA, Comparison, discordance, paired
from suture.analysis.tables import Tables, select
from suture.analysis.wording import listed, sentences, share, span, when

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
    return Finding(
        conditions={name: found.any() != (groups[name] == given.clean) for name, found in papers.items()},
        ours=f"{', '.join(f'{share(found)} at {name}' for name, found in papers.items())} "
        f"(relaxed: {', '.join(map(share, relaxed.values()))})",
    )


def completes(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = select(_runs(tables, given), noise=given.noise)
    papers, relaxed = select(runs, arm=PAPERS), select(runs, arm=RELAXED)
    return Finding(
        conditions={"every run completes": papers["completed"].all(), "every cell measures one": _cells(papers).all()},
        ours=f"{share(papers['completed'])} runs complete; {share(_cells(papers))} cells measure one "
        f"(relaxed: {share(relaxed['completed'])}; {share(_cells(relaxed))})",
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
    )


def against_coset(tables: Tables, given: SimpleNamespace) -> Finding:
    runs = select(_runs(tables, given, "coset"), noise=given.noise)
    papers, relaxed = _pooled(runs, PAPERS), _pooled(runs, RELAXED)
    return Finding(
        conditions={"significant": papers.p < ALPHA and papers.direction > 0, "no loss": papers.lower == 0},
        ours=f"Wins {papers.higher}, losses {papers.lower}, in {papers.pairs} pairs, p = {papers.p:.2g} "
        f"(relaxed: {relaxed.higher} and {relaxed.lower}, p = {relaxed.p:.2g})",
    )


def _pooled(runs: pd.DataFrame, arm: str) -> Comparison:
    """Each pack and seed counts once, for the arm that measures a proper colouring at more noise scales."""
    totals = runs.groupby(["pack", "seed", "arm"], as_index=False)["measured_proper"].sum()
    return discordance(*paired(totals, "measured_proper", arm, "coset"))


CHECKS: dict[str, Check] = {"B1": contamination, "B2": completes, "B3": separates, "B4": separates, "B5": against_coset}
