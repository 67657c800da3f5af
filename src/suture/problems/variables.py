"""A model's own variables: integers as bits, and columns that are matched by name."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from suture._errors import InputError


class Integer(NamedTuple):
    """A variable that is not binary. Its value is `offset` plus the weights of those of its columns that hold a 1."""

    name: str
    offset: int
    columns: tuple[int, ...]
    weights: tuple[int, ...]

    def bits_of(self, values: np.ndarray) -> np.ndarray:
        """(S,) -> (S, bits). The last bit is set only where the powers of two before it fall short.

        >>> Integer("p", 1, (0, 1, 2), (1, 2, 2)).bits_of(np.array([1, 4, 5])).tolist()
        [[0, 0, 0], [1, 1, 0], [0, 1, 1]]
        """
        if values.dtype.kind not in "biuf":
            raise InputError(f"the values of {self.name!r} must be whole numbers, not of type {values.dtype}")
        *powers, last = self.weights
        rest = np.clip(np.nan_to_num(values.astype(float)), -(2**53), 2**53).astype(np.int64) - self.offset
        top = (rest < 0) | (rest > sum(powers))
        rest -= top * last
        bits = np.column_stack([*(rest & power != 0 for power in powers), top]).astype(np.uint8)
        wrong = bits @ np.array(self.weights) + self.offset != values
        if wrong.any():
            low, high = sorted((self.offset, self.offset + sum(self.weights)))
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


def layout(names: Sequence[str], integers: Sequence[Integer]) -> list[Integer]:
    """Every variable behind the decision bits `names`, in the order of its first bit, with a binary as one bit.

    >>> [each.name for each in layout(["p@0", "p@1", "x"], [Integer("p", 0, (0, 1), (1, 2))])]
    ['p', 'x']
    """
    taken = {column for integer in integers for column in integer.columns}
    binaries = [Integer(name, 0, (column,), (1,)) for column, name in enumerate(names) if column not in taken]
    return sorted([*binaries, *integers], key=lambda variable: min(variable.columns))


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
    labels = getattr(frame, "column_names", None) if not hasattr(frame, "iloc") else None
    labels = list(getattr(frame, "columns", ()) if labels is None else labels)
    if not labels:
        return frame
    known, seen = {*names, *(integer.name for integer in integers)}, {}
    for label in labels:
        name = str(label) if str(label) in known else str(label).strip()
        if name in seen:
            raise InputError(f"the data frame has two columns named {name!r}")
        if name in known:
            seen[name] = frame[label]
    if seen:
        return by_name(seen, names, decisions, integers)
    if not all(str(label).isdecimal() for label in labels):
        warnings.warn(
            f"no column of the data frame is named as a variable is, such as {names[0]!r}; they are taken by position",
            stacklevel=4,
        )
    return frame
