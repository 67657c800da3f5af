"""What every reader of shots shares: the request, the outcomes as found, the shots as fitted, and the limits."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.problems.model import Problem
from suture.problems.variables import Integer

MAX_SHOT_BYTES = 128 * 2**20
MAX_SHOTS = 2**24
MAX_BITS = 2**30
"""The limit on shots times bits, which take a byte each."""

ORDERS = ("qiskit", "variables")
CHOICES = {"bit_order": ORDERS, "spins": ("dimod", "ising"), "keys": ("binary", "decimal")}


@dataclass(frozen=True, kw_only=True)
class Request:
    """The problem that shots must fit, and the user's options, which `read_shots` describes.

    >>> Request(widths=(5, 4), command_line=True).option("bit_order", "qiskit")
    '--bit-order qiskit'
    """

    widths: tuple[int, ...]
    """The numbers of bits that a shot may have: with slack and without."""
    names: tuple[str, ...] = ()
    integers: Sequence[Integer] = ()
    """The problem's integer variables, which a named column may hold in place of their bits."""
    written: int | None = None
    """Another number of bits that shots may have been saved with: `Problem.written_qubits`. That slack is dropped."""
    bit_order: str | None = None
    ignore_slack: bool = False
    shots: int | None = None
    select: str | None = None
    register: str | None = None
    spins: str | None = None
    keys: str | None = None
    count_column: str | None = None
    command_line: bool = False
    """Whether messages spell options as flags, rather than as arguments of `read_shots`."""
    for_decoder: bool = False
    """Whether the shots were handed to a decoder, which has no options for reading them."""

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                allowed = " or ".join(map(repr, choices))
                raise InputError(f"{name} must be {allowed}, not {getattr(self, name)!r}")
        if self.shots is not None and not (isinstance(self.shots, Integral) and 0 < self.shots <= MAX_SHOTS):
            raise InputError(f"shots must be a whole number from 1 to {MAX_SHOTS:,}, not {self.shots!r}")

    @classmethod
    def of(cls, problem: Problem, **options: Any) -> "Request":
        """The request for shots of a problem, with or without its slack."""
        widths = tuple(dict.fromkeys((problem.qubits, problem.decisions)))
        written = None if problem.written_qubits in widths else problem.written_qubits
        return cls(widths=widths, names=problem.names, integers=problem.integers, written=written, **options)

    @property
    def decisions(self) -> int:
        """The number of bits without slack."""
        return min(self.widths)

    def fits(self, width: int) -> bool:
        """Whether a shot may have this many bits."""
        return width in self.widths or width == self.written or (self.ignore_slack and width > self.decisions)

    def misfit(self, width: int) -> str:
        """The end of a sentence about something that has the wrong number of bits."""
        text = f"has {width} bits, not {' or '.join(map(str, dict.fromkeys(self.widths)))}"
        if width > self.decisions:
            text += f"; if the variables come first and the rest is slack, give {self.option('ignore_slack')}"
        return text

    def option(self, name: str, value: object = True) -> str:
        """An option as the user would type it. A value in capitals stands for one of their choice."""
        if self.command_line:
            return f"--{name.replace('_', '-')}" + ("" if value is True else f" {value}")
        return f"{name}={value if str(value).isupper() else repr(value)}" + " in read_shots" * self.for_decoder


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """One set of outcomes as a file or an object holds it, not yet fitted to the problem."""

    values: np.ndarray
    """(rows, width), with the format's own qubit j in column j. Usually bits, but also spins or integers."""
    weights: np.ndarray | None = None
    """(rows,): counts or probabilities. Without them each row is one shot."""
    format: str
    order: str = "variables"
    """The format's own bit order, which `values` has already undone."""
    doubtful: bool = False
    """Whether tools write this layout in both bit orders."""
    registers: tuple[tuple[str, int], ...] = ()
    """The name and size of each register, from column 0 on."""
    labels: tuple[str, ...] = ()
    spins: str | None = None
    """What +1 and -1 mean, if the format says."""
    total: int | None = None
    """The number of shots behind probabilities, if the file says."""
    remarks: tuple[str, ...] = ()
    """How the file was read, where that is worth saying."""
    warnings: tuple[str, ...] = ()
    """How the file was read, where that may be wrong."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ShotFile:
    """Shots that fit the problem."""

    bits: np.ndarray
    """(rows, width), with variable j in column j whatever the file's order."""
    counts: np.ndarray
    """(rows,): how many shots each row stands for. Rows may repeat."""
    mirrored: np.ndarray
    """What `bits` would be in the other bit order."""
    format: str
    order: str
    """The file's: in "qiskit" the last bit is variable 0, and in "variables" the first."""
    order_given: bool = False
    """Whether the user chose the order, rather than leaving it to the format."""
    doubtful: bool = False
    names: tuple[str, ...] = ()
    """The variables, if the file names its columns."""
    path: str = ""
    parts: tuple[int, ...] = ()
    """How many shots each job has, if several results were pooled."""
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def jobs(self) -> np.ndarray | None:
        """(S,): each shot's job, from 0, in the order of `repeated`. None if all shots are from one result."""
        return np.repeat(np.arange(len(self.parts), dtype=np.int32), self.parts) if len(self.parts) > 1 else None


def check_size(shots: int, width: int) -> None:
    """Refuse more shots, or more bits in all, than are repaired at once.

    >>> check_size(2**24, 64)
    """
    if shots > MAX_SHOTS or shots * width > MAX_BITS:
        raise InputError(
            f"{shots:,} shots of {width:,} bits exceed the limit of 2^24 shots and 2^30 bits in all; "
            "repair them in parts"
        )


def repeated(bits: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """One row per occurrence: (rows, n) and (rows,) -> (S, n).

    >>> repeated(np.array([[1, 0], [0, 1]]), np.array([2, 1])).tolist()
    [[1, 0], [1, 0], [0, 1]]
    """
    check_size(int(counts.sum(dtype=float)), bits.shape[1])
    return np.ascontiguousarray(bits) if (counts == 1).all() else np.repeat(bits, counts, axis=0)


def some(names: Iterable[str], most: int = 6) -> str:
    """The first few names, for a one-line message.

    >>> some("abc", 2)
    'a, b and 1 more'
    """
    names = [name if name.isprintable() and len(name) <= 60 else repr(name[:57]) for name in names]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
