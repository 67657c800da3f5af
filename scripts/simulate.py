#!/usr/bin/env python3
"""Simulate a pack's cells at one noise level."""

from itertools import product
from pathlib import Path
from typing import Any

from suture._base.seeds import seed_of
from suture._base.storage import write_json, write_table
from suture.chain.pack import Pack
from suture.chain.policies import make_policy
from suture.repair.batch import Limits
from suture.simulation.endpoints import endpoints
from suture.simulation.noise import NoiseModel
from suture.simulation.simulator import Simulator
from suture.simulation.table_store import TableStore
from suture_paper.script import main


def simulate(
    *,
    campaign: str,
    pack: Path,
    scale: str,
    origin: str,
    tables: Path,
    style: str,
    width: int,
    noise: float,
    noise_model: dict[str, float],
    decoder: dict[str, Any],
    shots: list[int],
    seeds: list[int],
    arms: list[str],
    random_seed: int,
    out: Path,
    schedule: str = "sequential",
) -> None:
    """Run a pack at one noise level, for each number of shots, seed and arm. OUT is JSON, or CSV if it is so named.

    A cell's randomness comes from the random seed, its pack's origin, the noise, the shots and its own seed.
    """
    loaded = Pack.load(pack)
    store = TableStore(tables, style=style, model=NoiseModel(**noise_model))
    simulator = Simulator(loaded, noise, store, table_width=width, schedule=schedule)
    policies = {arm: make_policy(arm, loaded.problem, loaded.family, Limits(**decoder)) for arm in arms}
    shared = {"campaign": campaign, "pack": loaded.name, "family": loaded.family, "scale": scale}
    rows = []
    for count, seed, arm in product(shots, seeds, arms):
        outcome = simulator.run(policies[arm], count, seed_of(random_seed, "cell", origin, noise, count, seed))
        cell = {"qubits": loaded.problem.qubits, "noise": noise, "shots": count, "seed": seed, "arm": arm}
        rows.append(shared | cell | endpoints(loaded, outcome))
    if out.suffix == ".csv":
        write_table(out, rows)
    else:
        write_json(out, "rows", rows)


if __name__ == "__main__":
    main(simulate)
