"""The prior for a small feasible set: a free weight for each string, so that every correlation is kept.

Flips are independent, so the channel over all 2**n strings is a product of two small matrices, one for each half.
"""

import numpy as np

from suture.analysis.estimates.model import Averages, Expected, Model, Observable

MAX_BITS, MAX_STRINGS = 14, 1024
_IMAGINED_SHOTS = 0.5
"""Spread evenly over the strings, so that none is ruled out."""


def _numbers(bits: np.ndarray) -> np.ndarray:
    return bits @ (1 << np.arange(bits.shape[1]))


def every_string(width: int) -> np.ndarray:
    """(2**width, width), with bit j of a string's number in column j."""
    return (np.arange(2**width)[:, None] >> np.arange(width) & 1).astype(np.uint8)


def _weights(prior: np.ndarray) -> np.ndarray:
    weights = np.exp(prior - prior.max())
    return weights / weights.sum()


class _Half:
    def __init__(self, first: int, stop: int) -> None:
        self.columns, self.bits = np.arange(first, stop), every_string(stop - first)
        self.marks = np.eye(2)[self.bits].reshape(len(self.bits), -1)

    def channel(self, logs: np.ndarray) -> np.ndarray:
        """P(y | x) for every two half-strings."""
        return np.exp(logs[self.columns, self.bits].reshape(self.marks.shape) @ self.marks.T)

    def readings(self, pairs: np.ndarray) -> np.ndarray:
        """Counts by (y, x) half-strings, as counts by [bit, y, x]."""
        width = len(self.columns)
        return np.einsum("jyjx->jyx", (self.marks.T @ pairs @ self.marks).reshape(width, 2, width, 2))


class Listed:
    def __init__(self, strings: np.ndarray) -> None:
        width = strings.shape[1]
        self.strings, self.places = strings, _numbers(strings)
        self.low, self.high = _Half(0, width // 2), _Half(width // 2, width)

    def tally(self, shots: np.ndarray) -> "_Tally":
        return _Tally(self, shots)

    def start(self, shots: np.ndarray) -> np.ndarray:
        return np.log(self.tally(shots).counts.ravel()[self.places] + 0.5)

    def grown(self, prior: np.ndarray, rng: np.random.Generator) -> None:
        return None

    def describe(self, prior: np.ndarray) -> str:
        return f"a weight for each of the {len(prior):,} feasible strings"

    def likeliest(self, model: Model, shots: np.ndarray) -> np.ndarray:
        _, firsts, places = np.unique(_numbers(shots), return_index=True, return_inverse=True)
        logs = np.log(model.channel)
        gains = (logs[..., 1] - logs[..., 0])[np.arange(shots.shape[1]), shots[firsts]]
        return self.strings[(gains @ self.strings.T + model.prior).argmax(axis=1)[places]]

    def sources(self, model: Model, shots: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return rng.choice(self.strings, len(shots), p=_weights(model.prior))

    def averages(
        self, models: list[Model], chosen: np.ndarray, shots: np.ndarray, of: Observable, rng: np.random.Generator
    ) -> Averages:
        shares = np.array(
            [self.tally(shots[rows]).truths(model)[0] for model, rows in zip(models, chosen, strict=True)]
        )
        shares /= shares.sum(axis=1, keepdims=True)
        values = of(self.strings)
        return Averages(shares @ values, shares @ self.strings, np.ptp(values, axis=0), np.zeros(values.shape[1]))


class _Tally:
    def __init__(self, family: Listed, shots: np.ndarray) -> None:
        self.family, self.places = family, _numbers(shots)
        self.counts = np.bincount(self.places, minlength=2 ** shots.shape[1]).reshape(len(family.high.bits), -1)

    def _forward(self, model: Model) -> tuple[np.ndarray, ...]:
        logs, prior = np.log(model.channel), np.zeros(self.counts.shape)
        high, low = self.family.high.channel(logs), self.family.low.channel(logs)
        prior.ravel()[self.family.places] = (1 - model.scrambled) * _weights(model.prior)
        return high, low, prior, high @ prior @ low.T + model.scrambled / prior.size

    def logs(self, model: Model) -> np.ndarray:
        return np.log(self._forward(model)[-1]).ravel()[self.places]

    def truths(self, model: Model) -> tuple[np.ndarray, np.ndarray, float]:
        """How many unscrambled shots came from each string, their readings, and the log-likelihood."""
        high, low, prior, chances = self._forward(model)
        ratios = self.counts / chances
        back = high.T @ ratios
        by_half = self.family.low.readings(low * (back.T @ prior))
        readings = np.concatenate([by_half, self.family.high.readings(high * (ratios @ low @ prior.T))])
        return (prior * (back @ low)).ravel()[self.family.places], readings, (self.counts * np.log(chances)).sum()

    def expect(self, model: Model) -> Expected:
        truths, readings, likelihood = self.truths(model)
        weights, imagined = _weights(model.prior), _IMAGINED_SHOTS / len(truths)
        found = truths + imagined
        expected = found.sum() * weights
        score = likelihood + imagined * np.log(weights).sum()
        return Expected(score, readings, found - expected, np.maximum(found, expected))
