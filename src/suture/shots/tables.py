"""Read shots from text or CSV: rows of bits, or outcomes and their counts, with or without a header."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from suture._base.errors import InputError
from suture.problems.readers.source import Source, quoted
from suture.shots.cells import COMMENT, Line, cell_number, chunks, delimiter_of, lines_of, split, unclosed
from suture.shots.columns import (
    SAMPLE_ROWS,
    Layout,
    is_bit,
    is_count,
    is_index,
    is_outcome,
    label_numbers,
    lay_out,
    matches,
    names_all,
)
from suture.shots.fitting import spin_advice
from suture.shots.outcomes import OUTCOME, numbered
from suture.shots.records import MAX_SHOTS, Record, Request

_MAX_TITLE_LINES = 100
_NUMBERED_COUNTS = (["", "0"], ["0", "1"])
"""The header that pandas gives to counts, as a series and as pairs."""
_COUNTED_REGISTERS = re.compile(r"(?=(?:[01] )*+[01]{2,} )(?:[01]++ )++[01]*+[2-9]\d*")
_TUPLE_LABELS = re.compile(r"(?>.*,energy,)(?=.*num_occurrences).*\n(?=,*[^,\n]).*,,\n")
_LAST_SPACE = "the last space"
"""The delimiter of lines such as `0101 11 8`, whose other spaces divide registers."""
_PLAIN = re.compile(r"[01]+|[01]([,;\t ])[01](?:\1[01])*+")
_NUMERIC = re.compile(r"[-+(\[|]*\d[-+\d\s.,eExa-fA-F%()\[\]>⟩]*|true|false", re.IGNORECASE)
_REMARK = re.compile(r"(?!(?:nan?|n/a|none|null|true|false|-?inf)$)[^\W\d_]{2}.*", re.IGNORECASE)


def read_table(source: Source, request: Request) -> Record:
    """The shots of a table. Its errors name the file and the line.

    >>> record = read_table(Source("s.csv", "bitstring,count\\n011,6\\n"), Request(widths=(3,)))
    >>> record.values.tolist(), record.weights.tolist()
    ([[1, 1, 0]], [6.0])
    """
    if (lines := source.text.count("\n")) > MAX_SHOTS + _MAX_TITLE_LINES:
        raise source.error(None, f"{lines:,} lines exceed the limit of 2^24 shots; repair them in parts")
    if _TUPLE_LABELS.match(source.text):
        cause = "pandas has spread labels that are tuples over several lines; save sampleset.to_serializable() as JSON"
        raise source.error(1, cause)
    start, header, delimiter = _header(source, request)
    sample = list(_first(_rows(_body(source, start), header, delimiter)))
    if not sample:
        raise source.error(source.last_line, "the file holds no shots")
    if not header and any(len(cells) > 2 and _COUNTED_REGISTERS.fullmatch(" ".join(cells)) for _, cells in sample):
        delimiter = _LAST_SPACE
        sample = list(_first(_rows(_body(source, start), header, delimiter)))
    first, rows = sample[0][0], [cells for _, cells in sample]
    if len(header) > 1 and len(rows[0]) == len(header) + 1 and header[0]:
        # R leaves the index out of the header, and a last column may have an empty label.
        open_end = next(_body(source, start - 1))[1].rstrip('" ').endswith(delimiter or " ")
        header = [*header, ""] if open_end else ["", *header] if is_index([row[0] for row in rows]) else header
    if len(header) > 1 and len(rows[0]) == 1 and len(rows[0][0]) == len(header):
        rows = [list("".join(row)) for row in rows]  # Names above bitstrings.
    with _placed(source, start or first):
        titled = bool(header) and not matches(header, request) and not _fits_below(header, rows)
        layout = lay_out(header, rows, request) if header and not titled else _unlabelled(rows, request)
    if titled and (not header[0] or _is_numbering(header)):
        raise source.error(first, f"expected {len(header)} cells, as in the header, found {len(rows[0])}")
    if titled:
        source.note(start, "skipped a header that names none of the variables; bits are taken by their position")
    if layout is None:
        return _plain_rows(source, start, rows[0], request)
    shots, counts = _cells(source, start, header, delimiter, layout, request)
    with _placed(source, None):
        record = layout.record(shots, counts, request)
    if layout.labels and not matches(layout.labels, request) and not "".join(layout.labels).isdigit():
        source.note(start, "skipped a header that names none of the variables; bits are taken by their position")
        record = replace(record, labels=())
    return record


@contextmanager
def _placed(source: Source, line: int | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise source.error(line, str(error)) from None


def _body(source: Source, start: int) -> Iterator[Line]:
    return (line for first, chunk in chunks(source, start) for line in lines_of(first, chunk))


def _first(rows: Iterable[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """Enough rows to tell what the columns hold, and fewer of very long ones."""
    cells = 0
    for row in islice(rows, SAMPLE_ROWS):
        yield row
        cells += len(row[1])
        if cells > 100 * SAMPLE_ROWS:
            return


def _fits_below(header: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Whether a line without variables' names labels the columns, rather than being a title."""
    return len(rows[0]) == len(header) or (len(rows[0]) < len(header) and any(map(is_count, header)))


def _header(source: Source, request: Request) -> tuple[int, list[str], str | None]:
    """The line, cells and delimiter of the header, or line 0 if there is none. There may be a title above it."""
    found: tuple[int, list[str], str | None] = 0, [], None
    titles, wordy = 0, True
    for line, text in _body(source, 0):
        comment, delimiter = COMMENT.match(text), delimiter_of(text)
        cells = split(text.removeprefix("#"), delimiter)  # NumPy writes its header as a comment.
        filled = [cell for cell in cells if cell]
        if not comment and (_is_numbering(cells) or (cells in _NUMBERED_COUNTS and request.decisions > 2)):
            return line, cells, delimiter
        if not comment and filled and all(is_bit(cell) or not cell.strip("01 ") for cell in filled):
            break
        with _placed(source, line):
            named = names_all(matches(cells, request), request) if _might_name(cells, request) else False
        if named and (len(cells) > 1 or not comment):
            return line, cells, delimiter
        if comment:
            if len(cells) == 2 and any(map(is_count, cells)) and any(map(is_outcome, cells)):
                found = line, cells, delimiter
            continue
        if (filled and _NUMERIC.fullmatch(filled[0]) and len(filled) > 1) or titles > _MAX_TITLE_LINES:
            break
        titles += 1
        labelled = not any(cell[:1].isdigit() or _NUMERIC.fullmatch(cell) for cell in cells)
        # A line with numbers is a damaged shot, unless a header follows that surely is one.
        if labelled and any(map(is_outcome, cells)) and (any(map(is_count, cells)) or text.lower() == "bitstring"):
            return line, cells, delimiter
        if labelled and (wordy or any(map(is_count, cells))) and any(map(str.isalpha, text)):
            found = line, cells, delimiter
        wordy = wordy and labelled
    return found


def _might_name(cells: Sequence[str], request: Request) -> bool:
    """A comment or a title may repeat a variable's name, and is far shorter than a header."""
    return len(set(cells)) >= request.decisions - sum(len(integer.columns) for integer in request.integers)


def _is_numbering(cells: Sequence[str]) -> bool:
    """The numbers that pandas and dimod give to unnamed columns, perhaps with an index before and words after."""
    numbers = label_numbers([cell for cell in cells if cell[:1].isdigit()])
    others = [cell for cell in cells if not cell[:1].isdigit()]
    if not numbers or sorted(numbers) != list(range(len(numbers))):
        from_one = len(numbers) > 3 and sorted(numbers) == list(range(1, len(numbers) + 1))
        return from_one or (len(numbers) > 1 and ("num_occurrences" in others or (len(numbers) > 3 and not cells[0])))
    sure = len(numbers) > 3 or (len(numbers) == 3 and (numbers == [0, 1, 2] or bool(others)))
    return sure or (numbers == [0, 1] and (not cells[0] or any(map(is_count, others))))


def _rows(lines: Iterator[Line], header: list[str], delimiter: str | None) -> Iterator[tuple[int, list[str]]]:
    for line, text in lines:
        if COMMENT.match(text):
            continue
        if len(header) == 1 and is_outcome(header[0]) and re.fullmatch(r"[01]{2}[01 ]+|[01] [01]{2,}", text):
            cells = [text]  # Its spaces divide registers.
        elif delimiter == _LAST_SPACE:
            cells = text.rsplit(None, 1)
        elif delimiter and delimiter in text:
            for _, more in islice(lines, _MAX_TITLE_LINES) if unclosed(text, delimiter) else ():
                text += f" {more}"  # A remark with a line break in it.
                if not unclosed(text, delimiter):
                    break
            cells = split(text if delimiter != " " else COMMENT.sub("", text, 1), delimiter)
        else:
            text = COMMENT.sub("", text, 1)
            cells = split(text.strip(" []") if not re.search(r"\][\"']?\s*[,;:\t ]\s*\d", text) else text)
        if cells != header:  # Files that were joined repeat their header.
            yield line, cells


def _unlabelled(rows: Sequence[list[str]], request: Request) -> Layout | None:
    """The layout of a table without a header, or None if every cell is bits."""
    size, chosen = len(rows[0]), request.count_column
    if chosen not in (None, "none") and not (chosen.isdecimal() and 0 < int(chosen) <= size):
        raise InputError(f"there is no column {quoted(chosen)} to take the counts from; they go from 1 to {size}")
    words = sum(bool(_REMARK.fullmatch(cell)) for cell in rows[0][1:])
    remarks = words and all(map(_REMARK.fullmatch, rows[0][size - words :]))
    size -= words if remarks else 0
    rows = [row[:size] for row in rows if len(row) >= size]
    layout = Layout(warnings=("the text after the bits is ignored",) if remarks else ())
    if chosen is None:
        layout = _guess_counts(layout, rows, request)
    elif chosen != "none":
        layout = replace(layout, count=int(chosen) - 1)
    columns = tuple(column for column in range(size) if column != layout.count)
    if len(columns) == 1:
        cell = rows[0][columns[0]]
        if layout.count is not None or request.keys or remarks or cell.lower().startswith(("0x", "0b", "|")):
            return replace(layout, outcome=columns[0])
    if layout.count is not None or remarks or request.spins:
        return replace(layout, values=columns)
    return None


def _guess_counts(layout: Layout, rows: Sequence[list[str]], request: Request) -> Layout:
    """Counts are last, or first as `uniq -c` puts them. They are never zero-padded, and seldom all look like bits."""
    size = len(rows[0])
    for count in (size - 1, 0) if size > 1 else ():
        counts, others = [row[count] for row in rows], [row[:count] + row[count + 1 :] for row in rows]
        if not all(re.fullmatch(r"(0|[1-9][\d,']*)([.,]\d+)?([eE][-+]?\d+)?%?", cell) for cell in counts):
            continue
        evident = any(cell.strip("01") and not is_bit(cell) for cell in counts) or len(set(map(len, counts))) > 1
        width = max(
            len("".join(row).replace(" ", "")) if size == 2 or not all(map(is_bit, row)) else size - 1 for row in others
        )
        if size == 2 and width > 1 and all(OUTCOME.fullmatch(row[0]) for row in others):
            joined = width + len(counts[0])
            if evident and (request.fits(width) or count or " " in others[0][0]):
                return replace(layout, count=count)
            if count and request.fits(width) and not request.fits(joined) and len(counts[0]) < width:
                return replace(layout, count=count)
            if count and request.fits(width) and set(counts) == {"1"}:
                doubt = (
                    f"the lines seem to be {width} bits and a count, and were read so; if the last column is a bit, "
                    f"give {request.option('count_column', 'none')}, and else {request.option('count_column', '2')}"
                )
                return replace(layout, count=count, warnings=(*layout.warnings, doubt))
        elif count and evident and width in request.sizes and size not in request.sizes and "0" not in counts:
            return replace(layout, count=count, remarks=("the last column holds the counts",))
    return layout


def _cells(
    source: Source, start: int, header: list[str], delimiter: str | None, layout: Layout, request: Request
) -> tuple[np.ndarray | list[str], list[str]]:
    """The shots and the counts, as the layout places them."""
    if header and len(layout.values) == len(header):
        with suppress(InputError):  # Most such tables hold bits alone, which are read far faster.
            return _plain_rows(source, start, ["0"], Request(widths=(len(header),))).values, []
    integers = {integer.name for integer in request.integers}
    named = matches(layout.labels, request)
    whole = {place for name, place in named.items() if name in integers}
    allowed = {0, 1, -1} if named or layout.spins or request.spins else {0, 1}
    needed = 1 + max(column for column in (*layout.values, layout.outcome, layout.count, 0) if column is not None)
    values, outcomes, counts, known = array("q" if whole else "b"), [], [], {}  # type: ignore[var-annotated]
    for line, cells in _rows(_body(source, start), header, delimiter):
        if len(cells) == 1 and len(header) > 1 and layout.values and layout.count is None:
            cells = list(cells[0])
        extra = cells[len(header) or needed :]
        if len(cells) < needed or (extra and not _REMARK.fullmatch(extra[0]) and needed >= len(header)):
            raise source.error(line, f"expected {len(header) or needed} cells, found {len(cells)}")
        if layout.count is not None:
            if not _NUMERIC.fullmatch(cells[layout.count].replace("'", "")):
                found = quoted(cells[layout.count])
                raise source.error(line, f"expected a count in column {layout.count + 1}, found {found}")
            counts.append(known.setdefault(cells[layout.count], cells[layout.count]))
        if layout.outcome is not None:
            outcomes.append(_outcome(source, line, cells[layout.outcome]))
            continue
        numbers = [cell_number(cells[column]) for column in layout.values]
        if not allowed.issuperset(numbers):
            for place, (column, number) in enumerate(zip(layout.values, numbers, strict=True)):
                if number is None or (number not in allowed and place not in whole):
                    raise source.error(line, _not_a_bit(cells, column, request))
        values.extend(numbers)  # type: ignore[arg-type]
    if layout.outcome is not None:
        return outcomes, counts
    if not layout.values:
        raise source.error(None, f"no column holds bits or bitstrings; the header is {quoted(','.join(header))}")
    return np.asarray(values).reshape(-1, len(layout.values)), counts


def _outcome(source: Source, line: int, cell: str) -> str:
    if OUTCOME.fullmatch(cell):
        return cell
    if re.fullmatch(r"\d+[.,]0*", cell):
        return re.split("[.,]", cell)[0]
    if re.fullmatch(r"[01]{1,3}([,.'][01]{3})+", cell):
        return re.sub(r"\D", "", cell)
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+?\d+", cell):
        raise source.error(line, f"a spreadsheet has rounded the bitstring to {quoted(cell)}; save it again as text")
    raise source.error(line, f"expected a bitstring, found {quoted(cell)}")


def _not_a_bit(cells: Sequence[str], column: int, request: Request) -> str:
    cause = f"expected 0 or 1 in column {column + 1}, found {quoted(cells[column])}"
    if cell_number(cells[column]) == -1:
        return f"{cause}; {spin_advice(request)}"
    if len(cells) == 1 and re.fullmatch(r"\d([.,]\d+)?[eE]\+?\d+", cells[0]):
        return f"{cause}; a spreadsheet has rounded the bitstrings, so save them again as text"
    if len(cells) == 1 and cells[0].isdecimal():
        return f"{cause}; if the outcomes are decimal numbers, give {request.option('keys', 'decimal')}"
    if len(cells) > 1 and cells[-1].isdecimal() and (column == len(cells) - 1 or len(cells) == 2):
        return f"{cause}; if the last column holds counts, give {request.option('count_column', str(len(cells)))}"
    return cause


def _plain_rows(source: Source, start: int, first: Sequence[str], request: Request) -> Record:
    """Lines that hold nothing but bits. Stretches of lines that are all laid out alike are read as one array."""
    parts: list[np.ndarray] = []
    width = 0
    sizes = [len(part) for cell in first for part in cell.split()] if not all(map(is_bit, first)) else []
    for line, chunk in chunks(source, start):
        block = _uniform(chunk)
        if block is None or block.shape[1] != width:
            strings = []
            for number, text in lines_of(line, chunk):
                if not COMMENT.match(text):
                    strings.append(_bits(source, number, text, request))
                    width = width or len(strings[0])
                    if len(strings[-1]) != width or not (request.fits(width) or len(sizes) > 1):
                        raise source.error(number, _wrong_length(strings[-1], width, request))
            block = np.frombuffer("".join(strings).encode(), dtype=np.uint8).reshape(len(strings), width) & 1
        if len(block):
            parts.append(block)
    # Qiskit writes its bitstrings one a line too, with the first variable last.
    basis, used = "assumed" if sizes else "convention", frozenset({"count_column"})
    return Record(values=np.concatenate(parts), format="rows", registers=numbered(sizes), basis=basis, used=used)


def _wrong_length(string: str, width: int, request: Request) -> str:
    cause = f"has {len(string)} bits, not {width}" if request.fits(width) else request.misfit(len(string))
    if len(string) < request.decisions and (string == "0" or string.startswith("1")):
        cause += f"; if a spreadsheet dropped the leading zeros, give {request.option('keys', 'binary')}"
    return f"the shot {cause}"


def _uniform(chunk: str) -> np.ndarray | None:
    """The bits, if every line is the first one with other bits in it."""
    first = chunk[: chunk.find("\n")]
    if not chunk.isascii() or len(chunk) % (len(first) + 1) or not (_PLAIN.fullmatch(first) or not first.strip("01 ")):
        return None
    grid = np.frombuffer(chunk.encode(), dtype=np.uint8).reshape(-1, len(first) + 1)
    digits = grid[0] | 1 == ord("1")
    return grid[:, digits] & 1 if ((grid | digits) == (grid[0] | digits)).all() else None


def _bits(source: Source, line: int, text: str, request: Request) -> str:
    if plain := _PLAIN.fullmatch(text):
        return text[::2] if plain[1] else text
    cells = split(COMMENT.sub("", text, 1).strip(" []"))
    joined = "".join("".join(cells).split())
    # Spaces may divide registers, but between other delimiters a cell is one bit.
    if not joined.strip("01") and (len(cells) == 1 or not re.search(r"[\t;|,:]", text.strip())):
        return joined
    bits = [cell_number(cell) if len(cell) == 1 or not cell.isdecimal() else None for cell in cells]
    for column, bit in enumerate(bits):
        if bit not in (0, 1):
            raise source.error(line, _not_a_bit(cells, column, request))
    return "".join(map(str, bits))
