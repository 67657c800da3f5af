"""`polish` on the railway shots, beside dwave-samplers' steepest descent on their QUBO from the same starts."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import dimod
import numpy as np
from device_shots import RAILWAYS, load, print_table
from dwave.samplers import SteepestDescentSolver
from timing import Comparison, agree, timed

from suture import Decoder, polish

OPTIMA = {"12 trains": 18, "6 trains": 14 / 3}
EVERY = 5
"""One shot in this many is a start, so that every job has some."""


def compare(slow: bool, folder: Path | None = None) -> Iterator[Comparison]:
    if folder and folder.is_dir():
        for name in RAILWAYS:
            ours, *theirs = (seconds / max(1, optima) for _, seconds, _, _, optima in _runs(folder, name))
            yield Comparison(f"An optimum from the shots of {name}", "steepest descent", ours, min(theirs))


def _runs(folder: Path, name: str) -> Iterator[tuple[str, float, float, float, int]]:
    """Each method's seconds, feasible share, mean objective where feasible, and number of optimal strings."""
    problem, shots = load(folder, name)
    starts, decoder = shots[::EVERY], Decoder.from_problem(problem, complete=True)
    qubo = dimod.BQM(problem.decisions, "BINARY")
    for i, j, weight in np.loadtxt(folder / RAILWAYS[name] / "qubo.csv", delimiter=",", skiprows=1):
        qubo.add_linear(int(i), weight) if i == j else qubo.add_quadratic(int(i), int(j), weight)

    def descend(bits: np.ndarray) -> np.ndarray:
        found = SteepestDescentSolver().sample(qubo, initial_states=(bits.astype(np.int8), list(qubo.variables)))
        return found.record.sample[:, np.argsort(list(found.variables))]

    for method, action in (
        ("Repair and `polish`", lambda: polish(problem, decoder.repair(starts, 0).bits, 0)),
        ("Steepest descent", lambda: descend(starts)),
        ("Repair and steepest descent", lambda: descend(decoder.repair(starts, 0).bits)),
    ):
        seconds, found = timed(action)
        values = problem.objective(found[problem.feasible(found)])
        agree(values.min() > OPTIMA[name] - 1e-6 and ("polish" not in method or len(values) == len(starts)), method)
        yield method, seconds, len(values) / len(starts), values.mean(), int((values < OPTIMA[name] + 1e-6).sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of real shots")
    folder = parser.parse_args().folder
    if not folder.is_dir():
        print("Skipped: this needs the folder of real shots.")
        return
    rows = [
        [name, method, f"{seconds:.3f} s", f"{feasible:.1%}", f"{mean:.2f}", f"{optima:,}", f"{optima / seconds:,.0f}"]
        for name in RAILWAYS
        for method, seconds, feasible, mean, optima in _runs(folder, name)
    ]
    print_table(["Set", "Method", "Time", "Feasible", "Mean", "Optimal", "Optima a second"], rows)


if __name__ == "__main__":
    main()
