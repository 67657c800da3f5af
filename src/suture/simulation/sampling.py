"""Noisy shots of one layer (Equation 12): each active set follows its table, and every bit may be misread.

The draws that a segment takes do not depend on the register, so arms that share a seed meet the same noise.

An outcome is drawn by inverting its table's running sum. Processors differ in a table's last bits, which here only
move a threshold by as much. An alias table would be a little faster, but one such bit can rearrange all of it.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.streams import draw_word, keyed_word
from suture._base.words import int64, lowest, shift_down, uint64
from suture.chain.layers import Schedule, layers_of
from suture.chain.pack import Pack
from suture.problems.model import Problem, Rows
from suture.repair.batch import FEASIBLE, INFEASIBLE, Batch
from suture.repair.syndrome import System, mark_feasible, row_excess
from suture.simulation.readout import NO_FLIP, Readout, coarse_flips, next_gap

_PRECISION = 53
_HANDFUL = 128
_PADDING = 72
"""Rows that lie a multiple of 4 KiB apart would compete for the same lines of the cache."""

# The columns of `Channel.segments`: where the segment's part of `active` starts, its length, where its part of `lookup`
# starts, and the two patterns that it couples.
_FIRST, _WIDTH, _LOOKUP, _BEFORE, _AFTER = range(5)

# The rows of the scratch space. By shot: its trace, input pattern and flips. By entry of a list of shots that need more
# work: the shot, what was drawn for it, and how far into `Channel.edges` its bisection has come.
_TRACE, _PATTERN, _FLIPS, _LISTED, _DRAW, _EDGE = range(6)


def workspace(shots: int) -> np.ndarray:
    """The scratch space that `measure` needs."""
    return np.zeros((_EDGE + 1, shots + _PADDING), dtype=np.int64)


class Channel(NamedTuple):
    """A pack's segments at one noise level."""

    qubits: int
    layers: np.ndarray
    """Where each layer begins in `segments`, which lists them in the order that they run."""
    segments: np.ndarray
    active: np.ndarray
    lookup: np.ndarray
    """For each segment and input pattern, where its row of `edges` starts."""
    edges: np.ndarray
    """Each table row's 2**k + 1 running sums, from 0 to 2**53. An outcome owns the numbers between two of them."""
    readout: Readout
    system: System
    columns: Rows
    prints: np.ndarray
    """Each column of C hashed linearly to the upper 32 bits. Flips whose prints do not cancel have broken a row."""

    @classmethod
    def of(
        cls, pack: Pack, tables: Sequence[np.ndarray | None], readout: float, schedule: Schedule = "sequential"
    ) -> "Channel":
        """A segment whose table is None gets readout noise only."""
        layers = layers_of(pack, schedule)
        segments = np.zeros((pack.segments, _AFTER + 1), dtype=np.int64)
        edges = np.zeros(sum(table.size + len(table) for table in tables if table is not None), dtype=np.int64)
        active: list[int] = []
        lookups, looked, filled = [np.zeros(0, dtype=np.int64)], 0, 0
        for place, segment in enumerate(chain(*layers)):
            if (table := tables[segment]) is None:
                continue
            transition, inputs = pack.transition(segment), pack.inputs[segment % len(pack.inputs)]
            segments[place] = len(active), len(transition.active), looked, *transition.patterns
            rows, size = table.shape
            lookup = np.full(size, filled)
            lookup[slice(None) if inputs is None else list(inputs)] += (size + 1) * np.arange(rows)
            sums = table.cumsum(axis=1)
            # Dividing by the total makes the last edge exact, so that an impossible last outcome stays impossible.
            sums /= sums[:, -1:] * 2.0**-_PRECISION
            edges[filled : filled + rows * (size + 1)].reshape(rows, -1)[:, 1:] = sums
            active += transition.active
            lookups.append(lookup)
            looked, filled = looked + size, filled + rows * (size + 1)
        problem = pack.problem
        return cls(
            qubits=problem.qubits,
            layers=np.cumsum([0, *map(len, layers)]),
            segments=segments,
            active=np.array(active, dtype=np.int64),
            lookup=np.concatenate(lookups),
            edges=edges,
            readout=Readout.of(readout, problem.qubits),
            system=System.of(problem.rows, problem.b, problem.play),
            columns=problem.rows.transposed(),
            prints=_prints(problem),
        )


def _prints(problem: Problem) -> np.ndarray:
    rows = problem.rows
    factors = np.random.default_rng(0).integers(2**32, size=rows.height) * (problem.play == 0)
    prints = np.zeros(rows.width, dtype=np.int64)
    np.add.at(prints, rows.columns, rows.values * factors[rows.owners])
    return prints << 32


# A shot's trace holds the sum of its flips' prints in the upper half, and counts its errors in the lower half.
@inline
def _traced(trace: int, mark: int, was: int) -> int:
    """The trace after a variable with this print flips: the print is added if the bit was 0, and else subtracted."""
    return int64(uint64(trace) + uint64(mark ^ -was) + uint64(was))


@kernel
def measure(
    channel: Channel, layer: int, register: np.ndarray, batch: Batch, scratch: np.ndarray, stream: np.ndarray
) -> None:
    """Run one layer on each feasible string of the register, and mark the shots. `scratch` is a `workspace`."""
    strings, readout = batch.strings, channel.readout
    for_gates, for_gaps, for_words = draw_word(stream), draw_word(stream), draw_word(stream)
    for index in range(strings.size):
        strings.flat[index] = register.flat[index]
    for shot in range(len(strings)):
        scratch[_TRACE, shot] = 0
    for segment in range(channel.layers[layer], channel.layers[layer + 1]):
        if channel.segments[segment, _WIDTH]:
            drawn = (segment - channel.layers[layer]) * len(strings)
            for shot in range(len(strings)):
                scratch[_PATTERN, shot] = scratch[_FLIPS, shot] = 0
                scratch[_DRAW, shot] = shift_down(keyed_word(for_gates, drawn + shot), 64 - _PRECISION)
            _transit(channel, segment, strings, scratch, _list_movers(channel, segment, strings, scratch))
    if len(readout.gaps):
        _misread_bits(channel, strings, scratch, for_gaps)
    if readout.coarse:
        _misread_words(channel, strings, scratch, for_words)
        _mark_by_rows(channel.system, batch, scratch)
    else:
        _mark_by_traces(channel, register, batch, scratch)


@inline
def _list_movers(channel: Channel, segment: int, strings: np.ndarray, scratch: np.ndarray) -> int:
    """List the shots whose outcome is not their input, and count them. Only those need more work."""
    first, lookup, moved = channel.segments[segment, _FIRST], channel.segments[segment, _LOOKUP], 0
    for place in range(channel.segments[segment, _WIDTH]):
        variable = channel.active[first + place]
        word, offset = uint64(variable >> 6), variable & 63
        for shot in range(len(strings)):
            scratch[_PATTERN, shot] |= (strings[shot, word] >> offset & 1) << place
    for shot in range(len(strings)):
        pattern, draw = scratch[_PATTERN, shot], scratch[_DRAW, shot]
        row, at = channel.lookup[uint64(lookup + pattern)], uint64(moved)
        low, high = channel.edges[uint64(row + pattern)], channel.edges[uint64(row + pattern + 1)]
        scratch[_LISTED, at], scratch[_EDGE, at], scratch[_DRAW, at] = shot, row, draw
        moved += uint64(draw - low) >= uint64(high - low)
    return moved


@inline
def _transit(channel: Channel, segment: int, strings: np.ndarray, scratch: np.ndarray, moved: int) -> None:
    """Find each listed shot's outcome by bisection, and write it. Any outcome but the ideal swap counts as an error."""
    facts = channel.segments
    first, width, lookup = facts[segment, _FIRST], facts[segment, _WIDTH], facts[segment, _LOOKUP]
    before, after = facts[segment, _BEFORE], facts[segment, _AFTER]
    # All shots take each step together, so that none waits for its own last look-up.
    for place in range(width):
        half = 1 << (width - 1 - place)
        for index in range(moved):
            edge = scratch[_EDGE, index]
            # The sign as a mask, since a branch here would be a coin toss.
            passed = (channel.edges[uint64(edge + half)] - scratch[_DRAW, index] - 1) >> 63
            scratch[_EDGE, index] = edge + (half & passed)
    for index in range(moved):
        shot = uint64(scratch[_LISTED, index])
        pattern = scratch[_PATTERN, shot]
        flips = scratch[_FLIPS, shot] = pattern ^ (scratch[_EDGE, index] - channel.lookup[uint64(lookup + pattern)])
        scratch[_TRACE, shot] += ((pattern != before) & (pattern != after)) | (flips != before ^ after)
    for place in range(width):
        variable = channel.active[first + place]
        word, offset, mark = uint64(variable >> 6), variable & 63, channel.prints[variable]
        for shot in range(len(strings)):
            flip, was = scratch[_FLIPS, shot] >> place & 1, scratch[_PATTERN, shot] >> place & 1
            scratch[_TRACE, shot] = _traced(scratch[_TRACE, shot], mark & -flip, was)
        if strings.shape[1] == 1:  # Then a loop over all shots vectorises, and beats one over the list.
            for shot in range(len(strings)):
                strings[shot, 0] ^= (scratch[_FLIPS, shot] >> place & 1) << offset
        else:
            for index in range(moved):
                at = uint64(scratch[_LISTED, index])
                strings[at, word] ^= (scratch[_FLIPS, at] >> place & 1) << offset


@inline
def _misread_bits(channel: Channel, strings: np.ndarray, scratch: np.ndarray, key: int) -> None:
    """Skip from flip to flip through all the shots' bits, laid end to end, a handful of flips at a time."""
    qubits, inverse, handful = channel.qubits, 1 / channel.qubits, min(len(strings), _HANDFUL)
    position, end, drawn = -1, qubits * len(strings), 0
    while position < end:
        for index in range(handful):
            scratch[_DRAW, index] = keyed_word(key, drawn + index)
        drawn, found = drawn + handful, 0
        for index in range(handful):
            gap = next_gap(channel.readout.gaps, scratch[_DRAW, index])
            position += gap + (gap != NO_FLIP)
            scratch[_LISTED, uint64(found)] = position
            found += (gap != NO_FLIP) & (position < end)
        for index in range(found):
            whole = int64((scratch[_LISTED, index] + 0.5) * inverse)
            scratch[_DRAW, index], scratch[_LISTED, index] = scratch[_LISTED, index] - whole * qubits, whole
        for index in range(found):
            shot, variable = uint64(scratch[_LISTED, index]), scratch[_DRAW, index]
            word, offset = uint64(variable >> 6), variable & 63
            was = strings[shot, word] >> offset & 1
            strings[shot, word] ^= 1 << offset
            scratch[_TRACE, shot] = _traced(scratch[_TRACE, shot] + 1, channel.prints[uint64(variable)], was)


@inline
def _misread_words(channel: Channel, strings: np.ndarray, scratch: np.ndarray, key: int) -> None:
    for word in range(strings.shape[1]):
        used = shift_down(-1, max(0, 64 * (word + 1) - channel.qubits))
        for shot in range(len(strings)):
            scratch[_FLIPS, shot] = coarse_flips(channel.readout.coarse, key, word * len(strings) + shot)
        for shot in range(len(strings)):
            strings[shot, word] ^= scratch[_FLIPS, shot] & used


@inline
def _mark_by_rows(system: System, batch: Batch, scratch: np.ndarray) -> None:
    """Each row thins out the list of shots that may be feasible. With frequent flips, a few rows empty it."""
    count = len(batch.status)
    for shot in range(count):
        batch.status[shot], scratch[_LISTED, shot] = INFEASIBLE, shot
    for row in range(len(system.b)):
        kept = 0
        for index in range(count):
            shot = scratch[_LISTED, uint64(kept)] = scratch[_LISTED, index]
            kept += uint64(row_excess(system, batch.strings, uint64(shot), row)) <= uint64(system.play[row])
        count = kept
    for index in range(count):
        batch.status[scratch[_LISTED, index]] = FEASIBLE


@inline
def _mark_by_traces(channel: Channel, register: np.ndarray, batch: Batch, scratch: np.ndarray) -> None:
    """A shot without errors is feasible, and one whose prints do not cancel is not. The few others are checked."""
    for shot in range(len(register)):
        batch.status[shot] = INFEASIBLE if scratch[_TRACE, shot] else FEASIBLE
    for shot in range(len(register)):
        if 0 < scratch[_TRACE, shot] < 1 << 32 and _rows_hold(channel, register, batch.strings, shot):
            batch.status[shot] = FEASIBLE


@inline
def _rows_hold(channel: Channel, register: np.ndarray, strings: np.ndarray, shot: int) -> bool:
    """Check the rows of every variable in which the shot left its feasible input."""
    system, columns = channel.system, channel.columns
    for word in range(strings.shape[1]):
        differing = register[shot, word] ^ strings[shot, word]
        while differing:
            variable = 64 * word + lowest(differing)
            differing &= differing - 1
            for entry in range(columns.starts[variable], columns.starts[variable + 1]):
                row = columns.columns[entry]
                if not 0 <= row_excess(system, strings, uint64(shot), int64(row)) <= system.play[row]:
                    return False
    return True


@kernel
def scramble(channel: Channel, batch: Batch, stream: np.ndarray) -> None:
    """The A0 control's shots: uniform random bits."""
    words = batch.strings.shape[1]
    for shot in range(len(batch.status)):
        for word in range(words):
            batch.strings[shot, word] = shift_down(draw_word(stream), max(0, 64 * (word + 1) - channel.qubits))
    mark_feasible(channel.system, batch)
