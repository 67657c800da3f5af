"""The `suture` command. A subcommand is a module with `add_options`, `run` and `describe`, imported only to run."""

import argparse
import io
import json
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from suture import __version__
from suture._errors import exit_on_error

_COMMANDS = {
    "profile": "say whether an encoding is worth repairing, and when purification dies",
    "solve": "build a chain, and simulate it under noise",
    "sweep": "compare purification with repair over noise levels",
    "repair": "repair saved shots",
    "reproduce": "replicate the paper into the current folder",
}


def main(argv: Sequence[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    words = sys.argv[1:] if argv is None else argv
    try:
        arguments = _parser(words).parse_args(words)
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


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(prog="suture", description="Repair measured bitstrings against linear constraints.")
    parser.add_argument("--version", action="version", version=f"suture {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        if name in words[:1]:
            import_module(f"suture.cli.{name}").add_options(command)
    return parser
