"""Cirq's results. A key's bits follow the qubits given to `measure`; the keys follow their moments, which says nothing.

Source: `ResultDict` and `measure` in cirq-core 1.7.
"""

import io
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.shots.arrays import read_npy
from suture.shots.records import Record, Request, check_size
from suture.shots.registers import gathered, of_registers
from suture.shots.vendors.common import Node, Result

_FORMAT = "a Cirq result"
_QUBIT = re.compile(r"q\([^()]*\)|[^,]+")
_LINE = re.compile(r"q\(\d{1,9}\)(,q\(\d{1,9}\))*")


def results(node: Node, request: Request) -> Iterator[Result]:
    """`cirq.to_json(result)`."""
    if node.get("cirq_type") in ("ResultDict", "Result", "TrialResult", "cirq.google.EngineResult"):
        yield Result(_FORMAT, lambda: _of_keys(gathered(node.get("records") or node["measurements"], _array), request))


def from_object(thing: Any, request: Request) -> Record | None:
    """A Result."""
    if hasattr(thing, "records") and hasattr(thing, "repetitions"):
        return replace(_of_keys(thing.records, request), format=_FORMAT)
    return None


def _array(entry: Node) -> np.ndarray:
    content, shape = bytes.fromhex(entry["packed_digits"]), entry["shape"]
    if not entry["binary"]:
        return read_npy(io.BytesIO(content))
    check_size(math.prod(shape[:-1]), shape[-1])
    return np.unpackbits(np.frombuffer(content, dtype=np.uint8))[: math.prod(shape)].reshape(shape)


def _of_keys(records: Mapping[str, np.ndarray], request: Request) -> Record:
    """Each key has (shots, 1, qubits). A key that the user did not choose lists its qubits."""
    for key, array in records.items():
        if array.ndim == 3 and array.shape[1] != 1:
            raise InputError(f"the key {key[:60]!r} is measured {array.shape[1]} times in each shot; keep one")
    keys = {key: array.reshape(len(array), array.shape[-1]) for key, array in records.items()}
    record = of_registers(keys, "variables", ordered=False)
    qubits = [qubit for key in keys for qubit in _QUBIT.findall(key)]
    listed = len(set(qubits)) == len(qubits) and all(len(_QUBIT.findall(key)) == keys[key].shape[1] for key in keys)
    if not listed or request.register is not None or not (request.fits(len(qubits)) or request.qubits):
        return record
    if len(keys) == 1 and _LINE.fullmatch(",".join(qubits)) and not set(qubits) & set(request.names):
        return replace(record, qubits=tuple(int(qubit[2:-1]) for qubit in qubits))
    if len(keys) == 1 and not set(qubits) & set(request.names):
        return record
    return replace(record, registers=tuple((qubit, 1) for qubit in qubits))
