"""Compile inequalities to equalities with slack bits, and fill in the slack of given strings."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from suture._base.errors import InputError
from suture.problems.model import MAX_ROW_SUM, Coloring, Problem, Rows, Term, as_bits, without_slack
from suture.problems.variables import bounded_weights

if TYPE_CHECKING:
    from fractions import Fraction

__all__ = [
    "Constraint",
    "RowOverflowError",
    "check_qubits",
    "compile_problem",
    "slack_bits",
    "with_slack",
    "without_slack",
]

MAX_UNARY_RANGE = 8
"""Up to this range slack is unary, which keeps transitions ternary. Beyond it the qubits cost too much."""

MAX_QUBITS = 1_000_000


@dataclass(frozen=True)
class Constraint:
    """lower <= sum of coefficients[j] * x[j] <= upper, where None is no bound."""

    name: str
    coefficients: "dict[int, int | Fraction]"
    lower: "int | Fraction | None"
    upper: "int | Fraction | None"


class RowOverflowError(InputError):
    """A row does not fit in 64-bit integers. A reader adds its place in the file."""

    def __init__(self, constraint: Constraint) -> None:
        super().__init__(
            f"row '{constraint.name}' overflows: scaled to integers, its numbers add up to more than "
            f"2^{MAX_ROW_SUM.bit_length() - 1}; round or rescale them"
        )


@dataclass(frozen=True)
class _Equality:
    name: str
    coefficients: dict[int, int]
    slack: list[int]
    b: int


def compile_problem(
    names: Sequence[str],
    constraints: Iterable[Constraint],
    terms: Iterable[Term],
    *,
    maximize: bool = False,
    unary: bool = False,
    coloring: Coloring | None = None,
    seed: ArrayLike | None = None,
) -> Problem:
    """The problem whose feasible strings, less their slack, are exactly those that meet `constraints`.

    Rows that always hold are left out. With `unary`, a range of r gets r slack bits however large it is. `seed` holds
    the decision bits of a feasible string.

    >>> problem = compile_problem("xyz", [Constraint("some", {0: 1, 1: 1, 2: 1}, 1, None)], [])
    >>> problem.C.toarray().tolist(), problem.b.tolist(), problem.names[3:]
    ([[1, 1, 1, -1, -1]], [1], ('slack[some,0]', 'slack[some,1]'))
    """
    equalities, rows, width = [], [], len(names)
    for equality in filter(None, (_equality(constraint, unary) for constraint in constraints)):
        equalities.append(equality)
        rows.append(equality.coefficients | dict(enumerate(equality.slack, width)))
        width += len(equality.slack)
        check_qubits(width)
    problem = Problem(
        rows=Rows.of(rows, width),
        b=np.array([equality.b for equality in equalities], dtype=np.int64),
        names=(*names, *_slack_names(equalities, set(names))),
        row_names=tuple(equality.name for equality in equalities),
        decisions=len(names),
        terms=tuple((float(weight), tuple(map(int, literals))) for weight, literals in terms),
        maximize=maximize,
        coloring=coloring,
    )
    return problem if seed is None else _seeded(problem, seed)


def with_slack(problem: Problem, decision_bits: ArrayLike) -> np.ndarray:
    """Complete strings with slack, (S, decisions) -> (S, n): exactly where a row can hold, and nearest otherwise."""
    decided = as_bits(decision_bits, (problem.decisions,))
    bits = np.zeros((len(decided), problem.qubits), dtype=np.uint8)
    bits[:, : problem.decisions] = decided
    missing = problem.b - problem.rows.times(bits)
    for rows, columns, weights in _slack_by_rank(problem):
        taken = missing[:, rows] * np.sign(weights) >= np.abs(weights)
        bits[:, columns] = taken
        missing[:, rows] -= taken * weights
    return bits


def check_qubits(count: float) -> None:
    """Refuse more bits, slack included, than the limit.

    >>> check_qubits(MAX_QUBITS)
    """
    if count > MAX_QUBITS:
        raise InputError(f"with its slack, the problem is over the limit of {MAX_QUBITS:,} variables")


def slack_bits(constraint: Constraint) -> float:
    """How many bits of slack a row needs, or infinity if it overflows.

    >>> slack_bits(Constraint("some", {0: 1, 1: 1, 2: 1}, 1, None))
    2
    """
    try:
        equality = _equality(constraint, unary=False)
    except RowOverflowError:
        return math.inf
    return len(equality.slack) if equality else 0


def _equality(constraint: Constraint, unary: bool) -> _Equality | None:
    coefficients, lower, upper = _in_integers(constraint)
    least = sum(value for value in coefficients.values() if value < 0)
    most = sum(value for value in coefficients.values() if value > 0)
    lower = least if lower is None else max(lower, least)
    upper = most if upper is None else min(upper, most)
    if (lower, upper) == (least, most):
        return None
    if lower > upper:
        lower = upper = most + 1  # Out of reach, like the row itself.
    sign, b = (1, upper) if upper < most else (-1, lower)
    if most - least + upper - lower + abs(b) > MAX_ROW_SUM:
        raise RowOverflowError(constraint)
    return _Equality(constraint.name, coefficients, [sign * weight for weight in _weights(upper - lower, unary)], b)


def _in_integers(constraint: Constraint) -> tuple[dict[int, int], int | None, int | None]:
    """The same row with coprime integer coefficients, and its bounds rounded inwards."""
    scale = math.lcm(*[value.denominator for value in constraint.coefficients.values()])
    scaled = {
        column: value.numerator * (scale // value.denominator)
        for column, value in constraint.coefficients.items()
        if value
    }
    divisor = math.gcd(*scaled.values()) or 1
    lower = None if constraint.lower is None else -(-constraint.lower * scale // divisor)
    upper = None if constraint.upper is None else constraint.upper * scale // divisor
    return scaled if divisor == 1 else {column: value // divisor for column, value in scaled.items()}, lower, upper


def _weights(span: int, unary: bool) -> list[int]:
    """Weights whose subset sums are exactly 0..span."""
    return [1] * span if unary or span <= MAX_UNARY_RANGE else bounded_weights(span)


def _slack_names(equalities: list[_Equality], taken: set[str]) -> list[str]:
    names = []
    for row in equalities:
        for index in range(len(row.slack)):
            name = f"slack[{row.name},{index}]" if len(row.slack) > 1 else f"slack[{row.name}]"
            while name in taken:
                name = f"_{name}"
            taken.add(name)
            names.append(name)
    return names


def _slack_by_rank(problem: Problem) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Rows, columns and weights of each row's heaviest slack bit, then of its next, and so on.

    No weight exceeds the lighter ones' sum by more than one, so taking them greedily in this order is exact.
    """
    slack = problem.rows.columns >= problem.decisions
    rows, columns, weights = problem.rows.owners[slack], problem.rows.columns[slack], problem.rows.values[slack]
    order = np.lexsort((-np.abs(weights), rows))
    ranks = np.arange(len(rows)) - np.searchsorted(rows, rows)
    picks = (order[ranks == rank] for rank in range(ranks.max(initial=-1) + 1))
    return [(rows[pick], columns[pick], weights[pick]) for pick in picks]


def _seeded(problem: Problem, decision_bits: ArrayLike) -> Problem:
    bits = with_slack(problem, np.asarray(decision_bits)[None])
    if not problem.feasible(bits)[0]:
        raise InputError("the seed does not satisfy the constraints")
    return replace(problem, seed=bits[0])
