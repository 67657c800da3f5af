"""Qiskit's results. Clbit 0 is the last bit of a string and the lowest of a number.

Source: `BitArray` and `Result.get_counts` in qiskit 1.4 and 2.6.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.shots.outcomes import read_outcomes, read_weights
from suture.shots.records import Record, Request, check_size
from suture.shots.registers import of_registers
from suture.shots.vendors.common import Node, Result, has


def results(node: Node, request: Request) -> Iterator[Result]:
    """An experiment of `Result.to_dict()`."""
    if isinstance(node.get("data"), dict) and has(node, "shots", "success"):
        yield Result("a Qiskit result", lambda: _experiment(node, request))


def from_object(thing: Any, request: Request) -> Any:
    """A BitArray, the result of a Sampler of either version or a part of it, or a backend's result."""
    if hasattr(thing, "join_data"):
        thing = thing.data
    if _is_bit_array(thing):
        return replace(_registers({"0": thing}), format="a BitArray")
    if type(thing).__name__ == "DataBin":
        return _registers({name: array for name, array in thing.items() if _is_bit_array(array)})
    if hasattr(thing, "quasi_dists"):
        numbered = [{key: float(share) for key, share in each.items()} for each in thing.quasi_dists]
        return {"quasi_dists": [each | {"__int_keys__": True} for each in numbered], "metadata": thing.metadata}
    if hasattr(thing, "_pub_results"):
        return list(thing)
    return thing.to_dict() if hasattr(thing, "to_dict") and hasattr(thing, "results") else None


def is_metadata(node: Any) -> bool:
    """Whether this is what a Sampler says about a circuit. Counts that were saved beside it are Qiskit's."""
    return has(node, "circuit_metadata")


def unpack_bit_array(packed: np.ndarray, width: int) -> np.ndarray:
    """The bytes of a BitArray, which end with clbit 0: (..., bytes) -> (..., width).

    >>> unpack_bit_array(np.array([[3]], dtype=np.uint8), 3).tolist()
    [[1, 1, 0]]
    """
    if packed.shape[-1] != (width + 7) // 8:
        raise ValueError(f"{packed.shape[-1]} bytes do not hold {width} bits")
    check_size(math.prod(packed.shape[:-1]), width)
    return np.unpackbits(packed[..., ::-1], -1, width, "little")


def _is_bit_array(thing: Any) -> bool:
    return hasattr(thing, "num_bits") and hasattr(thing, "array")


def _registers(arrays: Node) -> Record:
    registers = {name: unpack_bit_array(array.array, array.num_bits) for name, array in arrays.items()}
    return replace(of_registers(registers, "qiskit"), format="a Sampler result")


def _experiment(node: Node, request: Request) -> Record:
    data, header = node["data"], node.get("header") or {}
    if not data.get("counts") and not data.get("memory"):
        raise InputError(f"the experiment has no counts; its status is {str(node.get('status'))[:80]!r}")
    registers = tuple((str(name), int(size)) for name, size in header.get("creg_sizes") or ())
    width = header.get("memory_slots") or sum(size for _, size in registers) or None
    keys = list(map(str, data.get("counts") or data["memory"]))
    record = read_outcomes(keys, replace(request, widths=(width,), qubits=None) if width else request, width=width)
    return replace(
        record,
        weights=read_weights(list(data["counts"].values()), keys) if data.get("counts") else None,
        registers=registers if sum(size for _, size in registers) == width else record.registers,
    )
