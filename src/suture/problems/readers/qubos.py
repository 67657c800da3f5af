"""A QUBO or an Ising model held in Python, as a problem that has an objective and no rows yet."""

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Number, Real
from typing import Any

import numpy as np

from suture.problems.model import Problem
from suture.problems.readers.source import Source, quoted
from suture.problems.slack import compile_problem

Products = Iterable[tuple[Sequence[Hashable], Any]]
"""Products of variables, by their labels, with a weight each. The empty product is the constant."""

_ROUND_OFF = 1e-12
"""Qiskit holds real weights as complex numbers, whose imaginary parts need not cancel exactly."""


def from_object(given: Any, *, matrices: bool) -> Problem | None:
    """The problem of a QUBO, or of a pair (QUBO, offset) as `to_qubo` and `to_ising` return. None for anything else.

    >>> from_object(({("a", "b"): 2, ("b", "a"): 1, ("a", "a"): -1}, 5), matrices=False).terms
    ((3.0, (0, 1)), (-1.0, (0,)), (5.0, ()))
    """
    paired = isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], Real)
    qubo, offset = given if paired else (given, 0)
    source, spin_of_one, order = Source("the QUBO", ""), 0, "model"
    labels: Sequence[Hashable]
    if isinstance(qubo, type):
        return None
    if hasattr(qubo, "to_ising") and hasattr(qubo, "vartype"):
        labels, spin_of_one = list(qubo.variables), int(qubo.vartype.name == "SPIN")
        linear = (((label,), weight) for label, weight in qubo.linear.items())
        products: Products = itertools.chain(linear, qubo.quadratic.items(), [((), qubo.offset)])
    elif hasattr(qubo, "paulis") and hasattr(qubo, "to_list"):
        labels, products, spin_of_one = range(qubo.num_qubits), _z_products(source, qubo), -1
    elif hasattr(qubo, "ndim") or isinstance(qubo, list | tuple):  # SciPy's DOK matrices are mappings too.
        if not matrices:
            return None
        labels, products = _matrix(source, qubo)
    elif isinstance(qubo, Mapping) and qubo and all(isinstance(key, tuple) for key in qubo):
        labels, products, order = list(dict.fromkeys(itertools.chain.from_iterable(qubo))), qubo.items(), "mention"
    else:
        return None
    return from_products(source, labels, itertools.chain(products, [((), offset)]), spin_of_one, order)


def from_products(
    source: Source, labels: Sequence[Hashable], products: Products, spin_of_one: int, order: str
) -> Problem:
    """Minimise the sum of the products, which are of bits, or of spins that are `spin_of_one` at bit 1.

    Labels that are all whole numbers go on the bits in rising order, as dimod's samplers put them. Others stay
    in their `order`, which is the "model"'s own or only that of their first "mention".
    """
    source.limit(None, "variables", len(labels))
    if not labels:
        raise source.error(None, "the model is empty: it has no variables")
    numbered = all(isinstance(label, Integral) for label in labels)
    labels = sorted(map(int, labels)) if numbered else labels  # type: ignore[arg-type]
    named = {str(label): label for label in labels}
    if len(named) < len(labels):
        twice = next(label for label in labels if named[str(label)] is not label)
        raise source.error(None, f"two variables are labelled {quoted(str(twice))}")
    column = {label: place for place, label in enumerate(labels)}
    weights: dict[tuple[int, ...], float] = defaultdict(float)
    expanded = 0.0  # In products of two spins, each of which makes four of bits.
    for keys, given in products:
        weight, columns = _weight(source, keys, given), tuple(sorted({column[key] for key in keys}))
        if not spin_of_one:
            weights[columns] += weight
        elif weight:  # A spin is spin_of_one * (2x - 1).
            expanded += 2 ** min(len(columns), 40) / 4
            source.limit(None, "objective terms", int(expanded))
            for size in range(len(columns) + 1):
                for subset in itertools.combinations(columns, size):
                    weights[subset] += weight * (-spin_of_one) ** len(columns) * (-2) ** size
        source.limit(None, "objective terms", len(weights) - (() in weights))
    terms = [(weight, columns) for columns, weight in weights.items() if weight]
    return replace(compile_problem(list(named), [], terms), order="numbered" if numbered else order, labels=named)


def _weight(source: Source, keys: Sequence[Hashable], given: Any) -> float:
    try:
        number = complex(math.nan if isinstance(given, str) else given)
        weight = number.real if abs(number.imag) <= _ROUND_OFF * max(1, abs(number.real)) else math.nan
    except (TypeError, ValueError, OverflowError, RuntimeError):
        weight = math.nan
    if not abs(weight) <= 1e100:
        raise source.error(None, f"the weight of {tuple(keys)!s:.60} is {given!s:.40}, not a real number within 1e100")
    return weight


def _z_products(source: Source, operator: Any) -> Iterator[tuple[list[int], Any]]:
    """Qiskit writes qubit 0 last."""
    for label, weight in operator.to_list():
        if set(label) <= {"I", "Z"}:
            yield [qubit for qubit, letter in enumerate(reversed(label)) if letter == "Z"], weight
        elif weight != 0:
            raise source.error(None, f"the operator is not diagonal: it has the term {quoted(label)}")


def _matrix(source: Source, given: Any) -> tuple[Sequence[Hashable], Products]:
    """x @ Q @ x counts every entry once, so Q may be symmetric, triangular or neither."""
    if isinstance(given, tuple) and given and isinstance(given[0], Mapping):
        raise source.error(None, "give an Ising model (h, J) as dimod.BinaryQuadraticModel.from_ising(h, J)")
    try:
        matrix: Any = given.tocoo() if hasattr(given, "tocoo") else np.asarray(given)
    except ValueError:
        raise source.error(None, "the rows of the matrix differ in length") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise source.error(None, f"the matrix must be square, not of shape {matrix.shape}")
    if matrix.dtype.kind not in "biufc" and not all(isinstance(entry, Number) for entry in matrix.flat):
        raise source.error(None, "the matrix must hold only numbers")
    rows = columns = range(matrix.shape[0])
    source.limit(None, "variables", len(rows))
    if hasattr(given, "iloc"):
        rows, columns = given.index.tolist(), given.columns.tolist()
        if set(rows) != set(columns) or len(set(rows)) < len(rows):
            raise source.error(None, "the data frame must have the same distinct labels on its rows and its columns")
    places = (matrix.row, matrix.col) if hasattr(given, "tocoo") else np.nonzero(matrix)
    entries = matrix.data if hasattr(given, "tocoo") else matrix[places]
    source.limit(None, "objective terms", len(entries) // 2)
    pairs = zip(map(rows.__getitem__, places[0].tolist()), map(columns.__getitem__, places[1].tolist()), strict=True)
    return columns, zip(pairs, entries.tolist(), strict=True)
