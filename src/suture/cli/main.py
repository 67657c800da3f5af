"""The `suture` command. A subcommand is a module with `add_options`, `run` and `describe`, imported only to run.

A `run` with something to say before it has finished passes the lines to `arguments.show`.
"""

import argparse
import atexit
import gc
import io
import json
import os
import sys
import warnings
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Any, NoReturn

from suture import __version__
from suture._base.errors import exit_on_error
from suture.cli.interrupt import INTERRUPTED, exit_on_stuck_interrupt

_COMMANDS = {
    "profile": "say whether an encoding is worth repairing, and when purification dies",
    "solve": "build a chain, and simulate it under noise",
    "sweep": "compare purification with repair over noise levels",
    "repair": "repair saved shots",
    "estimate": "estimate expectation values from saved shots, learning their noise",
    "reproduce": "replicate the paper into the current folder",
}
_ALLOCATIONS_PER_COLLECTION = 200_000


def main(argv: Sequence[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    words = sys.argv[1:] if argv is None else argv
    if argv is None:
        _tune_process()
    try:
        arguments = _parser(words).parse_args(words)
        arguments.show = lambda lines: None if arguments.json else _show(lines)
        with exit_on_error(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
            command = import_module(f"suture.cli.{arguments.command}")
            report = command.run(arguments)
            _show([json.dumps(report, indent=1)] if arguments.json else command.describe(report))
    except KeyboardInterrupt:
        raise SystemExit(INTERRUPTED) from None
    except ModuleNotFoundError as error:
        package = (error.name or "suture").partition(".")[0]
        if package == "suture":
            raise
        print(
            f"error: `suture {words[0]}` needs {package}, which the decoder-only install leaves out; "
            "run `pip install .` in the project's folder",
            file=sys.stderr,
        )
        raise SystemExit(2) from None


def _tune_process() -> None:
    """Most of a short command is imports, which leave no garbage, and its matrices are too small to share out."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    atexit.register(gc.freeze)
    exit_on_stuck_interrupt()


def _show(lines: Iterable[str]) -> None:
    try:
        print("".join(f"{line}\n" for line in lines), end="", flush=True)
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
