"""The noise of the rotation at the middle of a transition's circuit, its *core*, which is the same for each width.

A string without the pivot sees only classical bits, so it is merely damped. The strings with the pivot mix among
themselves, through a matrix that is a trigonometric polynomial in θ. The lean circuit of width 2 has no pivot, so there
all four strings count as mixing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from suture.circuits.native import Gate
from suture.simulation.noise import Rates
from suture.simulation.paulis import CLASSICAL, IDENTITY, PAULI_Z, Expectations, evolve, follow_strings


@dataclass(frozen=True)
class CoreChannel:
    """Strings are bit masks of the core's qubits. The first `len(damping)` are damped, and the others mix."""

    damping: np.ndarray
    terms: np.ndarray
    """(terms, before, after): the mixing matrix is the sum of term j times cos(frequencies[j] θ - phases[j])."""
    frequencies: np.ndarray
    phases: np.ndarray

    @property
    def width(self) -> int:
        return (len(self.damping) + self.terms.shape[1]).bit_length() - 1

    def mixing(self, angles: np.ndarray) -> np.ndarray:
        """The (angles, before, after) mixing matrices."""
        return np.tensordot(np.cos(np.outer(angles, self.frequencies) - self.phases), self.terms, 1)


def core_at(core: Sequence[Gate], width: int, theta: float, rates: Rates) -> CoreChannel:
    """The channel with its angle fixed at `theta`."""
    return CoreChannel(_damping(core, width, rates), _mixing(core, width, theta, rates)[None], np.zeros(1), np.zeros(1))


def core_polynomial(core: Sequence[Gate], width: int, rates: Rates) -> CoreChannel:
    """The channel at every angle, interpolated exactly: each gate that depends on θ adds one to the degree."""
    slopes = [abs(gate.slope) for gate in core if gate.slope]
    unit = min(slopes)
    degree = round(sum(slopes) / unit)
    nodes = np.arange(2 * degree + 1) * (2 * math.pi / unit / (2 * degree + 1))
    samples = np.array([_mixing(core, width, theta, rates) for theta in nodes])

    frequencies = unit * np.concatenate([np.arange(degree + 1), np.arange(1, degree + 1)])
    phases = np.repeat([0, math.pi / 2], [degree + 1, degree])
    waves = np.cos(np.outer(frequencies, nodes) - phases[:, None])
    terms = np.tensordot(waves / (waves**2).sum(axis=1, keepdims=True), samples, 1)
    # Symmetries make many terms vanish, and leave only their rounding errors.
    live = np.array([np.abs(term).max() > 1e-14 for term in terms])
    return CoreChannel(_damping(core, width, rates), terms[live], frequencies[live], phases[live])


def _has_pivot(core: Sequence[Gate], width: int) -> bool:
    return all(gate.qubits[0] >= width - 1 for gate in core if gate.name == "sx")


def _damping(core: Sequence[Gate], width: int, rates: Rates) -> np.ndarray:
    return follow_strings(np.arange(2 ** (width - 1) if _has_pivot(core, width) else 0), core, rates)[1]


def _mixing(core: Sequence[Gate], width: int, theta: float, rates: Rates) -> np.ndarray:
    letters = dict.fromkeys(reversed(range(width)), CLASSICAL)
    if _has_pivot(core, width):
        letters[width - 1] = PAULI_Z
    state = Expectations.basis(letters)
    if any(width in gate.qubits for gate in core):
        # The ancilla starts in 0, where I and Z both have expectation 1, and is not measured.
        state = Expectations({width: CLASSICAL} | letters, np.array([state.values, state.values]))
        letters = {width: IDENTITY} | letters
    return evolve(state, core, theta, rates).select(letters).T
