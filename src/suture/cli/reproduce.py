"""`suture reproduce`: the bundled workflow, run in the current folder."""

import os
import sys
from argparse import ArgumentParser, Namespace
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

from suture._base.errors import InputError
from suture._base.systems import require_posix
from suture.cli.options import within


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--quick", action="store_true", help="every stage on a small grid")
    parser.add_argument("--cores", type=within(int, 1), help="default: all")
    parser.add_argument("--configfile", type=Path, help="settings that override the paper's, or the quick run's")
    parser.add_argument("snakemake", nargs="*", help="targets, and after -- any options for Snakemake")


def run(arguments: Namespace) -> NoReturn:
    require_posix()
    package = Path(__file__).parent.parent
    root = package / "_workflow" if (package / "_workflow").is_dir() else package.parent.parent
    if not (root / "Snakefile").is_file() or not find_spec("snakemake"):
        raise InputError("this install has only the decoder; for the workflow, run `pip install .` in a checkout")
    if arguments.configfile and not arguments.configfile.is_file():
        raise InputError(f"{arguments.configfile}: no such config file")
    configs = [root / "config" / "quick.yaml"] * arguments.quick + [arguments.configfile] * bool(arguments.configfile)
    command = [sys.executable, "-m", "snakemake", *(["--configfile", *configs] if configs else [])]
    command += ["--snakefile", root / "Snakefile", "--cores", arguments.cores or "all", *arguments.snakemake]
    os.execv(sys.executable, list(map(str, command)))
