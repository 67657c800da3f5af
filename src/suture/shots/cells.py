"""Split a text file into lines and cells, a stretch at a time, so that a large file takes little extra memory."""

import csv
import re
from collections.abc import Iterator
from functools import lru_cache

from suture.problems.readers.source import Source

Line = tuple[int, str]

# A spreadsheet's error, such as #DIV/0! or ####, is a cell and no comment.
COMMENT = re.compile(r"(?<!#)#(?![A-Z][A-Z/0]*[!?]?(?:[,;|\t]|$)|#+[,;|\t]).*")

_CHUNK = 2**18
_MAX_LINE = 2**24
_SKIPPED = re.compile(r"""[\s,;|"]*$|"?sep=."?$|```\w*\s*$|[-+:|\s]*---[-+:|\s]*$""", re.IGNORECASE)
_BRACKETS = r"\[[^\[\]\"]*\]|\([^()\"]*\)"
_NUMBER = re.compile(r"[-+]?\d{1,18}([.,]\d*)?([eE][-+]?\d{1,2})?")


def chunks(source: Source, start: int) -> Iterator[Line]:
    """Stretches of whole lines after line `start`, each with the number of its first line.

    >>> list(chunks(Source("s.txt", "a\\nb\\nc"), 1))
    [(2, 'b\\nc\\n')]
    """
    text, position, line = source.text, 0, start + 1
    for _ in range(start):
        position = text.find("\n", position) + 1 or len(text)
    while position < len(text):
        end = text.find("\n", position + _CHUNK) + 1 or len(text)
        chunk = text[position:end]
        if len(chunk) > _CHUNK + _MAX_LINE:
            raise source.error(line + chunk.count("\n", 0, -1), "the line is too long; the limit is 16 MiB")
        yield line, chunk if chunk.endswith("\n") else chunk + "\n"
        position, line = end, line + chunk.count("\n")


def lines_of(first: int, chunk: str) -> Iterator[Line]:
    """The numbered lines of a stretch, without those that are empty or only rule a table.

    >>> list(lines_of(7, "a\\n,,\\n b\\n"))
    [(7, 'a'), (9, 'b')]
    """
    return ((line, text.strip(" ")) for line, text in enumerate(chunk.split("\n"), first) if not _SKIPPED.match(text))


def delimiter_of(text: str) -> str:
    """The line's delimiter. One inside quotes, or inside the brackets of a name such as x[1,2], does not count.

    >>> delimiter_of("x[1,2] y"), delimiter_of("0,5;1")
    (' ', ';')
    """
    bare = re.sub(rf'"[^"]*"|{_BRACKETS}|\|[01 ]+[>⟩]', "", text) if _is_intricate(text) or "|" in text else text
    found = next((mark for mark in "\t;|," if mark in bare), " ")
    return ":" if found in " ," and re.fullmatch(r"[^:,]*:\s*[-\d.eE%]+,?", bare) else found


def _is_intricate(text: str) -> bool:
    return '"' in text or "[" in text or "(" in text


def unclosed(text: str, delimiter: str) -> bool:
    """Whether a quoted cell runs on into the next line.

    >>> unclosed('1,"so', ","), unclosed('1,5" disk', ",")
    (True, False)
    """
    return text.count('"') % 2 == 1 and bool(re.search(rf'(^|{re.escape(delimiter)}) *"([^"]|"")*+$', text))


def split(text: str, delimiter: str | None = None) -> list[str]:
    """The cells of a line, without their quotes and without empty ones at its end.

    >>> split('"a", x[1,2],,')
    ['a', 'x[1,2]']
    """
    delimiter, text = delimiter or delimiter_of(text), text.strip(" ")
    if delimiter == ":":
        text = text.removesuffix(",")
    if not _is_intricate(text):
        cells = text.split(None if delimiter == " " else delimiter)
    else:
        masked = re.sub(_BRACKETS, lambda index: index[0].replace(delimiter, "\0"), text)
        try:
            cells = next(csv.reader([masked], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [text]
        # A spreadsheet keeps the zeros of ="0101".
        cells = [re.sub(r'^="(\d+)"$', r"\1", cell.replace("\0", delimiter)) for cell in cells]
    cells = [cell.strip().strip("'") for cell in cells]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells or [""]


@lru_cache(maxsize=4096)
def cell_number(cell: str) -> int | None:
    """The whole number in a cell, however a program or a spreadsheet has spelt it.

    >>> [cell_number(cell) for cell in ("1.0e+00", "FALSE", "-1,0", "0.5")]
    [1, 0, -1, None]
    """
    if cell.lower() in ("false", "true"):
        return int(cell.lower() == "true")
    number = float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else 0.5
    return int(number) if number.is_integer() and abs(number) <= 2**53 else None
