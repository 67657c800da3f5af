"""Digests of functions as this process holds them, which name the files of the kernel cache.

The source on disk will not do: after an edit or a pull it is no longer the code that was imported.
"""

import hashlib
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = ("numba", "numpy")
"""Their functions count by name alone."""


def fingerprint(value: Any) -> str:
    """A digest of a value. A function counts with its bytecode and, in turn, every global that it names.

    >>> fingerprint(lambda x: x + 1) == fingerprint(lambda x: x + 1) != fingerprint(lambda x: x + 2)
    True
    """
    return hashlib.sha256(repr(_described(value, {})).encode()).hexdigest()[:20]


def named_globals(function: Any) -> dict[str, Any]:
    return {name: function.__globals__[name] for name in _names(function.__code__) if name in function.__globals__}


def _names(code: CodeType) -> list[str]:
    inner = [name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each)]
    return [*code.co_names, *inner]


def _described(value: Any, seen: dict[Any, int]) -> Any:
    """Plain data whose `repr` is the same in every process."""
    if isinstance(value, FunctionType):
        if value.__module__.partition(".")[0] in _LIBRARIES:
            return value.__module__, value.__qualname__
        if value in seen:
            return seen[value]
        seen[value] = len(seen)
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return _described([value.__code__, value.__defaults__, cells, named_globals(value)], seen)
    if isinstance(value, CodeType):
        return value.co_code, value.co_argcount, value.co_names, _described(value.co_consts, seen)
    if isinstance(value, ModuleType):
        if value.__name__.startswith("suture"):
            raise TypeError(f"a kernel must import its names from {value.__name__}, and not the module itself")
        return value.__name__
    if isinstance(value, type):
        return value.__module__, value.__qualname__, getattr(value, "_fields", None)
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, dict):
        return _described(list(value.items()), seen)
    if isinstance(value, tuple | list):
        return getattr(value, "_fields", None), [_described(each, seen) for each in value]
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    return _described(value.made_from, seen) if hasattr(value, "made_from") else value
