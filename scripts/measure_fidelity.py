#!/usr/bin/env python3
"""Measure how near simulated chains stay to the ideal chain."""

from itertools import product
from pathlib import Path
from typing import Any

from suture._base.seeds import seed_of
from suture._base.storage import write_table
from suture.chain.pack import Pack
from suture.chain.policies import make_policy
from suture.hardware.billing import billed_seconds
from suture.repair.batch import Limits
from suture.simulation.noise import NoiseModel
from suture.simulation.simulator import Simulator
from suture.simulation.table_store import TableStore
from suture_paper.extensions.yardstick import Yardstick, arms_for
from suture_paper.script import main


def measure_fidelity(
    *,
    campaign: str,
    packs: list[Path],
    origins: list[str],
    widths: list[int],
    noise: list[float],
    tables: list[Path],
    style: str,
    noise_model: dict[str, float],
    decoder: dict[str, Any],
    shots: list[int],
    seeds: int,
    arms: list[str],
    random_seed: int,
    out: Path,
    schedules: list[str] | None = None,
) -> None:
    """Write a row per run. Each pack has its origin and table width, and each noise level its folder of tables.

    An arm that does not suit a pack's encoding is left out there. A run meets the noise that `simulate` gives its cell.
    With SCHEDULES, each is run, and a row also has `schedule`, and a whole chain's `jobs` and `billed_seconds`.
    """
    rows, idled = [], dict[tuple[Any, ...], dict[str, Any]]()
    for file, origin, width in zip(packs, origins, widths, strict=True):
        pack = Pack.load(file)
        yardstick = Yardstick.of(pack, random_seed)
        policies = {arm: make_policy(arm, pack.problem, pack.family, Limits(**decoder)) for arm in arms_for(pack, arms)}
        for (scale, folder), schedule in product(zip(noise, tables, strict=True), schedules or ["sequential"]):
            store = TableStore(folder, style=style, model=NoiseModel(**noise_model))
            simulator = Simulator(pack, scale, store, table_width=width, schedule=schedule)
            jobs = len(simulator.layers)
            label = {"campaign": campaign, "emulated": False, "style": style, "layout": "none", "noise": scale}
            for count, seed, (arm, policy) in product(shots, range(seeds), policies.items()):
                # An idle run ignores the angles, so a pack's trainings share it. It has no ideal chain to be near.
                key = origin, pack.family, scale, schedule, count, seed, arm
                if (found := idled.get(key)) is None:
                    stream = seed_of(random_seed, "cell", origin, scale, count, seed)
                    found = yardstick.row(simulator.run(policy, count, stream))
                    if policy.idles:
                        found = idled[key] = found | {"distance": None}
                bill = {"schedule": schedule, "jobs": jobs, "billed_seconds": billed_seconds(jobs, count, "job")}
                cell = {"shots": count, "seed": seed, "arm": arm} | (bill if schedules else {})
                rows.append(label | yardstick.facts | cell | found)
    write_table(out, rows)


if __name__ == "__main__":
    main(measure_fidelity)
