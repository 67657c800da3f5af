"""Time and memory of reading shot files at the limit of 128 MiB, each in a process that may take 4 GB."""

import resource
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from suture import read_shots
from suture.problems.slack import compile_problem
from suture.shots.records import MAX_SHOT_BYTES, MAX_SHOTS

# What comes before the shots, one shot with ? for each bit, and what comes in place of the last character.
LAYOUTS = {
    "Lines of 7 bits": ("", "???????\n", "\n"),
    "CSV with 4 named columns": ("x3,x2,x1,x0\n", "?,?,?,?\n", "\n"),
    "A table of counts, 26 bits": ("bitstring,count\n", "?" * 26 + ",1\n", "\n"),
    "JSON counts, 26 bits": ("{", '"' + "?" * 26 + '":1,', "}"),
    "JSON rows of 2 bits": ("[", " [?, ?],", "]"),
}


def _write(path: Path, start: str, shot: str, end: str) -> None:
    rows = np.tile(np.frombuffer(shot.encode(), np.uint8), (min(MAX_SHOTS, (MAX_SHOT_BYTES - 100) // len(shot)), 1))
    bits = np.flatnonzero(rows[0] == ord("?"))
    rows[:, bits] = np.random.default_rng(0).integers(ord("0"), ord("2"), (len(rows), len(bits)), np.uint8)
    path.write_bytes(start.encode() + rows.tobytes()[:-1] + end.encode())


def _read(path: Path, width: int) -> str:
    resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)
    warnings.simplefilter("ignore")
    began = time.process_time()
    shots = read_shots(path, compile_problem([f"x{j}" for j in range(width)], [], []))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    return f"{len(shots):,} | {time.process_time() - began:.0f} | {peak:.1f} GB"


def main() -> None:
    print("| File | Shots | CPU seconds | Peak memory |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "shots"
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            for name, (start, shot, end) in LAYOUTS.items():
                pool.submit(_write, path, start, shot, end).result()
                print(f"| {name} | {pool.submit(_read, path, shot.count('?')).result()} |", flush=True)


if __name__ == "__main__":
    main()
