"""What a model states, in a file or an object, and its reduction to a binary problem."""

import itertools
import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from typing import Literal

from suture._errors import InputError
from suture.problems.model import Problem, Term
from suture.problems.readers.source import Number, Source, quoted
from suture.problems.slack import Constraint, RowOverflowError, compile_problem
from suture.problems.variables import Integer, bounded_weights

Bound = Number | float
"""Exact, or an infinity."""

Line = int | None
"""Where a file states something. An object has no lines."""

Monomial = tuple[Line, Number, tuple[str, ...]]
"""A line, a coefficient, and the variables that it multiplies."""

INFINITIES = ("inf", "infinity")

MAX_BOUND = 2**52
"""Writers stand larger numbers in for no bound: 2^53 - 1 in dimod, and 1e20 or more elsewhere."""

_RANGE_NAME = re.compile(r"(mps_)?rg|~r_", re.IGNORECASE)


@dataclass(slots=True)
class Variable:
    line: Line
    kind: Literal["continuous", "integer", "binary", "spin"] = "continuous"
    lower: Bound = 0
    upper: Bound = math.inf
    spin_of_one: int = 1
    """The value of a spin whose bit is 1."""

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
        return self.kind in ("integer", "binary") and lower >= 0 and upper <= 1


@dataclass(slots=True)
class Row:
    name: str
    line: Line
    coefficients: dict[str, Number] = field(default_factory=dict)
    lower: Bound = -math.inf
    upper: Bound = math.inf


@dataclass
class Model:
    """Filled in by a parser, or from an object. Variables keep the order in which they are first named."""

    source: Source
    variables: dict[str, Variable] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    objective: list[Monomial] = field(default_factory=list)
    maximize: bool = False
    declared: dict[str, str] = field(default_factory=dict)
    """The variables of an LP file's lists of binaries and integers, each with the kind of its list."""
    bounded: dict[str, None] = field(default_factory=dict)
    """The variables of its bounds."""

    def variable(self, line: Line, name: str) -> Variable:
        if name not in self.variables:
            self.source.limit(line, "variables", len(self.variables) + 1)
            self.variables[name] = Variable(line)
        return self.variables[name]

    def add(self, row: Row) -> None:
        self.source.limit(row.line, "rows", len(self.rows) + 1)
        self.rows.append(row)

    def to_problem(self, *, fixed_bits: bool = False) -> Problem:
        """With `fixed_bits`, or beside an integer that is not fixed, a fixed one has a bit of weight 0 as in Qiskit."""
        self._fix_by_rows()
        self._absorb_range_variables()
        names, encoded, constants = self._encode(fixed_bits)
        if not names:
            raise self.source.error(self.source.last_line, "the model is empty: it has no binary variables")
        self._note_guessed_names()
        integers = tuple(each for name, each in encoded.items() if names[each.columns[0]] != name)
        rows = self.rows + self._bound_rows(names, encoded)
        if integers:
            self._check_expansion(encoded)
        terms = self._terms(encoded, constants)
        constraints = [_constraint(row, encoded, constants) for row in rows]
        try:
            problem = compile_problem(names, constraints, terms, maximize=self.maximize)
        except RowOverflowError as error:
            raise self.source.error(rows[constraints.index(error.constraint)].line, str(error)) from None
        except InputError as error:
            raise self.source.error(None, str(error)) from None
        declared = tuple(column for name in self._declared_order(encoded) for column in encoded[name].columns)
        moved = {} if declared == tuple(range(len(names))) else {"declared": declared}
        return replace(problem, integers=integers, moved=moved)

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
        ranges = {
            name for name, each in self.variables.items() if each.kind == "continuous" and _RANGE_NAME.match(name)
        }
        if not ranges:
            return
        uses = Counter(name for row in self.rows for name in row.coefficients)
        uses.update(name for _, weight, names in self.objective if weight for name in names)
        for row in self.rows:
            for name in [name for name in row.coefficients if name in ranges and uses[name] == 1]:
                variable, factor = self.variables[name], row.coefficients[name]
                if abs(factor) == 1 and variable.lower <= variable.upper:
                    least, most = sorted(end if factor > 0 else -end for end in variable.domain)
                    row.lower, row.upper = minus(row.lower, most), minus(row.upper, least)
                    variable.lower = variable.upper = 0

    def _encode(self, fixed_bits: bool) -> tuple[list[str], dict[str, Integer], dict[str, Number]]:
        """The names of the bits, how each variable that has any is made of them, and the values of the others."""
        fixed_bits = fixed_bits or any(
            each.kind == "integer" and not each.binary and each.domain[0] < each.domain[1]
            for each in self.variables.values()
        )
        names: list[str] = []
        encoded, constants = {}, {}
        for name, variable in self.variables.items():
            fixed = variable.domain[0] == variable.domain[1]
            idle = fixed and fixed_bits and variable.kind == "integer"
            if variable.binary and not idle:
                encoded[name] = Integer(name, 0, (len(names),), (1,))
                names.append(name)
            elif variable.kind == "continuous" or (fixed and not idle):
                constants[name] = self._constant(name)
            else:
                offset, weights = self._weights(name)
                encoded[name] = Integer(name, offset, tuple(range(len(names), len(names) + len(weights))), weights)
                names += [self._bit_name(name, place) for place in range(len(weights))]
                self.source.limit(variable.line, "variables", len(names))
        self.source.limit(None, "variables", len(names))
        return names, encoded, constants

    def _constant(self, name: str) -> Number:
        lower, upper = self.variables[name].domain
        if lower == upper and not isinstance(lower, float):
            return lower
        raise self._refusal(name, "continuous", "all must be binary, bounded integers or fixed")

    def _weights(self, name: str) -> tuple[int, tuple[int, ...]]:
        variable = self.variables[name]
        if variable.kind == "spin":
            return -variable.spin_of_one, (2 * variable.spin_of_one,)
        lower, upper = variable.domain
        if max(abs(lower), abs(upper)) > MAX_BOUND:
            raise self._refusal(name, "a general integer", "to be encoded in bits it needs both bounds, within 2^52")
        return int(lower), tuple(bounded_weights(int(max(upper - lower, 0))))

    def _refusal(self, name: str, kind: str, cause: str) -> InputError:
        lower, upper = map(_shown, self.variables[name].domain)
        return self.source.error(
            self.variables[name].line, f"variable {quoted(name)} is {kind}, from {lower} to {upper}; {cause}"
        )

    def _bit_name(self, name: str, place: int) -> str:
        bit = f"{name}@{place}"
        while bit in self.variables:
            bit += "_"
        return bit

    def _bound_rows(self, names: list[str], encoded: dict[str, Integer]) -> list[Row]:
        """A fixed binary is held by a row, so that it is part of every answer. Crossed bounds become a row too."""
        rows = []
        for name, each in encoded.items():
            variable = self.variables[name]
            lower, upper = variable.domain
            if lower > upper or (lower == upper and names[each.columns[0]] == name):
                rows.append(Row(f"fixed[{name}]", variable.line, {name: 1}, lower, upper))
        return rows

    def _check_expansion(self, encoded: dict[str, Integer]) -> None:
        """Integers multiply the size of a model, so it is counted before it is built."""
        bits = defaultdict(int, {name: len(each.columns) for name, each in encoded.items()})
        self.source.limit(None, "coefficients", sum(bits[name] for row in self.rows for name in row.coefficients))
        products = {
            tuple(sorted(name for name in names if bits[name])) for _, weight, names in self.objective if weight
        }
        counts = (
            math.prod(math.comb(bits[name], min(power, bits[name])) for name, power in Counter(names).items())
            for names in products
        )
        self.source.limit(None, "objective terms", sum(counts))

    def _terms(self, encoded: dict[str, Integer], constants: dict[str, Number]) -> list[Term]:
        # Each variable as a sum of (bits, factor), in which its offset has no bit.
        parts: dict[str, list[tuple[tuple[int, ...], Number]]] = {
            name: [((), each)] for name, each in constants.items()
        }
        for name, each in encoded.items():
            parts[name] = [((column,), weight) for column, weight in zip(each.columns, each.weights, strict=True)]
            parts[name] += [((), each.offset)] if each.offset else []
        merged: dict[tuple[str, ...], Monomial] = {}
        for line, weight, names in self.objective:
            merged[names] = (line, merged[names][1] + weight if names in merged else weight, names)
        weights: dict[tuple[int, ...], Number] = {}
        lines = {}
        for line, weight, names in merged.values():
            if not weight and any(len(parts[name]) > 1 for name in names):
                continue
            for choice in itertools.product(*map(parts.__getitem__, names)):
                product = tuple(sorted({column for columns, _ in choice for column in columns}))
                factor = math.prod(part for _, part in choice)
                amount = weight if factor == 1 else weight * factor
                weights[product] = weights[product] + amount if product in weights else amount
                lines[product] = line
        terms = [(self.source.cost(lines[product], weight), product) for product, weight in weights.items() if weight]
        self.source.limit(None, "objective terms", len(terms))
        return terms

    def _declared_order(self, encoded: dict[str, Integer]) -> list[str]:
        """Binaries and integers have a list each, but DOcplex and Pyomo bound all of them in the model's order."""
        mixed = len(set(self.declared.values())) > 1 and encoded.keys() <= self.bounded.keys()
        return [name for name in (self.bounded if mixed else self.declared or encoded) if name in encoded]

    def _note_guessed_names(self) -> None:
        foreign = next((name for name in self.variables if not name.isascii()), None)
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


def _constraint(row: Row, encoded: dict[str, Integer], constants: dict[str, Number]) -> Constraint:
    if row.lower == math.inf or row.upper == -math.inf:
        return Constraint(row.name, {}, 1, 1)
    shift: Number = 0
    coefficients = {}
    for name, value in row.coefficients.items():
        if name in constants:
            shift += value * constants[name]
            continue
        each = encoded[name]
        shift += each.offset and value * each.offset
        for column, weight in zip(each.columns, each.weights, strict=True):
            coefficients[column] = value if weight == 1 else value * weight
    lower, upper = (None if isinstance(end, float) else end - shift for end in (row.lower, row.upper))
    return Constraint(row.name, coefficients, lower, upper)
