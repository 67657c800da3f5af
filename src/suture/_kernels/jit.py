"""Numba kernels, with a cache that is safe to share.

Numba notices an edit to a kernel's own file but not to the kernels that it calls, and it keeps its cache beside the
source, which may be read-only. So the cache lives in the user's cache folder, under a digest of the kernel's module
and of every module of ours that it imports. Writers take a lock, and an unreadable or unwritable cache only costs a
compilation.
"""

import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

from suture._locks import locked
from suture._sources import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels work in arrays that their caller provides, so they need no reference counting, which would dominate them.
OPTIONS = {"_nrt": False, "error_model": "numpy", "nogil": True}


def kernel(function: Function) -> Function:
    """Compile an entry point that allocates nothing, and cache it on disk."""
    dispatcher = numba.njit(no_cfunc_wrapper=True, **OPTIONS)(function)
    if dispatcher is not function:
        with suppress(OSError, RuntimeError):
            dispatcher._cache = _SharedCache(function)
    return dispatcher


def inline(function: Function) -> Function:
    """Compile a step that only kernels call, into its callers."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(function)


class _SharedCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        folder = str(_cache_root() / source_digest(function.__module__))
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = previous
        # The digest stands in for the source's path and date, so that all copies of the same code share their kernels.
        self._cache_path = folder
        self._cache_file = IndexDataCacheFile(folder, self._impl.filename_base, source_stamp=None)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # The public method first loads all of Numba's compiler, which takes longer than most workflow jobs.
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError), locked(Path(self.cache_path) / "lock"):
            super().save_overload(signature, result)


@cache
def _cache_root() -> Path:
    """The first folder that can be written: NUMBA_CACHE_DIR, the user's cache folder, a private temporary one."""
    for folder in (os.environ.get("NUMBA_CACHE_DIR"), os.environ.get("XDG_CACHE_HOME"), "~/.cache"):
        with suppress(OSError, RuntimeError):
            if folder:
                root = (
                    Path(folder).expanduser() / "suture" / f"numba-{numba.__version__}-{sys.implementation.cache_tag}"
                )
                root.mkdir(parents=True, exist_ok=True)
                if os.access(root, os.W_OK):
                    return root
    return Path(tempfile.mkdtemp(prefix="suture-"))
