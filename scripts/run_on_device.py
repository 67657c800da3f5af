#!/usr/bin/env python3
"""Run hardware experiments on an IBM device, or replay their journals."""

from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from suture._base.locks import locked
from suture.chain.layers import Layers
from suture.chain.pack import Pack
from suture.hardware.billing import Terms
from suture.hardware.device import Device
from suture.hardware.experiment import Experiment, expand
from suture.hardware.journal import Journal
from suture.hardware.ledger import Ledger
from suture.hardware.remote import Remote
from suture.hardware.rounds import Findings, conduct, make_policies
from suture.hardware.routed import Routes
from suture.hardware.routing import route_pack
from suture.hardware.service import Service, say
from suture_paper.hardware_tables import Sheets
from suture_paper.script import main


def run_on_device(
    *, designs: dict[str, Any], packs: list[Path], backend: str, service: dict[str, Any], journals: Path, out: Path
) -> None:
    """Run hardware experiments on an IBM device, or carry on with them, or replay them from JOURNALS.

    Nothing is submitted unless the environment variable SUTURE_SUBMIT names the backend. All of JOURNALS shares one
    budget, so one process works on it at a time.
    """
    terms = Terms(backend=backend, **service)
    cloud, sheets = Service(backend, terms.wait_seconds), Sheets(backend=backend, emulated=False)
    with ExitStack() as held:
        try:
            held.enter_context(locked(journals / "lock", wait=False))
        except BlockingIOError:
            say(f"waiting for another process that is at work on {journals}")
            held.enter_context(locked(journals / "lock"))
        ledger = Ledger(journals, cloud)
        for experiment, current in expand(designs, packs):
            journal = Journal.of(journals, backend, experiment)
            pack, routes = _opened(journal, experiment, current, cloud, terms)
            reroute = partial(_routed, experiment, pack, layers=routes.layers)
            remote = Remote(
                routes, pack.angles, journal=journal, ledger=ledger, service=cloud, terms=terms, reroute=reroute
            )
            with closing(remote):
                found = conduct(experiment, pack, remote.sample, routes.layers)
            jobs = journal.jobs()
            if cloud.connected or terms.opted_in:
                ledger.settle(list(filter(None, jobs)))
            _date(found, journal)
            sheets.add(experiment, pack, routes, found, _service_times(jobs, ledger), journal.reroutings())
        if cloud.connected:
            say(f"finished; {ledger.told(terms)}")
    sheets.save(out)


def _opened(journal: Journal, experiment: Experiment, pack: Pack, cloud: Service, terms: Terms) -> tuple[Pack, Routes]:
    """A new journal fixes the circuits by today's calibration."""
    if not journal.started:
        make_policies(experiment, pack)
        terms.require_consent(journal.folder, experiment.job_shots)
        terms.require_time(experiment.job_shots, cloud.repetition_delay())
        journal.start(experiment, pack, _routed(experiment, pack, cloud.device()))
    recorded, routes = journal.resume(experiment)
    if not np.array_equal(recorded.angles, pack.angles) or recorded.problem.to_json() != pack.problem.to_json():
        say(f"{journal.folder}: {pack.name} has changed since; the journal's own copy is used")
    return recorded, routes


def _routed(experiment: Experiment, pack: Pack, device: Device, layers: Layers | None = None) -> Routes:
    """Only the authors' rule uses dead parts."""
    routes = route_pack(
        pack, device, style=experiment.style, layout=experiment.layout, schedule=layers or experiment.schedule
    )
    if dead := sorted(set().union(*(routed.dead_parts(device) for routed in routes.transitions))):
        say(f"{pack.name}: the layout {experiment.layout!r} ignores errors, and uses the dead {', '.join(dead)}")
    return routes


def _date(found: Findings, journal: Journal) -> None:
    """Give each segment's rows the calibration and the circuits that it ran on."""
    kept = {entry.segment: entry.kept for entry in journal.rounds()}
    for row in found.rounds:
        attempt = kept.get(row["segment"])
        row |= {"calibrated": attempt and attempt.calibrated, "routing": attempt and attempt.routing}


def _service_times(jobs: list[str | None], ledger: Ledger) -> dict[str, float] | None:
    """Of the jobs whose shots were used; None if any usage is pending or unknown. Only what IBM reported is given."""
    usages = [ledger.settled[job] for job in jobs if job and job in ledger.settled]
    if len(usages) < len(jobs):
        return None
    times = {"queue_seconds": sum(usage.queued for usage in usages)}
    if not any(usage.estimated for usage in usages):
        times["qpu_seconds"] = sum(usage.billed for usage in usages)
        times["other_seconds"] = sum(max(0.0, usage.elapsed - usage.queued - usage.billed) for usage in usages)
    if usages and all(usage.units is not None for usage in usages):
        times["resource_units"] = sum(usage.units or 0.0 for usage in usages)
    return times


if __name__ == "__main__":
    main(run_on_device)
