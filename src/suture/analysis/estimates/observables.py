"""What users ask the average of, a function or a diagonal Qiskit operator, as a checked function of bits."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from suture._base.errors import InputError

_BITS_AT_ONCE = 2**21


class Checked:
    """Maps (S, n) bits to (S, k) floats, and knows the `shape` of one shot's value."""

    def __init__(self, function: Callable[[np.ndarray], Any], shots: np.ndarray) -> None:
        self._function, self._width = function, shots.shape[1]
        # A number of rows that no axis of a wrong answer is likely to have.
        self.shape = self._numbers(np.repeat(shots[:1], self._width + 11, axis=0)[:67]).shape[1:]
        if 0 in self.shape:
            raise InputError("the observable gives no values")

    def __call__(self, strings: np.ndarray) -> np.ndarray:
        """Of feasible strings, which must all have a value."""
        values = self._table(strings)
        if not (finite := np.isfinite(values).all(axis=1)).all():
            text = "".join(map(str, strings[finite.argmin(), :60])) + "..." * (self._width > 60)
            raise InputError(f"the observable is not finite on the feasible string {text} (variable 0 first)")
        return values

    def mean(self, shots: np.ndarray) -> np.ndarray:
        """(k,), of any shots; NaN of none."""
        if not len(shots):
            return np.full(self.shape, np.nan).ravel()
        parts = np.array_split(shots, min(len(shots), 1 + shots.size // _BITS_AT_ONCE))
        return np.sum([self._table(part).sum(axis=0) for part in parts], axis=0) / len(shots)

    def _table(self, bits: np.ndarray) -> np.ndarray:
        values = self._numbers(bits)
        if values.shape[1:] != self.shape:
            raise InputError(f"the observable gave a shot values of shape {self.shape}, and then {values.shape[1:]}")
        return values.reshape(len(bits), -1)

    def _numbers(self, bits: np.ndarray) -> np.ndarray:
        values = np.asarray(self._function(bits))
        if values.dtype.kind == "c" and not values.imag.any():
            values = values.real
        if values.dtype.kind not in "biuf":
            raise InputError(f"the observable must give real numbers, not values of type {values.dtype}")
        if values.shape[:1] != (len(bits),):
            raise InputError(
                f"the observable must map (S, n) bits to (S,) or (S, k) values, not {bits.shape} to {values.shape}"
            )
        return values.astype(float)


def as_function(observable: Any, widths: Sequence[int]) -> Callable[[np.ndarray], Any]:
    """A function, an operator on one of these numbers of qubits, or a list of them."""
    if isinstance(observable, (list, tuple)) and observable:
        functions = [as_function(each, widths) for each in observable]
        return lambda bits: np.column_stack([function(bits) for function in functions])
    if hasattr(observable, "num_qubits") and not hasattr(observable, "find_bit"):
        return _diagonal(observable, widths)
    if callable(observable):
        return lambda bits: observable(bits.astype(np.int64))  # In unsigned bytes, 1 - 2 * bits would be 255.
    raise InputError(
        "the observable must be a function of (S, n) bits, a diagonal Qiskit operator such as SparsePauliOp('ZZI'), "
        f"or a list of those, not {type(observable).__name__}"
    )


def _diagonal(given: Any, widths: Sequence[int]) -> Callable[[np.ndarray], np.ndarray]:
    from qiskit.exceptions import QiskitError
    from qiskit.quantum_info import SparsePauliOp

    if given.num_qubits not in widths:
        raise InputError(
            f"the operator acts on {given.num_qubits} qubits, but the shots have {max(widths)} bits; "
            "give it as it was before `apply_layout`, with qubit j for variable j"
        )
    convert = {"Operator": "from_operator", "SparseObservable": "from_sparse_observable"}.get(type(given).__name__)
    if type(given).__name__ == "PauliList":
        return as_function(list(given), widths)
    try:
        operator = (getattr(SparsePauliOp, convert) if convert else SparsePauliOp)(given).simplify(atol=0, rtol=0)
        weights = operator.coeffs.astype(complex)
    except (QiskitError, AttributeError, TypeError, RuntimeError):
        raise InputError(f"this {type(given).__name__} is not a sum of Paulis with numbers as coefficients") from None
    rounding = 1e-12 * np.abs(weights).max()
    if (crossing := operator.paulis.x.any(axis=1) & (np.abs(weights) > rounding)).any():
        raise InputError(
            f"the operator is not diagonal: its term {operator.paulis[int(crossing.argmax())].to_label()} has an X "
            "or a Y, which shots in the Z basis cannot estimate"
        )
    if (np.abs(weights.imag) > rounding).any():
        raise InputError("the operator is not Hermitian: it has a complex coefficient")
    terms = [(weight, np.flatnonzero(qubits)) for weight, qubits in zip(weights.real, operator.paulis.z, strict=True)]

    def value(bits: np.ndarray) -> np.ndarray:
        columns, total = bits.T.copy(), np.zeros(len(bits))
        for weight, qubits in terms:
            total += weight - 2 * weight * np.bitwise_xor.reduce(columns[qubits], axis=0)
        return total

    return value
