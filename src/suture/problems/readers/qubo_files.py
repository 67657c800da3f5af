"""A QUBO as lines of i, j and weight: a table, or with the header of dimod's COO, qbsolv or Matrix Market."""

import csv
import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from suture.problems.model import Problem
from suture.problems.readers.qubos import from_products
from suture.problems.readers.source import COMMENT, LIMITS, NUMBER, Source, quoted

_COMMENT = re.compile(rf"{COMMENT}|%|c(\s+(?!\S+\s+\S*\d$)|$)|\"?sep=")
"""qbsolv's comments start with c, which may also be the name of a variable."""
_WEIGHT = re.compile(r"weights?|w|values?|val|bias(es)?|coef+(icient)?s?|q(_?ij)?", re.IGNORECASE)
_VARTYPE = re.compile(r"^[ \t\"]*#.*\bvartype\s*[=:]\s*(SPIN|BINARY)", re.IGNORECASE | re.MULTILINE)
_INDEXED = re.compile(r'("")?[,;\t]')
"""pandas and R write the numbers of the rows under an empty heading."""
_NUMBERED = re.compile(r"([,;\t])?0[,;\t]1[,;\t]2\n")
"""pandas' header for columns without names, with or without its index."""
_TRIPLE = re.compile(r"\s*(\d[\d.e+]*[\s,;]+){2}[-+]?[\d.][\d.,eE+-]*\s*")
_MOST_TITLES = 5
_GLANCE = 1000
_MATRIX_MARKET = re.compile(r"%%MatrixMarket\s+(.*)", re.IGNORECASE)

HEADING = re.compile(r"\s*(%%MatrixMarket|#\s*vartype\s*[=:])|(?:c.*\n|\n)*+p\s+qubo\b", re.IGNORECASE)
"""How the files start that say what they are."""

_Line = tuple[int, list[str]]


@dataclass
class _Header:
    first: int | None = None
    """The number of the first variable."""
    variables: int | None = None
    entries: int | None = None
    mirrored: bool = False
    """Whether each line off the diagonal also stands for its mirror image."""
    places: list[int] = field(default_factory=lambda: [0, 1, 2])
    """The cells of i, j and the weight."""
    titles: list[_Line] = field(default_factory=list)


def holds_triples(source: Source) -> bool:
    """Whether the first lines are i, j and weight in numbers, but for a heading.

    >>> holds_triples(Source("q.txt", "0 1 -2.5")), holds_triples(Source("q.txt", "0 1"))
    (True, False)
    """
    lines = list(islice((text for _, text in source.lines() if text.strip() and not _COMMENT.match(text)), _GLANCE))
    return bool(lines) and all(map(_TRIPLE.fullmatch, lines[1:] or lines))


def read_qubo(source: Source, numbered_from: int | None = None) -> Problem:
    r"""Minimise the sum of weight * x[i] * x[j] over the lines.

    >>> read_qubo(Source("q.csv", "i,j,weight\n0,0,-1\n0,1,2\n")).terms
    ((-1.0, (0,)), (2.0, (0, 1)))
    """
    if numbered_from not in (None, 0, 1):
        raise source.error(None, f"numbered_from must be 0 or 1, not {numbered_from!r}")
    rest = _cells(source)
    lines = list(islice(rest, _MOST_TITLES))
    header = _take_header(source, lines)
    if not lines:
        raise source.error(source.last_line, "there are no lines of i, j and weight")
    _check_size(source, lines[0][0], header.places)
    lines += rest
    if header.entries not in (None, len(lines)):
        raise source.error(None, f"the header promises {header.entries:,} entries, and there are {len(lines):,}")
    entries = []
    for line, cells in lines:
        if len(cells) != max(header.places) + 1:
            matrix = "; give a whole matrix to as_problem in Python" * (len(cells) == len(lines) > 3)
            raise source.error(line, f"expected i, j and a weight, found {quoted(' '.join(cells))}{matrix}")
        one, other, weight = (cells[place] for place in header.places)
        entries.append((line, one, other, _weight(source, line, weight)))
    label = _labels(source, entries)
    for line, cells in header.titles:
        paired = cells[1:] and all(cell in label or NUMBER.fullmatch(cell) for cell in cells[:2])
        if paired and not any(map(_WEIGHT.fullmatch, cells[2:])):  # An entry that has lost its weight is no title.
            raise source.error(line, f"expected i, j and a weight, found {quoted(' '.join(cells))}")
    labels: Sequence[Hashable] = list(dict.fromkeys(label.values()))
    if isinstance(labels[0], int):
        labels = _numbers(source, {*labels}, header, numbered_from)  # type: ignore[arg-type]
    elif numbered_from is not None:
        raise source.error(None, "'numbered_from' does not apply, since the variables have names")
    products = [
        ((label[one], label[other]), weight * (2 if header.mirrored and label[one] != label[other] else 1))
        for _, one, other, weight in entries
    ]
    vartype = _VARTYPE.search(source.text)
    if not vartype:  # dimod never ends its last line.
        source.note_open_end()
    return from_products(source, labels, products, int(bool(vartype and vartype[1].upper() == "SPIN")), "mention")


def _check_size(source: Source, first: int, places: list[int]) -> None:
    """Count the distinct pairs from line `first` on, several times faster than they can be read."""
    if source.text.count("\n") < LIMITS["objective terms"]:
        return
    cells = (r"([^\s,;|]++)" if place in places[:2] else r"[^\s,;|]++" for place in range(max(places) + 1))
    entry = re.compile(r"^[ \t]*+(?![#%]|c\s)" + r"[ \t,;|]++".join(cells), re.MULTILINE)
    pairs = entry.findall(source.text.split("\n", first - 1)[-1])
    source.limit(None, "objective terms", len({f"{i} {j}" if i < j else f"{j} {i}" for i, j in pairs}))


def _weight(source: Source, line: int, word: str) -> float:
    if "," in word and "." not in word:
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", word):
            raise source.error(line, f"the comma in {quoted(word)} may mark decimals or thousands; write a point")
        word = word.replace(",", ".")
    if not NUMBER.fullmatch(word):
        raise source.error(line, f"expected a weight, found {quoted(word)}")
    return source.cost(line, float(word.lower().replace("d", "e")))


def _cells(source: Source) -> Iterator[_Line]:
    """The last line decides what parts the cells, since a title may come first."""
    texts = source.text.split("\n")
    bare = re.sub(r'"[^"]*"|\[[^\]]*\]', "x", next(filter(_is_filled, reversed(texts)), "").strip())
    mark = next((mark for mark in ";\t|," if bare.count(mark) >= 2), None)
    for line, text in enumerate(texts, 1):
        if not _is_filled(text):
            continue
        cells = text.split(mark if mark and mark in text else None)
        if mark and '"' in text:
            try:
                cells = next(csv.reader([text], delimiter=mark, skipinitialspace=True))
            except csv.Error as error:
                raise source.error(line, str(error)) from None
        if cells := [cell for cell in map(str.strip, cells) if cell]:
            yield line, cells


def _is_filled(text: str) -> bool:
    return bool(text.strip(' \t,;"')) and not _COMMENT.match(text.strip())


def _take_header(source: Source, lines: list[_Line]) -> _Header:
    """Remove what comes before the entries, and return what it says."""
    header = _Header()
    if not lines:
        return header
    line, cells = lines[0]
    if banner := _MATRIX_MARKET.match(source.text.lstrip()):
        kind = re.fullmatch(r"matrix\s+coordinate\s+(?:real|integer)\s+(general|symmetric)\s*", banner[1].lower())
        if not kind or len(cells) != 3 or cells[0] != cells[1]:
            raise source.error(1, "the matrix must be square, in coordinates, real, and general or symmetric")
        sizes = [source.whole(line, cell, "a size") for cell in cells]
        header = _Header(1, sizes[0], sizes[2], kind[1] == "symmetric")
    elif cells[:2] == ["p", "qubo"] and len(cells) == 6:
        sizes = [source.whole(line, cell, "a size") for cell in cells[3:]]
        header = _Header(0, sizes[0], sizes[1] + sizes[2])
    elif len(cells) == 2 and all(map(str.isdecimal, cells)):
        header.variables, header.entries = (source.whole(line, cell, "a size") for cell in cells)
        source.note(line, "each line counts once and the sum is minimised, but some libraries mean otherwise")
    elif (numbered := _NUMBERED.match(source.text)) and numbered[1]:
        header.places = [1, 2, 3]
    else:
        if numbered:
            source.note(line, "0,1,2 is read as an entry; if it is pandas' header, delete it or write i,j,weight")
        titles = next((count for count, (_, cells) in enumerate(lines) if _is_entry(cells)), 0)
        names = lines[titles - 1][1] if titles else []
        weights = [place for place, name in enumerate(names) if _WEIGHT.fullmatch(name)]
        if len(names) == 3 and len(weights) == 1:
            header.places = [*sorted({0, 1, 2} - {*weights}), *weights]
        if len(names) == 3 and _INDEXED.match(source.text) and len(lines[titles][1]) == 4:
            header.places = [place + 1 for place in header.places]
        header.titles = lines[:titles]
        del lines[:titles]
        return header
    del lines[0]
    return header


def _is_entry(cells: list[str]) -> bool:
    return len(cells) >= 3 and any(NUMBER.fullmatch(cell.replace(",", ".")) for cell in (cells[0], cells[-1]))


def _labels(source: Source, entries: list[tuple[int, str, str, float]]) -> dict[str, Hashable]:
    """What each i or j stands for. They are all numbers or all names, so that a slip makes no new variable."""
    found: dict[str, Hashable] = {}
    numbered = NUMBER.fullmatch(entries[0][1])
    for line, *words, _ in entries:
        for word in (word for word in map(str, words) if word not in found):
            if not numbered and NUMBER.fullmatch(word):
                raise source.error(line, f"expected the name of a variable, as on the lines before, found {word}")
            found[word] = source.whole(line, word, "a variable's number", 0, LIMITS["variables"]) if numbered else word
    return found


def _numbers(source: Source, seen: set[int], header: _Header, given: int | None) -> range:
    """Every variable's number, with those that no line mentions."""
    first = header.first if given is None else given
    if first is None and 0 not in seen and max(seen) != header.variables:
        raise source.error(
            None,
            "no line mentions a variable 0, so the numbers may count from 1; say which with --numbered-from 1 or 0, "
            "or numbered_from= in Python",
        )
    first = min(1, *seen) if first is None else first
    numbers = range(first, max(seen) + 1 if header.variables is None else first + header.variables)
    if outside := [number for number in seen if number not in numbers]:
        raise source.error(
            None, f"there is a variable {min(outside)}, outside the numbers {first} to {numbers.stop - 1}"
        )
    source.limit(None, "variables", numbers.stop - first)
    if unseen := [number for number in numbers if number not in seen]:
        more = f" or {len(unseen) - 1} more" if unseen[1:] else ""
        source.note(None, f"no line mentions variable {unseen[0]}{more}; each number has a bit all the same")
    return numbers
