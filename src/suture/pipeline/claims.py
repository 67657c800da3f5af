"""Step 9: the verdicts and the report."""

import gc
from pathlib import Path

from suture._storage import write_table, write_text
from suture.analysis.catalog import read_claims
from suture.analysis.protocol import Protocol
from suture.analysis.report import claim_rows, report_page
from suture.analysis.tables import Tables
from suture.analysis.verdicts import judge


def judge_claims(*, claims: Path, tables: Path, out: Path, only: list[str] | None = None) -> None:
    """Test the claims on a folder of tables, or ONLY on some of them, and write claims.csv and report.md in OUT."""
    write_report(claims, Tables(tables, only), out)


def write_report(claims: Path, tables: Tables, out: Path) -> None:
    gc.freeze()  # statsmodels collects garbage in every Holm correction.
    judged, protocol = judge(read_claims(claims), tables), Protocol.of(tables)
    write_table(out / "claims.csv", claim_rows(judged, protocol))
    write_text(out / "report.md", report_page(judged, protocol))
