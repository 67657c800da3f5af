"""Sample a noisy transition shot by shot, at widths that no table reaches. The distribution is exact.

Depolarising noise is a random Pauli error. At most two qubits of a circuit ever leave the computational basis, so a
shot's state is one pattern of bits and four amplitudes: amplitude j belongs to the pattern with the first of those
qubits flipped if j & 1, and the second if j & 2.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from suture._errors import InputError
from suture._kernels.jit import inline, kernel
from suture._kernels.streams import draw_unit, draw_word
from suture._kernels.words import popcount
from suture.chain.pack import Transition
from suture.circuits.gates import Signs, checked_angle, checked_signs, transition_parts
from suture.circuits.native import Gate, inverse
from suture.simulation.noise import Rates
from suture.simulation.tables import checked_patterns

# A pattern and its ancilla share one signed word.
MAX_SAMPLED_WIDTH = 62

_X, _CX, _RZ, _SX = range(4)
_KINDS = {"x": _X, "cx": _CX, "rz": _RZ, "sx": _SX}
_NEVER = 2.0**62


class _Program(NamedTuple):
    """A transition's circuit, as the kernel reads it."""

    steps: np.ndarray
    """(gates, 3): the kind, the first qubit and the last qubit."""
    roles: np.ndarray
    """Per qubit, its bit in an amplitude's index; 0 for a classical qubit."""
    core_stop: int
    pairs: int
    """The number of two-qubit gates."""
    before: int
    after: int
    width: int


def sample_transition(
    signs: Iterable[int], theta: float, rates: Rates, inputs: np.ndarray, stream: np.ndarray, *, style: str = "paper"
) -> np.ndarray:
    """One outcome for each of the (S,) input patterns, under preparation and gate noise, without readout error."""
    signs, theta = checked_signs(signs), checked_angle(theta)
    if len(signs) > MAX_SAMPLED_WIDTH:
        raise InputError(f"a transition can be simulated on at most {MAX_SAMPLED_WIDTH} variables, not {len(signs)}")
    program, angles = _compiled(signs, style)
    patterns = checked_patterns(inputs, len(signs))
    phases = np.exp(1j * (angles[:, 0] + angles[:, 1] * theta))
    gate_rates = (float(rates.one_qubit), float(rates.two_qubit))
    _sample(program, phases, math.sin(theta) ** 2, gate_rates, patterns, np.empty(4, dtype=complex), stream)
    return patterns


@lru_cache(maxsize=512)
def _compiled(signs: Signs, style: str) -> tuple[_Program, np.ndarray]:
    """The program, and the offset and slope of each gate's angle."""
    parts = transition_parts(signs, style)
    (up, up_angles), (down, down_angles) = _encoded(parts.ladder), _encoded(inverse(parts.ladder))
    core, core_angles = _encoded_core(parts.core)
    core = np.column_stack([core[:, 0], np.array(parts.order)[core[:, 1:]]])
    steps = np.concatenate([up, core, down])
    roles = np.zeros(len(parts.order), dtype=np.int64)
    quantum = np.unique(core[core[:, 0] == _SX, 1])
    roles[quantum] = 1 << np.arange(len(quantum))
    patterns = Transition(tuple(range(len(signs))), signs).patterns
    program = _Program(steps, roles, len(up) + len(core), int(np.sum(steps[:, 0] == _CX)), *patterns, len(signs))
    return program, np.concatenate([up_angles, core_angles, down_angles])


def _encoded(gates: Sequence[Gate]) -> tuple[np.ndarray, np.ndarray]:
    steps = np.array([(_KINDS[gate.name], gate.qubits[0], gate.qubits[-1]) for gate in gates], dtype=np.int64)
    return steps.reshape(-1, 3), np.array([(gate.offset, gate.slope) for gate in gates]).reshape(-1, 2)


_encoded_core = lru_cache(maxsize=64)(_encoded)


@kernel
def _sample(
    program: _Program,
    phases: np.ndarray,
    swap: float,
    rates: tuple[float, float],
    patterns: np.ndarray,
    amplitudes: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Replace each pattern by its outcome. `gaps` counts the one- and two-qubit gates before the next error of each."""
    gaps = (_draw_gap(stream, rates[0]), _draw_gap(stream, rates[1]))
    for shot in range(len(patterns)):
        bits = patterns[shot]
        singles = len(program.steps) - program.pairs + popcount(bits)
        if gaps[0] < singles or gaps[1] < program.pairs:
            patterns[shot], gaps = _noisy_shot(program, phases, rates, bits, gaps, amplitudes, stream)
        else:
            gaps = (gaps[0] - singles, gaps[1] - program.pairs)
            if (bits == program.before or bits == program.after) and draw_unit(stream) < swap:
                patterns[shot] = bits ^ program.before ^ program.after


@inline
def _noisy_shot(
    program: _Program,
    phases: np.ndarray,
    rates: tuple[float, float],
    bits: int,
    gaps: tuple[int, int],
    amplitudes: np.ndarray,
    stream: np.ndarray,
) -> tuple[int, tuple[int, int]]:
    steps, roles = program.steps, program.roles
    bits, single_gap = _prepare(bits, gaps[0], rates[0], stream)
    pair_gap = gaps[1]
    _reset(amplitudes)
    for step in range(len(steps)):
        kind, first, last = steps[step, 0], steps[step, 1], steps[step, 2]
        bits = _apply_gate(kind, first, last, phases[step], roles, bits, amplitudes)
        single_gap -= kind != _CX
        pair_gap -= kind == _CX
        if single_gap < 0:
            bits = _depolarise(first, roles, bits, amplitudes, stream)
            single_gap = _draw_gap(stream, rates[0])
        if pair_gap < 0:
            bits = _depolarise(first, roles, bits, amplitudes, stream)
            bits = _depolarise(last, roles, bits, amplitudes, stream)
            pair_gap = _draw_gap(stream, rates[1])
        # Only a permutation of the patterns follows the core, so measuring this early changes nothing.
        if step + 1 == program.core_stop:
            bits = _measure(roles, bits, amplitudes, stream)
    return bits & ((1 << program.width) - 1), (single_gap, pair_gap)


@inline
def _prepare(bits: int, gap: int, rate: float, stream: np.ndarray) -> tuple[int, int]:
    """The bits after a noisy X on each one that is set, and the gap that remains."""
    pending = bits
    while pending:
        bit = pending & -pending
        pending ^= bit
        gap -= 1
        if gap < 0:
            bits ^= bit & draw_word(stream)
            gap = _draw_gap(stream, rate)
    return bits, gap


@inline
def _apply_gate(
    kind: int, first: int, last: int, phase: complex, roles: np.ndarray, bits: int, amplitudes: np.ndarray
) -> int:
    role = roles[first]
    if kind == _X:
        return bits ^ (1 << first)
    if kind == _CX:
        if role and roles[last]:
            amplitudes[role], amplitudes[3] = amplitudes[3], amplitudes[role]
        return bits ^ ((bits >> first & 1) << last)
    if kind == _SX:
        _root_of_x(amplitudes, 0, role)
        _root_of_x(amplitudes, 3 - role, 3)
    elif role:
        _turn(amplitudes, role, complex(phase.real, phase.imag * (1 - 2 * (bits >> first & 1))))
    return bits


@inline
def _root_of_x(amplitudes: np.ndarray, low: int, high: int) -> None:
    mean, half_gap = 0.5 * (amplitudes[low] + amplitudes[high]), 0.5j * (amplitudes[low] - amplitudes[high])
    amplitudes[low], amplitudes[high] = mean + half_gap, mean - half_gap


@inline
def _turn(amplitudes: np.ndarray, role: int, phase: complex) -> None:
    amplitudes[role] *= phase
    amplitudes[3] *= phase


@inline
def _depolarise(qubit: int, roles: np.ndarray, bits: int, amplitudes: np.ndarray, stream: np.ndarray) -> int:
    """Apply I, X, Y or Z, each as likely."""
    word = draw_word(stream)
    if word & 2 and roles[qubit]:
        _turn(amplitudes, roles[qubit], -1 + 0j)
    return bits ^ ((word & 1) << qubit)


@inline
def _measure(roles: np.ndarray, bits: int, amplitudes: np.ndarray, stream: np.ndarray) -> int:
    remainder, found = draw_unit(stream), 0
    for index in range(3, 0, -1):
        remainder -= amplitudes[index].real ** 2 + amplitudes[index].imag ** 2
        if remainder < 0:
            found = index
            break
    for qubit in range(len(roles)):
        if roles[qubit] & found:
            bits ^= 1 << qubit
    _reset(amplitudes)
    return bits


@inline
def _reset(amplitudes: np.ndarray) -> None:
    for index in range(4):
        amplitudes[index] = index == 0


@inline
def _draw_gap(stream: np.ndarray, rate: float) -> int:
    """The number of gates that pass before one fails."""
    if rate <= 0:
        return int(_NEVER)
    return int(min(math.log1p(-draw_unit(stream)) / math.log1p(-rate), _NEVER))
