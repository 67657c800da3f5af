"""Posterior averages from draws, where the feasible strings are too many to list, corrected for what the prior misses.

A draw from a shot's posterior loses some of the correlations that the prior cannot hold, such as those between many
components. Simulating a shot of that draw and drawing again loses as much once more, which measures the loss. With A
for one such round trip, the truth is the series 1 + (1 - A) + (1 - A)**2 + ... applied to the first draws. Its later
terms vanish where the prior is right, and are added only where they do not.
"""

from typing import NamedTuple

import numpy as np

from suture.analysis.estimates.model import Averages, Family, Model, Observable

_DRAWS, _ROUNDS = 40_000, (3, 64)
"""The draws that are aimed at in all, and the fewest and most for each shot."""
_MOST_TRIPS, _BITS_AT_ONCE = 3, 2**21


class _Means(NamedTuple):
    terms: np.ndarray
    """(terms, groups, k)."""
    occupations: np.ndarray
    squares: np.ndarray
    """(terms, k): the terms' mean squares over all draws."""
    least: np.ndarray
    most: np.ndarray


def sampled_averages(
    family: Family, models: list[Model], chosen: np.ndarray, shots: np.ndarray, of: Observable, rng: np.random.Generator
) -> Averages:
    def means(model: Model, rows: np.ndarray, groups: np.ndarray, trips: int, seed: int) -> _Means:
        """Over a draw for each of `rows`, by group."""
        draws, step, parts = np.random.default_rng(seed), max(1, _BITS_AT_ONCE // max(32, shots.shape[1])), []
        totals: list = [0.0] * 3
        for first in range(0, len(rows), step):
            strings = firsts = family.sources(model, shots[rows[first : first + step]], draws)
            values = [of(strings)]
            for _ in range(trips):
                strings = family.sources(model, model.noisy(strings, draws), draws)
                values.append(of(strings))
            terms = np.array([(-1) ** order * np.diff(values, order, axis=0)[0] for order in range(trips + 1)])
            members = groups[:, rows[first : first + step]].astype(np.float32)
            sums = members @ terms, (members @ firsts).astype(float), (terms**2).sum(axis=1)
            totals = [total + part for total, part in zip(totals, sums, strict=True)]
            parts += [values[0].min(axis=0), values[0].max(axis=0)]
        sizes = (groups @ np.bincount(rows, minlength=len(shots)))[:, None]
        return _Means(totals[0] / sizes, totals[1] / sizes, totals[2] / len(rows), np.min(parts, 0), np.max(parts, 0))

    count, seeds = len(shots), rng.integers(2**63, size=2)
    rows = np.tile(np.arange(count), np.clip(_DRAWS // count, *_ROUNDS))
    for trips in range(1, _MOST_TRIPS + 1):
        found = means(models[0], rows, chosen, trips, seeds[0])
        before, last = np.abs(found.terms[-2:, 0])
        negligible = 0.5 * np.sqrt(np.abs(found.squares[0] - found.terms[0, 0] ** 2) / count)
        by_chance = np.sqrt((6 + 2 * np.log(len(last))) * found.squares[-1] / len(rows))
        if not (last > np.maximum(by_chance, negligible)).any():  # This term would add more noise than it is worth.
            trips, leftover = trips - 1, last * (trips > 1)
            break
    else:
        ratio = np.minimum(0.8, last / (before + 1e-300))
        leftover = last * ratio / (1 - ratio) * (last > by_chance)
    values, occupations = found.terms[: trips + 1].sum(axis=0), found.occupations

    # What each half's own fit changes. With the same coins for every fit, few draws are needed to see it.
    rows = rng.integers(count, size=int((3 if trips else 1) * (200 + 20 * np.sqrt(count))))
    base, *refitted = (means(model, rows, chosen[:1], min(1, trips), seeds[1]) for model in models)
    for half, own in enumerate(refitted, 1):
        values[half] += (own.terms - base.terms).sum(axis=0)[0]
        occupations[half] += (own.occupations - base.occupations)[0]
    values[0] = values[0].clip(found.least, found.most)
    return Averages(values, occupations, found.most - found.least, leftover)
