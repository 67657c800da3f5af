"""Sample a routed circuit under a device's calibrated errors, one trajectory per shot.

Every sx, x and cz of the submitted circuit is followed by a depolarising error of that gate's reported infidelity, and
every readout errs at its qubit's own two rates. Under that model the distribution is exact. A `Noise` setting adds
relaxation, crosstalk and drift to those two rates. Dephasing while waiting, leakage and coherent errors are left out.

The state stays small because the input is a basis state and few qubits ever meet an sx. It is a string of bits plus an
amplitude for each subset of a few *directions*, a direction being a set of qubits that flip together. A cx moves the
directions, an sx may add one, and a Pauli error changes only bits and signs. So the directions are the same in every
shot, and are worked out beforehand. No transition needs more than two, however far it is routed.

A layer's transitions share no qubit, so each is sampled by itself. Crosstalk between their gates is not modelled.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.seeds import seed_of
from suture._base.streams import draw_unit, draw_word, new_stream
from suture._base.words import popcount
from suture.circuits.native import Gate
from suture.hardware.device import Device
from suture.hardware.noise import Noise, Readout, drift_level
from suture.hardware.routed import Routed, Routes

_X, _CX, _RZ, _SX, _ERROR, _PAIR_ERROR = range(6)
_SERIES_TERMS = 28


class Emulator:
    """The default backend. Its randomness derives from `identity` and the job's number.

    >>> from suture.circuits.native import x
    >>> from suture.hardware.snapshot import marrakesh
    >>> routes = Routes(device=marrakesh(), transitions=(Routed(gates=(x(6),), start=(5, 6), end=(5, 6)),))
    >>> Emulator(routes, np.zeros(1), ["example"]).sample(0, np.array([[1, 0], [0, 1]])).tolist()
    [[1, 1], [0, 0]]
    """

    def __init__(
        self, routes: Routes, angles: np.ndarray, identity: Sequence[object], noise: Noise | None = None
    ) -> None:
        self._routes, self._angles, self._identity, self._noise = routes, angles, identity, noise
        self._readouts = [Readout(routed, routes.device) for routed in routes.transitions]
        self._programs = [
            [(variables, _Compiler(routes.device).program(piece)) for variables, piece in routed.pieces()]
            for routed in routes.transitions
        ]

    def sample(self, job: int, inputs: np.ndarray) -> np.ndarray:
        """One measured shot for each of the (S, n) inputs, (S, n)."""
        circuit, level = job % len(self._programs), drift_level(seed_of(*self._identity, "drift", job))
        misreads = self._readouts[circuit].misreads(self._noise, level)
        shots, stream = np.array(inputs, dtype=np.uint8, order="C"), new_stream(seed_of(*self._identity, job))
        angles = [*self._routes.angles(job, self._angles), 0.0]  # Idle qubits come last, and have no angle.
        for (variables, program), angle in zip(self._programs[circuit], angles, strict=False):
            columns = variables if len(variables) < shots.shape[1] else slice(None)
            phases, own = _phases(program.values[:, 0] + program.values[:, 1] * angle), shots[:, columns].copy()
            _sample(program._replace(misreads=misreads[columns].copy()), phases, own, stream)
            shots[:, columns] = own
        return shots


class _Program(NamedTuple):
    steps: np.ndarray
    """(steps, 5): the kind, two qubits, and the directions that flip each. For sx, those that flip its qubit alone."""
    values: np.ndarray
    """(steps, 2): an error's rate, or the offset and slope of an angle."""
    start: np.ndarray
    end: np.ndarray
    end_directions: np.ndarray
    misreads: np.ndarray
    """(n, 2): the chance of misreading each variable, by its true value."""
    bits: np.ndarray
    amplitudes: np.ndarray


class _Compiler:
    """Follows the directions through a circuit, and puts the errors between its gates."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.flips = [0] * len(device.sx_errors)
        """Per qubit, the directions that flip it, as a mask."""
        self.directions = 0
        self.steps: list[tuple[int, ...]] = []
        self.values: list[tuple[float, float]] = []

    def program(self, routed: Routed) -> _Program:
        for qubit in routed.start * 2:  # Preparing either value takes two sx.
            self._error(qubit, self.device.sx_errors)
        for gate in routed.gates:
            self._gate(gate)
        return _Program(
            *(np.array(self.steps), np.array(self.values), np.array(routed.start), np.array(routed.end)),
            np.array([self.flips[qubit] for qubit in routed.end]),
            np.zeros((len(routed.end), 2)),
            *(np.zeros(len(self.flips), dtype=np.uint8), np.zeros(1 << self.directions, dtype=complex)),
        )

    def _gate(self, gate: Gate) -> None:
        """Depolarising errors commute with the gates on their own qubits, so a cx can stand for cz and Hadamards."""
        first, last, device = gate.qubits[0], gate.qubits[-1], self.device
        if gate.name == "cx":
            self._error(last, device.sx_errors)
            self.flips[last] ^= self.flips[first]
            self._step(_CX, first, last)
            self._step(_PAIR_ERROR, first, last, depolarising(device.cz_error(first, last), 2))
            self._error(last, device.sx_errors)
        elif gate.name == "x":
            self._step(_X, first, last)
            self._error(last, device.x_errors)
        elif gate.name == "sx":
            self.steps.append((_SX, first, last, self._lone_flip(last), 0))
            self.values.append((0.0, 0.0))
            self._error(last, device.sx_errors)
        elif self.flips[last]:  # On a classical qubit, an rz is a global phase.
            self._step(_RZ, first, last, gate.offset, gate.slope)

    def _lone_flip(self, qubit: int) -> int:
        """The subset of directions that flips just this qubit; a new direction if there is none."""
        for subset in range(1, 1 << self.directions):
            if [other for other, mask in enumerate(self.flips) if (mask & subset).bit_count() & 1] == [qubit]:
                return subset
        self.flips[qubit] |= 1 << self.directions
        self.directions += 1
        return 1 << (self.directions - 1)

    def _error(self, qubit: int, infidelities: Sequence[float]) -> None:
        self._step(_ERROR, qubit, qubit, depolarising(infidelities[qubit], 1))

    def _step(self, kind: int, first: int, last: int, value: float = 0.0, slope: float = 0.0) -> None:
        self.steps.append((kind, first, last, self.flips[first], self.flips[last]))
        self.values.append((value, slope))


def depolarising(infidelity: float, qubits: int) -> float:
    """The chance that a gate's qubits are replaced by the maximally mixed state, given its average infidelity.

    >>> depolarising(0.25, 1), depolarising(1.0, 2)
    (0.5, 1.0)
    """
    return min(1.0, infidelity * 2**qubits / (2**qubits - 1))


def _phases(angles: np.ndarray) -> np.ndarray:
    """exp(i·angles) by its series, since the library's sine differs between CPUs in the last bit."""
    turn = angles - math.tau * np.rint(angles / math.tau)
    real, imaginary = np.ones_like(turn), np.zeros_like(turn)
    for power in range(_SERIES_TERMS, 0, -1):
        real, imaginary = 1 - imaginary * turn / power, real * turn / power
    return np.column_stack([real, imaginary]).view(complex)[:, 0].copy()


@kernel
def _sample(program: _Program, phases: np.ndarray, shots: np.ndarray, stream: np.ndarray) -> None:
    """Replace each input by its measured shot."""
    bits, amplitudes = program.bits, program.amplitudes
    for shot in range(len(shots)):
        for qubit in range(len(bits)):
            bits[qubit] = 0
        for subset in range(len(amplitudes)):
            amplitudes[subset] = subset == 0
        for variable in range(len(program.start)):
            bits[program.start[variable]] = shots[shot, variable]
        _evolve(program, phases, stream)
        subset = _collapse(amplitudes, stream)
        for variable in range(len(program.end)):
            bit = bits[program.end[variable]] ^ (popcount(subset & program.end_directions[variable]) & 1)
            shots[shot, variable] = bit ^ (draw_unit(stream) < program.misreads[variable, bit])


@inline
def _evolve(program: _Program, phases: np.ndarray, stream: np.ndarray) -> None:
    steps, bits, amplitudes = program.steps, program.bits, program.amplitudes
    for step in range(len(steps)):
        kind, first, last = steps[step, 0], steps[step, 1], steps[step, 2]
        if kind >= _ERROR:
            if draw_unit(stream) < program.values[step, 0]:
                for side in range(1 + (kind == _PAIR_ERROR)):
                    pauli = draw_word(stream)
                    bits[steps[step, 1 + side]] ^= pauli & 1
                    _phase(amplitudes, steps[step, 3 + side], 1.0 - (pauli & 2) + 0j)
        elif kind == _CX:
            bits[last] ^= bits[first]
        elif kind == _X:
            bits[last] ^= 1
        elif kind == _RZ:
            _phase(amplitudes, steps[step, 3], phases[step].conjugate() if bits[last] else phases[step])
        else:
            _mix(amplitudes, steps[step, 3])


@inline
def _phase(amplitudes: np.ndarray, directions: int, phase: complex) -> None:
    """A phase wherever the qubit that these directions flip is flipped."""
    for subset in range(len(amplitudes)):
        if popcount(subset & directions) & 1:
            amplitudes[subset] *= phase


@inline
def _mix(amplitudes: np.ndarray, lone_flip: int) -> None:
    """sx, which is ((1 + i) I + (1 - i) X) / 2."""
    for subset in range(len(amplitudes)):
        if subset < subset ^ lone_flip:
            own, other = amplitudes[subset], amplitudes[subset ^ lone_flip]
            amplitudes[subset] = (0.5 + 0.5j) * own + (0.5 - 0.5j) * other
            amplitudes[subset ^ lone_flip] = (0.5 - 0.5j) * own + (0.5 + 0.5j) * other


@inline
def _collapse(amplitudes: np.ndarray, stream: np.ndarray) -> int:
    passed, threshold = 0.0, draw_unit(stream)
    for subset in range(1, len(amplitudes)):
        amplitude = amplitudes[subset]
        passed += amplitude.real * amplitude.real + amplitude.imag * amplitude.imag
        if passed > threshold:
            return subset
    return 0
