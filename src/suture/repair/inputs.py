"""Users' matrices and shots, checked and brought to one form."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from suture._errors import InputError
from suture.problems.model import MAX_ROW_SUM, Rows, as_bits

MAX_COUNTED_BITS = 2**30
"""The limit on shots times variables when counts are expanded, one row per occurrence."""


def as_system(C: Any, b: Any) -> tuple[Rows, np.ndarray]:
    """Check that C, dense or SciPy sparse, and b are integers of matching shapes."""
    matrix = C if hasattr(C, "tocsr") else _as_array("C", C)
    if matrix.ndim != 2 or matrix.shape[1] == 0:
        raise InputError(f"C must be a matrix of shape (rows, variables), not {matrix.shape}")
    if hasattr(C, "tocsr"):
        matrix = C.tocoo(copy=True)
        matrix.data = _as_integers("C", matrix.data, (matrix.row, matrix.col))
        matrix = matrix.tocsr().tocoo()
        owners, columns, values = (part[matrix.data != 0] for part in (matrix.row, matrix.col, matrix.data))
    else:
        owners, columns = np.nonzero(matrix)
        values = _as_integers("C", matrix[owners, columns], (owners, columns))
    height, width = matrix.shape
    right = _as_array("b", b)
    if right.shape != (height,):
        raise InputError(f"b must have shape ({height},), one entry per row of C, not {right.shape}")
    right = _as_integers("b", right, (np.arange(height),))
    sums = np.bincount(owners, np.abs(values), height) + np.abs(right)
    if sums.max(initial=0) > MAX_ROW_SUM:
        raise InputError(f"row {sums.argmax()} of C is too large: its absolute values may sum to 2**60 at most")
    return Rows(np.searchsorted(owners, np.arange(height + 1)), columns.astype(np.int64), values, width), right


def _as_array(name: str, given: Any) -> np.ndarray:
    try:
        array = np.asarray(given)
        array = array.astype(float) if array.dtype.kind == "O" and array.ndim else array
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a rectangular array of integers") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold integers, not values of type {array.dtype}")
    return array


def _as_integers(name: str, values: np.ndarray, places: Sequence[np.ndarray]) -> np.ndarray:
    _as_array(name, values)
    real = values.astype(float)
    for wrong, cause in (
        (~np.isfinite(real) | (real != np.round(real)), "is not an integer; scale its row to integers"),
        (np.abs(real) > (2**53 if values.dtype.kind == "f" else MAX_ROW_SUM), "is too large to handle exactly"),
    ):
        if wrong.any():
            first = wrong.argmax()
            raise InputError(f"{name}[{', '.join(str(axis[first]) for axis in places)}] = {values[first]} {cause}")
    return values.astype(np.int64)


def as_shots(shots: Any, widths: Sequence[int]) -> np.ndarray:
    """An array, a Qiskit BitArray or counts, as one row per occurrence with variable j in column j."""
    if isinstance(shots, Mapping):
        return _expand_counts(shots, widths)
    if hasattr(shots, "to_bool_array"):
        shots = shots.to_bool_array(order="little").reshape(-1, shots.num_bits)
    return as_bits(shots, widths)


def _expand_counts(counts: Mapping[Any, Any], widths: Sequence[int]) -> np.ndarray:
    keys = [key.replace(" ", "") if isinstance(key, str) else key for key in counts]
    width = len(keys[0]) if keys and isinstance(keys[0], str) and len(keys[0]) in widths else widths[0]
    for key, (given, count) in zip(keys, counts.items(), strict=True):
        if not isinstance(key, str) or key.strip("01"):
            raise InputError(f"counts must have binary strings of 0 and 1 as keys, not {given!r}")
        if len(key) != width:
            raise InputError(f"the counts key {given!r} has {len(key)} bits, but there are {width} variables")
        if not isinstance(count, Integral) or int(count) < 0:
            raise InputError(f"the count of {given!r} must be a non-negative integer, not {count!r}")
    digits = np.frombuffer("".join(keys).encode(), dtype=np.uint8).reshape(len(keys), width)
    return repeated(digits[:, ::-1] & 1, list(counts.values()))


def repeated(bits: np.ndarray, counts: Iterable[int]) -> np.ndarray:
    """One row per occurrence."""
    times = list(map(int, counts))
    if sum(times) * max(64, bits.shape[1]) > MAX_COUNTED_BITS:
        raise InputError(f"{sum(times):,} shots exceed the limit of 2**30 bits in all; repair them in parts")
    return np.repeat(bits, np.array(times, dtype=np.int64), axis=0)


def as_counts(bits: np.ndarray) -> dict[str, int]:
    """Rows as Qiskit counts, with variable 0 last."""
    return dict(Counter(row.tobytes().decode() for row in bits[:, ::-1] + ord("0")))
