"""Parse outcomes such as 0101, 0x5, 5 and (1, 0, 1, 0), and their counts, such as 6, 1,024 and 75%."""

import math
import re
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.problems.readers.source import quoted
from suture.shots.records import Record, Request, check_size

OUTCOME = re.compile(
    r"\s*(?:0x[0-9a-f]+|(?:0b)?\d[\d _]*|[(\[][-+\d\s,.()\[\]]+|\|[01 ]+[>⟩]|[01](?:, ?[01]){2,})\s*", re.I | re.ASCII
)
"""Anything that looks like an outcome, in whichever base."""

LOST_QUBIT = "; if that marks a lost qubit, leave out such shots, or save Azure's get_results_histogram()"

_KEYS = frozenset({"keys"})
_HEX = re.compile(r"0x[0-9a-f]+")
_DECIMAL = re.compile(r"0|[1-9][0-9]{0,4000}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.'\s])\d{3}(?:\1\d{3})*")
_SPREADSHEET_DIGITS = 15


def read_outcomes(keys: Sequence[str], request: Request, *, width: int | None = None, cells: bool = False) -> Record:
    """The bits of each outcome, one row each.

    `width` is that of numbers, if the file gives it. `cells` may have lost their leading zeros in a spreadsheet.

    >>> [read_outcomes([key], Request(widths=(3,))).values.tolist() for key in ("011", "0x3", "3", "(1, 1, 0)")]
    [[[1, 1, 0]], [[1, 1, 0]], [[1, 1, 0]], [[1, 1, 0]]]
    """
    if not keys:
        raise InputError("the file holds no shots")
    check_size(len(keys), request.decisions)
    if keys[0].lstrip().startswith(("(", "[")) or "," in keys[0]:
        return _tuples(keys, request)
    # Lower-casing makes a copy, which millions of clean keys can do without.
    strings = [key if key.isdigit() or _HEX.fullmatch(key) else _bare(key) for key in keys]
    if _decimal(strings, request, cells):
        return read_numbers([int(string) for string in strings], "decimal", width, request)
    first = next((index for index, string in enumerate(strings) if not _HEX.fullmatch(string)), None)
    if first is None:
        return read_numbers([int(string, 16) for string in strings], "hexadecimal", width, request)
    for key, string in zip(keys, strings, strict=True):
        if not string or (string.strip("01") and not _HEX.fullmatch(string)):
            lost = LOST_QUBIT * ("-" in string and not string.strip("01-"))
            raise InputError(f"the key {quoted(key)} is neither bits nor a hexadecimal number such as 0x1f{lost}")
    sizes = [len(part) for part in keys[first].lower().removeprefix("0b").strip("|>⟩").split()][::-1]
    width = len(strings[first])
    warnings: tuple[str, ...] = ()
    if (cells or request.keys == "binary") and len(sizes) == 1 and _lost_zeros(strings, request, cells):
        width, warnings = _restored_width(strings, request)
        check_size(len(keys), width)
        strings = [string.zfill(width) for string in strings]
    if len(sizes) == 1 and not request.fits(width):
        raise InputError(f"the key {quoted(keys[first])} {request.misfit(width)}{_short_hint(strings, request)}")
    check_size(len(keys), width)
    strings = [f"{int(string, 16):0{width}b}" if string[1:2] == "x" else string for string in strings]
    for key, string in zip(keys, strings, strict=True):
        if len(string) != width:
            raise InputError(
                f"the key {quoted(key)} has {len(string)} bits, not {width}{_short_hint(strings, request)}"
            )
    return Record(
        values=_digits(strings, width)[:, ::-1],
        format="counts",
        order="qiskit",
        registers=numbered(sizes),
        used=_KEYS,
        warnings=warnings,
    )


def numbered(sizes: Sequence[int]) -> tuple[tuple[str, int], ...]:
    """Registers that have no names, if there are several.

    >>> numbered([4, 1])
    (('0', 4), ('1', 1))
    """
    return tuple((str(index), size) for index, size in enumerate(sizes)) if len(sizes) > 1 else ()


def _bare(key: str) -> str:
    return "".join(key.lower().split()).replace("_", "").strip("|>⟩").removeprefix("0b")


def _digits(strings: Sequence[str], width: int) -> np.ndarray:
    return np.frombuffer("".join(strings).encode(), dtype=np.uint8).reshape(-1, width) - np.uint8(ord("0"))


def _decimal(strings: Sequence[str], request: Request, cells: bool) -> bool:
    """Whether the keys are decimal numbers, as IonQ's are. Ones and zeros alone are not, unless the user says so."""
    if request.keys == "decimal":
        for string in strings:
            if not _DECIMAL.fullmatch(string):
                raise InputError(f"the key {quoted(string)} is not a decimal number")
        return True
    if request.keys == "binary" or not all(map(_DECIMAL.fullmatch, strings)):
        return False
    if max(map(len, strings)) == 1:
        return request.decisions > 1
    if not any(string.strip("01") for string in strings):
        return False
    # Bitstrings with one mistyped digit are far too large as numbers, and are better refused for that digit.
    longest = max(map(len, strings))
    return longest <= math.ceil(max(request.sizes) * math.log10(2)) or longest < request.decisions - cells * 2


def _short_hint(strings: Sequence[str], request: Request) -> str:
    if len(min(strings, key=len)) >= request.decisions or not all(map(_DECIMAL.fullmatch, strings)):
        return ""
    return (
        f"; if the keys are decimal numbers, give {request.option('keys', 'decimal')}, and if they are bits without "
        f"their leading zeros, {request.option('keys', 'binary')}"
    )


def _lost_zeros(strings: Sequence[str], request: Request, cells: bool) -> bool:
    """Whether bits were taken for numbers, which lose their leading zeros, and in a spreadsheet their last digits."""
    lengths = set(map(len, strings))
    if any(string[0] == "0" and len(string) > 1 for string in strings):
        return request.keys == "binary" and len(lengths) > 1 and not any("x" in string for string in strings)
    long = [string for string in strings if len(string) > _SPREADSHEET_DIGITS]
    # Zeros at the end of every string are no accident if there are many, or if the lengths show they were numbers.
    damaged = len(lengths) > 1 or len(long) > _SPREADSHEET_DIGITS
    if cells and long and damaged and not any("1" in string[_SPREADSHEET_DIGITS:] for string in long):
        raise InputError(
            f"every bit after the 15th is zero, as in {quoted(long[0])}: a spreadsheet seems to have rounded the "
            "bitstrings as numbers; save them again as text"
        )
    return len(lengths) > 1 or max(lengths) < request.decisions


def _restored_width(strings: Sequence[str], request: Request) -> tuple[int, tuple[str, ...]]:
    width = _narrowest(max(map(len, strings)), request)
    if request.keys == "binary" and width == max(request.sizes):
        return width, ()
    return width, (
        f"the bitstrings seem to have lost their leading zeros, and were filled up to {width} bits; if they are "
        f"decimal numbers, give {request.option('keys', 'decimal')}",
    )


def _narrowest(needed: int, request: Request) -> int:
    """Slack that is left out is recomputed, but slack taken for zero would be repaired."""
    return min((width for width in (*request.sizes, request.written or 0) if width >= needed), default=needed)


def read_numbers(numbers: list[int], base: str, width: int | None, request: Request) -> Record:
    """Outcomes as numbers, in which qubit j has the value 2^j. `base` is how the file wrote them.

    >>> read_numbers([6], "decimal", None, Request(widths=(4,))).values.tolist()
    [[0, 1, 1, 0]]
    """
    largest, warnings = max(numbers), []
    shown = quoted(hex(largest) if base == "hexadecimal" else str(largest))
    if width is None:
        width = _narrowest(largest.bit_length(), request)
        if not request.fits(width):
            raise InputError(f"the {base} key {shown} {request.misfit(width)}")
        if width < max(request.sizes) and not request.ignore_slack:
            warnings.append(f"{base} keys do not show their width; read as {width} bits, not {max(request.widths)}")
        elif (request.ignore_slack or request.qubits) and request.bit_order == "variables":
            warnings.append(f"{base} keys do not show their width, and so where they start; read as {width} bits")
    elif largest.bit_length() > width:
        raise InputError(f"the key {shown} has {largest.bit_length()} bits, but the file declares {width}")
    check_size(len(numbers), width)
    size, packed = (width + 7) // 8, bytearray()
    for number in numbers:
        packed += number.to_bytes(size, "little")
    bits = np.unpackbits(np.frombuffer(packed, dtype=np.uint8).reshape(-1, size), 1, width, "little")
    return Record(values=bits, format=f"{base} outcomes", order="qiskit", used=_KEYS, warnings=tuple(warnings))


def _tuples(keys: Sequence[str], request: Request) -> Record:
    """pytket's and Azure's keys, which start with qubit 0. Inner brackets are registers."""
    digits = {"0": "0", "1": "1", "0.0": "0", "1.0": "1", "-1": "/", "-1.0": "/", "+1": "1"}  # "/" is "0" less one.
    strings: list[str] = []
    for key in keys:
        string = "".join([digits.get(word, "?") for word in re.findall(r"[^\s,()\[\]]+", key)])
        if not string or "?" in string:
            raise InputError(
                f"the key {quoted(key)} is not a list of bits{LOST_QUBIT * bool(re.search('Loss|-[^1]', key))}"
            )
        if strings and len(string) != len(strings[0]):
            raise InputError(f"the key {quoted(key)} has {len(string)} bits, not {len(strings[0])}")
        strings.append(string)
    width = len(strings[0])
    sizes = [len(re.findall(r"[^\s,]+", inner)) for inner in re.findall(r"[(\[]([^()\[\]]*)[)\]]", keys[0])]
    return Record(
        values=_digits(strings, width).view(np.int8),
        format="outcomes as lists of bits",
        registers=numbered(sizes) if sum(sizes) == width else (),
    )


def read_weights(given: Sequence[Any] | np.ndarray, keys: Sequence[str] | None = None) -> np.ndarray:
    """Counts or probabilities, as numbers or as text: (rows,) floats. `keys` name the rows in messages.

    >>> read_weights([6, "41", "1,024"]).tolist(), read_weights(["75%", "0,25"]).tolist()
    ([6.0, 41.0, 1024.0], [0.75, 0.25])
    """
    texts = {cell.strip() for cell in given if isinstance(cell, str)}
    grouped = {text for text in texts if _GROUPED.fullmatch(text)}
    if not all(text.isdigit() for text in texts - grouped):
        grouped = set()  # Beside other decimals, 12.500 is one too.
    elif grouped == texts and len(given) > 1 and texts and all(re.fullmatch(r"\d+[.,]000", text) for text in texts):
        raise InputError(f"the count {quoted(min(texts))} may mean ones or thousands; write it without the separator")
    elif len(given) == 1 and texts <= {"1.000", "1,000"}:
        grouped -= {"1.000"}
    numbers = {text: _number(re.sub(r"\D", "", text) if text in grouped else text) for text in texts}
    weights = np.fromiter((numbers[cell.strip()] if isinstance(cell, str) else _real(cell) for cell in given), float)
    wrong = ~np.isfinite(weights) | (weights < 0)
    if wrong.any():
        row = int(wrong.argmax())
        found = "an object" if isinstance(given[row], dict | list) else str(given[row])[:40]
        advice = "; for mitigated counts or quasi-probabilities, use the raw counts, or set those below zero to zero"
        quasi = advice * bool(weights[row] < 0)
        owner = quoted(keys[row]) if keys else f"row {row + 1}"
        raise InputError(f"the count of {owner} must be a whole number of shots, not {found!r}{quasi}")
    return weights


def _number(text: str) -> float:
    try:
        return float(text.removesuffix("%").replace(",", ".")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return math.nan


def _real(value: Any) -> float:
    if type(value) is int or (isinstance(value, Real) and not isinstance(value, bool)):
        return float(min(max(value, -1e300), 1e300))
    return math.nan
