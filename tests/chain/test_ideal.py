from dataclasses import replace

import numpy as np
import pytest
from chain_oracles import SMALL_SPECS, plain_expectation, plain_history, random_problem, untrained_pack

from suture.chain import ideal
from suture.chain.ideal import angles_of, exact_distribution, expectation, expected_objective
from suture.chain.pack import Transition
from suture_paper.packs import domain_wall_pack


@pytest.fixture(params=[*SMALL_SPECS, "domain_wall", "cubic"])
def pack(request):
    rng = np.random.default_rng(0)
    pack = untrained_pack(request.param if request.param in SMALL_SPECS else "soft_edge")
    if request.param == "domain_wall":
        pack = domain_wall_pack("wall", pack)
    if request.param == "cubic":
        flips = (*(Transition((j,), (1,)) for j in range(5)), Transition((1, 5), (1, -1)))
        pack = replace(pack, problem=random_problem(rng, rows=0), seed=np.ones(7, dtype=np.uint8), transitions=flips)
    return replace(pack, angles=rng.uniform(0.1, 1.4, pack.segments))


def test_the_distribution_and_its_mean_follow_the_definition(pack):
    expected = plain_history(pack)[-1]
    strings, probabilities = exact_distribution(pack, len(expected))
    assert dict(zip(map(tuple, strings.tolist()), probabilities, strict=True)) == pytest.approx(dict(expected))
    assert exact_distribution(pack, len(expected) - 1) is None
    assert expected_objective(pack) == pytest.approx(plain_expectation(pack))


def test_past_the_state_limit_the_mean_is_unknown(pack, monkeypatch):
    monkeypatch.setattr(ideal, "tracked_components", lambda *_: None)
    assert expected_objective(pack) is None


def test_the_gradient_is_the_difference_between_a_rate_of_one_and_of_zero(pack):
    rates = ideal.rates_of(pack.angles)
    _, gradient = expectation(pack, 10_000).value_and_gradient(rates)
    for segment in (0, pack.segments // 2, pack.segments - 1):
        ends = (np.where(np.arange(pack.segments) == segment, end, rates) for end in (0, 1))
        never, always = (plain_expectation(replace(pack, angles=angles_of(end))) for end in ends)
        assert gradient[segment] == pytest.approx(always - never, abs=1e-9)


def test_a_soft_edge_chain_of_3000_qubits_is_exact():
    pack = untrained_pack("soft_edge", graph="planted", vertices=1000, rounds=1)
    # One round at π/4 leaves every vertex with colour probabilities 1/4, 1/2 and 1/4.
    assert expected_objective(pack) == pytest.approx(2000 * 3 / 8)
