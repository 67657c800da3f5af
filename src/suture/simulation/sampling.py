"""The factorised channel (Equation 12): the active set follows its table, and every bit may be misread.

The draws that a segment takes do not depend on the register, so arms that share a seed meet the same noise.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from suture._kernels.jit import inline, kernel
from suture._kernels.streams import draw_word
from suture._kernels.words import get_bit, int64, lowest, shift_down, uint64
from suture.chain.pack import Pack
from suture.problems.model import Problem, Rows
from suture.repair.batch import FEASIBLE, INFEASIBLE, Batch
from suture.repair.syndrome import System, mark_feasible, row_excess
from suture.simulation.alias import alias_tables, pick

_GAPS = 512
"""The readout sampler draws the distance to the next flip. Its last outcome says only that there is none this near."""

# The columns of `Channel.segments`.
_FIRST, _WIDTH, _LOOKUP, _BEFORE, _AFTER = range(5)


class Channel(NamedTuple):
    """A pack's segments at one noise level."""

    qubits: int
    segments: np.ndarray
    active: np.ndarray
    lookup: np.ndarray
    """For each segment and input pattern, where its alias table starts."""
    entries: np.ndarray
    gaps: np.ndarray
    """The alias table of distances between readout flips; empty if there are none."""
    system: System
    columns: Rows
    prints: np.ndarray
    """Each column of C hashed to 32 bits, linearly. Flips whose prints do not cancel have broken a row."""

    @classmethod
    def of(cls, pack: Pack, tables: Sequence[np.ndarray | None], readout: float) -> "Channel":
        """A segment whose table is None gets readout noise only."""
        segments = np.zeros((pack.segments, 5), dtype=np.int64)
        entries = np.empty(1 + sum(table.size for table in tables if table is not None), dtype=np.int64)
        active: list[int] = []
        lookups, looked, entered = [np.zeros(1, dtype=np.int64)], 1, 1
        entries[0] = 0
        for segment, table in enumerate(tables):
            if table is None:
                continue
            transition, inputs = pack.transition(segment), pack.inputs[segment % len(pack.inputs)]
            segments[segment] = len(active), len(transition.active), looked, *transition.patterns
            lookup = np.zeros(table.shape[1], dtype=np.int64)
            lookup[slice(None) if inputs is None else list(inputs)] = entered + table.shape[1] * np.arange(len(table))
            entries[entered : entered + table.size] = alias_tables(table).ravel()
            active += transition.active
            lookups.append(lookup)
            looked, entered = looked + len(lookup), entered + table.size
        problem = pack.problem
        return cls(
            qubits=problem.qubits,
            segments=segments,
            active=np.array(active, dtype=np.uint32),
            lookup=np.concatenate(lookups),
            entries=entries,
            gaps=_gap_table(readout),
            system=System.of(problem.rows, problem.b, problem.play),
            columns=problem.rows.transposed(),
            prints=_prints(problem),
        )


def _gap_table(readout: float) -> np.ndarray:
    if readout == 0:
        return np.zeros(0, dtype=np.int64)
    chances = (1 - readout) ** np.arange(_GAPS)
    chances[:-1] *= readout
    return alias_tables(chances[None])[0]


def _prints(problem: Problem) -> np.ndarray:
    rows = problem.rows
    factors = np.random.default_rng(0).integers(2**32, size=rows.height) * (problem.play == 0)
    prints = np.zeros(rows.width, dtype=np.int64)
    np.add.at(prints, rows.columns, rows.values * factors[rows.owners])
    return prints & (2**32 - 1)


# A shot's trace holds the sum of its flips' prints in the upper half, and counts its errors in the lower half.
@inline
def _trace(channel: Channel, variable: int, was: int) -> int:
    return channel.prints[uint64(variable)] * (1 - 2 * was) << 32


@kernel
def measure(
    channel: Channel, segment: int, register: np.ndarray, batch: Batch, scratch: np.ndarray, stream: np.ndarray
) -> None:
    """Run one segment on each feasible string of the register, and mark the shots. `scratch` is (2, S)."""
    strings, traces = batch.strings, scratch[0]
    _copy(register, strings)
    for shot in range(len(strings)):
        traces[shot] = 0
    width = channel.segments[segment, _WIDTH]
    if width == 2:  # Soft edges get a copy with its loops unrolled.
        _transit(channel, segment, 2, strings, scratch, stream)
    else:
        _transit(channel, segment, width, strings, scratch, stream)
    if len(channel.gaps):
        _misread(channel, strings, traces, stream)
    for shot in range(len(strings)):
        batch.status[shot] = INFEASIBLE if traces[shot] else FEASIBLE
    for shot in range(len(strings)):
        if uint64(traces[shot] - 1) < uint64(2**32 - 1) and _rows_hold(channel, register, strings, shot):
            batch.status[shot] = FEASIBLE


@inline
def _rows_hold(channel: Channel, register: np.ndarray, strings: np.ndarray, shot: int) -> bool:
    """Prints can cancel by chance, so check the rows of every variable in which the shot left its feasible input."""
    system, columns = channel.system, channel.columns
    for word in range(strings.shape[1]):
        differing = register[shot, word] ^ strings[shot, word]
        while differing:
            variable = 64 * word + lowest(differing)
            differing &= differing - 1
            for entry in range(columns.starts[variable], columns.starts[variable + 1]):
                row = columns.columns[entry]
                if not 0 <= row_excess(system, strings, shot, row) <= system.play[row]:
                    return False
    return True


@inline
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(source.size):
        target.flat[index] = source.flat[index]


@inline
def _transit(
    channel: Channel, segment: int, width: int, strings: np.ndarray, scratch: np.ndarray, stream: np.ndarray
) -> None:
    """Draw each shot's outcome, and list the shots that it changes. Only those need more work."""
    facts, moved = channel.segments, 0
    first, lookup = facts[segment, _FIRST], facts[segment, _LOOKUP]
    before, after = facts[segment, _BEFORE], facts[segment, _AFTER]
    active, traces, moves = channel.active[first:], scratch[0], scratch[1]
    for shot in range(len(strings)):
        pattern = 0
        for place in range(width):
            pattern |= get_bit(strings, shot, int64(active[place])) << place
        outcome = pick(channel.entries, channel.lookup[uint64(lookup + pattern)], 1 << width, draw_word(stream))
        moves[uint64(moved)] = shot << 32 | pattern << 16 | outcome
        moved += pattern != outcome
    for index in range(moved):
        at, pattern, outcome = uint64(moves[index] >> 32), moves[index] >> 16 & 0xFFFF, moves[index] & 0xFFFF
        trace = uint64(((pattern != before) & (pattern != after)) | (pattern ^ outcome != before ^ after))
        for place in range(width):
            variable, flip = int64(active[place]), (pattern ^ outcome) >> place & 1
            strings[at, uint64(variable >> 6)] ^= flip << (variable & 63)
            trace += uint64(_trace(channel, variable, pattern >> place & 1) & -flip)
        traces[at] = trace


@inline
def _misread(channel: Channel, strings: np.ndarray, traces: np.ndarray, stream: np.ndarray) -> None:
    """Skip from flip to flip through all the shots' bits, laid end to end."""
    qubits, inverse, position = channel.qubits, 1 / channel.qubits, -1
    while True:
        gap = pick(channel.gaps, 0, _GAPS, draw_word(stream))
        position += min(gap + 1, _GAPS - 1)
        if position >= qubits * len(strings):
            return
        if gap < _GAPS - 1:
            shot = int64((position + 0.5) * inverse)
            variable, at = position - shot * qubits, uint64(shot)
            word = uint64(variable >> 6)
            trace = _trace(channel, variable, strings[at, word] >> (variable & 63) & 1)
            strings[at, word] ^= 1 << (variable & 63)
            traces[at] = uint64(traces[at]) + uint64(trace + 1)


@kernel
def scramble(channel: Channel, batch: Batch, stream: np.ndarray) -> None:
    """The A0 control's shots: uniform random bits."""
    words = batch.strings.shape[1]
    for shot in range(len(batch.status)):
        for word in range(words):
            batch.strings[shot, word] = shift_down(draw_word(stream), max(0, 64 * (word + 1) - channel.qubits))
    mark_feasible(channel.system, batch)
