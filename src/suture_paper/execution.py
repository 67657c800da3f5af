"""How Snakemake runs a job: on which systems, with which interpreter, and at what cost to itself."""

import atexit
import json
import os
import shlex
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from suture._base.storage import digest, write_text

PEAKS_FILE = "worker_memory.json"
"""In a run's `benchmarks` folder. Snakemake cannot see the memory of a job that runs in a worker."""

_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")}
_PACKAGES = ("suture", "suture_paper")
_DEFAULT_RATE_LIMIT = (100, 1)


def shell_prefix(scripts: Path, times: Path, *, conda: bool) -> str:
    """What every job's command begins with. Paths stay out of the commands, so that moving the folder reruns nothing.

    It defines $SCRIPTS, $PYTHON, and `warm`, which runs a script as $PYTHON would, but in a worker where it can.
    With `conda`, Snakemake has activated the rule's environment, and $PYTHON is that environment's.

    >>> from contextlib import chdir
    >>> with chdir(getfixture("tmp_path")):
    ...     "PYTHON=python;" in shell_prefix(Path("scripts"), Path("times"), conda=True)
    True
    """
    variables, python, warm = dict(_ONE_THREAD), sys.executable, '"$PYTHON"'
    if conda:
        variables["PYTHONPATH"], python = str(_our_packages_alone(Path(".snakemake").absolute())), "python"
    elif os.environ.get("SUTURE_WORKERS") != "0":
        with suppress(OSError):  # No sockets in the temporary folder: each job then starts its own interpreter.
            warm = _start_workers(times.absolute() / PEAKS_FILE)
    exports = " ".join(f"{name}={shlex.quote(value)}" for name, value in variables.items())
    paths = f"PYTHON={shlex.quote(python)}; SCRIPTS={shlex.quote(str(scripts))}"
    return f'set -euo pipefail; export {exports}; {paths}; warm() {{ {warm} "$@"; }}; '


def lift_default_rate_limit(scheduler: Any) -> None:
    """Remove Snakemake's limit of 100 jobs a second, which no run of ours needs. A limit that the user chose stays.

    With any limit, each pass of the scheduler sets a timer for a further pass. So every finished job adds one pass a
    second for the rest of the run, and each pass weighs all the waiting jobs. No option turns the limit off.

    >>> from types import SimpleNamespace
    >>> scheduler = SimpleNamespace(job_rate_limiter=SimpleNamespace(max_jobs=100, timespan=1))
    >>> lift_default_rate_limit(scheduler)
    >>> scheduler.job_rate_limiter is None
    True
    """
    limiter = getattr(scheduler, "job_rate_limiter", None)
    if limiter and (limiter.max_jobs, limiter.timespan) == _DEFAULT_RATE_LIMIT:
        scheduler.job_rate_limiter = None


def quote_status_command(settings: Any) -> None:
    """A profile turns its status script's name into a path, which the cluster executor gives to a shell as it is.

    >>> from types import SimpleNamespace
    >>> (script := getfixture("tmp_path") / "my status.sh").touch()
    >>> quote_status_command(settings := SimpleNamespace(status_cmd=str(script)))
    >>> shlex.split(settings.status_cmd) == [str(script)]
    True
    """
    command = getattr(settings, "status_cmd", None)
    if command and os.path.isfile(command):  # noqa: PTH113 (a long command is no error here)
        settings.status_cmd = shlex.quote(str(Path(command).absolute()))


def recorded_peaks(file: Path) -> dict[str, int]:
    """By script, the most memory in MB that a worker held, in the latest run that had one run it.

    >>> recorded_peaks(Path("no such folder") / PEAKS_FILE)
    {}
    """
    with suppress(OSError, ValueError):
        return json.loads(file.read_bytes())
    return {}


def _start_workers(peaks: Path) -> str:
    from suture_paper.workers.pool import Pool

    pool = Pool(_ONE_THREAD)

    @atexit.register
    def finish() -> None:
        pool.close()
        if pool.peaks:
            with suppress(OSError):
                write_text(peaks, json.dumps(recorded_peaks(peaks) | pool.peaks, sort_keys=True) + "\n")

    return pool.command


def _our_packages_alone(state: Path) -> Path:
    """A folder of links to our two packages. Their own may also hold the host's NumPy, which must not be seen."""
    source = Path(__file__).resolve().parent.parent
    folder = state / "packages" / digest(str(source))
    folder.mkdir(parents=True, exist_ok=True)
    for package in _PACKAGES:
        with suppress(FileExistsError):
            (folder / package).symlink_to(source / package)
    return folder
