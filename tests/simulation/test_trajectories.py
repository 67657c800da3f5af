import numpy as np
import pytest
from aer_oracle import aer_rows
from scipy.stats import binomtest, chisquare

from suture import InputError, channel_table
from suture._base.streams import new_stream
from suture.chain.pack import Transition
from suture.circuits.gates import STYLES, transition_gates, transition_parts
from suture.simulation.noise import NoiseModel, Rates
from suture.simulation.trajectories import MAX_SAMPLED_WIDTH, sample_transition

# Some hundred tests of fit run here, each with a fixed seed.
LEVEL = 1e-5


def random_signs(width):
    return tuple(np.random.default_rng(width).choice([-1, 1], width).tolist())


def fit(outcomes, probabilities):
    """The p-value of the outcomes, with rare patterns pooled."""
    observed, expected = np.bincount(outcomes, minlength=len(probabilities)), probabilities * len(outcomes)
    bins = np.unique(np.where(expected < 10, -1, np.arange(len(expected))), return_inverse=True)[1]
    return chisquare(np.bincount(bins, observed), np.bincount(bins, expected)).pvalue


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize(
    ("signs", "noise"),
    [
        ((1,), 100),
        ((1, -1), 16),
        ((1, 1), 4),
        ((1, 0), 16),
        ((0, 1, -1, 0), 4),
        *((random_signs(width), noise) for width, noise in [(3, 8), (4, 1), (5, 2), (6, 16), (8, 1), (10, 0.5)]),
    ],
)
def test_samples_follow_the_exact_table(signs, noise, style):
    inputs = [*Transition((), signs).patterns, 2 ** len(signs) - 1]
    outcomes = sample_transition(
        signs, 0.6, NoiseModel().at(noise), np.tile(inputs, 30_000), new_stream(1), style=style
    )
    for row, probabilities in enumerate(channel_table(signs, 0.6, noise, style, inputs)):
        assert fit(outcomes[row::3], probabilities) > LEVEL


@pytest.mark.parametrize("style", STYLES)
def test_one_qubit_errors_alone_follow_aer(style):
    signs, rates = (1, -1, 1), Rates(0.02, 0, 0)
    outcomes = sample_transition(signs, 1.1, rates, np.full(200_000, 5), new_stream(2), style=style)
    assert fit(outcomes, aer_rows(signs, 1.1, rates, style, [5])[0]) > LEVEL


@pytest.mark.parametrize("style", STYLES)
def test_no_control_leaves_the_computational_basis_at_any_width(style):
    for width in range(3, MAX_SAMPLED_WIDTH + 1):
        core = transition_parts([1] * width, style).core
        assert all(gate.qubits[0] >= width - 1 for gate in core if gate.name == "sx")
        assert all(gate.qubits[0] < gate.qubits[1] for gate in core if gate.name == "cx")


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("width", [13, 27, 40, MAX_SAMPLED_WIDTH])
def test_a_wide_circuit_is_the_ideal_transition_gate_by_gate(width, style):
    signs = random_signs(width)
    a, b = Transition((), signs).patterns
    inputs = np.array([a, b] * 200 + [a ^ (1 << qubit) for qubit in range(width)])
    outcomes = sample_transition(signs, 0.6, Rates(0, 0, 0), inputs, new_stream(3), style=style)
    assert set(outcomes[:400]) == {a, b}
    assert binomtest(int(np.sum(outcomes[:400] != inputs[:400])), 400, np.sin(0.6) ** 2).pvalue > LEVEL
    np.testing.assert_array_equal(outcomes[400:], inputs[400:])


def test_at_the_widest_a_control_flips_as_often_as_its_gates_predict():
    """Two lean controls start equal, and end unequal only through errors on their own gates."""
    signs, rate, shots = random_signs(MAX_SAMPLED_WIDTH), 0.004, 20_000
    gates = transition_gates(signs, "lean")
    outcomes = sample_transition(signs, 0.6, Rates(0, rate, 0), np.zeros(shots, int), new_stream(4), style="lean")
    exposed = sum(gate.name == "cx" and bool({59, 60} & set(gate.qubits)) for gate in gates)
    unequal = int(np.sum((outcomes >> 59 ^ outcomes >> 60) & 1))
    assert binomtest(unequal, shots, (1 - (1 - rate) ** exposed) / 2).pvalue > LEVEL


def test_without_noise_only_the_coupled_patterns_swap():
    inputs = np.tile(np.arange(8), 5000)
    outcomes = sample_transition((1, -1, 1), 0.6, NoiseModel().at(0), inputs, new_stream(5))
    moved = outcomes != inputs
    assert set(zip(inputs[moved], outcomes[moved], strict=True)) == {(2, 5), (5, 2)}
    assert binomtest(int(moved.sum()), 10_000, np.sin(0.6) ** 2).pvalue > LEVEL


def test_a_stream_decides_the_outcomes_and_moves_on():
    inputs, stream = np.full(100, 5), new_stream(6)
    first, second, again = (
        sample_transition((1, -1, 1), 0.6, NoiseModel().at(4), inputs, own) for own in (stream, stream, new_stream(6))
    )
    assert np.array_equal(first, again) and not np.array_equal(first, second)
    assert np.all(inputs == 5)


@pytest.mark.parametrize(("width", "pattern", "message"), [(63, 0, "at most 62"), (3, 8, r"inputs\[0\] is 8")])
def test_too_wide_a_transition_or_pattern_is_refused(width, pattern, message):
    with pytest.raises(InputError, match=message):
        sample_transition([1] * width, 0.6, NoiseModel().at(1), np.array([pattern]), new_stream(0))
