"""What a run was made with."""

import json
import platform
import re
import subprocess
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, distributions, version
from pathlib import Path
from typing import Any

from suture._base.sources import package_digest
from suture._base.storage import FORMAT_VERSION, digest, write_text

_NUMERICAL = ("numpy", "scipy", "numba", "highspy", "qiskit", "qiskit-aer", "qiskit-ibm-runtime", "pandas")


@cache
def library_digest(environment: Path | None = None) -> str:
    """Of the versions of the libraries that results depend on: those installed, or a conda environment file's.

    >>> len(library_digest())
    8
    """
    versions = _pinned(environment) if environment else {name: _version(name) for name in _NUMERICAL}
    return digest([versions.get(name) for name in _NUMERICAL])[:8]


def record_run(config: dict[str, Any], out: Path, environment: Path | None = None) -> None:
    """Store the resolved config, the code's version, and the jobs' packages: those installed, or an environment's.

    >>> out = getfixture("tmp_path") / "provenance.json"
    >>> record_run({"run": "mine"}, out)
    >>> json.loads(out.read_text())["config"]
    {'run': 'mine'}
    """
    packages = {package.name.lower(): package.version for package in distributions() if package.name}
    if environment:
        packages = _pinned(environment)
    record = {
        "format": "provenance",
        "format_version": FORMAT_VERSION,
        "code": {"version": version("suture"), "commit": _commit(), "source_digest": package_digest()},
        "python": platform.python_version(),
        "platform": platform.platform(),
        "conda_environment": environment and environment.name,
        "packages": dict(sorted(packages.items())),
        "config": config,
    }
    write_text(out, json.dumps(record, indent=1) + "\n")


def _version(name: str) -> str | None:
    with suppress(PackageNotFoundError):
        return version(name)
    return None


def _pinned(environment: Path) -> dict[str, str]:
    pins = re.findall(r"^ *- ([\w.-]+)==(\S+)", environment.read_text(encoding="utf-8"), re.MULTILINE)
    return {name.lower(): pinned for name, pinned in pins}


def _commit() -> str | None:
    """None for an installed package, even one that lies inside some other repository."""
    checkout = Path(__file__).parents[2]
    with suppress(OSError, subprocess.CalledProcessError):
        if (checkout / ".git").exists():
            command = ["git", "-C", str(checkout), "describe", "--always", "--dirty", "--abbrev=12"]
            return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    return None
