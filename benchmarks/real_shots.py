"""Real shots: the share that is repaired, the speed beside a MILP, and whether they beat noise and a laptop."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from device_shots import INDEPENDENT_SETS, JOB_SIZES, RAILWAYS, load, print_table
from scipy.optimize import LinearConstraint, milp
from timing import Comparison, agree, timed

from suture import Decoder, Problem, compare_with_noise

PEER_SHOTS = 60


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
    yield Comparison(work, "HiGHS", ours / len(shots), theirs / PEER_SHOTS)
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
    return [name, *(f"{share:.2%}" for share in shares), f"{complete.flips.mean():.1f}"]


def _answer(name: str, problem: Problem, shots: np.ndarray, seeds: int) -> None:
    jobs = np.arange(len(shots)) // JOB_SIZES.get(name, len(shots))
    seconds, found = timed(lambda: compare_with_noise(problem, shots, jobs=jobs), 2)
    others = [compare_with_noise(problem, shots, jobs=jobs, rng=seed) for seed in range(1, seeds)]
    print(f"{name}, compared in {seconds:.1f} s\n{found}")
    print("Both answers, by seed:", *((each.beats_noise, each.beats_classical) for each in (found, *others)), "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of real shots")
    parser.add_argument("--seeds", type=int, default=1, help="how often to draw the controls")
    arguments = parser.parse_args()
    folder, names = arguments.folder, INDEPENDENT_SETS | RAILWAYS
    if not folder.is_dir():
        print("Skipped: this needs the folder of real shots.")
        return
    heading = ["Data", "Measured feasible", "Default", "`complete`", "Exact", "Mean flips"]
    print_table(heading, [_shares(name, *load(folder, name)) for name in names])
    for name in names:
        _answer(name, *load(folder, name), arguments.seeds)


if __name__ == "__main__":
    main()
