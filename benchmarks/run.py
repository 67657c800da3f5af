"""Time each piece beside its peer on one core, check that their answers agree, and print the ratios."""

import argparse
import os
from importlib import import_module
from pathlib import Path

ON_REAL_SHOTS = ("real_shots", "chemistry", "polishing", "estimate_speed")
BENCHMARKS = (
    *("generic_decoder", "block_decoders", "weighted_decoder", "assignments", *ON_REAL_SHOTS),
    *("tables", "chains", "growth", "training"),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[*BENCHMARKS, "release"], default=BENCHMARKS)
    parser.add_argument("--slow", action="store_true", help="add the slowest peers, and the paper's largest campaigns")
    parser.add_argument("--release", type=Path, help="a checkout of the release to compare with (default: from git)")
    parser.add_argument("--profile", type=Path, metavar="FILE", help="also compare `suture profile FILE` with it")
    parser.add_argument("--shots", type=Path, help="the folder of real shots, without which their rows are left out")
    arguments = parser.parse_args()
    os.environ.update({f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "RAYON")})
    inputs = {"release": [arguments.release, arguments.profile]} | {name: [arguments.shots] for name in ON_REAL_SHOTS}
    print("| Work | Ours | Peer | Theirs | Ratio |\n|---|--:|---|--:|--:|")
    names = [*arguments.only, *(["release"] if arguments.release or arguments.profile else [])]
    for name in dict.fromkeys(names):
        for work, peer, ours, theirs in import_module(name).compare(arguments.slow, *inputs.get(name, ())):
            cells = work, _duration(ours), peer, _duration(theirs), _times(theirs / ours)
            print(f"| {' | '.join(cells)} |", flush=True)


def _duration(seconds: float) -> str:
    units = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6))
    unit, size = next((pair for pair in units if seconds >= pair[1]), ("ns", 1e-9))
    return f"{seconds / size:.3g} {unit}"


def _times(ratio: float) -> str:
    return f"{float(f'{ratio:.3g}'):,.0f}×" if ratio >= 10 else f"{ratio:.2g}×"


if __name__ == "__main__":
    main()
