"""The result of routing: each job's gates on a device's own qubits, and where its variables start and end."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from suture.chain.layers import Layers
from suture.circuits.native import Gate, h, lowered, rz
from suture.hardware.device import Device


@dataclass(frozen=True, kw_only=True)
class Routed:
    """A job's circuit, with all n variables placed. Every cx, those of its swaps included, is on a coupler.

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
    sites: tuple[tuple[int, ...], ...] = ()
    """Where it holds several transitions, the qubits of each. No two share one, and each has its own angle."""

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

    def at(self, angles: Sequence[float]) -> "Routed":
        """With each transition's angle filled in, so that no gate depends on θ."""
        own = {qubit: angle for site, angle in zip(self.sites, angles, strict=False) for qubit in site}
        gates = (
            rz(gate.qubits[0], gate.offset + gate.slope * own.get(gate.qubits[0], angles[0])) if gate.slope else gate
            for gate in self.gates
        )
        return replace(self, gates=tuple(gates))

    def pieces(self) -> list[tuple[list[int], "Routed"]]:
        """The parts that do not interact, each after its variables: the transitions in order, then any idle qubits."""
        idle = set(self.qubits).difference(*self.sites)
        found = []
        for qubits in filter(None, [*map(set, self.sites), idle]):
            variables = [variable for variable, qubit in enumerate(self.start) if qubit in qubits]
            start, end = (tuple(places[variable] for variable in variables) for places in (self.start, self.end))
            gates = tuple(gate for gate in self.gates if gate.qubits[0] in qubits)
            found.append((variables, Routed(gates=gates, start=start, end=end)))
        return found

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
    """A chain's circuits, routed for a device in one style and layout.

    >>> from suture.hardware.snapshot import marrakesh
    >>> routes = Routes(device=marrakesh(), transitions=(Routed(gates=(), start=(3,), end=(3,)),))
    >>> Routes.from_json(routes.to_json()).of(5)
    Routed(gates=(), start=(3,), end=(3,), sites=())
    """

    device: Device
    transitions: tuple[Routed, ...]
    """A circuit for each transition of one round, or for each of the `layers`."""
    layers: Layers | None = None
    """Under the layered schedule, the segments of each job. A layer that did not fit the device has been split."""

    def of(self, job: int) -> Routed:
        """The circuit of the chain's job with this number, in whichever round."""
        return self.transitions[job % len(self.transitions)]

    def angles(self, job: int, angles: np.ndarray) -> list[float]:
        """That job's own, of the chain's (T,) angles."""
        return [float(angles[segment]) for segment in (self.layers[job] if self.layers else [job])]

    def to_json(self) -> dict[str, Any]:
        """What `from_json` reads."""
        circuits = [
            {key: part for key, part in vars(each).items() if part or key != "sites"} for each in self.transitions
        ]
        layers = {} if self.layers is None else {"layers": self.layers}
        return {"device": self.device.to_json(), "transitions": circuits} | layers

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Routes":
        """Read a journal's or a workflow step's routes."""

        def routed(gates: list[Any], start: list[int], end: list[int], sites: Iterable[list[int]] = ()) -> Routed:
            rebuilt = tuple(Gate(name, tuple(qubits), *angle) for name, qubits, *angle in gates)
            return Routed(gates=rebuilt, start=tuple(start), end=tuple(end), sites=tuple(map(tuple, sites)))

        transitions = tuple(routed(**entry) for entry in stored["transitions"])
        layers = tuple(map(tuple, stored["layers"])) if "layers" in stored else None
        return cls(device=Device.from_json(stored["device"]), transitions=transitions, layers=layers)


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
