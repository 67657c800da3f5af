"""Give a QUBO, or any problem, further rows: one-hot groups, at-most-one groups, counts, or another model's rows."""

import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.problems.model import Problem, without_slack
from suture.problems.penalties import with_own_slack
from suture.problems.slack import Constraint, compile_problem
from suture.problems.variables import first_missing, matched


def constrained(
    problem: Problem, one_hot: Any = None, at_most_one: Any = None, counts: Any = None, model: Problem | None = None
) -> Problem:
    """The problem with these rows after its own. Its objective, its sense and the order of its bits stay.

    >>> constrained(compile_problem("abc", [], []), one_hot=[["a", "c"]]).C.toarray().tolist()
    [[1, 0, 1]]
    """
    columns = {name: column for column, name in enumerate(problem.names[: problem.decisions])}
    # Equal tuples may print differently, as (0, 1) does with NumPy's integers in it.
    known: dict[Any, int] = {label: columns[name] for name, label in problem.labels.items()} | columns
    added = [
        _count(f"{kind}[{number}]", known, group, (least, 1))
        for kind, groups, least in (("one_hot", one_hot, 1), ("at_most_one", at_most_one, 0))
        for number, group in enumerate(_listed(kind, groups, "a list of groups"))
    ]
    for number, pair in enumerate(_listed("counts", counts, "a list of pairs (group, count)", pairs=True)):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"counts[{number}] must be a pair (group, count), not {pair!r:.60}")
        added.append(_count(f"counts[{number}]", known, *pair))
    places, counted = ([], False) if model is None else _places(problem, model)
    added += [] if model is None else _constraints(model, places)
    own = list(_constraints(problem, range(problem.decisions)))
    spare = set(columns.values()).difference(places, *(row.coefficients for row in (*own, *added)))
    inequalities = any(row.lower != row.upper for row in added)
    added = with_own_slack(problem, added, spare, set(places))
    names, integers, tolerances, labels = list(columns), problem.integers, problem.tolerances, problem.labels
    if model is not None:
        free = sorted(spare.difference(*(row.coefficients for row in added)))
        _check_free([names[column] for column in free], counted, inequalities)
        if names == list(map(str, range(len(names)))):  # Mere positions, which the model can name.
            for place, name in zip(places, model.names, strict=False):
                names[place] = name if name not in columns else names[place]
            labels = {name: labels.get(old, old) for name, old in zip(names, columns, strict=True)}
        integers = integers or tuple(
            each._replace(columns=tuple(places[column] for column in each.columns))
            for each in model.integers
            if names[places[each.columns[0]]] != each.name
        )
        tolerances = tolerances | model.tolerances
    return replace(
        compile_problem(names, own + added, problem.terms, maximize=problem.maximize),
        integers=integers,
        order=problem.order,
        moved=problem.moved,
        tolerances=tolerances,
        labels={} if integers else labels,
    )


def warn_without_rows(problem: Problem, place: str) -> None:
    """On behalf of the caller's caller.

    >>> warn_without_rows(constrained(compile_problem("ab", [], []), one_hot=[["a", "b"]]), "m.lp")
    """
    if not len(problem.b):
        warnings.warn(
            f"{place} has no constraints that a string can break, so every shot counts as feasible. If they are "
            "penalties in the objective, give them with --one-hot, --at-most-one, --count or --constraints, or to "
            "as_problem in Python",
            stacklevel=3,
        )


def _listed(what: str, given: Any, expected: str, *, pairs: bool = False) -> list[Any]:
    if isinstance(given, Mapping):
        return list(given.items() if pairs else given.values())
    if given is not None and (isinstance(given, str | bytes) or not isinstance(given, Iterable)):
        raise InputError(f"{what} must be {expected}, not {given!r:.60}")
    return [] if given is None else list(given)


def _count(name: str, columns: Mapping[Any, int], group: Any, count: Any) -> Constraint:
    members: dict[int, Any] = {}
    for given in _listed(name, group, "a list of variables"):
        member = given if isinstance(given, tuple) and all(map(np.isscalar, given)) and given in columns else str(given)
        if member not in columns:
            first, last = str(next(iter(columns))), str(max(columns, key=columns.__getitem__))
            raise InputError(
                f"{name} names {member!r:.60}, which is not a binary variable; those go from {first!r} to {last!r}"
            )
        if columns[member] in members:
            raise InputError(f"{name} names {member!r:.60} twice")
        members[columns[member]] = 1
    if not members:
        raise InputError(f"{name} is empty")
    ends = list(count) if isinstance(count, tuple | list) else [count, count]
    if len(ends) != 2 or not all(isinstance(end, Real) and end % 1 == 0 for end in ends):
        raise InputError(f"the count of {name} must be a whole number or a pair (least, most), not {count!r:.60}")
    if not 0 <= ends[0] <= min(ends[1], len(members)):
        raise InputError(f"{name} has {len(members)} variables, so its count cannot be {count}")
    return Constraint(name, members, int(ends[0]), int(ends[1]))


def _constraints(problem: Problem, places: Any) -> Iterator[Constraint]:
    """The rows as they were before slack, with variable j moved to `places[j]`."""
    rows, lower, upper = without_slack(problem)
    for index, name in enumerate(problem.row_names):
        moved: dict[int, Any] = {places[column]: value for column, value in rows.row(index).items()}
        yield Constraint(name, moved, int(lower[index]), int(upper[index]))


def _places(qubo: Problem, model: Problem) -> tuple[list[int], bool]:
    """The QUBO's column for each of the model's bits, and whether they were only counted off."""
    labels, names = qubo.names[: qubo.decisions], model.names[: model.decisions]
    found = matched(labels, names, len(names), model.integers)
    found |= {
        names[each.columns[0]]: found[each.name] for each in model.integers if each.is_spin and each.name in found
    }
    if (missing := first_missing(found, names)) is None:
        return [found[name] for name in names], False
    if found or not all(map(str.isdecimal, labels)):
        raise InputError(
            f"the constraints have the variable {missing!r:.60}, and the QUBO has none of that name; its own are like "
            f"{labels[0]!r:.60}"
        )
    rising, order = sorted(range(len(labels)), key=lambda column: int(labels[column])), _counting_order(model)
    numbers = _own_numbers(names)
    if (
        numbers
        and {labels[rising[0]]} <= {*map(str, numbers)} <= {*labels}
        and order == model.orders["natural"].tolist()
    ):
        columns = {label: column for column, label in enumerate(labels)}
        return [columns[str(number)] for number in numbers], False
    if len(names) > len(labels):
        raise InputError(f"the constraints have {len(names)} binary variables, and the QUBO has only {len(labels)}")
    places = dict(zip(order, rising, strict=False))
    return [places[column] for column in range(len(names))], True


def _own_numbers(names: Iterable[str]) -> list[int]:
    """The numbers of names such as x0, x1, ..., which differ in nothing else."""
    parts = [re.split(r"([0-9]{1,9})", name) for name in names]
    alike = all(len(each) == 3 and each[::2] == parts[0][::2] for each in parts)
    return [int(each[1]) for each in parts] if alike else []


def _counting_order(model: Problem) -> list[int]:
    """The model's columns in the order of the QUBO's numbers. Where two orders are plausible, the user must choose."""
    own, names = list(range(model.decisions)), model.names[: model.decisions]
    declared, natural = model.orders["declared"].tolist(), model.orders["natural"].tolist()
    if model.order == "mention":
        family = [re.sub(r"[0-9]+", "", name) for name in names]
        misnumbered = sorted(declared, key=family.__getitem__) != sorted(natural, key=family.__getitem__)
        if not misnumbered and (declared == own or len(set(family)) == 1):
            return declared
        advice = "give --order, or constraints=read_problem(path, order=...): declared, natural or a list of names"
    elif model.order == "model" and _own_numbers(names) and natural != own:
        advice = "label the QUBO with the model's names, as a dictionary or a dimod model"
    else:
        return own
    raise InputError(
        "the QUBO's variables are numbered, and those of the constraints can be counted in more than one order; "
        + advice
    )


def _check_free(free: list[str], counted: bool, inequalities: bool) -> None:
    """The QUBO's variables that are neither the model's nor known for slack."""
    if not free:
        return
    more = f" and {len(free) - 1} more" if free[1:] else ""
    stray = f"the QUBO has the variable {free[0]!r:.60}{more} beyond those of the constraints"
    if counted:
        raise InputError(f"{stray}, so they cannot be matched by position; list every variable in the constraints")
    if inequalities:
        warnings.warn(
            f"{stray}; if that is slack, its penalty stays in the objective of feasible strings", stacklevel=4
        )
