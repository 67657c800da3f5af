"""A job as Qiskit's samplers take it: one circuit, whose parameters prepare the inputs. And its shots, read back."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.exceptions import QiskitError
from qiskit.primitives import BitArray
from qiskit.transpiler import Target

from suture._base.errors import InputError
from suture.circuits.export import circuit_of
from suture.hardware.routed import Routed

Pub = tuple[QuantumCircuit, np.ndarray, int]
REGISTER = "shot"


def segment_circuit(routed: Routed, theta: float | Sequence[float], width: int) -> QuantumCircuit:
    """Preparation, transition and measurement on `width` qubits. Parameter j and clbit j belong to variable j.

    A layer takes an angle for each of its transitions.

    >>> dict(segment_circuit(Routed(gates=(), start=(1,), end=(1,)), 0.5, 2).count_ops())
    {'sx': 2, 'rz': 1, 'measure': 1}
    """
    routed = routed.at(np.atleast_1d(theta).tolist()) if routed.sites else routed
    return prepared_and_measured(
        circuit_of(routed.native(), width, float(np.ravel(theta)[0])), routed.start, routed.end
    )


def prepared_and_measured(body: QuantumCircuit, start: Sequence[int], end: Sequence[int]) -> QuantumCircuit:
    """Parameter j prepares qubit `start[j]`, and clbit j reads qubit `end[j]`."""
    circuit = QuantumCircuit(body.num_qubits)
    circuit.add_register(ClassicalRegister(len(start), REGISTER))
    for qubit, turn in zip(start, ParameterVector("turn", len(start)), strict=True):
        circuit.sx(qubit)
        circuit.rz(turn, qubit)
        circuit.sx(qubit)
    circuit.compose(body, inplace=True)
    circuit.measure(end, range(len(end)))
    return circuit


def turns(inputs: np.ndarray) -> np.ndarray:
    """The parameters that prepare these bits. Two sx make a 1, and a half turn between them makes a 0."""
    return np.pi * (1.0 - inputs)


def segment_pub(routed: Routed, theta: float | Sequence[float], inputs: np.ndarray, target: Target) -> Pub:
    """One shot for each of the (S, n) inputs.

    >>> target = Target.from_configuration(["sx", "rz", "measure"], 1)
    >>> segment_pub(Routed(gates=(), start=(0,), end=(0,)), 0.5, np.array([[1]]), target)[1:]
    (array([[0.]]), 1)
    """
    from qiskit_ibm_runtime.utils import validate_isa_circuits

    circuit = segment_circuit(routed, theta, target.num_qubits)
    try:
        validate_isa_circuits([circuit], target)
    except QiskitError as error:
        raise InputError(f"the routed circuit does not fit the device: {error.message.split('. ')[0]}") from None
    return circuit, turns(inputs), 1


def read_shots(result: Any, shape: tuple[int, ...]) -> np.ndarray | None:
    """The (S, n) shots of a one-PUB result; None if it is empty or not what was asked for.

    >>> read_shots(None, (4, 3)) is None
    True
    """
    bits = read_bits(result[0]) if result is not None and len(result) == 1 else None
    return None if bits is None or bits.shape != (shape[0], 1, shape[1]) else bits[:, 0]


def read_bits(result: Any) -> np.ndarray | None:
    """One PUB's bits as (bindings, shots, n), if it has any."""
    found = result.data[REGISTER] if REGISTER in result.data else None  # noqa: SIM401  (A DataBin has no `get`.)
    if not isinstance(found, BitArray) or found.ndim != 1:
        return None
    return np.unpackbits(found.array[..., ::-1], axis=-1, count=found.num_bits, bitorder="little")
