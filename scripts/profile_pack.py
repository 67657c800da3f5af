#!/usr/bin/env python3
"""Profile a pack, and validate the profile on planted flips."""

import time
from pathlib import Path

import numpy as np

from suture._base.seeds import seed_of
from suture._base.storage import write_json
from suture.chain.pack import Pack
from suture.repair.profiler import profile_rows
from suture_paper.planted import compared, pack_samples
from suture_paper.script import main


def profile_pack(
    *, campaign: str, pack: Path, scale: str, samples: int, flips: int, random_seed: int, out: Path
) -> None:
    """Predict a pack's single-flip recovery from feasible samples, and measure it on separately planted flips."""
    loaded = Pack.load(pack)
    rng = np.random.default_rng(seed_of(random_seed, "profile", loaded.name))
    started = time.process_time()
    strings, source = pack_samples(loaded, samples, rng)
    profile = profile_rows(loaded.problem.rows, strings)
    seconds = time.process_time() - started
    names = {"campaign": campaign, "pack": loaded.name}
    facts = {"family": loaded.family, "scale": scale, "qubits": loaded.problem.qubits, "sampling": source}
    row = names | facts | compared(loaded.problem, profile, pack_samples(loaded, flips, rng)[0], rng)
    write_json(out, "rows", {"profiles": [row], "profile_times": [names | {"seconds": seconds}]})


if __name__ == "__main__":
    main(profile_pack)
