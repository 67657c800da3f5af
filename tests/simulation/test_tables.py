import numpy as np
import pytest
from aer_oracle import aer_rows

from suture import InputError, channel_table
from suture.chain.pack import Transition
from suture.circuits.gates import STYLES
from suture.simulation.noise import NoiseModel
from suture.simulation.tables import MAX_TABLE_WIDTH


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("signs", [(1,), (1, -1), (-1, -1), (1, 0), (0, 1), (1, -1, 1), (0, 1, -1, 0)])
@pytest.mark.parametrize(("theta", "noise"), [(0.7, 1), (-2.1, 16), (0, 4), (np.pi / 2, 2000)])
def test_a_narrow_table_equals_aers(signs, theta, noise, style):
    expected = aer_rows(signs, theta, NoiseModel().at(noise), style, range(2 ** len(signs)))
    np.testing.assert_allclose(channel_table(signs, theta, noise, style), expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("width", [5, 6, 7, 8])
def test_rows_of_a_wide_table_equal_aers(width, style):
    rng = np.random.default_rng(width)
    signs, theta = tuple(rng.choice([-1, 1], width).tolist()), rng.uniform(0, np.pi)
    inputs = [Transition((), signs).patterns[0], rng.integers(2**width)]
    expected = aer_rows(signs, theta, NoiseModel().at(0.5), style, inputs)
    np.testing.assert_allclose(channel_table(signs, theta, 0.5, style, inputs), expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("width", range(1, MAX_TABLE_WIDTH + 1))
def test_without_noise_only_the_coupled_patterns_move_and_all_else_is_exactly_zero(width, style):
    signs = tuple(np.random.default_rng(width).choice([-1, 1], width).tolist())
    a, b = Transition((), signs).patterns
    expected = np.eye(2**width)
    expected[[a, b], [a, b]], expected[[a, b], [b, a]] = np.cos(0.7) ** 2, np.sin(0.7) ** 2
    np.testing.assert_allclose(channel_table(signs, 0.7, 0, style), expected, rtol=1e-11, atol=0)


@pytest.mark.parametrize("noise", [1e-6, 1, 64])
def test_rows_are_distributions(noise):
    table = channel_table([1, -1, -1] * 3, 0.4, noise)
    assert table.min() >= 0
    np.testing.assert_allclose(table.sum(axis=1), 1, rtol=0, atol=1e-10)


@pytest.mark.parametrize("inputs", [[5, 0, 5], range(3), np.array([7], dtype=np.uint8), []])
def test_inputs_choose_the_rows_in_their_own_order(inputs):
    full = channel_table([1, -1, 1], 0.4, 2)
    np.testing.assert_allclose(channel_table([1, -1, 1], 0.4, 2, inputs=inputs), full[list(inputs)], rtol=0, atol=1e-14)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"signs": [1] * (MAX_TABLE_WIDTH + 1)}, "at most 10 active variables, not 11"),
        ({"noise": -1}, "noise scale"),
        ({"theta": np.inf}, "theta must be a finite number"),
        ({"style": "fat"}, "style must be"),
        ({"inputs": [0, 4]}, r"from 0 to 3, but inputs\[1\] is 4"),
        ({"inputs": [-1]}, r"inputs\[0\] is -1"),
        ({"inputs": [0.5]}, "not an array of float64"),
        ({"inputs": [[0, 1]]}, r"shape \(1, 2\)"),
        ({"inputs": [[0, 1], [1]]}, "sequence of integers"),
        ({"inputs": 2}, "sequence of integers"),
    ],
)
def test_bad_arguments_are_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        channel_table(**{"signs": [1, -1], "theta": 0.3, "noise": 1} | changes)
