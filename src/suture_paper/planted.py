"""Flips planted in feasible strings, on which the profile and the decoders are checked."""

from typing import Any

import numpy as np

from suture.chain.pack import Pack
from suture.chain.samples import feasible_samples
from suture.problems.model import Problem
from suture.repair.decoder import Decoder
from suture.repair.profiler import Profile


def pack_samples(pack: Pack, count: int, rng: np.random.Generator) -> tuple[np.ndarray, str]:
    return feasible_samples(pack.problem, count, rng, seed=pack.seed, transitions=pack.transitions)


def plant_flips(strings: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each string with one bit flipped, at a uniform position."""
    flipped = strings.copy()
    flipped[np.arange(len(strings)), rng.integers(strings.shape[1], size=len(strings))] ^= 1
    return flipped


def compared(problem: Problem, profile: Profile, strings: np.ndarray, rng: np.random.Generator) -> dict[str, Any]:
    """The profile's predictions, beside what the decoder does with one flip in each string."""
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
