"""The price of each flip under flip rates and a prior, and the draw among equally cheap strings.

Kernels begin counters as `int64(0)`, since Numba would compile a step once for the literal 0 and again for any integer.
"""

import math
from typing import NamedTuple

import numpy as np

from suture._base.jit import inline
from suture._base.streams import draw_unit

NONE = -1

TIE = 1e-8
"""Costs this close are equal: log 9 and 2 log 3 differ in their last bits."""

LOG_OF_ZERO = -1e4
"""Stands for log 0. What a rate or prior of 0 rules out is then a last resort, and is used as little as possible."""

_PATIENCE, _HASTE = 64, 16
_NEGLIGIBLE = 50.0
"""A share of exp(-50) is below the resolution of a draw."""


class FlipCosts(NamedTuple):
    """A repair minimises the sum of its flips' prices. Ties are drawn in proportion to exp(leans · x)."""

    prices: np.ndarray
    """(n, 2): by how much flipping a bit that was read as 0, or as 1, lowers the log-likelihood."""
    leans: np.ndarray
    """(n,): the prior's log-odds of a 1."""

    @classmethod
    def of(cls, width: int, rates: np.ndarray | None, prior: np.ndarray | None) -> "FlipCosts":
        """From (n, 2) rates and an (n,) prior. Without rates every flip costs 1."""
        prices = np.ones((width, 2)) if rates is None else _log(1 - rates) - _log(rates[:, ::-1])
        leans = np.zeros(width) if prior is None else _log(prior) - _log(1 - prior)
        return cls(np.ascontiguousarray(prices), leans)

    def finite_leans(self) -> np.ndarray:
        """The leans, with a prior of 0 or 1 weakened until it only just outweighs any one other variable's."""
        sizes = np.abs(self.leans)
        largest = sizes[sizes < -LOG_OF_ZERO / 2].max(initial=0) + _NEGLIGIBLE
        return self.leans.clip(-largest, largest)

    def typical(self) -> float:
        """The median price of the flips that cost something and are not ruled out."""
        usual = self.prices[(self.prices > TIE) & (self.prices < -LOG_OF_ZERO / 2)]
        return float(np.median(usual)) if len(usual) else 1.0


def _log(shares: np.ndarray) -> np.ndarray:
    return np.log(shares, out=np.full(shares.shape, LOG_OF_ZERO), where=shares > 0)


@inline
def allowance(work_limit: int, failures: int) -> int:
    """A search that has failed on many shots in a row spends far less on the next ones, until it succeeds again."""
    return work_limit if failures < _PATIENCE else work_limit // _HASTE


@inline
def join_tie(stream: np.ndarray, held: float, new: float) -> tuple[float, bool]:
    """Reservoir sampling on logarithms of weights: their total, and whether the new candidate takes over."""
    ratio = math.exp(-abs(new - held))
    lighter_wins = draw_unit(stream) * (1.0 + ratio) < ratio
    return (new if new > held else held) + math.log(1.0 + ratio), lighter_wins != (new > held)
