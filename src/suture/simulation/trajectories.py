"""Sample a noisy transition shot by shot, at widths that no table reaches. The distribution is exact.

Depolarising noise is a random Pauli error. At most two qubits of a circuit ever leave the computational basis, so a
shot's state is one pattern of bits and two or four amplitudes: amplitude j belongs to the pattern with the first of
those qubits flipped if j & 1, and the second if j & 2.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from suture._base.errors import InputError
from suture._base.jit import inline, kernel
from suture._base.streams import draw_unit, draw_word
from suture._base.words import popcount, uint64
from suture.chain.pack import checked_signs
from suture.circuits.gates import Signs, checked_angle, transition_parts
from suture.circuits.native import Gate, inverse
from suture.repair.pacing import shots_per_call
from suture.simulation.noise import Rates
from suture.simulation.tables import checked_patterns

# A pattern and its ancilla share one signed word.
MAX_SAMPLED_WIDTH = 62

_X, _CX, _RZ, _SX = range(4)
_KINDS = {"x": _X, "cx": _CX, "rz": _RZ, "sx": _SX}
_KIND, _FIRST, _LAST = range(3)
_BOTH = 3
"""The amplitude with both qubits flipped."""
_NEVER = 2.0**61
_TOGETHER = 256


class _Program(NamedTuple):
    """A transition's circuit, as the kernel reads it."""

    steps: np.ndarray
    """(gates, 3): the kind, the first qubit and the last qubit."""
    roles: np.ndarray
    """Per qubit, its bit in an amplitude's index; 0 for a classical qubit."""
    flips: np.ndarray
    """Per amplitude, the qubits that it has flipped."""
    core_stop: int
    width: int


class _Shots(NamedTuple):
    """The states of the shots that go through the gates together, so that each gate's loop vectorises."""

    bits: np.ndarray
    real: np.ndarray
    """(amplitudes, shots), like `imag`."""
    imag: np.ndarray


def sample_transition(
    signs: Iterable[int], theta: float, rates: Rates, inputs: np.ndarray, stream: np.ndarray, *, style: str = "paper"
) -> np.ndarray:
    """One outcome for each of the (S,) input patterns, under preparation and gate noise, without readout error."""
    signs, theta = checked_signs(signs), checked_angle(theta)
    if len(signs) > MAX_SAMPLED_WIDTH:
        raise InputError(f"a transition can be simulated on at most {MAX_SAMPLED_WIDTH} variables, not {len(signs)}")
    program, angles = _compiled(signs, style)
    patterns = checked_patterns(inputs, len(signs))
    phases = angles[:, 0] + angles[:, 1] * theta
    turns = np.column_stack([np.cos(phases), np.sin(phases)])
    shots = _Shots(np.zeros(_TOGETHER, dtype=np.int64), *np.zeros((2, len(program.flips), _TOGETHER)))
    spans, gaps = (_span(rates.one_qubit), _span(rates.two_qubit)), np.full(2, -1)
    size = _TOGETHER * shots_per_call(_TOGETHER * len(turns))
    for start in range(0, len(patterns), size):
        _sample(program, turns, spans, gaps, patterns[start : start + size], shots, stream)
    return patterns


def _span(rate: float) -> float:
    """The mean of the exponential distribution whose whole part is the number of gates between errors."""
    return -1 / math.log1p(-rate) if rate > 1 / _NEVER else _NEVER


@lru_cache(maxsize=512)
def _compiled(signs: Signs, style: str) -> tuple[_Program, np.ndarray]:
    """The program, and the offset and slope of each gate's angle."""
    parts = transition_parts(signs, style)
    (up, up_angles), (down, down_angles) = _encoded(parts.ladder), _encoded(inverse(parts.ladder))
    core, core_angles = _encoded_core(parts.core)
    core = np.column_stack([core[:, _KIND], np.array(parts.order)[core[:, _FIRST:]]])
    steps = np.concatenate([up, core, down])
    roles = np.zeros(len(parts.order), dtype=np.int64)
    quantum = np.flatnonzero(np.bincount(core[core[:, _KIND] == _SX, _FIRST]))
    roles[quantum] = 1 << np.arange(len(quantum))
    flips = (np.arange(2 ** len(quantum))[:, None] >> np.arange(len(quantum)) & 1) @ (1 << quantum)
    program = _Program(steps, roles, flips, len(up) + len(core), len(signs))
    return program, np.concatenate([up_angles, core_angles, down_angles])


def _encoded(gates: Sequence[Gate]) -> tuple[np.ndarray, np.ndarray]:
    steps = np.array([(_KINDS[gate.name], gate.qubits[0], gate.qubits[-1]) for gate in gates], dtype=np.int64)
    return steps.reshape(-1, 3), np.array([(gate.offset, gate.slope) for gate in gates]).reshape(-1, 2)


_encoded_core = lru_cache(maxsize=64)(_encoded)


@kernel
def _sample(
    program: _Program,
    turns: np.ndarray,
    spans: tuple[float, float],
    gaps: np.ndarray,
    patterns: np.ndarray,
    shots: _Shots,
    stream: np.ndarray,
) -> None:
    """Replace each pattern by its outcome. A gap counts the one- or two-qubit gates, of all shots, before an error.

    The two `gaps` run on from call to call, and are negative before the first.
    """
    steps, roles, bits = program.steps, program.roles, shots.bits
    if gaps[0] < 0:
        gaps[0], gaps[1] = _draw_gap(stream, spans[0]), _draw_gap(stream, spans[1])
    single_gap, pair_gap = gaps[0], gaps[1]
    for start in range(0, len(patterns), len(bits)):
        count = min(len(bits), len(patterns) - start)
        for shot in range(count):
            bits[shot] = patterns[start + shot]
        _reset(shots)
        for qubit in range(program.width):
            while single_gap < count:  # Only a bit that is set has an X gate to go wrong.
                bits[single_gap] &= ~(draw_word(stream) & 1 << qubit)
                single_gap += 1 + _draw_gap(stream, spans[0])
            single_gap -= count
        for step in range(len(steps)):
            kind, first, last = steps[step, _KIND], steps[step, _FIRST], steps[step, _LAST]
            _apply_gate(kind, first, last, turns[step, 0], turns[step, 1], roles, shots, count)
            gap, span = (pair_gap, spans[1]) if kind == _CX else (single_gap, spans[0])
            while gap < count:
                _depolarise(1 << first | 1 << last, roles[first], roles[last] * (kind == _CX), shots, gap, stream)
                gap += 1 + _draw_gap(stream, span)
            single_gap, pair_gap = (single_gap, gap - count) if kind == _CX else (gap - count, pair_gap)
            # Only a permutation of the patterns follows the core, so measuring this early changes nothing.
            if step + 1 == program.core_stop:
                _measure(program.flips, shots, count, stream)
        for shot in range(count):
            patterns[start + shot] = bits[shot] & ((1 << program.width) - 1)
    gaps[0], gaps[1] = single_gap, pair_gap


@inline
def _apply_gate(
    kind: int, first: int, last: int, cos: float, sin: float, roles: np.ndarray, shots: _Shots, count: int
) -> None:
    role, bits = roles[first], shots.bits
    if kind == _X:
        for shot in range(count):
            bits[shot] ^= 1 << first
    elif kind == _CX:
        for shot in range(count):
            bits[shot] ^= (bits[shot] >> first & 1) << last
    for high in range(1, len(shots.real)):
        if high & role and kind == _SX:
            _root_of_x(shots, uint64(high ^ role), uint64(high), count)
        elif high & role and kind == _RZ:
            _turn(shots, uint64(high), first, cos, sin, count)
    if kind == _CX and role and roles[last]:
        for shot in range(count):
            shots.real[role, shot], shots.real[_BOTH, shot] = shots.real[_BOTH, shot], shots.real[role, shot]
            shots.imag[role, shot], shots.imag[_BOTH, shot] = shots.imag[_BOTH, shot], shots.imag[role, shot]


@inline
def _root_of_x(shots: _Shots, low: int, high: int, count: int) -> None:
    """Up to a phase, the mean of the two amplitudes, plus and minus i times half their difference."""
    real, imag = shots.real, shots.imag
    for shot in range(count):
        mean_real, mean_imag = 0.5 * (real[low, shot] + real[high, shot]), 0.5 * (imag[low, shot] + imag[high, shot])
        half_real, half_imag = mean_real - real[high, shot], mean_imag - imag[high, shot]
        real[low, shot], imag[low, shot] = mean_real - half_imag, mean_imag + half_real
        real[high, shot], imag[high, shot] = mean_real + half_imag, mean_imag - half_real


@inline
def _turn(shots: _Shots, state: int, qubit: int, cos: float, sin: float, count: int) -> None:
    """The amplitude has the qubit flipped, so it turns backwards where the pattern has the qubit at 1."""
    for shot in range(count):
        own = -sin if shots.bits[shot] >> qubit & 1 else sin
        real, imag = shots.real[state, shot], shots.imag[state, shot]
        shots.real[state, shot], shots.imag[state, shot] = real * cos - imag * own, real * own + imag * cos


@inline
def _depolarise(qubits: int, first_role: int, last_role: int, shots: _Shots, shot: int, stream: np.ndarray) -> None:
    """Apply I, X, Y or Z to each qubit of the mask, each as likely."""
    shots.bits[shot] ^= draw_word(stream) & qubits
    turned = draw_word(stream) & (first_role | last_role)
    for state in range(1, len(shots.real)):
        sign = 1 - 2 * (popcount(state & turned) & 1)
        shots.real[state, shot] *= sign
        shots.imag[state, shot] *= sign


@inline
def _measure(flips: np.ndarray, shots: _Shots, count: int, stream: np.ndarray) -> None:
    for shot in range(count):
        remainder, found = draw_unit(stream), 0
        for state in range(len(shots.real) - 1):
            remainder -= shots.real[state, shot] ** 2 + shots.imag[state, shot] ** 2
            found += remainder >= 0
        shots.bits[shot] ^= flips[found]


@inline
def _reset(shots: _Shots) -> None:
    for state in range(len(shots.real)):
        for shot in range(len(shots.bits)):
            shots.real[state, shot], shots.imag[state, shot] = state == 0, 0.0


@inline
def _draw_gap(stream: np.ndarray, span: float) -> int:
    """The number of gates that pass before one fails."""
    return int(min(-math.log(1 - draw_unit(stream)) * span, _NEVER)) if span < _NEVER else int(_NEVER)
