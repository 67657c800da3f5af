#!/usr/bin/env python3
"""Measure how near chains on the emulated device stay to the ideal chain."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture._base.seeds import seed_of
from suture._base.storage import write_table
from suture.chain.pack import Pack
from suture.chain.policies import make_policy
from suture.hardware.billing import billed_seconds
from suture.hardware.emulator import Emulator
from suture.hardware.routing import route_pack
from suture.hardware.snapshot import marrakesh
from suture.repair.batch import Limits
from suture.simulation.run import Run
from suture_paper.extensions.yardstick import Yardstick, arms_for
from suture_paper.script import main


def emulate_fidelity(
    *,
    campaign: str,
    packs: list[Path],
    style: str,
    layouts: list[str],
    decoder: dict[str, Any],
    shots: list[int],
    seeds: int,
    arms: list[str],
    random_seed: int,
    out: Path,
    schedules: list[str] | None = None,
) -> None:
    """Write a row per run of routed circuits under FakeMarrakesh's calibration. No device is ever contacted.

    With SCHEDULES, each is run, and a row also has `schedule`, and a whole chain's `jobs` and `billed_seconds`.
    """
    rows = []
    for pack in map(Pack.load, packs):
        yardstick = Yardstick.of(pack, random_seed)
        policies = {arm: make_policy(arm, pack.problem, pack.family, Limits(**decoder)) for arm in arms_for(pack, arms)}
        if any(policy.idles or policy.scrambles for policy in policies.values()):
            raise InputError(f"{campaign}: the emulated chains take no idle or A0 control")
        named: list[Any] = schedules or ["sequential"]
        for layout, count, schedule in product(layouts, shots, named):
            marks = [] if schedule == "sequential" else [schedule]
            identity = random_seed, "fidelity", pack.name, style, layout, count, *marks
            routes = route_pack(pack, marrakesh(), style=style, layout=layout, schedule=schedule)
            runs = {
                (seed, arm): Run(pack, policy, count, seed_of(*identity, "policy", seed), routes.layers or schedule)
                for seed, (arm, policy) in product(range(seeds), policies.items())
            }
            _finish(list(runs.values()), Emulator(routes, pack.angles, identity))
            label = {"campaign": campaign, "emulated": True, "style": style, "layout": layout, "noise": None}
            jobs = len(routes.layers or pack.angles)
            bill = {"schedule": schedule, "jobs": jobs, "billed_seconds": billed_seconds(jobs, count, "job")}
            for (seed, arm), run in runs.items():
                cell = {"shots": count, "seed": seed, "arm": arm} | (bill if schedules else {})
                rows.append(label | yardstick.facts | cell | yardstick.row(run.outcome()))
    write_table(out, rows)


def _finish(runs: list[Run], emulator: Emulator) -> None:
    """One job per segment holds all the chains that live."""
    while runs := [run for run in runs if run.running]:
        shots = emulator.sample(runs[0].segment, np.vstack([run.register for run in runs]))
        for run, own in zip(runs, np.split(shots, len(runs)), strict=True):
            run.advance(own)


if __name__ == "__main__":
    main(emulate_fidelity)
