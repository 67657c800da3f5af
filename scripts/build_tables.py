#!/usr/bin/env python3
"""Store the channel tables of one noise level."""

from pathlib import Path

from suture.simulation.noise import NoiseModel
from suture.simulation.table_store import TableStore
from suture_paper.script import main


def build_tables(*, style: str, width: int, noise: float, noise_model: dict[str, float], out: Path) -> None:
    """Store the exact channels of all transitions up to a width, at one noise level, in a folder."""
    out.mkdir(parents=True, exist_ok=True)
    TableStore(out, style=style, model=NoiseModel(**noise_model)).prepare(range(1, width + 1), noise)


if __name__ == "__main__":
    main(build_tables)
