"""A device's calibration: which couplers work, and the error of each gate and readout."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from suture._errors import InputError

Coupler = tuple[int, int]
Graph = Mapping[int, tuple[int, ...]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Device:
    """Gate errors are average infidelities, as IBM reports them."""

    name: str
    calibrated: str
    sx_errors: tuple[float, ...]
    x_errors: tuple[float, ...]
    readout_errors: tuple[tuple[float, float], ...]
    """Per qubit, the chance that a 0 is read as 1, and that a 1 is read as 0."""
    cz_errors: Mapping[Coupler, float]
    """The working couplers, lower qubit first."""

    @cached_property
    def neighbors(self) -> Graph:
        """The coupling map without its dead couplers, in ascending order."""
        pairs = sorted([*self.cz_errors, *((b, a) for a, b in self.cz_errors)])
        return {qubit: tuple(b for a, b in pairs if a == qubit) for qubit in range(len(self.sx_errors))}

    def cz_error(self, a: int, b: int) -> float:
        return self.cz_errors[min(a, b), max(a, b)]

    def idle_error(self, qubit: int) -> float:
        """The chance of misreading a bit that is only prepared and measured."""
        return sum(self.readout_errors[qubit]) / 2 + 2 * self.sx_errors[qubit]

    def to_json(self) -> dict[str, Any]:
        stored = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return stored | {"cz_errors": [[*coupler, error] for coupler, error in self.cz_errors.items()]}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Device":
        return cls(
            name=stored["name"],
            calibrated=stored["calibrated"],
            sx_errors=tuple(stored["sx_errors"]),
            x_errors=tuple(stored["x_errors"]),
            readout_errors=tuple((up, down) for up, down in stored["readout_errors"]),
            cz_errors={(a, b): error for a, b, error in stored["cz_errors"]},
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
        couplers = {(key[1], key[2]): error for key, error in sorted(errors.items()) if key[0] == "cz" and error < 1}
        if not couplers:
            raise InputError(f"{properties['backend_name']} has no working CZ gate, which the circuits are built on")
        return cls(
            name=properties["backend_name"],
            calibrated=str(properties["last_update_date"])[:10],
            sx_errors=sx,
            x_errors=x,
            readout_errors=readout,
            cz_errors={(a, b): error for (a, b), error in couplers.items() if works[a] and works[b]},
        )


def _values(entries: list[Mapping[str, Any]]) -> dict[str, float]:
    return {entry["name"]: entry["value"] for entry in entries}


def _error(values: Mapping[str, float], name: str) -> float:
    return float(values.get(name, 1)) if values.get("operational", 1) else 1.0
