"""Read shots from files and objects, and say which bit is which variable. docs/shots.md has the formats."""

import os
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np

from suture._base.errors import InputError
from suture.problems.model import Problem


def read_shots(
    path: Any,
    problem: Any,
    *,
    bit_order: Literal["qiskit", "variables"] | None = None,
    qubits: Any = None,
    invert: bool = False,
    ignore_slack: bool = False,
    shots: int | None = None,
    select: str | None = None,
    register: str | None = None,
    spins: Literal["dimod", "ising"] | None = None,
    keys: Literal["binary", "decimal"] | None = None,
    count_column: str | int | None = None,
) -> np.ndarray:
    """Read saved shots in any of the formats of docs/shots.md, which is told from the content.

    Columns with names are matched by name. Shots without names get a warning if their order is only assumed and the
    constraints cannot confirm it, or if another reading fits clearly better. So does an option that did nothing. What
    cannot be read raises `InputError`, which names the cause and any option that settles it.

    Args:
        path: a file, a folder of files, or a list of them. Also any result that `Decoder.repair` takes, so that the
            options and the warnings apply to it.
        problem: a `Problem`, or a model that `as_problem` takes.
        bit_order: "qiskit" if the first variable is the last bit, "variables" if it is the first. By default, the
            format's own.
        qubits: where each variable was measured, if the shots cover more of the device: variable j on `qubits[j]`.
            Also the transpiled circuit, or its `layout` if all qubits were measured after transpiling.
        invert: swap 0 and 1, as Bloqade's counts need.
        ignore_slack: keep the variables, and drop however many bits follow them.
        shots: the number of shots behind probabilities, in each result.
        select: where the shots are in a file that holds several results, such as "results/0". `*` is a wildcard.
        register: the register that holds the shots, or several joined with commas.
        spins: whether +1 is 1, as in "dimod", or 0, as for an "ising" Z.
        keys: whether outcomes such as 10 are "decimal" numbers, or "binary" without their leading zeros.
        count_column: the name of a table's column of counts, its number from 1, or "none".

    Returns:
        (S, n) uint8, one row per shot, with variable j in column j. Shots without slack are (S, decisions).

    >>> import suture
    >>> problem = suture.read_problem("data/examples/projects.lp")
    >>> read_shots({"010101": 0.75, "010001": 0.25}, problem, shots=4).tolist()
    [[1, 0, 1, 0, 1, 0], [1, 0, 1, 0, 1, 0], [1, 0, 1, 0, 1, 0], [1, 0, 0, 0, 1, 0]]
    """
    # The decoder imports this package for its objects alone, and should not pay for the readers of files.
    from suture.problems.readers.objects import as_problem
    from suture.shots.files import read_files
    from suture.shots.fitting import pooled
    from suture.shots.objects import read_any
    from suture.shots.readings import reading_warnings
    from suture.shots.records import Request, repeated

    if isinstance(problem, str | os.PathLike):
        raise InputError("problem must be a Problem or a model, not a path; call read_problem first")
    compiled: Problem = as_problem(problem)
    request = Request.of(
        compiled,
        bit_order=bit_order,
        qubits=qubits,
        invert=invert,
        ignore_slack=ignore_slack,
        shots=shots,
        select=_text(select),
        register=_text(register),
        spins=spins,
        keys=keys,
        count_column=_text(count_column),
    )
    given = [path] if isinstance(path, str | os.PathLike) else list(path) if isinstance(path, Iterator) else path
    paths = isinstance(given, list | tuple) and all(isinstance(each, str | os.PathLike) for each in given)
    if paths and given is path and given and not any(str(each).strip("01 ") or Path(each).exists() for each in given):
        paths = False  # These are bitstrings, as get_memory() lists them.
    files = read_files(given, request) if paths else [read_any(given, request)]
    found = pooled(files, [file.path for file in files], request)
    for warning in (*found.warnings, *reading_warnings(compiled, files, request, compiled.order != "mention")):
        warnings.warn(warning, stacklevel=2)
    return repeated(found.bits, found.counts)


def _text(option: object) -> str | None:
    if isinstance(option, Iterable) and not isinstance(option, str):
        return ",".join(map(str, option))
    return None if option is None else str(option)
