"""Parse JSON, and Python's printed dictionaries and lists, into plain data. Nothing in them is run."""

import ast
import gc
import json
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from suture.problems.readers.source import Source
from suture.shots.records import MAX_SHOTS

MAX_OBJECTS = 2**22
MAX_PRINTED = 4 * 2**20
"""Python's parser takes some hundred times the text's size, so it gets only this much."""

_START = re.compile(
    r"""\s*
    (?: (?:\#|//|```).*+ \s*+                               # comments
      | [A-Za-z][^\n{(\[]*+\n \s*+ (?=[^\n]*\{['"]) )*+     # a line of a log
    (?: [\w .]{1,40}[=:]\s* )?                              # a label
    ( \{ | \[\s*["'\[\](\{] | \[?[A-Za-z_][\w.]*\(\s*[\[{<'"] )  # an object, a list, or Counter( and the like
    """,
    re.VERBOSE,
)
_WRAPPERS = re.compile(r"Counter|Counts|OrderedDict|defaultdict|dict|array|tensor|str_|bool_?|(u?int|float)\d*")


class Repeated(dict[str, Any]):
    """A JSON object that repeats a key. Counts do when they are pasted together, and no shot may be lost."""

    pairs: list[tuple[str, Any]]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    merged = dict(pairs)
    if len(merged) == len(pairs):
        return merged
    repeated = Repeated(merged)
    repeated.pairs = pairs
    return repeated


def is_document(source: Source) -> bool:
    """Whether text is JSON or printed Python, rather than a table. NumPy's printed rows of bits are a table.

    >>> [is_document(Source("s", text)) for text in ("Counter({'01': 2})", "[[0 1]\\n [1 0]]", "0,1")]
    [True, False, False]
    """
    text = source.text
    printed_rows = re.match(r"\s*\[\[\s*-?[01]\.?\s+-?[01]", text) and text.rstrip().endswith("]]")
    return not printed_rows and bool(_START.match(text[:10_000]))


def read_document(source: Source) -> Any:
    """The data of JSON, of one JSON value a line, or of a printed dictionary or list.

    >>> read_document(Source("s", "Counter({(1, 0): np.int64(6)})"))
    {'(1, 0)': 6}
    """
    start = _START.match(source.text[:10_000])
    text = source.text.rstrip().removesuffix("```") if source.text.startswith("```") else source.text
    for marks, limit, what in (("[", MAX_SHOTS + 1000, "lists"), ("{", MAX_OBJECTS, "objects")):
        if text.count(marks) > limit:
            raise source.error(None, f"the file has too many {what}; the limit is {limit:,}. Save an NPY array instead")
    try:
        with _uncollected():
            return _values(text, start.start(1) if start else 0)
    except json.JSONDecodeError as error:
        failure = source.error(error.lineno, f"not valid JSON at column {error.colno}: {error.msg}")
    except (ValueError, RecursionError):
        raise source.error(None, "the JSON is nested too deeply, or has a number that is too long") from None
    text = text[start.start(1) if start else 0 :]
    with suppress(ValueError, SyntaxError, RecursionError, MemoryError), _uncollected(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if len(text) > MAX_PRINTED:
            return _values(text.strip().removeprefix("Counter(").removesuffix(")").replace("'", '"'), 0)
        statements = ast.parse(re.sub(r"<class '\w+'>", "None", text).translate(_QUOTES)).body
        values = [_literal(getattr(statement, "value", statement)) for statement in statements]
        return values[0] if len(values) == 1 else values
    raise failure


_QUOTES = str.maketrans("“”‘’\N{NO-BREAK SPACE}", "\"\"'' ")


@contextmanager
def _uncollected() -> Iterator[None]:
    """The collector would go through millions of new lists again and again, and find nothing."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _values(text: str, position: int) -> Any:
    decoder, space = json.JSONDecoder(object_pairs_hook=_object), re.compile(r"\S")
    values: list[Any] = []
    while found := space.search(text, position):
        if values and found[0] not in '{["':
            raise json.JSONDecodeError("Extra data", text, found.start())
        value, position = decoder.raw_decode(text, found.start())
        values.append(value)
    return values[0] if len(values) == 1 else values


def _literal(node: Any) -> Any:
    """The data in a syntax tree. A call such as Counter({...}) or np.int64(6) stands for its argument."""
    if isinstance(node, ast.Dict):
        pairs = [(_literal(key), _literal(value)) for key, value in zip(node.keys, node.values, strict=True)]
        return _object([(str(tuple(key) if isinstance(key, list) else key), value) for key, value in pairs])
    if isinstance(node, ast.List | ast.Tuple):
        return [_literal(element) for element in node.elts]
    called = getattr(node, "func", None)
    if _WRAPPERS.fullmatch(getattr(called, "attr", None) or getattr(called, "id", "")) and node.args:
        return _literal(node.args[-1])
    if isinstance(node, ast.Name) and node.id in ("true", "false", "null"):
        return json.loads(node.id)
    value = ast.literal_eval(node)
    if not isinstance(value, str | int | float | None):
        raise ValueError("not plain data")
    return value
