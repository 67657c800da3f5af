"""Fit a gate list to a coupling map, with Qiskit's SABRE."""

from collections import defaultdict
from collections.abc import Sequence

from suture.circuits.native import Gate, cx
from suture.hardware.device import Graph

# Both are fixed, since Qiskit's default number of trials is the number of cores.
_SEED, _TRIALS = 0, 8


def with_swaps(gates: Sequence[Gate], graph: Graph) -> tuple[list[Gate], dict[int, int]]:
    """The gates with every cx on an edge of the connected `graph`, and the qubit where each one's content ends up.

    >>> gates, moved = with_swaps([cx(0, 2)], {0: (1,), 1: (0, 2), 2: (1,)})
    >>> len(gates), abs(moved[0] - moved[2])
    (4, 1)
    """
    swapped = _sabre(gates, graph)
    held = {qubit: qubit for qubit in graph}
    for a, b in (gate.qubits for gate in swapped if gate.name == "swap"):
        held[a], held[b] = held[b], held[a]
    return _cancelled(_swaps_as_cx(swapped)), {origin: qubit for qubit, origin in held.items()}


def _sabre(gates: Sequence[Gate], graph: Graph) -> list[Gate]:
    if all(gate.qubits[1] in graph[gate.qubits[0]] for gate in gates if gate.name == "cx"):
        return list(gates)
    from qiskit import QuantumCircuit
    from qiskit.transpiler import CouplingMap
    from qiskit.transpiler.passes import SabreSwap

    qubits = sorted(graph)
    index = {qubit: place for place, qubit in enumerate(qubits)}
    circuit = QuantumCircuit(len(qubits))
    for number, gate in enumerate(gates):
        if gate.name == "cx":
            circuit.cx(index[gate.qubits[0]], index[gate.qubits[1]])
        else:
            circuit.rz(number, index[gate.qubits[0]])  # It stands in for the gate of this number.
    couplers = CouplingMap([(index[a], index[b]) for a in qubits for b in graph[a]])
    routed = SabreSwap(couplers, heuristic="decay", seed=_SEED, trials=_TRIALS)(circuit)
    physical = dict(zip(routed.qubits, qubits, strict=True))
    found = []
    for step in routed.data:
        where = tuple(physical[qubit] for qubit in step.qubits)
        found.append(gates[int(step.params[0])]._replace(qubits=where) if step.params else Gate(step.name, where))
    return found


def _swaps_as_cx(gates: Sequence[Gate]) -> list[Gate]:
    """Each swap as three cx, turned so that an outer one undoes a neighbouring cx where there is one."""
    expanded = []
    for place, gate in enumerate(gates):
        if gate.name != "swap":
            expanded.append(gate)
            continue
        pair = set(gate.qubits)
        sides = (range(place - 1, -1, -1), range(place + 1, len(gates)))
        beside = (next((gates[i] for i in side if pair.intersection(gates[i].qubits)), gate) for side in sides)
        a, b = next((other for other in beside if other.name == "cx" and set(other.qubits) == pair), gate).qubits
        expanded += [cx(a, b), cx(b, a), cx(a, b)]
    return expanded


def _cancelled(gates: Sequence[Gate]) -> list[Gate]:
    """Drop equal cx gates that follow each other on both of their qubits."""
    kept: dict[int, Gate] = {}
    wires: dict[int, list[int]] = defaultdict(lambda: [-1])
    for place, gate in enumerate(gates):
        previous = wires[gate.qubits[0]][-1]
        if gate.name == "cx" and kept.get(previous) == gate and wires[gate.qubits[1]][-1] == previous:
            del kept[previous], wires[gate.qubits[0]][-1], wires[gate.qubits[1]][-1]
        else:
            kept[place] = gate
            for qubit in gate.qubits:
                wires[qubit].append(place)
    return list(kept.values())
