"""Kernels: functions in the subset of Python that Numba compiles. Numba itself is imported only when one is compiled.

Compiling a decoder takes seconds, and even loading a compiled one takes longer than repairing a few hundred shots in
Python. So a light kernel runs uncompiled until the process has used up an allowance of steps. Both ways give the same
bytes. Set SUTURE_KERNELS=compiled to compile from the first call.
"""

import os
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, update_wrapper
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, TypeVar, cast

from suture._base.sources import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# A step is one pass of a loop, which takes Python about a third of a microsecond.
STEPS_BEFORE_COMPILING = 4_000_000
"""About a quarter of the time that a compilation takes."""
STEPS_BEFORE_LOADING = 300_000
"""About a third of the time that it takes to import Numba and load a kernel that was compiled before."""


def kernel(function: Function) -> Function:
    """An entry point that allocates nothing. It is compiled at its first call, and cached on disk."""
    return cast(Function, Kernel(function, lambda compiler: compiler.entry_point(function)))


def light_kernel(function: Function) -> Function:
    """A kernel that runs uncompiled while the work is tiny. It must keep to the rules in `interpreter`."""
    return cast(Function, _LightKernel(function, lambda compiler: compiler.entry_point(function)))


def inline(function: Function) -> Function:
    """A step that only kernels call, which is compiled into its callers."""
    return cast(Function, Kernel(function, lambda compiler: compiler.step(function)))


def instruction(generate: Callable[..., Any]) -> Callable[[Function], Function]:
    """A step on one or two words, for which `generate(builder, *words)` emits LLVM. Its body does the same."""

    def decorate(function: Function) -> Function:
        return cast(Function, Native(function, lambda compiler: compiler.instruction(function, generate)))

    return decorate


def by_plan(kernels: dict[type, Callable[..., None]]) -> Callable[[Any, Any, Any], None]:
    """A step that hands its three arguments to the kernel for the first one's class, unless that is None."""

    def choose(plan: Any, batch: Any, stream: Any) -> None:
        if plan is not None:
            kernels[type(plan)](plan, batch, stream)

    return Choice(choose, kernels)


def expect(steps: int) -> None:
    """Announce about how many steps are coming, so that none is spent uncompiled on work that is too large for that."""
    _ALLOWANCE.expected = steps


class Kernel:
    """A function, and its compiled form, which is made on first use."""

    def __init__(self, function: Callable[..., Any], build: Callable[[Any], Any]) -> None:
        update_wrapper(self, function)
        self.function, self._build = function, build

    @cached_property
    def compiled(self) -> Any:
        from suture._base import compiler

        return self._build(compiler)

    @property
    def _numba_type_(self) -> Any:
        """What Numba sees where another kernel names this one."""
        from suture._base.compiler import type_of

        return type_of(self.compiled)

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)


class Native(Kernel):
    """A step whose compiled form does not come from its Python source."""

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)


class Choice(Native):
    def __init__(self, function: Callable[..., Any], kernels: dict[type, Callable[..., None]]) -> None:
        super().__init__(function, lambda compiler: compiler.choice(function, kernels))
        self.kernels = kernels


class _Allowance:
    """The steps that this process has run uncompiled."""

    def __init__(self) -> None:
        self.spent, self.expected, self.lock = 0, 0, threading.Lock()

    def left_for(self, function: Callable[..., Any]) -> int:
        if os.environ.get("SUTURE_KERNELS") == "compiled":
            return 0
        steps = STEPS_BEFORE_COMPILING
        if _was_compiled(function):
            steps = 0 if "numba" in sys.modules else STEPS_BEFORE_LOADING
        return steps - self.spent if self.expected < steps else 0


_ALLOWANCE = _Allowance()


class _LightKernel(Kernel):
    _light = True

    def __call__(self, *arguments: Any) -> Any:
        if self._light and (steps := _ALLOWANCE.left_for(self.function)) > 0:
            from suture._base.interpreter import attempt

            with _ALLOWANCE.lock:
                finished, result, spent = attempt(self, arguments, steps)
                _ALLOWANCE.spent += spent
            if finished:
                return result
        self._light = False
        return self.compiled(*arguments)


@cache
def _was_compiled(function: Callable[..., Any]) -> bool:
    """A guess from the cache's file names. A wrong one costs only time."""
    with suppress(OSError):
        return any(cache_folder(function).glob(f"*.{function.__name__}-*.nbi"))
    return False


def cache_folder(function: Callable[..., Any]) -> Path:
    """Named by a digest of the kernel's module and of every module of ours that it imports."""
    return _cache_root() / source_digest(function.__module__)


@cache
def _cache_root() -> Path:
    """The first folder that can be written: NUMBA_CACHE_DIR, the user's cache folder, a private temporary one."""
    for folder in (os.environ.get("NUMBA_CACHE_DIR"), os.environ.get("XDG_CACHE_HOME"), "~/.cache"):
        with suppress(OSError, RuntimeError):
            if folder:
                root = Path(folder).expanduser() / "suture" / f"{_numba_release()}-{sys.implementation.cache_tag}"
                root.mkdir(parents=True, exist_ok=True)
                if os.access(root, os.W_OK):
                    return root
    return Path(tempfile.mkdtemp(prefix="suture-"))


def _numba_release() -> str:
    """Read from the folder beside the package, which takes a hundredth of the time of `importlib.metadata`."""
    found = PathFinder.find_spec("numba")
    beside = Path(found.origin).parents[1].glob("numba-*.dist-info") if found and found.origin else ()
    return max((path.stem for path in beside), default="numba")
