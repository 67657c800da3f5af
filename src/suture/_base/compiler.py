"""All that touches Numba: its options, its instructions, and a cache that is safe to share.

Numba notices an edit to a kernel's own file but not to the kernels that it calls, and it keeps its cache beside the
source, which may be read-only. So the cache lives in the user's cache folder, under a digest of the source. Writers
take a lock, and an unreadable or unwritable cache only costs a compilation.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.registry import cpu_target
from numba.extending import intrinsic, overload

from suture._base.jit import cache_folder
from suture._base.locks import locked

# Kernels work in arrays that their caller provides, so they need no reference counting, which would dominate them.
# Without `fastmath`, no sum is reordered and no product fused, so every processor rounds alike.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "nogil": True}


def entry_point(function: Callable[..., Any]) -> Any:
    dispatcher = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    if dispatcher is not function:
        with suppress(OSError, RuntimeError):
            dispatcher._cache = _SharedCache(function)
    return dispatcher


def step(function: Callable[..., Any]) -> Any:
    return numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def instruction(function: Callable[..., Any], generate: Callable[..., Any]) -> Any:
    word = numba.types.int64

    def emit(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        return generate(builder, *words)

    def unary(_: Any, first: Any) -> Any:
        return word(word), emit

    def binary(_: Any, first: Any, second: Any) -> Any:
        return word(word, word), emit

    return intrinsic(unary if function.__code__.co_argcount == 1 else binary)


def choice(function: Callable[..., Any], kernels: dict[type, Callable[..., None]]) -> Any:
    # Inlined before it is compiled, or else the chosen kernel would be optimised once more as a part of it.
    @overload(function, jit_options=_OPTIONS, strict=False, inline="always")
    def _(plan: Any, batch: Any, stream: Any) -> Callable[..., None]:
        if not hasattr(plan, "instance_class"):
            return lambda plan, batch, stream: None
        chosen = kernels[plan.instance_class]
        return lambda plan, batch, stream: chosen(plan, batch, stream)

    return function


def type_of(compiled: Any) -> Any:
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(compiled)


class _SharedCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        folder = str(cache_folder(function))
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
