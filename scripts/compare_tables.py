#!/usr/bin/env python3
"""Compare a run's tables with a reference."""

import csv
import io
import lzma
from collections.abc import Iterator
from pathlib import Path

from suture._storage import CorruptFileError
from suture_paper.reference import stored_tables
from suture_paper.script import main

_KEYS = ("id", "campaign", "experiment", "layout", "pack", "scale", "noise", "shots", "seed", "arm", "method")


_SHOWN = 5


def compare_tables(*, results: Path, reference: Path, skip_absent: bool = False) -> None:
    """Compare a run with a reference, byte for byte, and name the differences. Exits with status 1 if there are any.

    Tables of measured times are left out. A table that the run lacks is a difference, unless those are skipped.
    """
    ours, theirs = stored_tables(results), stored_tables(reference)
    names = [name for name in theirs if not name.endswith("_times.csv")]
    skipped = [name for name in names if skip_absent and name not in ours]
    differing = 0
    for name in sorted(set(names) - set(skipped)):
        found = list(_differences(_content(ours[name]), _content(theirs[name]))) if name in ours else ["missing"]
        differing += bool(found)
        for line in found[:_SHOWN]:
            print(f"{name}: {line}")
        if len(found) > _SHOWN:
            print(f"{name}: and {len(found) - _SHOWN:,} more differences")
    unbuilt = f"; {len(skipped)} more are not in this run" if skipped else ""
    print(f"{len(names) - len(skipped) - differing} tables are identical and {differing} differ{unbuilt}.")
    if differing:
        raise SystemExit(1)


def _content(path: Path) -> bytes:
    try:
        return lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()
    except lzma.LZMAError:
        raise CorruptFileError(path) from None


def _differences(ours: bytes, theirs: bytes) -> Iterator[str]:
    if ours == theirs:
        return
    rows, expected = (list(csv.DictReader(io.StringIO(side.decode(errors="replace")))) for side in (ours, theirs))
    if rows == expected:
        yield "the values agree, but the bytes do not"
    if len(rows) != len(expected):
        yield f"{len(rows):,} rows, where the reference has {len(expected):,}"
    for number, (row, wanted) in enumerate(zip(rows, expected, strict=False), 1):
        if changed := [column for column in wanted | row if row.get(column) != wanted.get(column)]:
            place = " ".join(f"{key}={wanted[key]}" for key in _KEYS if key in wanted)
            yield f"row {number} ({place}): {changed[0]} is {row.get(changed[0])!r}, not {wanted.get(changed[0])!r}"


if __name__ == "__main__":
    main(compare_tables)
