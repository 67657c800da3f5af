"""The generic decoder's search for systems that fit a machine word: 64 rows and columns, coefficients of ±1.

It finds what `repair_sparse` finds, several times faster. A set of columns is one word, and the residuals of all rows
are four words (a sign and three bit planes of magnitude), so a flip costs a dozen instructions and needs no undoing.
"""

from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.streams import draw_below, takes_over
from suture._base.words import int64, lowest, pack_bits, popcount, uint64
from suture.problems.model import Rows
from suture.repair.batch import EXHAUSTED, FEASIBLE, INFEASIBLE, REPAIRED, Batch, Limits
from suture.repair.pacing import QUOTA, STOP, new_meter, runs_out
from suture.repair.syndrome import twin_classes

MAX_FLIPS = 6
"""Three bit planes count to 7, and a flip may add one to a residual that is still within the budget."""

Residual = tuple[int, int, int, int]
"""By rows: those that are too low, then the ones, twos and fours of |Cy - b|."""

# The columns of `stack`: a node's residual, the flips that it has yet to try, those allowed below it, and those made.
_LOW, _ONES, _TWOS, _FOURS, _BRANCHES, _ALLOWED, _FLIPS = range(7)
_FRAME = 8
"""A frame fills one cache line."""
_MORE_THAN_A_WORD = 65


class WordSearch(NamedTuple):
    """C as bit masks, twice: by rows and by columns."""

    row_columns: np.ndarray
    """(m,): the columns that each row holds."""
    row_negatives: np.ndarray
    """(m,): those of them whose coefficient is -1."""
    b: np.ndarray
    column_rows: np.ndarray
    """(n,): the rows that hold each column."""
    column_negatives: np.ndarray
    """(n,): those of them in which its coefficient is -1."""
    twins: np.ndarray
    """(n,): the columns that equal each column up to sign, itself included."""
    twinned: int
    """The columns that have a twin."""
    negated: int
    """The columns that are the negative of their class's standard form."""
    max_flips: int
    work_limit: int
    meter: np.ndarray
    """When a call must return; see `pacing`."""
    stack: np.ndarray
    """Scratch: a frame for each ancestor of the node being searched."""

    @staticmethod
    def suits(rows: Rows, play: np.ndarray, limits: Limits) -> bool:
        small = 0 < rows.height <= 64 and 0 < rows.width <= 64 and limits.max_flips <= MAX_FLIPS
        return small and limits.budget == "shot" and not play.any() and bool((np.abs(rows.values) == 1).all())

    @classmethod
    def of(cls, rows: Rows, b: np.ndarray, limits: Limits) -> "WordSearch":
        def masks(bits: np.ndarray) -> np.ndarray:
            return pack_bits(bits)[:, 0].copy()

        dense = np.zeros((rows.height, rows.width), dtype=np.int8)
        dense[rows.owners, rows.columns] = rows.values
        classes, negated = twin_classes(rows.transposed())
        twins = classes[:, None] == classes
        flags = masks(np.stack([twins.sum(axis=1) > 1, negated > 0]))
        return cls(
            row_columns=masks(dense != 0),
            row_negatives=masks(dense < 0),
            b=b.copy(),
            column_rows=masks(dense.T != 0),
            column_negatives=masks(dense.T < 0),
            twins=masks(twins),
            twinned=int(flags[0]),
            negated=int(flags[1]),
            max_flips=limits.max_flips,
            work_limit=limits.work_limit,
            meter=new_meter(),
            stack=np.zeros((MAX_FLIPS + 1, _FRAME), dtype=np.int64),
        )


@kernel
def repair_words(plan: WordSearch, batch: Batch, stream: np.ndarray) -> None:
    """The search deepens a flip at a time, so it meets the nearest first."""
    for shot in range(len(batch.status)):
        if runs_out(plan.meter, shot):
            return
        if batch.status[shot] != INFEASIBLE:
            continue
        string, flips, ties, work = batch.strings[shot, 0], int64(0), 0.0, plan.work_limit
        residual, suspects, largest = word_syndrome(plan, string)
        if 0 < largest <= plan.max_flips:
            _, _, weight = _expand(plan, string, residual, suspects, plan.max_flips)
            while weight <= plan.max_flips and ties == 0 and work >= 0:
                flips, ties, work = _search(plan, string, residual, suspects, weight, work, stream)
                weight += 1
        if largest == 0:
            batch.status[shot], ties = FEASIBLE, 1.0
        elif work < 0:
            batch.status[shot], ties = EXHAUSTED, 0.0
        elif ties:
            batch.status[shot] = REPAIRED
            batch.strings[shot, 0] ^= _shuffle_twins(plan, string, flips, stream)
        batch.ties[shot] = ties
        plan.meter[QUOTA] -= plan.work_limit - work


@inline
def word_syndrome(plan: WordSearch, string: int) -> tuple[Residual, int, int]:
    """The residual, the suspect set, and the largest violation."""
    low = ones = twos = fours = suspects = largest = 0
    for row in range(len(plan.b)):
        columns = plan.row_columns[row]
        excess = popcount(string & columns) - 2 * popcount(string & plan.row_negatives[row]) - plan.b[row]
        size = abs(excess)
        low |= (excess < 0) << row
        ones |= (size & 1) << row
        twos |= (size >> 1 & 1) << row
        fours |= (size >> 2 & 1) << row
        suspects |= columns if size else 0
        largest = max(largest, size)
    return (low, ones, twos, fours), suspects, largest


@inline
def _flipped(plan: WordSearch, string: int, residual: Residual, column: int) -> Residual:
    low, ones, twos, fours = residual
    touched = plan.column_rows[uint64(column)]
    lowered = plan.column_negatives[uint64(column)] ^ -(string >> column & 1)
    violated = ones | twos | fours
    shrinks = violated & (lowered ^ low)
    carry = touched & (ones ^ shrinks)
    fresh = touched & ~violated
    return low ^ (fresh & (low ^ lowered)), ones ^ touched, twos ^ carry, fours ^ (carry & (twos ^ shrinks))


@inline
def _expand(plan: WordSearch, string: int, residual: Residual, allowed: int, budget: int) -> tuple[int, int, int]:
    """The flips to branch on, the flips still allowed, and a lower bound on the flips needed.

    Rows whose helpful flips are disjoint each need flips of their own. Two such families are packed greedily; one that
    uses up the budget leaves room for no flip outside it.
    """
    low, ones, twos, fours = residual
    rows = ones | twos | fours
    first = first_need = second = second_need = branches = 0
    fewest = _MORE_THAN_A_WORD
    while rows:
        row = lowest(rows)
        rows &= rows - 1
        index = uint64(row)
        helpful = plan.row_columns[index] & allowed & (string ^ plan.row_negatives[index] ^ -(low >> row & 1))
        need = (ones >> row & 1) + 2 * (twos >> row & 1) + 4 * (fours >> row & 1)
        in_first = -int64((helpful & first) == 0)
        in_second = -int64((helpful & second) == 0) & ~in_first
        first, first_need = first | (helpful & in_first), first_need + (need & in_first)
        second, second_need = second | (helpful & in_second), second_need + (need & in_second)
        if (popcount(helpful) < need) | (max(need, first_need, second_need) > budget):
            return 0, 0, budget + 1
        choices = popcount(helpful & ~plan.twinned) + ((helpful & plan.twinned) != 0)
        branches = helpful if choices < fewest else branches
        fewest = min(fewest, choices)
    allowed &= (first if first_need == budget else -1) & (second if second_need == budget else -1)
    return branches & allowed, allowed, max(first_need, second_need)


@inline
def _search(
    plan: WordSearch, string: int, residual: Residual, allowed: int, weight: int, work: int, stream: np.ndarray
) -> tuple[int, float, int]:
    """Draw among the repairs of this weight. A flip once tried is barred to its siblings, so each is met once."""
    stack = plan.stack
    branches, allowed, _ = _expand(plan, string, residual, allowed, weight)
    depth = flips = held = 0
    ties = 0.0
    while (branches or depth) and work >= 0:
        if branches == 0:
            depth -= 1
            at = uint64(depth)
            residual = stack[at, _LOW], stack[at, _ONES], stack[at, _TWOS], stack[at, _FOURS]
            branches, allowed, flips = stack[at, _BRANCHES], stack[at, _ALLOWED], stack[at, _FLIPS]
            continue
        column = lowest(branches)
        tried = plan.twins[uint64(column)] & branches
        below = allowed & ~(1 << column)
        branches &= ~tried
        allowed &= ~tried
        child = _flipped(plan, string, residual, column)
        violated = child[_ONES] | child[_TWOS] | child[_FOURS]
        work -= 1 + popcount(violated)
        if violated == 0:
            ways = count_twins(plan, string, flips | 1 << column)
            ties += ways
            held = flips | 1 << column if takes_over(stream, ways, ties) else held
        elif depth + 1 < weight:
            onward, below, _ = _expand(plan, string, child, below, weight - depth - 1)
            if onward:
                at = uint64(depth)
                stack[at, _LOW], stack[at, _ONES], stack[at, _TWOS], stack[at, _FOURS] = residual
                stack[at, _BRANCHES], stack[at, _ALLOWED], stack[at, _FLIPS] = branches, allowed, flips
                residual, branches, allowed, flips, depth = child, onward, below, flips | 1 << column, depth + 1
                work |= plan.meter[STOP]
    return held, ties, work


@inline
def _alike(plan: WordSearch, string: int, column: int) -> int:
    """The columns whose flip has the same effect as this one's."""
    direction = string ^ plan.negated
    return plan.twins[uint64(column)] & ~(direction ^ -(direction >> column & 1))


@inline
def count_twins(plan: WordSearch, string: int, flips: int) -> float:
    """How many repairs differ from this one only in their choice of twins: a product of binomials."""
    ways = orders = 1
    seen = 0
    flips &= plan.twinned
    while flips:
        alike = _alike(plan, string, lowest(flips))
        ways *= popcount(alike & ~seen)
        seen |= flips & -flips
        orders *= popcount(alike & seen)
        flips &= flips - 1
    return ways / orders


@inline
def _shuffle_twins(plan: WordSearch, string: int, flips: int, stream: np.ndarray) -> int:
    drawn = flips & ~plan.twinned
    flips &= plan.twinned
    while flips:
        alike = _alike(plan, string, lowest(flips)) & ~drawn
        for _ in range(draw_below(stream, popcount(alike))):
            alike &= alike - 1
        drawn |= alike & -alike
        flips &= flips - 1
    return drawn
