"""Put a problem's variables on the bits in another order, as `--order` asks."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from suture._base.errors import InputError
from suture.problems.model import Problem

ORDERS = ("mention", "declared", "natural")


def reordered(problem: Problem, order: str | Iterable[str]) -> Problem:
    """The same problem with its variables in one of `ORDERS`, or as a list names them. Slack stays where it is.

    >>> from suture.problems.slack import compile_problem
    >>> reordered(compile_problem(["x1", "x10", "x2"], [], []), "natural").names
    ('x1', 'x2', 'x10')
    """
    if isinstance(order, str) and order in ORDERS:
        return _permuted(replace(problem, order=order), problem.orders[order].tolist())
    if isinstance(order, str | bytes | set | frozenset) or not isinstance(order, Iterable):
        raise InputError(f"the order must be one of {', '.join(ORDERS)}, or a list of names, not {order!r:.60}")
    return _permuted(replace(problem, order="given"), _listed_columns(problem, list(map(str, order))))


def _listed_columns(problem: Problem, listed: list[str]) -> list[int]:
    names, slack = problem.names[: problem.decisions], list(problem.names[problem.decisions :])
    if slack and listed[-len(slack) :] == slack:
        listed = listed[: -len(slack)]
    places: dict[str, Sequence[int]] = {name: [column] for column, name in enumerate(names)}
    places |= {integer.name: integer.columns for integer in problem.integers}
    columns: dict[int, None] = {}
    for name in listed:
        if name not in places:
            raise InputError(
                f"the order names {name!r:.60}, which is not a variable; the model's are like {names[0]!r}"
            )
        if any(column in columns for column in places[name]):
            raise InputError(f"the order names {name!r} twice")
        columns |= dict.fromkeys(places[name])
    if missing := [name for column, name in enumerate(names) if column not in columns]:
        more = f" and {len(missing) - 1} more" if missing[1:] else ""
        raise InputError(f"the order must name every variable, and leaves out {missing[0]!r}{more}")
    return list(columns)


def _permuted(problem: Problem, columns: list[int]) -> Problem:
    """Bit k of the result is variable `columns[k]`."""
    unmoved = list(range(problem.decisions))
    if columns == unmoved:
        return problem
    if problem.play.any():
        raise InputError("the bits of a domain wall cannot be reordered")
    sources = [*columns, *range(problem.decisions, problem.qubits)]
    targets = np.argsort(sources)
    target, rows = targets.tolist(), problem.rows
    entries = np.lexsort((targets[rows.columns], rows.owners))
    known = {name: [target[column] for column in problem.moved.get(name, unmoved)] for name in ("mention", "declared")}
    return replace(
        problem,
        rows=rows._replace(columns=targets[rows.columns][entries], values=rows.values[entries]),
        names=tuple(problem.names[source] for source in sources),
        terms=tuple(
            (weight, tuple(sorted(target[each] if each >= 0 else ~target[~each] for each in literals)))
            for weight, literals in problem.terms
        ),
        coloring=None,  # Its decoders and circuits rely on the layout.
        seed=None if problem.seed is None else problem.seed[sources],
        integers=tuple(each._replace(columns=tuple(target[bit] for bit in each.columns)) for each in problem.integers),
        moved={name: tuple(order) for name, order in known.items() if order != unmoved},
    )
