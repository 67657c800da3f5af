"""Flip rates and priors: their edge values, their checks, and the helpers that make them."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from suture import Decoder, InputError, backend_flip_rates, estimate_prior
from suture.problems.coloring import coloring_problem
from suture.problems.slack import Constraint, compile_problem

ONE_HOT = [[1, 1, 1]], [1]
PATH = compile_problem("abc", [Constraint("ab", {0: 1, 1: 1}, None, 1), Constraint("bc", {1: 1, 2: 1}, None, 1)], [])


def shares(decoder, shot, draws=20_000):
    return decoder.repair(np.tile(shot, (draws, 1)), rng=0).bits.mean(axis=0)


@pytest.mark.parametrize("complete", [False, True])
@pytest.mark.parametrize(
    ("options", "shot", "expected"),
    [
        ({"flip_rates": [[0.2, 0.01], [0.01, 0.2], [0.1, 0.1]]}, [1, 1, 0], [0, 1, 0]),
        ({"flip_rates": [[0.2, 0.01], [0.01, 0.2], [0.1, 0.1]]}, [0, 0, 0], [0, 1, 0]),
        ({"flip_rates": [0, 1e-9, 1e-9]}, [1, 1, 1], [1, 0, 0]),
        ({"flip_rates": [0, 0, 0]}, [1, 1, 0], [0.5, 0.5, 0]),
        ({"flip_rates": [0.5, 0.5, 0.5]}, [1, 1, 0], [1 / 3] * 3),
        ({"flip_rates": [0.9, 0.9, 0.9]}, [1, 1, 0], [0, 0, 1]),
        ({"flip_rates": [1, 1, 1]}, [0, 1, 0], [0, 1, 0]),
        ({"prior": [0, 0.2, 1]}, [1, 1, 0], [0, 1, 0]),
        ({"prior": [0, 0, 1]}, [1, 1, 0], [0.5, 0.5, 0]),
        ({"prior": [1, 1, 0.9]}, [1, 1, 1], [0.5, 0.5, 0]),
        ({"prior": [0.5, 0.2, 0.2]}, [0, 0, 0], [4 / 6, 1 / 6, 1 / 6]),
        ({"prior": [1e-9, 3e-9, 0.9]}, [1, 1, 0], [0.5, 0.5, 0]),
        ({"prior": [1e-9, 3e-9, 0.9], "prior_floor": 0}, [1, 1, 0], [0.25, 0.75, 0]),
        ({"prior": [1e-300, 3e-300, 0.9], "prior_floor": 0}, [1, 1, 0], [0.25, 0.75, 0]),
    ],
)
def test_edge_values(options, shot, expected, complete):
    assert shares(Decoder(*ONE_HOT, complete=complete, **options), shot) == pytest.approx(expected, abs=0.015)


def test_the_floor_leaves_the_small_priors_of_a_wide_block_alone():
    prior = np.tile([0.002, 0.008], 100)
    drawn = shares(Decoder(np.ones((1, 200)), [1], complete=True, prior=prior), np.zeros(200, dtype=np.uint8))
    assert drawn[1::2].sum() == pytest.approx(0.801, abs=0.015)


def test_weights_may_be_given_with_or_without_slack():
    assert shares(Decoder.from_problem(PATH, flip_rates=[0.3, 0.01, 0.3, 0.1, 0.1]), [1, 1, 1], 5).tolist() == [0, 1, 0]
    decoder = Decoder.from_problem(PATH, prior=[0.2, 0.5, 0.5], complete=True)
    assert shares(decoder, [1, 1, 0]) == pytest.approx([0.2, 0.8, 0], abs=0.015)
    assert shares(decoder, [1, 1, 0, 0, 0]).tolist() == [0, 1, 0, 0, 0]
    with pytest.raises(InputError, match="5 bits with their slack, but flip_rates covers 3"):
        Decoder.from_problem(PATH, flip_rates=[0.1] * 3).repair([[1, 1, 0, 0, 0]])


@pytest.mark.parametrize(
    "options", [{"complete": True}, {"prior": [0.2] * 3}, {"complete": True, "flip_rates": [0.6] * 3}]
)
def test_no_shots_and_no_rows_are_fine(options):
    assert Decoder(*ONE_HOT, **options).repair(np.zeros((0, 3))).exact.shape == (0,)
    assert Decoder(np.zeros((0, 3)), [], **options).repair([[1, 0, 1]]).counts() == {"101": 1}


def test_a_prior_is_estimated_from_the_feasible_shots_alone():
    assert estimate_prior({"101": 5, "010": 1, "011": 50}, PATH).tolist() == [6 / 8, 2 / 8, 6 / 8]
    assert estimate_prior([[1, 0, 1, 0, 0], [1, 0, 1, 1, 0]], PATH) * 3 == pytest.approx([2, 1, 2, 1, 1])


def test_a_backends_rates_are_those_that_aer_misreads_with():
    backend, circuit = FakeManilaV2(), QuantumCircuit(3, 3)
    circuit.x(0)
    circuit.measure([0, 1, 2], [2, 0, 1])
    routed = transpile(circuit, backend, initial_layout=[2, 4, 0], optimization_level=0)
    rates = backend_flip_rates(backend, routed)
    assert (rates == backend_flip_rates(backend, np.array([4, 0, 2]))).all()
    assert (backend_flip_rates(backend, routed.layout) == backend_flip_rates(backend, [2, 4, 0])).all()
    noise = NoiseModel.from_backend_properties(backend.properties(), gate_error=False, thermal_relaxation=False)
    counts = AerSimulator(noise_model=noise).run(routed, shots=40_000, seed_simulator=0).result().get_counts()
    ones = sum(count * np.array(list(key[::-1]), dtype=int) for key, count in counts.items()) / 40_000
    assert ones == pytest.approx([rates[0, 0], rates[1, 0], 1 - rates[2, 1]], abs=0.006)


def test_a_backend_with_one_readout_error_gives_it_both_ways():
    backend = GenericBackendV2(3, seed=0)
    assert backend_flip_rates(backend, [2]).tolist() == [[backend.target["measure"][2,].error] * 2]


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: Decoder(*ONE_HOT, flip_rates=[0.1, np.nan, 0.1]), r"flip_rates\[1\] = nan is not a probability"),
        (lambda: Decoder(*ONE_HOT, flip_rates=[[0, 0], [0, 0], [0, 5]]), r"flip_rates\[2, 1\] = 5.0 is not"),
        (lambda: Decoder(*ONE_HOT, flip_rates=np.zeros((2, 3))), r"shape \(3,\) or \(3, 2\).*not \(2, 3\)"),
        (lambda: Decoder(*ONE_HOT, flip_rates=0.1), r"flip_rates must have shape"),
        (lambda: Decoder(*ONE_HOT, flip_rates=["0.1"] * 3), "must be an array of probabilities"),
        (lambda: Decoder(*ONE_HOT, flip_rates=[0.1, [0.1, 0.2], 0.1]), "must be an array of probabilities"),
        (lambda: Decoder(*ONE_HOT, prior=[0.1, -0.1, 0.1]), r"prior\[1\] = -0.1 is not"),
        (lambda: Decoder(*ONE_HOT, prior=[0.1, None, 0.1]), r"prior\[1\] = nan is not"),
        (lambda: Decoder(*ONE_HOT, prior=[0.1] * 4), r"prior must have shape \(3,\)"),
        (lambda: Decoder(*ONE_HOT, prior=[0.1] * 3, prior_floor=np.nan), "prior_floor must be"),
        (lambda: Decoder(*ONE_HOT, complete="no"), "complete must be True or False"),
        (lambda: Decoder.from_problem(coloring_problem(2, [], 3, "soft"), max_blocks=6, complete=True), "max_blocks"),
        (lambda: estimate_prior([[1, 1, 1]], PATH), "no shot was measured feasible"),
        (lambda: backend_flip_rates("ibm_fez", [0]), "backend must be a Qiskit backend"),
        (lambda: backend_flip_rates(FakeManilaV2(), [0, 5]), r"layout\[1\] = 5 is not one of the backend's 5"),
        (lambda: backend_flip_rates(FakeManilaV2(), None), "layout must be a list"),
        (lambda: backend_flip_rates(FakeManilaV2(), QuantumCircuit(2)), "measures nothing"),
        (lambda: backend_flip_rates(AerSimulator(), [0]), "no readout error for qubit 0"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(action, message):
    with pytest.raises(InputError, match=message):
        action()
