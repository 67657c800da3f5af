"""What a run was made with."""

import json
import platform
import subprocess
from contextlib import suppress
from functools import cache
from importlib.metadata import distributions, version
from pathlib import Path
from typing import Any

from suture._sources import package_digest
from suture._storage import FORMAT_VERSION, digest, write_text

_NUMERICAL = (
    "numpy",
    "scipy",
    "numba",
    "highspy",
    "qiskit",
    "qiskit-aer",
    "qiskit-ibm-runtime",
    "pandas",
    "statsmodels",
)


@cache
def library_digest() -> str:
    """Of the versions of the libraries that results depend on."""
    return digest(list(map(version, _NUMERICAL)))[:8]


def record_run(config: dict[str, Any], out: Path) -> None:
    """Store the resolved config, the code's version and the installed packages."""
    packages = {package.name.lower(): package.version for package in distributions() if package.name}
    record = {
        "format": "provenance",
        "format_version": FORMAT_VERSION,
        "code": {"version": version("suture"), "commit": _commit(), "source_digest": package_digest()},
        "python": platform.python_version(),
        "platform": platform.platform(),
        "packages": dict(sorted(packages.items())),
        "config": config,
    }
    write_text(out, json.dumps(record, indent=1) + "\n")


def _commit() -> str | None:
    """None for an installed package, even one that lies inside some other repository."""
    checkout = Path(__file__).parents[2]
    with suppress(OSError, subprocess.CalledProcessError):
        if (checkout / ".git").exists():
            command = ["git", "-C", str(checkout), "describe", "--always", "--dirty", "--abbrev=12"]
            return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    return None
