"""The noise model: depolarising errors after every gate, and readout flips, all scaled by one multiplier λ."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

from suture._base.errors import InputError


class Rates(NamedTuple):
    """The error rates at one λ. With a gate's rate, its qubits are replaced by the maximally mixed state."""

    one_qubit: float
    two_qubit: float
    readout: float


CAPS = Rates(one_qubit=0.5, two_qubit=0.75, readout=0.5)


@dataclass(frozen=True)
class NoiseModel:
    """The rates at λ = 1, which by default are the paper's.

    >>> NoiseModel().at(64)
    Rates(one_qubit=0.0224, two_qubit=0.56, readout=0.5)
    """

    one_qubit: float = 3.5e-4
    two_qubit: float = 8.75e-3
    readout: float = 1e-2

    def __post_init__(self) -> None:
        for name, rate in vars(self).items():
            if not (isinstance(rate, Real) and 0 <= float(rate) <= 1):
                raise InputError(f"the {name} error rate must be a number from 0 to 1, not {rate!r}")

    def at(self, scale: float) -> Rates:
        """The rates at λ = `scale`, each held to its cap."""
        if not (isinstance(scale, Real) and 0 <= scale < math.inf):
            raise InputError(f"the noise scale must be a finite number, zero or more, not {scale!r}")
        base = (self.one_qubit, self.two_qubit, self.readout)
        return Rates(*(min(rate * abs(float(scale)), cap) for rate, cap in zip(base, CAPS, strict=True)))
