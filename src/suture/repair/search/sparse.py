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
from suture.repair.batch import EXHAUSTED, FEASIBLE, INFEASIBLE, REPAIRED, Batch, Limits, scratch
from suture.repair.pacing import QUOTA, STOP, new_meter, runs_out
from suture.repair.syndrome import System, row_excess, twin_classes

NONE = -1

# The columns of `frames`: the row that a node branches on, the entry of that row to try next, how many columns were
# barred when the node was entered, and what the flip that it is trying added to x.
_ROW, _ENTRY, _BASE, _STEP = range(4)


class SparseSearch(NamedTuple):
    """C by rows and by columns, and the search's working space."""

    system: System
    rows: Rows
    columns: Rows
    classes: Rows
    """The columns of each class of twins."""
    class_of: np.ndarray
    negated: np.ndarray
    """Whether each column is the negative of its class's standard form."""
    max_flips: int
    per_component: bool
    work_limit: int
    meter: np.ndarray
    """When a call must return; see `pacing`."""

    # Scratch, by row.
    excess: np.ndarray
    """Cx - b, with the flips of `path` made."""
    syndrome: np.ndarray
    """The rows that the shot violates."""
    group: np.ndarray
    """Union-find parents; NONE for rows that no suspect touches."""
    member: np.ndarray
    """The next violated row of the same component."""
    leader: np.ndarray
    """For the root of a component, its first violated row."""
    open_rows: np.ndarray
    """The rows that the search has yet to satisfy."""
    open_at: np.ndarray
    """Each row's position in `open_rows`, or NONE."""

    # Scratch, by column.
    step: np.ndarray
    """What a flip adds to x: +1 or -1, and 0 while the column is pinned or barred."""
    suspects: np.ndarray
    """The columns of the violated rows."""
    barred: np.ndarray
    """A stack of the columns that an earlier sibling has tried."""
    claimed: np.ndarray
    """The `clock` at which the lower bound last counted each column."""
    alike: np.ndarray
    """The twins among which one flip is being drawn."""
    repair: np.ndarray
    """The flips drawn so far, component after component."""

    # Scratch, by depth.
    frames: np.ndarray
    path: np.ndarray
    """The column flipped at each depth."""
    effects: np.ndarray
    """The effect of each flip whose twin is being drawn."""
    clock: np.ndarray
    """One counter, whose advance releases all of `claimed` at once."""

    @classmethod
    def of(cls, rows: Rows, b: np.ndarray, play: np.ndarray, limits: Limits) -> "SparseSearch":
        columns, depth = rows.transposed(), min(limits.max_flips, rows.width)
        class_of, negated = twin_classes(columns)
        classes = Rows(np.arange(rows.width + 1), class_of, class_of, rows.width).transposed()
        return cls(
            system=System.of(rows, b, play),
            rows=_unsigned(rows),
            columns=_unsigned(columns),
            classes=_unsigned(classes),
            class_of=class_of,
            negated=negated,
            max_flips=depth,
            per_component=limits.budget == "component",
            work_limit=limits.work_limit,
            meter=new_meter(),
            **scratch(rows.height, "excess", "syndrome", "member", "open_rows"),
            **scratch(rows.height, "group", "leader", "open_at", fill=NONE),
            **scratch(rows.width, "step", "suspects", "barred", "claimed", "alike", "repair"),
            **scratch((depth + 1, _STEP + 1), "frames"),
            **scratch(depth + 1, "path", "effects"),
            **scratch(1, "clock"),
        )


def _unsigned(rows: Rows) -> Rows:
    return Rows(rows.starts.astype(np.uint32), rows.columns.astype(np.uint32), rows.values.copy(), rows.width)


@kernel
def repair_sparse(plan: SparseSearch, batch: Batch, stream: np.ndarray) -> None:
    strings = batch.strings
    for shot in range(len(batch.status)):
        if runs_out(plan.meter, shot):
            return
        if batch.status[shot] != INFEASIBLE:
            continue
        violated = _find_syndrome(plan, strings, shot)
        suspects, waiting = _find_suspects(plan, strings, shot, violated)
        flips, ties, work = int64(0), 1.0, plan.work_limit
        for index in range(violated):
            row = plan.leader[plan.syndrome[index]]
            if row == NONE:
                continue
            waiting -= 1
            budget = plan.max_flips if plan.per_component else plan.max_flips - flips - waiting
            count = int64(0)
            while row != NONE:
                count = _track(plan, row, count)
                row = plan.member[row]
            weight, ways, deeper = int64(0), 0.0, True
            while ways == 0 and deeper and weight < budget and work >= 0:
                weight += 1
                ways, deeper, work = _search(plan, strings, shot, count, weight, flips, work, stream)
            for position in range(count):
                plan.open_at[plan.open_rows[position]] = NONE
            if ways == 0 or work < 0:
                flips, ties = int64(0), 0.0
                break
            _shuffle_twins(plan, flips, weight, stream)
            flips, ties = flips + weight, ties * ways
        for index in range(flips):
            flip_bit(strings, shot, plan.repair[index])
        batch.status[shot] = EXHAUSTED if work < 0 else INFEASIBLE if ties == 0 else REPAIRED if flips else FEASIBLE
        batch.ties[shot] = ties
        _forget(plan, violated, suspects)
        plan.meter[QUOTA] -= plan.work_limit - work + len(plan.rows.columns)


@inline
def _shortfall(plan: SparseSearch, row: int) -> int:
    """What must be added to the row to satisfy it."""
    excess = plan.excess[row]
    return min(max(excess, 0), plan.system.play[row]) - excess


@inline
def _find_syndrome(plan: SparseSearch, strings: np.ndarray, shot: int) -> int:
    violated = 0
    for row in range(len(plan.excess)):
        plan.excess[row] = row_excess(plan.system, strings, shot, row)
        plan.syndrome[violated] = row
        violated += _shortfall(plan, row) != 0
    return violated


@inline
def _root(group: np.ndarray, row: int) -> int:
    if group[row] == NONE:
        group[row] = row
    while group[row] != row:
        group[row] = group[group[row]]
        row = group[row]
    return row


@inline
def _find_suspects(plan: SparseSearch, strings: np.ndarray, shot: int, violated: int) -> tuple[int, int]:
    """Unpin the suspect set, and list the violated rows of each of its components. Returns how many each are."""
    rows, columns, suspects, components = plan.rows, plan.columns, 0, 0
    for index in range(violated):
        row = plan.syndrome[index]
        root = _root(plan.group, row)
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            column = rows.columns[entry]
            if plan.step[column] == 0:
                plan.step[column] = 1 - 2 * get_bit(strings, shot, int64(column))
                plan.suspects[suspects] = column
                suspects += 1
                for other in range(columns.starts[column], columns.starts[column + 1]):
                    plan.group[_root(plan.group, int64(columns.columns[other]))] = root
    for index in range(violated - 1, -1, -1):
        row = plan.syndrome[index]
        root = _root(plan.group, row)
        plan.member[row] = plan.leader[root]
        plan.leader[root] = row
        components += plan.member[row] == NONE
    return suspects, components


@inline
def _forget(plan: SparseSearch, violated: int, suspects: int) -> None:
    for index in range(violated):
        row = plan.syndrome[index]
        plan.group[row] = plan.leader[row] = NONE
    for index in range(suspects):
        column = plan.suspects[index]
        plan.step[column] = 0
        for entry in range(plan.columns.starts[column], plan.columns.starts[column + 1]):
            plan.group[plan.columns.columns[entry]] = NONE


@inline
def _track(plan: SparseSearch, row: int, count: int) -> int:
    """Keep the row in the list of open rows exactly while it is violated. Returns the list's length."""
    position = plan.open_at[row]
    if _shortfall(plan, row) != 0:
        if position == NONE:
            plan.open_at[row], plan.open_rows[count] = count, row
            return count + 1
    elif position != NONE:
        last = plan.open_rows[count - 1]
        plan.open_rows[position], plan.open_at[last] = last, position
        plan.open_at[row] = NONE
        return count - 1
    return count


@inline
def _shift(plan: SparseSearch, column: int, step: int, count: int) -> int:
    columns = plan.columns
    for entry in range(columns.starts[column], columns.starts[column + 1]):
        row = int64(columns.columns[entry])
        plan.excess[row] += step * columns.values[entry]
        count = _track(plan, row, count)
    return count


@inline
def _choose_row(plan: SparseSearch, count: int, budget: int) -> tuple[int, bool, int]:
    """The row to branch on or NONE, whether a larger budget could change a NONE, and the work done.

    Rows whose helpful flips are disjoint each need flips of their own, which bounds the weight from below.
    """
    rows = plan.rows
    chosen, fewest, needed, work = NONE, len(plan.step) + 1, 0, 0
    if budget == 1:  # Any row will do: the search itself tests each of its flips.
        return plan.open_rows[0], True, 1
    since = plan.clock[0]
    for position in range(count):
        row = plan.open_rows[position]
        shortfall = _shortfall(plan, row)
        direction = 1 if shortfall > 0 else -1
        plan.clock[0] += 1
        choices = largest = reach = shared = 0
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            column = rows.columns[entry]
            gain = max(0, direction * plan.step[column] * rows.values[entry])
            choices, largest, reach = choices + (gain > 0), max(largest, gain), reach + gain
            shared |= (gain > 0) & (plan.claimed[column] > since)
        work += 1 + int64(rows.starts[row + 1] - rows.starts[row])
        if reach < abs(shortfall):
            return NONE, False, work
        need = (abs(shortfall) + largest - 1) // largest
        if not shared:
            needed += need
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                if direction * plan.step[rows.columns[entry]] * rows.values[entry] > 0:
                    plan.claimed[rows.columns[entry]] = plan.clock[0]
        if max(need, needed) > budget:
            return NONE, True, work
        if choices < fewest:
            chosen, fewest = row, choices
    return chosen, False, work


@inline
def _next_flip(plan: SparseSearch, row: int, entry: int, last: bool) -> int:
    """The row's next helpful entry from `entry` on. The last flip of a repair must also satisfy the row."""
    rows, shortfall = plan.rows, _shortfall(plan, row)
    direction = 1 if shortfall > 0 else -1
    least, most = (abs(shortfall), abs(shortfall) + plan.system.play[row]) if last else (1, 1 << 62)
    for at in range(uint64(entry), rows.starts[row + 1]):
        if least <= direction * plan.step[rows.columns[at]] * rows.values[at] <= most:
            return int64(at)
    return NONE


@inline
def _search(
    plan: SparseSearch,
    strings: np.ndarray,
    shot: int,
    count: int,
    weight: int,
    slot: int,
    work: int,
    stream: np.ndarray,
) -> tuple[float, bool, int]:
    """Draw among the repairs of this weight into `plan.repair[slot:]`, and put all else back as it was.

    Returns their number, whether a larger weight could find more, and the work left.
    """
    frames, path, starts = plan.frames, plan.path, plan.rows.starts
    row, deeper, cost = _choose_row(plan, count, weight)
    if row == NONE:
        return 0.0, deeper, work - cost
    ties, depth, barred, base, entry = 0.0, 0, int64(0), 0, int64(starts[row])
    while True:
        found = _next_flip(plan, row, entry, depth + 1 == weight) if work >= 0 else NONE
        work -= 1 + (int64(starts[row + 1]) if found == NONE else found) - entry
        if found != NONE:
            entry = found + 1
            column = path[depth] = int64(plan.rows.columns[found])
            step, plan.step[column] = plan.step[column], 0
            count = _shift(plan, column, step, count)
            work -= 2 * int64(plan.columns.starts[column + 1] - plan.columns.starts[column])
            if count == 0:
                ways, cost = _count_twins(plan, strings, shot, depth + 1)
                ties, work = ties + ways, work - cost
                if takes_over(stream, ways, ties):
                    for index in range(depth + 1):
                        plan.repair[slot + index] = path[index]
            elif depth + 1 < weight:
                onward, cut, cost = _choose_row(plan, count, weight - depth - 1)
                deeper, work = deeper or cut, (work - cost) | plan.meter[STOP]
                if onward != NONE:
                    frames[depth, _ROW], frames[depth, _ENTRY] = row, entry
                    frames[depth, _BASE], frames[depth, _STEP] = base, step
                    row, entry, base, depth = onward, int64(starts[onward]), barred, depth + 1
                    continue
        else:
            while barred > base:
                barred -= 1
                plan.step[plan.barred[barred]] = 1 - 2 * get_bit(strings, shot, plan.barred[barred])
            if depth == 0:
                return ties, deeper, work
            depth -= 1
            row, entry = frames[depth, _ROW], frames[depth, _ENTRY]
            base, step = frames[depth, _BASE], frames[depth, _STEP]
            column = path[depth]
        count = _shift(plan, column, -step, count)
        plan.step[column] = step
        barred = _bar_twins(plan, column, barred)


@inline
def _effect(plan: SparseSearch, column: int) -> int:
    """Twins with the same effect are interchangeable; 0 for a barred column."""
    return -plan.step[column] if plan.negated[column] else plan.step[column]


@inline
def _bar_twins(plan: SparseSearch, column: int, barred: int) -> int:
    classes, number, effect = plan.classes, plan.class_of[column], _effect(plan, column)
    for entry in range(classes.starts[number], classes.starts[number + 1]):
        twin = int64(classes.columns[entry])
        if _effect(plan, twin) == effect:
            plan.step[twin], plan.barred[barred] = 0, twin
            barred += 1
    return barred


@inline
def _count_twins(plan: SparseSearch, strings: np.ndarray, shot: int, weight: int) -> tuple[float, int]:
    """How many repairs differ from `plan.path` only in their choice of twins, and the work done."""
    classes, ways, work = plan.classes, 1.0, 0
    for index in range(weight):
        column = plan.path[index]
        number, direction = plan.class_of[column], get_bit(strings, shot, column) ^ plan.negated[column]
        alike = earlier = 0
        for entry in range(classes.starts[number], classes.starts[number + 1]):
            twin = int64(classes.columns[entry])
            alike += (get_bit(strings, shot, twin) ^ plan.negated[twin]) == direction
            work += 1
        for before in range(index):
            earlier += plan.class_of[plan.path[before]] == number
        ways = ways * (alike - earlier) / (earlier + 1)
    return ways, work


@inline
def _shuffle_twins(plan: SparseSearch, slot: int, weight: int, stream: np.ndarray) -> None:
    """Replace each flip of the repair by a uniform draw, without replacement, from its twins."""
    classes = plan.classes
    for index in range(weight):
        plan.effects[index] = _effect(plan, plan.repair[slot + index])
    for index in range(weight):
        number, alike = plan.class_of[plan.repair[slot + index]], int64(0)
        for entry in range(classes.starts[number], classes.starts[number + 1]):
            plan.alike[alike] = classes.columns[entry]
            alike += _effect(plan, int64(classes.columns[entry])) == plan.effects[index]
        drawn = plan.repair[slot + index] = plan.alike[draw_below(stream, alike) if alike > 1 else 0]
        plan.step[drawn] = 0
