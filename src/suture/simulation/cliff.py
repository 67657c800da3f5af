"""Purification's survival cliff, calculated without running the noisy chain. Nothing in it is fitted.

Segment t measures a feasible string with probability φ_t: the mean, over the ideal chain's strings x, of the sum over
z in F of T'(z | x) on the active set, times the readout factors elsewhere. T' is the channel table followed by readout.
The two ideal outcomes are summed directly. The other z, the strays, are summed over F's decision diagram, by importance
sampling of T'. With no diagram, or too large a one, the strays are left out, so the prediction errs on the low side.

In a layer, each further transition multiplies φ by its own φ over that of readout alone. That is exact where no row
joins two transitions, and otherwise leaves out the faults of one that make up for those of another.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from suture._base.streams import new_stream
from suture.chain.ideal import rates_of
from suture.chain.layers import Layers, Schedule, layers_of
from suture.chain.pack import MAX_TABLE_WIDTH, Pack, Transition
from suture.chain.sliced import SlicedRegister, to_integers
from suture.circuits.gates import transition_parts
from suture.problems.feasible import live_nodes
from suture.simulation.noise import CAPS, Rates
from suture.simulation.strays import draw_landings
from suture.simulation.table_store import TableStore

MAX_SHOTS = 10**15

_TOLERANCE = 0.01
"""The cliff is found to this share of λ."""
_NEGLIGIBLE = 0.003
"""The search for the cliff looks no closer at segments that together end fewer than this share of the runs."""
_SAMPLES = 256
"""The ideal shots that stand for the chain's state distribution."""
_DRAWS = 8
"""The landings drawn per string."""
_DIAGRAM_STEPS = 20_000_000
_TRAJECTORIES = 100_000
"""These two are the work at one λ, shared among the segments."""
_TINY = 1e-300

Readings = Callable[[np.ndarray], np.ndarray]
"""T': for the first M sampled strings, the chance of reading each of (M, D) patterns on the active set."""


def feasible_fractions(
    pack: Pack,
    noise: float,
    store: TableStore,
    *,
    table_width: int = MAX_TABLE_WIDTH,
    schedule: Schedule = "sequential",
) -> np.ndarray:
    """Each layer's φ at λ = `noise`. Transitions wider than `table_width` have T' estimated from trajectories."""
    return _fractions(pack, layers_of(pack, schedule), noise, store, table_width, math.inf)


def _fractions(
    pack: Pack, layers: Layers, noise: float, store: TableStore, table_width: int, enough: float
) -> np.ndarray:
    """A layer that has `enough` shots without any error keeps that share as its φ, which is a lower bound."""
    if len(pack.problem.b) == 0:
        return np.ones(len(layers))
    chain, rates, stream = _sampled(pack, layers), store.model.at(noise), new_stream(0)
    fractions = _faultless(_error_sites(pack, layers, store.style), rates)
    doubtful = np.flatnonzero(fractions < enough).tolist()
    alone = {
        segment: chain.intact(segment, readings, rates) + chain.strays(segment, readings, rates, stream)
        for segment, readings in _readings(chain, [t for at in doubtful for t in layers[at]], noise, store, table_width)
    }
    for place in doubtful:
        first, *others = layers[place]
        found = alone[first] * math.prod(alone[t] / max(chain.idle(t, rates, stream), _TINY) for t in others)
        # A few trajectories can miss a rare outcome altogether.
        fractions[place] = min(max(found, fractions[place]), 1)
    return fractions


def survival(fractions: np.ndarray, shots: float) -> float:
    """The chance that every segment has a feasible shot.

    >>> survival(np.array([0.5, 0.5]), shots=2)
    0.5625
    """
    with np.errstate(divide="ignore"):
        return float(np.prod(-np.expm1(shots * np.log1p(-np.asarray(fractions)))))


def shots_for_survival(fractions: np.ndarray, chance: float = 0.99) -> int | None:
    """The fewest shots with which the chain survives with that chance; None past `MAX_SHOTS`.

    >>> shots_for_survival(np.array([0.5]))
    7
    """
    if survival(fractions, MAX_SHOTS) < chance:
        return None
    too_few, enough = 0, MAX_SHOTS
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if survival(fractions, middle) >= chance else (middle, enough)
    return enough


def survival_cliff(
    pack: Pack, shots: int, store: TableStore, *, table_width: int = MAX_TABLE_WIDTH, schedule: Schedule = "sequential"
) -> float | None:
    """The λ, to about 1%, at which predicted survival falls to 1/2; None if it never does."""
    # The λ that a search visits are of no use to other jobs, so their tables are not stored.
    store, layers = TableStore(None, style=store.style, model=store.model), layers_of(pack, schedule)
    sites = _error_sites(pack, layers, store.style)
    saturation = max(
        (cap / rate for cap, rate in zip(CAPS, vars(store.model).values(), strict=True) if rate), default=0
    )

    def first_death(fractions_at: Callable[[float], np.ndarray], start: float) -> float | None:
        return _crossing(lambda noise: _shortfall(fractions_at(noise), shots), start, saturation)

    # Counting only the shots without any error is free, and bounds the cliff from below.
    bound = first_death(lambda noise: _faultless(sites, store.model.at(noise)), 1e-6)
    safe = 1 - (_NEGLIGIBLE / max(1, len(layers))) ** (1 / shots)
    return bound and first_death(lambda noise: _fractions(pack, layers, noise, store, table_width, safe), bound)


class GridCliff(NamedTuple):
    """The cliff as a sweep would find it. A field is None where it would lie off the grid."""

    noise: float | None
    """The first λ of the grid at which predicted survival is below 1/2."""
    interpolated: float | None
    """The crossing, between that λ and the one before."""
    survival_before: float | None
    survival_at: float | None


def grid_cliff(grid: Sequence[float], fractions_at: Callable[[float], np.ndarray], shots: int) -> GridCliff:
    """Bisect an ascending grid of λ, whose tables a workflow has stored already."""
    fractions_at = cache(fractions_at)
    place = bisect_left(grid, True, key=lambda noise: survival(fractions_at(noise), shots) < 0.5)
    before, at = grid[place - 1] if place else None, grid[place] if place < len(grid) else None
    chances = (None if noise is None else survival(fractions_at(noise), shots) for noise in (before, at))
    # At λ = 0 one shot is as good as any number, so there is no shortfall to interpolate from.
    if not before or at is None:
        return GridCliff(at, None, *chances)
    shortfalls = [_shortfall(fractions_at(noise), shots) for noise in (before, at)]
    return GridCliff(at, float(np.interp(0, shortfalls, [before, at])), *chances)


def _shortfall(fractions: np.ndarray, shots: int) -> float:
    """The logarithm of the factor by which the shots fall short of even survival, which is nearly linear in λ."""

    def excess(log_factor: float) -> float:
        return survival(fractions, shots * math.exp(log_factor)) - 0.5

    low, high = -50.0, 600.0
    while high - low > 1e-4:
        middle = (low + high) / 2
        low, high = (middle, high) if excess(middle) < 0 else (low, middle)
    return (low + high) / 2


def _crossing(rising: Callable[[float], float], start: float, end: float) -> float | None:
    """Double until the sign changes, and close in by false position. SciPy takes longer to import than this to run."""
    rising, low, high = cache(rising), start, min(2 * start, end)
    while rising(high) <= 0:
        if high >= end:
            return None
        low, high = high, min(2 * high, end)
    below, above, last_side = rising(low), rising(high), 0
    if below > 0:
        return low
    while True:
        guess = (low * above - high * below) / (above - below)
        near = min(low, high, key=lambda end: abs(rising(end)))
        # A short step from a point that is almost a root errs by a small part of its length.
        if high - low < _TOLERANCE * guess or (abs(guess - near) < 3 * _TOLERANCE * guess and abs(rising(near)) < 0.2):
            return guess
        # Halving the weight of an end that stays put (the Illinois rule) keeps a curved function from stalling.
        if rising(guess) > 0:
            high, above, below, last_side = guess, rising(guess), below / (1 + (last_side > 0)), 1
        else:
            low, below, above, last_side = guess, rising(guess), above / (1 + (last_side < 0)), -1


@lru_cache(maxsize=1)
def _error_sites(pack: Pack, layers: Layers, style: str) -> np.ndarray:
    """Per layer, at most how many one-qubit gates, two-qubit gates and readouts can go wrong."""
    counts = {}
    for signs in {transition.signs for transition in pack.transitions}:
        parts = transition_parts(signs, style)
        names = [gate.name for gate in (*parts.ladder, *parts.core, *parts.ladder)]
        counts[signs] = len(signs) + len(names) - names.count("cx"), names.count("cx")
    gates = (zip(*(counts[pack.transition(segment).signs] for segment in layer), strict=True) for layer in layers)
    return np.array([(*map(sum, kinds), pack.problem.qubits) for kinds in gates]).reshape(-1, 3)


def _faultless(sites: np.ndarray, rates: Rates) -> np.ndarray:
    return np.exp((sites * np.log1p(-np.array(rates))).sum(axis=1))


class _SampledChain:
    """What does not depend on λ: ideal shots as each segment begins, and F's diagram."""

    def __init__(self, pack: Pack, layers: Layers) -> None:
        self.pack, self.diagram = pack, live_nodes(pack.problem) if pack.segments else None
        steps = pack.segments * (len(self.diagram[0]) + _DRAWS * pack.problem.qubits) if self.diagram else math.inf
        # One string per segment may take ten times the usual work.
        followed = min(_SAMPLES, math.ceil(_DIAGRAM_STEPS / steps)) if steps <= 10 * _DIAGRAM_STEPS else 0
        rng, register = np.random.default_rng(0), SlicedRegister(pack.seed, _SAMPLES)
        self.patterns, self.strings, rates = {}, {}, rates_of(pack.angles)
        for segment in (segment for layer in layers for segment in layer):
            transition = pack.transition(segment)
            self.patterns[segment] = register.strings(transition.active) @ (1 << np.arange(len(transition.active)))
            self.strings[segment] = register.strings()[:followed].copy() if followed else None
            register.apply(transition, *to_integers(rng.random((1, _SAMPLES)) < rates[segment]))

    def idle(self, segment: int, rates: Rates, stream: np.ndarray) -> float:
        """The chance of reading a feasible string if the segment ran no gate."""
        if self.diagram is None or (strings := self.strings[segment]) is None:
            return (1 - rates.readout) ** self.pack.problem.qubits
        return float(draw_landings(self.diagram, strings, (), rates.readout, 1, stream).chances.mean())

    def intact(self, segment: int, readings: Readings, rates: Rates) -> float:
        """The chance of reading the input string, or its partner under the transition."""
        transition, patterns = self.pack.transition(segment), self.patterns[segment]
        partners = _partners(transition, patterns)
        stays, moves = readings(np.column_stack([patterns, partners])).T
        idle_qubits = self.pack.problem.qubits - len(transition.active)
        return float(np.mean(stays + moves * (partners != patterns))) * (1 - rates.readout) ** idle_qubits

    def strays(self, segment: int, readings: Readings, rates: Rates, stream: np.ndarray) -> float:
        """The chance of reading any other feasible string."""
        transition, strings = self.pack.transition(segment), self.strings[segment]
        if self.diagram is None or strings is None:
            return 0.0
        chances, landed, changed = draw_landings(
            self.diagram, strings, transition.active, rates.readout, _DRAWS, stream
        )
        patterns = self.patterns[segment][: len(strings), None]
        strayed = changed | ((landed != patterns) & (landed != _partners(transition, patterns)))
        return float(np.mean(chances[:, None] * readings(landed) * strayed)) * 2.0 ** len(transition.active)


_sampled = lru_cache(maxsize=1)(_SampledChain)


def _partners(transition: Transition, patterns: np.ndarray) -> np.ndarray:
    before, after = transition.patterns
    return np.where((patterns == before) | (patterns == after), patterns ^ before ^ after, patterns)


def _readings(
    chain: _SampledChain, segments: list[int], noise: float, store: TableStore, table_width: int
) -> Iterator[tuple[int, Readings]]:
    pack, rates, stream = chain.pack, store.model.at(noise), new_stream(1)
    wide = [len(pack.transition(segment).active) > table_width for segment in range(pack.segments)]
    tables = _tables(chain, [segment for segment in segments if not wide[segment]], noise, store)
    repeats = min(32, math.ceil(_TRAJECTORIES / _SAMPLES / max(1, sum(wide))))
    for segment in segments:
        patterns = chain.patterns[segment]
        if segment in tables:
            inputs, table = tables[segment]
            yield segment, partial(_look_up, _misread(table, rates.readout), np.searchsorted(inputs, patterns))
        else:
            from suture.simulation.trajectories import sample_transition

            signs, angle = pack.transition(segment).signs, float(pack.angles[segment])
            outcomes = sample_transition(signs, angle, rates, np.repeat(patterns, repeats), stream, style=store.style)
            yield segment, partial(_estimate, outcomes.reshape(-1, repeats), len(signs), rates.readout)


def _tables(
    chain: _SampledChain, segments: list[int], noise: float, store: TableStore
) -> dict[int, tuple[tuple[int, ...], np.ndarray]]:
    """By segment, the patterns that the sample shows, and the table's rows for them."""
    inputs = tuple(tuple(sorted(set(chain.patterns[segment].tolist()))) for segment in segments)
    transitions = tuple(map(chain.pack.transition, segments))
    tabled = replace(chain.pack, transitions=transitions, inputs=inputs, angles=chain.pack.angles[segments])
    return dict(zip(segments, zip(inputs, store.segment_tables(tabled, noise), strict=True), strict=True))


def _misread(table: np.ndarray, readout: float) -> np.ndarray:
    for bit in range(table.shape[1].bit_length() - 1):
        halves = table.reshape(-1, 2, 1 << bit)
        table = ((1 - readout) * halves + readout * halves[:, ::-1]).reshape(table.shape)
    return table


def _look_up(table: np.ndarray, rows: np.ndarray, patterns: np.ndarray) -> np.ndarray:
    return table[rows[: len(patterns), None], patterns]


def _estimate(outcomes: np.ndarray, width: int, readout: float, patterns: np.ndarray) -> np.ndarray:
    flips = np.arange(width + 1)
    distances = np.bitwise_count(patterns[:, :, None] ^ outcomes[: len(patterns), None, :])
    return (readout**flips * (1 - readout) ** (width - flips)).take(distances).mean(axis=2)
