"""Noise beyond the calibration's: four physical parameters, which all act on the chance of misreading a variable.

Only sums, products and quotients are used. They round alike on every CPU, which `exp` does not.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from suture.hardware.device import Device
from suture.hardware.routed import Routed

_SQUARINGS = 16


@dataclass(frozen=True, kw_only=True)
class Noise:
    """Under any such setting, waiting qubits also relax for as long as the circuit takes."""

    readout_scale: float = 1.0
    """A factor on every calibrated readout error."""
    wait_microseconds: float = 0.0
    """A further wait before readout, in which each qubit relaxes at its own T1."""
    crosstalk: float = 0.0
    """The chance that reading a qubit flips the reading of one that is coupled to it."""
    drift: float = 0.0
    """Each job's readout scale is uniform within this share of `readout_scale`, either way."""


class Readout:
    """What the chance of misreading each variable of one routed transition depends on.

    >>> from suture.hardware.snapshot import marrakesh
    >>> readout = Readout(Routed(gates=(), start=(3, 4), end=(3, 4)), marrakesh())
    >>> readout.misreads(None).round(3).tolist()
    [[0.002, 0.018], [0.009, 0.03]]
    >>> readout.misreads(Noise(crosstalk=0.1)).round(2).tolist()
    [[0.1, 0.11], [0.11, 0.12]]
    """

    def __init__(self, routed: Routed, device: Device) -> None:
        self._routed, self._device = routed, device
        self._calibrated = np.array([device.readout_errors[qubit] for qubit in routed.end], dtype=float)

    def misreads(self, noise: Noise | None, level: float = 0.0) -> np.ndarray:
        """(n, 2): the chance that a 0 is read as 1, and a 1 as 0. `level`, from -1 to 1, is where the drift stands."""
        if noise is None:
            return self._calibrated
        # A discriminator never does worse than a coin.
        rates = np.minimum(0.5, self._calibrated * (noise.readout_scale * (1 + noise.drift * level)))
        for count in range(self._read_neighbors.max()):
            rates = rates + (self._read_neighbors > count)[:, None] * noise.crosstalk * (1 - 2 * rates)
        relaxed = 1 - _decay((self._idle_microseconds + noise.wait_microseconds) * self._relaxation_rates)
        up, down = rates.T
        return np.column_stack([up, relaxed * (1 - up) + (1 - relaxed) * down])

    @cached_property
    def _read_neighbors(self) -> np.ndarray:
        read = set(self._routed.end)
        return np.array([len(read.intersection(self._device.wiring[qubit])) for qubit in self._routed.end])

    @cached_property
    def _relaxation_rates(self) -> np.ndarray:
        lifetimes = (self._device.lifetimes[qubit] for qubit in self._routed.end)
        return np.array([1 / lifetime if lifetime else 0.0 for lifetime in lifetimes])

    @cached_property
    def _idle_microseconds(self) -> np.ndarray:
        """The circuit's length, less each qubit's own gates, whose errors already include relaxation."""
        free: dict[int, float] = defaultdict(float)
        busy: dict[int, float] = defaultdict(float)
        for gate in self._routed.native():
            length = self._device.gate_lengths.get(gate.name, 0.0)
            done = length + max(free[qubit] for qubit in gate.qubits)
            for qubit in gate.qubits:
                free[qubit], busy[qubit] = done, busy[qubit] + length
        return max(free.values(), default=0.0) - np.array([busy[qubit] for qubit in self._routed.end])


def drift_level(seed: np.random.SeedSequence) -> float:
    """Where one job's drift stands.

    >>> -1 <= drift_level(np.random.SeedSequence(0)) < 1
    True
    """
    return 2 * np.random.default_rng(seed).random() - 1


def _decay(lifetimes: np.ndarray) -> np.ndarray:
    """exp(-lifetimes), to about ten digits."""
    step = lifetimes / 2**_SQUARINGS
    left = 1 / (1 + step + step * step / 2)
    for _ in range(_SQUARINGS):
        left = left * left
    return left
