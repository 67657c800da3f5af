#!/usr/bin/env python3
"""Join rows into one table."""

from pathlib import Path

from suture._base.storage import read_json, read_table, write_table
from suture_paper.script import main


def aggregate(*, parts: list[Path], out: Path, key: str | None = None) -> None:
    """Join files of rows, JSON or CSV, into one table in the order given. KEY picks one list out of each JSON file."""
    rows = []
    for part in parts:
        stored = read_table(part).to_dict("records") if part.suffix == ".csv" else read_json(part, "rows")
        rows += stored[key] if key else stored
    write_table(out, rows)


if __name__ == "__main__":
    main(aggregate)
