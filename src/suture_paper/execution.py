"""How Snakemake runs a job: on which systems, with which interpreter, and at what cost to itself.

Snakemake documents no attribute of its `workflow` but `basedir`. All uses of the others are here, each with a fallback.
"""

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


def uses_conda(workflow: Any) -> bool:
    """Whether jobs run in the rules' conda environment.

    >>> uses_conda(object())
    False
    """
    with suppress(AttributeError):
        return any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)
    return any(word.rpartition("=")[2] in ("conda", "--use-conda") for word in sys.argv)


def is_main_process(workflow: Any) -> bool:
    """False in a cluster job, and also if Snakemake does not say: a killed run then needs `--unlock`."""
    return getattr(workflow, "is_main_process", False)


def group_rule(workflow: Any, rule: str, group: str) -> None:
    """Let a rule's jobs share a submission to the cluster.

    >>> group_rule(object(), "simulate", "cells")
    """
    with suppress(AttributeError):
        workflow.get_rule(rule).group = group


def lift_default_rate_limit(workflow: Any) -> None:
    """Remove Snakemake's limit of 100 jobs a second, which no run of ours needs. A limit that the user chose stays.

    With any limit, each pass of the scheduler sets a timer for a further pass. So every finished job adds one pass a
    second for the rest of the run, and each pass weighs all the waiting jobs. No option turns the limit off.

    >>> from types import SimpleNamespace
    >>> scheduler = SimpleNamespace(job_rate_limiter=SimpleNamespace(max_jobs=100, timespan=1))
    >>> lift_default_rate_limit(object())
    >>> lift_default_rate_limit(SimpleNamespace(scheduler=scheduler))
    >>> scheduler.job_rate_limiter is None
    True
    """
    with suppress(AttributeError):
        limiter = workflow.scheduler.job_rate_limiter
        if (limiter.max_jobs, limiter.timespan) == _DEFAULT_RATE_LIMIT:
            workflow.scheduler.job_rate_limiter = None


def quote_status_command(workflow: Any) -> None:
    """A profile turns its status script's name into a path, which the cluster executor gives to a shell as it is.

    >>> from types import SimpleNamespace
    >>> (script := getfixture("tmp_path") / "my status.sh").touch()
    >>> settings = SimpleNamespace(status_cmd=str(script))
    >>> quote_status_command(SimpleNamespace(executor_settings=settings))
    >>> shlex.split(settings.status_cmd) == [str(script)]
    True
    """
    settings: Any = getattr(workflow, "executor_settings", None)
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

    pool = Pool()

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
