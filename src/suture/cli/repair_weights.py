"""Read --flip-rates and --prior: numbers on the command line or in a file, by position, by name or by qubit."""

import io
import math
import os
import re
import warnings
from collections import Counter
from itertools import takewhile, zip_longest
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.problems.readers.source import Source, decode, quoted, read_bytes
from suture.shots.arrays import read_npy
from suture.shots.cells import COMMENT, lines_of, split
from suture.shots.columns import label_numbers, matches, names_all
from suture.shots.documents import Repeated, is_document, read_document
from suture.shots.records import Request

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?\s*%?")
_REST = "*"
_READ_ZERO = re.compile(r"(meas|read)0.*1|^[a-z]*prep[a-z]*1(meas|read)0|^p0?(given)1$|^p1to0$|^1to0$")
"""Headers of P(read 0 | 1), which IBM's calibration tables put first."""
_UNIT = re.compile(r"\W*(n/?a|none|units?|percent|fraction|prob(ability)?|unitless|dimensionless)?\W*", re.IGNORECASE)

Entry = tuple[str | None, list[Any]]
"""A variable's name, if it has one, and its one or two numbers."""


def read_probabilities(given: str, option: str, request: Request, width: int, columns: int) -> np.ndarray:
    """The probabilities of `width` bits, as (width, columns). Where there are two columns, one number fills both.

    >>> request = Request(widths=(2,), names=("a", "b"))
    >>> read_probabilities("b=0.1:0.2,*=1%", "--flip-rates", request, 2, 2).tolist()
    [[0.01, 0.01], [0.1, 0.2]]
    """
    inline = not os.path.lexists(given) and ("=" in given or _NUMBER.fullmatch(re.split("[,:; ]", given.strip())[0]))
    content = b"" if inline else read_bytes(given)
    source = None if inline or content.startswith(b"\x93NUMPY") else decode(given, content)
    document = read_document(source) if source and (is_document(source) or source.text.lstrip()[0] == "[") else None
    try:
        if inline:
            entries = _inline(given)
        elif source and document is None:
            entries = _table(source, request)
        else:
            entries = _data(document if source else read_npy(io.BytesIO(content)).tolist())
        rows = [_probabilities(entry, place, columns) for place, entry in enumerate(entries)]
        return _arranged([name for name, _ in entries], rows, request, width, columns)
    except InputError as error:
        raise InputError(f"{option if inline else given}: {error}") from None


def _inline(text: str) -> list[Entry]:
    entries = [cell.rpartition("=") for cell in split(text, ";" if ";" in text else "," if "," in text else " ")]
    return [(name.strip() or None, numbers.split(":")) for name, _, numbers in entries]


def _data(data: Any) -> list[Entry]:
    while isinstance(data, dict) and set(data) in ({"flip_rates"}, {"prior"}, {"occupancies"}):
        (data,) = data.values()
    pairs = data.pairs if isinstance(data, Repeated) else data.items() if isinstance(data, dict) else None
    named = pairs if pairs is not None else [(None, each) for each in (data if isinstance(data, list) else [data])]
    return [(name, value if isinstance(value, list) else [value]) for name, value in named]


def _table(source: Source, request: Request) -> list[Entry]:
    """A line for each variable, perhaps after its name or its number; or a column for each, perhaps under its name."""
    lines = [text for _, text in lines_of(1, source.text)]
    rows = [split(re.sub(r"\s*=\s*|:\s+", "\t", COMMENT.sub("", text, 1))) for text in lines if not COMMENT.match(text)]
    above: list[list[str]] = []
    while rows and not any(map(_NUMBER.fullmatch, rows[0])) and not _is_entry(rows[0], request):
        above.append(rows.pop(0))
    for cells in (split(text[1:]) for text in takewhile(COMMENT.match, lines)):  # NumPy writes its header so.
        if rows and len(cells) == len(rows[0]) and any(_says(cells, request)[:2]):
            above.insert(0, cells)
    header = max(reversed(above), key=lambda cells: _says(cells, request), default=[])
    if rows and rows[0] in (["", "0"], ["", "0", "1"]):
        rows.pop(0)  # pandas numbers unnamed columns.
    if not rows:
        raise InputError("the file holds no numbers")
    for cells in above:
        percent = [at for at, cell in enumerate(cells) if re.search(r"(?<!\d)%|percent", cell.lower())]
        for row in rows if len(cells) == len(header) or all(map(_UNIT.fullmatch, cells)) else ():
            row[:] = [f"{cell}%" if at in percent and cell[-1:].isdigit() else cell for at, cell in enumerate(row)]
    if len(matches(header, request)) > 1:
        if any(len(row) != len(header) for row in rows):
            raise InputError(f"each line must have a number for each of the header's {len(header)} names")
        entries: list[Entry] = [(name, numbers) for name, *numbers in zip(header, *rows, strict=True) if name]
        labels = [row[0] for row in rows if not header[0] and not row[0].isdecimal()]
        return _directed(source, entries, labels)
    if header and all(len(row) <= len(header) for row in rows):
        header, rows = _names_and_numbers(header, rows, request)
    if len(rows) == 1 and all(map(_NUMBER.fullmatch, rows[0])) and not any(map(_is_read_zero, header)):
        return [(None, [cell]) for cell in rows[0]]
    first = [row[0] for row in rows]
    indexed = all(cell.isdecimal() for cell in first) and len(set(first)) == len(rows) and len(rows[0]) > 1
    labelled = indexed or not all(map(_NUMBER.fullmatch, first))
    entries = [(row[0], row[1:]) if labelled and len(row) > 1 else (None, row) for row in rows]
    return _directed(source, entries, header[-2:])


def _directed(source: Source, entries: list[Entry], labels: list[str]) -> list[Entry]:
    """Pairs with P(read 1 | 0) first, by their two labels."""
    if len(labels) != 2 or len(entries[0][1]) != 2:
        return entries
    if _is_read_zero(labels[0]) or _is_read_one(labels[1]):
        entries, labels = [(name, numbers[::-1]) for name, numbers in entries], labels[::-1]
    if not (_is_read_one(labels[0]) and _is_read_zero(labels[1])):
        # Tools disagree on whether p01 is from 0 to 1, or 0 given 1.
        rising, falling = map(quoted, labels)
        warnings.warn(f"{source.path}: {rising} is read as P(read 1 | 0), and {falling} as P(read 0 | 1)", stacklevel=1)
    return entries


def _is_read_zero(label: str) -> bool:
    words = re.sub("->|→", "to", label.lower().replace("|", "given"))
    return bool(_READ_ZERO.search(re.sub(r"[^a-z0-9]", "", words)))


def _is_read_one(label: str) -> bool:
    return _is_read_zero(label.translate(str.maketrans("01", "10")))


def _says(cells: list[str], request: Request) -> tuple[bool, ...]:
    """How much a line above the numbers says about their columns. The others are titles and units."""
    named, directed = len(matches(cells, request)) > 1, len(cells) > 1 and any(map(_is_read_zero, cells))
    return named, directed, not all(map(_UNIT.fullmatch, cells))


def _names_and_numbers(header: list[str], rows: list[list[str]], request: Request) -> tuple[list[str], list[list[str]]]:
    """The table with the variables' names in front, and without its columns of remarks."""
    columns = list(zip_longest(*rows, fillvalue=""))
    words = [at for at, cells in enumerate(columns) if not any(map(_NUMBER.fullmatch, cells))]
    named = [at for at in words if matches(sorted(set(columns[at])), request) or at == 0]
    kept = named[-1:] + [at for at in range(len(columns)) if at not in words]
    return [header[at] for at in kept], [[columns[at][row] for at in kept] for row in range(len(rows))]


def _is_entry(cells: list[str], request: Request) -> bool:
    """A variable with something else than a number is a fault, and no header."""
    return cells[0][:1].isdigit() or (len(cells) > 1 and list(matches(cells, request).values()) == [0])


def _probabilities(entry: Entry, place: int, columns: int) -> list[float]:
    name, values = entry
    owner = f"entry {place + 1}" if name is None else quoted(name)
    if not 0 < len(values) <= columns:
        raise InputError(f"{owner} has {len(values)} numbers, not one{' or two' * (columns > 1)}")
    numbers = []
    for value in values:
        text = str(value).strip()
        number = float(text.rstrip("%").replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan
        numbers.append(number / (100 if text.endswith("%") else 1))
        # Occupancies from an eigensolver overshoot 0 and 1 by a few last bits.
        if not -1e-9 <= numbers[-1] <= 1 + 1e-9:
            raise InputError(f"{owner} must be a probability from 0 to 1, not {quoted(text)}")
    return numbers * (columns // len(numbers))


def _arranged(
    labels: list[str | None], rows: list[list[float]], request: Request, width: int, columns: int
) -> np.ndarray:
    """A prior may leave out the slack."""
    needed = width if columns > 1 else request.decisions
    if None in labels and any(labels):
        raise InputError("either all entries have a name, or none")
    if twice := [name for name, times in Counter(labels).items() if name and times > 1]:
        raise InputError(f"{quoted(twice[0])} is given twice")
    named = any(labels) and names_all(matches(list(map(str, labels)), request), request)
    if request.qubits and columns > 1 and not named:
        # Numbered lines are a device's qubits, and so are more lines than there are variables.
        numbers = label_numbers(list(map(str, labels))) or range(len(rows) * (len(rows) > width and not any(labels)))
        by_qubit = dict(zip(numbers, rows, strict=False))
        if all(qubit in by_qubit for qubit in request.qubits.places[:width]):
            return np.array([by_qubit[qubit] for qubit in request.qubits.places[:width]])
    if not any(labels) or (_is_numbered(labels) and not named):
        rows = [rows[at] for at in np.argsort([int(label or 0) for label in labels], kind="stable")]
        rows = rows * width if len(rows) == 1 else rows
        if len(rows) < needed or not request.holds(len(rows)):
            pair = "; write one pair for all bits as 0.01:0.05" * (len(rows) == columns == 2)
            raise InputError(f"there are {len(rows)} entries, but the shots have {width} bits{pair}")
        return np.array(rows[:width])
    names = list(map(str, labels))
    found = matches(names, request)
    taken = set(found.values())
    if stranger := next((name for at, name in enumerate(names) if at not in taken and name != _REST), ""):
        raise InputError(f"{quoted(stranger)} is not a variable; the model's are like {quoted(request.names[0])}")
    owners = {column: integer.name for integer in request.integers for column in integer.columns}
    rest = names.index(_REST) if _REST in names else None
    places = [found.get(name, found.get(owners.get(at, name), rest)) for at, name in enumerate(request.names[:width])]
    if None in places[:needed]:
        missing = quoted(request.names[places.index(None)])
        raise InputError(f"there is no entry for {missing}; add one, or one named {_REST} for all the rest")
    return np.array([[0.5] if place is None else rows[place] for place in places])


def _is_numbered(labels: list[str | None]) -> bool:
    return set(labels) == set(map(str, range(len(labels))))
