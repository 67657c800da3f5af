"""`suture reproduce`: the bundled workflow, run in the current folder."""

import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import NoReturn

from suture._errors import InputError


def run(arguments: Namespace) -> NoReturn:
    package = Path(__file__).parent.parent
    root = package / "_workflow" if (package / "_workflow").is_dir() else package.parent.parent
    if arguments.configfile and not arguments.configfile.is_file():
        raise InputError(f"{arguments.configfile}: no such config file")
    configs = [root / "config" / "quick.yaml"] * arguments.quick + [arguments.configfile] * bool(arguments.configfile)
    command = [sys.executable, "-m", "snakemake", *(["--configfile", *configs] if configs else [])]
    command += ["--snakefile", root / "Snakefile", "--cores", arguments.cores or "all", *arguments.snakemake]
    os.execv(sys.executable, list(map(str, command)))
