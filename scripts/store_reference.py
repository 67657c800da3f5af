#!/usr/bin/env python3
"""Keep a run's tables as the reference."""

import lzma
from pathlib import Path

from suture._base.storage import atomic, read_table
from suture_paper.reference import stored_tables
from suture_paper.script import main

# These three only join the campaigns' tables, and single cells repeat rows of them.
_REPEATS = ("runs.csv", "packs.csv", "profiles.csv", "cells")


def store_reference(*, results: Path, out: Path) -> None:
    """Compress a run's tables into a folder, in place of those that it holds."""
    tables = {name: path for name, path in stored_tables(results).items() if Path(name).parts[0] not in _REPEATS}
    for path in tables.values():
        read_table(path)
    for stale in out.rglob("*.csv.xz"):
        stale.unlink()
    for name, path in tables.items():
        with atomic(out / f"{name}.xz") as scratch:
            scratch.write_bytes(lzma.compress(path.read_bytes(), preset=9 | lzma.PRESET_EXTREME))


if __name__ == "__main__":
    main(store_reference)
