"""The kernel of informed repair: which shots each transition of a layer moved. docs/chains.md derives it.

It is given the transitions, the prepared strings and the shots. No angle and no objective is within its reach.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.streams import draw_unit
from suture._base.words import flip_bit, get_bit, pack_bits, popcount
from suture.chain.pack import Transition

_UNCOUPLED = -1
_GRID = 65
_END_WEIGHT = 0.125
"""The prior's weight on "no shot moves", and again on "every shot moves". The rest is uniform in the angle.

More would suit chains whose angles are all 0 or π/2, but would round the small chances of exploring moves down to 0.
"""
_BISECTIONS = 40
_TINY = 1e-300


class MoveModel(NamedTuple):
    """A chain's layers, with scratch space for S shots. A shot's *distance* counts a transition's changed bits."""

    qubits: int
    layers: np.ndarray
    """Where each layer begins in `starts`."""
    starts: np.ndarray
    """Where each transition begins in `active` and `signs`."""
    active: np.ndarray
    signs: np.ndarray
    still: np.ndarray
    """(layers, words): the bits that no transition of the layer moves."""
    rates: np.ndarray
    """The grid of chances to move."""
    prior: np.ndarray
    posterior: np.ndarray
    """On that grid: log-likelihoods, and then the cumulative weight."""
    distances: np.ndarray
    """Per shot; `_UNCOUPLED` where the transition cannot move its input."""
    counts: np.ndarray
    """The coupled shots at each distance."""
    stay_evidence: np.ndarray
    """Per distance, from 1 (only a shot that stayed lands there) to -1 (only one that moved)."""
    movers: np.ndarray
    """Per distance, how many shots move."""

    @classmethod
    def of(cls, layers: Sequence[Sequence[Transition]], qubits: int) -> "MoveModel":
        """It has room for no shots until `for_shots` is called."""
        transitions = [transition for layer in layers for transition in layer]
        still = np.ones((len(layers), qubits), dtype=np.uint8)
        for row, layer in zip(still, layers, strict=True):
            row[[variable for each in layer for variable, sign in zip(*each, strict=True) if sign]] = 0
        widths = [len(transition.active) for transition in transitions]
        classes = max(widths, default=0) + 1
        prior = np.full(_GRID, (1 - 2 * _END_WEIGHT) / _GRID)
        prior[[0, -1]] += _END_WEIGHT
        return cls(
            qubits=qubits,
            layers=np.cumsum([0, *map(len, layers)]),
            starts=np.cumsum([0, *widths]),
            active=np.array([variable for each in transitions for variable in each.active], dtype=np.int64),
            signs=np.array([sign for each in transitions for sign in each.signs], dtype=np.int64),
            still=pack_bits(still),
            rates=np.array([math.sin(math.pi / 2 * point / (_GRID - 1)) ** 2 for point in range(_GRID)]),
            prior=prior,
            posterior=np.zeros(_GRID),
            distances=np.zeros(0, dtype=np.int64),
            counts=np.zeros(classes, dtype=np.int64),
            stay_evidence=np.zeros(classes),
            movers=np.zeros(classes, dtype=np.int64),
        )

    def for_shots(self, shots: int) -> "MoveModel":
        """A copy with scratch space of its own."""
        own = {name: getattr(self, name).copy() for name in ("posterior", "counts", "stay_evidence", "movers")}
        return self._replace(distances=np.zeros(shots, dtype=np.int64), **own)


@kernel
def decide(
    model: MoveModel, layer: int, prepared: np.ndarray, shots: np.ndarray, chosen: np.ndarray, stream: np.ndarray
) -> None:
    """Fill `chosen` with each prepared string, moved by some of the layer's transitions. All are (S, words)."""
    spectators = strays = 0
    for word in range(shots.shape[1]):
        still = model.still[layer, word]
        spectators += popcount(still)
        for shot in range(len(shots)):
            strays += popcount((prepared[shot, word] ^ shots[shot, word]) & still)
            chosen[shot, word] = prepared[shot, word]
    for number in range(model.layers[layer], model.layers[layer + 1]):
        first, stop = model.starts[number], model.starts[number + 1]
        moving = 0
        for entry in range(first, stop):
            moving += model.signs[entry] != 0
        # The bits that stay show the rate of misreading.
        readout = min(0.5, strays / (len(shots) * spectators)) if spectators else 0.5 * (moving > 1)
        _weigh(model, moving, _tally(model, first, stop, moving, prepared, shots), readout)
        _allot(model, moving, _median_rate(model, moving), stream)
        for shot in range(len(shots)):
            distance = model.distances[shot]
            if distance != _UNCOUPLED and _is_picked(model, distance, stream):
                for entry in range(first, stop):
                    if model.signs[entry]:
                        flip_bit(chosen, shot, model.active[entry])


@inline
def _tally(model: MoveModel, first: int, stop: int, moving: int, prepared: np.ndarray, shots: np.ndarray) -> float:
    """Fill the distances and counts. Returns the share of shots in which all the moving bits changed, or none."""
    for distance in range(moving + 1):
        model.counts[distance] = 0
    clean = 0
    for shot in range(len(shots)):
        distance, is_before, is_after = 0, True, True
        for entry in range(first, stop):
            sign, bit = model.signs[entry], get_bit(prepared, shot, model.active[entry])
            is_before &= bit == (sign < 0)
            is_after &= bit == (sign > 0)
            distance += (sign != 0) & (bit != get_bit(shots, shot, model.active[entry]))
        clean += (distance == 0) | (distance == moving)
        model.distances[shot] = distance if is_before | is_after else _UNCOUPLED
        model.counts[distance] += is_before | is_after
    # One clean shot is added, so that a few unlucky ones do not pass for a circuit with no signal left.
    return (clean + 1) / (len(shots) + 1)


@inline
def _weigh(model: MoveModel, moving: int, clean: float, readout: float) -> None:
    """Fill `stay_evidence`. A gate fault randomises the bit that it hits and mostly the move; readout, the bit alone.

    What the moving bits suffer beyond the readout rate is put down to the gates. A lone moving bit shows nothing.
    """
    flips = readout if moving == 1 else _flip_rate(moving, clean)
    misreads = min(readout, flips)
    unhit = 1.0 if misreads == flips else (1 - 2 * flips) / (1 - 2 * misreads)
    # A gate joins two bits, and one of them carries the verdict with chance 2 / moving. Away from that bit, a fault
    # that is the identity does no harm: a quarter of all faults.
    harmless = unhit + (1 - unhit) * max(0.0, 1 - 2 / moving) / 4
    # A bit's chance to have left the verdict alone, given that it reads wrong, or right.
    if_wrong, if_right = harmless * misreads / max(flips, _TINY), harmless * (1 - misreads) / (1 - flips)
    for distance in range(moving // 2 + 1):
        gap = moving - 2 * distance
        contrast = (1 - (misreads / (1 - misreads)) ** gap) / (1 + (flips / (1 - flips)) ** gap)
        model.stay_evidence[distance] = if_wrong**distance * if_right ** (moving - distance) * contrast
        model.stay_evidence[moving - distance] = -model.stay_evidence[distance]


@inline
def _flip_rate(moving: int, clean: float) -> float:
    """The rate of independent flips at which this share of shots has none, or all, of its moving bits flipped."""
    low, high = 0.0, 0.5
    if clean < 1:
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if (1 - middle) ** moving + middle**moving > clean:
                low = middle
            else:
                high = middle
    return low


@inline
def _median_rate(model: MoveModel, moving: int) -> float:
    """The posterior median of the chance to move, which all the coupled shots share.

    The mean is never 0 or 1, so a chain of sure moves would leak a few shots in every segment.
    """
    highest = -np.inf
    for point in range(_GRID):
        total = 0.0
        for distance in range(moving + 1):
            if model.counts[distance]:
                likelihood = 1 + (1 - 2 * model.rates[point]) * model.stay_evidence[distance]
                total += model.counts[distance] * math.log(max(likelihood, _TINY))
        model.posterior[point] = total
        highest = max(highest, total)
    mass = 0.0
    for point in range(_GRID):
        mass += model.prior[point] * math.exp(model.posterior[point] - highest)
        model.posterior[point] = mass
    middle = 0
    while model.posterior[middle] < mass / 2:
        middle += 1
    return model.rates[middle]


@inline
def _allot(model: MoveModel, moving: int, rate: float, stream: np.ndarray) -> None:
    """Bayes' rule at each distance, rounded to whole shots without bias."""
    for distance in range(moving + 1):
        moved, stayed = rate * (1 - model.stay_evidence[distance]), (1 - rate) * (1 + model.stay_evidence[distance])
        expected = model.counts[distance] * (moved / max(moved + stayed, _TINY))
        model.movers[distance] = int(expected + draw_unit(stream))


@inline
def _is_picked(model: MoveModel, distance: int, stream: np.ndarray) -> bool:
    """Selection sampling: each set of shots that fills the quota is as likely."""
    picked = draw_unit(stream) * model.counts[distance] < model.movers[distance]
    model.counts[distance] -= 1
    model.movers[distance] -= picked
    return picked
