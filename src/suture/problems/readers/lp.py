"""The LP format, as CPLEX, DOcplex, Gurobi, PuLP, SCIP and Zimpl write it."""

import math
from fractions import Fraction

from suture.problems.model import Problem
from suture.problems.readers.linear import INFINITIES, Bound, Model, Monomial, Row, Variable, minus
from suture.problems.readers.lp_tokens import Section, sections
from suture.problems.readers.source import Number, Source, quoted


def read_lp(source: Source) -> Problem:
    objective, *others = sections(source)
    model = Model(source, maximize=objective.kind == "maximize")
    objective.take("label")
    model.objective = _expression(model, objective)
    objective.expect("", "+ or - before the next term of the objective")
    for section in others:
        # Some writers emit every heading, so an unsupported section counts only if something is in it.
        while section.ahead.kind:
            if section.kind not in _STATEMENTS:
                raise source.error(section.line, f"the section {quoted(section.heading)} is not supported here")
            _STATEMENTS[section.kind](model, section)
    return model.to_problem()


def _row(model: Model, section: Section) -> None:
    line, label = section.ahead.line, section.take("label")
    row = Row(label.text if label else f"row[{len(model.rows) + 1}]", line)
    left = _left_bound(section)
    monomials = _expression(model, section)
    if left:
        _restrict(row, *left)
    if not left or section.ahead.kind == "relation":
        direction = _relation(section, f"+, -, <=, >= or = in row {quoted(row.name)}")
        if left and (direction == 0 or left[0] != -direction):
            raise model.source.error(line, f"the two relations of row {quoted(row.name)} must both be <= or both >=")
        _restrict(row, direction, _bound_value(section, f"a number on the right of row {quoted(row.name)}"))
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
        if names:
            row.coefficients[names[0]] = row.coefficients.get(names[0], 0) + weight
        else:
            row.lower, row.upper = minus(row.lower, weight), minus(row.upper, weight)
    model.add(row)


def _bounds(model: Model, section: Section) -> None:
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
        direction = _relation(section, f"<=, >=, = or 'free' after {quoted(name.text)}")
        _restrict(variable, direction, _bound_value(section, f"a number to bound {quoted(name.text)}"))


def _declaration(model: Model, section: Section) -> None:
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


def _relation(section: Section, what: str) -> int:
    """-1 for at most, 1 for at least and 0 for equal. In this format, < means <=."""
    symbols = set(section.expect("relation", what).text)
    return bool(symbols & set(">≥")) - bool(symbols & set("<≤"))


def _left_bound(section: Section) -> tuple[int, Bound] | None:
    """The "2 <=" that may start a row or a bound, as a direction and a value."""
    start = section.position
    value = _signed_value(section)
    if value is not None and section.ahead.kind == "relation":
        direction = -_relation(section, "a relation")
        # In "2 <= 3", the number on the left is all that the row has.
        after = section.position
        alone = _signed_value(section) is not None and _ends_line(section)
        section.position = after
        if not alone:
            return direction, value
    section.position = start
    return None


def _ends_line(section: Section) -> bool:
    return section.ahead.kind in ("", "label") or section.ahead.line > section.behind.line


def _bound_value(section: Section, what: str) -> Bound:
    value = _signed_value(section)
    if value is None:
        raise section.unexpected(what)
    return value


def _signed_value(section: Section) -> Bound | None:
    sign = _sign(section)
    if section.ahead.text.lower() in INFINITIES and section.take("name"):
        return sign * math.inf
    return sign * _number(section) if section.ahead.kind == "number" else None


def _sign(section: Section) -> int:
    sign = 1
    while token := section.take("sign"):
        sign = -sign if token.text == "-" else sign
    return sign


def _number(section: Section) -> Number:
    token = section.expect("number", "a number")
    return section.source.number(token.line, token.text)


def _expression(model: Model, section: Section, *, bracketed: bool = False) -> list[Monomial]:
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


def _quadratic_part(model: Model, section: Section, sign: int) -> list[Monomial]:
    monomials = _expression(model, section, bracketed=True)
    section.expect("]", "+, - or ]")
    divisor = _number(section) if section.take("/") else 1
    if not divisor:
        raise model.source.error(section.behind.line, "division by zero")
    return [(line, Fraction(sign * weight, divisor), names) for line, weight, names in monomials]


def _monomial(model: Model, section: Section, sign: int) -> Monomial:
    line = section.ahead.line
    weight: Number = sign
    if section.ahead.kind == "number":
        weight *= _number(section)
        if not section.take("*") and section.ahead.kind != "name":
            return line, weight, ()
    names = _power(model, section)
    while section.take("*"):
        names += _power(model, section)
    return line, weight, names


def _power(model: Model, section: Section) -> tuple[str, ...]:
    name = section.expect("name", "a number or a variable")
    model.variable(name.line, name.text)
    if not section.take("^"):
        return (name.text,)
    if _number(section) != 2:
        raise model.source.error(name.line, f"the power of {quoted(name.text)} must be 2")
    return name.text, name.text
