from dataclasses import replace

import numpy as np
import pytest
from chain_oracles import SMALL_SPECS, plain_expectation, untrained_pack
from scipy.optimize import minimize

from suture._base.errors import InputError
from suture.chain import training
from suture.chain.ideal import expectation, expected_objective, rates_of
from suture.chain.training import train, train_to_convergence


@pytest.fixture(params=["exact", "sampled"])
def either_way(request, monkeypatch):
    if request.param == "sampled":
        monkeypatch.setattr(training, "expectation", lambda *_: None)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("trainer", [lambda pack: train(pack, evaluations=60), train_to_convergence])
def test_training_is_repeatable_and_moves_in_the_problems_sense(either_way, trainer, maximize):
    pack = untrained_pack("facility_location")
    pack = replace(pack, problem=replace(pack.problem, maximize=maximize))
    trained = trainer(pack)
    assert (plain_expectation(trained) - plain_expectation(pack)) * (1 if maximize else -1) > 3
    assert trained.angles.tolist() == trainer(pack).angles.tolist()


@pytest.mark.parametrize("evaluations", [2, 10, 21, 22, 40])
def test_cobyla_spends_exactly_its_evaluations(evaluations, monkeypatch):
    calls = []
    monkeypatch.setattr(training, "_cost", lambda *_: lambda rates: calls.append(rates) or rates.sum())
    train(untrained_pack("soft_edge"), evaluations=evaluations)
    assert len(calls) == evaluations


def test_leaving_out_the_later_angles_changes_no_result():
    pack, values = untrained_pack("soft_edge"), []

    def objective(angles):
        values.append(expected_objective(replace(pack, angles=angles)))
        return values[-1]

    minimize(objective, pack.angles, method="COBYLA", options={"maxiter": 22, "rhobeg": 0.5})
    assert expected_objective(train(pack, evaluations=12)) == pytest.approx(min(values[:12]))


@pytest.mark.parametrize("trainer", [train, train_to_convergence])
def test_a_chain_that_cannot_move_keeps_its_angles(either_way, trainer):
    assert (trainer(untrained_pack("kv", copy=0)).angles == np.pi / 4).all()


@pytest.mark.parametrize("family", SMALL_SPECS)
def test_no_single_angle_can_improve_a_converged_chain(family):
    pack = train_to_convergence(untrained_pack(family))
    rates = rates_of(pack.angles)
    _, gradient = expectation(pack, 10_000).value_and_gradient(rates)
    assert np.maximum(gradient * rates, gradient * (rates - 1)).max() < 1e-3


def test_convergence_leaves_the_saddle_of_a_symmetric_graph():
    assert expected_objective(train_to_convergence(untrained_pack("soft_edge"))) == pytest.approx(0, abs=1e-6)


def test_a_chain_of_3000_qubits_converges_far_below_a_random_coloring():
    pack = train(untrained_pack("soft_edge", graph="planted", vertices=1000))
    assert expected_objective(train_to_convergence(pack)) < 0.1 * 2000 / 3


@pytest.mark.parametrize("option", [{"evaluations": -1}, {"step": 0}, {"shots": 0}])
def test_impossible_options_are_refused(option):
    with pytest.raises(InputError, match="training needs"):
        train(untrained_pack("soft_edge"), **option)
