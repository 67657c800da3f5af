"""Rows of bits as text or CSV, with or without a header."""

import csv
import re
from collections.abc import Sequence

import numpy as np

from suture.problems.readers.source import Source, quoted

_PLAIN = re.compile(r"[01]+|[01]([,;\t ])[01](?:\1[01])*+")
_SKIPPED = re.compile(r"""[\s,;|"]*$|"?sep=."?$""", re.IGNORECASE)
# A spreadsheet's error, such as #DIV/0! or ####, is a cell and no comment.
_COMMENT = re.compile(r"(?<!#)#(?![A-Z][A-Z/0]*[!?]?(?:[,;|\t]|$)|#+[,;|\t]).*")
_DECIMAL = re.compile(r"[-+]?[01](\.\d*)?([eE][-+]?\d+)?")
_MAX_TITLE_LINES = 100
_WORDS = {"0": "0", "1": "1", "false": "0", "true": "1"}


def read_rows(source: Source, widths: Sequence[int], names: Sequence[str]) -> tuple[np.ndarray, bool]:
    """The bits, and whether a header of `names` has put them in the variables' order."""
    lines = [(line, text.strip(" ")) for line, text in source.lines() if not _SKIPPED.match(text)]
    header, body = _split_header(source, lines, names)
    indexed = bool(header) and not header[0]  # The index that pandas and R write has no name.
    strings = [(line, _bits(source, line, text, indexed)) for line, text in body if not _COMMENT.match(text)]
    if not strings:
        raise source.error(source.last_line, "the file holds no shots")
    columns = _columns(header[indexed:], names)
    width = len(strings[0][1])
    allowed = [len(columns)] if columns else [width] if width in widths else list(dict.fromkeys(widths))
    for line, string in strings:
        if len(string) not in allowed:
            raise source.error(line, f"the shot has {len(string)} bits, not {' or '.join(map(str, allowed))}")
    if columns and (width not in widths or max(columns) >= width):
        missing = next(name for column, name in enumerate(names) if column not in columns)
        raise source.error(None, f"the header has no column for {quoted(missing)}")
    bits = np.frombuffer("".join(string for _, string in strings).encode(), dtype=np.uint8).reshape(-1, width)
    return (bits[:, np.argsort(columns)] if columns else bits) - ord("0"), bool(columns)


def _split_header(
    source: Source, lines: list[tuple[int, str]], names: Sequence[str]
) -> tuple[list[str], list[tuple[int, str]]]:
    """The header's cells, if there is one, and the lines below. A header of names may have a title above it."""
    for index, (_, text) in enumerate(lines):
        cells = _cells(text.removeprefix("#"))  # NumPy writes its header as a comment.
        if not _COMMENT.match(text) and (_is_shot(cells) or index > _MAX_TITLE_LINES):
            break
        if _columns(cells[not cells[0] :], names) and (len(cells) > 1 or not _COMMENT.match(text)):
            return cells, lines[index + 1 :]
    body = [(line, text) for line, text in lines if not _COMMENT.match(text)]
    cells = _cells(body[0][1]) if body else []
    labels = cells[1:] if cells and not cells[0] else cells
    if len(labels) + (labels != cells) > 2 and labels == [str(column) for column in range(len(labels))]:
        return cells, body[1:]  # The numbers that pandas gives to unnamed columns.
    if not labels or any(label[:1].isdigit() or _bit(label) for label in labels):
        return [], body
    _check_unmatched(source, body[0][0], labels, names)
    return cells, body[1:]


def _check_unmatched(source: Source, line: int, labels: list[str], names: Sequence[str]) -> None:
    """A header that names some variables must name them all. One that names none says nothing about the order."""
    known = {name.casefold() for name in names}
    strangers = [label for label in labels if label.casefold() not in known]
    if not strangers:
        raise source.error(line, "the header names a variable twice")
    if len(strangers) < len(labels):
        raise source.error(line, f"the header's {quoted(strangers[0])} is not a variable; rename or remove it")
    source.note(line, "skipped a header that names none of the variables; bits are taken by their position")


def _columns(labels: list[str], names: Sequence[str]) -> list[int]:
    """The variable of each label, or nothing unless all are different variables. Case counts only where it must."""
    for spelling in (str, str.casefold):
        known = {spelling(name): column for column, name in enumerate(names)}
        columns = [known[spelling(label)] for label in labels if spelling(label) in known]
        if len(known) == len(names) and len(set(columns)) == len(labels):
            return columns
    return []


def _cells(text: str) -> list[str]:
    """Split at the line's delimiter, but not inside quotes or inside the brackets of a name such as x[1,2]."""
    bare = re.sub(r'"[^"]*"|(?<=\w)(\[[^\]]*\]|\([^)]*\))', "", text)
    delimiter = next((mark for mark in "\t;|," if mark in bare), " ")
    masked = re.sub(r"(?<=\w)(\[[^\]\"]*\]|\([^)\"]*\))", lambda index: index[0].replace(delimiter, "\0"), text)
    try:
        cells = next(csv.reader([masked.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = [text]
    cells = [cell.replace("\0", delimiter).strip().strip("'") for cell in cells]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells or [""]


def _is_shot(cells: list[str]) -> bool:
    return all(_bit(cell) or (cell and not cell.strip("01 ")) for cell in cells)


def _bit(cell: str) -> str | None:
    """'0' or '1', however a program or a spreadsheet has spelt it."""
    if cell.lower() in _WORDS:
        return _WORDS[cell.lower()]
    decimal = cell.replace(",", ".")
    if _DECIMAL.fullmatch(decimal):
        return {0.0: "0", 1.0: "1"}.get(float(decimal))
    return None


def _bits(source: Source, line: int, text: str, indexed: bool) -> str:
    plain = None if indexed else _PLAIN.fullmatch(text)
    if plain:
        return text[::2] if plain[1] else text
    cells = _cells(_COMMENT.sub("", text, 1).strip(" []"))[indexed:]
    joined = "".join("".join(cells).split())
    # Spaces may divide registers, but between other delimiters a cell is one bit.
    if not joined.strip("01") and (len(cells) == 1 or not re.search(r"[\t;|,]", text.strip())):
        return joined
    bits = [_bit(cell) for cell in cells]
    if None in bits:
        column = bits.index(None)
        raise source.error(line, f"expected 0 or 1 in column {column + 1 + indexed}, found {quoted(cells[column])}")
    return "".join(map(str, bits))
