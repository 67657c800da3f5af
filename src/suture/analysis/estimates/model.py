"""How a shot is taken to arise: a feasible string from a prior and independent flips, or else random bits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

Observable = Callable[[np.ndarray], np.ndarray]
"""(S, n) bits -> (S, k) floats."""

SHARED, SCRAMBLED, OWN = slice(0, 2), 2, slice(3, None)
"""The places in `Model.noise`."""

_CENTRES, _WIDTHS = np.array([-2.5, -2.5, -3.0]), np.array([1.5, 1.5, 2.0])
"""What is believed before any shot: rates from 0.2% to 30%, and up to three quarters of the shots scrambled."""
_LEAST_RATE, _MOST_WRONG = 1e-9, 0.2


def sigmoid(logits: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-np.clip(logits, -25, 25)))


@dataclass(frozen=True, eq=False)
class Model:
    prior: np.ndarray
    """Logits, laid out by the family of priors."""
    noise: np.ndarray
    """(3 + 2n,), each in standard deviations of what is believed beforehand: the shared pair of rates, the share of
    scrambled shots, and how each bit's pair departs from the shared one."""
    spread: float = 0.0
    """The standard deviation of those departures, in logits. At 0, all bits share one pair."""
    scrambles: bool = False
    known: np.ndarray | None = None
    """(n, 2) rates that are not to be fitted."""

    @cached_property
    def rates(self) -> np.ndarray:
        """(n, 2): P(read 1 | 0) and P(read 0 | 1). Fitted ones stay below one half."""
        if self.known is not None:
            return self.known
        return sigmoid(self._logits[SHARED] + self.spread * self.noise[OWN].reshape(-1, 2)) / 2

    @cached_property
    def scrambled(self) -> float:
        """The share of shots that are random bits, as after a gate error that has spread."""
        return float(sigmoid(self._logits[SCRAMBLED])) if self.scrambles else 0.0

    @cached_property
    def channel(self) -> np.ndarray:
        """(n, 2, 2): the chance that a bit is read as y, given that it is x, at [bit, y, x]."""
        up, down = self.rates.clip(_LEAST_RATE, 1 - _LEAST_RATE).T
        return np.array([[1 - up, down], [up, 1 - down]]).transpose(2, 0, 1)

    @property
    def wrong(self) -> float:
        """The rate of plain flips that would cost as much signal. Known rates near 1 only invert a bit."""
        return float(1 - (1 - self.scrambled) * np.abs(1 - self.rates.sum(axis=1)).mean()) / 2

    @property
    def faint(self) -> bool:
        """Whether little signal is left."""
        return self.wrong > _MOST_WRONG

    @property
    def _logits(self) -> np.ndarray:
        return _CENTRES + _WIDTHS * self.noise[: OWN.start]

    def with_spread(self, spread: float) -> "Model":
        """The same rates, as a start for a fit with another spread."""
        return replace(
            self, spread=spread, noise=np.r_[self.noise[: OWN.start], self.noise[OWN] * self.spread / spread]
        )

    def noisy(self, strings: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Simulated shots of (S, n) strings."""
        up, down = self.rates.astype(np.float32).T
        chances = up + strings * (down - up)
        chances[rng.random(len(strings)) < self.scrambled] = 0.5
        return strings ^ (rng.random(strings.shape, dtype=np.float32) < chances)

    def noise_slopes(self, readings: np.ndarray, shots: float) -> tuple[np.ndarray, np.ndarray]:
        """The log-likelihood's gradient in `noise`, and its curvature if the true strings were known."""
        slope, curve = np.zeros((2, len(self.noise)))
        if self.known is None:
            rates, flips, tries = self.rates, readings[:, (1, 0), (0, 1)], readings.sum(axis=1)
            factor = (1 - 2 * rates) / (1 - rates)
            own_slope = (flips - tries * rates) * factor
            own_curve = np.maximum(flips, tries * rates) * factor * (1 - 2 * rates)
            slope[SHARED], slope[OWN] = own_slope.sum(axis=0), own_slope.ravel() * self.spread
            curve[SHARED], curve[OWN] = own_curve.sum(axis=0), own_curve.ravel() * self.spread**2
        if self.scrambles:
            found, expected = shots - readings[0].sum(), shots * self.scrambled
            slope[SCRAMBLED], curve[SCRAMBLED] = found - expected, max(found, expected) * (1 - self.scrambled)
        slope[: OWN.start] *= _WIDTHS
        curve[: OWN.start] *= _WIDTHS**2
        return slope, curve


class Expected(NamedTuple):
    """What a model makes of some shots: the expectation step."""

    score: float
    """The log-likelihood, less the prior's penalty."""
    readings: np.ndarray
    """(n, 2, 2): in how many unscrambled shots a bit was read as y and truly was x, at [bit, y, x]."""
    slope: np.ndarray
    curve: np.ndarray
    """The score's gradient in `Model.prior`, and its curvature if the true strings were known."""


class Tally(Protocol):
    """Shots, merged for a family of priors."""

    def expect(self, model: Model) -> Expected: ...

    def logs(self, model: Model) -> np.ndarray:
        """(S,) log-likelihoods."""


class Averages(NamedTuple):
    """Posterior averages. Row 0 is the estimate, and the others are under the fits for its interval."""

    values: np.ndarray
    occupations: np.ndarray
    span: np.ndarray
    """(k,): the observable's range, as far as it was seen."""
    leftover: np.ndarray
    """(k,): the size of the bias that the prior's form is thought to leave."""


class Family(Protocol):
    """A kind of prior over the feasible strings."""

    def tally(self, shots: np.ndarray) -> Tally: ...

    def start(self, shots: np.ndarray) -> np.ndarray:
        """A first `Model.prior`."""

    def grown(self, prior: np.ndarray, rng: np.random.Generator) -> np.ndarray | None:
        """A start for the next larger prior, if there is one."""

    def describe(self, prior: np.ndarray) -> str: ...

    def likeliest(self, model: Model, shots: np.ndarray) -> np.ndarray: ...

    def sources(self, model: Model, shots: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """As many feasible strings as shots, distributed as their true strings are thought to be."""

    def averages(
        self, models: list[Model], chosen: np.ndarray, shots: np.ndarray, of: Observable, rng: np.random.Generator
    ) -> Averages:
        """For each model, over the shots in its row of the mask `chosen`."""
