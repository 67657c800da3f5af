"""Fit the emulator's four noise parameters to the device's locality probes, by maximum likelihood.

A probe's inputs are uniform colourings, and a transition leaves those uniform whatever its angle. So the fit needs no
graph and no training. The gates' errors are sampled once, and the readout is then applied in closed form.
"""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from itertools import product
from typing import Any

import numpy as np
from scipy import optimize, special

from suture._base.seeds import seed_of
from suture.chain.pack import Pack, Transition
from suture.hardware.emulator import Emulator
from suture.hardware.noise import Noise, Readout
from suture.hardware.routing import route_pack
from suture.hardware.snapshot import marrakesh
from suture.problems.coloring import coloring_problem

_COLORS = 3
_PATTERNS = np.array(list(product((0, 1), repeat=_COLORS)))
_LEVELS, _LEVEL_WEIGHTS = np.polynomial.legendre.leggauss(5)
_PARAMETERS = [field.name for field in fields(Noise)]
_UPPER_BOUNDS = (10.0, 100.0, 0.1, 1.0)
_STARTS = ((1.0, 1.0, 0.001, 0.1), (1.5, 0.1, 0.0001, 0.5), (0.5, 5.0, 0.005, 0.5))


class Probe:
    """The locality probe on the authors' path, averaged over one round of transitions.

    >>> Probe(24, shots=2000).shares(Noise()).round(1).tolist()
    [0.8, 0.2, 0.0, 0.0]
    """

    def __init__(self, qubits: int, shots: int = 20_000) -> None:
        self.pack = _one_round(qubits // _COLORS)
        self.routes = route_pack(self.pack, device := marrakesh(), style="paper", layout="authors")
        self._readouts = [Readout(routed, device) for routed in self.routes.transitions]
        faultless = replace(device, readout_errors=((0.0, 0.0),) * len(device.readout_errors))
        gates = Emulator(replace(self.routes, device=faultless), self.pack.angles, ["noise fit", qubits])
        colors = np.random.default_rng(seed_of("noise fit", qubits)).integers(_COLORS, size=(shots, qubits // _COLORS))
        inputs = np.eye(_COLORS, dtype=np.uint8)[colors].reshape(shots, qubits)
        self._patterns = np.array([_pattern_shares(gates.sample(t, inputs)) for t in range(self.pack.segments)])
        """(segments, blocks, 8): how often each block holds each pattern, just before it is read."""

    def shares(self, noise: Noise) -> np.ndarray:
        """(4,): the shares of the shots that violate no block, one, two, and more."""
        return np.average([self._shares_at(noise, level) for level in _LEVELS], axis=0, weights=_LEVEL_WEIGHTS)

    def _shares_at(self, noise: Noise, level: float) -> np.ndarray:
        misreads = np.array([readout.misreads(noise, level) for readout in self._readouts])
        rates = misreads.reshape(len(misreads), -1, 1, _COLORS, 2)
        reads_one = np.where(_PATTERNS, 1 - rates[..., 1], rates[..., 0])
        one_hot = sum(np.where(read, reads_one, 1 - reads_one).prod(axis=-1) for read in np.eye(_COLORS, dtype=bool))
        counts = np.tile([1.0, 0.0, 0.0], (len(misreads), 1))
        for intact in (one_hot * self._patterns).sum(axis=-1).T[:, :, None]:
            counts = counts * intact + np.pad(counts[:, :-1], ((0, 0), (1, 0))) * (1 - intact)
        return np.append(counts.mean(axis=0), 1 - counts.mean(axis=0).sum())


def measured_counts(probe: Mapping[str, Any]) -> np.ndarray:
    """(4,): the device's shots that violate no block, one, two, and more.

    >>> measured_counts({"shots": 100, "feasible": 60, "one_block": 0.5, "two_blocks": 0.75}).tolist()
    [60.0, 20.0, 10.0, 10.0]
    """
    spread = np.diff([0, probe["one_block"], probe["two_blocks"], 1])
    return np.array([probe["feasible"], *(spread * (probe["shots"] - probe["feasible"]))])


def fit(models: Sequence[Probe], counts: Sequence[np.ndarray]) -> Noise:
    """The likeliest setting, to three digits, given each probe's (4,) counts.

    >>> model, truth = Probe(6, shots=100), Noise(readout_scale=2)
    >>> found = fit([model], [1e4 * model.shares(truth)])
    >>> bool(np.allclose(model.shares(found), model.shares(truth), atol=1e-3))
    True
    """

    def setting(values: Sequence[float]) -> Noise:
        return Noise(**dict(zip(_PARAMETERS, values, strict=True)))

    def residuals(values: Sequence[float]) -> np.ndarray:
        """Their squares sum to the multinomial deviance."""
        seen, expected = np.array(counts), np.array([model.shares(setting(values)) for model in models])
        expected = np.maximum(expected, 1e-12) * seen.sum(axis=1, keepdims=True)
        return (np.sign(seen - expected) * np.sqrt(2 * np.abs(special.kl_div(seen, expected)))).ravel()

    tries = [
        optimize.least_squares(residuals, start, bounds=(0, _UPPER_BOUNDS), x_scale=_UPPER_BOUNDS) for start in _STARTS
    ]
    best = min(tries, key=lambda found: found.cost).x
    best[best < 1e-4 * np.array(_UPPER_BOUNDS)] = 0  # The solver stays strictly inside its bounds.
    return setting([float(f"{value:.3g}") for value in best])


def _one_round(vertices: int) -> Pack:
    swaps = tuple(Transition((_COLORS * v, _COLORS * v + c), (-1, 1)) for v in range(vertices) for c in (1, 2))
    return Pack(
        name="probe",
        family="soft_edge",
        problem=coloring_problem(vertices, [], _COLORS, "soft"),
        seed=np.tile(np.array([1, 0, 0], dtype=np.uint8), vertices),
        transitions=swaps,
        angles=np.full(len(swaps), np.pi / 4),
        inputs=(None,) * len(swaps),
    )


def _pattern_shares(shots: np.ndarray) -> np.ndarray:
    codes = shots.reshape(len(shots), -1, _COLORS) @ np.array([4, 2, 1], dtype=np.uint8)
    return np.array([np.bincount(block, minlength=len(_PATTERNS)) for block in codes.T]) / len(shots)
