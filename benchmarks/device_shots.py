"""The public shots from real devices. docs/real-data.md gives their sources and the folder's layout."""

import json
from pathlib import Path

import numpy as np

from suture import Problem, read_problem

INDEPENDENT_SETS = {"kangaroo": "mis_fez_kangaroo", "sparrow": "mis_fez_sparrow", "Boston": "mis_aquila_boston"}
RAILWAYS = {"12 trains": "rail_advantage_12_trains", "6 trains": "rail_advantage_6_trains"}
JOB_SIZES = {"kangaroo": 1024, "sparrow": 1024, "12 trains": 500, "6 trains": 500}
"""Jobs are runs of this many rows."""


def load(folder: Path, name: str) -> tuple[Problem, np.ndarray]:
    """A set's problem, and its shots as (S, n) with variable j in column j."""
    home = folder / (INDEPENDENT_SETS | RAILWAYS)[name]
    if (home / "shots.npz").exists():
        shots = np.load(home / "shots.npz")["shots"]
    elif (home / "shots.npy").exists():
        shots = np.load(home / "shots.npy")
    else:
        counts = [pair for path in sorted(home.glob("*.json")) for pair in json.loads(path.read_text())[0][1].items()]
        shots = np.repeat([list(map(int, key[::-1])) for key, _ in counts], [count for _, count in counts], axis=0)
    return read_problem(home / "problem.lp"), shots.astype(np.uint8)


def print_table(heading: list[str], rows: list[list[str]]) -> None:
    """As Markdown, with every column but the first aligned right."""
    lines = [heading, ["---", *["--:"] * (len(heading) - 1)], *rows]
    print("\n".join(f"| {' | '.join(line)} |" for line in lines), end="\n\n", flush=True)
