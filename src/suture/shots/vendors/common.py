"""What the tools' modules share: the form of their answer, and the reading of counts and of neutral atoms."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from suture._base.errors import InputError
from suture.shots.arrays import as_array
from suture.shots.containers import read_counts
from suture.shots.records import Record, Request

Node = Mapping[str, Any]


class Result(NamedTuple):
    """Shots that a tool's module has recognised. They are read only if they are chosen."""

    format: str
    read: Callable[[], Record]
    path: tuple[str | int, ...] = ()
    """Where they are below the object that was recognised."""


def has(node: Any, *keys: str) -> bool:
    """Whether something is a JSON object with all these keys."""
    return isinstance(node, dict) and all(key in node for key in keys)


def made_by(thing: Any, package: str) -> bool:
    """Whether an object's class is from a package."""
    return type(thing).__module__.partition(".")[0] == package


def refusal(format: str, cause: str, path: tuple[str | int, ...] = ()) -> Result:
    """A result that is recognised, but holds no shots."""

    def read() -> Record:
        raise InputError(cause)

    return Result(format, read, path)


def first_bit_first(counts: Node) -> Record:
    """Counts or probabilities of any width, whose bitstrings start with qubit 0.

    >>> first_bit_first({"110": 5}).values.tolist()
    [[1, 1, 0]]
    """
    if not counts:
        raise InputError("the result holds no shots")
    record = read_counts(counts, Request(widths=(len(next(iter(counts))),)))
    return replace(record, values=record.values[:, ::-1], order="variables", used=frozenset())


def rydberg_atoms(before: Sequence[Any], after: Sequence[Any], failed: int, request: Request) -> Record:
    """Images of the sites before and after each shot. A Rydberg atom is there before, and gone after.

    >>> rydberg_atoms([[1, 1, 0]], [[0, 1, 0]], 0, Request(widths=(3,))).values.tolist()
    [[True, False, False]]
    """
    loaded, stayed = as_array(before) == 1, as_array(after) == 1
    lost = int((~loaded).any(axis=1).sum())
    warnings = (f"{failed:,} failed shots are left out",) * bool(failed)
    warnings += (f"{lost:,} shots began with an atom missing, which is read as 0",) * bool(lost)
    warnings += (f"a Rydberg atom is 1 already, so {request.option('invert')} makes it 0",) * request.invert
    return Record(values=loaded & ~stayed, format="", remarks=("a Rydberg atom is 1",), warnings=warnings)
