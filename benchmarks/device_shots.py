"""The public shots from real devices. docs/real-data.md gives their sources and the folder's layout."""

import json
from pathlib import Path

import numpy as np

from suture import Problem, read_problem

INDEPENDENT_SETS = {"kangaroo": "mis_fez_kangaroo", "sparrow": "mis_fez_sparrow", "Boston": "mis_aquila_boston"}
MOLECULES = {"H₂O": "sqd_fez_h2o_26q", "N₂": "sqd_fez_n2_32q"}


def load(folder: Path, name: str) -> tuple[Problem, np.ndarray]:
    """A set's problem, and its shots as (S, n) with variable j in column j."""
    home = folder / (INDEPENDENT_SETS | MOLECULES)[name]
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
