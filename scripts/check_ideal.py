#!/usr/bin/env python3
"""Compare the noise-free simulator with exact propagation."""

from pathlib import Path
from typing import Any

import numpy as np

from suture._base.seeds import seed_of
from suture._base.storage import write_table
from suture.chain.ideal import STATE_LIMIT, exact_distribution, expected_objective
from suture.chain.pack import Pack
from suture.chain.policies import Policy
from suture.simulation.simulator import Simulator
from suture.simulation.table_store import TableStore
from suture_paper.script import main


def check_ideal(
    *, campaign: str, packs: list[Path], tables: Path, style: str, width: int, shots: int, random_seed: int, out: Path
) -> None:
    """Run each pack without noise, and compare its register's mean objective with the exact one, if tractable."""
    rows = []
    for pack in map(Pack.load, packs):
        simulator = Simulator(pack, 0, TableStore(tables, style=style), table_width=width)
        outcome = simulator.run(Policy(), shots, seed_of(random_seed, "ideal", pack.name))
        row = {"campaign": campaign, "pack": pack.name, "family": pack.family, "optimum": pack.optimum}
        counts = {"shots": shots * outcome.segments, "feasible_shots": outcome.feasible_shots}
        objectives = outcome.register_objectives
        rows.append(row | counts | ({} if objectives is None else _means(pack, objectives)))
    write_table(out, rows)


def _means(pack: Pack, objectives: np.ndarray) -> dict[str, Any]:
    """Without noise no shot is dropped, so the register's strings are independent."""
    exact, distribution = expected_objective(pack), exact_distribution(pack, STATE_LIMIT)
    variance = objectives.var()
    if distribution is not None and exact is not None:
        variance = (distribution[1] * (pack.problem.objective(distribution[0]) - exact) ** 2).sum()
    return {
        "sampled_mean": objectives.mean(),
        "exact_mean": exact and round(exact, 7),
        "standard_error": round(float(np.sqrt(variance / len(objectives))), 7),
    }


if __name__ == "__main__":
    main(check_ideal)
