"""Turn a model's rows into constraints on bits, deciding which printed numbers are exact, rounded or real."""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from suture.problems.readers.source import Number, Source, quoted
from suture.problems.real_rows import MAX_LISTED_BITS, fits, in_small_integers, on_grid, tolerance
from suture.problems.rounding import MAX_DENOMINATOR, Reading, magnitude, reading
from suture.problems.slack import MAX_QUBITS, Constraint, slack_bits
from suture.problems.variables import Integer

Bound = Number | float
"""Exact, or an infinity."""

_COARSEST = Fraction(1, 10**6)
"""The relative tolerance up to which a real row is coarsened so as to fit in 64 bits."""

_LISTING_BUDGET = 2**22
"""How many sums of a model's real rows are listed, which takes a second or two. A row counts as at least 2^12."""


@dataclass(slots=True)
class Row:
    name: str
    line: int | None
    coefficients: dict[str, Number] = field(default_factory=dict)
    lower: Bound = -math.inf
    upper: Bound = math.inf


@dataclass
class RowCompiler:
    """Decides what the numbers of one model stand for. docs/formats.md has the rules."""

    source: Source
    digits: int | None = None
    """How many significant digits the writer prints, if it is known to print few."""
    small: Number = 0
    """The size below which the writer prints only six digits."""
    tolerances: dict[str, float] = field(default_factory=dict)
    spared: float = 0
    """How many more slack bits the rows would need with their numbers as written, or infinity if they overflow."""
    _listed: int = 0
    _doubted: bool = False

    def _read(self, value: Number) -> Reading:
        return reading(value, self.digits, self.small)

    def meant(self, bound: Bound) -> Bound:
        """The value of a number that stands alone."""
        return bound if isinstance(bound, int | float) else self._read(bound).meant

    def minus(self, bound: Bound, amount: Bound) -> Bound:
        """A difference, of what the two numbers stand for. It is never rounded to a float, which could overflow."""
        if isinstance(bound, float) or not amount:
            return bound
        if isinstance(amount, float) or not bound:
            return -amount
        one, other = self._read(bound), self._read(amount)
        if "real" not in (one.kind, other.kind):
            return one.meant - other.meant
        return bound - amount if magnitude(bound - amount) > one.error + other.error else 0

    def constraint(self, row: Row, encoded: Mapping[str, Integer], constants: Mapping[str, Number]) -> Constraint:
        """The row over bits, with the `constants` moved to its bounds."""
        if row.lower == math.inf or row.upper == -math.inf:
            return Constraint(row.name, {}, 1, 1)
        bounds, values = [row.lower, row.upper], row.coefficients
        if constants and not constants.keys().isdisjoint(values):
            for name in [name for name in values if name in constants]:
                bounds = [self.minus(bound, self._times(values[name], constants[name])) for bound in bounds]
            values = {name: value for name, value in values.items() if name not in constants}
        ends = [None if isinstance(bound, float) else bound for bound in bounds]
        if ends == [None, None] or (not self.digits and {*map(type, (*values.values(), *ends))} <= {int, type(None)}):
            return _over_bits(row.name, values, ends, encoded)
        taken, written = self._rounded(row, values, ends, encoded), _over_bits(row.name, values, ends, encoded)
        if taken != written and self.spared < math.inf:
            self.spared += slack_bits(written) - min(slack_bits(taken), MAX_QUBITS)
        return taken

    def _times(self, value: Number, constant: Number) -> Number:
        one, other = self._read(value), self._read(constant)
        return value * constant if "real" in (one.kind, other.kind) else one.meant * other.meant

    def _rounded(
        self, row: Row, values: dict[str, Number], ends: list[Number | None], encoded: Mapping[str, Integer]
    ) -> Constraint:
        read = {name: self._read(value) for name, value in values.items() if value}
        if self.digits and any(each.kind == "likely" for each in read.values()):
            ends = _snapped(ends, list(read.values()), self.digits)
        sides = [Reading("exact", 0) if end is None else self._read(end) for end in ends]
        kinds = {each.kind for each in (*read.values(), *sides)}
        self._note_doubt(row, kinds, [*values.values(), *filter(None, ends)])
        # A printed double sets the size of the tolerance, and a big M beside it does not.
        printed = [magnitude(each.meant) for each in read.values() if each.error]
        typed = min((magnitude(each.meant) for each in read.values() if not each.error), default=0)
        size = max([typed, *printed])
        if _is_real(list(read.values())):
            error = max(side.error for side in sides)
            error += sum(each.error * _reach(encoded[name]) for name, each in read.items() if each.error)
            return self._real(_over_bits(row.name, values, ends, encoded), error, size)

        def taken(value: Number, each: Reading) -> Number:
            return value if each.kind == "likely" and "long" in kinds else each.meant

        margin = tolerance(max(size, min((magnitude(each.meant) for each in read.values()), default=0)))
        if any(side.kind == "real" for side in sides):
            # Such a bound may be a sum of the coefficients as they were, with the round-off that is taken out of them.
            margin += sum(magnitude(each.meant - values[name]) * _reach(encoded[name]) for name, each in read.items())
        ends = [
            None if end is None else taken(end, side) + outwards * (side.error + margin) * (side.kind == "real")
            for end, side, outwards in zip(ends, sides, (-1, 1), strict=True)
        ]
        return _over_bits(row.name, {name: taken(values[name], each) for name, each in read.items()}, ends, encoded)

    def _real(self, row: Constraint, error: Number, size: Number) -> Constraint:
        margin = tolerance(size)
        while not fits(whole := on_grid(row, error, margin)) and 10 * margin <= size * _COARSEST:
            margin *= 10
        self.tolerances[row.name] = max(float(min(error + margin, 1e300)), self.tolerances.get(row.name, 0))
        if len(whole.coefficients) > MAX_LISTED_BITS or self._listed >= _LISTING_BUDGET:
            return whole
        self._listed += 1 << max(12, len(whole.coefficients))
        return in_small_integers(whole)

    def _note_doubt(self, row: Row, kinds: Container[str], numbers: list[Number]) -> None:
        suspect = "long" if self.digits else "doubtful"
        if self._doubted or suspect not in kinds or "real" in kinds:
            return
        number = next(number for number in numbers if self._read(number).kind == suspect)
        if self.digits:
            cause = f"OR-Tools may have rounded it, since it prints only {self.digits} digits"
        elif sum(self._read(number).kind == "doubtful" for number in numbers) > sum(map(_has_decimals, numbers)) / 2:
            cause = "if it stands for a fraction, write it with 12 digits, or multiply the row out"
        else:
            return  # Among many decimals, one looks like a fraction by chance.
        self._doubted = True
        shown = float(max(-1e300, min(number, 1e300)))
        self.source.note(row.line, f"{shown:.10g} in row {quoted(row.name)} is taken as written; {cause}")


def _snapped(ends: list[Number | None], coefficients: list[Reading], digits: int) -> list[Number | None]:
    """Bounds that are within their rounding of a sum of the recovered fractions, as that sum."""
    common = math.lcm(*{each.meant.denominator for each in coefficients})
    # One end may be the other plus a range, which was rounded too.
    error = Fraction(15, 10**digits) * max(magnitude(end or 0) for end in ends)
    if 10 * error * common > 1:
        return ends
    nearest = [end and Fraction(round(end * common), common) for end in ends]
    return [
        near if end and near is not None and magnitude(near - end) <= error else end
        for end, near in zip(ends, nearest, strict=True)
    ]


def _has_decimals(number: Number) -> bool:
    return 1000 % number.denominator != 0


def _is_real(readings: list[Reading]) -> bool:
    if any(each.kind == "real" for each in readings):
        return True
    common = 1
    for each in readings:
        if each.kind == "recovered":
            common = math.lcm(common, each.meant.denominator)
            if common > MAX_DENOMINATOR:
                return True
    return False


def _reach(variable: Integer) -> int:
    return max(abs(variable.offset), abs(variable.offset + sum(variable.weights)))


def _over_bits(
    row: str, values: Mapping[str, Number], ends: list[Number | None], encoded: Mapping[str, Integer]
) -> Constraint:
    shift: Number = 0
    coefficients = {}
    for name, value in values.items():
        _, offset, columns, weights = encoded[name]
        if offset:
            shift += value * offset
        if weights == (1,):
            coefficients[columns[0]] = value
        else:
            coefficients.update((column, value * weight) for column, weight in zip(columns, weights, strict=True))
    lower, upper = (end - shift if shift and end is not None else end for end in ends)
    return Constraint(row, coefficients, lower, upper)
