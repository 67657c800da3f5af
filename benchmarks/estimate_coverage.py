"""How often the 95% intervals of `estimate` hold the truth, on seeded shots for which its model is right."""

import argparse
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.sparse import eye_array, kron

import suture

SHOTS = 2000
OBSERVABLES = ("Z₀", "Z₁Z₂", "Z₀Zₙ₋₁", "Mean ZZ of neighbours")


def blocks(count: int, width: int, ones: int) -> suture.Decoder:
    return suture.Decoder(kron(eye_array(count), np.ones((1, width)), "csr"), [ones] * count)


def flipped(strings: np.ndarray, rates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return (strings ^ (rng.random(strings.shape) < np.where(strings, rates[..., 1], rates[..., 0]))).astype(np.uint8)


def _spins(bits: np.ndarray) -> np.ndarray:
    z = 1.0 - 2.0 * bits
    return np.c_[z[:, 0], z[:, 1] * z[:, 2], z[:, 0] * z[:, -1], (z[:, 1:] * z[:, :-1]).mean(axis=1)]


def _states(rng: np.random.Generator) -> Iterator[tuple[str, suture.Decoder, np.ndarray]]:
    """Each state is an even mixture of its rows."""
    strings = np.array([np.isin(range(8), ones) for ones in combinations(range(8), 4)])
    yield "Random weights, 4 of 8", blocks(1, 8, 4), rng.choice(strings, 10_000, p=rng.dirichlet(np.full(70, 0.3)))
    yield "A known string, 3 of 6", blocks(1, 6, 3), np.array([[1, 0, 1, 1, 0, 0]])
    for sites in (10, 16):
        yield f"Two Néel states, {sites} sites", blocks(1, sites, sites // 2), np.tile(np.eye(2, dtype=int), sites // 2)
    colors = rng.choice(3, (200_000, 10), p=[0.7, 0.2, 0.1])
    yield "10 one-hot blocks", blocks(10, 3, 1), np.eye(3, dtype=np.uint8)[colors].reshape(-1, 30)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=100, help="for each state; in every other one, rates vary by bit")
    rng, trials = np.random.default_rng(3), parser.parse_args().trials
    print(f"| State | {' | '.join(OBSERVABLES)} | Warned |\n|---|{'--:|' * 5}")
    for name, rows, strings in _states(rng):
        truth, outcomes = _spins(strings).mean(axis=0), []
        for trial in range(trials):
            rates = np.array([0.04, 0.08]) * (1 + trial % 2 * rng.uniform(-0.7, 0.7, (strings.shape[1], 2)))
            found = suture.estimate(rows, flipped(rng.choice(strings, SHOTS), rates, rng), _spins, rng=trial)
            outcomes.append([*(found.interval[0] <= truth) & (truth <= found.interval[1]), bool(found.warnings)])
        print(f"| {name} | {' | '.join(f'{share:.0%}' for share in np.mean(outcomes, axis=0))} |", flush=True)


if __name__ == "__main__":
    main()
