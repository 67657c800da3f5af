"""Check a user's C and b, and convert repaired shots to Qiskit's and dimod's types."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.problems.model import MAX_ROW_SUM, Rows
from suture.shots.objects import as_shots
from suture.shots.writing import tally

__all__ = ["as_bit_array", "as_counts", "as_sample_set", "as_shots", "as_system"]


def as_system(C: Any, b: Any) -> tuple[Rows, np.ndarray]:
    """Check that C, dense or SciPy sparse, and b are integers of matching shapes.

    >>> as_system([[1, 0, 2]], [3])[0].row(0)
    {0: 1, 2: 2}
    """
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


def as_counts(bits: np.ndarray) -> dict[str, int]:
    """(S, n) rows as Qiskit counts, with variable 0 last.

    >>> as_counts(np.array([[1, 1, 0], [1, 1, 0]], dtype=np.uint8))
    {'011': 2}
    """
    return tally(bits[:, ::-1])


def as_bit_array(bits: np.ndarray) -> Any:
    """(S, n) rows as a Qiskit BitArray, with variable j on clbit j.

    >>> as_bit_array(np.array([[1, 1, 0]], dtype=np.uint8)).get_counts()
    {'011': 1}
    """
    packed = np.packbits(bits, axis=1, bitorder="little")[:, ::-1]
    return _optional("qiskit.primitives").BitArray(np.ascontiguousarray(packed), bits.shape[1])


def as_sample_set(bits: np.ndarray, flips: np.ndarray, names: Sequence[str], problem: Any = None) -> Any:
    """(S, n) rows as a dimod SampleSet of S samples, with the (S,) vector `flips`. Without names, labels are numbers.

    With a problem or a model, the samples hold its own variables, and the energy is its objective, negated if that is
    a maximum. Without, they hold the bits, and the energy is NaN.

    >>> samples = as_sample_set(np.array([[1, 0]], dtype=np.uint8), np.array([1]), ["b", "a"])
    >>> list(samples.variables), samples.record.sample.tolist()
    (['b', 'a'], [[1, 0]])
    """
    values, labels, energy = bits.astype(np.int8), list(names or range(bits.shape[1])), np.full(len(bits), np.nan)
    kind = "BINARY"
    if problem is not None:
        from suture.problems.readers.objects import as_problem
        from suture.problems.readers.qubos import from_object

        # dimod's labels need not be text, and the samples should fit the model that they came from.
        own = {str(label): label for label in problem.variables} if hasattr(problem, "check_feasible") else {}
        problem = from_object(problem, matrices=False) or as_problem(problem)  # A QUBO needs no rows for its energies.
        own = own or problem.labels
        if names and tuple(names) != problem.names[: len(names)]:
            raise InputError("the problem does not have the variables of the decoder, in the same order")
        values = problem.decode(bits) if problem.integers else problem.decode(bits).astype(np.int8)
        labels, kind = [own.get(name, name) for name in problem.variables], "INTEGER" if problem.integers else kind
        energy = 0.0 - problem.objective(bits) if problem.maximize else problem.objective(bits)
    return _optional("dimod").SampleSet.from_samples((values, labels), kind, energy, sort_labels=False, flips=flips)


def _optional(module: str) -> Any:
    try:
        return import_module(module)
    except ModuleNotFoundError:
        package = module.partition(".")[0]
        raise ModuleNotFoundError(f"this needs {package}; run `pip install {package}`", name=package) from None
