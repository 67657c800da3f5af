"""Experiments on single strings: the block decoder against the ideal one, and what each encoding can detect."""

from pathlib import Path

import numpy as np

from suture._seeds import seed_of
from suture._storage import write_table
from suture.chain.pack import Pack
from suture.chain.sliced import random_walk
from suture.pipeline.profiles import pack_samples, plant_flips
from suture.problems.coloring import coloring_problem
from suture.repair.batch import Limits
from suture.repair.plans import generic_plan, repair_set
from suture.repair.policies import make_policy
from suture.repair.streams import new_stream
from suture.repair.words import pack_bits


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


def check_encodings(*, packs: list[Path], shots: int, flip_rate: float, random_seed: int, out: Path) -> None:
    """For each soft-edge encoding: the silent single flips of a vertex, and the detected share of corrupted shots."""
    rows = []
    for pack in map(Pack.load, packs):
        problem, rng = pack.problem, np.random.default_rng(seed_of(random_seed, "encoding", pack.name))
        encoding = problem.coloring.encoding if problem.coloring else "soft"
        vertex = coloring_problem(1, [], 3, encoding)
        words = np.array(list(np.ndindex(*[2] * vertex.qubits)))
        neighbors = (words[vertex.feasible(words), None] ^ np.eye(vertex.qubits, dtype=int)).reshape(-1, vertex.qubits)
        errors = rng.random((shots, problem.qubits)) < flip_rate
        corrupted = (random_walk(pack.seed, pack.transitions, shots, rng) ^ errors)[errors.any(axis=1)]
        rows.append(
            {
                "pack": pack.name,
                "encoding": "domain_wall" if encoding == "domain_wall" else "one_hot",
                "qubits": problem.qubits,
                "single_flips": len(neighbors),
                "silent_flips": vertex.feasible(neighbors).sum(),
                "flip_rate": flip_rate,
                "corrupted_shots": len(corrupted),
                "detected_shots": (~problem.feasible(corrupted)).sum(),
            }
        )
    write_table(out, rows)
