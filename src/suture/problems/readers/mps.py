"""The MPS format, free or in fixed columns."""

# HiGHS's reader is not used: it silently minimises a file that says OBJSENSE MAXIMIZE on one line, or only PuLP's
# *SENSE:Maximize, takes an empty file for a model, and returns doubles where the rows need the digits as written.

import math
import re
from collections.abc import Callable
from fractions import Fraction

from suture._base.errors import InputError
from suture.problems.model import Problem
from suture.problems.readers.linear import INFINITIES, Model
from suture.problems.readers.rows import Bound, Row, RowCompiler
from suture.problems.readers.sizes import check_mps
from suture.problems.readers.source import NUMBER, Source, quoted

_WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")
_UNSUPPORTED = (
    "SOS",
    "SETS",
    "INDICATORS",
    "GENCONS",
    "PWLOBJ",
    "USERCUTS",
    "CSECTION",
    "PWLNAM",
    "PWLCON",
    "SCENARIOS",
)
_QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION")
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, None))
_PULP_SENSE = re.compile(r"^[ \t]*\*[ \t]*SENSE:[ \t]*MAX", re.IGNORECASE | re.MULTILINE)


def read_mps(source: Source, integers: object = None) -> Problem:
    if not re.search(r"^[^\S\n]*ENDATA\b", source.text, re.IGNORECASE | re.MULTILINE):
        raise source.cut_off("without ENDATA")
    check_mps(source)
    free, fixed = _Parser(source), _Parser(source)
    try:
        model = free.parse(str.split)
    except InputError as error:
        try:
            model = fixed.parse(_fixed_fields)  # Only there may names hold spaces.
        except InputError as fixed_error:
            raise (fixed_error if fixed.line > free.line else error) from None
    return model.to_problem(integers)


def _fixed_fields(text: str) -> list[str]:
    gaps = text[:1] + text[3:4] + text[12:14] + text[22:24] + text[36:39] + text[47:49]
    if gaps.strip():
        return text.split()
    return [field for start, end in _FIXED_FIELDS if (field := text[start:end].strip())]


class _Parser:
    """Each section has a method that takes the fields of one line."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.model = Model(source, maximize=bool(_PULP_SENSE.search(source.text)))
        self.line = 0
        self.section = ""
        self.objective_name = ""
        self.marked = False
        self.rows: dict[str, Row] = {}
        self.senses: dict[str, str] = {}
        self.values: dict[str, dict[str, Bound]] = {"RHS": {}, "RANGES": {}}
        self.set_names: dict[str, str] = {}
        self.products: set[tuple[str, ...]] = set()
        self.readers: dict[str, Callable[[list[str]], None]] = {
            **dict.fromkeys(("OBJSENSE", "OBJSENS"), self._sense),
            **dict.fromkeys(("ROWS", "LAZYCONS"), self._row),
            **dict.fromkeys(("RHS", "RANGES"), self._row_values),
            **dict.fromkeys(_QUADRATIC, self._product),
            "OBJNAME": self._objective_name,
            "COLUMNS": self._column,
            "BOUNDS": self._bound,
        }

    def parse(self, split: Callable[[str], list[str]]) -> Model:
        for line, text in self.source.lines():
            self.line, words = line, text.split()
            if not words or (words[0][0] == "*" and self._is_comment(text, split(text))):
                continue
            if self.section == "ENDATA":
                raise self._error("the file goes on after ENDATA")
            if self._is_heading(words, indented=text[0].isspace()):
                self._open(words[0].upper(), words[1:])
            elif self.section in self.readers:
                self.readers[self.section](split(text))
            elif self.section in _UNSUPPORTED:
                raise self._error(f"the section {self.section} is not supported")
            else:
                raise self._error(f"expected a section such as ROWS, found {quoted(text.strip())}")
        return self._finished()

    def _error(self, cause: str) -> InputError:
        return self.source.error(self.line, cause)

    def _is_comment(self, text: str, fields: list[str]) -> bool:
        """A comment starts in column 1. People indent theirs too, so there a star is a name only in a valid entry."""
        if text[0] == "*" or fields[0] == "*" or len(fields) not in (3, 5):
            return True
        if self.section == "COLUMNS" and fields[1].upper() == "'MARKER'":
            return False
        pairs = list(zip(fields[1::2], fields[2::2], strict=True))
        if self.section in _QUADRATIC:
            return not (fields[0] in self.model.variables and fields[1] in self.model.variables)
        valid = all(name in self.rows and NUMBER.fullmatch(word) for name, word in pairs)
        return not (valid and self.section in ("COLUMNS", "RHS", "RANGES"))

    def _is_heading(self, words: list[str], *, indented: bool) -> bool:
        word = words[0].upper()
        if word in _WITH_ARGUMENT and (not self.rows or (not indented and len(words) <= 2)):
            return True
        if word == "LAZYCONS" and words[1:] in (["1"], ["2"], ["3"]):  # Gurobi's level.
            return True
        return len(words) == 1 and (word in self.readers or word in _UNSUPPORTED or word == "ENDATA")

    def _open(self, section: str, arguments: list[str]) -> None:
        self.section = section
        if section == "QCMATRIX" or (section == "QSECTION" and arguments not in ([], [self.objective_name])):
            raise self._error(f"row {quoted(' '.join(arguments))} is a quadratic constraint; rows must be linear")
        if section.startswith("OBJ") and arguments:
            self.readers[section](arguments)

    def _shape(self, fields: list[str], lengths: tuple[int, ...], what: str) -> None:
        if len(fields) not in lengths:
            raise self._error(f"expected {what} in {self.section}, found {quoted(' '.join(fields))}")

    def _sense(self, fields: list[str]) -> None:
        sense = " ".join(fields).upper()
        if not re.fullmatch(r"(MAX|MIN)(IMI[SZ]E|IMUM)?", sense):
            raise self._error(f"expected MAX or MIN, found {quoted(sense)}")
        self.model.maximize = sense.startswith("MAX")

    def _objective_name(self, fields: list[str]) -> None:
        self.objective_name = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        if len(fields) == 6 and fields[0].upper() == "N":  # Gurobi adds a priority, a weight and two tolerances.
            raise self._error("more than one objective is not supported")
        self._shape(fields, (2,), "a type and a name")
        sense, name = fields[0].upper(), fields[1]
        if sense not in ("N", "L", "G", "E"):
            raise self._error(f"the type of row {quoted(name)} must be N, L, G or E, not {quoted(sense)}")
        if name in self.rows:
            raise self._error(f"row {quoted(name)} is declared twice")
        if sense == "N":
            self.objective_name = self.objective_name or name
        self.rows[name], self.senses[name] = Row(name, self.line), sense
        if sense != "N":
            self.model.add(self.rows[name])

    def _column(self, fields: list[str]) -> None:
        if len(fields) == 3 and fields[1].upper() == "'MARKER'":
            if fields[2].upper() not in ("'INTORG'", "'INTEND'"):
                raise self._error(f"the marker {quoted(fields[2])} is not supported")
            self.marked = fields[2].upper() == "'INTORG'"
            return
        self._shape(fields, (3, 5), "a variable, then one or two rows with a number each")
        variable = self.model.variable(self.line, fields[0])
        if self.marked:
            variable.kind, variable.upper = "integer", 1
        for name, word in zip(fields[1::2], fields[2::2], strict=True):
            coefficients = self.rows[self._known(name, "row")].coefficients
            if fields[0] in coefficients:
                raise self._error(f"variable {quoted(fields[0])} has a second entry in row {quoted(name)}")
            coefficients[fields[0]] = self.source.number(self.line, word)

    def _row_values(self, fields: list[str]) -> None:
        self._shape(fields, (2, 3, 4, 5), "one or two rows with a number each")
        if len(fields) % 2:
            self._one_set(fields.pop(0))
        for name, word in zip(fields[::2], fields[1::2], strict=True):
            if self._known(name, "row") in self.values[self.section]:
                raise self._error(f"row {quoted(name)} has a second entry in {self.section}")
            self.values[self.section][name] = self._value(word)

    def _bound(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind not in ("UP", "LO", "FX", "UI", "LI", "FR", "MI", "PL", "BV"):
            raise self._error(
                f"the bound {quoted(' '.join(fields))} is not supported; variables must be binary or bounded integers"
            )
        valued = kind in ("UP", "LO", "FX", "UI", "LI")
        self._shape(fields, (3, 4) if valued else (2, 3, 4), "a type, a variable and its bound")
        if self.model.by_or_tools and len(fields) == 3 + valued:  # It leaves an unused variable out of COLUMNS.
            self.model.variable(self.line, fields[2])
        # The set's name is optional, and so is the number after a type that needs none.
        if len(fields) == 4 or (len(fields) == 3 and not valued and fields[2] in self.model.variables):
            self._one_set(fields.pop(1))
        self._apply_bound(self._known(fields[1], "variable"), kind, self._value(fields[2]) if valued else 0)

    def _apply_bound(self, name: str, kind: str, value: Bound) -> None:
        variable = self.model.variables[name]
        if name not in self.model.bounded:
            variable.upper = math.inf  # A marked integer is binary only while it has no bounds at all.
            self.model.bounded[name] = None
        if kind in ("UP", "UI") and value < 0 and variable.lower == 0:
            variable.lower = -math.inf
        lowers = {"LO": value, "LI": value, "FX": value, "FR": -math.inf, "MI": -math.inf}
        uppers = {"UP": value, "UI": value, "FX": value, "FR": math.inf, "PL": math.inf}
        variable.lower, variable.upper = lowers.get(kind, variable.lower), uppers.get(kind, variable.upper)
        if kind in ("BV", "LI", "UI") and variable.kind != "binary":
            variable.kind = "binary" if kind == "BV" else "integer"

    def _product(self, fields: list[str]) -> None:
        """The objective gains x'Qx / 2. QMATRIX lists all of Q, and the other sections list one triangle."""
        self._shape(fields, (3,), "two variables and a number")
        pair = tuple(self._known(name, "variable") for name in fields[:2])
        triangle = self.section != "QMATRIX"
        if pair in self.products or (triangle and pair[::-1] in self.products):
            raise self._error(f"the product of {quoted(pair[0])} and {quoted(pair[1])} is listed twice")
        self.products.add(pair)
        value = self.source.number(self.line, fields[2])
        self.model.objective.append((self.line, value if triangle and pair[0] != pair[1] else Fraction(value, 2), pair))

    def _known(self, name: str, what: str) -> str:
        if name not in (self.rows if what == "row" else self.model.variables):
            raise self._error(f"{what} {quoted(name)} is not declared in {'ROWS' if what == 'row' else 'COLUMNS'}")
        return name

    def _one_set(self, name: str) -> None:
        if self.set_names.setdefault(self.section, name) != name:
            raise self._error(f"{self.section} has a second set, {quoted(name)}; keep one")

    def _value(self, word: str) -> Bound:
        if word.lower().lstrip("+-") in INFINITIES:
            return -math.inf if word.startswith("-") else math.inf
        return self.source.number(self.line, word)

    def _finished(self) -> Model:
        for name, row in self.rows.items():
            rhs, span = self.values["RHS"].get(name, 0), self.values["RANGES"].get(name)
            row.lower, row.upper = _interval(self.model.numbers, self.senses[name], rhs, span)
        for variable in self.model.variables.values():
            if variable.kind == "integer" and variable.binary:  # Writers save a fixed binary as an integer.
                variable.kind = "binary"
        if self.objective_name:
            self._set_objective(self.rows[self._known(self.objective_name, "row")])
        return self.model

    def _set_objective(self, row: Row) -> None:
        """The right-hand side of the objective is minus its constant."""
        rhs = self.values["RHS"].get(row.name, 0)
        if isinstance(rhs, float):
            raise self.source.error(row.line, "the objective's constant is infinite")
        linear = row.coefficients.items()
        self.model.objective[:0] = [(self.model.variables[name].line, value, (name,)) for name, value in linear]
        self.model.objective.append((row.line, -rhs, ()))


def _interval(numbers: RowCompiler, sense: str, rhs: Bound, span: Bound | None) -> tuple[Bound, Bound]:
    if sense == "N":
        return -math.inf, math.inf
    if span is None:
        span = 0 if sense == "E" else math.inf
    size = max(span, -span)
    if sense == "L" or (sense == "E" and span < 0):
        return (-math.inf if size == math.inf else numbers.minus(rhs, size)), rhs
    return rhs, (math.inf if size == math.inf else numbers.minus(rhs, -size))
