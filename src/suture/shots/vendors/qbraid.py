"""qBraid's results. A bitstring ends with qubit 0, whatever the device.

Source: `reverse_bit_order` and `GateModelResultData` in qbraid 0.13.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from suture.shots.containers import read_counts
from suture.shots.records import Record, Request
from suture.shots.vendors.common import Node, Result, has, made_by

_FORMAT = "a qBraid result"


def results(node: Node, request: Request) -> Iterator[Result]:
    """The service's reply, or `result.data.to_dict()`."""
    if has(node.get("resultData"), "measurementCounts"):
        counts, path, basis = node["resultData"]["measurementCounts"], ["resultData", "measurementCounts"], "format"
    elif has(node, "measurement_counts", "num_measured_qubits"):
        counts, path, basis = node["measurement_counts"], ["measurement_counts"], "format"
    elif "measurementCounts" in node and "measuredQubits" not in node:
        counts, path, basis = node["measurementCounts"], ["measurementCounts"], "assumed"
    else:
        return

    def read(counts: Node) -> Record:
        return replace(read_counts(counts, request), basis=basis)

    if isinstance(counts, list):
        yield from (Result(_FORMAT, partial(read, each), (*path, at)) for at, each in enumerate(counts))
    else:
        yield Result(_FORMAT, partial(read, counts), tuple(path))


def from_object(thing: Any, request: Request) -> Node | None:
    """A Result of a gate-model device, or its `data`."""
    data = getattr(thing, "data", thing) if made_by(thing, "qbraid") else None
    return data.to_dict() if data is not None and hasattr(data, "get_probabilities") else None
