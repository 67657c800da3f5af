"""One module for each tool, which recognises that tool's results and states their bit order with its source.

A module has `results(node, request)`, which yields the results in a JSON object of its format and nothing for any
other. It may have `from_object(thing, request)`, which gives a `Record` or that JSON for an object of the tool's, and
otherwise None. No tool's package is imported, and nothing that a file names is built.
"""

from typing import Any

from suture.shots.records import Request
from suture.shots.vendors import (
    azure,
    bloqade,
    braket,
    cirq,
    cudaq,
    dimod,
    ibm,
    ionq,
    iqm,
    openqaoa,
    pulser,
    pytket,
    qbraid,
    qiskit,
)
from suture.shots.vendors.common import Node, Result

# qBraid goes before Braket, since both have `measurement_counts`.
_TOOLS = (ibm, qiskit, qbraid, braket, dimod, pytket, cirq, azure, ionq, iqm, pulser, bloqade, openqaoa, cudaq)
_CONVERTERS = [tool.from_object for tool in _TOOLS if hasattr(tool, "from_object")]


def results(node: Node, request: Request) -> list[Result]:
    """The results in a JSON object, if a tool recognises it.

    >>> results({"type": "SampleSet", "sample_data": {}}, Request(widths=(2,)))[0].format
    'a dimod sample set'
    """
    return next((found for tool in _TOOLS if (found := list(tool.results(node, request)))), [])


def from_object(thing: Any, request: Request) -> Any:
    """A `Record`, JSON or a list of objects for a tool's result, and None for anything else.

    >>> from_object([[0, 1]], Request(widths=(2,)))
    """
    return next((found for convert in _CONVERTERS if (found := convert(thing, request)) is not None), None)
