"""How often `compare_with_noise` credits generated shots that deserve no credit, and some that do.

Run as a script, it prints those rates.
"""

import argparse
from itertools import combinations

import numpy as np

import suture
from suture.problems.slack import Constraint, compile_problem, with_slack

KINDS = "independent set", "one-hot", "count", "knapsack", "permutation", "tiny"
IMPOSTORS = "coin", "drifting coin", "stuck", "stuck and misread", "uniform", "30 shots of a coin"


def _problem(kind: str, rng: np.random.Generator) -> suture.Problem:
    pairs = []
    if kind == "independent set":
        weights = np.ones(18)
        rows = [({j: 1, k: 1}, None, 1) for j, k in combinations(range(18), 2) if rng.random() < 0.2]
    elif kind == "one-hot":
        weights = rng.integers(1, 9, 18)
        rows = [(dict.fromkeys(range(j, j + 3), 1), 1, 1) for j in range(0, 18, 3)]
    elif kind == "count":
        weights, rows = rng.normal(size=16), [(dict.fromkeys(range(16), 1), 6, 6)]
        pairs = [(rng.normal(), pair) for pair in combinations(range(16), 2)]
    elif kind == "knapsack":
        sizes = rng.integers(3, 20, 14)
        weights, rows = sizes + rng.integers(8, size=14), [(dict(enumerate(sizes.tolist())), None, 60)]
    elif kind == "permutation":
        lines = [line for j in range(4) for line in (range(4 * j, 4 * j + 4), range(j, 16, 4))]
        weights, rows = rng.integers(1, 30, 16), [(dict.fromkeys(line, 1), 1, 1) for line in lines]
    else:  # A fifth of its feasible strings are optimal.
        weights, rows = np.array([1, 1, 2, 2, 2, 2]), [(dict.fromkeys(range(6), 1), 3, 3)]
    return compile_problem(
        [f"x{j}" for j in range(len(weights))],
        [Constraint(f"row{place}", *row) for place, row in enumerate(rows)],
        [(weight, (j,)) for j, weight in enumerate(weights)] + pairs,
        maximize=kind in ("independent set", "knapsack", "tiny"),
    )


class Case:
    """A problem that is small enough to list. The knapsack's shots have their slack."""

    def __init__(self, kind: str) -> None:
        rng = np.random.default_rng(1)
        self.problem = problem = _problem(kind, rng)
        self.decoder = suture.Decoder.from_problem(problem, complete=True)
        strings = (np.arange(2**problem.decisions)[:, None] >> np.arange(problem.decisions) & 1).astype(np.uint8)
        strings = strings[problem.feasible(strings)]
        self.feasible = with_slack(problem, strings) if kind == "knapsack" else strings
        self.optimum = self.feasible[(problem.objective(strings) * (1 if problem.maximize else -1)).argmax()]
        noise = self.decoder.repair(rng.random((1000, len(self.optimum))) < 0.5, rng).bits
        self.middling = noise[np.argsort(problem.objective(noise))[400:600]]

    def draw(self, source: str, rng: np.random.Generator, count: int) -> np.ndarray:
        chance = rng.random((30 if source.startswith("30") else count, len(self.optimum)))
        if source == "uniform":
            return rng.choice(self.feasible, count)
        if source.startswith("stuck"):
            return rng.choice(self.middling) ^ (chance < rng.uniform(0.01, 0.2) * (source != "stuck"))
        if source == "drifting coin":  # Five jobs, which are not labelled.
            return chance < rng.uniform(0.1, 0.9, 5)[np.arange(count) % 5, None]
        if source == "5% optima":
            return np.where(rng.random((count, 1)) < 0.05, self.optimum, chance < 0.5)
        return chance < rng.uniform(0.02, 0.98)

    def compare(self, source: str, seed: int, count: int = 1000):
        rng = np.random.default_rng([seed, *source.encode()])
        return suture.compare_with_noise(self.problem, self.draw(source, rng, count), self.decoder, rng=rng)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=100)
    seeds = range(parser.parse_args().trials)
    for kind in KINDS:
        case = Case(kind)
        for source in (*IMPOSTORS, "5% optima"):
            share = np.mean([case.compare(source, seed).beats_noise is True for seed in seeds])
            print(f"{kind:16} {source:20} {share:4.0%}", flush=True)


if __name__ == "__main__":
    main()
