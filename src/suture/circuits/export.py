"""Transitions as Qiskit circuits."""

from collections.abc import Iterable

from qiskit import QuantumCircuit
from qiskit.circuit import ParameterExpression

from suture.chain.pack import checked_signs
from suture.circuits.gates import checked_angle, qubit_count, transition_gates
from suture.circuits.native import Gate


def transition_circuit(
    signs: Iterable[int], theta: float | ParameterExpression, style: str = "paper"
) -> QuantumCircuit:
    """The circuit that swaps a transition's two patterns with probability sin²θ, and leaves all others alone.

    Args:
        signs: (k,): the transition on its k active variables, each +1 or -1. One pattern reads 1 where the sign is +1,
            and the other where it is -1.
        theta: The angle, as a number or a Qiskit parameter.
        style: "paper", which takes one ancilla when k > 2, or "lean", which takes none and far fewer gates.

    Returns:
        A circuit on k qubits, or k + 1 with the ancilla, in cx, rz, sx and x, without measurements. Qubit i is the i-th
        active variable. The ancilla is last, and starts and ends in 0.

    >>> circuit = transition_circuit([1, -1, 1, -1], 0.3, style="lean")
    >>> circuit.num_qubits, circuit.count_ops()["cx"]
    (4, 14)
    """
    signs = checked_signs(signs)
    angle = theta if isinstance(theta, ParameterExpression) else checked_angle(theta)
    return circuit_of(transition_gates(signs, style), qubit_count(len(signs), style), angle)


def circuit_of(gates: Iterable[Gate], qubits: int, theta: float | ParameterExpression) -> QuantumCircuit:
    circuit = QuantumCircuit(qubits)
    for gate in gates:
        if gate.name == "rz":
            circuit.rz(gate.offset + gate.slope * theta if gate.slope else gate.offset, *gate.qubits)
        else:
            getattr(circuit, gate.name)(*gate.qubits)
    return circuit
