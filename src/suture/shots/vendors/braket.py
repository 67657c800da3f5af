"""Amazon Braket's results. A row or a bitstring starts with the qubit that was measured first, `measuredQubits[0]`.

Source: `GateModelQuantumTaskResult`, `MeasuredEntry` and `AnalogHamiltonianSimulationQuantumTaskResult` in
amazon-braket-sdk 1.127. qiskit-braket-provider 0.27 measures in the order of the clbits, and takes the columns so.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from suture._base.errors import InputError
from suture.shots.arrays import as_array
from suture.shots.records import Record, Request
from suture.shots.registers import by_number
from suture.shots.vendors.common import Node, Result, first_bit_first, made_by, refusal, rydberg_atoms

_COUNTS = ("measurement_counts", "measurementProbabilities", "measurement_probabilities")
_PROGRAM_SET = "a Braket program set"


def results(node: Node, request: Request) -> Iterator[Result]:
    """A task's results.json, an executable of a program set, or the fields of the SDK's result."""
    schema = str(node.get("braketSchemaHeader", ""))
    parts = schema and (node.get("programResults") or node.get("executableResults"))
    if "measurements" in node and "analog_hamiltonian" in schema:
        yield Result("a Braket analog result", lambda: _analog(node["measurements"], request))
    elif isinstance(parts, list) and isinstance(parts[0], str):
        cause = "a Braket program set has its shots in programs/*/executables; give the task's whole folder"
        yield refusal(_PROGRAM_SET, cause)
    elif "executable_failure" in schema:
        choose = request.option("select", "PLACE")
        yield refusal(_PROGRAM_SET, f"this Braket executable failed; give the others' files, or choose with {choose}")
    elif any(node.get(key) is not None for key in ("measuredQubits", "measured_qubits", "measurementProbabilities")):
        yield Result("a Braket result", lambda: _gate_model(node))
    elif any(isinstance(node.get(key), dict) for key in _COUNTS):
        # qBraid gives these names to counts in the other order.
        yield Result("Braket's counts", lambda: replace(_gate_model(node), basis="assumed"))


def from_object(thing: Any, request: Request) -> Any:
    """The result of a task of any of the three kinds."""
    if hasattr(thing, "measured_qubits") and hasattr(thing, "measurements"):
        return {"measuredQubits": thing.measured_qubits, "measurements": thing.measurements}
    if not made_by(thing, "braket"):
        return None
    if hasattr(thing, "entries"):
        return list(thing.entries)
    if type(thing).__name__ != "AnalogHamiltonianSimulationQuantumTaskResult":
        return None
    shots = [shot for shot in thing.measurements if shot.status == "Success"]
    before, after = [list(map(int, s.pre_sequence)) for s in shots], [list(map(int, s.post_sequence)) for s in shots]
    record = rydberg_atoms(before, after, len(thing.measurements) - len(shots), request)
    return replace(record, format="a Braket analog result")


def executables(folder: Path) -> list[Path]:
    """The files that hold the shots, if a folder is that of a program set's task or of one of its programs."""
    found = [*folder.glob("programs/*/executables/*.json"), *folder.glob("executables/*.json")]
    return sorted(found, key=lambda file: by_number(str(file)))


def _gate_model(node: Node) -> Record:
    qubits = node.get("measuredQubits", node.get("measured_qubits"))
    if node.get("measurements") is not None and (qubits is not None or not node.get("measurement_counts")):
        record = Record(values=as_array(node["measurements"]), format="")
    elif weights := next((node[key] for key in _COUNTS if node.get(key)), None):
        record = replace(first_bit_first(weights), total=(node.get("taskMetadata") or {}).get("shots") or None)
    else:
        raise InputError("the task has no measurements; run it with shots")
    if qubits is not None and len(qubits) != record.values.shape[1]:
        raise InputError(f"the shots have {record.values.shape[1]} bits, but {len(qubits)} qubits were measured")
    return replace(record, qubits=() if qubits is None else tuple(map(int, qubits)))


def _analog(measurements: list[Node], request: Request) -> Record:
    shots = [shot["shotResult"] for shot in measurements if shot["shotMetadata"]["shotStatus"] == "Success"]
    before, after = ([shot[key] for shot in shots] for key in ("preSequence", "postSequence"))
    return rydberg_atoms(before, after, len(measurements) - len(shots), request)
