"""The types that the shot readers pass around: the user's options, a result as saved, and the problem's shots."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from suture._base.errors import InputError
from suture.problems.model import Problem
from suture.problems.variables import Integer
from suture.shots.qubits import Qubits, as_qubits, as_text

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
    qubits: Qubits | None = None
    invert: bool = False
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
        if not isinstance(self.invert, bool | np.bool_):
            raise InputError(f"invert must be True or False, not {self.invert!r}")
        if self.qubits and not self.holds(size := len(self.qubits.places)):
            slack = f", or {max(self.widths)} with the slack" * (len(self.widths) > 1)
            rest = f"; if the variables come first, give {self.option('ignore_slack')}" * (size > self.decisions)
            raise InputError(f"{size} qubits are given, but the variables take {self.decisions}{slack}{rest}")

    @classmethod
    def of(cls, problem: Problem, qubits: Any = None, **options: Any) -> "Request":
        """The request for shots of a problem, with or without its slack."""
        widths = tuple(dict.fromkeys((problem.qubits, problem.decisions)))
        written = None if problem.written_qubits in widths else problem.written_qubits
        options["qubits"] = None if qubits is None else as_qubits(qubits)
        return cls(widths=widths, names=problem.names, integers=problem.integers, written=written, **options)

    @property
    def decisions(self) -> int:
        """The number of bits without slack."""
        return min(self.widths)

    @property
    def sizes(self) -> tuple[int, ...]:
        """The likeliest numbers of bits in a shot as it was saved."""
        return (self.qubits.width or max(self.qubits.places) + 1,) if self.qubits else self.widths

    def holds(self, width: int) -> bool:
        """Whether this many bits are the variables and some slack, or none."""
        return width in self.widths or width == self.written or (self.ignore_slack and width > self.decisions)

    def fits(self, width: int) -> bool:
        """Whether a shot may have been saved with this many bits."""
        if self.qubits:
            return width == self.qubits.width if self.qubits.width else width >= self.sizes[0]
        return self.holds(width)

    def misfit(self, width: int) -> str:
        """The end of a sentence about something that has the wrong number of bits."""
        if self.qubits:
            given = f"has {width} bits, but the qubits given need {'' if self.qubits.width else 'at least '}"
            spare = "; shots of a circuit that was measured before it was transpiled need no qubits"
            return f"{given}{self.sizes[0]}{spare * self.holds(width)}"
        text = f"has {width} bits, not {' or '.join(map(str, dict.fromkeys(self.widths)))}"
        if width > self.decisions:
            text += f"; say where the variables were measured with {self.option('qubits', 'LIST')}"
        if width > self.decisions and len(self.widths) > 1:
            text += f", or if they come first and the rest is slack, give {self.option('ignore_slack')}"
        return text

    def option(self, name: str, value: object = True) -> str:
        """An option as the user would type it. A value in capitals stands for one of their choice."""
        if self.command_line:
            text = as_text(value) if isinstance(value, list) else shlex.quote(str(value))
            return f"--{name.replace('_', '-')}" + ("" if value is True else f" {text}")
        placeholder = value in ("N", "NAME", "NAMES", "PLACE", "LIST")
        return f"{name}={value if placeholder else repr(value)}" + " in read_shots" * self.for_decoder


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """One result as a file or an object holds it. `fitting.fit` makes the problem's shots of it."""

    values: np.ndarray
    """(rows, width), with the format's own qubit j in column j. Usually bits, but also spins or integers."""
    weights: np.ndarray | None = None
    """(rows,): counts or probabilities. Without them each row is one shot."""
    format: str
    order: str = "variables"
    """The format's own bit order, which `values` has already undone."""
    basis: str = "convention"
    """How sure `order` is: known from the "format"; a "convention", as for bare counts and arrays; or "assumed"."""
    registers: tuple[tuple[str, int], ...] = ()
    """The name and size of each register, from column 0 on."""
    ordered: bool = True
    """Whether the registers stand in the circuit's order."""
    labels: tuple[str, ...] = ()
    qubits: tuple[int, ...] = ()
    """The qubit that each column measured, if the format says."""
    lost: np.ndarray | None = None
    """(rows,): whether a qubit was lost, so that the row counts towards the total but is no shot."""
    used: frozenset[str] = frozenset()
    """The options that had something to act on."""
    spins: str | None = None
    """What +1 and -1 mean, if the format says."""
    total: int | None = None
    """The number of shots behind probabilities, if the file says."""
    remarks: tuple[str, ...] = ()
    """How the file was read, where that is worth saying."""
    warnings: tuple[str, ...] = ()
    """How the file was read, where that may be wrong."""


class Rival(NamedTuple):
    """Another way to put the same columns on the variables."""

    doubt: str
    """Why it may be the right one."""
    option: str
    keep: str
    """The option that settles for the reading in use. Without one, the rival counts only if it is clearly better."""
    bits: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class ShotFile:
    """The shots of a file or an object, as strings of the problem."""

    bits: np.ndarray
    """(rows, width), with variable j in column j whatever the file's order."""
    counts: np.ndarray
    """(rows,): how many shots each row stands for. Rows may repeat."""
    mirrored: np.ndarray
    """What `bits` would be in the other bit order."""
    format: str
    order: str
    """The file's: in "qiskit" the last bit is variable 0, and in "variables" the first."""
    basis: str
    """As for a `Record`, or else "names" or the user's "option"."""
    rival: Rival | None = None
    dropped: np.ndarray | None = None
    """The bits that were ignored as slack, if they are not as many as the problem's."""
    used: frozenset[str] = frozenset()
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
