"""A chain's circuits on a device's own qubits, as plain gate lists."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from suture.circuits.native import Gate, h, lowered, rz
from suture.hardware.device import Device


@dataclass(frozen=True, kw_only=True)
class Routed:
    """One transition with all n variables placed. Every cx, those of its swaps included, is on a coupler.

    >>> from suture.circuits.native import cx
    >>> from suture.hardware.snapshot import marrakesh
    >>> routed = Routed(gates=(cx(23, 24),), start=(22, 23, 24), end=(22, 23, 24))
    >>> routed.qubits, routed.two_qubit_gates, routed.depth, routed.dead_parts(marrakesh())
    ([22, 23, 24], 1, 9, {'coupler 23-24'})
    """

    gates: tuple[Gate, ...]
    """In cx, rz, sx and x. Qubits that hold no variable start in 0."""
    start: tuple[int, ...]
    """The qubit on which each variable is prepared."""
    end: tuple[int, ...]
    """The qubit on which it is measured."""

    @property
    def qubits(self) -> list[int]:
        """All that it prepares, acts on or measures."""
        return sorted({*self.start, *self.end, *(qubit for gate in self.gates for qubit in gate.qubits)})

    @property
    def two_qubit_gates(self) -> int:
        """A swap counts as three."""
        return sum(gate.name == "cx" for gate in self.gates)

    @property
    def depth(self) -> int:
        """Of the submitted circuit, counted as Qiskit does: preparation, rz gates and measurement included."""
        reached = defaultdict(int, dict.fromkeys(self.start, 3))
        for gate in self.native():
            reached.update(dict.fromkeys(gate.qubits, 1 + max(reached[qubit] for qubit in gate.qubits)))
        return max(depth + (qubit in self.end) for qubit, depth in reached.items())

    def native(self) -> list[Gate]:
        """The gates in cz, rz, sx and x: each cx is a cz between Hadamards on its target."""
        gates = []
        for gate in self.gates:
            frame = h(gate.qubits[-1])
            gates += [frame, Gate("cz", gate.qubits), frame] if gate.name == "cx" else [gate]
        return _turns_gathered(lowered(gates))

    def dead_parts(self, device: Device) -> set[str]:
        """The names of the qubits and couplers that it uses and that this calibration has as dead."""
        couplers = {tuple(sorted(gate.qubits)) for gate in self.gates if gate.name == "cx"}
        dead = {f"coupler {a}-{b}" for a, b in couplers if device.cz_error(a, b) >= 1}
        return dead | {f"qubit {qubit}" for qubit in self.qubits if device.idle_error(qubit) >= 1}


@dataclass(frozen=True, eq=False, kw_only=True)
class Routes:
    """One round of a chain, routed for a device in one style and layout.

    >>> from suture.hardware.snapshot import marrakesh
    >>> routes = Routes(device=marrakesh(), transitions=(Routed(gates=(), start=(3,), end=(3,)),))
    >>> Routes.from_json(routes.to_json()).of(5)
    Routed(gates=(), start=(3,), end=(3,))
    """

    device: Device
    transitions: tuple[Routed, ...]

    def of(self, segment: int) -> Routed:
        """A segment's circuit, in whichever round."""
        return self.transitions[segment % len(self.transitions)]

    def to_json(self) -> dict[str, Any]:
        """What `from_json` reads."""
        return {"device": self.device.to_json(), "transitions": [vars(routed) for routed in self.transitions]}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Routes":
        """Read a journal's or a workflow step's routes."""

        def routed(gates: list[Any], start: list[int], end: list[int]) -> Routed:
            rebuilt = tuple(Gate(name, tuple(qubits), *angle) for name, qubits, *angle in gates)
            return Routed(gates=rebuilt, start=tuple(start), end=tuple(end))

        transitions = tuple(routed(**entry) for entry in stored["transitions"])
        return cls(device=Device.from_json(stored["device"]), transitions=transitions)


def circuit_style(width: int, style: str, layout: str) -> str:
    """The style that a transition is built in. On their device, the authors ran a pair as RXX·RYY, our lean circuit.

    >>> circuit_style(2, "paper", "authors"), circuit_style(8, "paper", "authors"), circuit_style(2, "paper", "path")
    ('lean', 'paper', 'paper')
    """
    return "lean" if (layout, width) == ("authors", 2) else style


def _turns_gathered(gates: Iterable[Gate]) -> list[Gate]:
    """Hold each rz back until an sx or x needs it. Those that only a measurement follows are dropped."""
    kept = []
    held: dict[int, tuple[float, float]] = {}
    for gate in gates:
        qubit = gate.qubits[0]
        offset, slope = held.get(qubit, (0.0, 0.0))
        if gate.name == "rz":
            held[qubit] = math.remainder(offset + gate.offset, math.tau), slope + gate.slope
            continue
        if gate.name != "cz" and (abs(offset) > 1e-12 or slope):
            kept.append(rz(qubit, *held.pop(qubit)))
        kept.append(gate)
    return kept
