#!/usr/bin/env python3
"""Tabulate the verdicts of several draws."""

from pathlib import Path

from suture._base.errors import InputError
from suture._base.storage import read_table, write_table
from suture_paper.script import main

_COLUMNS = ["id", "verdict", "conditions_met", "conditions_failed"]


def gather_draws(*, claims: list[Path], random_seeds: list[int], out: Path) -> None:
    """Join the draws' claims.csv into one row per draw and claim. RANDOM_SEEDS are their root seeds, in that order."""
    if len(claims) != len(random_seeds):
        raise InputError(f"--random-seeds: there are {len(random_seeds)} seeds for {len(claims)} tables of claims")
    rows = []
    for seed, path in zip(random_seeds, claims, strict=True):
        table = read_table(path)
        if missing := [column for column in _COLUMNS if column not in table]:
            raise InputError(f"{path}: this is not a table of claims: it has no column {missing[0]!r}")
        rows += [{"random_seed": seed} | row for row in table[_COLUMNS].to_dict("records")]
    write_table(out, rows)


if __name__ == "__main__":
    main(gather_draws)
