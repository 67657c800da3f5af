"""`complete` where it reaches the work limit: how often, at what cost, and how far from a HiGHS MILP's optimum."""

import time

import numpy as np
from device_shots import print_table
from scipy.optimize import LinearConstraint, milp
from timing import agree

from suture import Decoder
from suture.problems.slack import Constraint, compile_problem

SHOTS, FEW = 10, 0.03

System = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
"""lower <= Cx <= upper, and a feasible string."""


def systems(rng: np.random.Generator) -> dict[str, System]:
    lines = np.vstack([np.kron(np.eye(16), np.ones(16)), np.kron(np.ones(16), np.eye(16))])
    edges = np.eye(1500)[[rng.choice(1500, 2, replace=False) for _ in range(3000)]].sum(axis=1)
    loads, prices, share = rng.integers(1, 1000, (5, 50)), rng.integers(100, size=(6, 50)), rng.integers(2, size=50)
    wider, wider_share = rng.integers(100, size=(7, 60)), rng.integers(2, size=60)
    return {
        "16 × 16 assignment": (lines, np.ones(32), np.ones(32), np.eye(16).ravel()),
        "Independent set, 1,500 vertices": (edges, np.zeros(3000), np.ones(3000), np.zeros(1500)),
        "5 knapsacks on 50 items": (loads, np.zeros(5), loads[:, :12].sum(axis=1), np.arange(50) < 12),
        "6 × 50 market split": (prices, prices @ share, prices @ share, share),
        "7 × 60 market split": (wider, wider @ wider_share, wider @ wider_share, wider_share),
    }


def _rows(name: str, system: System, rng: np.random.Generator) -> list[list[str]]:
    C, lower, upper, x = (part.astype(int) for part in system)
    terms: list[dict] = [{int(column): int(row[column]) for column in np.flatnonzero(row)} for row in C]
    constraints = [Constraint(f"r{i}", row, int(lower[i]), int(upper[i])) for i, row in enumerate(terms)]
    problem = compile_problem([f"x{j}" for j in range(len(x))], constraints, [])
    decoder, rows = Decoder.from_problem(problem, complete=True), []
    decoder.repair(rng.integers(2, size=(2, len(x))), 0)  # Compiles what is needed.
    for label, rate in ((f"{FEW:.0%} flips", FEW), ("random bits", 0.5)):
        shots, began = x ^ (rng.random((SHOTS, len(x))) < rate), time.process_time()
        result = decoder.repair(shots, 0)
        seconds = time.process_time() - began
        agree((problem.feasible(result.bits) == result.ok).all(), name)
        gap = "not known"
        if "market" not in name:  # HiGHS does not finish on that either.
            limits = {"constraints": LinearConstraint(C, lower, upper), "integrality": 1, "bounds": (0, 1)}
            fewest = np.array([round(milp(1 - 2 * shot, **limits).fun) + shot.sum() for shot in shots])
            agree((result.flips == fewest)[result.exact].all(), name)
            gap = f"{(result.flips - fewest).mean():.1f} over {fewest.mean():.1f}"
        counts = (f"{flags.sum()}/{SHOTS}" for flags in (result.ok, result.exact))
        rows.append([f"{name}, {label}", *counts, gap, f"{seconds / SHOTS * 1e3:.2g} ms"])
    return rows


def main() -> None:
    rng = np.random.default_rng(0)
    rows = [row for name, system in systems(rng).items() for row in _rows(name, system, rng)]
    print_table(["System", "Feasible", "Exact", "Mean flips above the fewest", "A shot"], rows)


if __name__ == "__main__":
    main()
