#!/usr/bin/env python3
"""Test the paper's claims, and write the report."""

from pathlib import Path

from suture_paper.claims.report import write_report
from suture_paper.script import main
from suture_paper.tables import Tables


def judge_claims(*, claims: Path, tables: Path, out: Path, only: list[str] | None = None) -> None:
    """Test the claims on a folder of tables, or ONLY on some of them, and write claims.csv and report.md in OUT."""
    write_report(claims, Tables(tables, only), out)


if __name__ == "__main__":
    main(judge_claims)
