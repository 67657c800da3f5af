#!/usr/bin/env python3
"""Reduce an extension's campaigns to its tables."""

from pathlib import Path

from suture._base.errors import InputError
from suture._base.storage import write_table
from suture_paper.extensions.cliffs import cliff_tables, lean_tables
from suture_paper.extensions.contribution import contribution_tables
from suture_paper.extensions.fidelity import fidelity_tables, layer_tables
from suture_paper.extensions.scaling import scaling_tables, screen_tables
from suture_paper.script import main
from suture_paper.tables import NotRunError, Tables

_PARTS = {
    "predicted": cliff_tables,
    "lean": lean_tables,
    "scaling": scaling_tables,
    "screen": screen_tables,
    "contribution": contribution_tables,
    "fidelity": fidelity_tables,
    "layers": layer_tables,
}


def tabulate_extension(*, part: str, campaigns: list[str], tables: Path, out: Path) -> None:
    """Reduce some campaigns in the folder TABLES to the tables of one PART, in the folder OUT.

    The parts are predicted, lean, scaling, screen, contribution, fidelity and layers.
    """
    if part not in _PARTS:
        raise InputError(f"there is no part {part!r}; choose from {', '.join(_PARTS)}")
    try:
        reduced = _PARTS[part](Tables(tables), campaigns)
    except NotRunError as error:
        raise InputError(f"{tables}: cannot tabulate {part}: {error}") from None
    for name, table in reduced.items():
        write_table(out / f"{name}.csv", table)


if __name__ == "__main__":
    main(tabulate_extension)
