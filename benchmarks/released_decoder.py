"""The default decoder against another checkout of the project: the same draws, and no slower.

For the first release: git worktree add ../release 4586ffe && python benchmarks/released_decoder.py ../release
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

ROUNDS, REPEATS, SHOTS = 3, 7, 30_000


def measure() -> dict[str, tuple[float, str]]:
    """Per system, the CPU seconds a shot and a digest of the repairs. It uses only what every release has."""
    from suture import Decoder

    rng, found = np.random.default_rng(0), {}
    systems = {f"{3 * blocks} q of one-hot blocks": np.kron(np.eye(blocks), np.ones(3)) for blocks in (12, 40)}
    systems["60 q of sparse integer rows"] = 1.0 * rng.integers(-2, 3, (30, 60)) * (rng.random((30, 60)) < 0.1)
    for name, C in systems.items():
        x = (np.arange(C.shape[1]) % 3 == 0).astype(np.uint8)
        decoder, shots, seconds = Decoder(C, C @ x), x ^ (rng.random((SHOTS, len(x))) < 0.02), []
        for _ in range(REPEATS):
            began = time.process_time()
            result = decoder.repair(shots, rng=0)
            seconds.append(time.process_time() - began)
        found[name] = min(seconds) / SHOTS, hashlib.sha256(result.bits.tobytes()).hexdigest()
    return found


def _in_checkout(root: Path) -> dict[str, tuple[float, str]]:
    paths = os.pathsep.join(map(str, (root / "src", Path(__file__).parent)))
    code = "import json, released_decoder; print(json.dumps(released_decoder.measure()))"
    return json.loads(subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": paths}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("release", type=Path, help="the other checkout")
    release = parser.parse_args().release
    if not (release / "src" / "suture").is_dir():
        print("Skipped: this needs another checkout of the project.")
        return
    runs = [(_in_checkout(Path(__file__).resolve().parents[1]), _in_checkout(release)) for _ in range(ROUNDS)]
    print("| 2% flips | Ours | Theirs | Ratio | Draws |\n|---|--:|--:|--:|---|")
    for name in runs[0][0]:
        (ours, our_draws), (theirs, their_draws) = (min(run[side][name] for run in runs) for side in (0, 1))
        draws = "the same" if our_draws == their_draws else "DIFFERENT"
        print(f"| {name} | {ours * 1e9:.0f} ns | {theirs * 1e9:.0f} ns | {theirs / ours:.2f}× | {draws} |")


if __name__ == "__main__":
    main()
