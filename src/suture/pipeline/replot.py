"""All figures and the report from stored tables, without the workflow."""

import sys
from pathlib import Path

from suture._errors import InputError
from suture.analysis.tables import NotRunError, Tables
from suture.figures.registry import FIGURE_TABLES, needed_tables
from suture.pipeline.claims import write_report
from suture.pipeline.figures import render


def replot(*, tables: Path, out: Path, claims: Path) -> None:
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
