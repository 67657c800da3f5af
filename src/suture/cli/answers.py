"""Reading the user's problem, and answering in its own names."""

import textwrap
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from suture._errors import InputError
from suture.problems.model import Problem
from suture.problems.readers import read_problem

Report = dict[str, Any]


def read(arguments: Namespace) -> tuple[Problem, Report]:
    """The problem, and the facts with which every report starts."""
    problem = read_problem(
        arguments.file, **{key: vars(arguments)[key] for key in ("format", "colors", "encoding", "parts")}
    )
    sizes = {"variables": problem.decisions, "qubits": problem.qubits, "rows": len(problem.b)}
    return problem, {"file": arguments.file} | sizes | {"maximize": problem.maximize}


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
    """A feasible string's objective and assignment, without slack; for a graph, also whether it is proper."""
    if bits is None:
        return None
    objective = number(problem.objective(bits[None])[0])
    found = {
        "objective": objective,
        "assignment": dict(zip(problem.names[: problem.decisions], bits.tolist(), strict=False)),
    }
    if problem.coloring:
        found["proper"] = problem.coloring.encoding == "hard" or objective == 0
    return found


def heading(report: Report) -> str:
    slack = report["qubits"] - report["variables"]
    return "{file}: {qubits} qubits ({variables} variables, {slack} slack), {rows} rows".format(**report, slack=slack)


def solution_lines(title: str, found: Report | None) -> Iterator[str]:
    if found is None:
        yield f"{title}: none"
        return
    note = {None: "", True: " (a proper colouring)", False: " (not a proper colouring)"}[found.get("proper")]
    yield f"{title}: {found['objective']}{note}"
    chosen = [name for name, value in found["assignment"].items() if value]
    yield paragraph(f"set to 1: {listing(chosen, 200) or 'nothing'}", indent="  ")


def listing(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, 100, initial_indent=indent, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def problem_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="an LP, MPS, DIMACS, METIS or OR-Library file, plain or compressed"
    )
    parser.add_argument("--json", action="store_true", help="answer in JSON")
    group = parser.add_argument_group("reading FILE")
    group.add_argument("--format", help="lp, mps, dimacs, metis, orlib-scp or orlib-uflp (default: detected)")
    group.add_argument("--colors", type=int, help="the number of colours for a DIMACS graph")
    group.add_argument("--encoding", choices=["soft", "hard"], default="soft", help="edges as costs, or as constraints")
    group.add_argument("--parts", type=int, help="the number of blocks for a METIS graph (default: 2)")
