"""What a noisy run is held against: its pack's ideal chain, and a feasible string drawn at random."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from suture._base.seeds import seed_of
from suture.chain.pack import Pack
from suture.chain.samples import feasible_samples
from suture.chain.sliced import SlicedRegister
from suture.simulation.run import Outcome

_IDEAL_SHOTS = 2**15
"""A marginal is then off by 0.003 at most, as a standard error: a tenth of what 256 shots allow."""
_RANDOM_STRINGS = 2**13
_ENCODINGS = {
    "uniform": ("soft", "domain_wall"),
    "suture_g": ("soft", "domain_wall"),
    "idle": ("soft", "domain_wall"),
    "coset": ("soft", "domain_wall", "hard"),
    "suture_c_relaxed": ("hard",),
}


def arms_for(pack: Pack, arms: Iterable[str]) -> list[str]:
    """The arms that suit a pack's encoding. `idle` stands for the graph-aware decoder here, so it follows SUTURE_G."""
    encoding = pack.problem.coloring.encoding if pack.problem.coloring else None
    return [arm for arm in arms if encoding in _ENCODINGS.get(arm, [encoding])]


@dataclass(frozen=True, eq=False)
class Yardstick:
    """Objectives are given as costs: negated, if the problem maximises."""

    pack: Pack
    marginals: np.ndarray
    """(n,): each variable's chance to end as 1 without noise."""
    facts: dict[str, Any]
    """The pack's columns. `start` is the seed's cost, and `start_distance` what a register that never moved scores."""

    @classmethod
    def of(cls, pack: Pack, random_seed: int) -> "Yardstick":
        rng, problem = np.random.default_rng(seed_of(random_seed, "yardstick", pack.name)), pack.problem
        ideal = SlicedRegister(pack.seed, _IDEAL_SHOTS)
        for segment, angle in enumerate(pack.angles):
            ideal.run([pack.transition(segment)], rng.random((1, _IDEAL_SHOTS), dtype=np.float32) < np.sin(angle) ** 2)
        random, _ = feasible_samples(problem, _RANDOM_STRINGS, rng, seed=pack.seed, transitions=pack.transitions)
        objectives = {
            "optimum": pack.optimum,
            "ideal": ideal.mean(problem.terms),
            "random": problem.objective(random).mean(),
            "start": problem.objective(pack.seed[None])[0],
        }
        facts = {"pack": pack.name, "family": pack.family, "qubits": problem.qubits, "can_move": pack.can_move}
        facts["training"] = "converged" if pack.name.endswith("-converged") else "paper"
        marginals = np.array([ones.bit_count() for ones in ideal.slices]) / _IDEAL_SHOTS
        facts["start_distance"] = float(np.abs(pack.seed - marginals).mean())
        return cls(pack, marginals, facts | {name: _cost(pack, value) for name, value in objectives.items()})

    def row(self, outcome: Outcome) -> dict[str, Any]:
        """`distance` is the mean over the variables of the gap between the final register's marginal and the ideal."""
        register, objectives, best = outcome.register, outcome.register_objectives, outcome.best_measured
        return {
            "survived": outcome.survived,
            "distance": None if register is None else float(np.abs(register.mean(axis=0) - self.marginals).mean()),
            "register_mean": None if objectives is None else _cost(self.pack, objectives.mean()),
            "measured_best": best and _cost(self.pack, best.objective),
        }


def _cost(pack: Pack, objective: float | None) -> float | None:
    return None if objective is None else float(objective) * (-1 if pack.problem.maximize else 1) + 0.0
