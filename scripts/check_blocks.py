#!/usr/bin/env python3
"""Compare the block decoder with the ideal one."""

from pathlib import Path

import numpy as np

from suture._base.seeds import seed_of
from suture._base.storage import write_table
from suture._base.streams import new_stream
from suture._base.words import pack_bits
from suture.chain.pack import Pack
from suture.chain.policies import make_policy
from suture.repair.batch import Limits
from suture.repair.plans import generic_plan, repair_set
from suture_paper.planted import pack_samples, plant_flips
from suture_paper.script import main


def check_blocks(*, packs: list[Path], flips: int, decoder: dict[str, int], random_seed: int, out: Path) -> None:
    """Compare the hard-edge block decoder's repair sets with the ideal ones on single flips, shared among the packs."""
    rows = []
    for pack in map(Pack.load, packs):
        problem, rng = pack.problem, np.random.default_rng(seed_of(random_seed, "blocks", pack.name))
        shots = pack_bits(plant_flips(pack_samples(pack, -(-flips // len(packs)), rng)[0], rng))
        ideal, stream = generic_plan(problem.rows, problem.b, problem.play, Limits()), new_stream(rng)
        expected = [repair_set(ideal, shot, stream) for shot in shots]
        for arm in ("suture_c", "suture_c_relaxed"):
            plan = make_policy(arm, problem, pack.family, Limits(max_blocks=decoder["max_blocks"])).plan
            same = sum(repair_set(plan, shot, stream) == repairs for shot, repairs in zip(shots, expected, strict=True))
            rows.append(
                {"pack": pack.name, "qubits": problem.qubits, "arm": arm, "flips": len(shots), "identical": same}
            )
    write_table(out, rows)


if __name__ == "__main__":
    main(check_blocks)
