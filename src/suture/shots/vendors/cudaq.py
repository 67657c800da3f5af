"""CUDA-Q's counts, which print as `{ 100:60 010:40 }`. A bitstring starts with qubit 0.

Source: `SampleResult` in cuda-quantum 0.16.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from suture._base.errors import InputError
from suture.problems.readers.source import Source, quoted
from suture.shots.records import Record, Request, some
from suture.shots.vendors.common import Node, Result, first_bit_first, made_by

_MARK, _ALL = "cudaq.SampleResult", "__global__"
_START = re.compile(r"\{\s+[01]+:\d+(?![\d,])")
_COUNTS = re.compile(r"\{((?:\s+[01]+:\d{1,18})++)\s*\}")
_SHOWN = re.compile(r"SampleResult\(\{((?:'[01]+': \d+(?:,\s+)?)++)\}\)")
_REGISTER = re.compile(r"(?:^|\{) *\n *(\S+) : $")


def results(node: Node, request: Request) -> Iterator[Result]:
    """What `from_text` and `from_object` make."""
    if _MARK in node:
        yield Result("CUDA-Q's counts", lambda: _register(node[_MARK], request))


def from_object(thing: Any, request: Request) -> Node | None:
    """A SampleResult."""
    if not (made_by(thing, "cudaq") and hasattr(thing, "get_register_counts")):
        return None
    return {_MARK: {name: dict(thing.get_register_counts(name).items()) for name in thing.register_names}}


def from_text(source: Source) -> list[Node] | Node | None:
    """The results that were printed, among whatever else, or None if there are none.

    >>> from_text(Source("out.txt", "{ 10:6 01:4 }"))
    {'cudaq.SampleResult': {'__global__': {'10': 6, '01': 4}}}
    """
    text, end = source.text, 0
    if "SampleResult({" in text[:100_000]:  # As a notebook shows it.
        text = _SHOWN.sub(lambda shown: "{ " + re.sub("[',]", "", shown[1]).replace(": ", ":") + " }", text)
    if not _START.search(text[:100_000]):
        return None
    printed: list[dict[str, dict[str, int]]] = []
    for start in _START.finditer(text):
        if not (block := _COUNTS.match(text, start.start())):
            raise source.error(text.count("\n", 0, start.start()) + 1, "CUDA-Q's counts are cut off or altered")
        between, end = text[end : start.start()], block.end()
        name = _REGISTER.search(between[-200:])
        if not printed or not name or "{" in between or name[1] in printed[-1]:
            printed.append({})
        counts = printed[-1].setdefault(name[1] if name else _ALL, {})
        for bits, count in (pair.split(":") for pair in block[1].split()):
            counts[bits] = counts.get(bits, 0) + int(count)
    return [{_MARK: each} for each in printed] if len(printed) > 1 else {_MARK: printed[0]}


def _register(registers: Node, request: Request) -> Record:
    """Each register has counts of its own, so they cannot be joined."""
    name = request.register or (_ALL if _ALL in registers else next(iter(registers)))
    if name not in registers:
        raise InputError(f"there is no register {quoted(name)}; the registers are {some(registers)}")
    record = first_bit_first(registers[name])
    remarks = (f"read register {some([name])} of {some(registers)}",) * (len(registers) > 1)
    return replace(record, registers=((name, record.values.shape[1]),), remarks=remarks)
