"""The options of `suture repair`, and the checks of them that need no work."""

import os
from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path

from suture._errors import InputError
from suture.cli.answers import problem_options
from suture.cli.options import decoder_options, within
from suture.problems.model import Problem
from suture.problems.shots.files import shot_paths
from suture.problems.shots.records import CHOICES, MAX_SHOTS, Request
from suture.problems.shots.writing import check_out

ESTIMATED = "feasible"
"""The value of --prior that estimates it from the feasible shots."""


def add_options(parser: ArgumentParser) -> None:
    """Add the command's arguments.

    >>> parser = ArgumentParser()
    >>> add_options(parser)
    >>> parser.parse_args(["model.lp", "a.json", "b.json", "--shots", "8"]).paths
    ['a.json', 'b.json']
    """
    problem_options(parser)
    parser.add_argument(
        "paths", metavar="SHOTS", nargs="+", help="results as a vendor or a script saved them, or a folder of them"
    )
    _reading_options(parser)
    decoder_options(parser)
    group = parser.add_argument_group("real devices")
    group.add_argument("--complete", action="store_true", help="repair every shot, however many flips it takes")
    group.add_argument(
        "--flip-rates",
        metavar="RATES",
        help="repair to the most likely string: a file, or 0.02 for all bits, 0.01,0.02,... by position, or "
        "a=0.01,*=0.02 by name; 0.01:0.05 is P(read 1 | 0) and P(read 0 | 1)",
    )
    group.add_argument(
        "--prior",
        metavar=f"{{{ESTIMATED},PRIOR}}",
        help="draw among the nearest by P(bit = 1): as in the feasible shots, or given as for --flip-rates",
    )
    parser.add_argument("--out", type=Path, help="write the feasible shots to a .json, .csv, .tsv, .txt or .npy file")
    parser.add_argument("--keep-unrepaired", action="store_true", help="also write the shots given up on, unchanged")
    parser.add_argument("--plot", type=Path, metavar="OUT", help="draw the shots beside noise, as .png, .pdf or .svg")
    # A choice of the user's is told from the default, which `settle` fills in.
    parser.set_defaults(usual={key: parser.get_default(key) for key in ("order", "work_limit")})
    parser.set_defaults(order=None, work_limit=None)


def _reading_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading SHOTS")
    group.add_argument(
        "--bit-order",
        choices=CHOICES["bit_order"],
        help="qiskit: the first variable is the last bit; variables: the first (default: the format's own, which is "
        "qiskit for counts and variables for rows)",
    )
    group.add_argument("--ignore-slack", action="store_true", help="drop however many bits follow the variables")
    group.add_argument("--shots", type=within(int, 1, MAX_SHOTS), metavar="N", help="how many are behind probabilities")
    group.add_argument(
        "--select", metavar="PLACE", help="which of a file's results, such as results/0; * is a wildcard"
    )
    group.add_argument("--register", metavar="NAME", help="which register, or several joined with commas")
    group.add_argument("--spins", choices=CHOICES["spins"], help="dimod: +1 is 1; ising: +1 is 0, as for Pauli Z")
    group.add_argument("--keys", choices=CHOICES["keys"], help="whether an outcome such as 10 is two bits or ten")
    group.add_argument("--count-column", metavar="NAME", help="a table's counts: a name, a number from 1, or none")


def settle(arguments: Namespace) -> Namespace:
    """The arguments with their defaults and the folders' files, once it is known that the outputs can be written."""
    settled = Namespace(**vars(arguments) | {"order_given": arguments.order is not None})
    settled.order, settled.paths = arguments.order or arguments.usual["order"], shot_paths(arguments.paths)
    if not arguments.complete:  # A complete search has the library's limit, which is far higher.
        settled.work_limit = arguments.work_limit or arguments.usual["work_limit"]
    if arguments.out:
        check_out(arguments.out)
    if arguments.plot:
        from suture.repair.picture import check_picture

        check_picture(arguments.plot)
    inputs = [arguments.file, *settled.paths, arguments.flip_rates, arguments.prior, arguments.order]
    for option, target in (("--out", arguments.out), ("--plot", arguments.plot)):
        if target:
            _check_target(option, target, [Path(path) for path in inputs if path])
    return settled


def _check_target(option: str, target: Path, inputs: list[Path]) -> None:
    if target.is_dir():
        raise InputError(f"{target}: {option} names a folder; choose another name")
    if not (folder := next(parent for parent in target.absolute().parents if parent.exists())).is_dir():
        raise InputError(f"{target}: {folder} is not a folder")
    if target.exists() and any(os.path.lexists(path) and path.exists() and target.samefile(path) for path in inputs):
        raise InputError(f"{target}: {option} would overwrite an input; choose another name")


def request_of(arguments: Namespace, problem: Problem) -> Request:
    """How the shots are to be read."""
    options = {field.name: vars(arguments)[field.name] for field in fields(Request) if field.name in vars(arguments)}
    return Request.of(problem, command_line=True, **options)
