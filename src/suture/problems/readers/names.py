"""Read a list of variables' names, as `--order` and the groups of a QUBO give them."""

import ast
import json
import re
from collections.abc import Container
from contextlib import suppress
from typing import Any

from suture.problems.readers.source import COMMENT, Source

_NAME = re.compile(r"""\"([^"]*)"|'([^']*)'|((?:\[[^\[\]]*\]|\([^()]*\)|[^\s,;])+)""")


def read_names(source: Source, known: Container[str]) -> list[str]:
    r"""A list as JSON or Python prints it, or names apart by lines, spaces, commas or semicolons, with # comments.

    >>> read_names(Source("order.txt", "a b\nx[0,1], 'y'  # last"), {"a b"})
    ['a b', 'x[0,1]', 'y']
    """
    text = source.text.strip()
    if (listed := _literal(text)) is not None:
        return list(map(str, listed))
    names = []
    for line in map(str.strip, text.split("\n")):
        for name in [line] if line in known else ("".join(groups) for groups in _NAME.findall(line)):
            if re.match(COMMENT, name) and name not in known:
                break
            names += [name] if name else []
    return names


def read_lists(source: Source) -> list[list[str]]:
    """Groups of names as JSON or Python prints a list of lists, and none if the text is anything else.

    >>> read_lists(Source("groups.json", "[[0, 1], [2, 3]]")), read_lists(Source("groups.txt", "0 1"))
    ([['0', '1'], ['2', '3']], [])
    """
    listed = _literal(source.text.strip()) or []
    return [list(map(str, group)) for group in listed] if all(isinstance(each, list | tuple) for each in listed) else []


def _literal(text: str) -> list[Any] | None:
    if text[0] + text[-1] in ("[]", "()"):
        for parse in (json.loads, ast.literal_eval):
            with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                listed = parse(text)
                if isinstance(listed, list | tuple):
                    return list(listed)
    return None
