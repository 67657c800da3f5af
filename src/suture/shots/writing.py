"""Write shots as counts or as rows."""

import csv
import io
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from suture._base.errors import InputError
from suture._base.storage import StrPath, atomic
from suture.shots.records import ShotFile

SUFFIXES = (".json", ".csv", ".tsv", ".txt", ".npy")
MAX_WRITTEN_BYTES = 2**30

_BITS_AT_ONCE = 2**24


def check_out(path: StrPath, shots: int = 0, width: int = 0) -> str:
    """Refuse a file that could not be written, and return its suffix.

    >>> check_out("repaired.CSV", 1000, 50)
    '.csv'
    """
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: the name of a shot file must end in one of {', '.join(SUFFIXES)}")
    if suffix != ".json" and shots * (2 * width + 1) > MAX_WRITTEN_BYTES:
        raise InputError(f"{path}: {shots:,} shots are too many to write as rows; write counts, as .json")
    return suffix


def write_shots(path: StrPath, shots: ShotFile) -> str:
    """Write in the format of the extension, so that the file reads back in the bit order that the user chose, if any.

    Returns the bit order.
    """
    suffix = check_out(path, int(shots.counts.sum()), shots.bits.shape[1])
    order = shots.order if shots.basis == "option" else "qiskit" if suffix == ".json" else "variables"
    bits = shots.bits[:, ::-1] if order == "qiskit" else shots.bits
    with atomic(path) as scratch, scratch.open("wb") as file:
        if suffix == ".json":
            with io.TextIOWrapper(file, encoding="ascii", newline="") as text:
                json.dump(tally(bits, shots.counts), text, indent=1)
                text.write("\n")
            return order
        rows = np.repeat(bits, shots.counts, axis=0)
        if suffix == ".npy":
            np.save(file, np.ascontiguousarray(rows), allow_pickle=False)
            return order
        delimiter = {".csv": ",", ".tsv": "\t", ".txt": ""}[suffix]
        file.write(_header(shots.names[: bits.shape[1]], delimiter))
        file.writelines(_rows_text(rows[part], delimiter) for part in stretches(rows))
    return order


def tally(bits: np.ndarray, counts: np.ndarray | None = None) -> dict[str, int]:
    """How often each row occurs, keyed by its digits from column 0 on, in the order of first occurrence.

    >>> tally(np.array([[1, 0], [0, 1], [1, 0]], dtype=np.uint8))
    {'10': 2, '01': 1}
    """
    found: Counter[str] = Counter()
    for part in stretches(bits):
        times = np.ones(len(bits[part]), dtype=np.int64) if counts is None else counts[part]
        rows, times = bits[part][times > 0], times[times > 0]
        size = (rows.shape[1] + 7) // 8
        packed = np.zeros((len(rows), max(8, size)), dtype=np.uint8)
        packed[:, :size] = np.packbits(rows, axis=1)
        keys = packed.view(np.uint64 if size <= 8 else f"V{size}").ravel()
        _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        totals = np.bincount(places, times)[order].astype(np.int64).tolist()
        found.update(dict(zip(_rows_text(rows[firsts[order]], "").decode().split(), totals, strict=True)))
    return dict(found)


def stretches(bits: np.ndarray) -> Iterator[slice]:
    """Slices of (S, n) rows that are small enough to be copied a few times.

    >>> len(list(stretches(np.empty((2**20, 64), dtype=np.uint8))))
    4
    """
    step = max(1, _BITS_AT_ONCE // max(64, bits.shape[1]))
    return (slice(first, first + step) for first in range(0, len(bits), step))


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
