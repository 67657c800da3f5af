"""The multi-controlled rotation in the middle of a transition: exp(-iθX) on one qubit, if all others read 1.

Both constructions keep the controls classical: no control is ever the target of the pivot or of the ancilla, nor
leaves the computational basis. Exact tables and trajectory sampling are cheap because of that, and rely on it.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import accumulate, pairwise

from suture.circuits.native import Gate, cx, h, inverse, lowered, merged, rz, scaled, x

# The Gray code costs 2^(m+1) - 2 CX on m controls. Up to here, that is close to the count of Rasengan's gates.
_MAX_GRAY_CONTROLS = 5
# Each further group doubles the uses of the smallest one, and the degree of the channel table in θ.
_MAX_GROUPS = 3


def paper_rotation(controls: Sequence[int], pivot: int, ancilla: int) -> list[Gate]:
    """Two multi-controlled phases between Hadamards, in native gates. Fewer than two controls need no ancilla."""
    qubits = [*controls, pivot]
    minus, plus = (_phase_by_ancilla(qubits, ancilla, slope) for slope in (-1, 1))
    return lowered([h(pivot), x(pivot), *minus, x(pivot), *plus, h(pivot)])


def lean_rotation(controls: Sequence[int], pivot: int) -> list[Gate]:
    """One multi-controlled rotation with no ancilla, in native gates. Every CX goes from a control to the pivot."""
    sizes = _cheapest_groups(_flip_cost, len(controls), fewest=1)[1] if controls else ()
    flips = [_flip(group, pivot) for group in _grouped(controls, sizes)]
    return merged(lowered(merged([h(pivot), *controlled_turn(flips, rz(pivot, slope=2)), h(pivot)])))


def controlled_turn(flips: Sequence[Sequence[Gate]], turn: Gate) -> list[Gate]:
    """The rz gate `turn`, applied only if all of `flips` fire. Each of those is a controlled X on the same qubit.

    A Gray code visits every subset of the flips, and turns by equal parts of alternating sign, which cancel unless
    all fire. Every second use of a flip is its inverse, so that a phase on its controls cancels too.
    """
    steps = 2 ** len(flips)
    pending = list(flips)
    gates = []
    for step in range(1, steps + 1):
        gates.append(scaled(turn, (1 if step % 2 else -1) / steps))
        if flips:
            changed = min((step & -step).bit_length(), len(flips)) - 1
            gates += pending[changed]
            pending[changed] = inverse(pending[changed])
    return gates


def _phase_by_ancilla(qubits: Sequence[int], ancilla: int, slope: float) -> list[Gate]:
    """A phase of `slope * θ` if all qubits read 1, kicked back from an ancilla that reads 0."""
    if len(qubits) <= 2:
        return _gray_phase(qubits, 0, slope)
    half = len(qubits) // 2
    flips = [_paper_flip(qubits[:half], ancilla), _paper_flip(qubits[half:], ancilla)]
    return controlled_turn(flips, rz(ancilla, slope=-2 * slope))


def _gray_phase(qubits: Sequence[int], offset: float, slope: float) -> list[Gate]:
    """A phase if all qubits read 1. Every CX targets a later qubit than its control."""
    if not qubits:
        return []
    *rest, last = qubits
    turn = controlled_turn([[cx(control, last)] for control in rest], rz(last, offset, slope))
    return turn + _gray_phase(rest, offset / 2, slope / 2)


def _paper_flip(controls: Sequence[int], target: int) -> list[Gate]:
    """A multi-controlled X, up to a phase on the controls: a Gray code, or a commutator of two narrower flips."""
    if len(controls) == 1:
        return [cx(controls[0], target)]
    if len(controls) <= _MAX_GRAY_CONTROLS:
        return [h(target), *_gray_phase([*controls, target], math.pi, 0), h(target)]
    # Six controls split into four and two, since three and three would be far cheaper than Rasengan's gate.
    half = max(4, len(controls) // 2)
    flips = [_paper_flip(controls[:half], target), _paper_flip(controls[half:], target)]
    return [h(target), *controlled_turn(flips, rz(target, math.pi)), h(target)]


def _flip(controls: Sequence[int], target: int) -> list[Gate]:
    """A multi-controlled X, up to a phase on the controls: a half turn that loose flips control."""
    if len(controls) == 1:
        return [cx(controls[0], target)]
    sizes = _cheapest_groups(_loose_flip_cost, len(controls), fewest=2)[1]
    flips = [_loose_flip(group, target) for group in _grouped(controls, sizes)]
    return [h(target), *controlled_turn(flips, rz(target, math.pi)), h(target)]


def _loose_flip(controls: Sequence[int], target: int) -> list[Gate]:
    """A multi-controlled X that may also apply Z to the target: Margolus's gate, with groups for its two controls."""
    if len(controls) == 1:
        return [cx(controls[0], target)]
    outer = _cheapest_loose_flip(len(controls))[1]
    frame = [h(target), rz(target, math.pi / 4), *_loose_flip(controls[:outer], target), rz(target, -math.pi / 4)]
    return [*frame, *_flip(controls[outer:], target), *inverse(frame)]


def _grouped(controls: Sequence[int], sizes: Sequence[int]) -> list[Sequence[int]]:
    return [controls[start:stop] for start, stop in pairwise(accumulate(sizes, initial=0))]


def _flip_cost(controls: int) -> int:
    return 1 if controls == 1 else _cheapest_groups(_loose_flip_cost, controls, fewest=2)[0]


def _loose_flip_cost(controls: int) -> int:
    return 1 if controls == 1 else _cheapest_loose_flip(controls)[0]


@cache
def _cheapest_loose_flip(controls: int) -> tuple[int, int]:
    """The fewest CX of a loose flip, and the size of the outer group that gives them."""
    return min((2 * _loose_flip_cost(outer) + _flip_cost(controls - outer), outer) for outer in range(1, controls))


@cache
def _cheapest_groups(cost: Callable[[int], int], controls: int, *, fewest: int) -> tuple[int, tuple[int, ...]]:
    """The fewest CX of a controlled turn whose flips cost `cost`, and the sizes of the groups that give them."""
    splits = (_cheapest_split(cost, controls, groups) for groups in range(fewest, min(controls, _MAX_GROUPS) + 1))
    return min(splits, key=lambda split: split[0])


@cache
def _cheapest_split(cost: Callable[[int], int], controls: int, groups: int) -> tuple[int, tuple[int, ...]]:
    if groups == 1:
        return 2 * cost(controls), (controls,)
    options = []
    for first in range(1, controls - groups + 2):
        rest, sizes = _cheapest_split(cost, controls - first, groups - 1)
        options.append((2 ** (groups - 1) * cost(first) + rest, (first, *sizes)))
    return min(options)
