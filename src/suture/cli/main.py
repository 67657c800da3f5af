"""The `suture` command's arguments. Each subcommand's module is imported only when it runs."""

import argparse
import io
import json
import math
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from suture import __version__
from suture._errors import exit_on_error


def main(argv: Sequence[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = _parser().parse_args(argv)
    try:
        with exit_on_error(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
            command = import_module(f"suture.cli.{arguments.command}")
            report = command.run(arguments)
            _print(json.dumps(report, indent=1) if arguments.json else "\n".join(command.describe(report)))
    except KeyboardInterrupt:
        raise SystemExit(130) from None


def _print(text: str) -> None:
    try:
        print(text, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or Python would try again at exit.
        if not isinstance(error, BrokenPipeError):  # That is a reader, such as `head`, that has seen enough.
            raise


class _Parser(argparse.ArgumentParser):
    """Abbreviations are off, so that a misspelt option is an error and new options break no old command."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(allow_abbrev=False, **keywords)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message} (see {self.prog} --help)\n")


def _within(kind: type, least: float, most: float = math.inf) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            bounds = f"from {least:,} to {most:,}" if most < math.inf else f"of {least:,} or more"
            raise argparse.ArgumentTypeError(f"must be a {'whole ' * (kind is int)}number {bounds}, not {text!r}")
        return value

    return convert


_noise = _within(float, 0, 10_000)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="suture", description="Repair measured bitstrings against linear constraints.")
    parser.add_argument("--version", action="version", version=f"suture {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, purpose: str, *groups: Callable[[argparse.ArgumentParser], None]) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        for group in groups:
            group(added)
        return added

    command("profile", "say whether an encoding is worth repairing, and when purification dies", _problem, _chain)

    solve = command("solve", "build a chain, and simulate it under noise", _problem, _chain, _decoder)
    solve.add_argument("--policy", choices=["repair", "purify"], default="repair", help="default: repair")

    sweep = command("sweep", "compare purification with repair over noise levels", _problem, _chain, _decoder)
    grid = [0.25, 0.5, 1, 2, 4, 8, 16, 32, 64]
    sweep.add_argument(
        "--grid", type=_noise, nargs="+", default=grid, metavar="λ", help="default: 0.25 to 64, doubling"
    )
    sweep.add_argument("--seeds", type=_within(int, 1, 1000), default=12, help="paired runs per level (default: 12)")
    sweep.add_argument("--plot", default=".", help="a name for the .png, .pdf and .csv, or a folder for NAME-sweep.*")

    repair = command("repair", "repair saved shots", _problem, _decoder)
    repair.add_argument("shots", metavar="SHOTS", help="counts as JSON, or rows of bits as text, CSV or NPY")
    repair.add_argument(
        "--bit-order",
        choices=["qiskit", "variables"],
        help="qiskit: the first variable is the last bit (default for counts); variables: the first (default for rows)",
    )
    repair.add_argument("--out", type=Path, help="write the feasible shots to a .json, .csv, .tsv, .txt or .npy file")
    repair.add_argument("--keep-unrepaired", action="store_true", help="also write the shots given up on, unchanged")

    reproduce = command("reproduce", "replicate the paper into the current folder")
    reproduce.add_argument("--quick", action="store_true", help="every stage on a small grid")
    reproduce.add_argument("--cores", type=_within(int, 1), help="default: all")
    reproduce.add_argument("--configfile", type=Path, help="settings that override the paper's, or the quick run's")
    reproduce.add_argument("snakemake", nargs="*", help="targets, and after -- any options for Snakemake")
    return parser


def _problem(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="an LP, MPS, DIMACS, METIS or OR-Library file, plain or compressed"
    )
    parser.add_argument("--json", action="store_true", help="answer in JSON")
    group = parser.add_argument_group("reading FILE")
    group.add_argument("--format", help="lp, mps, dimacs, metis, orlib-scp or orlib-uflp (default: detected)")
    group.add_argument("--colors", type=int, help="the number of colours for a DIMACS graph")
    group.add_argument("--encoding", choices=["soft", "hard"], default="soft", help="edges as costs, or as constraints")
    group.add_argument("--parts", type=int, help="the number of blocks for a METIS graph (default: 2)")


def _chain(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the chain")
    group.add_argument("--noise", type=_noise, default=1.0, metavar="λ", help="default: 1, about today's devices")
    group.add_argument("--shots", type=_within(int, 1, 100_000), default=256, help="per segment (default: 256)")
    group.add_argument("--rounds", type=int, help="rounds of exploring moves (default: by the problem's size)")
    group.add_argument("--style", choices=["lean", "paper"], default="lean", help="the circuits (default: lean)")


def _decoder(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the decoder")
    group.add_argument("--max-flips", type=_within(int, 0, 1000), default=6, help="the budget (default: 6)")
    group.add_argument(
        "--budget", choices=["component", "shot"], default="component", help="what it applies to (default: component)"
    )
    group.add_argument(
        "--work-limit", type=_within(int, 1, 10**12), default=500_000, help="search steps per shot (default: 500000)"
    )
    group.add_argument("--seed", type=_within(int, 0), default=0, help="for every random draw (default: 0)")
