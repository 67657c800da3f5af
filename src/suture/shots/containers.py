"""Shots in lists and dictionaries of no vendor's format: counts, bitstrings, rows, and tables as pandas saves them."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.problems.variables import numbering
from suture.shots.arrays import as_array, is_distribution, read_array
from suture.shots.columns import is_count, is_other, is_outcome, matches, names_all, read_columns
from suture.shots.documents import Repeated
from suture.shots.outcomes import OUTCOME, read_outcomes, read_weights
from suture.shots.records import Record, Request, check_size
from suture.shots.registers import gathered, of_registers

GLANCE = 16
"""How many entries of a list or an object are looked at to tell what it is."""

_LABELS = ("names", "variables", "labels", "columns", "variable_labels")
_NUMBERED = "__int_keys__"
"""The mark that IBM's encoder puts among keys that were numbers."""

Reader = Callable[[], Record]


def is_bitstring(key: Any, request: Request) -> bool:
    """Whether something is surely an outcome, and not a small number as metadata has them.

    >>> [is_bitstring(key, Request(widths=(4,))) for key in ("0101", "0x5", "(1, 0)", "10", 101)]
    [True, True, True, False, False]
    """
    text = key.decode("latin-1") if isinstance(key, bytes) else key
    if not isinstance(text, str) or len(text) < min(request.decisions, 3):
        return False
    return bool(re.fullmatch(r"(0b)?[01 ]+|0x[0-9a-fA-F]+|[(\[][-01\s,()\[\]]+", text))


def has_count(value: Any) -> bool:
    """Whether a value is an object that holds a count, as in Azure's histograms.

    >>> has_count({"outcome": [1, 0], "count": 6})
    True
    """
    return isinstance(value, dict) and "count" in value and not isinstance(value["count"], dict | list)


def read_counts(node: Any, request: Request) -> Record:
    """Outcomes with their counts or probabilities, as an object or as a list of pairs.

    >>> read_counts([["011", 5]], Request(widths=(3,))).values.tolist()
    [[1, 1, 0]]
    """
    pairs = node if isinstance(node, list) else node.pairs if isinstance(node, Repeated) else node.items()
    keys = [str(key) for key, _ in pairs if key != _NUMBERED]
    given = [value["count"] if has_count(value) else value for key, value in pairs if key != _NUMBERED]
    record = read_outcomes(keys, replace(request, keys="decimal") if len(keys) < len(pairs) else request)
    weights = read_weights(given, keys)
    # Probabilities by number are IonQ's or Qiskit's, which agree. Counts by number may be Cirq's, which are reversed.
    counted = record.format == "decimal outcomes" and weights.sum() > 1.5
    listed = record.format == "counts" and isinstance(node, list)
    return replace(record, weights=weights, basis="assumed" if counted or listed else record.basis)


def list_reader(node: list[Any], whole: bool, telling: bool, request: Request) -> Reader | None:
    """How to read a list that is shots. It is the `whole` file, or its key may be `telling` that it holds outcomes.

    >>> list_reader(["011"], True, False, Request(widths=(3,)))().values.tolist()
    [[1, 1, 0]]
    """
    first = node[0]
    if isinstance(first, str) and (whole or any(OUTCOME.fullmatch(str(key)) for key in node[:GLANCE])):
        return partial(_bitstrings, node, request)
    if isinstance(first, dict):
        inner = next((key for key, value in first.items() if _is_sample(key, value, request)), None)
        if _is_shot(_flat(first, inner), request):
            return partial(_rows_by_name, node, inner, request)
    elif isinstance(first, list):
        if len(first) == 2 and _is_pair(first, request):
            return partial(read_counts, node, request)
        if _is_row(first) or (whole and not first):
            return lambda: read_array(as_array(node), request)
    elif isinstance(first, int | float):
        if (whole or telling) and all(type(value) is int for value in node):
            return partial(_numbers, node, request)
        if request.fits(len(node).bit_length() - 1) and all(
            type(each) in (int, float) and 0 <= each <= 1 for each in node
        ):
            array = np.array(node, dtype=float)
            return partial(read_array, array, request) if is_distribution(array, request) else None
    return None


def _bitstrings(node: list[Any], request: Request) -> Record:
    for index, key in enumerate(node):
        if not isinstance(key, str):
            raise InputError(f"entry {index} must be a bitstring like the others, not {str(key)[:40]!r}")
    return replace(read_outcomes(node, request), format="bitstrings")


def _numbers(node: list[int], request: Request) -> Record:
    check_size(len(node), request.decisions)
    if max(node) < 2**63:
        return read_array(np.array(node, dtype=np.int64), request)
    return replace(read_outcomes(list(map(str, node)), replace(request, keys="decimal")), basis="assumed")


def _is_row(node: Any) -> bool:
    if not isinstance(node, list | np.ndarray) or not len(node) or isinstance(node[-1], dict):
        return False
    return isinstance(node[0], int | float | np.generic) or (
        len(node) > 1 and isinstance(node[0], str) and node[0] in ("0", "1")
    )


def _is_pair(pair: list[Any], request: Request) -> bool:
    """An outcome and its count, as Counter.most_common lists them."""
    outcome, count = pair
    is_number = isinstance(count, int | float) or (isinstance(count, str) and not is_bitstring(count, request))
    return is_number and (is_bitstring(outcome, request) or _is_row(outcome))


def _is_sample(key: str, value: Any, request: Request) -> bool:
    """Whether a member of a row holds its variables, as "sample" does for dimod."""
    if not isinstance(value, dict) or is_count(key) or len(value) > max(request.widths) + GLANCE:
        return False
    return key == "sample" or names_all(matches(list(value), request), request)


def _flat(row: dict[str, Any], inner: str | None) -> dict[str, Any]:
    return row if inner is None else {key: value for key, value in row.items() if key != inner} | row[inner]


def _is_shot(row: dict[str, Any], request: Request) -> bool:
    """Whether an object is one row of a table: variables by name or by number, or an outcome and what goes with it."""
    lists = {key: value for key, value in row.items() if isinstance(value, dict | list)}
    if not all(_is_row(value) and (is_outcome(key) or _is_bits(value, request)) for key, value in lists.items()):
        return False
    numbered = [key for key in row if key.isdecimal()]
    numbered_shot = numbering(numbered) or "num_occurrences" in row
    if len(numbered) > 2 and numbered_shot and _is_bits([row[key] for key in numbered], request):
        return True
    strings = [key for key, value in row.items() if is_bitstring(value, request)]
    # A job's settings may be an initial state and a number of shots.
    counted = len(lists) + len(strings) == 1 and any(is_count(key) and "shot" not in key.lower() for key in row)
    return counted or any(map(is_outcome, strings)) or _is_table(list(row), request)


def _is_bits(values: Any, request: Request) -> bool:
    return request.fits(len(values)) and all(isinstance(value, Integral) and value in (-1, 0, 1) for value in values)


def _is_table(labels: list[str], request: Request) -> bool:
    found = matches(labels, request)
    return names_all(found, request) or (any(map(is_count, labels)) and (bool(found) or any(map(is_outcome, labels))))


def _rows_by_name(node: list[Any], inner: str | None, request: Request) -> Record:
    rows = [_flat(row, inner) for row in node]
    labels = list(rows[0])
    return read_columns(labels, [[row[label] for row in rows] for label in labels], request)


def object_reader(node: dict[str, Any], sure: list[str], request: Request) -> Reader | None:
    """How to read an object whose members belong together: columns, rows with their counts or names, or registers.

    `sure` are the members that look like shots by themselves.

    >>> object_reader({"samples": [[1, 0]], "counts": [6]}, ["samples"], Request(widths=(2,)))().weights.tolist()
    [6.0]
    """
    lists = {key: value for key, value in node.items() if isinstance(value, list | np.ndarray)}
    lists = {key: value for key, value in lists.items() if getattr(value, "shape", True) and len(value)}
    flat = {key: value for key, value in lists.items() if not isinstance(value[0], list | dict | np.ndarray)}
    matrices = {key: value for key, value in lists.items() if _is_row(value[0])}
    others = [key for key in sure if key in matrices or not is_count(key)]
    if others:
        matrices = {key: value for key, value in matrices.items() if key in others}
    elif "data" not in matrices:
        matrices = {key: value for key, value in matrices.items() if request.fits(len(value[0]))}
    return _columns(flat, request) or _labelled_matrix(matrices, flat, request) or _registers(lists, request)


def pandas_reader(node: dict[str, Any], request: Request) -> Reader | None:
    """How to read a data frame as pandas writes it: an object for each column or each row, or split from its labels.

    >>> pandas_reader({"a": {"0": 1}, "b": {"0": 0}}, Request(widths=(2,), names=("a", "b")))().values.tolist()
    [[1, 0]]
    """
    index = node["index"] if node.keys() == {"columns", "index", "data"} else None
    if isinstance(index, list) and index and is_bitstring(index[0], request):
        return lambda: read_columns(["", *node["columns"]], [index, *zip(*node["data"], strict=True)], request)
    if not node or not all(isinstance(value, dict) for value in node.values()):
        return None
    first = next(iter(node.values()))
    rows = list(first)
    if len(node) > 1 and rows and not is_bitstring(rows[0], request):
        alike = all(list(column) == rows for column in node.values())
        if alike and _is_shot({key: column[rows[0]] for key, column in node.items()}, request):
            return lambda: read_columns(list(node), [list(column.values()) for column in node.values()], request)
    if all(key.isdecimal() for key in node) and _is_shot(first, request):
        return partial(_rows_by_name, list(node.values()), None, request)
    return None


def _columns(flat: Mapping[str, Any], request: Request) -> Reader | None:
    strings = [key for key, value in flat.items() if is_bitstring(value[0], request)]
    counted = len(strings) == 1 and any(
        len(value) == len(flat[strings[0]]) and _might_count(key, value) for key, value in flat.items()
    )
    if len(flat) < 2 or not (counted or _is_table(list(flat), request)):
        return None
    named = set(matches(list(flat), request).values())
    keys = [key for at, key in enumerate(flat) if at in named or is_count(key) or is_outcome(key) or key in strings]
    keys += [key for key in flat if key not in keys and len(flat[key]) == len(flat[keys[0]])]
    return partial(read_columns, keys, [flat[key] for key in keys], request)


def _labelled_matrix(matrices: Mapping[str, Any], flat: Mapping[str, Any], request: Request) -> Reader | None:
    if len(matrices) != 1:
        return None
    (matrix,) = matrices.values()
    wide = {key: tuple(map(str, value)) for key, value in flat.items() if len(value) == len(matrix[0])}
    naming = [key for key in wide if not wide[key][0].isdecimal() and names_all(matches(wide[key], request), request)]
    labels = next((wide[key] for key in (*naming, *_LABELS) if key in wide), ())
    # Counts go before the probabilities that come from them.
    counts = sorted((key for key in flat if is_count(key)), key=lambda key: "prob" in key.lower())
    if counts:
        return lambda: replace(
            read_array(as_array(matrix), request), weights=read_weights(flat[counts[0]]), labels=labels
        )
    if labels:
        return lambda: read_columns(labels, np.array(matrix, dtype=getattr(matrix, "dtype", object)).T, request)
    others = [key for key, value in flat.items() if len(value) == len(matrix) and _might_count(key, value)]
    doubts = tuple(f"each row is one shot; if {key[:60]!r} holds counts, name it 'counts'" for key in others)
    return (lambda: replace(read_array(as_array(matrix), request), warnings=doubts)) if doubts else None


def _might_count(key: str, values: Any) -> bool:
    if is_other(key):
        return False
    glance: list[Any] = values[:GLANCE].tolist() if isinstance(values, np.ndarray) else values[:GLANCE]
    if set(map(type, glance)) == {float} and 0 <= min(glance) <= max(glance) <= 1:
        return abs(math.fsum(value for value in values if isinstance(value, float | np.floating)) - 1) < 0.01
    return all(isinstance(value, int | float) and value >= 1 and value % 1 == 0 for value in glance) and max(glance) > 1


def _registers(lists: Mapping[str, Any], request: Request) -> Reader | None:
    """A list of shots for each register, in no stated order. Bitstrings have bit 0 last, as Quantinuum writes them."""
    strings = {key: value for key, value in lists.items() if isinstance(value[0], str) and not value[0].strip("01")}
    rows = {key: value[0] if _is_row(value[0]) else value[:1] for key, value in lists.items()}
    widths = [len(row) for row in rows.values() if all(isinstance(bit, Integral) and bit in (0, 1) for bit in row)]
    numbers = len(widths) == len(lists) and request.fits(sum(widths)) and not any(map(request.fits, widths))
    parts = strings or (lists if numbers and not any(map(is_count, lists)) else {})
    if len(parts) < 2 or len(set(map(len, parts.values()))) > 1 or request.select is not None:
        return None

    def bits(shots: Any) -> np.ndarray:
        if strings:
            return read_outcomes(list(shots), Request(widths=(len(shots[0]),))).values
        return as_array(shots).reshape(len(shots), -1)

    def read() -> Record:
        directed = any(len(shots[0]) > 1 for shots in strings.values())
        record = of_registers(gathered(parts, bits), "qiskit" if directed else "variables", ordered=False)
        return replace(record, format="shots by register", basis="assumed" if directed else "format")

    return read
