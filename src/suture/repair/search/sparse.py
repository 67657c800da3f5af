"""The generic decoder's search for any integer system, with equalities or ranges (Definition 4).

The suspect set falls into components that share no row. Their weights add and their choices multiply, so each is
searched by itself: branch on the violated row with the fewest helpful flips, bar a flip once tried to its siblings so
that each repair is met once, and deepen one flip at a time.
"""

from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.streams import draw_below, takes_over
from suture._base.words import flip_bit, get_bit, int64, uint64
from suture.problems.model import Rows
from suture.problems.ranges import Ranges
from suture.repair.batch import EXHAUSTED, FEASIBLE, INFEASIBLE, REPAIRED, Batch, Limits, scratch
from suture.repair.pacing import QUOTA, STOP, new_meter, runs_out
from suture.repair.search.tally import NONE, Tally, add_column, shortfall, track
from suture.repair.syndrome import System, row_excess, twin_classes

# The columns of `frames`: the row that a node branches on, the entry of that row to try next, how many columns were
# barred when the node was entered, and what the flip that it is trying added to x.
_ROW, _ENTRY, _BASE, _STEP = range(4)


class Twins(NamedTuple):
    """Columns that are equal up to sign, and so interchangeable in a repair."""

    classes: Rows
    """The columns of each class."""
    class_of: np.ndarray
    negated: np.ndarray
    """Whether each column is the negative of its class's standard form."""


class Suspects(NamedTuple):
    """Scratch space for a shot's suspect set and its components."""

    syndrome: np.ndarray
    """The rows that the shot violates."""
    columns: np.ndarray
    """Their columns."""
    group: np.ndarray
    """By row: union-find parents; NONE for rows that no suspect touches."""
    member: np.ndarray
    """By row: the next violated row of the same component."""
    leader: np.ndarray
    """For the root of a component, its first violated row."""


class Trail(NamedTuple):
    """Scratch space for the search of one component."""

    step: np.ndarray
    """By column, what a flip adds to x: +1 or -1, and 0 while the column is pinned or barred."""
    barred: np.ndarray
    """A stack of the columns that an earlier sibling has tried."""
    claimed: np.ndarray
    """The time at which the lower bound last counted each column. The last entry is the clock."""
    frames: np.ndarray
    path: np.ndarray
    """The column flipped at each depth."""
    repair: np.ndarray
    """The flips drawn so far, component after component."""


class SparseSearch(NamedTuple):
    """C and the working space. A step is given only the parts that it needs, since each array takes time to compile."""

    system: System
    tally: Tally
    """Of Cx - b, with the flips of the trail's path made."""
    twins: Twins
    suspects: Suspects
    trail: Trail
    max_flips: int
    per_component: bool
    work_limit: int
    meter: np.ndarray
    """When a call must return; see `pacing`."""

    @classmethod
    def of(cls, rows: Rows, b: np.ndarray, play: np.ndarray, limits: Limits) -> "SparseSearch":
        columns, depth = rows.transposed(), min(limits.max_flips, rows.width)
        class_of, negated = twin_classes(columns)
        classes = Rows(np.arange(rows.width + 1), class_of, class_of, rows.width).transposed()
        return cls(
            system=System.of(rows, b, play),
            tally=Tally.of(Ranges(_unsigned(rows), 0 * play, play.copy()), _unsigned(columns)),
            twins=Twins(_unsigned(classes), class_of, negated),
            suspects=Suspects(
                **scratch(rows.width, "columns"),
                **scratch(rows.height, "syndrome", "group", "member", "leader", fill=NONE),
            ),
            trail=Trail(
                **scratch(rows.width + 1, "step", "barred", "claimed", "path", "repair"),
                **scratch((depth + 1, _STEP + 1), "frames"),
            ),
            max_flips=depth,
            per_component=limits.budget == "component",
            work_limit=limits.work_limit,
            meter=new_meter(),
        )


def _unsigned(rows: Rows) -> Rows:
    return Rows(rows.starts.astype(np.uint32), rows.columns.astype(np.uint32), rows.values.copy(), rows.width)


@kernel
def repair_sparse(plan: SparseSearch, batch: Batch, stream: np.ndarray) -> None:
    strings, tally, suspects, trail = batch.strings, plan.tally, plan.suspects, plan.trail
    for shot in range(len(batch.status)):
        if runs_out(plan.meter, shot):
            return
        if batch.status[shot] != INFEASIBLE:
            continue
        violated = int64(0)
        for row in range(len(tally.sums)):
            tally.sums[row] = row_excess(plan.system, strings, shot, row)
            suspects.syndrome[violated] = row
            violated += uint64(tally.sums[row]) > uint64(tally.upper[row])  # Unsigned, so also where it is below 0.
        unpinned, waiting = _find_suspects(tally.rows, tally.columns, suspects, trail.step, strings, shot, violated)
        flips, ties, work = int64(0), 1.0, plan.work_limit
        for index in range(violated):
            row = suspects.leader[suspects.syndrome[index]]
            if row == NONE:
                continue
            waiting -= 1
            budget = plan.max_flips if plan.per_component else plan.max_flips - flips - waiting
            count = int64(0)
            while row != NONE:
                count = track(tally, row, count)
                row = suspects.member[row]
            weight, ways, deeper = int64(0), 0.0, True
            while ways == 0 and deeper and weight < budget and work >= 0:
                weight += 1
                ways, deeper, work = _search(
                    tally, plan.twins, trail, strings, shot, count, weight, flips, work, stream, plan.meter
                )
            for position in range(count):
                tally.open_at[tally.open_rows[position]] = NONE
            if ways == 0 or work < 0:
                flips, ties = int64(0), 0.0
                break
            _shuffle_twins(plan.twins, trail, flips, weight, stream)
            flips, ties = flips + weight, ties * ways
        for index in range(flips):
            flip_bit(strings, shot, trail.repair[index])
        batch.status[shot] = EXHAUSTED if work < 0 else INFEASIBLE if ties == 0 else REPAIRED if flips else FEASIBLE
        batch.ties[shot] = ties
        _forget(tally.columns, suspects, trail.step, violated, unpinned)
        plan.meter[QUOTA] -= plan.work_limit - work + len(tally.rows.columns)


@inline
def _root(group: np.ndarray, row: int) -> int:
    if group[row] == NONE:
        group[row] = row
    while group[row] != row:
        group[row] = group[group[row]]
        row = group[row]
    return row


@inline
def _find_suspects(
    rows: Rows, columns: Rows, suspects: Suspects, step: np.ndarray, strings: np.ndarray, shot: int, violated: int
) -> tuple[int, int]:
    """Unpin the suspect set, and list the violated rows of each of its components. Returns how many each are."""
    unpinned = components = 0
    for index in range(violated):
        row = suspects.syndrome[index]
        root = _root(suspects.group, row)
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            column = rows.columns[entry]
            if step[column] == 0:
                step[column] = 1 - 2 * get_bit(strings, shot, int64(column))
                suspects.columns[unpinned] = column
                unpinned += 1
                for other in range(columns.starts[column], columns.starts[column + 1]):
                    suspects.group[_root(suspects.group, int64(columns.columns[other]))] = root
    for index in range(violated - 1, -1, -1):
        row = suspects.syndrome[index]
        root = _root(suspects.group, row)
        suspects.member[row] = suspects.leader[root]
        suspects.leader[root] = row
        components += suspects.member[row] == NONE
    return unpinned, components


@inline
def _forget(columns: Rows, suspects: Suspects, step: np.ndarray, violated: int, unpinned: int) -> None:
    for index in range(violated):
        row = suspects.syndrome[index]
        suspects.group[row] = suspects.leader[row] = NONE
    for index in range(unpinned):
        column = suspects.columns[index]
        step[column] = 0
        for entry in range(columns.starts[column], columns.starts[column + 1]):
            suspects.group[columns.columns[entry]] = NONE


@inline
def _choose_row(tally: Tally, step: np.ndarray, claimed: np.ndarray, count: int, budget: int) -> tuple[int, bool, int]:
    """The row to branch on or NONE, whether a larger budget could change a NONE, and the work done.

    Rows whose helpful flips are disjoint each need flips of their own, which bounds the weight from below.
    """
    rows, clock = tally.rows, uint64(len(claimed) - 1)
    chosen, fewest, needed, work = NONE, len(step), 0, 0
    if budget == 1:  # Any row will do: the search itself tests each of its flips.
        return tally.open_rows[0], True, 1
    since = claimed[clock]
    for position in range(count):
        row = tally.open_rows[position]
        missing = shortfall(tally, row, tally.sums[row])
        direction = 1 if missing > 0 else -1
        claimed[clock] += 1
        choices = largest = reach = shared = 0
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            column = rows.columns[entry]
            gain = max(0, direction * step[column] * rows.values[entry])
            choices, largest, reach = choices + (gain > 0), max(largest, gain), reach + gain
            shared |= (gain > 0) & (claimed[column] > since)
        work += 1 + int64(rows.starts[row + 1] - rows.starts[row])
        if reach < abs(missing):
            return NONE, False, work
        need = (abs(missing) + largest - 1) // largest
        if not shared:
            needed += need
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                if direction * step[rows.columns[entry]] * rows.values[entry] > 0:
                    claimed[rows.columns[entry]] = claimed[clock]
        if max(need, needed) > budget:
            return NONE, True, work
        if choices < fewest:
            chosen, fewest = row, choices
    return chosen, False, work


@inline
def _next_flip(tally: Tally, step: np.ndarray, row: int, entry: int, last: bool) -> int:
    """The row's next helpful entry from `entry` on. The last flip of a repair must also satisfy the row."""
    rows, missing = tally.rows, shortfall(tally, row, tally.sums[row])
    direction = 1 if missing > 0 else -1
    least, most = (abs(missing), abs(missing) + tally.upper[row]) if last else (1, 1 << 62)
    for at in range(uint64(entry), rows.starts[row + 1]):
        if least <= direction * step[rows.columns[at]] * rows.values[at] <= most:
            return int64(at)
    return NONE


@inline
def _search(
    tally: Tally,
    twins: Twins,
    trail: Trail,
    strings: np.ndarray,
    shot: int,
    count: int,
    weight: int,
    slot: int,
    work: int,
    stream: np.ndarray,
    meter: np.ndarray,
) -> tuple[float, bool, int]:
    """Draw among the repairs of this weight into `trail.repair[slot:]`, and put all else back as it was.

    Returns their number, whether a larger weight could find more, and the work left.
    """
    frames, path, starts = trail.frames, trail.path, tally.rows.starts
    row, deeper, cost = _choose_row(tally, trail.step, trail.claimed, count, weight)
    if row == NONE:
        return 0.0, deeper, work - cost
    ties, depth, barred, base, entry = 0.0, 0, int64(0), 0, int64(starts[row])
    while True:
        found = _next_flip(tally, trail.step, row, entry, depth + 1 == weight) if work >= 0 else NONE
        work -= 1 + (int64(starts[row + 1]) if found == NONE else found) - entry
        if found != NONE:
            entry = found + 1
            column = path[depth] = int64(tally.rows.columns[found])
            step, trail.step[column] = trail.step[column], 0
            count = add_column(tally, column, step, count)
            work -= 2 * int64(tally.columns.starts[column + 1] - tally.columns.starts[column])
            if count == 0:
                ways, cost = _count_twins(twins, path, strings, shot, depth + 1)
                ties, work = ties + ways, work - cost
                if takes_over(stream, ways, ties):
                    for index in range(depth + 1):
                        trail.repair[slot + index] = path[index]
            elif depth + 1 < weight:
                onward, cut, cost = _choose_row(tally, trail.step, trail.claimed, count, weight - depth - 1)
                deeper, work = deeper or cut, (work - cost) | meter[STOP]
                if onward != NONE:
                    frames[depth, _ROW], frames[depth, _ENTRY] = row, entry
                    frames[depth, _BASE], frames[depth, _STEP] = base, step
                    row, entry, base, depth = onward, int64(starts[onward]), barred, depth + 1
                    continue
        else:
            while barred > base:
                barred -= 1
                trail.step[trail.barred[barred]] = 1 - 2 * get_bit(strings, shot, trail.barred[barred])
            if depth == 0:
                return ties, deeper, work
            depth -= 1
            row, entry = frames[depth, _ROW], frames[depth, _ENTRY]
            base, step = frames[depth, _BASE], frames[depth, _STEP]
            column = path[depth]
        count = add_column(tally, column, -step, count)
        trail.step[column] = step
        barred = _bar_twins(twins, trail.step, trail.barred, column, barred)


@inline
def _effect(twins: Twins, step: np.ndarray, column: int) -> int:
    """Twins with the same effect are interchangeable; 0 for a barred column."""
    return -step[column] if twins.negated[column] else step[column]


@inline
def _bar_twins(twins: Twins, step: np.ndarray, stack: np.ndarray, column: int, barred: int) -> int:
    classes, number, effect = twins.classes, twins.class_of[column], _effect(twins, step, column)
    for entry in range(classes.starts[number], classes.starts[number + 1]):
        twin = int64(classes.columns[entry])
        if _effect(twins, step, twin) == effect:
            step[twin], stack[barred] = 0, twin
            barred += 1
    return barred


@inline
def _count_twins(twins: Twins, path: np.ndarray, strings: np.ndarray, shot: int, weight: int) -> tuple[float, int]:
    """How many repairs differ from `path` only in their choice of twins, and the work done."""
    classes, ways, work = twins.classes, 1.0, 0
    for index in range(weight):
        column = path[index]
        number, direction = twins.class_of[column], get_bit(strings, shot, column) ^ twins.negated[column]
        alike = earlier = 0
        for entry in range(classes.starts[number], classes.starts[number + 1]):
            twin = int64(classes.columns[entry])
            alike += (get_bit(strings, shot, twin) ^ twins.negated[twin]) == direction
            work += 1
        for before in range(index):
            earlier += twins.class_of[path[before]] == number
        ways = ways * (alike - earlier) / (earlier + 1)
    return ways, work


@inline
def _shuffle_twins(twins: Twins, trail: Trail, slot: int, weight: int, stream: np.ndarray) -> None:
    """Replace each flip of the repair by a uniform draw, without replacement, from its twins."""
    classes, step = twins.classes, trail.step
    effects, candidates = trail.path, trail.barred  # The search is done with both.
    for index in range(weight):
        effects[index] = _effect(twins, step, trail.repair[slot + index])
    for index in range(weight):
        number, alike = twins.class_of[trail.repair[slot + index]], int64(0)
        for entry in range(classes.starts[number], classes.starts[number + 1]):
            candidates[alike] = classes.columns[entry]
            alike += _effect(twins, step, int64(classes.columns[entry])) == effects[index]
        drawn = trail.repair[slot + index] = candidates[draw_below(stream, alike) if alike > 1 else 0]
        step[drawn] = 0
