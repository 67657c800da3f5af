"""Plain reference implementations, and small packs, for the tests of problems and chains."""

from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import stats

from suture.problems.slack import Constraint, compile_problem
from suture_paper.packs import build_pack, domain_wall_pack, screened_instance

SMALL_SPECS = {
    "soft_edge": {"graph": "cycle", "vertices": 5},
    "hard_edge": {"graph": "cycle", "vertices": 3, "max_weight": 10},
    "kv": {"vertices": 3, "edges": 2, "max_weight": 20},
    "facility_location": {"demands": 2, "facilities": 3, "max_weight": 20},
    "set_cover": {"sets": 6, "elements": 4, "density": 0.35},
    "partition": {"points": 5, "parts": 3, "edges": 4, "max_weight": 20},
}


def untrained_pack(family, *, rounds=2, copy=1, **spec):
    instance = screened_instance({"family": family} | SMALL_SPECS[family] | spec, copy, np.random.default_rng(copy))
    return build_pack(family, instance, rounds=rounds, evaluations=0, step=0.5, shots=512)


def every_string(width):
    return (np.arange(2**width)[:, None] >> np.arange(width) & 1).astype(np.uint8)


def brute_force_feasible(problem):
    strings = every_string(problem.qubits)
    return strings[problem.feasible(strings)]


def as_set(strings):
    return set(map(tuple, strings.tolist()))


def random_problem(rng, *, decisions=7, rows=3, maximize=False):
    """Signed rows of every kind around a hidden feasible string, and an objective of degree 3."""
    hidden, constraints = rng.integers(2, size=decisions), []
    for row in range(rows):
        values = rng.integers(-4, 5, size=decisions) * (rng.random(decisions) < 0.5)
        total = int(values @ hidden)
        bounds = [(total, total), (None, total + 1), (total - 1, None), (total - 1, total + 1)][rng.integers(4)]
        constraints.append(Constraint(f"r{row}", dict(enumerate(values.tolist())), *bounds))
    products = (rng.choice(decisions, degree, replace=False) for degree in rng.integers(4, size=12))
    terms = [(rng.normal(), [j if rng.random() < 0.5 else ~j for j in product]) for product in products]
    return compile_problem([f"x{j}" for j in range(decisions)], constraints, terms, maximize=maximize)


def plain_history(pack):
    """String -> probability, before each segment and after the last, straight from the definition of a transition."""
    history = [{tuple(pack.seed.tolist()): 1.0}]
    for segment, angle in enumerate(pack.angles):
        active, signs = pack.transition(segment)
        u = np.zeros(pack.problem.qubits, dtype=int)
        u[list(active)] = signs
        after = defaultdict(float)
        for string, probability in history[-1].items():
            held = not any(string[j] for j in active if not u[j])
            partners = [tuple(x.tolist()) for x in (string + u, string - u) if held and x.min() >= 0 and x.max() <= 1]
            after[string] += probability * np.cos(angle) ** 2
            after[partners[0] if partners else string] += probability * np.sin(angle) ** 2
        history.append(after)
    return history


def plain_expectation(pack):
    final = plain_history(pack)[-1]
    return pack.problem.objective(np.array(list(final))) @ np.array(list(final.values()))


CHAIN_SPECS = {
    "soft": {"family": "soft_edge", "graph": "cycle", "vertices": 3},
    "long": {"family": "soft_edge", "graph": "planted", "vertices": 24},
    "hard": {"family": "hard_edge", "graph": "cycle", "vertices": 5, "max_weight": 10},
    "kv": {"family": "kv", "vertices": 4, "edges": 4, "max_weight": 20},
    "facility": {"family": "facility_location", "demands": 2, "facilities": 2, "max_weight": 20},
    "cover": {"family": "set_cover", "sets": 5, "elements": 4, "density": 0.35},
    "partition": {"family": "partition", "points": 5, "parts": 2, "edges": 4, "max_weight": 20},
}


@cache
def pack_of(name):
    if name == "wall":
        return domain_wall_pack(name, pack_of("soft"))
    rng = np.random.default_rng(0)
    pack = build_pack(name, screened_instance(CHAIN_SPECS[name], 0, rng), rounds=2, evaluations=0, step=0.5, shots=1)
    return replace(pack, angles=rng.uniform(0.4, 1.2, pack.segments))


def assert_drawn_from(strings, outcomes, probabilities):
    """A chi-squared test, with the rare outcomes pooled."""
    seen = Counter(row.tobytes() for row in strings)
    observed = np.array([seen[row.tobytes()] for row in outcomes.astype(np.uint8)])
    expected = probabilities * len(strings)
    common = expected >= 10
    assert observed[expected > 0].sum() == len(strings)
    observed, expected = (np.append(part[common], part[~common].sum() + 1) for part in (observed, expected))
    assert stats.chisquare(observed, expected).pvalue > 1e-4
