"""The systems that the workflow runs on. The library and the other commands need nothing of the kind."""

import sys

from suture._base.errors import InputError


def require_posix() -> None:
    """Refuse Windows, where the workflow's bash commands, file locks and Unix sockets are missing.

    >>> require_posix()
    """
    if sys.platform == "win32":
        raise InputError("the workflow runs on Linux and macOS, not on Windows; there, run it inside WSL 2")
