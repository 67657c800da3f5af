"""dimod's and D-Wave's sample sets. Columns have labels, and a spin of +1 is the bit 1.

Source: `SampleSet.to_serializable` and `change_vartype` in dimod 0.12.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from suture.shots.arrays import as_array
from suture.shots.outcomes import read_weights
from suture.shots.records import Record, Request, check_size
from suture.shots.vendors.common import Node, Result

_FORMAT = "a dimod sample set"


def results(node: Node, request: Request) -> Iterator[Result]:
    """`SampleSet.to_serializable()`."""
    if "sample_data" in node and (node.get("type") == "SampleSet" or "variable_labels" in node):
        yield Result(_FORMAT, lambda: _serialized(node))


def from_object(thing: Any, request: Request) -> Record | None:
    """A SampleSet."""
    if not (hasattr(thing, "record") and hasattr(thing, "variables")):
        return None
    labels, weights = tuple(map(str, thing.variables)), read_weights(thing.record.num_occurrences)
    doubt = "a decoder made from a matrix knows no names, so the sample set's columns go by position"
    doubts = (doubt,) * (not request.names and not "".join(labels).isdigit())
    values = thing.record.sample
    return Record(values=values, weights=weights, labels=labels, spins="dimod", format=_FORMAT, warnings=doubts)


def _serialized(node: Node) -> Record:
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
