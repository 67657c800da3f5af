"""The errors of `estimate` on simulated circuits, beside post-selection and mthree with post-selection."""

import argparse
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from noisy_circuits import Case, cases

import suture
from suture.repair.inputs import as_counts

METHODS = ("Raw", "Post-selection", "mthree", "Estimate", "Noise-free shots")
RESAMPLES = 20


def spins(bits: np.ndarray) -> np.ndarray:
    """Every Z, and then every ZZ."""
    z = 1.0 - 2.0 * bits
    first, second = np.transpose([*combinations(range(bits.shape[1]), 2)])
    return np.c_[z, z[:, first] * z[:, second]]


def mitigator(readout: np.ndarray) -> Any:
    """mthree, given these (n, 2) readout errors exactly, which a calibration would only estimate."""
    from mthree import M3Mitigation

    tool = M3Mitigation()
    tool.cals_from_matrices([np.array([[1 - up, down], [up, 1 - down]], dtype=np.float32) for up, down in readout])
    return tool


def truth_of(case: Case) -> np.ndarray:
    width = case.C.shape[1]
    return case.ideal @ spins(np.arange(2**width)[:, None] >> np.arange(width) & 1)


def chance(case: Case) -> np.ndarray:
    """For the Zs and the ZZs, two bootstrap standard errors of the estimate's error less post-selection's."""
    rng, rows, truth, gaps = np.random.default_rng(0), suture.Decoder(case.C, case.b), truth_of(case), []
    for _ in range(RESAMPLES):
        found = suture.estimate(rows, rng.choice(case.shots, len(case.shots)), spins)
        gap = np.abs(found.value - truth) - np.abs(found.post_selected - truth)
        gaps.append([part.mean() for part in np.split(gap, [case.C.shape[1]])])
    return 2 * np.std(gaps, axis=0, ddof=1)


def errors(case: Case) -> tuple[np.ndarray, list[str], np.ndarray]:
    """(2, methods) mean absolute errors of the Zs and the ZZs, the warnings, and which of its intervals cover."""
    width, truth = case.C.shape[1], truth_of(case)
    found = suture.estimate(suture.Decoder(case.C, case.b), case.shots, spins)
    quasi = mitigator(case.readout).apply_correction(as_counts(case.shots), range(width))
    strings = np.array([[*map(int, reversed(key))] for key in quasi])
    weights = np.array([*quasi.values()]) * (strings @ case.C.T == case.b).all(axis=1)
    misses = np.abs([found.raw, found.post_selected, weights @ spins(strings) / weights.sum(), found.value] - truth)
    misses = np.vstack([misses, np.sqrt(2 / np.pi * np.abs(1 - truth**2) / len(case.shots))])  # By sampling alone.
    covered = (found.interval[0] <= truth) & (truth <= found.interval[1])
    return np.array([misses[:, :width].mean(axis=1), misses[:, width:].mean(axis=1)]), found.warnings, covered


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cache", type=Path, help="a folder in which to keep the simulated shots")
    print(
        f"| Circuit | Backend | Of | {' | '.join(METHODS)} | Ratio | Chance | Warning |\n|---|---|---|{'--:|' * 7}---|"
    )
    rows, coverage = [], []
    for case in cases(parser.parse_args().cache):
        table, warnings, covered = errors(case)
        coverage.append(covered.mean())
        for kind, row, margin in zip(("Z", "ZZ"), table, chance(case), strict=True):
            rows.append((case.family, bool(warnings), abs(row[3] - row[1]) > margin, row))
            numbers = *(f"{error:.3f}" for error in row), f"{row[3] / row[1]:.2f}", f"{margin:.3f}"
            cells = case.name, case.backend, kind, *numbers
            print(f"| {' | '.join(cells)} | {' '.join(text.split(':')[0] for text in warnings)} |", flush=True)
    families, warned, clear, table = map(np.array, zip(*rows, strict=True))
    print(f"\n| Family | Cases | {' | '.join(METHODS)} | Beats post-selection | Beats mthree |\n|---|{'--:|' * 8}")
    for family in (*dict.fromkeys(families), "All"):
        own = table[(families == family) | (family == "All")]
        wins = (own[:, 3:4] < own[:, 1:3]).sum(axis=0)
        print(f"| {family} | {len(own)} | {' | '.join(f'{error:.3f}' for error in np.median(own, axis=0))} |", end="")
        print(f" {wins[0]} | {wins[1]} |")
    for peer in (1, 2):
        ratios = table[:, 3] / table[:, peer]
        print(
            f"Error over that of {METHODS[peer]}: {ratios.min():.2f} to {ratios.max():.2f}, median "
            f"{np.median(ratios):.2f}, and at most {ratios[~warned].max():.2f} without a warning."
        )
    won = table[:, 3] < table[:, 1]
    for verb, own in (("wins", won), ("loses", ~won)):
        print(
            f"It {verb} {own.sum()}: {(own & clear).sum()} beyond chance, of which {(own & clear & warned).sum()} warn."
        )
    print(f"{warned.sum()} cases warn. The intervals hold {np.mean(coverage):.0%} of the noise-free values.")


if __name__ == "__main__":
    main()
