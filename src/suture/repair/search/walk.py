"""A local search for the shots that reach the work limit. What it finds is feasible and near, but proves nothing.

It flips a variable that helps a violated row, and rows that stay violated weigh more and more, which drives it out of
dead ends. Once it has a feasible string, it takes flips back so as to stay cheaper than that, and goes on.
"""

from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.streams import draw_unit
from suture._base.words import int64
from suture.problems.model import Rows
from suture.repair.batch import EXHAUSTED, INFEASIBLE
from suture.repair.pacing import QUOTA, STOP, runs_out
from suture.repair.search.prices import NONE, TIE, FlipCosts, allowance
from suture.repair.search.tally import Tally, add_column, add_up, shortfall, track

_SAMPLE = 24
"""How many flips are considered for taking back, and how many violated rows gain weight, in one move."""
_PRICE_WEIGHT = 0.5
"""What a flip of typical price counts for, beside a row's first weight."""
_NOISE = 0.01


class Walk(NamedTuple):
    variables: np.ndarray
    typical_price: float
    work_limit: int
    units: np.ndarray
    """By row: 1 over its mean absolute coefficient."""

    # Scratch.
    weights: np.ndarray
    string: np.ndarray
    flipped: np.ndarray
    """The variables in which `string` differs from the shot."""
    flipped_at: np.ndarray
    resting: np.ndarray
    """By variable: the move until which it stays as it is."""
    failures: np.ndarray
    """(1,): how many walks in a row found nothing better than they began with."""

    @classmethod
    def of(cls, rows: Rows, costs: FlipCosts, work_limit: int) -> "Walk":
        units = np.diff(rows.starts) / np.bincount(rows.owners, np.abs(rows.values))
        # However low the limit, there is time for a greedy repair.
        work = work_limit // 4 + 200 * len(rows.columns)
        by_variable = np.zeros((4, rows.width), dtype=np.int64)
        scratch = np.zeros(rows.height), *by_variable, np.zeros(1, dtype=np.int64)
        return cls(np.unique(rows.columns), costs.typical(), work, units, *scratch)


@kernel
def walk_towards(
    walk: Walk,
    tally: Tally,
    costs: FlipCosts,
    shots: np.ndarray,
    bits: np.ndarray,
    status: np.ndarray,
    stream: np.ndarray,
    meter: np.ndarray,
) -> None:
    """Move each string of `bits` to a feasible one near its shot. Its status is EXHAUSTED, or else INFEASIBLE."""
    for shot in range(len(status)):
        if runs_out(meter, shot):
            return
        read, held = shots[shot], bits[shot]
        count, flips, cost = int64(0), int64(0), 0.0
        add_up(tally, held)
        for row in range(len(tally.sums)):
            count, walk.weights[row] = track(tally, row, count), walk.units[row]
        for variable in walk.variables:
            walk.string[variable], walk.resting[variable] = held[variable], 0
            if walk.string[variable] != read[variable]:
                walk.flipped[flips], walk.flipped_at[variable] = variable, flips
                flips, cost = flips + 1, cost + costs.prices[variable, read[variable]]
        best, work, move = np.inf, allowance(walk.work_limit, walk.failures[0]), int64(0)
        walk.failures[0] += 1
        meter[QUOTA] -= work
        while (work | meter[STOP]) > 0:
            if count == 0 and cost < best - TIE:
                best, work = cost, work - len(walk.variables) // 16
                walk.failures[0] *= move == 0
                for variable in walk.variables:
                    held[variable] = walk.string[variable]
            too_dear = count == 0 or cost >= best - TIE
            if too_dear and flips == 0:
                break
            move += 1
            variable, effort = _pick(walk, tally, costs, read, count, flips if too_dear else 0, move, stream)
            work -= effort
            if variable == NONE:
                continue
            count = add_column(tally, variable, 1 - 2 * walk.string[variable], count)
            walk.string[variable] ^= 1
            walk.resting[variable] = move + 2 + int(3 * draw_unit(stream))
            if walk.string[variable] != read[variable]:
                walk.flipped[flips], walk.flipped_at[variable] = variable, flips
                flips, cost = flips + 1, cost + costs.prices[variable, read[variable]]
            else:
                flips, cost = flips - 1, cost - costs.prices[variable, read[variable]]
                last = walk.flipped[walk.flipped_at[variable]] = walk.flipped[flips]
                walk.flipped_at[last] = walk.flipped_at[variable]
            if count <= _SAMPLE:
                for place in range(count):
                    walk.weights[tally.open_rows[place]] += walk.units[tally.open_rows[place]]
        status[shot] = INFEASIBLE if best == np.inf else EXHAUSTED
        meter[QUOTA] += work - len(tally.rows.columns)


@inline
def _pick(
    walk: Walk, tally: Tally, costs: FlipCosts, read: np.ndarray, count: int, flips: int, move: int, stream: np.ndarray
) -> tuple[int, int]:
    """The best of some `flips` to take back, or given none, the best flip for a random open row; and the work done."""
    rows, direction, first, length = tally.rows, 0, 0, min(flips, _SAMPLE)
    if flips == 0:
        row = tally.open_rows[int(count * draw_unit(stream))]
        direction = 1 if shortfall(tally, row, tally.sums[row]) > 0 else -1
        first, length = rows.starts[row], rows.starts[row + 1] - rows.starts[row]
        walk.weights[row] += walk.units[row] * (count > _SAMPLE)
    chosen, best, work = NONE, -np.inf, _SAMPLE + length
    for index in range(first, first + length):
        if flips:
            variable = walk.flipped[int(flips * draw_unit(stream)) if flips > _SAMPLE else index]
        else:
            variable = rows.columns[index]
        step = 1 - 2 * walk.string[variable]
        if walk.resting[variable] > move or (flips == 0 and direction * step * rows.values[index] < 0):
            continue
        price = _PRICE_WEIGHT * costs.prices[variable, read[variable]] / walk.typical_price
        score = _NOISE * draw_unit(stream) + (price if walk.string[variable] != read[variable] else -price)
        columns = tally.columns
        for entry in range(columns.starts[variable], columns.starts[variable + 1]):
            row = columns.columns[entry]
            after = tally.sums[row] + step * columns.values[entry]
            score += walk.weights[row] * (
                abs(shortfall(tally, row, tally.sums[row])) - abs(shortfall(tally, row, after))
            )
        work += 2 + columns.starts[variable + 1] - columns.starts[variable]
        if score > best:
            chosen, best = variable, score
    return chosen, work
