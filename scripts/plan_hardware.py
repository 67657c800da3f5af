#!/usr/bin/env python3
"""Print what the hardware experiments would cost on a device."""

from pathlib import Path
from typing import Any

from suture.hardware.billing import OPEN_PLAN_DAYS, OPEN_PLAN_SECONDS, OPT_IN, SUBMISSIONS_PER_MINUTE, billed_seconds
from suture.hardware.experiment import expand
from suture.hardware.journal import Journal
from suture_paper.script import main


def plan_hardware(
    *, designs: dict[str, Any], packs: list[Path], backend: str, budget: float, journals: Path, mode: str = "job"
) -> None:
    """Print the jobs, shots and seconds billed in MODE that remain, beyond JOURNALS. It needs no account."""
    rows: list[tuple[Any, ...]] = []
    on_qpu = 0.0
    for experiment, pack in expand(designs, packs):
        done = len(Journal.of(journals, backend, experiment).jobs())
        jobs, shots = max(0, len(experiment.job_segments(pack.segments)) - done), experiment.job_shots
        label = experiment.name, pack.name, experiment.layout
        rows.append((*label, done, jobs, jobs * shots, billed_seconds(jobs, shots, mode)))
        on_qpu += billed_seconds(jobs, shots, "job")
    totals = [sum(row[column] for row in rows) for column in range(3, 7)]
    _print_table(
        ("experiment", "pack", "layout", "done", "jobs", "shots", "seconds"), [*rows, ("total", "", "", *totals)]
    )
    print(f"\nThe counts hold if no chain dies. Seconds are those billed in {mode} mode, by IBM's rule of thumb.")
    if mode == "session":
        print("They are a lower bound: a session is billed by the clock, pauses for the rate limit included.")
        print(f"In job or batch mode the same work is billed {on_qpu:,.0f} seconds.")
    minutes = totals[1] // SUBMISSIONS_PER_MINUTE
    print(f"At {SUBMISSIONS_PER_MINUTE} jobs a minute it takes about {minutes:,} minutes, and any time in the queue.")
    print(f"The backend is {backend}, and the budget {budget:g} QPU seconds, including what is already spent.")
    if totals[3] > budget:
        print("That budget does not cover the plan, so the run will stop when it is used up.")
    fits = mode != "session" and on_qpu <= OPEN_PLAN_SECONDS
    print(f"IBM's Open Plan has {OPEN_PLAN_SECONDS} seconds in {OPEN_PLAN_DAYS} days, and no sessions. ", end="")
    print("This fits in it." if fits else "This does not fit in it; config/hardware_open_plan.yaml does.")
    print(f"Only a backend named ibm_* is a device, and nothing is submitted unless {OPT_IN} names it too.")


def _print_table(header: tuple[str, ...], rows: list[Any]) -> None:
    cells = [header, *([cell if isinstance(cell, str) else f"{cell:,.0f}" for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<<>>>>", widths, strict=True)))


if __name__ == "__main__":
    main(plan_hardware)
