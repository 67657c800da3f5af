"""Intervals from a jackknife: the whole fit is repeated on both halves of several random splits of the shots."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtrit

from suture.analysis.estimates.fitting import fit
from suture.analysis.estimates.model import Family, Model

_SPLITS, _FEWER_SPLITS, _MANY_BITS = 12, 7, 2**18
"""Past that many bits in all there are fewer splits, which widens the interval by a tenth."""
_BIAS = 7
_ENOUGH = 0.1, 1.0
"""The gain at which a half's fit stops, and that where little signal is left, since that interval is only a guide."""


def split(groups: np.ndarray, width: int, rng: np.random.Generator) -> np.ndarray:
    """(halves, S) masks, each followed by its complement. Groups, which are numbered from 0, stay whole."""
    count, splits = groups.max() + 1, _FEWER_SPLITS if len(groups) * width > _MANY_BITS else _SPLITS
    firsts = [(rng.permutation(count) < count // 2)[groups] for _ in range(splits * (count > 1))]
    return np.array([half for first in firsts for half in (first, ~first)], dtype=bool).reshape(-1, len(groups))


def refits(
    family: Family, model: Model, spread: float, shots: np.ndarray, halves: np.ndarray, rng: np.random.Generator
) -> Iterator[Model]:
    """The fit to all shots with this spread of rates, and then that to each half.

    What is believed of the noise is drawn anew for each, so that what the shots leave open varies too.
    """
    start = fit(family.tally(shots), model.with_spread(spread), len(shots)) if spread > model.spread else model
    yield start
    for first in halves[::2]:
        centre = rng.normal(size=len(model.noise))
        for half, sign in ((first, 1), (~first, -1)):
            yield fit(family.tally(shots[half]), start, half.sum(), sign * centre, _ENOUGH[model.faint])


def reach(averages: np.ndarray, span: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """(2, k): how far a 95% interval reaches down and up, from the estimate and then the averages under `refits`.

    Weights cannot be negative, so a sparse state's estimate has a bias that falls as 1 / sqrt(S). The halves' mean
    shows sqrt(2) - 1 of it on average, and least where it is largest, so that side allows for it several times over.
    Another 3 / S of the `span` stands for strings that no shot showed.
    """
    moves = averages[2:] - averages[0]
    if not len(moves):
        return np.full((2, len(span)), np.inf)
    freedom = max(1, 1 / (2 / len(moves) + 1 / groups.max()))
    spread = stdtrit(freedom, 0.975) * np.sqrt(np.square(moves).mean(axis=0))
    bias = _BIAS * np.maximum(0, np.outer([1, -1], averages[2:].mean(axis=0) - averages[1]))
    rounding = 1e-12 * np.abs(averages[0])
    return np.sqrt(spread**2 + bias**2 + (3 * span / len(groups)) ** 2) + rounding
