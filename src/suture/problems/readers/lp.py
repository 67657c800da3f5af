"""The LP format, as CPLEX, dimod, DOcplex, GLPK, Gurobi, OR-Tools, PuLP, Pyomo, SCIP and Zimpl write it."""

# HiGHS's reader is not used: it refuses Gurobi's names such as x[0,1], two-sided rows, a byte-order mark and UTF-16,
# drops a constant on a row's left with only a warning, and returns doubles where the rows need the digits as written.

import math
from fractions import Fraction

from suture.problems.model import Problem
from suture.problems.readers.linear import INFINITIES, Model, Monomial, Variable
from suture.problems.readers.lp_tokens import Cursor, Section, odd_names, sections
from suture.problems.readers.rows import Bound, Row
from suture.problems.readers.sizes import check_lp
from suture.problems.readers.source import Number, Source, quoted


def read_lp(source: Source, integers: object = None) -> Problem:
    found = sections(source)
    odd = odd_names(found)
    check_lp(source, found, odd)
    if found[0].lines and found[0].lines[0][1].strip().lower() == "multi-objectives":
        raise source.error(found[0].line, "more than one objective is not supported")
    model, objective = Model(source, maximize=found[0].kind == "maximize"), Cursor(source, found[0], odd)
    objective.take("label")
    model.objective = _expression(model, objective)
    objective.expect("", "+ or - before the next term of the objective")
    # Some writers emit every heading, so an unsupported section counts only if something is in it.
    for section in (section for section in found[1:] if section.lines):
        if section.kind not in _STATEMENTS:
            raise source.error(section.line, f"the section {quoted(section.heading)} is not supported here")
        _note_stray_heading(model, section)
        cursor = Cursor(source, section, odd)
        while cursor.ahead.kind:
            _STATEMENTS[section.kind](model, cursor)
    return model.to_problem(integers)


def _note_stray_heading(model: Model, section: Section) -> None:
    """In a list of variables, a heading that is unknown or misspelt would pass for one more of them."""
    if section.kind in ("binary", "integer"):
        for (_, before), (line, text), (_, after) in zip(*(section.lines[skip:] for skip in range(3)), strict=False):
            stands_out = before[0].isspace() and after[0].isspace() and not text[0].isspace()
            if stands_out and text.replace(" ", "").isalpha() and text.split()[0] not in model.variables:
                model.source.note(line, f"{quoted(text)} is no known heading, and is read as a variable")


def _row(model: Model, section: Cursor) -> None:
    line, label = section.ahead.line, section.take("label")
    row = Row(label.text if label else f"row[{len(model.rows) + 1}]", line)
    left = _left_bound(section)
    monomials = _expression(model, section)
    if left:
        _restrict(row, *left)
    if not left or section.ahead.kind == "relation":
        direction = _relation(section, "+, -, <=, >= or = in row {}", row.name)
        if left and (direction == 0 or left[0] != -direction):
            raise model.source.error(line, f"the two relations of row {quoted(row.name)} must both be <= or both >=")
        _restrict(row, direction, _bound_value(section, "a number on the right of row {}", row.name))
    if section.ahead.kind == "arrow":
        raise model.source.error(line, f"row {quoted(row.name)} is an indicator constraint, which is not supported")
    # Otherwise "x <= 1 + y" could pass for a row and the start of the next.
    if section.ahead.kind not in ("", "label") and section.ahead.line == section.behind.line:
        raise section.unexpected(f"row {quoted(row.name)} to end after one number on its right")
    _fill(model, row, monomials)


def _fill(model: Model, row: Row, monomials: list[Monomial]) -> None:
    for line, weight, names in monomials:
        if len(names) > 1:
            raise model.source.error(line, f"row {quoted(row.name)} is a quadratic constraint; rows must be linear")
        if names and names[0] in row.coefficients:
            row.coefficients[names[0]] += weight
        elif names:
            row.coefficients[names[0]] = weight
        else:
            model.move_right(row, weight)
    model.add(row)


def _bounds(model: Model, section: Cursor) -> None:
    left = _left_bound(section)
    name = section.expect("name", "a variable to bound")
    variable = model.variable(name.line, name.text)
    model.bounded[name.text] = None
    if left:
        _restrict(variable, *left)
    if not left and section.ahead.text.lower() == "free":
        section.take("name")
        variable.lower, variable.upper = -math.inf, math.inf
    elif not left or section.ahead.kind == "relation":
        direction = _relation(section, "<=, >=, = or 'free' after {}", name.text)
        _restrict(variable, direction, _bound_value(section, "a number to bound {}", name.text))


def _declaration(model: Model, section: Cursor) -> None:
    name = section.expect("name", "the name of a variable")
    variable = model.variable(name.line, name.text)
    model.declared.setdefault(name.text, section.kind)
    variable.kind = "binary" if "binary" in (section.kind, variable.kind) else "integer"


_STATEMENTS = {"rows": _row, "bounds": _bounds, "binary": _declaration, "integer": _declaration}


def _restrict(bounded: Row | Variable, direction: int, value: Bound) -> None:
    if direction >= 0:
        bounded.lower = value
    if direction <= 0:
        bounded.upper = value


def _relation(section: Cursor, what: str, name: str) -> int:
    """-1 for at most, 1 for at least and 0 for equal. In this format, < means <=."""
    relation = section.take("relation")
    if relation is None:
        raise section.unexpected(what.format(quoted(name)))
    return (">" in relation.text or relation.text == "≥") - ("<" in relation.text or relation.text == "≤")


def _left_bound(section: Cursor) -> tuple[int, Bound] | None:
    """The "2 <=" that may start a row or a bound, as a direction and a value."""
    relation = _past_value(section, 0)
    if not relation or section.peek(relation).kind != "relation":
        return None
    # In "2 <= 3", the number on the left is all that the row has.
    end = _past_value(section, relation + 1)
    if end and (section.peek(end).kind in ("", "label") or section.peek(end).line > section.peek(end - 1).line):
        return None
    value = _bound_value(section, "a number", "")
    return -_relation(section, "a relation", ""), value


def _past_value(section: Cursor, distance: int) -> int:
    """How far ahead a signed number that starts at `distance` ends, or 0 if none starts there."""
    while (token := section.peek(distance)).kind == "sign":
        distance += 1
    return distance + 1 if token.kind == "number" or (token.kind == "name" and token.text.lower() in INFINITIES) else 0


def _bound_value(section: Cursor, what: str, name: str) -> Bound:
    value = _signed_value(section)
    if value is None:
        raise section.unexpected(what.format(quoted(name)))
    return value


def _signed_value(section: Cursor) -> Bound | None:
    sign = _sign(section)
    if section.ahead.text.lower() in INFINITIES and section.take("name"):
        return sign * math.inf
    return sign * _number(section) if section.ahead.kind == "number" else None


def _sign(section: Cursor) -> int:
    sign = 1
    while token := section.take("sign"):
        sign = -sign if token.text == "-" else sign
    return sign


def _number(section: Cursor) -> Number:
    token = section.expect("number", "a number")
    return section.source.number(token.line, token.text)


def _expression(model: Model, section: Cursor, *, bracketed: bool = False) -> list[Monomial]:
    monomials: list[Monomial] = []
    more = section.ahead.kind in ("sign", "number", "name", "[")
    while more:
        sign = _sign(section)
        if not bracketed and section.take("["):
            monomials += _quadratic_part(model, section, sign)
        else:
            monomials.append(_monomial(model, section, sign))
        more = section.ahead.kind == "sign"
    return monomials


def _quadratic_part(model: Model, section: Cursor, sign: int) -> list[Monomial]:
    monomials = _expression(model, section, bracketed=True)
    section.expect("]", "+, - or ]")
    divisor = _number(section) if section.take("/") else 1
    if not divisor:
        raise model.source.error(section.behind.line, "division by zero")
    if (sign, divisor) == (1, 1):
        return monomials
    return [(line, Fraction(sign * weight, divisor), names) for line, weight, names in monomials]


def _monomial(model: Model, section: Cursor, sign: int) -> Monomial:
    line = section.ahead.line
    weight: Number = sign
    if section.ahead.kind == "number":
        weight = _number(section) if sign > 0 else -_number(section)
        if not section.take("*") and section.ahead.kind != "name":
            return line, weight, ()
    names = _power(model, section)
    while section.take("*"):
        names += _power(model, section)
    return line, weight, names


def _power(model: Model, section: Cursor) -> tuple[str, ...]:
    name = section.expect("name", "a number or a variable")
    model.variable(name.line, name.text)
    if not section.take("^"):
        return (name.text,)
    if _number(section) != 2:
        raise model.source.error(name.line, f"the power of {quoted(name.text)} must be 2")
    return name.text, name.text
