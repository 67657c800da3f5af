"""Decorators for kernels: functions that Numba compiles at their first call. Numba is not imported before then.

A kernel names its steps and constants directly, as globals of its module, and never as attributes of another module.
"""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from types import FunctionType
from typing import Any, TypeVar, cast

from suture._base.fingerprints import fingerprint, named_globals

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """An entry point that allocates nothing. It is compiled at its first call, and cached on disk."""
    return cast(Function, _EntryPoint(function))


def inline(function: Function) -> Function:
    """A step that only kernels call, which is compiled into its callers."""
    return cast(Function, _Step(function))


def instruction(generate: Callable[..., Any]) -> Callable[[Function], Function]:
    """A step on one or two words, for which `generate(builder, *words)` emits LLVM. Its body does the same."""

    def decorate(function: Function) -> Function:
        return cast(Function, _Instruction(function, generate))

    return decorate


def by_plan(kernels: dict[type, Callable[..., None]]) -> Callable[[Any, Any, Any], None]:
    """A step that hands its three arguments to the kernel for the first one's class, unless that is None."""

    def choose(plan: Any, batch: Any, stream: Any) -> None:
        if plan is not None:
            kernels[type(plan)](plan, batch, stream)

    return _Choice(choose, kernels)


class _Lazy:
    """A function, and its compiled form, which is made on first use."""

    def __init__(self, function: Any, detail: Any = None) -> None:
        update_wrapper(self, function)
        self.function, self.detail = function, detail

    @property
    def made_from(self) -> tuple[Any, ...]:
        """All that decides the machine code, for `fingerprint`."""
        return type(self).__name__, self.function, self.detail

    @cached_property
    def compiled(self) -> Any:
        from suture._base import compiler

        return self._build(compiler)

    def _build(self, compiler: Any) -> Any:
        raise NotImplementedError

    def _linked(self) -> FunctionType:
        """A copy of the function, in which the names of kernels stand for their compiled forms."""
        function = self.function
        steps = {name: value.compiled for name, value in named_globals(function).items() if isinstance(value, _Lazy)}
        names = function.__globals__ | steps
        return FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)


class _EntryPoint(_Lazy):
    def _build(self, compiler: Any) -> Any:
        return compiler.entry_point(self._linked(), fingerprint((self, compiler.RECIPE)))

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)


class _Step(_Lazy):
    def _build(self, compiler: Any) -> Any:
        return compiler.step(self._linked())

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"{self.function.__name__} is a step, which only kernels can call")


class _Instruction(_Lazy):
    def _build(self, compiler: Any) -> Any:
        return compiler.instruction(self.function.__code__.co_argcount, self.detail)


class _Choice(_Lazy):
    def _build(self, compiler: Any) -> Any:
        return compiler.choice(self.function, {kind: kernel.compiled for kind, kernel in self.detail.items()})
