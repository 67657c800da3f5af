"""Go between a model's variables and its bits: encode integers, and match labelled columns to variables by name."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from suture._base.errors import InputError


class Integer(NamedTuple):
    """A variable that is not binary. Its value is `offset` plus the weights of those of its columns that hold a 1."""

    name: str
    offset: int
    columns: tuple[int, ...]
    weights: tuple[int, ...]

    @property
    def is_spin(self) -> bool:
        """Whether it is a spin that is +1 at bit 1, as dimod's are."""
        return (self.offset, self.weights) == (-1, (2,))

    def bits_of(self, values: np.ndarray) -> np.ndarray:
        """(S,) -> (S, bits). Unary bits fill from the first, and a remainder is set only where the rest falls short.

        >>> Integer("p", 1, (0, 1, 2), (1, 2, 2)).bits_of(np.array([1, 4, 5])).tolist()
        [[0, 0, 0], [1, 1, 0], [0, 1, 1]]
        """
        if values.dtype.kind not in "biuf":
            raise InputError(f"the values of {self.name!r} must be whole numbers, not of type {values.dtype}")
        *powers, last = self.weights
        rest = np.clip(np.nan_to_num(values.astype(float)), -(2**53), 2**53).astype(np.int64) - self.offset
        one_hot = powers[:1] == [0]
        if one_hot:
            bits = (rest[:, None] == np.array(self.weights)).astype(np.uint8)
        elif len(powers) > 1 and powers[1] == 1:
            bits = (rest[:, None] > np.arange(len(self.weights))).astype(np.uint8)
        else:
            top = (rest < 0) | (rest > sum(powers))
            rest -= top * last
            bits = np.column_stack([*(rest & power != 0 for power in powers), top]).astype(np.uint8)
        wrong = bits @ np.array(self.weights) + self.offset != values
        if wrong.any():
            low, high = sorted((self.offset, self.offset + (last if one_hot else sum(self.weights))))
            allowed = f"a whole number from {low} to {high}" if powers else " or ".join(map(str, sorted({low, high})))
            shot = wrong.argmax()
            raise InputError(f"{self.name!r} must be {allowed}, but shot {shot} has {values[shot]}")
        return bits


def bounded_weights(span: int) -> list[int]:
    """Powers of two and a remainder, whose subset sums are exactly 0..span, as in Qiskit's `IntegerToBinary`.

    >>> bounded_weights(10), bounded_weights(0)
    ([1, 2, 4, 3], [0])
    """
    powers = [1 << place for place in range(span.bit_length() - 1)]
    return [*powers, span - sum(powers)]


INTEGER_ENCODINGS: dict[str, Callable[[int], Sequence[int]]] = {
    "log": bounded_weights,
    "unary": lambda span: [1] * span or [0],
    "one-hot": lambda span: range(span + 1),
}
"""The weights of an integer's bits, from its span. They are those of PyQUBO's classes of the same names."""


def layout(names: Sequence[str], integers: Sequence[Integer]) -> list[Integer]:
    """Every variable behind the decision bits `names`, in the order of its first bit, with a binary as one bit.

    >>> [each.name for each in layout(["p@0", "p@1", "x"], [Integer("p", 0, (0, 1), (1, 2))])]
    ['p', 'x']
    """
    taken = {column for integer in integers for column in integer.columns}
    binaries = [Integer(name, 0, (column,), (1,)) for column, name in enumerate(names) if column not in taken]
    return sorted([*binaries, *integers], key=lambda variable: min(variable.columns))


def _words(name: str) -> str:
    """Writers change the punctuation: x[1,2] is x(1_2) in Pyomo's files, and x_(1,_2) in PuLP's."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", name))


_SPELLINGS: tuple[Callable[[str], str], ...] = (str, lambda name: re.sub(r"[\s'\"]", "", name).casefold(), _words)


def matched(
    labels: Sequence[str], names: Sequence[str], decisions: int, integers: Sequence[Integer] = ()
) -> dict[str, int]:
    """The column of each variable that `labels` name. Case, spaces and punctuation count only where they must.

    >>> matched(["x[2]", "energy", "x[1]"], ["x(1)", "x(2)"], 2)
    {'x(2)': 0, 'x(1)': 2}
    """
    best: dict[str, int] = {}
    labels = _with_our_bits(labels, names, integers) if integers else labels
    for spelling in _SPELLINGS:
        known = _spelt((*names, *(integer.name for integer in integers)), spelling)
        found = [(known[label], column) for column, label in enumerate(map(spelling, labels)) if label in known]
        complete = bool(found) and first_missing(dict(found), names[:decisions], integers) is None
        # Names that differ in their punctuation are the same only if all are there.
        if len(dict(found)) > len(best) and (complete or spelling is not _SPELLINGS[-1]):
            best = dict(found)
            if len(best) < len(found):
                twice = next(name for name, column in found if best[name] != column)
                raise InputError(f"the header names a variable twice: there are two columns named {twice!r:.60}")
        if complete:
            break
    return best


def _with_our_bits(labels: Sequence[str], names: Sequence[str], integers: Sequence[Integer]) -> list[str]:
    """The labels with dimod's bits of an integer under our names. Bits in any encoding but its own are refused.

    `dimod.cqm_to_bqm` labels a bit by its weight, as in ('p', 2) and ('p', 3, 'msb'). PyQUBO labels it by its place, as
    in p[0], whatever the encoding, so only their number tells which that is.
    """
    owned = {column for integer in integers for column in integer.columns}
    taken = {_words(name) for column, name in enumerate(names) if column not in owned}
    taken |= {_words(integer.name) for integer in integers}
    families: dict[str, dict[str, int]] = {}
    for column, words in enumerate(map(_words, labels)):
        if words not in taken and (parts := re.fullmatch(r"(.+?) (\d+(?: msb)?)", words)):
            families.setdefault(parts[1], {})[parts[2]] = column
    renamed, stems = list(labels), Counter(_words(integer.name) for integer in integers)
    for integer in integers:
        bits, size = families.get(stem := _words(integer.name), {}), len(integer.columns)
        if stems[stem] > 1:
            continue
        by_weight = [*map(str, integer.weights[:-1]), f"{integer.weights[-1]} msb"]
        by_place = set(map(str, range(size)))
        if bits.keys() == set(by_weight) and len(bits) == size:
            for key, column in zip(by_weight, integer.columns, strict=True):
                renamed[bits[key]] = names[column]
        elif bits.keys() > by_place or (bits.keys() != by_place and any(labels[c][-1] in "])" for c in bits.values())):
            if integer.name not in labels:
                raise InputError(_other_encoding(integer, [labels[column] for column in bits.values()]))
            for column in bits.values():  # Its value is there too.
                renamed[column] = ""
    return renamed


def _other_encoding(integer: Integer, labels: list[str]) -> str:
    span = integer.weights[-1] if integer.weights[0] == 0 else sum(integer.weights)
    sizes = {"one-hot": span + 1, "unary": span, "log": span.bit_length()}
    fitting = [
        name for name, size in sizes.items() if size == len(labels) and not any("msb" in each for each in labels)
    ]
    advice = "check its bounds, or give its value in a column of that name"
    if fitting and len(labels) != len(integer.columns):
        advice = f"if they are PyQUBO's {fitting[0]} bits, give --integers {fitting[0]}, or integers= in Python"
    first, last = min(labels, key=_natural_key), max(labels, key=_natural_key)
    return (
        f"the {len(labels)} columns {first!r:.40} to {last!r:.40} are not the {len(integer.columns)} bits of "
        f"{integer.name!r:.40}, an integer from {integer.offset} to {integer.offset + span}; {advice}"
    )


@lru_cache(maxsize=len(_SPELLINGS))
def _spelt(names: tuple[str, ...], spelling: Callable[[str], str]) -> dict[str, str]:
    """The names by their spelling, or none if that confuses two of them."""
    known = {spelling(name): name for name in names}
    return known if len(known) == len(set(names)) else {}


def first_missing(found: Container[str], names: Sequence[str], integers: Sequence[Integer] = ()) -> str | None:
    """The first variable behind the bits `names` that is not `found`, by its own name or by those of its bits.

    >>> first_missing({"p"}, ["p@0", "p@1", "x"], [Integer("p", 0, (0, 1), (1, 2))])
    'x'
    """
    owners = {column: integer.name for integer in integers for column in integer.columns}
    absent = (owners.get(column, name) for column, name in enumerate(names) if name not in found)
    return next((name for name in absent if name not in found), None)


def numbering(labels: Sequence[str]) -> list[int] | None:
    """The labels as numbers, if they are 0 to n - 1 in any order, as pandas and dimod give them.

    >>> numbering(["1", "0"]), numbering(["1", "2"])
    ([1, 0], None)
    """
    numbers = [int(label) for label in labels if re.fullmatch(r"[0-9]{1,9}", label)]
    return numbers if sorted(numbers) == list(range(len(labels))) else None


def frame_columns(frame: Any) -> list[tuple[str, Any]]:
    """The labelled columns of a pandas, Polars or Arrow table or of a structured array, and none of anything else.

    >>> [label for label, _ in frame_columns(np.zeros(3, dtype=[("a", int), ("b", int)]))]
    ['a', 'b']
    """
    if isinstance(frame, np.ndarray):
        return [(label, frame[label]) for label in frame.dtype.names or ()]
    if hasattr(frame, "iloc"):
        return [(str(label), column) for label, column in frame.items()] if frame.ndim == 2 else []
    return [(str(label), frame[label]) for label in getattr(frame, "column_names", getattr(frame, "columns", ()))]


SHUFFLED = "the columns are numbered out of order, and are taken as they stand; sort them to go by their numbers"
"""Reversing a frame's columns reverses their numbers too, so these cannot be trusted to say which bit is which."""


def by_name(
    columns: Mapping[Any, Any], names: Sequence[str], decisions: int, integers: Sequence[Integer] = ()
) -> np.ndarray | None:
    """Labelled (S,) columns as (S, n) in the order of `names`, or None if no label is a variable's.

    An integer is given by its value or by its bits. Slack is kept if all of it is there, and other columns are ignored.

    >>> by_name({"y": [1], "energy": [-2.5], "x": [0]}, ["x", "y", "slack[c]"], 2).tolist()
    [[0, 1]]
    """
    found = {str(label): values for label, values in columns.items()}
    for integer in integers:
        if integer.name in found and not all(names[column] in found for column in integer.columns):
            bits = integer.bits_of(np.asarray(found[integer.name]))
            found |= {names[column]: bit for column, bit in zip(integer.columns, bits.T, strict=True)}
    if not any(name in found for name in names):
        return None
    wanted = names if any(name in found for name in names[decisions:]) else names[:decisions]
    if missing := [name for name in wanted if name not in found]:
        more = f" and {len(missing) - 1} more" if missing[1:] else ""
        raise InputError(f"the columns are matched by name, and there is none for {missing[0]!r}{more}")
    return np.column_stack([np.asarray(found[name]) for name in wanted])


def from_frame(frame: Any, names: Sequence[str], decisions: int, integers: Sequence[Integer] = ()) -> Any:
    """A data frame as `by_name` arranges it. Anything else, and a frame that names no variable, is returned as it is.

    >>> import pandas as pd
    >>> from_frame(pd.DataFrame({"y": [1], "x": [0]}), ["x", "y"], 2).tolist()
    [[0, 1]]
    """
    columns = frame_columns(frame)
    labels = [label for label, _ in columns]
    if labels and (found := matched(labels, names, decisions, integers)):
        return by_name({name: columns[column][1] for name, column in found.items()}, names, decisions, integers)
    if not all(map(str.isdecimal, labels)):
        warnings.warn(
            f"no column of the data frame is named as a variable is, such as {names[0]!r}; they are taken by position",
            stacklevel=4,
        )
    elif (numbers := numbering(labels)) and numbers != sorted(numbers):
        warnings.warn(SHUFFLED, stacklevel=4)
    return frame


def natural_columns(variables: Iterable[Integer]) -> list[int]:
    """The variables' columns sorted by name, with digits compared as numbers. An integer's bits stay together.

    >>> natural_columns(layout(["x1", "x10", "x2"], ()))
    [0, 2, 1]
    """
    return [column for each in sorted(variables, key=lambda each: _natural_key(each.name)) for column in each.columns]


def _natural_key(name: str) -> tuple[list[str | tuple[int, str]], str]:
    # Digits are compared by their length and then as text, since int() refuses very long ones.
    parts = re.split(r"([0-9]+)", name)
    return [(len(part.lstrip("0")), part.lstrip("0")) if place % 2 else part for place, part in enumerate(parts)], name
