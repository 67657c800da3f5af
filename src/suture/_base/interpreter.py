"""Run a kernel's own source in plain Python, with the results of its compiled form.

Arrays become memoryviews, whose items are Python numbers. The source is rewritten in two ways: whatever can overflow
wraps around at 64 bits, and each pass of a loop takes a step from an allowance. If that runs out, or the kernel does
something that a memoryview refuses, the arrays are put back and the caller compiles it after all.

A light kernel, and every step that it calls, keeps to these rules:

- Index every axis of an array at once, and use only `len` and `shape` beside.
- Use integers, booleans and 64-bit floats. Negate a boolean with `not`, and shift by less than 64.
- Arithmetic gives signed words here. Cast its result with `uint64` before you compare or divide it as unsigned.
"""

import ast
import builtins
import linecache
from collections.abc import Callable
from functools import cache
from itertools import repeat
from operator import length_hint
from textwrap import dedent
from typing import Any, TypeGuard

import numpy as np

from suture._base.jit import Choice, Kernel, Native

MAX_BYTES = 4_000_000
"""Arrays are copied so that they can be put back, and larger ones mean large work."""

_HALF, _MASK = 2**63, 2**64 - 1


def _wrap(value: Any) -> Any:
    return ((value + _HALF) & _MASK) - _HALF if isinstance(value, int) else value


def _to_signed(value: Any) -> int:
    return int(value) if -_HALF <= value < _HALF else _wrap(int(value))


def _to_unsigned(value: Any) -> int:
    return int(value) & _MASK


# All rewritten functions share these, so that `_step` can be replaced in one place.
_BUILTINS = vars(builtins) | {"_wrap": _wrap}


def attempt(kernel: Kernel, arguments: tuple[Any, ...], steps: int) -> tuple[bool, Any, int]:
    """Whether the kernel finished within `steps`, its result, and the steps taken. If not, it has changed nothing."""
    arrays: list[np.ndarray] = []
    views = [_viewed(argument, arrays) for argument in arguments]
    if sum(array.nbytes for array in arrays) > MAX_BYTES:
        return False, None, 0
    copies = [(array, array.copy()) for array in arrays if array.flags.writeable]
    allowance = repeat(None, steps)
    _BUILTINS["_step"] = allowance.__next__
    try:
        result = in_python(kernel)(*views)
    except BaseException as error:
        # Also on an interrupt, which would otherwise leave a plan's scratch space half used.
        for array, copy in copies:
            array[...] = copy
        if not isinstance(error, Exception):
            raise
        return False, None, steps - length_hint(allowance)
    return True, result, steps - length_hint(allowance)


def _viewed(value: Any, arrays: list[np.ndarray]) -> Any:
    if isinstance(value, np.ndarray):
        arrays.append(value)
        return value.data
    if isinstance(value, tuple):
        parts = [_viewed(part, arrays) for part in value]
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    return value.item() if isinstance(value, np.generic) else value


@cache
def in_python(kernel: Kernel) -> Callable[..., Any]:
    """The kernel rewritten, with the steps that it names rewritten in turn."""
    function = kernel.function
    if isinstance(kernel, Choice):
        kernels: dict[type, Any] = kernel.kernels
        return lambda plan, *rest: None if plan is None else in_python(kernels[type(plan)])(plan, *rest)
    if isinstance(kernel, Native):
        return function
    code, known = function.__code__, function.__globals__
    last = max(line or 0 for _, line, _, _ in code.co_positions())
    tree = ast.parse(dedent("".join(linecache.getlines(code.co_filename)[code.co_firstlineno - 1 : last])))
    names = {name: _stand_in(known[name]) for name in code.co_names if name in known}
    names["__builtins__"] = _BUILTINS
    exec(compile(_Rewriter().visit(tree), code.co_filename, "exec"), names)
    return names[code.co_name]


def _stand_in(value: Any) -> Any:
    if isinstance(value, Kernel):
        return in_python(value)
    return _to_signed if value is np.int64 else _to_unsigned if value is np.uint64 else value


_AT: dict[str, Any] = {"lineno": 1, "col_offset": 0}
_OVERFLOWING = ast.Add, ast.Sub, ast.Mult, ast.LShift


def _name(name: str) -> ast.Name:
    return ast.Name(name, ast.Load(), **_AT)


def _with(left: ast.expr, operator: ast.operator, right: int) -> ast.expr:
    return ast.BinOp(left, operator, ast.Constant(right, **_AT), **_AT)


def _is_cast(node: ast.expr, name: str) -> TypeGuard[ast.Call]:
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id == name


def _is_unsigned(node: ast.expr) -> bool:
    if isinstance(node, ast.BinOp) and isinstance(node.op, _OVERFLOWING):
        return _is_unsigned(node.left) and _is_unsigned(node.right)
    return _is_cast(node, "uint64")


def _wrapped(value: ast.expr) -> ast.expr:
    """`_value if -2**63 <= (_value := value) < 2**63 else _wrap(_value)`, which seldom needs the call."""
    held = ast.NamedExpr(ast.Name("_value", ast.Store(), **_AT), value, **_AT)
    fits = ast.Compare(ast.Constant(-_HALF, **_AT), [ast.LtE(), ast.Lt()], [held, ast.Constant(_HALF, **_AT)], **_AT)
    return ast.IfExp(fits, _name("_value"), ast.Call(_name("_wrap"), [_name("_value")], [], **_AT), **_AT)


class _Rewriter(ast.NodeTransformer):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.decorator_list, node.returns = [], None
        for argument in node.args.args:
            argument.annotation = None
        return self.generic_visit(node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        return _wrapped(node) if isinstance(node.op, _OVERFLOWING) else node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        """An index needs no wrapping and no cast: one that overflows is refused."""
        indices = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        indices = [self._unwrapped(index) for index in indices]
        node.slice = ast.Tuple(indices, ast.Load(), **_AT) if isinstance(node.slice, ast.Tuple) else indices[0]
        node.value = self.visit(node.value)
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        """The commonest casts are written out, since calls take most of Python's time."""
        if _is_cast(node, "uint64"):
            return _with(self._unwrapped(node), ast.BitAnd(), _MASK)
        if _is_cast(node, "int64") and _is_unsigned(node.args[0]):
            lifted = _with(self._unwrapped(node.args[0]), ast.Add(), _HALF)
            return _with(_with(lifted, ast.BitAnd(), _MASK), ast.Sub(), _HALF)
        return self.generic_visit(node)

    def _unwrapped(self, node: ast.expr) -> ast.expr:
        """A number that is equal to the node's value modulo 2**64."""
        if _is_cast(node, "uint64"):
            return self._unwrapped(node.args[0])
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub | ast.Mult):
            return ast.BinOp(self._unwrapped(node.left), node.op, self._unwrapped(node.right), **_AT)
        return self.visit(node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        return _wrapped(node) if isinstance(node.op, ast.USub) and not isinstance(node.operand, ast.Constant) else node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        """An array needs no wrapping: it refuses what does not fit."""
        self.generic_visit(node)
        if not (isinstance(node.op, _OVERFLOWING) and isinstance(node.target, ast.Name)):
            return node
        return ast.Assign([node.target], _wrapped(ast.BinOp(_name(node.target.id), node.op, node.value, **_AT)), **_AT)

    def visit_For(self, node: ast.For | ast.While) -> ast.AST:
        self.generic_visit(node)
        node.body.insert(0, ast.Expr(ast.Call(_name("_step"), [], [], **_AT), **_AT))
        return node

    visit_While = visit_For
