"""How Numba compiles each kind of kernel."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.extending import intrinsic, overload

# Kernels work in arrays that their caller provides, so they need no reference counting, which would dominate them.
# Without `fastmath`, no sum is reordered and no product fused, so every processor rounds alike.
_OPTIONS = {"error_model": "numpy", "nogil": True}
_SAVINGS = {"_nrt": False, "no_cfunc_wrapper": True}
_STEP_SAVINGS = {"forceinline": True, "no_cpython_wrapper": True}


def _known(options: dict[str, Any]) -> dict[str, Any]:
    """Those of these undocumented options that this Numba has. Each only saves time."""
    with suppress(Exception):
        from numba.core.registry import cpu_target

        return {name: value for name, value in options.items() if hasattr(cpu_target.options, name)}
    return {}


def entry_point(function: Callable[..., Any], fingerprint: str) -> Any:
    dispatcher = numba.njit(**_OPTIONS, **_known(_SAVINGS))(function)
    with suppress(Exception):  # Without a cache, each process compiles for itself.
        from suture._base.kernel_cache import KernelCache

        dispatcher._cache = KernelCache(function, fingerprint)
    return dispatcher


def step(function: Callable[..., Any]) -> Any:
    return numba.njit(**_OPTIONS, **_known(_SAVINGS | _STEP_SAVINGS))(function)


def instruction(words: int, generate: Callable[..., Any]) -> Any:
    word = numba.types.int64

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return generate(builder, *arguments)

    def unary(_: Any, first: Any) -> Any:
        return word(word), emit

    def binary(_: Any, first: Any, second: Any) -> Any:
        return word(word, word), emit

    return intrinsic(unary if words == 1 else binary)


def choice(function: Callable[..., Any], kernels: dict[type, Any]) -> Any:
    # Inlined before it is compiled, or else the chosen kernel would be optimised once more as a part of it.
    @overload(function, jit_options=_OPTIONS | _known(_SAVINGS), strict=False, inline="always")
    def _(plan: Any, batch: Any, stream: Any) -> Callable[..., None]:
        if not hasattr(plan, "instance_class"):
            return lambda plan, batch, stream: None
        chosen = kernels[plan.instance_class]
        return lambda plan, batch, stream: chosen(plan, batch, stream)

    return function


RECIPE = entry_point, step, instruction, choice
"""A change to any of these changes every kernel's fingerprint."""
