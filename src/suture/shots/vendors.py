"""Results as vendors' packages and services save them. Only the data is decoded: nothing that a file names is built."""

import base64
import io
import math
import re
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.shots.arrays import as_array, read_npy
from suture.shots.outcomes import read_outcomes, read_weights
from suture.shots.records import MAX_SHOT_BYTES, Record, Request, check_size

Node = Mapping[str, Any]
Reader = Callable[[Node, Request], Record]

_FLIPS = "measurement_flips."


def recognise(node: Node) -> tuple[str, Reader] | None:
    """The name and the reader of the vendor's format that a JSON object has, if it has one.

    >>> recognise({"type": "SampleSet", "sample_data": {}})[0]
    'a dimod sample set'
    """
    data, results, first = node.get("data"), node.get("results"), next(iter(node.values()), None)
    if node.get("__type__") in ("DataBin", "BitArray"):
        return "an IBM Sampler result", _ibm_encoded
    if _has(node, "samples", "num_bits") or _has(first, "samples", "num_bits"):
        return "an IBM Sampler result", _ibm_downloaded
    if isinstance(results, dict) and _has(next(iter(results.values()), None), "data", "shape", "dtype"):
        return "an IBM Executor result", _ibm_executor
    if isinstance(data, dict) and _has(node, "shots", "success"):
        return "a Qiskit result", _qiskit_experiment
    if "measurements" in node and "analog_hamiltonian" in str(node.get("braketSchemaHeader")):
        return "a Braket analog result", _braket_analog
    if any(node.get(key) is not None for key in ("measuredQubits", "measured_qubits", "measurementProbabilities")):
        return "a Braket result", _braket
    if "sample_data" in node and (node.get("type") == "SampleSet" or "variable_labels" in node):
        return "a dimod sample set", _dimod
    if _has(node, "qubits", "bits") and ("shots" in node or "counts" in node):
        return "a pytket result", _pytket
    if node.get("cirq_type") in ("ResultDict", "Result", "TrialResult", "cirq.google.EngineResult"):
        return "a Cirq result", _cirq
    if isinstance(node.get("Histogram"), list):
        return "an Azure Quantum result", _azure
    if isinstance(node.get("shots"), list) and node["shots"] and _has(node["shots"][0], "registers"):
        return "an IonQ result", _ionq_shots
    if any(_has(node.get(key), "registers") for key in ("histogram", "probabilities")):
        return "an IonQ result", _ionq_registers
    return None


def _has(node: Any, *keys: str) -> bool:
    return isinstance(node, dict) and all(key in node for key in keys)


def of_registers(registers: Mapping[str, np.ndarray], order: str) -> Record:
    """Registers of shape (..., shots, bits), joined so that the first holds the first qubits.

    >>> of_registers({"x": np.array([[1, 0]]), "s": np.array([[1]])}, "qiskit").registers
    (('x', 2), ('s', 1))
    """
    if not registers:
        raise InputError("the result holds no measured bits")
    arrays = [array.reshape(math.prod(array.shape[:-1]), array.shape[-1]) for array in registers.values()]
    check_size(len(arrays[0]), sum(array.shape[1] for array in arrays))
    if len(set(map(len, arrays))) > 1:
        raise InputError("the registers differ in their number of shots")
    settings = math.prod(next(iter(registers.values())).shape[:-2])
    return Record(
        values=arrays[0] if len(arrays) == 1 else np.hstack(arrays),
        format="",
        order=order,
        registers=tuple((name, array.shape[1]) for name, array in zip(registers, arrays, strict=True)),
        remarks=(f"the shots of {settings:,} settings of the circuit are pooled",) * (settings > 1),
    )


def _inflated(text: str) -> bytes:
    stream = zlib.decompressobj()
    content = stream.decompress(base64.b64decode(text), MAX_SHOT_BYTES + 1)
    if len(content) > MAX_SHOT_BYTES:
        raise InputError(f"an array is too large; the limit is {MAX_SHOT_BYTES // 2**20} MiB, after decompression")
    if not stream.eof:
        raise ValueError("the array is cut off")
    return content


def ibm_array(node: Node) -> np.ndarray:
    """An array as IBM's RuntimeEncoder writes it: NPY, compressed, in base 64.

    >>> ibm_array({"__type__": "ndarray", "__value__": [[1, 0]]}).tolist()
    [[1, 0]]
    """
    value = node["__value__"]
    return read_npy(io.BytesIO(_inflated(value))) if isinstance(value, str) else as_array(value)


def _gathered(fields: Mapping[str, Any], read: Callable[[Any], np.ndarray]) -> dict[str, np.ndarray]:
    """Each register's bits. The limit holds for all of them together, as they are unpacked."""
    registers, width = {}, 0
    for name, field in fields.items():
        registers[name] = read(field)
        width += registers[name].shape[-1]
        check_size(math.prod(registers[name].shape[:-1]), width)
    return registers


def unpack_bit_array(packed: np.ndarray, width: int) -> np.ndarray:
    """The bytes of a Qiskit BitArray, which end with clbit 0: (..., bytes) -> (..., width).

    >>> unpack_bit_array(np.array([[3]], dtype=np.uint8), 3).tolist()
    [[1, 1, 0]]
    """
    if packed.shape[-1] != (width + 7) // 8:
        raise ValueError(f"{packed.shape[-1]} bytes do not hold {width} bits")
    check_size(math.prod(packed.shape[:-1]), width)
    return np.unpackbits(packed[..., ::-1], -1, width, "little")


def _ibm_encoded(node: Node, request: Request) -> Record:
    value = node["__value__"]
    fields = {name: value["fields"][name] for name in value["field_names"]} if "fields" in value else {"0": node}
    arrays = {name: field["__value__"] for name, field in fields.items() if _has(field, "__type__", "__value__")}
    arrays = {name: array for name, array in arrays.items() if fields[name]["__type__"] == "BitArray"}
    registers = _gathered(arrays, lambda array: unpack_bit_array(ibm_array(array["array"]), int(array["num_bits"])))
    return of_registers(registers, "qiskit")


def _ibm_downloaded(node: Node, request: Request) -> Record:
    def read(field: Node) -> np.ndarray:
        samples, shape = field["samples"], [len(field["samples"])]
        while samples and isinstance(samples[0], list):
            shape.append(len(samples[0]))
            samples = [sample for inner in samples for sample in inner]
        width = int(field["num_bits"])
        return read_outcomes(samples, Request(widths=(width,)), width=width).values.reshape(*shape, width)

    return of_registers(_gathered({"0": node} if "num_bits" in node else node, read), "qiskit")


def _ibm_executor(node: Node, request: Request) -> Record:
    """Twirled measurements are stored beside the flips that undo them."""

    def read(tensor: Node) -> np.ndarray:
        shape, size = tensor["shape"], math.prod(tensor["shape"])
        check_size(math.prod(shape[:-1]), shape[-1])
        try:
            content = _inflated(tensor["data"])
        except zlib.error:
            content = base64.b64decode(tensor["data"])  # The first versions of the schema do not compress.
        if len(content) != (size + 7) // 8:
            raise ValueError(f"the data does not have the shape {shape}")
        return np.unpackbits(np.frombuffer(content, dtype=np.uint8), count=size, bitorder="little").reshape(shape)

    tensors = {name: tensor for name, tensor in node["results"].items() if tensor["dtype"] == "bool"}
    measured = {name: tensor for name, tensor in tensors.items() if not name.startswith((_FLIPS, "pauli_signs"))}
    registers = _gathered(measured, read)
    for name in registers:
        if _FLIPS + name in tensors:
            registers[name] ^= read(tensors[_FLIPS + name])
    return of_registers(registers, "qiskit")


def _qiskit_experiment(node: Node, request: Request) -> Record:
    data, header = node["data"], node.get("header") or {}
    if not data.get("counts") and not data.get("memory"):
        raise InputError(f"the experiment has no counts; its status is {str(node.get('status'))[:80]!r}")
    registers = tuple((str(name), int(size)) for name, size in header.get("creg_sizes") or ())
    width = header.get("memory_slots") or sum(size for _, size in registers) or None
    keys = list(map(str, data.get("counts") or data["memory"]))
    record = read_outcomes(keys, replace(request, widths=(width,)) if width else request, width=width)
    return replace(
        record,
        weights=read_weights(list(data["counts"].values()), keys) if data.get("counts") else None,
        registers=registers if sum(size for _, size in registers) == width else record.registers,
    )


def _braket(node: Node, request: Request) -> Record:
    """Column k is the qubit measuredQubits[k], and a bitstring starts with column 0."""
    qubits = node.get("measuredQubits", node.get("measured_qubits"))
    if node.get("measurements") is not None:
        record = Record(values=as_array(node["measurements"]), format="")
    else:
        keys = ("measurement_counts", "measurementProbabilities", "measurement_probabilities")
        weights = next((node[key] for key in keys if node.get(key)), None)
        if weights is None:
            raise InputError("the task has no measurements; run it with shots")
        width = len(next(iter(weights)))
        record = Record(
            values=read_outcomes(list(weights), Request(widths=(width,))).values[:, ::-1],
            weights=read_weights(list(weights.values()), list(weights)),
            total=(node.get("taskMetadata") or {}).get("shots") or None,
            format="",
        )
    qubits = list(range(record.values.shape[1]) if qubits is None else qubits)
    if len(qubits) != record.values.shape[1]:
        raise InputError(f"the shots have {record.values.shape[1]} bits, but {len(qubits)} qubits were measured")
    if qubits == sorted(qubits):
        return record
    if sorted(qubits) == list(range(len(qubits))):
        remark = "the columns are sorted by the qubit that they measured"
        return replace(record, values=record.values[:, np.argsort(qubits)], remarks=(remark,))
    return replace(record, remarks=("the columns stay in the order in which the qubits were measured",))


def _braket_analog(node: Node, request: Request) -> Record:
    """An atom in the Rydberg state is there before the run, and gone after it."""
    shots = [shot["shotResult"] for shot in node["measurements"] if shot["shotMetadata"]["shotStatus"] == "Success"]
    before, after = (as_array([shot[key] for shot in shots]) == 1 for key in ("preSequence", "postSequence"))
    failed, lost = len(node["measurements"]) - len(shots), int((~before).any(axis=1).sum())
    warnings = (f"{failed:,} failed shots are left out",) * bool(failed)
    warnings += (f"{lost:,} shots began with an atom missing, which is read as 0",) * bool(lost)
    return Record(values=before & ~after, format="", remarks=("a Rydberg atom is 1",), warnings=warnings)


def _dimod(node: Node, request: Request) -> Record:
    width, labels = node["num_variables"], tuple(str(_hashable(label)) for label in node["variable_labels"])
    check_size(node["num_rows"], width)
    if node.get("sample_packed", True):
        words = np.array(node["sample_data"]["data"], dtype="<u4").reshape(node["num_rows"], (width + 31) // 32)
        values = np.unpackbits(words.view(np.uint8), 1, width, "little").view(np.int8)
        values = 2 * values - 1 if node["variable_type"] == "SPIN" else values
    else:
        values = as_array(node["sample_data"]["data"])
    weights = read_weights(node["vectors"]["num_occurrences"]["data"])
    return Record(values=values, weights=weights, labels=labels, spins="dimod", format="")


def _hashable(label: Any) -> Any:
    """JSON has turned the tuples among dimod's labels into lists."""
    return tuple(map(_hashable, label)) if isinstance(label, list) else label


def _pytket(node: Node, request: Request) -> Record:
    """Columns follow `bits`, and are put in pytket's default order: by register, then by index."""
    bits = [(str(name), tuple(index)) for name, index in node["bits"]]
    if "shots" in node:
        packed, weights = node["shots"]["array"], None
    else:
        packed = [entry["outcome"]["array"][0] for entry in node["counts"]]
        weights = read_weights([entry["count"] for entry in node["counts"]])
    check_size(len(packed), len(bits))
    values = np.unpackbits(np.array(packed, dtype=np.uint8).reshape(len(packed), (len(bits) + 7) // 8), 1, len(bits))
    columns: dict[str, list[int]] = {}
    for column in sorted(range(len(bits)), key=bits.__getitem__):
        columns.setdefault(bits[column][0], []).append(column)
    return replace(of_registers({name: values[:, at] for name, at in columns.items()}, "variables"), weights=weights)


def _cirq(node: Node, request: Request) -> Record:
    def read(entry: Node) -> np.ndarray:
        content, shape = bytes.fromhex(entry["packed_digits"]), entry["shape"]
        if not entry["binary"]:
            return read_npy(io.BytesIO(content))
        check_size(math.prod(shape[:-1]), shape[-1])
        return np.unpackbits(np.frombuffer(content, dtype=np.uint8))[: math.prod(shape)].reshape(shape)

    return of_cirq_keys(_gathered(node.get("records") or node["measurements"], read), request)


def of_cirq_keys(records: Mapping[str, np.ndarray], request: Request) -> Record:
    """Cirq's measurements by key, (shots, 1, qubits). Keys of one qubit each go by name, or else by their numbers.

    >>> of_cirq_keys({"q(10)": np.array([[[1]]]), "q(9)": np.array([[[0]]])}, Request(widths=(2,))).values.tolist()
    [[0, 1]]
    """
    for key, array in records.items():
        if array.ndim == 3 and array.shape[1] != 1:
            raise InputError(f"the key {key[:60]!r} is measured {array.shape[1]} times in each shot; keep one")
    registers = {key: array.reshape(len(array), array.shape[-1]) for key, array in records.items()}
    if any(array.shape[1] > 1 for array in registers.values()):
        return of_registers(registers, "variables")
    keys = sorted(registers, key=lambda key: re.sub(r"\d+", lambda digits: digits[0].zfill(20), key))
    named = bool(set(keys) & set(request.names))
    return replace(of_registers({key: registers[key] for key in keys}, "variables"), labels=tuple(keys) * named)


def _azure(node: Node, request: Request) -> Record:
    """Version 1 alternates outcomes and probabilities, and version 2 has an object for each outcome."""
    histogram = node["Histogram"]
    if histogram and isinstance(histogram[0], dict):
        keys, weights = [entry["Display"] for entry in histogram], [entry["Count"] for entry in histogram]
    else:
        keys, weights = histogram[::2], histogram[1::2]
    keys = [re.sub(r"\bOne\b", "1", re.sub(r"\bZero\b", "0", key)) for key in keys]
    return replace(read_outcomes(keys, request), weights=read_weights(weights, keys))


def _declared(names: Sequence[str], request: Request) -> list[str]:
    """IonQ adds a register of all qubits to those that the circuit declares."""
    return [name for name in names if name != "output_all" or len(names) == 1 or request.register]


def _ionq_shots(node: Node, request: Request) -> Record:
    names = _declared(list(node["shots"][0]["registers"]), request)
    registers = {name: as_array([shot["registers"][name] for shot in node["shots"]]) for name in names}
    return of_registers(registers, "variables")


def _ionq_registers(node: Node, request: Request) -> Record:
    """Each register has a distribution of its own, so they cannot be joined. The schema gives no bit order."""
    registers = (node.get("histogram") or node["probabilities"])["registers"]
    name = request.register or ("output_all" if "output_all" in registers else next(iter(registers)))
    if name not in registers:
        raise InputError(f"there is no register {name!r}; the registers are {', '.join(registers)[:200]}")
    keys = list(registers[name])
    values = read_outcomes(keys, request).values[:, ::-1]
    weights = read_weights(list(registers[name].values()), keys)
    remarks = (f"read register {name}",) * (len(registers) > 1)
    return replace(of_registers({name: values}, "variables"), weights=weights, doubtful=True, remarks=remarks)
