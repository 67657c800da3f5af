#!/usr/bin/env python3
"""Print what the hardware experiments would cost on a device."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from suture.chain.pack import Pack
from suture.hardware.billing import OPEN_PLAN_DAYS, OPEN_PLAN_SECONDS, OPT_IN, USUAL_DELAY, billed_seconds
from suture.hardware.device import Device
from suture.hardware.experiment import Experiment, expand
from suture.hardware.failures import ServiceError
from suture.hardware.journal import Journal
from suture.hardware.pacing import SUBMISSIONS_PER_MINUTE
from suture.hardware.routing import route_pack
from suture.hardware.snapshot import marrakesh, shipped_delay, shipped_device
from suture_paper.script import main


def plan_hardware(
    *,
    designs: dict[str, Any],
    packs: list[Path],
    backend: str,
    budget: float,
    journals: Path,
    mode: str = "job",
    budget_units: float | None = None,
    job_seconds: int | None = None,
) -> None:
    """Print the jobs, shots and seconds billed in MODE that remain, beyond JOURNALS. It submits nothing.

    It needs no account, and asks the device about itself only if the environment variable SUTURE_SUBMIT names it.
    """
    experiments = list(expand(designs, packs))
    layered = any(experiment.schedule == "layered" for experiment, _ in experiments)
    device, delay, source = _facts(backend, layered=layered)
    rows: list[tuple[Any, ...]] = []
    on_qpu = longest = 0.0
    for experiment, pack in experiments:
        journal = Journal.of(journals, backend, experiment)
        done, segments = len(journal.jobs()), _segments(experiment, pack, journal, device)
        jobs, shots = max(0, len(experiment.job_segments(segments)) - done), experiment.job_shots
        label = experiment.name, pack.name, experiment.layout
        rows.append((*label, done, jobs, jobs * shots, billed_seconds(jobs, shots, mode, delay)))
        on_qpu += billed_seconds(jobs, shots, "job", delay)
        longest = max(longest, billed_seconds(min(jobs, 1), shots, "job", delay))
    totals = [sum(row[column] for row in rows) for column in range(3, 7)]
    _print_table(
        ("experiment", "pack", "layout", "done", "jobs", "shots", "seconds"), [*rows, ("total", "", "", *totals)]
    )
    print(f"\nThe counts hold if no chain dies. Seconds are those billed in {mode} mode, by IBM's rule of thumb.")
    print(f"The device waits {1000 * delay:g} ms between shots, {source}.")
    if device:
        print("The schedule is layered, which is NOT the paper's protocol, and decides none of its claims.")
        print(f"Layers are split where they do not fit {device.name}'s calibration of {device.calibrated}.")
    if mode == "session":
        print("The seconds are a lower bound: a session is billed by the clock, pauses for the rate limit included.")
        print(f"In job or batch mode the same work is billed {on_qpu:,.0f} seconds.")
    minutes = totals[1] // SUBMISSIONS_PER_MINUTE
    print(f"At {SUBMISSIONS_PER_MINUTE} jobs a minute it takes about {minutes:,} minutes, and any time in the queue.")
    if job_seconds is not None and longest > job_seconds:
        print(f"The longest job takes {longest:.1f} seconds, and job_seconds is {job_seconds}, so it will be refused.")
    _print_budget(backend, budget, budget_units, totals[3])
    fits = mode != "session" and on_qpu <= OPEN_PLAN_SECONDS
    print(f"IBM's Open Plan has {OPEN_PLAN_SECONDS} seconds in {OPEN_PLAN_DAYS} days, and no sessions. ", end="")
    smaller = "config/hardware_open_plan.yaml and config/hardware_layered.yaml"
    print("This fits in it." if fits else f"This does not fit in it; see {smaller}.")
    print(f"Only a backend named ibm_* is a device, and nothing is submitted unless {OPT_IN} names it too.")


def _facts(backend: str, *, layered: bool) -> tuple[Device | None, float, str]:
    """The calibration that splits layers, if there are any; the delay between shots; and where that comes from."""
    if os.environ.get(OPT_IN) == backend:
        from suture.hardware.service import Service

        with suppress(ServiceError):
            service = Service(backend, 0)
            if delay := service.repetition_delay():
                return service.device() if layered else None, delay, "as it reports"
    name = backend if backend.startswith("ibm_") else "ibm_marrakesh"
    device = (shipped_device(name) or marrakesh()) if layered else None
    if delay := shipped_delay(name):
        return device, delay, f"by the copy of {name}'s settings in IBM's client"
    return device, USUAL_DELAY, f"if it is like most. Some wait 4 ms: with an account, set {OPT_IN}={backend} to ask it"


def _segments(experiment: Experiment, pack: Pack, journal: Journal, device: Device | None) -> int:
    if device is None or experiment.schedule == "sequential":
        return pack.segments
    settings: dict[str, Any] = {"style": experiment.style, "layout": experiment.layout, "schedule": "layered"}
    return len(journal.layers() or route_pack(pack, device, **settings).transitions)


def _print_budget(backend: str, seconds: float, units: float | None, planned: float) -> None:
    limits = [f"{seconds:g} QPU seconds"] * (units is None or seconds > 0) + [f"{units or 0:g} resource units"] * bool(
        units
    )
    print(f"The backend is {backend}, and the budget {' and '.join(limits)}, including what is already spent.")
    if planned > seconds and (units is None or seconds > 0):
        print("That budget does not cover the plan, so the run will stop when it is used up.")
    if units:
        print("IBM has no fixed rate between units and seconds, so the run learns it from its first job.")


def _print_table(header: tuple[str, ...], rows: list[Any]) -> None:
    cells = [header, *([cell if isinstance(cell, str) else f"{cell:,.0f}" for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<<>>>>", widths, strict=True)))


if __name__ == "__main__":
    main(plan_hardware)
