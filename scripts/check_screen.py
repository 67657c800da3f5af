#!/usr/bin/env python3
"""Test the zero-column screen."""

from pathlib import Path

import numpy as np

from suture._base.seeds import seed_of
from suture._base.storage import write_table
from suture.chain.samples import feasible_samples
from suture.problems.encodings import set_cover
from suture.repair.profiler import profile_rows
from suture_paper.planted import compared
from suture_paper.script import main


def check_screen(*, samples: int, flips: int, random_seed: int, out: Path) -> None:
    """Put the zero-column screen to a cover of 8 variables, 5 sets and 3 slack bits, whose last set is empty."""
    problem = set_cover([[0, 1], [1, 2], [2, 3]], [1] * 5, unary=True)
    rng = np.random.default_rng(seed_of(random_seed, "screen"))
    profile = profile_rows(problem.rows, feasible_samples(problem, samples, rng)[0])
    row = compared(problem, profile, feasible_samples(problem, flips, rng)[0], rng)
    write_table(out, [{"qubits": problem.qubits, "rejected": bool(profile.zero_columns)} | row])


if __name__ == "__main__":
    main(check_screen)
