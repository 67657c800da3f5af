"""Saved shots: counts as JSON, and rows of bits as text, CSV or NPY."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from suture._errors import InputError
from suture._storage import StrPath, atomic, write_text
from suture.problems.model import as_bits
from suture.problems.readers.shot_rows import read_rows
from suture.problems.readers.source import Source, decode, quoted, read_bytes

ORDERS = ("qiskit", "variables")
SUFFIXES = (".json", ".csv", ".tsv", ".txt", ".npy")
MAX_SHOT_BYTES = 128 * 2**20
MAX_SHOTS = 2**53

Kind = Literal["counts", "rows"]

_DEFAULT_ORDERS = {"counts": "qiskit", "rows": "variables"}


@dataclass(frozen=True, eq=False, kw_only=True)
class ShotFile:
    bits: np.ndarray
    """(rows, width), with variable j in column j whatever the file's order."""
    counts: np.ndarray
    """(rows,): how many shots each row stands for. Rows may repeat."""
    kind: Kind
    order: str
    """The file's: in "qiskit" the last bit is variable 0, and in "variables" the first."""
    order_given: bool = False
    """Whether the user chose the order, rather than leaving it to the kind of file."""
    names: tuple[str, ...] = ()
    """The variables, if the file had a header that names them."""


def read_shots(
    path: StrPath, widths: Sequence[int], *, order: str | None = None, names: Sequence[str] = ()
) -> ShotFile:
    """Read shots that all have one of `widths` bits. A header's columns are matched to the variables' `names`.

    Without `order`, counts are in Qiskit's order, and in rows column j is variable j.
    """
    if order is not None and order not in ORDERS:
        raise InputError(f"the bit order must be 'qiskit' or 'variables', not {order!r}")
    content = read_bytes(path, MAX_SHOT_BYTES)
    kind: Kind = "rows"
    named, counts = False, None
    if content.startswith(b"\x93NUMPY") or Path(path).suffix.lower() == ".npy":
        bits = _npy_bits(path, content, widths)
    else:
        source = decode(path, content)
        if re.match(r'\s*(\{|\[\s*["\[\]])', source.text) or Path(path).suffix.lower() == ".json":
            kind, bits, counts = _json_shots(source, widths)
        else:
            bits, named = read_rows(source, widths, names)
        source.warn()
    if named and order == "qiskit":
        raise InputError(f"{path}: the header names the columns, so the bit order 'qiskit' does not apply")
    chosen = order or _DEFAULT_ORDERS[kind]
    return ShotFile(
        bits=_ordered(bits, chosen),
        counts=np.ones(len(bits), dtype=np.int64) if counts is None else counts,
        kind=kind,
        order=chosen,
        order_given=order is not None,
        names=tuple(names) if named else (),
    )


def check_suffix(path: StrPath) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: the name of a shot file must end in one of {', '.join(SUFFIXES)}")
    return suffix


def write_shots(path: StrPath, shots: ShotFile) -> str:
    """Write in the format of the extension, so that the file reads back with the options that read `shots`.

    Returns the bit order: that of `shots`, unless counts become rows or the reverse and the user chose none.
    """
    suffix = check_suffix(path)
    kind = "counts" if suffix == ".json" else "rows"
    order = shots.order if shots.order_given or kind == shots.kind else _DEFAULT_ORDERS[kind]
    bits = _ordered(shots.bits, order)
    if kind == "counts":
        write_text(path, _counts_text(bits, shots.counts))
        return order
    if int(shots.counts.sum()) * (2 * bits.shape[1] + 1) > 8 * MAX_SHOT_BYTES:
        raise InputError(f"{path}: {shots.counts.sum():,} shots are too many to write as rows; write counts, as .json")
    rows = np.repeat(bits, shots.counts, axis=0)
    with atomic(path) as scratch, scratch.open("wb") as file:
        if suffix == ".npy":
            np.save(file, rows, allow_pickle=False)
        else:
            delimiter = {".csv": ",", ".tsv": "\t", ".txt": ""}[suffix]
            file.write(_header(shots.names[: bits.shape[1]], delimiter) + _rows_text(rows, delimiter))
    return order


def _ordered(bits: np.ndarray, order: str) -> np.ndarray:
    return np.ascontiguousarray(bits[:, ::-1] if order == "qiskit" else bits, dtype=np.uint8)


def _npy_bits(path: StrPath, content: bytes, widths: Sequence[int]) -> np.ndarray:
    try:
        array = np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
    except (ValueError, EOFError, MemoryError, OverflowError) as error:
        pickled = "allow_pickle" in str(error)
        cause = "holds pickled objects; save an array of numbers" if pickled else "is cut off, or is not an NPY file"
        raise InputError(f"{path}: the file {cause}") from None
    return _checked(path, array, widths)


def _checked(path: StrPath, rows: Any, widths: Sequence[int]) -> np.ndarray:
    try:
        bits = as_bits(rows, widths)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not len(bits):
        raise InputError(f"{path}: the file holds no shots")
    return bits


def _json_shots(source: Source, widths: Sequence[int]) -> tuple[Kind, np.ndarray, np.ndarray | None]:
    """Counts, a list of bitstrings as Qiskit gives it, or a list of rows."""
    content = _json(source)
    if isinstance(content, tuple) and isinstance(dict(content).get("counts"), tuple):
        if sum(key == "counts" for key, _ in content) > 1:
            raise source.error(None, "the key 'counts' occurs twice; keep one")
        content = dict(content)["counts"]
    if isinstance(content, list) and all(isinstance(key, str) for key in content):
        content = tuple((key, 1) for key in content)
    if isinstance(content, list):
        return "rows", _checked(source.path, content, widths), None
    if not isinstance(content, tuple):
        raise source.error(None, 'expected counts, such as {"011": 5}')
    counts = [_count(source, key, count) for key, count in content]
    if not 0 < sum(counts) <= MAX_SHOTS:
        raise source.error(None, "the file holds more than 2^53 shots" if any(counts) else "the file holds no shots")
    bits, times = _key_bits(source, [key for key, _ in content], widths), np.array(counts, dtype=np.int64)
    return "counts", bits[times > 0], times[times > 0]


def _json(source: Source) -> Any:
    """Objects become tuples of pairs, since a dict would lose the shots of a repeated key."""
    try:
        return json.loads(source.text, object_pairs_hook=tuple)
    except json.JSONDecodeError as error:
        raise source.error(error.lineno, f"not valid JSON at column {error.colno}: {error.msg}") from None
    except (ValueError, RecursionError):
        raise source.error(None, "the JSON is nested too deeply, or has a number that is too long") from None


def _count(source: Source, key: str, count: Any) -> int:
    if type(count) is float and count.is_integer():
        count = int(count)
    if type(count) is not int or count < 0:
        found = "an object" if isinstance(count, tuple) else json.dumps(count)[:40]
        raise source.error(None, f"the count of {quoted(key)} must be a whole number of shots, not {found}")
    return count


def _key_bits(source: Source, keys: list[str], widths: Sequence[int]) -> np.ndarray:
    strings = ["".join(key.lower().split()).removeprefix("0b") for key in keys]
    values = {string: int(string, 16) for string in strings if re.fullmatch(r"0x[0-9a-f]+", string)}
    width = next((len(string) for string in strings if string not in values), None)
    if width is None:
        width = _hex_width(source, max(values.values()).bit_length(), widths)
    if width * len(keys) > 8 * MAX_SHOT_BYTES:
        raise source.error(None, f"the file holds too many bits; the limit is {8 * MAX_SHOT_BYTES:,}")
    strings = [f"{values[string]:0{width}b}" if string in values else string for string in strings]
    for key, string in zip(keys, strings, strict=True):
        if string.strip("01"):
            raise source.error(None, f"the key {quoted(key)} is neither bits nor a hexadecimal number such as 0x1f")
        if len(string) != width or width not in widths:
            expected = width if width in widths else " or ".join(map(str, dict.fromkeys(widths)))
            raise source.error(None, f"the key {quoted(key)} has {len(string)} bits, not {expected}")
    return np.frombuffer("".join(strings).encode(), dtype=np.uint8).reshape(-1, width) - ord("0")


def _hex_width(source: Source, needed: int, widths: Sequence[int]) -> int:
    """The narrowest that fits: slack that is left out is recomputed, but slack taken for zero would be repaired."""
    fits = sorted({width for width in widths if width >= needed}) or [max(widths)]
    if len(fits) > 1:
        source.note(None, f"hexadecimal keys do not show their width; read as {fits[0]} bits, not {fits[-1]}")
    return fits[0]


def _counts_text(bits: np.ndarray, counts: np.ndarray) -> str:
    merged: Counter[str] = Counter()
    for string, count in zip(_rows_text(bits, "").decode().split(), counts.tolist(), strict=True):
        merged[string] += count
    return json.dumps(+merged, indent=1) + "\n"


def _header(names: Sequence[str], delimiter: str) -> bytes:
    text = io.StringIO()
    if names and delimiter:
        # A spreadsheet would run some names as formulas.
        cells = [f"'{name}" if name.startswith(("=", "+", "-", "@")) else name for name in names]
        csv.writer(text, delimiter=delimiter, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


def _rows_text(rows: np.ndarray, delimiter: str) -> bytes:
    step, width = 1 + len(delimiter), rows.shape[1]
    text = np.full((len(rows), step * (width - 1) + 2), ord(delimiter or "\n"), dtype=np.uint8)
    text[:, :-1:step] = rows + ord("0")
    text[:, -1] = ord("\n")
    return text.tobytes()
