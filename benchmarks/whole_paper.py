"""Run `make` from empty results for a release and for this code, one after the other, and print the ratios.

Each starts with an empty kernel cache, and its set-up is not counted. The machine should be otherwise idle.
A small trial is mostly compilation.
"""

import argparse
import os
import re
import resource
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import yaml

ROOT = Path(__file__).resolve().parent.parent

# What `make` runs, and then the CPU time of that process alone, with all its threads and none of its jobs.
_SNAKEMAKE = """
import atexit, time
atexit.register(lambda: print(f"Own CPU seconds: {time.process_time()}"))
from snakemake.cli import main
main()
"""


class Measured(NamedTuple):
    wall: float
    serial: float
    """CPU seconds of Snakemake's own process."""
    cpu: float
    """CPU seconds of that and of every job."""
    jobs: int


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, required=True, help="a checkout after `make install`; it is only read")
    parser.add_argument("--configfile", type=Path, help="a smaller trial, in settings that both versions know")
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--keep", action="store_true", help="run this code in its checkout, as `make` does")
    arguments = parser.parse_args()
    release, options = arguments.release.resolve(), ["--cores", str(arguments.cores)]
    for checkout in (release, ROOT):
        if not (checkout / "Snakefile").is_file() or not _python(checkout).is_file():
            parser.error(f"{checkout} is not a checkout in which `make install` has run")
    run = "paper"
    if arguments.configfile:
        if not arguments.configfile.is_file():
            parser.error(f"{arguments.configfile}: no such config file")
        run = (yaml.safe_load(arguments.configfile.read_bytes()) or {}).get("run", run)
        options += ["--configfile", str(arguments.configfile.resolve())]
    for folder in (ROOT / "results" / run, ROOT / "figures" / run):
        if arguments.keep and folder.exists():
            parser.error(f"--keep times a run from empty results: move {folder} away first")

    with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as theirs:
        # This code goes first, so that the file cache cannot favour it.
        new = measure(ROOT, ROOT if arguments.keep else Path(ours), options)
        old = measure(release, Path(theirs), options)
    print(f"\n| `make CORES={arguments.cores}` | Release | This code | Ratio |\n|---|--:|--:|--:|")
    print(_row("Wall time", old.wall, new.wall))
    print(_row("The serial part: CPU time of Snakemake's own process", old.serial, new.serial))
    print(_row("CPU time in all", old.cpu, new.cpu))
    print(f"| Jobs | {old.jobs:,} | {new.jobs:,} | |")


def measure(checkout: Path, folder: Path, options: list[str]) -> Measured:
    """Run a checkout's default target in a folder."""
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryFile("w+") as log:
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        environment |= {"NUMBA_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": "1"}
        if checkout != ROOT:
            environment["GIT_DIR"] = os.devnull  # `git describe`, for the provenance, would rewrite its index.
        command = [str(_python(checkout)), "-P", "-c", _SNAKEMAKE, *options, "--snakefile", str(checkout / "Snakefile")]
        started, spent = time.perf_counter(), _children_seconds()
        status = subprocess.call(command, cwd=folder, env=environment, stdout=log, stderr=log)
        wall, cpu = time.perf_counter() - started, _children_seconds() - spent
        log.seek(0)
        printed = log.read()
    if status:
        raise SystemExit(f"{printed[-4000:]}\nerror: the run of {checkout} failed")
    serial, jobs = re.findall(r"Own CPU seconds: (\S+)", printed)[-1], re.findall(r"of (\d+) steps", printed)[-1]
    print(f"{checkout}: {wall:.0f} s, of which Snakemake's own process took {float(serial):.0f} CPU s", flush=True)
    return Measured(wall, float(serial), cpu, int(jobs))


def _python(checkout: Path) -> Path:
    return checkout / ".venv" / "bin" / "python"


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _row(name: str, old: float, new: float) -> str:
    return f"| {name} | {old:,.0f} s | {new:,.0f} s | {old / new:.2f}× |"


if __name__ == "__main__":
    main()
