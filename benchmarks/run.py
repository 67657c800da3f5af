"""Time each piece beside its peer on one core, check that their answers agree, and print the ratios."""

import argparse
import os
from importlib import import_module

BENCHMARKS = ("generic_decoder", "block_decoders", "tables", "chains", "growth")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=BENCHMARKS, default=BENCHMARKS)
    parser.add_argument("--slow", action="store_true", help="add Aer at width 10, and enumeration at 16%% flips")
    arguments = parser.parse_args()
    os.environ.update({f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "RAYON")})
    print("| Work | Ours | Peer | Theirs | Ratio | Target |\n|---|--:|---|--:|--:|---|")
    for name in arguments.only:
        for work, peer, ours, theirs, target in import_module(name).compare(arguments.slow):
            verdict = f"{_times(target)} {'met' if theirs / ours >= target else 'MISSED'}" if target else ""
            print(
                f"| {work} | {_duration(ours)} | {peer} | {_duration(theirs)} | {_times(theirs / ours)} | {verdict} |"
            )


def _duration(seconds: float) -> str:
    units = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6))
    unit, size = next((pair for pair in units if seconds >= pair[1]), ("ns", 1e-9))
    return f"{seconds / size:.3g} {unit}"


def _times(ratio: float) -> str:
    return f"{float(f'{ratio:.3g}'):,.0f}×" if ratio >= 10 else f"{ratio:.2g}×"


if __name__ == "__main__":
    main()
