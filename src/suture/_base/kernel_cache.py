"""Compiled kernels on disk, in a cache that processes and checkouts can share.

Numba's own cache misses an edit to a kernel's steps, and lies beside the source, which may be read-only. This one lies
in the user's cache folder, with a file for each fingerprint of code and argument types. It builds on Numba's private
classes, so any failure here, of theirs or of the disk, only costs a compilation.
"""

import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from suture._base.fingerprints import fingerprint
from suture._base.storage import atomic


class KernelCache(NullCache):
    def __init__(self, function: Callable[..., Any], code: str) -> None:
        self._name, self._code = function.__name__, code

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Unlike Numba's, this does not first load the whole compiler, which takes longer than most workflow jobs.
        with suppress(Exception):
            return CompileResult._rebuild(context, *pickle.loads(self._file(signature, context.codegen()).read_bytes()))
        _announce()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            if not result.library.has_dynamic_globals:
                with atomic(self._file(signature, result.codegen)) as scratch:
                    scratch.write_bytes(dumps(result._reduce()))

    def _file(self, signature: Any, generator: Any) -> Path:
        return _folder() / f"{self._name}-{fingerprint((self._code, _layout(signature), generator.magic_tuple()))}.nbc"


def _layout(kind: Any) -> Any:
    """A Numba type with the names of its fields, since two named tuples can differ in those alone."""
    parts = kind if isinstance(kind, tuple) else getattr(kind, "types", None)
    if parts is None:
        return str(kind)
    return getattr(kind, "instance_class", None), [_layout(part) for part in parts]


@cache
def _announce() -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        print("\r\033[Ksuture: compiling, once (some seconds)", file=sys.stderr, flush=True)


@cache
def _folder() -> Path:
    """The first that can be written: NUMBA_CACHE_DIR, the user's cache folder, a private temporary one."""
    release = f"numba-{numba.__version__}-{sys.implementation.cache_tag}"
    for folder in (os.environ.get("NUMBA_CACHE_DIR"), os.environ.get("XDG_CACHE_HOME"), "~/.cache"):
        with suppress(OSError, RuntimeError):
            if folder:
                root = Path(folder).expanduser() / "suture" / release
                root.mkdir(parents=True, exist_ok=True)
                if os.access(root, os.W_OK):
                    return root
    return Path(tempfile.mkdtemp(prefix="suture-"))
