"""When not to trust an estimate: each check gives a sentence, or nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from suture.analysis.estimates.model import SHARED, Family, Model
from suture.problems.ranges import Ranges

_FEW_SHOTS = 100
_LOOSE_RATES, _OPEN_RATES, _OPEN_LOGITS = 0.025, 0.004, 0.35
"""Shares of the bits by which the flips may vary between halves: the less where the shots leave a rate open."""
_MISFIT = 0.03
"""A share of the shots. The model may be off by less, however sure that is."""
_COMPARED, _BITS_AT_ONCE, _DISTANCES = 20_000, 2**21, 12
_RATES_UNKNOWN = "These constraints and shots say little about the flip rates. Give the rates, if you know them."


def doubts(models: list[Model], occupations: np.ndarray, shots: int, free: Sequence[str]) -> Iterator[str]:
    """From the fit followed by its `halves.refits`, and the names of the variables in no row."""
    model = models[0]
    if shots < _FEW_SHOTS:
        yield f"{shots} shot{' is' if shots == 1 else 's are'} too few to learn the noise or to trust the interval."
    if model.faint:
        yield (
            f"Little signal is left: the noise is as strong as flipping {model.wrong:.0%} of the bits, where 50% is "
            "pure noise. The estimate rests on the form of the model, and may be off by far more than its interval."
        )
    if model.known is None and shots >= _FEW_SHOTS:
        shares = np.c_[1 - occupations, occupations]
        moves = [((other.rates - model.rates) * shares).mean(axis=0) for other in models[2:]]
        left_open = np.std([other.noise[SHARED] for other in models[2:]], axis=0) > _OPEN_LOGITS
        if (np.std(moves, axis=0) > np.where(left_open, _OPEN_RATES, _LOOSE_RATES)).any():
            yield _RATES_UNKNOWN
    if free:
        listed = ", ".join(free[:5]) + (f" and {len(free) - 5:,} more" if len(free) > 5 else "")
        yield f"No constraint can reveal a flip of {listed}, so the rates there are assumed and not learned."


def unseen(model: Model, ranges: Ranges, shots: np.ndarray, rng: np.random.Generator) -> Iterator[str]:
    """Shots that break no row are taken for noise-free, which is a guess if flips one way would break none either."""
    if len(shots) < _FEW_SHOTS:
        return
    made = shots[rng.integers(len(shots), size=min(_COMPARED, 1 + _BITS_AT_ONCE // shots.shape[1]))]
    for rates in _LOOSE_RATES * np.eye(2):
        flipped = replace(model, known=np.tile(rates, (shots.shape[1], 1))).noisy(made, rng)
        if (_shares(ranges, flipped)[1] > 0).mean() * len(shots) < 3:  # Then seeing none is no surprise, at 95%.
            yield _RATES_UNKNOWN
            return


def misfit(
    family: Family, model: Model, ranges: Ranges, shots: np.ndarray, names: Sequence[str], rng: np.random.Generator
) -> Iterator[str]:
    """Simulate shots from the fit, and name the share on which they differ most from the real ones, if it matters."""
    real = shots[rng.permutation(len(shots))[:_COMPARED]]
    made = real[np.arange(max(len(real), 4000)) % len(real)]
    parts = np.array_split(made, 1 + made.size // _BITS_AT_ONCE)
    made = np.vstack([model.noisy(family.sources(model, part, rng), rng) for part in parts])
    (found, distances), (expected, own) = _shares(ranges, real), _shares(ranges, made)
    limits = np.unique(np.quantile(np.r_[distances, own], np.linspace(0, 1, _DISTANCES), method="lower"))
    found, expected = (
        np.r_[shares, (far[:, None] <= limits).mean(axis=0)] for shares, far in ((found, distances), (expected, own))
    )
    both = (found + expected) / 2
    chance = np.sqrt((9 + 2 * np.log(len(both))) * both * (1 - both) * (1 / len(real) + 1 / len(made)))
    excess = np.abs(found - expected) - np.maximum(chance, _MISFIT)
    if excess[worst := excess.argmax()] > 0:
        rows = range(ranges.rows.height)
        what = [
            *(f"have a 1 in {name}" for name in names),
            *(f"are feasible with a 1 in {name}" for name in names),
            *(f"are {side} the bound of row {row} (counting from 0)" for side in ("below", "above") for row in rows),
            *(f"miss the rows by at most {limit:.0f} in all" if limit else "are feasible" for limit in limits),
        ]
        rates = "The errors are not independent flips" + " at the given rates" * (model.known is not None)
        yield (
            f"The model fits poorly: {found[worst]:.0%} of the shots {what[worst]}, where it expects "
            f"{expected[worst]:.0%}. {rates}, or the ideal circuit breaks the constraints."
        )


def _shares(ranges: Ranges, shots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shares that `misfit` names, and how far each shot is from meeting the rows."""
    counts, distances = [], []
    for part in np.array_split(shots, 1 + len(shots) * max(shots.shape[1], ranges.rows.height) // _BITS_AT_ONCE):
        sums = ranges.rows.times(part)
        short, over = np.maximum(ranges.lower - sums, 0), np.maximum(sums - ranges.upper, 0)
        distances.append((short + over).sum(axis=1, dtype=float))
        counts.append(
            np.concatenate([np.count_nonzero(each, 0) for each in (part, part[distances[-1] == 0], short, over)])
        )
    return np.sum(counts, axis=0) / len(shots), np.concatenate(distances)
