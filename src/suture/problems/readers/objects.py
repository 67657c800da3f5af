"""Models as other packages hold them. Each is known by its attributes, so none of those packages is imported."""

import math
import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, Literal

from suture._base.errors import InputError
from suture.problems.model import Problem
from suture.problems.readers.linear import Model
from suture.problems.readers.rows import Bound, Row
from suture.problems.readers.source import Number, Source, quoted

_Polynomial = Iterable[tuple[tuple[Hashable, ...], Any]]
"""Products of variables, by their keys, with a coefficient each. The empty product is the constant."""

_KINDS: dict[str, Literal["continuous", "integer", "binary", "spin"]] = {
    "binary": "binary",
    "integer": "integer",
    "spin": "spin",
    "continuous": "continuous",
    "real": "continuous",
}
_OMMX_KINDS = ("binary", "integer", "continuous", "semi_integer", "semi_continuous")


def as_problem(model: Any) -> Problem:
    """Compile a model that another package holds, with its variables in the model's own order.

    Args:
        model: a DOcplex `Model`, a Qiskit `QuadraticProgram` or `OptimizationProblem`, a dimod
            `ConstrainedQuadraticModel` or an OMMX `Instance`. A `Problem` is returned as it is. Variables are binaries,
            spins, bounded integers or fixed, and constraints are linear.

    Raises:
        InputError: with the name of the variable or constraint that cannot be compiled.

    >>> import pytest
    >>> model = pytest.importorskip("docplex.mp.model").Model()
    >>> x, p = model.binary_var("x"), model.integer_var(0, 3, "p")
    >>> _ = model.add(p + x == 3)
    >>> problem = as_problem(model)
    >>> problem.names, problem.C.toarray().tolist(), problem.b.tolist()
    (('x', 'p@0', 'p@1'), [[1, 1, 2]], [3])
    """
    if isinstance(model, Problem):
        return model
    for title, (marks, fill) in _PACKAGES.items():
        if not isinstance(model, type) and all(hasattr(model, mark) for mark in marks):
            builder = _Builder(Source(f"the {title} model", ""))
            fill(builder, model)
            problem = builder.model.to_problem(fixed_bits=True)
            builder.source.warn()
            return replace(problem, order="model")
    hint = "; read a file with read_problem" if isinstance(model, str | os.PathLike) else ""
    raise InputError(
        "problem must be a Problem, a DOcplex model, a Qiskit QuadraticProgram or OptimizationProblem, "
        f"a dimod ConstrainedQuadraticModel or an OMMX Instance, not {type(model).__name__}{hint}"
    )


class _Builder:
    """Fills a `Model`. Variables go by the package's own keys, since their names may be missing or repeated."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.model = Model(source)
        self.names: dict[Hashable, str] = {}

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
    for each in model.decision_variables:
        kind = next((kind for kind in _OMMX_KINDS if each.kind == getattr(each, kind.upper())), "of no kind")
        name = _ommx_name(each) or f"x[{each.id}]"
        if each.substituted_value is None:
            builder.variable(each.id, name, kind, each.bound.lower, each.bound.upper)
        else:
            builder.variable(each.id, name, "continuous", each.substituted_value, each.substituted_value)
    # A constraint that was turned into a penalty is "removed", but still decides what OMMX calls feasible.
    for constraint in sorted((*model.constraints, *model.removed_constraints), key=lambda each: each.id):
        sense = "EQ" if constraint.equality == type(constraint.equality).EqualToZero else "LE"
        builder.row(_ommx_name(constraint), constraint.function.terms.items(), sense, 0)
    builder.objective(model.objective.terms.items(), maximize=model.sense == model.MAXIMIZE)


def _ommx_name(item: Any) -> str:
    subscripts = ",".join(map(str, item.subscripts))
    return f"{item.name}[{subscripts}]" if item.name and subscripts else item.name or ""


_PACKAGES: Mapping[str, tuple[tuple[str, ...], Callable[[_Builder, Any], None]]] = {
    "DOcplex": (("iter_variables", "iter_constraints", "objective_expr"), _docplex),
    "Qiskit": (("variables", "linear_constraints", "quadratic_constraints", "objective"), _qiskit),
    "dimod": (("variables", "constraints", "vartype", "lower_bound", "objective"), _dimod),
    "OMMX": (("decision_variables", "constraints", "removed_constraints", "evaluate"), _ommx),
}
