"""The kernel cache, seen from fresh processes: it never serves code other than that which was imported."""

import os
import subprocess
import sys

import pytest

STEPS = """
from typing import NamedTuple
from suture._base.jit import inline

SCALE = 2
Pair = NamedTuple("Pair", [("first", int), ("second", int)])

@inline
def scaled(value):
    return SCALE * value
"""
KERNELS = """
from steps import scaled
from suture._base.jit import kernel

@kernel
def answer(pair):
    return scaled(pair.first)
"""
REPORT = "print(answer(Pair(first=3, second=5)), 'loaded' if answer.compiled.stats.cache_hits else 'compiled')"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "steps.py").write_text(STEPS)
    (tmp_path / "kernels.py").write_text(KERNELS)

    def run(after_import="", report=REPORT, stderr=None):
        code = f"from kernels import answer\nfrom steps import Pair\n{after_import}\n{report}"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "SUTURE_KERNELS": "compiled"}
        command = [sys.executable, "-B", "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True, stderr=stderr).strip()

    return run


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("SCALE = 2", "SCALE = 7", 21),
        ("SCALE * value", "SCALE + value", 5),
        ('("first", int), ("second", int)', '("second", int), ("first", int)', 6),
    ],
)
def test_an_edit_after_import_does_not_file_old_code_under_the_new(run, old, new, expected):
    assert run(f"open('steps.py', 'w').write({STEPS.replace(old, new)!r})") == "6 compiled"
    assert run() == f"{expected} compiled"


def test_a_damaged_file_costs_one_compilation_and_a_comment_none(run, tmp_path):
    run()
    (file,) = (tmp_path / "cache").rglob("*.nbc")
    file.write_bytes(file.read_bytes()[:-100])
    assert run() == "6 compiled"
    (tmp_path / "steps.py").write_text(f"# A comment.\n{STEPS}")
    assert run() == "6 loaded"


@pytest.mark.parametrize("gone", ["caching.NullCache", "compiler.CompileResult._rebuild", "registry.cpu_target"])
def test_kernels_run_without_numbas_private_names(run, gone):
    module = gone.partition(".")[0]
    hide = f"from numba.core import {module}; import numba; numba.njit(lambda: 0)(); del {gone}"
    assert run(hide, report="print(answer(Pair(3, 5)))") == "6"


def test_a_terminal_is_told_of_a_compilation_only(run):
    screen, terminal = os.openpty()
    assert [run(stderr=terminal), run(stderr=terminal)] == ["6 compiled", "6 loaded"]
    assert os.read(screen, 1000).count(b"compiling, once") == 1
