"""Read users' problem files. The formats and their limits are in docs/formats.md."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from suture._base.errors import InputError
from suture._base.storage import StrPath
from suture.problems.constraining import warn_without_rows
from suture.problems.model import Problem
from suture.problems.orders import reordered
from suture.problems.readers.graphs import read_dimacs, read_metis
from suture.problems.readers.lp import read_lp
from suture.problems.readers.lp_tokens import HEADING
from suture.problems.readers.mps import read_mps
from suture.problems.readers.names import read_names
from suture.problems.readers.orlib import read_facility_location, read_set_cover
from suture.problems.readers.qubo_files import HEADING as QUBO_HEADING
from suture.problems.readers.qubo_files import holds_triples, read_qubo
from suture.problems.readers.source import Source, decode, quoted, read_bytes

_READERS: dict[str, Callable[..., Problem]] = {
    "lp": read_lp,
    "mps": read_mps,
    "dimacs": read_dimacs,
    "metis": read_metis,
    "orlib-scp": read_set_cover,
    "orlib-uflp": read_facility_location,
    "qubo": read_qubo,
}
FORMATS = tuple(_READERS)

_OPTION_FORMATS: dict[str, tuple[str, ...]] = dict.fromkeys(("colors", "encoding", "problem"), ("dimacs",))
_OPTION_FORMATS |= {"parts": ("metis",), "numbered_from": ("qubo",), "integers": ("lp", "mps")}
_SUFFIXES = {".lp": "lp", ".mps": "mps", ".graph": "metis", ".metis": "metis"}
_SUFFIXES |= dict.fromkeys((".col", ".clq", ".gph"), "dimacs")
_QUBO_SUFFIXES = (".qubo", ".coo", ".mtx", ".csv", ".tsv")
_FIRST_STATEMENT = re.compile(r"^[^\S\n]*+(?![\\*%#]|c(?!\w))(\S.*)", re.IGNORECASE | re.MULTILINE)
_ASK = f"give --format, or format= in Python, as one of {', '.join(FORMATS)}"


def read_problem(
    path: StrPath,
    *,
    format: str | None = None,
    colors: int | None = None,
    encoding: str = "soft",
    parts: int | None = None,
    problem: str | None = None,
    order: str | Iterable[str] | os.PathLike[str] = "mention",
    numbered_from: int | None = None,
    integers: str | Mapping[str, str] | None = None,
) -> Problem:
    """Read a problem over binaries and bounded integers, plain or compressed, and compile it to equalities with slack.

    Args:
        path: the file.
        format: "lp", "mps", "dimacs", "metis", "orlib-scp", "orlib-uflp" or "qubo". It is detected unless given.
        colors, encoding: a DIMACS graph is coloured with `colors` colours, with edges as "soft" costs or "hard" rows.
        parts: the number of blocks into which a METIS graph is split, two by default.
        problem: what a DIMACS graph is read as: "coloring" (the default), "independent-set" or "vertex-cover".
        order: which variable is on which bit. "mention" follows the file's first mention of each, so an objective
            that skips a variable changes it. "declared" follows the file's list of variables, and "natural" sorts the
            names with x2 before x10. It may also be a list of all the names, or the `Path` of a file that lists them.
        numbered_from, integers: as for `as_problem`, which also gives a QUBO its constraints.

    Raises:
        InputError: with the line and the cause, if the file cannot be read as such a problem.

    >>> read_problem("data/examples/shifts.lp").variables
    ('early', 'late', 'on_early', 'on_late')
    >>> read_problem("data/examples/shifts.lp", order="declared").variables
    ('on_early', 'on_late', 'early', 'late')
    """
    options = {"colors": colors, "encoding": encoding, "parts": parts, "problem": problem}
    compiled, source = parse_file(path, format, **options, numbered_from=numbered_from, integers=integers)
    compiled = in_order(compiled, order, source)
    source.warn()
    warn_without_rows(compiled, source.path)
    return compiled


def parse_file(path: StrPath, format: str | None = None, **given: Any) -> tuple[Problem, Source]:
    """The problem in the file's own order, and the source, whose warnings are not yet issued.

    >>> parse_file("data/examples/shifts.lp")[0].order
    'mention'
    """
    if format is not None and format not in FORMATS:
        raise InputError(f"{path}: the format must be one of {', '.join(FORMATS)}, not {format!r}")
    source = decode(path, read_bytes(path))
    format = format or _detect(source)
    options = {option: _plain(value) for option, value in given.items() if value is not None}
    if options.get("encoding") == "soft":
        del options["encoding"]
    for option in options:
        if format not in _OPTION_FORMATS[option]:
            formats = " and ".join(_OPTION_FORMATS[option])
            raise source.error(None, f"'{option}' applies only to {formats} files, and this is {format}")
    return _READERS[format](source, **options), source


def in_order(problem: Problem, order: str | Iterable[str] | os.PathLike[str], source: Source) -> Problem:
    """The problem of `parse_file` in an order as `read_problem` takes it. "mention" leaves it as it is."""
    if isinstance(order, os.PathLike):
        source = decode(order, read_bytes(order))
        order = read_names(source, {*problem.names, *problem.variables})
    elif isinstance(order, str) and order == "mention":
        return problem
    try:
        return reordered(problem, order)
    except InputError as error:
        raise source.error(None, str(error)) from None


def _plain(value: Any) -> Any:
    """A NumPy integer as Python's, which cannot overflow in the checks of size."""
    return value.item() if hasattr(value, "item") else value


def _detect(source: Source) -> str:
    """Keywords decide first, then the file's extension, and last the one layout that its numbers fit."""
    match = _FIRST_STATEMENT.search(source.text)
    statement = match[1] if match else ""
    if QUBO_HEADING.match(source.text):
        return "qubo"
    if HEADING.match(statement):
        return "lp"
    if re.match(r"(NAME|ROWS|OBJSENSE?)\b", statement, re.IGNORECASE):
        return "mps"
    if re.match(r"[pe]\s", statement, re.IGNORECASE):
        return "dimacs"
    suffix = Path(re.sub(r"\.(gz|xz|bz2)$", "", source.path.lower())).suffix
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    if not match:
        raise source.error(1, "the file is empty but for comments")
    triples = suffix in _QUBO_SUFFIXES or holds_triples(source)
    if not statement[0].isdigit():
        if triples:
            return "qubo"
        line = source.text.count("\n", 0, match.start()) + 1
        raise source.error(line, f"no known format starts with {quoted(statement.strip())}; {_ASK}")
    return _layout_of_numbers(source, triples)


def _layout_of_numbers(source: Source, triples: bool) -> str:
    fits, failures = [], []
    for format in ("orlib-scp", "orlib-uflp", "metis"):
        try:
            _READERS[format](replace(source))
            fits.append(format)
        except InputError as error:
            failures.append(f"As {format}{str(error).removeprefix(source.path)}.")
    if len(fits) > 1:
        raise source.error(None, f"the format is ambiguous, since the numbers fit {' and '.join(fits)}; {_ASK}")
    if not fits and triples:
        return "qubo"
    if not fits:
        raise source.error(None, f"the numbers fit no format. {' '.join(failures)}")
    return fits[0]
