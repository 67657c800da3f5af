#!/usr/bin/env python3
"""Measure the decoders' time and memory on long strings."""

import time
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from suture._base.seeds import seed_of
from suture._base.storage import write_table
from suture._base.streams import new_stream
from suture._base.words import pack_bits
from suture.chain.pack import Pack
from suture.chain.policies import make_policy
from suture.chain.sliced import random_walk
from suture.repair.batch import REPAIRED, Batch, Limits
from suture.repair.plans import Plan, mend
from suture_paper.script import main

_REPEATS = 3


def measure_decoders(
    *,
    packs: list[Path],
    arms: list[str],
    errors: list[int],
    shots: int,
    decoder: dict[str, Any],
    random_seed: int,
    out: Path,
    times: Path,
) -> None:
    """Plant each number of ERRORS in feasible strings and repair them. CPU time per shot goes into TIMES.

    OUT has the share repaired, and each decoder's bytes beside those of a dense C at one byte per entry.
    """
    rows, timings = [], []
    for pack in map(Pack.load, packs):
        problem, rng = pack.problem, np.random.default_rng(seed_of(random_seed, "decoder costs", pack.name))
        strings = random_walk(pack.seed, pack.transitions, shots, rng)
        planted = {count: _planted(strings, count, rng) for count in errors if count <= problem.qubits}
        plans = {
            arm: make_policy(arm, problem, pack.family, Limits(**decoder, budget="component")).plan for arm in arms
        }
        for arm, count in product(arms, planted):
            label = {"pack": pack.name, "qubits": problem.qubits, "arm": arm, "errors": count}
            repaired, seconds = _timed(plans[arm], planted[count], new_stream(rng))
            memory = {"decoder_bytes": _bytes(plans[arm]), "dense_bytes": len(problem.b) * problem.qubits}
            rows.append(label | {"shots": shots, "repaired": repaired} | memory)
            timings.append(label | {"microseconds": 1e6 * seconds / shots})
    write_table(out, rows)
    write_table(times, timings)


def _planted(strings: np.ndarray, errors: int, rng: np.random.Generator) -> np.ndarray:
    flipped = strings.copy()
    for string in flipped:
        string[rng.choice(len(string), errors, replace=False)] ^= 1
    return pack_bits(flipped)


def _timed(plan: Plan, shots: np.ndarray, stream: np.ndarray) -> tuple[int, float]:
    """The shots repaired, and the least time of a few repeats, since the first may load the kernel."""
    seconds = []
    for _ in range(_REPEATS):
        batch, start = Batch.of(shots.copy()), time.process_time()
        mend(plan, batch, stream)
        seconds.append(time.process_time() - start)
    return int((batch.status == REPAIRED).sum()), min(seconds)


def _bytes(part: Any) -> int:
    return sum(map(_bytes, part)) if isinstance(part, tuple) else getattr(part, "nbytes", 0)


if __name__ == "__main__":
    main(measure_decoders)
