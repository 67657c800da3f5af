"""`complete` on real shots: the share repaired, the speed against a HiGHS MILP per shot, and the sets that it finds."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from device_shots import INDEPENDENT_SETS, MOLECULES, load, print_table
from scipy.optimize import LinearConstraint, milp
from timing import Comparison, agree, timed

from suture import Decoder, Problem

PEER_SHOTS, CONTROL_SHOTS = 60, 20_000


def compare(slow: bool, folder: Path | None = None) -> Iterator[Comparison]:
    if folder and folder.is_dir():
        for name in INDEPENDENT_SETS:
            yield from _speeds(name, *load(folder, name))


def _speeds(name: str, problem: Problem, shots: np.ndarray) -> Iterator[Comparison]:
    shots, edges = shots[~problem.feasible(shots)], _edges(problem)
    decoder, work = Decoder.from_problem(problem, complete=True), f"Complete repair, infeasible {name} shots"
    ours, result = timed(lambda: decoder.repair(shots, rng=0))
    picked = np.random.default_rng(0).choice(len(shots), PEER_SHOTS, replace=False)
    rows = LinearConstraint(edges, ub=1)
    theirs, found = timed(
        lambda: [milp(1 - 2.0 * y, constraints=rows, integrality=1, bounds=(0, 1)) for y in shots[picked]], 1
    )
    fewest = np.round([answer.fun for answer in found]) + shots[picked].sum(axis=1)
    agree((result.flips[picked] == fewest).all() and problem.feasible(result.bits).all(), work)
    yield Comparison(work, "HiGHS", ours / len(shots), theirs / PEER_SHOTS, 300)
    theirs, _ = timed(lambda: drop_greedily(edges, shots))
    yield Comparison(work, "greedy dropping in NumPy", ours / len(shots), theirs / len(shots))


def _edges(problem: Problem) -> np.ndarray:
    return problem.C[:, : problem.decisions].toarray()


def drop_greedily(edges: np.ndarray, shots: np.ndarray) -> np.ndarray:
    """In all shots at once, drop the vertex with the most conflicts, a random one of equals, until none is left."""
    adjacent, rng = (edges.T @ edges > 0) & ~np.eye(edges.shape[1], dtype=bool), np.random.default_rng(0)
    bits, active = shots.astype(np.float32), np.arange(len(shots))
    while len(active):
        conflicts = bits[active] @ adjacent.astype(np.float32) * bits[active]
        active, conflicts = active[conflicts.any(axis=1)], conflicts[conflicts.any(axis=1)]
        bits[active, (conflicts + rng.random(conflicts.shape, dtype=np.float32) / 2).argmax(axis=1)] = 0
    return bits.astype(np.uint8)


def _shares(name: str, problem: Problem, shots: np.ndarray) -> list[str]:
    default, complete = (Decoder.from_problem(problem, complete=flag).repair(shots, 0) for flag in (False, True))
    agree(problem.feasible(complete.bits[complete.ok]).all(), name)
    shares = problem.feasible(shots).mean(), default.ok.mean(), complete.ok.mean(), complete.exact.mean()
    verdict = "met" if complete.ok.all() and complete.exact.mean() >= 0.99 else "MISSED"
    return [name, *(f"{share:.2%}" for share in shares), f"{complete.flips.mean():.1f}", verdict]


def _sizes(name: str, problem: Problem, shots: np.ndarray) -> list[str]:
    decoder, rng = Decoder.from_problem(problem, complete=True), np.random.default_rng(1)
    noise = rng.integers(2, size=(CONTROL_SHOTS, shots.shape[1]))
    shuffled = rng.permuted(np.tile(shots, (CONTROL_SHOTS // len(shots), 1)), axis=0)
    repaired, *controls = (decoder.repair(bits, rng).bits for bits in (shots, noise, shuffled))
    cells = []
    for strings in (shots[problem.feasible(shots)], repaired, drop_greedily(_edges(problem), shots), *controls):
        sizes = strings.sum(axis=1)
        cells.append(f"{sizes.mean():.2f} ± {1.96 * sizes.std() / len(sizes) ** 0.5:.2f}" if len(sizes) else "none")
    return [name, *cells, str(repaired.sum(axis=1).max()), str(decoder.repair([[1] * shots.shape[1]]).bits.sum())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of real shots")
    folder = parser.parse_args().folder
    if not folder.is_dir():
        print("Skipped: this needs the folder of real shots.")
        return
    heading = ["Data", "Measured feasible", "Default", "`complete`", "Exact", "Mean flips", "100%, and 99% exact"]
    print_table(heading, [_shares(name, *load(folder, name)) for name in INDEPENDENT_SETS | MOLECULES])
    heading = ["Mean set size", "Feasible shots", "`complete`", "Greedy", "Random bits", "Shuffled", "Best", "Optimum"]
    print_table(heading, [_sizes(name, *load(folder, name)) for name in INDEPENDENT_SETS])


if __name__ == "__main__":
    main()
