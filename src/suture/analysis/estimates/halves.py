"""Intervals from a jackknife: the whole fit is repeated on both halves of several random splits of the shots."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtrit

from suture.analysis.estimates.fitting import fit
from suture.analysis.estimates.model import Family, Model

_SPLITS, _FEWER_SPLITS, _MANY_BITS = 12, 7, 2**18
"""Past that many bits in all there are fewer splits, which widens the interval by a tenth."""
_ENOUGH = 0.1


def split(groups: np.ndarray, width: int, rng: np.random.Generator) -> np.ndarray:
    """(halves, S) masks, each followed by its complement. Groups, which are numbered from 0, stay whole."""
    count, splits = groups.max() + 1, _FEWER_SPLITS if len(groups) * width > _MANY_BITS else _SPLITS
    firsts = [(rng.permutation(count) < count // 2)[groups] for _ in range(splits * (count > 1))]
    return np.array([half for first in firsts for half in (first, ~first)], dtype=bool).reshape(-1, len(groups))


def refits(
    family: Family, model: Model, spread: float, shots: np.ndarray, halves: np.ndarray, rng: np.random.Generator
) -> Iterator[Model]:
    """The fit to each half. What is believed of the noise is drawn anew, so that what the shots leave open varies."""
    start = model.with_spread(spread) if spread > model.spread else model
    for first in halves[::2]:
        centre = rng.normal(size=len(model.noise))
        for half, sign in ((first, 1), (~first, -1)):
            yield fit(family.tally(shots[half]), start, half.sum(), sign * centre, _ENOUGH)


def reach(averages: np.ndarray, span: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Half the width of a 95% interval, from (1 + halves, k) averages of which the first is that of all shots.

    Weights cannot be negative, so a sparse state's estimate has a bias that falls as 1 / sqrt(S). The halves' mean
    shows about a third of it, and it is added. So is 3 / S of the `span`, for strings that no shot showed.
    """
    moves = averages[1:] - averages[0]
    if not len(moves):
        return np.full(len(span), np.inf)
    spread, bias = np.sqrt(np.square(moves).mean(axis=0)), 3 * np.abs(moves.mean(axis=0))
    freedom = max(1, 1 / (2 / len(moves) + 1 / groups.max()))
    rounding = 1e-12 * np.abs(averages[0])
    return np.hypot(stdtrit(freedom, 0.975) * spread, 3 * span / len(groups)) + bias + rounding
