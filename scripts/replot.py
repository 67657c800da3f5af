#!/usr/bin/env python3
"""Redraw all figures and the report from stored tables."""

import sys
from pathlib import Path

from suture._base.errors import InputError
from suture_paper.claims.report import write_report
from suture_paper.figures.registry import FIGURE_TABLES, needed_tables
from suture_paper.figures.render import render
from suture_paper.script import main
from suture_paper.tables import NotRunError, Tables

_CLAIMS = Path(__file__).resolve().parent.parent / "config" / "claims.yaml"


def replot(*, tables: Path, out: Path, claims: Path = _CLAIMS) -> None:
    """Redraw every figure, claims.csv and report.md in the folder OUT, from a folder laid out like results/paper.

    The tables may be xz-compressed. A figure whose tables are missing is named and left out.
    """
    stored = Tables(tables)
    if not any(name in stored for name in needed_tables(claims)):
        raise InputError(f"{tables}: no result tables here; expected a folder with campaigns/*/runs.csv or .csv.xz")
    write_report(claims, stored, out)
    for name in FIGURE_TABLES:
        try:
            render(name, stored, out)
        except NotRunError as error:
            print(f"left out {name}: {error}", file=sys.stderr)


if __name__ == "__main__":
    main(replot)
