"""What shots are compared with: kinds of noise, and what a laptop finds in a moment."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from suture.analysis.pipeline import FULL_EFFORT, Pipeline, Sample, has_terms
from suture.problems.feasible import sample_by_component
from suture.problems.ranges import Ranges

BIASES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
_TRIAL_STRINGS, _TRIAL_EFFORT = 100, 1 / 16
_CLIMBERS, _CLIMBS = 200, 200
_STUCK_FLIPS, _MIDDLING = 0.25, 0.1
"""Shots that are on average within this share of their bits of one string may be that string, misread. It is middling
if at least this share of some noise is as good."""


class Rival(NamedTuple):
    name: str
    label: str
    sample: Sample


def noise(pipeline: Pipeline, shots: np.ndarray, count: int) -> Iterator[Rival]:
    """The kinds of noise besides random bits."""
    problem, rng, width, share = pipeline.problem, pipeline.rng, pipeline.width, float(shots.mean())
    yield Rival("coin", f"a coin with their bias ({share:.2f})", pipeline.run(coin(rng, share, count, width)))
    # A coin whose bias wanders has a longer tail than any steady one. It shows in the spread of the shots' ones.
    if shots.sum(axis=1).var() > width * share * (1 - share) * (1 + 2 * np.sqrt(2 / len(shots))):
        scrambled = rng.permuted(shots[rng.integers(len(shots), size=count)], axis=1)
        yield Rival("drifting", "a drifting coin", pipeline.run(scrambled))
    kinds = [("uniform", "uniform feasible strings", False)]
    # Where a row has several bits of slack, one solution can be several feasible strings.
    if np.bincount(problem.rows.owners[problem.rows.columns >= problem.decisions]).max(initial=0) > 1:
        kinds += [("uniform_slack", "uniform strings with slack", True)] * (width > problem.decisions)
    for name, label, slack in kinds:
        if (strings := sample_by_component(Ranges.of(problem, slack=slack), count, rng)) is not None:
            yield Rival(name, label, pipeline.run(strings))


def stuck(pipeline: Pipeline, shots: np.ndarray, count: int, others: list[Rival], best: float) -> Iterator[Rival]:
    """The shots' majority string, misread at their rates, if it is middling and its cost is above the `best` known.

    Flips and repair search around a string, and now and then find a good one. That is no merit of the device.
    """
    shares = shots.mean(axis=0)
    ones = shares > 0.5
    if ones.all() or not ones.any() or not 0 < np.abs(shares - ones).mean() < _STUCK_FLIPS:
        return
    costs = pipeline.sign * pipeline.run(np.tile(ones, (15, 1))).objectives
    middling = min(np.quantile(pipeline.sign * rival.sample.objectives, _MIDDLING) for rival in others)
    if len(costs) and np.median(costs) >= middling and np.median(costs) > best:
        misread = coin(pipeline.rng, np.where(ones, shares[ones].mean(), shares[~ones].mean()), count, len(ones))
        yield Rival("stuck", "one string, misread", pipeline.run(misread))


def laptop(pipeline: Pipeline, count: int) -> Iterator[Rival]:
    """The best biased coin, and local search from random starts: ours on the model's objective, and one on a score."""
    rng, width, began = pipeline.rng, pipeline.problem.decisions, time.process_time()
    merits, easy, tries = {}, [], max(_TRIAL_STRINGS, count // 100)
    for bias in BIASES:
        if not (trial := pipeline.run(coin(rng, bias, tries, width), _TRIAL_EFFORT)).lost:
            costs = np.sort(pipeline.sign * trial.objectives)
            merits[bias] = costs[: -(-len(costs) // 10)].mean(), costs.mean()
            easy += [bias] * (trial.tried == tries)
    if merits:
        # Fresh strings, since the winner of the trials was partly lucky.
        sample = pipeline.run(coin(rng, bias := min(merits, key=merits.__getitem__), count, width), FULL_EFFORT)
        yield Rival("best_coin", f"a coin with p = {bias:g}", replace(sample, seconds=time.process_time() - began))
    # Where random bits are hard to repair, a more biased coin gives many more starts in the time.
    start = min(easy, key=lambda bias: abs(bias - 0.5), default=0.5)
    if has_terms(pipeline.problem):
        pipeline.run(coin(rng, start, 1, width), search=True)  # Any compiling is not the laptop's time.
        yield Rival("search", "local search", pipeline.run(coin(rng, start, count, width), search=True))
    if pipeline.score is not None:
        began = time.process_time()
        sample = pipeline.run(_climbed(pipeline, coin(rng, start, min(count, _CLIMBERS), width)))
        yield Rival("climbing", "hill climbing", replace(sample, seconds=time.process_time() - began))


def coin(rng: np.random.Generator, bias: float | np.ndarray, count: int, width: int) -> np.ndarray:
    return (rng.random((count, width), dtype=np.float32) < bias).view(np.uint8)


def _climbed(pipeline: Pipeline, starts: np.ndarray) -> np.ndarray:
    """Local search where the score can only be called: flip two bits, repair, and keep what is no worse."""
    result = pipeline.repair(starts)
    if not result.ok.all():
        return starts
    strings, rng = result.bits, pipeline.rng
    costs = pipeline.objectives(pipeline.widened(strings)).copy()
    for _ in range(_CLIMBS):
        kicked = strings.copy()
        kicked[np.arange(len(strings)), rng.integers(strings.shape[1], size=(2, len(strings)))] ^= 1
        result = pipeline.repair(kicked)
        rows = np.flatnonzero(result.ok)
        found = pipeline.objectives(pipeline.widened(result.bits[rows]))
        kept = found <= costs[rows]
        strings[rows[kept]], costs[rows[kept]] = result.bits[rows[kept]], found[kept]
        if result.exhausted.any():
            break
    return strings
