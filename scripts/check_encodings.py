#!/usr/bin/env python3
"""Measure what the one-hot and domain-wall encodings detect."""

from pathlib import Path

import numpy as np

from suture._base.seeds import seed_of
from suture._base.storage import write_table
from suture.chain.pack import Pack
from suture.chain.sliced import random_walk
from suture.problems.coloring import coloring_problem
from suture_paper.script import main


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


if __name__ == "__main__":
    main(check_encodings)
