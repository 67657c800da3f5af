"""Fit a model to shots, and choose its size on held-out shots."""

from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from suture.analysis.estimates.model import Family, Model, Tally

_SPREADS = (0.25, 0.5, 1.0)
_FEWEST_TO_CHOOSE, _MOST_TO_SWAP, _MOST_TO_CHOOSE = 40, 8_000, 40_000
_MOST_SCRAMBLED, _DOUBTFUL_GAIN = 0.1, 0.02
"""Past that share, or where little signal is left, a larger model must gain this much for each bit of each shot."""
_MEMORY, _LONGEST_STEP, _STEPS, _PATIENCE = 12, 2.0, 200, 3
_LEAST_GAIN, _LEAST_GAIN_PER_LOGIT = 0.02, 0.002

Memory = deque[tuple[np.ndarray, np.ndarray, float]]
"""Recent steps, what each did to the gradient, and the product of the two."""


def fit(tally: Tally, model: Model, shots: int, centre: Any = 0, enough: float = 0) -> Model:
    """The likeliest model of this size, by L-BFGS, until a few steps gain less than `enough`.

    `shots` is their number, and `centre` what is believed of the noise. Each step starts from that of
    expectation-maximisation, which a library's L-BFGS has no place for. Alone, that step crawls at high noise.
    """
    split = len(model.noise)

    def at(point: np.ndarray) -> tuple[Model, float, np.ndarray, np.ndarray]:
        there = replace(model, noise=point[:split], prior=point[split:].reshape(model.prior.shape))
        found, offset = tally.expect(there), there.noise - centre
        slope, curve = there.noise_slopes(found.readings, shots)
        slope, curve = np.append(slope - offset, found.slope), np.append(curve + 1, found.curve)
        return there, found.score - offset @ offset / 2, slope, curve

    point, memory = np.append(model.noise, model.prior), Memory(maxlen=_MEMORY)
    model, score, slope, curve = at(point)
    scores, enough = [score], max(enough, _LEAST_GAIN, _LEAST_GAIN_PER_LOGIT * model.prior.size)
    for _ in range(_STEPS):
        step = _direction(slope, curve, memory).clip(-_LONGEST_STEP, _LONGEST_STEP)
        if step @ slope <= 0:
            step = (slope / curve).clip(-1, 1)
        for _ in range(12):
            tried = at(point + step)
            if tried[1] >= score:
                break
            step /= 3
        else:
            break
        if (bend := step @ (slope - tried[2])) > 1e-12:
            memory.append((step, slope - tried[2], bend))
        point, (model, score, slope, curve) = point + step, tried
        scores.append(score)
        if len(scores) > _PATIENCE + 1 and score - scores[-1 - _PATIENCE] < enough:
            break
    return model


def _direction(slope: np.ndarray, curve: np.ndarray, memory: Memory) -> np.ndarray:
    step, factors = slope.copy(), []
    for moved, change, bend in reversed(memory):
        factors.append(moved @ step / bend)
        step -= factors[-1] * change
    step /= curve
    if memory:
        step *= memory[-1][2] / (memory[-1][1] ** 2 / curve).sum()
    for (moved, change, bend), factor in zip(memory, reversed(factors), strict=True):
        step += moved * (factor - change @ step / bend)
    return step


def choose(
    family: Family, shots: np.ndarray, known: np.ndarray | None, noisy: bool, rng: np.random.Generator
) -> tuple[Model, float]:
    """The fitted model, and the widest spread of rates that the shots do not rule out.

    One part of the shots scores the fit to the other, and if they are few the parts then swap. The prior grows, shots
    may be scrambled, and the bits' rates part from the shared pair, each for as long as that score clearly rises.
    Shots are `noisy` if any breaks a row.
    """
    if known is None and not noisy:
        known = np.zeros((shots.shape[1], 2))
    model, widest = Model(family.start(shots), np.zeros(3 + 2 * shots.shape[1]), known=known), 0.0
    if len(shots) >= _FEWEST_TO_CHOOSE:
        parts = np.array_split(rng.permutation(len(shots))[:_MOST_TO_CHOOSE], 2)
        tallies = [family.tally(shots[rows]) for rows in parts]

        def tried(starts: list[Model]) -> tuple[list[Model], np.ndarray]:
            sizes = [len(rows) for rows in parts]
            fits = [fit(tallies[i], start, sizes[i], enough=1e-4 * sizes[i]) for i, start in enumerate(starts)]
            return fits, np.concatenate([tallies[1 - i].logs(own) for i, own in enumerate(fits)])

        best, logs = tried([model] * (1 + (len(shots) <= _MOST_TO_SWAP)))
        while priors := [prior for own in best if (prior := family.grown(own.prior, rng)) is not None]:
            larger, new = tried([replace(own, prior=prior) for own, prior in zip(best, priors, strict=True)])
            if not _beats(new, logs, best[0]):
                break
            best, logs = larger, new
        if noisy:
            larger, new = tried([replace(own, scrambles=True) for own in best])
            if _gain(new, logs) > (-1 if best[0].faint else 1):  # Heavy noise is seldom plain flips.
                best, logs = larger, new
        larger, shared, shared_logs = best, best[0], logs
        for spread in _SPREADS if known is None else ():
            larger, new = tried([own.with_spread(spread) for own in larger])
            if _gain(new, logs) < -1:
                break
            widest = spread
            if _beats(new, logs, best[0]):
                best, logs = larger, new
        model = fit(family.tally(shots), best[0], len(shots))
        # Rates by bit may themselves make the noise heavy, and must then have gained as much as heavy noise asks.
        if not model.spread or _beats(logs, shared_logs, model):
            return model, widest
        model = shared
    return fit(family.tally(shots), model, len(shots)), widest


def _beats(new: np.ndarray, old: np.ndarray, model: Model) -> bool:
    """Under heavy gate noise, a larger model gains a little by taking errors for the state, or the reverse."""
    doubtful = model.faint or model.scrambled > _MOST_SCRAMBLED
    return _gain(new, old) > 2 and (new - old).mean() > doubtful * _DOUBTFUL_GAIN * len(model.rates)


def _gain(new: np.ndarray, old: np.ndarray) -> float:
    """In standard errors. Differences far below one unit of log-likelihood count for nothing."""
    return float((new - old).sum() / np.sqrt(len(new) * (new - old).var() + 0.25))
