import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.mark.parametrize(
    ("minor", "system", "machine", "compiler", "expected"),
    [
        (10, "linux", "x86_64", True, "3.11 to 3.14"),
        (13, "linux", "x86_64", False, None),
        (13, "darwin", "arm64", False, None),
        (12, "darwin", "x86_64", True, "Intel Macs"),
        (14, "linux", "x86_64", False, "C compiler"),
        (14, "linux", "x86_64", True, None),
        (15, "linux", "x86_64", True, "3.11 to 3.14"),
    ],
)
def test_a_python_that_the_lock_does_not_suit_gets_its_reason(minor, system, machine, compiler, expected):
    obstacle = runpy.run_path(str(Path(__file__).parents[1] / "envs" / "check_python.py"))["obstacle"]
    obstacle.__globals__.update(
        sys=SimpleNamespace(version_info=(3, minor, 0), platform=system),
        platform=SimpleNamespace(machine=lambda: machine),
        shutil=SimpleNamespace(which=lambda _: compiler),
    )
    assert expected in obstacle() if expected else obstacle() is None
