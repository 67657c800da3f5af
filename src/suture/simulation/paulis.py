"""Noisy gates as linear maps on the expectations of Pauli strings.

Depolarising noise only damps an expectation. A qubit that stays classical needs two of its four letters, so a state
keeps, per qubit, only the letters that can be non-zero.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from suture.circuits.native import Gate
from suture.simulation.noise import Rates

Letters = tuple[int, ...]
"""Some of I, X, Y and Z, as 0 to 3."""

IDENTITY: Letters = (0,)
PAULI_Z: Letters = (3,)
CLASSICAL: Letters = (0, 3)

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_CLIFFORDS = {
    "x": _PAULIS[1],
    "sx": (_PAULIS[0] - 1j * _PAULIS[1]) / math.sqrt(2),
    "cx": np.eye(4)[[0, 1, 3, 2]],
}


@dataclass(frozen=True)
class Expectations:
    """A batch of states. `values` has one axis per qubit, in the order of `letters`, and then the batch."""

    letters: dict[int, Letters]
    values: np.ndarray

    @classmethod
    def basis(cls, letters: dict[int, Letters]) -> "Expectations":
        """One state for each string of these letters."""
        shape = [len(own) for own in letters.values()]
        return cls(letters, np.eye(math.prod(shape)).reshape(*shape, -1))

    def select(self, letters: dict[int, Letters]) -> np.ndarray:
        """The (strings, batch) expectations of the strings of `letters`, whose last qubit varies fastest."""
        values = self.values.transpose(*map(list(self.letters).index, letters), -1)
        for axis, (qubit, wanted) in enumerate(letters.items()):
            if self.letters[qubit] != wanted:
                choice = np.equal.outer(wanted, self.letters[qubit]).astype(float)
                values = np.moveaxis(np.tensordot(choice, values, (1, axis)), 0, axis)
        return values.reshape(-1, values.shape[-1])

    def through(self, images: "Expectations", qubits: Sequence[int]) -> "Expectations":
        """Apply a map on a few qubits, given by its images of the basis of their letters."""
        rest = {qubit: own for qubit, own in self.letters.items() if qubit not in qubits}
        moved = self.values.transpose(*map(list(self.letters).index, [*qubits, *rest]), -1)
        inputs = images.values.shape[-1]
        values = images.values.reshape(-1, inputs) @ moved.reshape(inputs, -1)
        return Expectations(
            images.letters | rest, values.reshape(*images.values.shape[:-1], *moved.shape[len(qubits) :])
        )

    def of(self, qubits: Iterable[int]) -> tuple[Letters, ...]:
        return tuple(self.letters[qubit] for qubit in qubits)


def evolve(state: Expectations, gates: Sequence[Gate], theta: float, rates: Rates) -> Expectations:
    """Apply noisy gates. Those from one θ to the next touch few qubits, so they act as one small matrix."""
    for turn, run in _runs(gates):
        qubits = tuple(dict.fromkeys(qubit for gate in turn + run for qubit in gate.qubits))
        images = _apply_each(Expectations.basis({qubit: state.letters[qubit] for qubit in qubits}), turn, theta, rates)
        images = images.through(_run_images(run, qubits, images.of(qubits), rates), qubits)
        state = state.through(images, qubits)
    return state


def follow_strings(strings: np.ndarray, gates: Iterable[Gate], rates: Rates) -> tuple[np.ndarray, np.ndarray]:
    """Carry Z strings, as bit masks, through gates that keep them Z strings.

    Returns the new strings, and the factor from each old string's expectation to the new one's.
    """
    strings, factors = strings.copy(), np.ones(len(strings))
    for gate in gates:
        first, last = gate.qubits[0], gate.qubits[-1]
        if gate.name == "cx":
            strings ^= (strings >> last & 1) << first
        kept = 1 - (rates.two_qubit if gate.name == "cx" else rates.one_qubit)
        factors[strings & (1 << first | 1 << last) != 0] *= -kept if gate.name == "x" else kept
    return strings, factors


def _runs(gates: Sequence[Gate]) -> list[tuple[tuple[Gate, ...], tuple[Gate, ...]]]:
    """Cut before each gate that depends on θ. A piece is that gate, if any, and the fixed gates that follow it."""
    cuts = [place for place, gate in enumerate(gates) if gate.slope]
    pieces = [(tuple(gates[a : a + 1]), tuple(gates[a + 1 : b])) for a, b in zip(cuts, [*cuts[1:], None], strict=True)]
    return [((), tuple(gates[: cuts[0]])), *pieces]


@lru_cache(maxsize=64)
def _run_images(
    run: tuple[Gate, ...], qubits: tuple[int, ...], letters: tuple[Letters, ...], rates: Rates
) -> Expectations:
    return _apply_each(Expectations.basis(dict(zip(qubits, letters, strict=True))), run, 0.0, rates)


def _apply_each(state: Expectations, gates: Iterable[Gate], theta: float, rates: Rates) -> Expectations:
    for gate in gates:
        rate = rates.two_qubit if gate.name == "cx" else rates.one_qubit
        letters, values = _gate_images(gate.name, gate.offset + gate.slope * theta, state.of(gate.qubits), rate)
        state = state.through(Expectations(dict(zip(gate.qubits, letters, strict=True)), values), gate.qubits)
    return state


@lru_cache(maxsize=1024)
def _gate_images(
    name: str, angle: float, letters: tuple[Letters, ...], rate: float
) -> tuple[list[Letters], np.ndarray]:
    """The letters that one noisy gate can give from these, and its images of their basis."""
    transfer = _turn_transfer(angle) if name == "rz" else _clifford_transfer(name)
    damped = transfer * np.where(np.arange(len(transfer)) == 0, 1, 1 - rate)
    axes = range(len(letters))
    values = damped[:, np.ravel_multi_index(np.ix_(*letters), [4] * len(letters)).ravel()].reshape(*[4] * len(axes), -1)
    # A quarter turn leaves a cosine of 1e-16, which must not bring a letter to life.
    live = np.nonzero(np.abs(values) > 1e-15)
    reached = [tuple(sorted(set(live[axis].tolist()))) for axis in axes]
    return reached, values[np.ix_(*reached)]


def _turn_transfer(angle: float) -> np.ndarray:
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[1, 0, 0, 0], [0, cos, -sin, 0], [0, sin, cos, 0], [0, 0, 0, 1]])


@cache
def _clifford_transfer(name: str) -> np.ndarray:
    unitary = _CLIFFORDS[name]
    strings = _PAULIS if len(unitary) == 2 else np.array([np.kron(a, b) for a in _PAULIS for b in _PAULIS])
    return np.einsum("aij,bji->ab", strings, unitary @ strings @ unitary.conj().T).real.round() / len(unitary)
