"""A transition as a plain gate list: a ladder, a multi-controlled rotation, and the ladder undone.

The unitary is exp(-iθ(|a><b| + |b><a|)), up to a global phase, where a and b are the two coupled patterns.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from numbers import Real

from suture._base.errors import InputError
from suture.chain.pack import checked_signs
from suture.circuits.native import Gate, cx, inverse, relabelled, rz, x
from suture.circuits.rotations import lean_rotation, paper_rotation

STYLES = ("paper", "lean")

Signs = tuple[int, ...]


@dataclass(frozen=True)
class Parts:
    """A transition's circuit in its three stages: `ladder`, `core`, and `ladder` reversed."""

    ladder: tuple[Gate, ...]
    """Only cx and x."""
    core: tuple[Gate, ...]
    """On qubits of its own: the controls, then the pivot, then any ancilla. It is shared by all signs of one width."""
    order: tuple[int, ...]
    """The circuit's qubit for each of the core's."""

    @property
    def gates(self) -> list[Gate]:
        return [*self.ladder, *relabelled(self.core, self.order), *inverse(self.ladder)]


def transition_gates(signs: Iterable[int], style: str = "paper") -> list[Gate]:
    """The transition in cx, rz, sx and x. Qubit i is the i-th active variable, and any ancilla is last.

    >>> [sum(gate.name == "cx" for gate in transition_gates([1, -1] * 4, style)) for style in STYLES]
    [254, 50]
    """
    return transition_parts(signs, style).gates


def transition_parts(signs: Iterable[int], style: str = "paper") -> Parts:
    signs = checked_signs(signs)
    width = len(signs)
    *others, pivot = (qubit for qubit, sign in enumerate(signs) if sign)
    if checked_style(style) == "lean" and width == 2 and others:
        return Parts((x(0),) if signs[0] == signs[1] else (), _EXCHANGE, (0, 1))
    # The paper's ladder is a path. Undoing a star instead does not spread a control's error to other qubits.
    parents = [*others, pivot][1:] if style == "paper" else [pivot] * len(others)
    controls = [qubit for qubit in range(width) if qubit != pivot]
    order = (*controls, pivot, *range(width, qubit_count(width, style)))
    return Parts(tuple(ladder(signs, zip(parents, others, strict=True))), rotation(width, style), order)


def ladder(signs: Sequence[int], edges: Iterable[tuple[int, int]]) -> list[Gate]:
    """Map the two coupled patterns to two that read 1 on every qubit but the pivot.

    `edges` are the (parent, child) pairs of a tree that is rooted at the pivot and spans the qubits whose sign is not
    0. A qubit's own children must come before it.
    """
    gates = [x(qubit) for qubit, sign in enumerate(signs) if not sign]
    for parent, child in edges:
        gates.append(cx(parent, child))
        if signs[parent] == signs[child]:
            gates.append(x(child))
    return gates


@cache
def rotation(width: int, style: str) -> tuple[Gate, ...]:
    """The multi-controlled rotation whose pivot is qubit `width - 1`."""
    controls, pivot = range(width - 1), width - 1
    return tuple(paper_rotation(controls, pivot, width) if style == "paper" else lean_rotation(controls, pivot))


def qubit_count(width: int, style: str) -> int:
    """The qubits of a transition's circuit, with its ancilla."""
    return width + (style == "paper" and width > 2)


def checked_style(style: str) -> str:
    if style not in STYLES:
        raise InputError(f"style must be 'paper' or 'lean', not {style!r}")
    return style


def checked_angle(theta: float) -> float:
    if not (isinstance(theta, Real) and math.isfinite(theta)):
        raise InputError(f"theta must be a finite number, not {theta!r}")
    return float(theta)


def _exchange() -> tuple[Gate, ...]:
    """exp(-iθ(XX + YY)/2) in two CX. Between them it is one turn on each qubit; sx takes YY to ZZ and keeps XX."""
    sx0, sx1 = Gate("sx", (0,)), Gate("sx", (1,))
    turn_about_x = [rz(0, math.pi / 2), sx0, rz(0, math.pi, 1), sx0, rz(0, math.pi / 2)]
    return (sx0, sx1, cx(0, 1), *turn_about_x, rz(1, slope=1), cx(0, 1), sx0, x(0), sx1, x(1))


_EXCHANGE = _exchange()
