"""`as_problem`: the models of DOcplex, Qiskit, dimod and OMMX, known by their attributes so that none is imported."""

import math
import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, Literal

from suture._base.errors import InputError
from suture.problems.constraining import constrained, warn_without_rows
from suture.problems.model import Problem
from suture.problems.readers import parse_file
from suture.problems.readers.linear import Model
from suture.problems.readers.qubos import from_object
from suture.problems.readers.rows import Bound, Row
from suture.problems.readers.source import Number, Source, quoted
from suture.problems.variables import Integer, bounded_weights

_Polynomial = Iterable[tuple[tuple[Hashable, ...], Any]]
"""Products of variables, by their keys, with a coefficient each. The empty product is the constant."""

_Encoded = tuple[str, int, dict[int, int]]
"""An integer that its package has already put on bits: its name, its lower bound, and each bit's weight by its key."""

_KINDS: dict[str, Literal["continuous", "integer", "binary", "spin"]] = {
    "binary": "binary",
    "integer": "integer",
    "spin": "spin",
    "continuous": "continuous",
    "real": "continuous",
}
_OMMX_KINDS = ("binary", "integer", "continuous", "semi_integer", "semi_continuous")


def as_problem(
    model: Any,
    *,
    one_hot: Iterable[Iterable[Hashable]] | None = None,
    at_most_one: Iterable[Iterable[Hashable]] | None = None,
    counts: Iterable[tuple[Iterable[Hashable], int | tuple[int, int]]] | None = None,
    constraints: Any = None,
    numbered_from: int | None = None,
    integers: str | Mapping[str, str] | None = None,
) -> Problem:
    """Compile a model that another package holds, or a QUBO with its constraints. See docs/formats.md.

    Args:
        model: a DOcplex `Model`, a Qiskit `QuadraticProgram` or `OptimizationProblem`, a dimod
            `ConstrainedQuadraticModel` or an OMMX `Instance`, whose variables keep their order. They are binaries,
            spins, bounded integers or fixed, and constraints are linear. Or a QUBO to minimise: a dimod
            `BinaryQuadraticModel`, a dictionary {(i, j): weight}, a diagonal `SparsePauliOp`, or a pair (QUBO, offset).
            With constraints it may also be a square matrix Q, for x @ Q @ x, or the path of a file. A `Problem` that
            is given no constraints is returned as it is.
        one_hot, at_most_one: groups of variables, of which exactly one is 1, or at most one. A variable goes by its
            label, which for a matrix or an operator is its number from 0.
        counts: pairs (group, count), where a count is a number or a pair (least, most).
        constraints: a model, a `Problem` or the path of a file, whose rows are taken without its objective.
        numbered_from: 0 or 1, for a file of i, j and weight that never mentions a variable 0.
        integers: how integers were put on bits: "log" (the default), "unary" or "one-hot", or a dictionary of those by
            name. With `constraints`, it is about that model's integers.

    Raises:
        InputError: with the name of the variable or constraint that cannot be compiled.

    >>> problem = as_problem([[-1, 2, 0], [0, -2, 0], [0, 0, 5]], one_hot=[[0, 1]])
    >>> problem.feasible([[0, 1, 0], [1, 1, 0]]).tolist(), problem.objective([[0, 1, 0]]).tolist()
    ([True, False], [-2.0])
    >>> import pytest
    >>> model = pytest.importorskip("docplex.mp.model").Model()
    >>> x, p = model.binary_var("x"), model.integer_var(0, 3, "p")
    >>> _ = model.add(p + x == 3)
    >>> problem = as_problem(model)
    >>> problem.names, problem.C.toarray().tolist(), problem.b.tolist()
    (('x', 'p@0', 'p@1'), [[1, 1, 2]], [3])
    """
    further = any(rows is not None for rows in (one_hot, at_most_one, counts, constraints))
    problem, source = _compiled(model, further, numbered_from, integers if constraints is None else None)
    source.warn()
    if constraints is not None:
        constraints, notes = _compiled(
            constraints, isinstance(constraints, str | os.PathLike), None, integers, "constraints"
        )
        notes.warn()
    if further:
        problem = constrained(problem, one_hot, at_most_one, counts, constraints)
    if problem is not model:
        warn_without_rows(problem, source.path)
    return problem


def _compiled(
    model: Any, further: bool, numbered_from: int | None, integers: Any, role: str = "problem"
) -> tuple[Problem, Source]:
    """Without `further` rows, a path or a matrix is more likely a slip than a QUBO."""
    path = isinstance(model, str | os.PathLike)
    if path and further:
        return parse_file(model, numbered_from=numbered_from, integers=integers)
    if numbered_from is not None and not path:
        raise InputError("numbered_from applies only to a file of i, j and weight")
    for title, (marks, fill) in _PACKAGES.items():
        if not isinstance(model, type) and all(hasattr(model, mark) for mark in marks):
            builder = _Builder(Source(f"the {title} model", ""))
            fill(builder, model)
            return builder.problem(integers), builder.source
    if problem := model if isinstance(model, Problem) else from_object(model, matrices=further):
        if integers is not None:
            raise InputError("integers applies only to a model with integers, before it is compiled to a Problem")
        return problem, Source("the problem" if problem is model else "the QUBO", "")
    hint = "; read a file with read_problem" if path else ""
    if role == "problem" and (hasattr(model, "ndim") or isinstance(model, list)):
        hint = "; a matrix is taken for a QUBO only with constraints, as in as_problem(Q, one_hot=groups)"
    raise InputError(
        f"{role} must be a Problem, a DOcplex model, a Qiskit QuadraticProgram or OptimizationProblem, a dimod "
        f"ConstrainedQuadraticModel, an OMMX Instance or {'a QUBO' if role == 'problem' else 'a path'}, "
        f"not {type(model).__name__}{hint}"
    )


class _Builder:
    """Fills a `Model`. Variables go by the package's own keys, since their names may be missing or repeated."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.model = Model(source)
        self.names: dict[Hashable, str] = {}
        self.encoded: list[_Encoded] = []

    def problem(self, integers: Any) -> Problem:
        problem = self.model.to_problem(integers, fixed_bits=True)
        column = {name: place for place, name in enumerate(problem.names)}
        encoded = (
            Integer(name, lower, tuple(column[self.names[bit]] for bit in bits), tuple(bits.values()))
            for name, lower, bits in self.encoded
        )
        return replace(problem, order="model", integers=(*problem.integers, *encoded))

    def variable(self, key: Hashable, name: str, kind: str, lower: Any, upper: Any, spin_of_one: int = 1) -> None:
        if kind.lower() not in _KINDS:
            raise self.source.error(None, f"variable {quoted(name)} is {kind.lower()}, which is not supported")
        while name in self.model.variables:
            name += f"#{len(self.names)}"
        self.names[key] = name
        variable = self.model.variable(None, name)
        variable.kind, variable.spin_of_one = _KINDS[kind.lower()], spin_of_one
        variable.lower, variable.upper = self._bound(lower, name), self._bound(upper, name)

    def row(self, name: str | None, polynomial: _Polynomial, sense: str, right: Any, upper: Any = None) -> None:
        """`sense` is LE, GE or EQ. With `upper`, the row is a range from `right` to that."""
        row = Row(name or f"row[{len(self.model.rows) + 1}]", None)
        row.lower = -math.inf if sense.upper() == "LE" else self._bound(right, row.name)
        row.upper = math.inf if sense.upper() == "GE" else self._bound(right if upper is None else upper, row.name)
        for keys, given in polynomial:
            value = self._number(given, row.name)
            if len(keys) > 1 and value:
                raise self.source.error(None, f"row {quoted(row.name)} is not linear; rows must be linear")
            if not keys:
                self.model.move_right(row, value)
            elif value:
                row.coefficients[self.names[keys[0]]] = row.coefficients.get(self.names[keys[0]], 0) + value
        self.model.add(row)

    def objective(self, polynomial: _Polynomial, *, maximize: bool) -> None:
        self.model.maximize = maximize
        self.model.objective = [
            (None, self._number(value, "the objective"), tuple(self.names[key] for key in keys))
            for keys, value in polynomial
        ]

    def unsupported(self, what: str) -> InputError:
        return self.source.error(None, f"{what} is not supported")

    def _bound(self, value: Any, owner: str) -> Bound:
        return math.copysign(math.inf, value) if abs(value) >= 1e20 else self._number(value, owner)

    def _number(self, value: Any, owner: str) -> Number:
        """A float is read as Python prints it, so that an object and its file give the same problem."""
        if isinstance(value, Integral):
            return int(value)
        if not math.isfinite(value):
            raise self.source.error(None, f"{quoted(owner)} holds the number {value}")
        return self.source.number(None, repr(float(value)))


def _docplex(builder: _Builder, model: Any) -> None:
    if model.number_of_sos:
        raise builder.unsupported("an SOS constraint")
    if model.has_multi_objective():
        raise builder.unsupported("more than one objective")
    # An expression such as `model.max(x, y)` adds its variables and rows to the model when its terms are first read.
    objective = _docplex_terms(model.objective_expr)
    rows: dict[int, tuple[Any, ...]] = {}
    while new := [each for each in (*model.iter_constraints(), *model.iter_lazy_constraints()) if id(each) not in rows]:
        rows |= {id(each): _docplex_row(builder, each) for each in new}
    for each in model.iter_variables():
        builder.variable(each.index, each.name or each.lp_name, each.vartype.short_name, each.lb, each.ub)
    for row in rows.values():
        builder.row(*row)
    builder.objective(objective, maximize=model.is_maximized())


def _docplex_row(builder: _Builder, constraint: Any) -> tuple[Any, ...]:
    if not constraint.is_linear():
        what = quoted(constraint.name or str(constraint))
        raise builder.source.error(None, f"row {what} is of type {type(constraint).__name__}; rows must be linear")
    if not hasattr(constraint, "left_expr"):
        return constraint.name, _docplex_terms(constraint.expr), "range", constraint.lb, constraint.ub
    right = [(keys, -value) for keys, value in _docplex_terms(constraint.right_expr)]
    return constraint.name, _docplex_terms(constraint.left_expr) + right, constraint.sense.name, 0


def _docplex_terms(expression: Any) -> list[tuple[tuple[Hashable, ...], Any]]:
    terms: list[tuple[tuple[Hashable, ...], Any]] = [((each.index,), value) for each, value in expression.iter_terms()]
    if expression.is_quad_expr():
        terms += [((one.index, other.index), value) for one, other, value in expression.iter_quad_triplets()]
    return [*terms, ((), expression.get_constant())]


def _qiskit(builder: _Builder, model: Any) -> None:
    for index, each in enumerate(model.variables):
        # Qiskit's SpinToBinary has s = 1 - 2b.
        builder.variable(index, each.name, each.vartype.name, each.lowerbound, each.upperbound, spin_of_one=-1)
    higher = getattr(model, "higher_order_constraints", ())
    for constraint in (*model.linear_constraints, *model.quadratic_constraints, *higher):
        builder.row(constraint.name, _qiskit_terms(constraint), constraint.sense.name, constraint.rhs)
    terms = [*_qiskit_terms(model.objective), ((), model.objective.constant)]
    builder.objective(terms, maximize=model.objective.sense.name == "MAXIMIZE")


def _qiskit_terms(owner: Any) -> _Polynomial:
    yield from (((index,), value) for index, value in owner.linear.to_dict().items())
    if hasattr(owner, "quadratic"):
        yield from owner.quadratic.to_dict().items()
    for expression in getattr(owner, "higher_order", {}).values():
        yield from expression.to_dict().items()


def _dimod(builder: _Builder, model: Any) -> None:
    for label in model.variables:
        builder.variable(
            label, str(label), model.vartype(label).name, model.lower_bound(label), model.upper_bound(label)
        )
    for label, constraint in model.constraints.items():
        if constraint.lhs.is_soft():
            raise builder.source.error(
                None, f"row {quoted(str(label))} is a soft constraint; make it hard, or move it into the objective"
            )
        builder.row(str(label), _dimod_terms(constraint.lhs), constraint.sense.name, constraint.rhs)
    builder.objective(_dimod_terms(model.objective), maximize=False)


def _dimod_terms(expression: Any) -> _Polynomial:
    yield from (((label,), value) for label, value in expression.iter_linear())
    yield from (((one, other), value) for one, other, value in expression.iter_quadratic())
    yield (), expression.offset


def _ommx(builder: _Builder, model: Any) -> None:
    encoded = _ommx_encoded(builder, model)
    bit_names = {bit: f"{name}@{place}" for name, _, bits in encoded.values() for place, bit in enumerate(bits)}
    for each in model.decision_variables:
        kind = next((kind for kind in _OMMX_KINDS if each.kind == getattr(each, kind.upper())), "of no kind")
        name = bit_names.get(each.id) or _ommx_name(each) or f"x[{each.id}]"
        if each.substituted_value is not None:
            builder.variable(each.id, name, "continuous", each.substituted_value, each.substituted_value)
        elif each.id not in encoded:
            builder.variable(each.id, name, kind, each.bound.lower, each.bound.upper)
    builder.encoded = [(name, lower, bits) for name, lower, bits in encoded.values() if bits]
    # A constraint that was turned into a penalty is "removed", but still decides what OMMX calls feasible.
    for constraint in sorted((*model.constraints, *model.removed_constraints), key=lambda each: each.id):
        sense = "EQ" if constraint.equality == type(constraint.equality).EqualToZero else "LE"
        terms = []
        for keys, value in constraint.function.terms.items():
            if len(keys) == 1 and keys[0] in encoded:  # One that was removed before `log_encode` keeps its integers.
                _, lower, bits = encoded[keys[0]]
                terms += [((), value * lower), *(((bit,), value * weight) for bit, weight in bits.items())]
            else:
                terms.append((keys, value))
        builder.row(_ommx_name(constraint), terms, sense, 0)
    builder.objective(model.objective.terms.items(), maximize=model.sense == model.MAXIMIZE)


def _ommx_encoded(builder: _Builder, model: Any) -> dict[int, _Encoded]:
    """The integers that `log_encode`, or `to_qubo` through it, has replaced with bits. They stay in its list."""
    bits: dict[int, list[Any]] = {}
    for each in model.decision_variables:
        if each.name == "ommx.log_encode":
            bits.setdefault(each.subscripts[0], []).append(each)
    dependent = model.decision_variable_analysis().dependent() if hasattr(model, "decision_variable_analysis") else bits
    found = {}
    for each in (each for each in model.decision_variables if each.id in dependent):
        name, own = _ommx_name(each) or f"x[{each.id}]", bits.get(each.id, [])
        span = each.bound.upper - each.bound.lower
        lower = math.ceil(each.bound.lower) if math.isfinite(span) else 0
        weights = bounded_weights(math.floor(each.bound.upper) - lower) if math.isfinite(span) and span else []
        if len(own) != len(weights) or not math.isfinite(span) or any(bit.substituted_value is not None for bit in own):
            cause = "was substituted, or some of its bits were; give the instance as it was before that"
            raise builder.source.error(None, f"variable {quoted(name)} {cause}")
        found[each.id] = name, lower, {bit.id: weight for bit, weight in zip(own, weights, strict=True)}
    return found


def _ommx_name(item: Any) -> str:
    subscripts = ",".join(map(str, item.subscripts))
    return f"{item.name}[{subscripts}]" if item.name and subscripts else item.name or ""


_PACKAGES: Mapping[str, tuple[tuple[str, ...], Callable[[_Builder, Any], None]]] = {
    "DOcplex": (("iter_variables", "iter_constraints", "objective_expr"), _docplex),
    "Qiskit": (("variables", "linear_constraints", "quadratic_constraints", "objective"), _qiskit),
    "dimod": (("variables", "constraints", "vartype", "lower_bound", "objective"), _dimod),
    "OMMX": (("decision_variables", "constraints", "removed_constraints", "evaluate"), _ommx),
}
