"""The shots that a command is given: the options for reading them, and the account of how they were read."""

import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import fields

from suture.cli.answers import Report, paragraph
from suture.cli.options import within
from suture.problems.model import Problem
from suture.shots.files import read_files
from suture.shots.fitting import pooled
from suture.shots.readings import reading_warnings
from suture.shots.records import CHOICES, MAX_SHOTS, Request, ShotFile

ORDERS = {"qiskit": "the first variable is the last bit", "variables": "the first variable is the first bit"}


def reading_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading SHOTS")
    group.add_argument(
        "--bit-order",
        choices=CHOICES["bit_order"],
        help="qiskit: the first variable is the last bit; variables: the first (default: the format's own, which is "
        "qiskit for counts and variables for rows)",
    )
    group.add_argument("--qubits", metavar="LIST", help="where each variable was measured in wider shots, as 3,1,5-7")
    group.add_argument("--invert", action="store_true", help="swap 0 and 1, as Bloqade's counts need")
    group.add_argument("--ignore-slack", action="store_true", help="drop however many bits follow the variables")
    group.add_argument("--shots", type=within(int, 1, MAX_SHOTS), metavar="N", help="how many are behind probabilities")
    group.add_argument(
        "--select", metavar="PLACE", help="which of a file's results, such as results/0; * is a wildcard"
    )
    group.add_argument("--register", metavar="NAME", help="which register, or several joined with commas")
    group.add_argument("--spins", choices=CHOICES["spins"], help="dimod: +1 is 1; ising: +1 is 0, as for Pauli Z")
    group.add_argument("--keys", choices=CHOICES["keys"], help="whether an outcome such as 10 is two bits or ten")
    group.add_argument("--count-column", metavar="NAME", help="a table's counts: a name, a number from 1, or none")


def request_of(arguments: Namespace, problem: Problem) -> Request:
    """How the shots are to be read."""
    options = {field.name: vars(arguments)[field.name] for field in fields(Request) if field.name in vars(arguments)}
    return Request.of(problem, command_line=True, **options)


def read_saved(problem: Problem, arguments: Namespace, request: Request) -> tuple[ShotFile, list[Report], list[str]]:
    """All shots as one, whose `jobs()` tell the results apart; how each file was read; and the doubts about that."""
    files = read_files(arguments.paths, request)
    sources = [
        {"file": file.path, "format": file.format, "shots": int(file.counts.sum()), "bit_order": file.order}
        | {"by_name": bool(file.names), "remarks": list(file.remarks)}
        | {"order_from": "assumed" if file.basis == "convention" else file.basis}
        for file in files
    ]
    saved = pooled(files, arguments.paths, request)
    for warning in saved.warnings:
        warnings.warn(warning, stacklevel=1)
    return saved, sources, reading_warnings(problem, files, request, arguments.order_given)


def source_lines(sources: list[Report]) -> Iterator[str]:
    """Files that were read alike share a line."""
    kinds: dict[tuple[str, ...], list[Report]] = {}
    for source in sources:
        order = "the columns are matched by name" if source["by_name"] else ORDERS[source["bit_order"]]
        order += " (assumed)" * (source["order_from"] == "assumed")
        kinds.setdefault((order, source["format"], *source["remarks"]), []).append(source)
    for (order, format, *remarks), files in kinds.items():
        more = f" and {len(files) - 1} more file{'s' * (len(files) > 2)}" if len(files) > 1 else ""
        yield f"{files[0]['file']}{more}: {sum(file['shots'] for file in files):,} shots, in which {order}"
        if remarks or format not in ("rows", "counts"):
            yield paragraph("; ".join([f"read as {format}", *remarks]), indent="  ")
