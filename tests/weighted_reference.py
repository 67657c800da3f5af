"""What `complete`, `flip_rates` and `prior` promise, by trying every string."""

import numpy as np
from scipy.sparse.csgraph import connected_components


def all_strings(width):
    return (np.arange(2**width)[:, None] >> np.arange(width) & 1).astype(np.uint8)


def feasible_strings(C, lower, upper):
    strings = all_strings(C.shape[1])
    sums = strings @ C.T
    return strings[((sums >= lower) & (sums <= upper)).all(axis=1)]


def within_budget(C, lower, upper, shot, strings, max_flips, budget):
    """The strings that change suspects only, and at most `max_flips` in the shot or in each component."""
    suspect = C[(C @ shot < lower) | (C @ shot > upper)].any(axis=0)
    flipped, touching = strings != shot, (C != 0) * suspect.astype(int)
    labels = connected_components(touching.T @ touching)[1] if budget == "component" else np.zeros(len(shot), int)
    sizes = flipped @ np.eye(len(shot), dtype=int)[labels]
    return strings[~flipped[:, ~suspect].any(axis=1) & (sizes <= max_flips).all(axis=1)]


def _products(factors):
    """Per row, the number of zero factors and the product of the others."""
    return (factors == 0).sum(axis=1), np.where(factors == 0, 1, factors).prod(axis=1)


def expected_draws(shot, strings, rates=None, prior=None):
    """Each string's chance of being drawn. A factor of 0 is the limit of a small one."""
    if not len(strings):
        return {}
    rates = np.full((len(shot), 2), 0.25) if rates is None else rates
    wrong = np.where(strings, rates[:, 1], rates[:, 0])
    zeros, likelihood = _products(np.where(strings != shot, wrong, 1 - wrong))
    likelihood = likelihood * (zeros == zeros.min())
    nearest = strings[likelihood >= likelihood.max() * (1 - 1e-9)]
    prior = np.full(len(shot), 0.5) if prior is None else prior
    zeros, weights = _products(np.where(nearest, prior, 1 - prior))
    weights = weights * (zeros == zeros.min())
    return {string.tobytes(): weight / weights.sum() for string, weight in zip(nearest, weights, strict=True) if weight}
