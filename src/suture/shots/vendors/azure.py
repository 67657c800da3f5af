"""Azure Quantum's results. A list of bits starts with the first result, and Pasqal's bitstrings with the first atom.

Source: `Job.get_results` and `target.pasqal.Result` in azure-quantum 3.13. Its Qiskit and Cirq jobs mark a lost qubit
with "-", "2" or "Loss", and leave such shots out.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from suture.shots.outcomes import read_outcomes, read_weights
from suture.shots.records import Record, Request
from suture.shots.vendors.common import Node, Result, first_bit_first, has

_FORMAT = "an Azure Quantum result"
_LOST = re.compile(r"""['"]?(?:\bLoss\b|-(?!\d)|(?<![-\d.])2(?![\d.]))['"]?""")
_ONE, _ZERO = re.compile(r"\b(One|True)\b"), re.compile(r"\b(Zero|False)\b")
_LISTED = re.compile(r"""\(?\[(?:Zero|One|Loss|[-012\s,'"()\[\]])+""")


def results(node: Node, request: Request) -> Iterator[Result]:
    """A job's output, or what `get_results` and `get_results_histogram` make of it."""
    first, value = next(iter(node.items()), ("", None))
    if isinstance(node.get("Histogram"), list):
        yield Result(_FORMAT, lambda: _histogram(node["Histogram"], request))
    elif _LISTED.fullmatch(first) and has(value, "outcome", "count"):
        yield Result(_FORMAT, lambda: _displayed(list(node), [each["count"] for each in node.values()], request))
    elif _LISTED.fullmatch(first) and isinstance(value, int | float):
        keys, weights = zip(*getattr(node, "pairs", node.items()), strict=True)
        yield Result(_FORMAT, lambda: _displayed(keys, weights, request))
    elif isinstance(counter := node.get("counter"), dict) and re.fullmatch("[01]+", next(iter(counter), "")):
        # Without Pasqal's list of shots beside it, the name might be a user's own.
        basis = "format" if "raw" in node else "assumed"
        yield Result("a Pasqal result", lambda: replace(first_bit_first(counter), basis=basis), ("counter",))


def _histogram(histogram: list[Any], request: Request) -> Record:
    """Version 1 alternates outcomes and probabilities, and version 2 has an object for each outcome."""
    if histogram and isinstance(histogram[0], dict):
        return _displayed([each["Display"] for each in histogram], [each["Count"] for each in histogram], request)
    return _displayed(histogram[::2], histogram[1::2], request)


def _displayed(keys: Sequence[str], weights: Sequence[Any], request: Request) -> Record:
    listed = all(key.startswith(("[", "(")) for key in keys)
    lost = np.array([bool(_LOST.search(key)) if listed else "-" in key for key in keys])
    bits = [_LOST.sub("0", _ONE.sub("1", _ZERO.sub("0", key))) if listed else key.replace("-", "0") for key in keys]
    record = replace(read_outcomes(bits, request), weights=read_weights(weights, keys), lost=lost)
    return record if listed else replace(record, basis="assumed")
