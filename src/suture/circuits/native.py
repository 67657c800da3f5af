"""A gate as a plain tuple, and lists of them: inverted, relabelled, merged, and lowered to cx, rz, sx and x."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Gate(NamedTuple):
    """One gate. A cx lists its control first, and an rz turns by `offset + slope * θ`."""

    name: str
    qubits: tuple[int, ...]
    offset: float = 0.0
    slope: float = 0.0


def cx(control: int, target: int) -> Gate:
    return Gate("cx", (control, target))


def rz(qubit: int, offset: float = 0.0, slope: float = 0.0) -> Gate:
    return Gate("rz", (qubit,), offset, slope)


def x(qubit: int) -> Gate:
    return Gate("x", (qubit,))


def h(qubit: int) -> Gate:
    return Gate("h", (qubit,))


def scaled(turn: Gate, factor: float) -> Gate:
    """An rz by a multiple of the angle of `turn`."""
    return Gate(turn.name, turn.qubits, turn.offset * factor, turn.slope * factor)


def inverse(gates: Sequence[Gate]) -> list[Gate]:
    """Undo a list that holds no sx: each of its gates but rz is its own inverse."""
    return [scaled(gate, -1) if gate.name == "rz" else gate for gate in reversed(gates)]


def relabelled(gates: Iterable[Gate], qubits: Sequence[int]) -> list[Gate]:
    """Move qubit i to `qubits[i]`."""
    return [gate._replace(qubits=tuple(qubits[qubit] for qubit in gate.qubits)) for gate in gates]


def lowered(gates: Iterable[Gate]) -> list[Gate]:
    """The same unitary in native gates, up to a global phase."""
    native = []
    for gate in gates:
        quarter = rz(gate.qubits[0], math.pi / 2)
        native += [quarter, Gate("sx", gate.qubits), quarter] if gate.name == "h" else [gate]
    return native


def merged(gates: Iterable[Gate]) -> list[Gate]:
    """Join neighbouring rz gates, and drop neighbouring gates that undo each other."""
    kept: list[Gate] = []
    for gate in gates:
        if not kept or kept[-1][:2] != gate[:2] or gate.name == "sx":
            kept.append(gate)
            continue
        last = kept.pop()
        offset, slope = last.offset + gate.offset, last.slope + gate.slope
        if offset or slope:
            kept.append(rz(gate.qubits[0], offset, slope))
    return kept
