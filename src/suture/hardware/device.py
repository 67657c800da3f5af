"""A device's calibration: which couplers work, the error of each gate and readout, and how long qubits last."""

import statistics
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from suture._base.errors import InputError

Coupler = tuple[int, int]
Graph = Mapping[int, tuple[int, ...]]

_MICROSECONDS = {"ns": 1e-3, "us": 1.0, "µs": 1.0, "ms": 1e3, "s": 1e6}
_UNKNOWN = 1e-3
"""In place of an error that a target does not give, so that fewer gates still count as better."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Device:
    """One calibration. Gate errors are average infidelities, as IBM reports them, and tuples go by qubit.

    >>> from suture.hardware.snapshot import marrakesh
    >>> device = marrakesh()
    >>> device.neighbors[23], device.wiring[23], device.cz_error(23, 24)
    ((16, 22), (16, 22, 24), 1.0)
    >>> Device.from_json(device.to_json()).to_json() == device.to_json()
    True
    """

    name: str
    calibrated: str
    sx_errors: tuple[float, ...]
    x_errors: tuple[float, ...]
    readout_errors: tuple[tuple[float, float], ...]
    """Per qubit, the chance that a 0 is read as 1, and that a 1 is read as 0."""
    cz_errors: Mapping[Coupler, float]
    """The working couplers, lower qubit first."""
    dead_couplers: tuple[Coupler, ...] = ()
    lifetimes: tuple[float, ...] = ()
    """T1 in µs, or 0 where it was not measured."""
    gate_lengths: Mapping[str, float] = field(default_factory=dict)
    """The median length of sx, x and cz, in µs."""

    @cached_property
    def neighbors(self) -> Graph:
        """The coupling map without its dead couplers, in ascending order."""
        return self._graph(self.cz_errors)

    @cached_property
    def wiring(self) -> Graph:
        """The coupling map as it was built, dead couplers included."""
        return self._graph([*self.cz_errors, *self.dead_couplers])

    def cz_error(self, a: int, b: int) -> float:
        """1 where no working coupler joins the two."""
        return self.cz_errors.get((min(a, b), max(a, b)), 1.0)

    def idle_error(self, qubit: int) -> float:
        """The chance of misreading a bit that is only prepared and measured; 1 or more on a dead qubit."""
        return sum(self.readout_errors[qubit]) / 2 + 2 * self.sx_errors[qubit]

    def _graph(self, couplers: Iterable[Coupler]) -> Graph:
        joined: dict[int, list[int]] = {qubit: [] for qubit in range(len(self.sx_errors))}
        for a, b in couplers:
            joined[a].append(b)
            joined[b].append(a)
        return {qubit: tuple(sorted(others)) for qubit, others in joined.items()}

    def to_json(self) -> dict[str, Any]:
        """What `from_json` reads."""
        stored = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return stored | {"cz_errors": [[*coupler, error] for coupler, error in self.cz_errors.items()]}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Device":
        """Early journals lack the last three fields, which a replay does not need."""
        return cls(
            name=stored["name"],
            calibrated=stored["calibrated"],
            sx_errors=tuple(stored["sx_errors"]),
            x_errors=tuple(stored["x_errors"]),
            readout_errors=tuple((up, down) for up, down in stored["readout_errors"]),
            cz_errors={(a, b): error for a, b, error in stored["cz_errors"]},
            dead_couplers=tuple((a, b) for a, b in stored.get("dead_couplers", ())),
            lifetimes=tuple(stored.get("lifetimes", ())),
            gate_lengths=stored.get("gate_lengths", {}),
        )

    @classmethod
    def from_properties(cls, properties: Mapping[str, Any]) -> "Device":
        """Read `backend.properties().to_dict()`. Whatever is uncalibrated or out of operation counts as dead."""
        qubits = [_values(entries) for entries in properties["qubits"]]
        gates = {(gate["gate"], *sorted(gate["qubits"])): _values(gate["parameters"]) for gate in properties["gates"]}
        errors = {key: _error(values, "gate_error") for key, values in gates.items()}
        readout = tuple((_error(qubit, "prob_meas1_prep0"), _error(qubit, "prob_meas0_prep1")) for qubit in qubits)
        sx, x = (tuple(errors.get((name, qubit), 1.0) for qubit in range(len(qubits))) for name in ("sx", "x"))
        works = [sx[qubit] < 1 and sum(readout[qubit]) < 2 for qubit in range(len(qubits))]
        couplers = {(key[1], key[2]): error for key, error in sorted(errors.items()) if key[0] == "cz"}
        if not any(error < 1 for error in couplers.values()):
            raise InputError(f"{properties['backend_name']} has no working CZ gate, which the circuits are built on")
        working = {(a, b): error for (a, b), error in couplers.items() if error < 1 and works[a] and works[b]}
        return cls(
            name=properties["backend_name"],
            calibrated=str(properties["last_update_date"])[:10],
            sx_errors=sx,
            x_errors=x,
            readout_errors=readout,
            cz_errors=working,
            dead_couplers=tuple(coupler for coupler in couplers if coupler not in working),
            lifetimes=tuple(qubit.get("T1", 0.0) for qubit in qubits),
            gate_lengths={name: _median_length(gates, name) for name in ("sx", "x", "cz")},
        )

    @classmethod
    def from_target(cls, name: str, target: Any) -> "Device":
        """Read any Qiskit `Target` that has a coupling map, to place circuits by. Its two-qubit gates stand for CZ."""

        def error(gates: Iterable[str], *qubits: int) -> float:
            """The worst of those that it has there; 1 if it has none."""
            offered = [target[gate] for gate in gates]
            found = [each[key] for each in offered for key in (qubits, qubits[::-1], None) if key in each]
            return max(
                (_UNKNOWN if getattr(each, "error", None) is None else each.error for each in found), default=1.0
            )

        names, qubits = set(target.operation_names), range(target.num_qubits)
        pairs = [gate for gate in names if getattr(target.operation_from_name(gate), "num_qubits", None) == 2]
        pairs = sorted(names & {"cz", "ecr", "cx"}) or pairs
        sx = tuple(error(["sx"], qubit) if "sx" in names else _UNKNOWN for qubit in qubits)
        readout = [error(["measure"], qubit) if "measure" in names else _UNKNOWN for qubit in qubits]
        edges = sorted({(min(edge), max(edge)) for edge in target.build_coupling_map().get_edges()})
        errors = {(a, b): max(error(pairs, a, b), *(sx[q] >= 1 or readout[q] >= 1 for q in (a, b))) for a, b in edges}
        return cls(
            name=name,
            calibrated="",
            sx_errors=sx,
            x_errors=sx,
            readout_errors=tuple(zip(readout, readout, strict=True)),
            cz_errors={edge: each for edge, each in errors.items() if each < 1},
            dead_couplers=tuple(edge for edge, each in errors.items() if each >= 1),
        )


def _values(entries: list[Mapping[str, Any]]) -> dict[str, float]:
    """By name, with times in µs."""
    return {entry["name"]: entry["value"] * _MICROSECONDS.get(entry.get("unit", ""), 1) for entry in entries}


def _error(values: Mapping[str, float], name: str) -> float:
    return float(values.get(name, 1)) if values.get("operational", 1) else 1.0


def _median_length(gates: Mapping[tuple[Any, ...], Mapping[str, float]], name: str) -> float:
    return statistics.median([values.get("gate_length", 0.0) for key, values in gates.items() if key[0] == name] or [0])
