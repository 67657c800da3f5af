"""The options that give a QUBO its constraints: --one-hot, --at-most-one, --count and --constraints."""

import os
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Container, Iterator
from typing import Any

from suture._base.errors import InputError
from suture.problems.model import Problem
from suture.problems.readers.names import read_lists, read_names
from suture.problems.readers.source import COMMENT, Source, decode, quoted, read_bytes

_RANGE = re.compile(r"(.*?)([0-9]{1,9})(\D*)-\1([0-9]{1,9})\3")
_AS_FLOAT = re.compile(r"[0-9]+(\.[0-9]*)?([eE]\+[0-9]+)?")
"""NumPy and pandas save whole numbers so."""
_COUNT = re.compile(r"(.*?)[\s,]*([<>]?)=[\s,]*([0-9]{1,9})[\s,;]*")


def group_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(
        "constraints for a QUBO",
        "GROUPS are variables as FILE calls them, such as 0,1,2 or x3-x5. For several groups, repeat the option, part "
        "them with semicolons, or name a file with a group on each line.",
    )
    listed: dict[str, Any] = {"action": "append", "default": []}
    group.add_argument("--one-hot", metavar="GROUPS", help="exactly one of each group is 1", **listed)
    group.add_argument("--at-most-one", metavar="GROUPS", help="at most one of each group is 1", **listed)
    group.add_argument("--count", metavar="GROUPS=N", help="N of each group are 1; also <=N and >=N", **listed)
    group.add_argument("--constraints", metavar="MODEL", help="take the rows of this file, and not its objective")


def read_groups(arguments: Namespace, problem: Problem) -> dict[str, list[Any]]:
    """The options as `as_problem` takes them.

    >>> from suture.problems.slack import compile_problem
    >>> given = Namespace(one_hot=["x0-x2;x3,x4"], at_most_one=[], count=["x0 x4 <= 1"])
    >>> read_groups(given, compile_problem([f"x{j}" for j in range(5)], [], []))
    {'one_hot': [['x0', 'x1', 'x2'], ['x3', 'x4']], 'at_most_one': [], 'counts': [(['x0', 'x4'], (0, 1))]}
    """
    known = set(problem.names[: problem.decisions])
    found: dict[str, list[Any]] = {}
    for key, option in (("one_hot", "--one-hot"), ("at_most_one", "--at-most-one")):
        found[key] = [_members(*line, known) for text in vars(arguments)[key] for line in _lines(option, text)]
    found["counts"] = []
    for place, line in (line for text in arguments.count for line in _lines("--count", text)):
        if not isinstance(line, str) or not (parts := _COUNT.fullmatch(line)):
            raise InputError(f"{place}: expected a group and its count, as in 0-5=2, found {quoted(str(line))}")
        members, count = _members(place, parts[1], known), int(parts[3])
        found["counts"].append((members, {"": count, "<": (0, count), ">": (count, len(members))}[parts[2]]))
    return found


def _lines(option: str, text: str) -> Iterator[tuple[str, str | list[str]]]:
    """Each group with its place: as text, or as names if it comes from a list of lists."""
    if not text.strip("; "):
        raise InputError(f"{option} names no variables")
    in_file = os.path.lexists(text)
    source = decode(text, read_bytes(text)) if in_file else Source(option, text.replace(";", "\n"))
    if groups := read_lists(source):
        yield from ((source.path, group) for group in groups)
        return
    if in_file and re.match(r"[,;\t]0[,;\t]1\b.*\n0[,;\t]", source.text):
        raise source.error(1, "pandas' header and index would count as members; save with header=False, index=False")
    for number, line in source.lines():
        if line.strip(' \t,;"') and not re.match(COMMENT, line.lstrip()):
            yield f"{text}, line {number}" if in_file else option, re.split(rf"\s{COMMENT}", line)[0].strip()


def _members(place: str, line: str | list[str], known: Container[str]) -> list[str]:
    members = []
    for given in line if isinstance(line, list) else read_names(Source(place, line or ","), known):
        word = f"{float(given):.15g}" if given not in known and _AS_FLOAT.fullmatch(given) else given
        span = None if word in known else _RANGE.fullmatch(word)
        if span and int(span[2]) > int(span[4]):
            raise InputError(f"{place}: the range {quoted(word)} runs backwards")
        numbers = range(int(span[2]), int(span[4]) + 1) if span else ()
        for name in (f"{span[1]}{number:0{len(span[2])}}{span[3]}" for number in numbers) if span else [word]:
            if name not in known:
                raise InputError(f"{place}: {quoted(name)} is neither a binary variable of the model nor a file")
            members.append(name)
    return members
