"""What goes to the runtime's Sampler and what comes back. A device and the local Aer backend share all of it."""

from typing import Any

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.exceptions import QiskitError
from qiskit.transpiler import Target
from qiskit_ibm_runtime.utils import validate_isa_circuits

from suture._base.errors import InputError
from suture.circuits.export import circuit_of
from suture.hardware.routed import Routed

Pub = tuple[QuantumCircuit, np.ndarray, int]


def segment_circuit(routed: Routed, theta: float, width: int) -> QuantumCircuit:
    """Preparation, transition and measurement on `width` qubits. Parameter j and clbit j belong to variable j.

    >>> dict(segment_circuit(Routed(gates=(), start=(1,), end=(1,)), 0.5, 2).count_ops())
    {'sx': 2, 'rz': 1, 'measure': 1}
    """
    size = len(routed.start)
    circuit = QuantumCircuit(width)
    circuit.add_register(ClassicalRegister(size, "shot"))
    for qubit, turn in zip(routed.start, ParameterVector("turn", size), strict=True):
        circuit.sx(qubit)
        circuit.rz(turn, qubit)
        circuit.sx(qubit)
    circuit.compose(circuit_of(routed.native(), width, theta), inplace=True)
    circuit.measure(routed.end, range(size))
    return circuit


def segment_pub(routed: Routed, theta: float, inputs: np.ndarray, target: Target) -> Pub:
    """One shot for each of the (S, n) inputs. Two sx make a 1, and a half turn between them makes a 0.

    >>> target = Target.from_configuration(["sx", "rz", "measure"], 1)
    >>> segment_pub(Routed(gates=(), start=(0,), end=(0,)), 0.5, np.array([[1]]), target)[1:]
    (array([[0.]]), 1)
    """
    circuit = segment_circuit(routed, theta, target.num_qubits)
    try:
        validate_isa_circuits([circuit], target)
    except QiskitError as error:
        raise InputError(f"the routed circuit does not fit the device: {error.message.split('. ')[0]}") from None
    return circuit, np.pi * (1.0 - inputs), 1


def read_shots(result: Any, shape: tuple[int, ...]) -> np.ndarray | None:
    """The (S, n) shots of a one-PUB result; None if it is empty or not what was asked for.

    >>> read_shots(None, (4, 3)) is None
    True
    """
    if result is None or len(result) != 1 or "shot" not in result[0].data:
        return None
    bits = result[0].data["shot"].to_bool_array(order="little")
    return bits[:, 0].astype(np.uint8) if bits.shape == (shape[0], 1, shape[1]) else None
