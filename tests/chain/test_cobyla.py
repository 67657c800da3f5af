from dataclasses import replace

import numpy as np
import pytest
from chain_oracles import SMALL_SPECS, untrained_pack
from scipy import optimize

from suture.chain.cobyla import minimize
from suture.chain.ideal import angles_of, expectation, expected_objective, rates_of
from suture.chain.training import train


def both_histories(cost, start, evaluations):
    ours, theirs = [], []
    minimize(lambda x: ours.append(cost(x)) or ours[-1], start, step=0.5, evaluations=evaluations)
    options = {"maxiter": evaluations, "rhobeg": 0.5}
    optimize.minimize(lambda x: theirs.append(cost(x)) or theirs[-1], start, method="COBYLA", options=options)
    return ours, theirs


def test_it_evaluates_the_points_that_scipy_does():
    """A vertex can lie exactly on the limit of a compact simplex. Round-off then decides, and the paths may part."""
    same = []
    for size in range(1, 13):
        rng = np.random.default_rng(size)
        mix, centre = rng.normal(size=(size, size)), rng.normal(size=size)

        def cost(x, mix=mix, centre=centre):
            return np.square(mix @ np.sin(x - centre)).sum()

        ours, theirs = both_histories(cost, np.zeros(size), 4 * size + 10)
        assert ours[: size + 2] == pytest.approx(theirs[: size + 2], rel=1e-9)
        same.append(ours == pytest.approx(theirs, rel=1e-6, abs=1e-9))
    assert sum(same) >= 9


def test_chains_train_as_well_as_under_scipy():
    """Round-off parts the two paths sooner or later, so their gains agree only on the whole."""
    ratios = []
    for family in SMALL_SPECS:
        pack = untrained_pack(family)
        value = expectation(pack, 10_000).value
        _, theirs = both_histories(lambda angles, value=value: value(rates_of(angles)), pack.angles, 100)
        if pack.can_move and min(theirs) < theirs[0] - 1e-9:
            ratios.append((theirs[0] - expected_objective(train(pack, evaluations=100))) / (theirs[0] - min(theirs)))
    assert len(ratios) >= 4 and min(ratios) > 0.9 and np.mean(ratios) > 0.98


def test_a_flat_cost_ends_early_at_the_start():
    calls = []
    point, least = minimize(lambda x: calls.append(x) or 3.0, np.ones(4), step=0.5, evaluations=10_000)
    assert (point.tolist(), least) == ([1] * 4, 3) and len(calls) < 50


def test_a_long_search_stays_accurate():
    weights = np.arange(1, 21)
    point, _ = minimize(lambda x: (weights * (x - 1) ** 2).sum(), np.zeros(20), step=0.5, evaluations=10_000)
    assert point == pytest.approx(1, abs=2e-3)


def test_our_sine_and_its_inverse_are_accurate_to_the_last_bits():
    angles = np.append(np.random.default_rng(0).uniform(-20, 20, 10_000), np.arange(-4, 5) * np.pi / 2)
    assert np.abs(rates_of(angles) - np.sin(angles) ** 2).max() < 2e-15 and rates_of(angles).max() == 1
    rates = np.append(np.linspace(0, 1, 10_001), [1e-300, 1e-12])
    assert angles_of(rates) == pytest.approx(np.arctan2(np.sqrt(rates), np.sqrt(1 - rates)), rel=1e-15, abs=0)


def test_training_keeps_the_packs_own_angles_as_its_start():
    pack = untrained_pack("facility_location")
    trained = train(pack)
    assert expected_objective(train(replace(pack, angles=trained.angles), evaluations=5)) <= expected_objective(trained)
