"""The one error that bad input raises, and how programs report it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the place and the cause. It is a `ValueError`, so either name catches it.

    >>> import suture
    >>> try:
    ...     suture.Decoder([[1, 0.5]], [1])
    ... except suture.InputError as error:
    ...     print(str(error).startswith("C[0, 1] = 0.5 is not an integer"))
    True
    """


@contextmanager
def exit_on_error() -> Iterator[None]:
    """Turn bad input or a failed file operation into one line on stderr and exit status 2."""
    try:
        yield
    except (InputError, OSError) as error:
        named = isinstance(error, OSError) and error.filename is not None
        message = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and named else str(error)
        print(f"error: {message}", file=sys.stderr)
        raise SystemExit(2) from None
