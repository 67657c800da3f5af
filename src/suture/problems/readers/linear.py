"""What an LP or MPS file states, and its reduction to a binary problem."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from suture._errors import InputError
from suture.problems.model import Problem, Term
from suture.problems.readers.source import Number, Source, quoted
from suture.problems.slack import Constraint, RowOverflowError, compile_problem

Bound = Number | float
"""Exact, or an infinity."""

Monomial = tuple[int, Number, tuple[str, ...]]
"""A line of the file, a coefficient, and the variables that it multiplies."""

INFINITIES = ("inf", "infinity")

_RANGE_NAME = re.compile(r"(mps_)?rg|~r_", re.IGNORECASE)


@dataclass
class Variable:
    line: int
    kind: Literal["continuous", "integer", "binary"] = "continuous"
    lower: Bound = 0
    upper: Bound = math.inf

    @property
    def domain(self) -> tuple[Bound, Bound]:
        """The least and the greatest value that it can take."""
        lower, upper = self.lower, self.upper
        if self.kind == "binary":
            lower, upper = max(lower, 0), min(upper, 1)
        if self.kind == "continuous":
            return lower, upper
        return (lower if _infinite(lower) else math.ceil(lower)), (upper if _infinite(upper) else math.floor(upper))

    @property
    def binary(self) -> bool:
        lower, upper = self.domain
        return self.kind != "continuous" and lower >= 0 and upper <= 1


@dataclass
class Row:
    name: str
    line: int
    coefficients: dict[str, Number] = field(default_factory=dict)
    lower: Bound = -math.inf
    upper: Bound = math.inf


@dataclass
class Model:
    """Filled in by a parser. Variables keep the order in which the file first names them."""

    source: Source
    variables: dict[str, Variable] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    objective: list[Monomial] = field(default_factory=list)
    maximize: bool = False

    def variable(self, line: int, name: str) -> Variable:
        if name not in self.variables:
            self.source.limit(line, "variables", len(self.variables) + 1)
            self.variables[name] = Variable(line)
        return self.variables[name]

    def add(self, row: Row) -> None:
        self.source.limit(row.line, "rows", len(self.rows) + 1)
        self.rows.append(row)

    def to_problem(self) -> Problem:
        self._fix_by_rows()
        self._absorb_range_variables()
        constants = {name: self._constant(name) for name, variable in self.variables.items() if not variable.binary}
        names = [name for name in self.variables if name not in constants]
        if not names:
            raise self.source.error(self.source.last_line, "the model is empty: it has no binary variables")
        self._note_guessed_names(names)
        columns = {name: column for column, name in enumerate(names)}
        # A fixed binary is held by a row, not substituted, so that it is part of every answer.
        rows = self.rows + [self._bound_row(name) for name in names if self.variables[name].domain != (0, 1)]
        constraints = [_constraint(row, columns, constants) for row in rows]
        terms = self._terms(columns, constants)
        try:
            return compile_problem(names, constraints, terms, maximize=self.maximize)
        except RowOverflowError as error:
            raise self.source.error(rows[constraints.index(error.constraint)].line, str(error)) from None
        except InputError as error:
            raise self.source.error(None, str(error)) from None

    def _fix_by_rows(self) -> None:
        """PuLP and Pyomo fix their helper variables with a row, such as `__dummy = 0`, and not with a bound."""
        for row in self.rows:
            if len(row.coefficients) == 1 and row.lower == row.upper:
                ((name, factor),) = row.coefficients.items()
                variable = self.variables[name]
                if variable.kind == "continuous" and factor == 1 and variable.lower <= row.lower <= variable.upper:
                    variable.lower = variable.upper = row.lower

    def _absorb_range_variables(self) -> None:
        """CPLEX, Gurobi and GLPK write a two-sided row as an equality with a bounded variable of its own, `Rg...`."""
        uses = Counter(name for row in self.rows for name in row.coefficients)
        uses.update(name for _, weight, names in self.objective if weight for name in names)
        for row in self.rows:
            for name in [name for name in row.coefficients if uses[name] == 1 and _RANGE_NAME.match(name)]:
                variable, factor = self.variables[name], row.coefficients[name]
                if variable.kind == "continuous" and abs(factor) == 1 and variable.lower <= variable.upper:
                    least, most = sorted(end if factor > 0 else -end for end in variable.domain)
                    row.lower, row.upper = minus(row.lower, most), minus(row.upper, least)
                    variable.lower = variable.upper = 0

    def _constant(self, name: str) -> Number:
        """The value of a variable that is not binary, which must therefore be fixed."""
        variable = self.variables[name]
        lower, upper = variable.domain
        if lower == upper and not isinstance(lower, float):
            return lower
        kind = "continuous" if variable.kind == "continuous" else "a general integer"
        span = f"from {_shown(lower)} to {_shown(upper)}"
        raise self.source.error(
            variable.line, f"variable {quoted(name)} is {kind}, {span}; all must be binary or fixed"
        )

    def _bound_row(self, name: str) -> Row:
        variable = self.variables[name]
        return Row(f"fixed[{name}]", variable.line, {name: 1}, *variable.domain)

    def _terms(self, columns: dict[str, int], constants: dict[str, Number]) -> list[Term]:
        weights: dict[tuple[int, ...], Number] = defaultdict(int)
        lines = {}
        for line, weight, names in self.objective:
            product = tuple(sorted({columns[name] for name in names if name in columns}))
            weights[product] += weight * math.prod(constants.get(name, 1) for name in names)
            lines[product] = line
        self.source.limit(None, "objective terms", len(weights))
        return [(self.source.cost(lines[product], weight), product) for product, weight in weights.items() if weight]

    def _note_guessed_names(self, names: list[str]) -> None:
        foreign = next((name for name in names if not name.isascii()), None)
        if foreign and self.source.guessed_encoding:
            cause = f"read as Windows-1252; if {quoted(foreign)} is misspelt, save the file as UTF-8"
            self.source.note(self.variables[foreign].line, cause)


def minus(bound: Bound, amount: Bound) -> Bound:
    """A difference that never rounds an exact number to a float, in which a huge one would overflow."""
    if _infinite(bound):
        return bound
    return -amount if _infinite(amount) else bound - amount


def _infinite(bound: Bound) -> bool:
    return isinstance(bound, float)


def _shown(bound: Bound) -> str:
    return f"{float(bound):g}" if -1e20 < bound < 1e20 else "infinity" if bound > 0 else "-infinity"


def _constraint(row: Row, columns: dict[str, int], constants: dict[str, Number]) -> Constraint:
    if row.lower == math.inf or row.upper == -math.inf:
        return Constraint(row.name, {}, 1, 1)
    shift = sum(value * constants[name] for name, value in row.coefficients.items() if name in constants)
    lower, upper = (end - shift if isinstance(end, int | Fraction) else None for end in (row.lower, row.upper))
    coefficients = {columns[name]: value for name, value in row.coefficients.items() if name in columns}
    return Constraint(row.name, coefficients, lower, upper)
