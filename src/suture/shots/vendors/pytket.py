"""pytket's results. Each column names its register and its index there, and index 0 is the first bit.

Source: `BackendResult.to_dict` and `get_shots` in pytket 2.18.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from suture.shots.outcomes import read_weights
from suture.shots.records import Record, Request, check_size
from suture.shots.registers import of_registers, sorted_as_text
from suture.shots.vendors.common import Node, Result, has


def results(node: Node, request: Request) -> Iterator[Result]:
    """`BackendResult.to_dict()`."""
    if has(node, "qubits", "bits") and ("shots" in node or "counts" in node):
        yield Result("a pytket result", lambda: _read(node))


def from_object(thing: Any, request: Request) -> Node | None:
    """A BackendResult."""
    return thing.to_dict() if hasattr(thing, "to_dict") and hasattr(thing, "c_bits") else None


def _read(node: Node) -> Record:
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
    registers = {name: values[:, at] for name, at in columns.items()}
    return replace(of_registers(registers, "variables", ordered=not sorted_as_text(registers)), weights=weights)
