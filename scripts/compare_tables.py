#!/usr/bin/env python3
"""Compare a run's tables with a reference."""

import csv
import io
import lzma
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from suture._base.errors import InputError
from suture._base.storage import CorruptFileError
from suture_paper.reference import stored_tables
from suture_paper.script import main

_KEYS = ("id", "campaign", "experiment", "layout", "pack", "scale", "noise", "shots", "seed", "arm", "method")
_SHOWN_ROWS, _SHOWN_TABLES = 3, 5
_CLAIMS = "claims.csv"
_STATISTIC = re.compile(r"(.*_)?(p|p_holm|low|high)")
"""The columns of p-values and interval ends, whose last bits vary with the processor."""


def compare_tables(*, results: Path, reference: Path, skip_absent: bool = False) -> None:
    """Say whether a run's verdicts agree with a reference, then whether its tables do. Exits with 1 unless both do.

    P-values and the ends of intervals must agree to nine digits, and all else exactly. Tables of measured times are
    left out. A table that the run lacks is a difference, unless those are skipped.
    """
    ours, theirs = stored_tables(results), stored_tables(reference)
    names = sorted(name for name in theirs if not name.endswith("_times.csv"))
    compared = [name for name in names if name in ours or not skip_absent]
    if not compared:
        raise InputError(f"{results}: it has none of the tables in {reference}")
    found = {
        name: list(_differences(_content(ours[name]), _content(theirs[name]))) if name in ours else ["missing"]
        for name in compared
    }
    differing = {name: lines for name, lines in found.items() if lines}
    print(*_verdicts(ours.get(_CLAIMS), theirs.get(_CLAIMS)), sep="\n")
    unbuilt = f"; {len(names) - len(compared)} more are not in this run" if compared != names else ""
    print(f"Tables: {len(compared) - len(differing)} agree and {len(differing)} differ{unbuilt}.")
    # The runs come first, since every other table follows from them.
    order = sorted(differing, key=lambda name: not name.endswith("runs.csv"))
    for name in order[:_SHOWN_TABLES]:
        for line in differing[name][:_SHOWN_ROWS]:
            print(f"  {name}: {line}")
        if len(differing[name]) > _SHOWN_ROWS:
            print(f"  {name}: and {len(differing[name]) - _SHOWN_ROWS:,} more differences")
    if order[_SHOWN_TABLES:]:
        print(f"  These differ too: {', '.join(order[_SHOWN_TABLES:])}")
    if differing:
        raise SystemExit(1)


def _verdicts(ours: Path | None, theirs: Path | None) -> list[str]:
    if ours is None or theirs is None:
        return [f"Verdicts: not compared, since the {'run' if ours is None else 'reference'} has no {_CLAIMS}."]
    found, wanted = _outcomes(ours), _outcomes(theirs)
    verdicts, conditions = [], []
    for name in wanted | found:
        here, there = (side.get(name, ("absent", "")) for side in (found, wanted))
        if here[0] != there[0]:
            verdicts.append(f"  {name}: {here[0]} here, but {there[0]} in the reference")
        elif here != there:
            conditions.append(
                f"  {name}: {here[0]} in both, but it meets {here[1]} conditions here and {there[1]} there"
            )
    total = len(wanted | found)
    agreeing = f"{total - len(verdicts)} of {total}" if verdicts else f"all {total}"
    return [f"Verdicts: {agreeing} agree with the reference.", *verdicts, *conditions]


def _outcomes(path: Path) -> dict[str, tuple[str, str]]:
    """Each claim's verdict, and how many of its conditions hold."""
    try:
        return {row["id"]: (row["verdict"], row["conditions_met"]) for row in _rows(_content(path))}
    except KeyError:
        raise CorruptFileError(path) from None


def _rows(content: bytes) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(content.decode(errors="replace"))))


def _content(path: Path) -> bytes:
    try:
        return lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()
    except lzma.LZMAError:
        raise CorruptFileError(path) from None


def _differences(ours: bytes, theirs: bytes) -> Iterator[str]:
    if ours == theirs:
        return
    rows, expected = _rows(ours), _rows(theirs)
    if rows == expected:
        yield "the values agree, but the bytes do not"
    if len(rows) != len(expected):
        yield f"{len(rows):,} rows, where the reference has {len(expected):,}"
    for number, (row, wanted) in enumerate(zip(rows, expected, strict=False), 1):
        if changed := [column for column in wanted | row if not _agree(column, row.get(column), wanted.get(column))]:
            place = " ".join(f"{key}={wanted[key]}" for key in _KEYS if key in wanted)
            here, there = _cut(row.get(changed[0])), _cut(wanted.get(changed[0]))
            yield f"row {number} ({place}): {changed[0]} is {here}, not {there}"


def _agree(column: str, ours: str | None, theirs: str | None) -> bool:
    if ours != theirs and ours and theirs and _STATISTIC.fullmatch(column):
        with suppress(ValueError):
            return math.isclose(float(ours), float(theirs), rel_tol=2e-9)
    return ours == theirs


def _cut(value: object) -> str:
    return repr(f"{value[:40]}…" if isinstance(value, str) and len(value) > 40 else value)


if __name__ == "__main__":
    main(compare_tables)
