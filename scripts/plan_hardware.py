#!/usr/bin/env python3
"""Print what the hardware experiments would cost on a device."""

from pathlib import Path
from typing import Any

from suture.hardware.experiment import OPT_IN, estimated_seconds, expand
from suture.hardware.journal import Journal
from suture_paper.script import main


def plan_hardware(*, designs: dict[str, Any], packs: list[Path], backend: str, budget: float, journals: Path) -> None:
    """Print the jobs, shots and estimated QPU seconds that remain, beyond JOURNALS. It needs no account."""
    rows: list[tuple[Any, ...]] = []
    for experiment, pack in expand(designs, packs):
        done = sum(entry.job is not None for entry in Journal.of(journals, backend, experiment).rounds())
        jobs, shots = max(0, len(experiment.job_segments(pack.segments)) - done), experiment.job_shots
        label = experiment.name, pack.name, experiment.layout
        rows.append((*label, done, jobs, jobs * shots, jobs * estimated_seconds(shots)))
    totals = [sum(row[column] for row in rows) for column in range(3, 7)]
    _print_table(
        ("experiment", "pack", "layout", "done", "jobs", "shots", "seconds"), [*rows, ("total", "", "", *totals)]
    )
    print("\nThe counts hold if no chain dies. Seconds are IBM's rule of thumb for job and batch mode.")
    print(f"The backend is {backend}, and the budget {budget:g} QPU seconds, including what is already spent.")
    print(f"Only a backend named ibm_* is a device, and nothing is submitted unless {OPT_IN} names it too.")


def _print_table(header: tuple[str, ...], rows: list[Any]) -> None:
    cells = [header, *([cell if isinstance(cell, str) else f"{cell:,.0f}" for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<<>>>>", widths, strict=True)))


if __name__ == "__main__":
    main(plan_hardware)
