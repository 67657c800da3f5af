"""IQM's measurements. A key such as `meas_6_0_2` is a Qiskit register's name, size and number, and a bit's index.

Source: `MeasurementKey` in iqm-client 36. Its counts start with the first of their `measurement_keys`.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from suture.shots.arrays import as_array
from suture.shots.records import Record, Request, check_size
from suture.shots.registers import gathered, of_registers
from suture.shots.vendors.common import Node, Result, first_bit_first, has

_FORMAT = "an IQM result"
_CLBIT = re.compile(r"(.*)_(\d{1,9})_(\d{1,9})_(\d{1,9})")


def results(node: Node, request: Request) -> Iterator[Result]:
    """One circuit's measurements or counts."""
    if node and all(_CLBIT.fullmatch(key) and _is_column(value) for key, value in node.items()):
        yield Result(_FORMAT, lambda: _clbits(gathered(node, as_array)))
    elif has(node, "measurement_keys", "counts"):
        yield Result(_FORMAT, lambda: _counts(node))


def _is_column(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list)


def _clbits(columns: Mapping[str, np.ndarray]) -> Record:
    """A clbit that nothing was measured into is 0, as in Qiskit."""
    keys = sorted((key for key in map(_CLBIT.fullmatch, columns) if key), key=lambda key: int(key[3]))
    sizes, shots = {key[1]: int(key[2]) for key in keys}, len(columns[keys[0][0]])
    check_size(shots, sum(sizes.values()))
    registers = {name: np.zeros((shots, size), np.result_type(*columns.values())) for name, size in sizes.items()}
    for key in keys:
        registers[key[1]][:, int(key[4])] = columns[key[0]].reshape(shots)
    return of_registers(registers, "variables")


def _counts(node: Node) -> Record:
    record, keys = first_bit_first(node["counts"]), node["measurement_keys"]
    if len(keys) != record.values.shape[1]:
        doubt = "the bits follow `measurement_keys`, which may not be in the order of the variables"
        return replace(record, warnings=(doubt,) * (len(keys) > 1))
    columns = {key: record.values[:, [at]] for at, key in enumerate(keys)}
    joined = _clbits(columns) if all(map(_CLBIT.fullmatch, keys)) else of_registers(columns, "variables", ordered=False)
    return replace(joined, weights=record.weights)
