"""The paper's transitions: a ternary basis of the null space of C, in exact arithmetic."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction

from suture._base.errors import InputError
from suture.chain.pack import Transition
from suture.problems.model import Coloring, Problem, Rows

Vector = dict[int, int]
"""The non-zero entries of a vector, by variable."""

_Rational = dict[int, Fraction]


def paper_basis(problem: Problem) -> tuple[Transition, ...]:
    """One round of the paper's chain: colour swaps for a colouring problem, otherwise a sparsened echelon basis."""
    coloring = problem.coloring
    if coloring and coloring.encoding == "domain_wall":
        return tuple(Transition((2 * v, 2 * v + 1), (1, second)) for v in range(coloring.vertices) for second in (0, 1))
    if coloring:
        return verified(problem, color_swaps(problem, coloring, [(0, color) for color in range(1, coloring.colors)]))
    return verified(problem, _sparsened(_ternary_basis(problem)))


def verified(problem: Problem, vectors: Iterable[Vector]) -> tuple[Transition, ...]:
    """The vectors as transitions, once each is shown to be ternary with Cu = 0."""
    columns, transitions = problem.rows.transposed(), []
    for vector in vectors:
        if not vector or not _ternary(vector.values()) or image(columns, vector):
            raise ArithmeticError(f"{vector} is not a ternary vector with Cu = 0")
        transitions.append(transition_of(vector))
    return tuple(transitions)


def transition_of(vector: Vector) -> Transition:
    active = tuple(sorted(vector))
    return Transition(active, tuple(vector[variable] for variable in active))


def vector_of(transition: Transition) -> Vector:
    return dict(zip(*transition, strict=True))


def image(columns: Rows, vector: Vector) -> Vector:
    """The non-zero entries of Cu, by row."""
    sums: Counter[int] = Counter()
    for variable, sign in vector.items():
        for row, value in columns.row(variable).items():
            sums[row] += sign * value
    return {row: total for row, total in sums.items() if total}


def color_swaps(problem: Problem, coloring: Coloring, pairs: Sequence[tuple[int, int]]) -> list[Vector]:
    """Per vertex, the swap between each pair of colours, with the slack bits that it forces."""
    columns, swaps = problem.rows.transposed(), []
    for first in range(0, coloring.vertices * coloring.colors, coloring.colors):
        for old, new in pairs:
            swap = {first + old: -1, first + new: 1}
            slack = {problem.decisions + row - coloring.vertices: -total for row, total in image(columns, swap).items()}
            swaps.append(swap | slack)
    return swaps


def _ternary_basis(problem: Problem) -> list[Vector]:
    decisions, slack = range(problem.decisions), range(problem.decisions, problem.qubits)
    for order in ([*decisions, *slack], [*slack, *decisions]):
        basis = _null_space(problem.rows, order)
        if all(_ternary(vector.values()) for vector in basis):
            return [{variable: int(value) for variable, value in vector.items()} for vector in basis]
    raise InputError("the constraints have no echelon basis with entries -1, 0 and 1, so the paper gives them no chain")


def _null_space(rows: Rows, order: list[int]) -> list[_Rational]:
    """One vector per free variable of the reduced row echelon form, whose pivots are sought in the given order."""
    pending = [{column: Fraction(value) for column, value in rows.row(row).items()} for row in range(rows.height)]
    reduced: dict[int, _Rational] = {}
    for column in order:
        found = next((place for place, row in enumerate(pending) if column in row), None)
        if found is not None:
            row = pending.pop(found)
            pivot = {variable: value / row[column] for variable, value in row.items()}
            for other in (*pending, *reduced.values()):
                if column in other:
                    _subtract(other, other[column], pivot)
            reduced[column] = pivot
    return [
        {free: Fraction(1)} | {column: -row[free] for column, row in reduced.items() if free in row}
        for free in range(rows.width)
        if free not in reduced
    ]


def _subtract(row: _Rational, multiple: Fraction, pivot: _Rational) -> None:
    for column, value in pivot.items():
        row[column] = row.get(column, 0) - multiple * value
        if not row[column]:
            del row[column]


def _sparsened(basis: list[Vector]) -> list[Vector]:
    """One greedy pass: add or subtract a later vector wherever that leaves a ternary one with fewer entries."""
    sparser = []
    for place, vector in enumerate(basis):
        for later in basis[place + 1 :]:
            for sign in () if vector.keys().isdisjoint(later) else (1, -1):
                sums = vector | {variable: vector.get(variable, 0) + sign * value for variable, value in later.items()}
                candidate = {variable: value for variable, value in sums.items() if value}
                if len(candidate) < len(vector) and _ternary(candidate.values()):
                    vector = candidate
                    break
        sparser.append(vector)
    return sparser


def _ternary(values: Iterable[int | Fraction]) -> bool:
    return all(abs(value) == 1 for value in values)
