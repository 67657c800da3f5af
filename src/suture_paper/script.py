"""A step's function as a command line: each keyword argument is an option, and its docstring is the help."""

import argparse
import atexit
import gc
import inspect
import json
import shlex
from collections.abc import Callable, Mapping
from types import UnionType
from typing import Any, get_args, get_origin

from suture._base.errors import exit_on_error

atexit.register(gc.freeze)  # Collecting the imported libraries at exit takes longer than many steps do.


def main(step: Callable[..., None]) -> None:
    """Call the step with the command line's options. Bad input ends the program with one line and status 2.

    >>> def greet(*, name: str) -> None:
    ...     print("Hello,", name)
    >>> getfixture("monkeypatch").setattr("sys.argv", ["greet.py", "--name=you"])
    >>> main(greet)
    Hello, you
    """
    parser = argparse.ArgumentParser(description=inspect.getdoc(step), allow_abbrev=False)
    for name, parameter in inspect.signature(step).parameters.items():
        required = parameter.default is parameter.empty
        default = None if required else parameter.default
        parser.add_argument(_flag(name), required=required, default=default, **_reading(parameter.annotation))
    with exit_on_error():
        step(**vars(parser.parse_args()))


def options(**values: Any) -> str:
    """Keyword arguments as `main` reads them, quoted for the shell. None is left out.

    >>> options(random_seed=7, arms=["purify", "a0"], rounds=None)
    '--random-seed=7 --arms purify a0'
    """
    words = []
    for name, value in values.items():
        if isinstance(value, list | tuple):
            words += [_flag(name), *map(str, value)]
        elif value is not None:
            words.append(f"{_flag(name)}={json.dumps(value, sort_keys=True) if isinstance(value, Mapping) else value}")
    return shlex.join(words)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _reading(annotation: Any) -> dict[str, Any]:
    kind = get_args(annotation)[0] if isinstance(annotation, UnionType) else annotation
    if get_origin(kind) is list:
        return {"type": get_args(kind)[0], "nargs": "*"}
    if get_origin(kind) is dict:
        return {"type": json.loads, "metavar": "JSON"}
    return {"action": "store_true"} if kind is bool else {"type": kind}
