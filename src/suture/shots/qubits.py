"""The option `qubits`: which bit of a wider shot holds each variable, from a list or from a Qiskit layout."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import groupby
from numbers import Integral
from typing import Any

from suture._base.errors import InputError

MAX_QUBIT = 2**20


@dataclass(frozen=True)
class Qubits:
    """Variable j was measured on `places[j]`."""

    places: tuple[int, ...]
    width: int | None = None
    """How many bits the shots have, if a circuit or a layout says."""


def as_qubits(given: Any) -> Qubits:
    """Numbers, text such as "3,1,5-7", a transpiled circuit, or its layout.

    >>> as_qubits("3,1,5-7").places
    (3, 1, 5, 6, 7)
    """
    if hasattr(given, "find_bit"):
        return _of_circuit(given)
    if hasattr(given, "final_index_layout"):
        return Qubits(tuple(given.final_index_layout()), len(given.final_index_layout(filter_ancillas=False)))
    if isinstance(given, Mapping | Set) or not isinstance(given, Iterable) or not getattr(given, "ndim", 1):
        raise InputError(f"qubits must be a list, a transpiled circuit or its layout, not {type(given).__name__}")
    places = _of_text(given) if isinstance(given, str) else list(given)
    for place in places:
        if isinstance(place, bool) or not isinstance(place, Integral) or not 0 <= int(place) < MAX_QUBIT:
            raise InputError(f"a qubit must be a whole number from 0 to {MAX_QUBIT - 1:,}, not {place!r:.40}")
    if twice := [place for place, times in Counter(places).items() if times > 1]:
        raise InputError(f"qubit {twice[0]} is given twice")
    return Qubits(tuple(map(int, places)))


def as_text(places: Sequence[int]) -> str:
    """Qubits as the command line takes them.

    >>> as_text([3, 1, 5, 6, 7])
    '3,1,5-7'
    """
    runs = ([place for _, place in run] for _, run in groupby(enumerate(places), lambda pair: pair[1] - pair[0]))
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ",".join(map(str, run)) for run in runs)


def measured_into(circuit: Any) -> dict[int, int]:
    """For each clbit of a Qiskit circuit, the qubit that is measured into it last."""
    return {
        circuit.find_bit(step.clbits[0]).index: circuit.find_bit(step.qubits[0]).index
        for step in circuit.data
        if step.operation.name.startswith("measure")
    }


def _of_text(text: str) -> list[int]:
    places: list[int] = []
    for word in re.split(r"[,;\s]+", text.strip("[](), \n")):
        if not (span := re.fullmatch(r"([0-9]{1,6})(?:-([0-9]{1,6}))?", word)) or len(places) > MAX_QUBIT:
            raise InputError(f"qubits must be numbers or ranges, such as 3,1,5-7, not {word!r:.40}")
        first, last = int(span[1]), int(span[2] or span[1])
        places += range(first, last + 1) if first <= last else range(first, last - 1, -1)
    return places


def _of_circuit(circuit: Any) -> Qubits:
    """Variable j began on qubit j. Routing moved it, and a measurement took it from there to a clbit."""
    ends = circuit.layout.final_index_layout() if circuit.layout else range(circuit.num_qubits)
    clbits = {qubit: clbit for clbit, qubit in measured_into(circuit).items()}
    if not clbits and not circuit.layout:
        raise InputError("the circuit is not transpiled and measures nothing, so it does not say where the qubits are")
    if not clbits:
        return Qubits(tuple(ends), circuit.num_qubits)
    return Qubits(tuple(clbits[qubit] for qubit in ends if qubit in clbits), circuit.num_clbits)
