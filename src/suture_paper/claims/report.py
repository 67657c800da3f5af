"""The verdicts as a table and as a page."""

import gc
from collections import Counter
from pathlib import Path

from suture._storage import write_table, write_text
from suture_paper.claims.catalog import Claim, read_claims
from suture_paper.claims.findings import VERDICTS, Finding
from suture_paper.claims.verdicts import judge
from suture_paper.protocol import Protocol
from suture_paper.tables import Tables

Judged = list[tuple[Claim, Finding]]

_PREFACE = """\
This is an independent replication of *SUTURE: Syndrome-Guided Repair for Segmented Feasibility-Preserving VQAs on
Noisy Hardware* (Sang, Hour, Lee and Han), with its own code and freshly drawn instances. Without noise, a chain with
one transition per segment is a classical Markov chain. Nothing here claims quantum advantage."""

_KEY = """\
Each claim has conditions. Meeting all gives **replicated**, a part of them **partly**, and none **not replicated**.
**Emulated** means that a model stood in for the device, and **not run** that the run lacks the claim's cells.
The conditions, in `config/claims.yaml`, were fixed before any run. "Significant" is p < 0.05 after Holm's correction.
λ scales the noise, S is the shots per segment, and q counts qubits. Only raw shots count as measured. For hard edges,
the verdict follows the decoder as the paper defines it; "relaxed" is the reading in the authors' artifact."""


def claim_rows(judged: Judged, protocol: Protocol) -> list[dict[str, str]]:
    return [
        {
            "id": claim.id,
            "verdict": finding.verdict,
            "paper": claim.paper,
            "ours": finding.ours,
            "conditions_met": _met(finding),
            "target": claim.target.format(run=protocol.run),
            "cause": _cause(finding),
            "conditions": claim.test,
            "conditions_failed": "; ".join(finding.failed),
        }
        for claim, finding in judged
    ]


def report_page(judged: Judged, protocol: Protocol) -> str:
    shortfalls = [_shortfall(claim, finding) for claim, finding in judged if finding.failed]
    asides = [f"- **{claim.id}.** {finding.aside}" for claim, finding in judged if finding.aside]
    blocks = [
        "# Replication report",
        _warning(protocol),
        _PREFACE,
        _tally(judged),
        _KEY,
        "## Claims",
        _claims(judged, protocol),
        *(["## Shortfalls", *shortfalls] if shortfalls else []),
        *(["## Other readings and notes", "\n".join(asides)] if asides else []),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _warning(protocol: Protocol) -> str:
    if not (protocol.reduced or protocol.partial):
        return ""
    how = "its grids or settings differ" if protocol.reduced else "it leaves campaigns out"
    return f"> **The run `{protocol.run}` is not the full protocol: {how}. Its verdicts say nothing about the paper.**"


def _tally(judged: Judged) -> str:
    counts = Counter(finding.verdict for _, finding in judged)
    rows = [
        [verdict, str(counts[verdict]), " ".join(claim.id for claim, finding in judged if finding.verdict == verdict)]
        for verdict in VERDICTS
        if counts[verdict]
    ]
    return _table(["Verdict", f"Of {len(judged)}", "Claims"], rows)


def _claims(judged: Judged, protocol: Protocol) -> str:
    rows = [
        [
            *(row["id"], f"**{row['verdict']}**", row["conditions_met"], row["paper"]),
            *(row["ours"] or f"({row['cause']})", f"`{row['target']}`"),
        ]
        for row in claim_rows(judged, protocol)
    ]
    return _table(["Id", "Verdict", "Met", "The paper", "Ours", "Snakemake target"], rows)


def _shortfall(claim: Claim, finding: Finding) -> str:
    failed = "; ".join(finding.failed) if len(finding.failed) <= 4 else f"{len(finding.failed)} of them"
    return f"**{claim.id}, {finding.verdict}.** *Conditions:* {claim.test}. *Not met:* {failed}.\n{_cause(finding)}"


def _cause(finding: Finding) -> str:
    if finding.conditions and not finding.failed:
        return ""
    return finding.cause or "The tables of this run do not establish a cause."


def _met(finding: Finding) -> str:
    total = len(finding.conditions)
    return f"{total - len(finding.failed)} of {total}" if total else ""


def _table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def write_report(claims: Path, tables: Tables, out: Path) -> None:
    gc.freeze()  # statsmodels collects garbage in every Holm correction.
    judged, protocol = judge(read_claims(claims), tables), Protocol.of(tables)
    write_table(out / "claims.csv", claim_rows(judged, protocol))
    write_text(out / "report.md", report_page(judged, protocol))
