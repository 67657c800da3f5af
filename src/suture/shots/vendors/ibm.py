"""IBM's saved and downloaded results. They hold Qiskit's bit arrays, so clbit 0 is the lowest bit of a number.

Source: `RuntimeEncoder` in qiskit-ibm-runtime 0.52, and the tensors of ibm-quantum-schemas 0.13.
"""

import base64
import io
import math
import zlib
from collections.abc import Iterator

import numpy as np

from suture._base.errors import InputError
from suture.shots.arrays import as_array, read_npy
from suture.shots.outcomes import read_outcomes
from suture.shots.records import MAX_SHOT_BYTES, Record, Request, check_size
from suture.shots.registers import gathered, of_registers, sorted_as_text
from suture.shots.vendors.common import Node, Result, has
from suture.shots.vendors.qiskit import unpack_bit_array

CUT_OFF = "RuntimeEncoder fails on some results' metadata, so save [pub.data for pub in result] instead"

_FLIPS = "measurement_flips."


def results(node: Node, request: Request) -> Iterator[Result]:
    """The data of one circuit, from RuntimeEncoder or from the platform."""
    tensors = node.get("results")
    if node.get("__type__") in ("DataBin", "BitArray"):
        yield Result("an IBM Sampler result", lambda: _encoded(node))
    elif has(node, "samples", "num_bits") or has(next(iter(node.values()), None), "samples", "num_bits"):
        yield Result("an IBM Sampler result", lambda: _downloaded(node))
    elif isinstance(tensors, dict) and has(next(iter(tensors.values()), None), "data", "shape", "dtype"):
        yield Result("an IBM Executor result", lambda: _executor(node))


def ibm_array(node: Node) -> np.ndarray:
    """An array as IBM's RuntimeEncoder writes it: NPY, compressed, in base 64.

    >>> ibm_array({"__type__": "ndarray", "__value__": [[1, 0]]}).tolist()
    [[1, 0]]
    """
    value = node["__value__"]
    return read_npy(io.BytesIO(_inflated(value))) if isinstance(value, str) else as_array(value)


def _inflated(text: str) -> bytes:
    stream = zlib.decompressobj()
    content = stream.decompress(base64.b64decode(text), MAX_SHOT_BYTES + 1)
    if len(content) > MAX_SHOT_BYTES:
        raise InputError(f"an array is too large; the limit is {MAX_SHOT_BYTES // 2**20} MiB, after decompression")
    if not stream.eof:
        raise ValueError("the array is cut off")
    return content


def _encoded(node: Node) -> Record:
    value = node["__value__"]
    fields = {name: value["fields"][name] for name in value["field_names"]} if "fields" in value else {"0": node}
    arrays = {name: field["__value__"] for name, field in fields.items() if has(field, "__type__", "__value__")}
    arrays = {name: array for name, array in arrays.items() if fields[name]["__type__"] == "BitArray"}
    registers = gathered(arrays, lambda array: unpack_bit_array(ibm_array(array["array"]), int(array["num_bits"])))
    return of_registers(registers, "qiskit")


def _downloaded(node: Node) -> Record:
    def read(field: Node) -> np.ndarray:
        samples, shape = field["samples"], [len(field["samples"])]
        while samples and isinstance(samples[0], list):
            shape.append(len(samples[0]))
            samples = [sample for inner in samples for sample in inner]
        width = int(field["num_bits"])
        return read_outcomes(samples, Request(widths=(width,)), width=width).values.reshape(*shape, width)

    registers = gathered({"0": node} if "num_bits" in node else node, read)
    return of_registers(registers, "qiskit", ordered=not sorted_as_text(registers))


def _executor(node: Node) -> Record:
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
    registers = gathered(measured, read)
    for name in registers:
        if _FLIPS + name in tensors:
            registers[name] ^= read(tensors[_FLIPS + name])
    return of_registers(registers, "qiskit", ordered=not sorted_as_text(registers))
