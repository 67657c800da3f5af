"""Step 3: the static profile, and its validation by the real decoder on planted flips."""

import time
from pathlib import Path
from typing import Any

import numpy as np

from suture._seeds import seed_of
from suture._storage import write_json, write_table
from suture.chain.pack import Pack
from suture.chain.samples import feasible_samples
from suture.problems.encodings import set_cover
from suture.problems.model import Problem
from suture.repair.decoder import Decoder
from suture.repair.profiler import Profile, profile_rows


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
    row = names | facts | _compared(loaded.problem, profile, pack_samples(loaded, flips, rng)[0], rng)
    write_json(out, "rows", {"profiles": [row], "profile_times": [names | {"seconds": seconds}]})


def check_screen(*, samples: int, flips: int, random_seed: int, out: Path) -> None:
    """Put the zero-column screen to a cover of 8 variables, 5 sets and 3 slack bits, whose last set is empty."""
    problem = set_cover([[0, 1], [1, 2], [2, 3]], [1] * 5, unary=True)
    rng = np.random.default_rng(seed_of(random_seed, "screen"))
    profile = profile_rows(problem.rows, feasible_samples(problem, samples, rng)[0])
    row = _compared(problem, profile, feasible_samples(problem, flips, rng)[0], rng)
    write_table(out, [{"qubits": problem.qubits, "rejected": bool(profile.zero_columns)} | row])


def pack_samples(pack: Pack, count: int, rng: np.random.Generator) -> tuple[np.ndarray, str]:
    return feasible_samples(pack.problem, count, rng, seed=pack.seed, transitions=pack.transitions)


def plant_flips(strings: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each string with one bit flipped, at a uniform position."""
    flipped = strings.copy()
    flipped[np.arange(len(strings)), rng.integers(strings.shape[1], size=len(strings))] ^= 1
    return flipped


def _compared(problem: Problem, profile: Profile, strings: np.ndarray, rng: np.random.Generator) -> dict[str, Any]:
    result = Decoder.from_problem(problem).repair(plant_flips(strings, rng), rng)
    silent, recovered = result.ok & (result.flips == 0), (result.bits == strings).all(axis=1)
    return {
        "silent_fraction": profile.silent_fraction,
        "suspect_width": profile.suspect_width,
        "degeneracy": profile.degeneracy,
        "predicted_recovery": profile.predicted_recovery,
        "flips": len(strings),
        "measured_silent": float(silent.mean()),
        "measured_recovery": None if silent.all() else float(recovered[~silent].mean()),
    }
