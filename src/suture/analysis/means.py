"""The diagnosis beside the two answers: the shots' mean against that of random bits, and of their shuffled copy."""

import math
from typing import Any

import numpy as np

from suture.analysis.comparison_text import CONTROLS, figure_text
from suture.analysis.intervals import Estimate, difference_of, mean_of
from suture.analysis.pipeline import Pipeline, Sample
from suture.analysis.tails import FEWEST


def shuffled_copy(pipeline: Pipeline, shots: np.ndarray, jobs: np.ndarray | None) -> tuple[Sample, np.ndarray]:
    """Shots in random order, with each column shuffled within blocks, and each shot's block. Jobs are kept whole.

    A copy shares its columns' sums with the shots, so the two means are far from independent. But where qubits are
    independent, each block is as likely to lose to its own copy as to win, which gives a test its stated level.
    """
    blocks, copy = np.arange(len(shots)), shots.copy()
    if jobs is not None and len(np.unique(jobs)) > 1:
        blocks = np.unique(jobs, return_inverse=True)[1]
    if blocks.max() >= len(shots) // FEWEST:  # Blocks this small would hardly be shuffled.
        blocks %= math.isqrt(len(shots))
    for block in np.unique(blocks):
        copy[blocks == block] = pipeline.rng.permuted(shots[blocks == block], axis=0)
    return pipeline.run(copy), blocks


def summary(values: np.ndarray, jobs: np.ndarray | None = None) -> dict[str, Any]:
    if len(values) < 2:
        return {"strings": len(values), "mean": float(values[0]) if len(values) else None, "interval": None}
    mean = mean_of(values, jobs)
    return {"strings": len(values), "mean": mean.value, "interval": [mean.low, mean.high]}


def judge_mean(name: str, own: Sample, control: Sample, groups: np.ndarray | None, sign: int) -> dict[str, Any]:
    """`groups` are the shots' jobs for "random", and the blocks of the copy for "shuffled"."""
    what = CONTROLS[name]
    for sample, whose in ((own, "the shots"), (control, what)):
        if sample.lost:
            cause = f"repair left {whose} with {len(sample.rows):,} feasible of {sample.tried:,}"
            return verdict("unknown", f"No verdict against {what}: {cause}.")
    these, those = -sign * own.objectives, -sign * control.objectives
    one_block = name == "shuffled" and groups is not None and len(set(groups[: len(those)])) < 2
    if min(len(these), len(those)) < FEWEST or one_block:
        return verdict("unknown", f"No verdict against {what}: the strings are too few.")
    if name == "shuffled" and groups is not None:
        blocks, gains = groups[: len(those)], these[: len(those)] - those
        sizes = np.bincount(blocks)
        gain = mean_of(np.bincount(blocks, gains)[sizes > 0] / sizes[sizes > 0].mean())
    else:
        gain = difference_of(these, those, groups)
    rounding = 1e-12 * float(np.abs(these).max())
    if gain.low > rounding:
        return verdict("better", f"In the mean, the shots beat {what}, by {figure_text(gain.value, gain)}.", gain)
    if gain.high < -rounding:
        amount = figure_text(-gain.value, gain)
        return verdict("worse", f"In the mean, the shots are worse than {what}, by {amount}.", gain)
    return verdict("no different", f"In the mean, the shots do not clearly differ from {what}.", gain)


def verdict(word: str, sentence: str, gain: Estimate | None = None) -> dict[str, Any]:
    numbers = {"gain": gain and gain.value, "gain_interval": gain and [gain.low, gain.high]}
    return {"verdict": word, "sentence": sentence} | numbers
