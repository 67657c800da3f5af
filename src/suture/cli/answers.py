"""What every command that takes a model shares: the options for reading it, and the report of it and its solutions."""

import os
import re
import textwrap
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.cli.groups import group_options, read_groups
from suture.problems.constraining import constrained, warn_without_rows
from suture.problems.model import Problem
from suture.problems.orders import ORDERS
from suture.problems.readers import in_order, parse_file
from suture.problems.readers.graphs import GRAPH_PROBLEMS

Report = dict[str, Any]

_ORDERS = {
    "mention": "as first mentioned",
    "declared": "as declared",
    "natural": "in natural order",
    "given": "as listed",
    "numbered": "by their numbers",
}


def read(arguments: Namespace) -> tuple[Problem, Report]:
    """The problem, and the facts with which every report starts."""
    problem = _problem(arguments)
    return problem, {
        "file": arguments.file,
        "variables": problem.decisions,
        "qubits": problem.qubits,
        "rows": len(problem.b),
        "maximize": problem.maximize,
        "order": problem.order,
        "variable_order": list(problem.names[: problem.decisions]),
        "integer_variables": [integer.name for integer in problem.integers],
        "tolerances": problem.tolerances,
    }


def _problem(arguments: Namespace) -> Problem:
    keys = ("format", "colors", "encoding", "parts", "problem", "numbered_from")
    options, order, model = {key: vars(arguments)[key] for key in keys}, arguments.order, None
    problem, source = parse_file(
        arguments.file, integers=None if arguments.constraints else arguments.integer_encoding, **options
    )
    source.warn()
    if arguments.constraints:
        model, model_source = parse_file(arguments.constraints, integers=arguments.integer_encoding)
        model_source.warn()
        if order and problem.order == "numbered":  # Its bits go by number, so the order says what each stands for.
            model, order = replace(in_order(model, order, model_source), order="given"), None
    problem = in_order(problem, order or "mention", source)
    groups = read_groups(arguments, problem)
    if model or any(groups.values()):
        with about(arguments.file):
            problem = constrained(problem, **groups, model=model)
    warn_without_rows(problem, arguments.file)
    return problem


@contextmanager
def about(file: str) -> Iterator[None]:
    """Name the file in errors from stages that know only its contents."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def number(value: float | None) -> float | None:
    """Without round-off, and as an integer where it is one."""
    if value is None:
        return None
    rounded = float(f"{value:.15g}")
    return int(rounded) if rounded.is_integer() else rounded


def solution(problem: Problem, bits: np.ndarray | None) -> Report | None:
    """A feasible string's objective and the values of its variables; for a graph, also whether it is proper."""
    if bits is None:
        return None
    objective = number(problem.objective(bits[None])[0])
    found: Report = {
        "objective": objective,
        "assignment": dict(zip(problem.variables, problem.decode(bits[None])[0].tolist(), strict=True)),
    }
    if problem.integers:
        found["integers"] = {integer.name: found["assignment"][integer.name] for integer in problem.integers}
    if problem.coloring:
        found["proper"] = problem.coloring.encoding == "hard" or objective == 0
    return found


def heading(report: Report) -> str:
    """The lines with which every command starts: the problem's size, and which variable is on which bit."""
    slack = report["qubits"] - report["variables"]
    held = "bits for variables" if report["integer_variables"] else "variables"
    lines = [
        "{file}: {qubits} qubits ({variables} {held}, {slack} slack), {rows} rows".format(
            **report, held=held, slack=slack
        ),
        paragraph(f"Variables, {_ORDERS[report['order']]}: {listing(report['variable_order'], 12)}"),
    ]
    if real := report["tolerances"]:
        lines.append(paragraph(f"Rows of real numbers, met to within {max(real.values()):.2g}: {listing([*real], 5)}"))
    return "\n".join(lines)


def solution_lines(title: str, found: Report | None) -> Iterator[str]:
    if found is None:
        yield f"{title}: none"
        return
    note = {None: "", True: " (a proper colouring)", False: " (not a proper colouring)"}[found.get("proper")]
    yield f"{title}: {found['objective']}{note}"
    integers = found.get("integers", {})
    if len(integers) < len(found["assignment"]):
        chosen = [name for name, value in found["assignment"].items() if value and name not in integers]
        yield paragraph(f"set to 1: {listing(chosen, 200) or 'nothing'}", indent="  ")
    if integers:
        yield paragraph(f"integers: {listing([f'{name} = {value}' for name, value in integers.items()], 200)}", "  ")


def listing(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, 100, initial_indent=indent, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _order(text: str) -> str | Path:
    if text in ORDERS:
        return text
    if not os.path.lexists(text):
        raise ArgumentTypeError(f"must be {', '.join(ORDERS)} or a file of names, and there is no file {text!r}")
    return Path(text)


def _encodings(text: str) -> str | dict[str, str]:
    return dict(re.findall(r"\s*(.+?)\s*=\s*([^,]*),?", text)) or text


def problem_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="an LP, MPS, DIMACS, METIS, OR-Library or QUBO file, plain or compressed"
    )
    parser.add_argument("--json", action="store_true", help="answer in JSON")
    group = parser.add_argument_group("reading FILE")
    group.add_argument("--format", help="lp, mps, dimacs, metis, orlib-scp, orlib-uflp or qubo (default: detected)")
    group.add_argument(
        "--order",
        type=_order,
        metavar="{mention,declared,natural,NAMES_FILE}",
        help="which variable is on which bit: as FILE first mentions them (default), as it declares them, "
        "sorted with x2 before x10, or as a file lists them",
    )
    group.add_argument("--problem", choices=GRAPH_PROBLEMS, help="what a DIMACS graph is read as (default: coloring)")
    group.add_argument("--colors", type=int, help="the number of colours for a DIMACS graph")
    group.add_argument("--encoding", choices=["soft", "hard"], default="soft", help="edges as costs, or as constraints")
    group.add_argument("--parts", type=int, help="the number of blocks for a METIS graph (default: 2)")
    group.add_argument(
        "--integers",
        dest="integer_encoding",
        type=_encodings,
        metavar="ENCODING",
        help="how integers were put on bits: log (default), unary or one-hot, or by name as in a=unary,b=one-hot",
    )
    group.add_argument("--numbered-from", type=int, choices=[0, 1], help="where a file of i, j and weight counts from")
    group_options(parser)
