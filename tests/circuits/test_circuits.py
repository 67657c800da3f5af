import numpy as np
import pytest
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator, Statevector

from suture import InputError, transition_circuit
from suture.chain.pack import Transition
from suture.circuits.export import circuit_of
from suture.circuits.gates import STYLES, ladder, transition_gates
from suture.circuits.native import inverse
from suture.circuits.rotations import lean_rotation

RASENGAN_CX = {2: 6, 3: 32, 4: 54, 5: 88, 6: 122, 7: 212, 8: 302, 9: 384, 10: 466, 11: 564, 12: 662}
QISKIT_CX = {2: 2, 4: 25, 6: 50, 8: 94, 10: 138}
NARROW = [(1,), (-1,), (1, -1), (1, 1), (-1, -1), (1, 0), (0, -1), (1, -1, 1), (0, 1, -1, 0), (1, 1, -1, 1, -1)]


def cx_count(width, style):
    return sum(gate.name == "cx" for gate in transition_gates([1] * width, style))


def ideal(signs, theta, states):
    """exp(-iθ(|a><b| + |b><a|)) on the rows of `states`."""
    a, b = Transition((), tuple(signs)).patterns
    turned = states.astype(complex)
    turned[[a, b]] = np.cos(theta) * states[[a, b]] - 1j * np.sin(theta) * states[[b, a]]
    return turned


def equal_up_to_phase(found, expected):
    overlap = np.vdot(expected, found)
    return np.allclose(found, expected * overlap / abs(overlap), atol=1e-10)


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("signs", NARROW)
def test_the_unitary_is_the_ideal_transition_and_returns_the_ancilla(signs, style):
    found = Operator(transition_circuit(signs, 0.7, style)).data[:, : 2 ** len(signs)]
    assert equal_up_to_phase(found, ideal(signs, 0.7, np.eye(*found.shape)))


@pytest.mark.parametrize(
    ("width", "style"), [*((width, "paper") for width in (7, 10, 11, 12)), *((width, "lean") for width in range(6, 15))]
)
def test_a_wide_circuit_acts_ideally_on_a_random_state(width, style):
    rng = np.random.default_rng(width)
    signs, theta = rng.choice([-1, 1], width), rng.uniform(0.3, 1.2)
    circuit = transition_circuit(signs, theta, style)
    state = np.zeros(2**circuit.num_qubits, dtype=complex)
    state[: 2**width] = np.exp(2j * np.pi * rng.random(2**width)) / 2 ** (width / 2)
    assert equal_up_to_phase(Statevector(state).evolve(circuit).data, ideal(signs, theta, state))


@pytest.mark.parametrize("width", RASENGAN_CX)
def test_the_paper_style_is_within_a_fifth_of_rasengans_cx_count(width):
    assert cx_count(width, "paper") == pytest.approx(RASENGAN_CX[width], rel=0.2)


@pytest.mark.parametrize("width", QISKIT_CX)
def test_the_lean_style_needs_no_ancilla_and_no_more_cx_than_qiskits_synthesis(width):
    circuit = transition_circuit([1] * width, 0.3, "lean")
    assert circuit.num_qubits == width
    assert circuit.count_ops()["cx"] <= QISKIT_CX[width]


@pytest.mark.parametrize(("style", "factor"), [("paper", 6), ("lean", 0.5)])
def test_wide_circuits_are_native_and_at_most_quadratic(style, factor):
    for width in (16, 27, 40, 64):
        assert cx_count(width + 4, style) <= factor * (width + 4) ** 2 + 50
        assert {gate.name for gate in transition_gates([1] * width, style)} == {"cx", "rz", "sx", "x"}


@pytest.mark.parametrize("style", STYLES)
def test_binding_a_parameter_gives_the_numeric_circuit(style):
    bound = transition_circuit([1, -1, -1], Parameter("θ"), style).assign_parameters([0.4])
    assert Operator(bound) == Operator(transition_circuit([1, -1, -1], 0.4, style))


def test_any_tree_serves_as_the_ladder():
    signs = (1, -1, -1, 1, 1)
    up = ladder(signs, [(0, 4), (0, 1), (2, 0), (2, 3)])
    circuit = circuit_of([*up, *lean_rotation([4, 0, 3, 1], 2), *inverse(up)], 5, 0.9)
    assert equal_up_to_phase(Operator(circuit).data, ideal(signs, 0.9, np.eye(32)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], 0.1), "at least one"),
        (([0, 0], 0.1), "at least one"),
        (([1, 2], 0.1), r"signs\[1\] must be \+1 or -1"),
        (("+-", 0.1), r"signs\[0\]"),
        ((np.ones((2, 2)), 0.1), r"signs\[0\]"),
        ((3, 0.1), "must be a sequence"),
        (([1] * 1000, 0.1), "at most 256"),
        (([1, -1], np.nan), "theta must be a finite number"),
        (([1, -1], "0.1"), "theta must be a finite number"),
        (([1, -1], 0.1, "Lean"), "style must be 'paper' or 'lean'"),
    ],
)
def test_bad_signs_angles_and_styles_are_refused_by_name(arguments, message):
    with pytest.raises(InputError, match=message):
        transition_circuit(*arguments)
