"""The kernel behind `polish`: it tries moves between feasible strings until none lowers the cost.

A move is a trail of flips, which is undone unless it ends feasible and cheaper. Rows follow each flip at once. The cost
follows only when it is asked for, since most trails never become feasible. docs/controls.md defines the moves.
"""

from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.streams import draw_below
from suture._base.words import int64
from suture.problems.model import Rows

COST_BITS, _ROUNDING = 58, 2**10
"""Costs are integers that sum to less than 2**COST_BITS, so undoing is exact. A gain within the rounding is none."""

COUNT_BITS = 21
_COUNT = 2**COUNT_BITS - 1
_GREEDY_FLIPS, _DEAD_END = 32, 2**30

_DEPTH, _PRICED, BROKEN, _CHANGE, _OPTIONS, _PLACE, _LEFT, DONE, WORK = range(9)
COUNTERS = 9


class Landscape(NamedTuple):
    """Rows as ranges over the n variables, and a cost to lower."""

    rows: Rows
    columns: Rows
    pairs: Rows
    """The quadratic weights, as a symmetric matrix."""
    products: Rows
    """The longer terms: the bit that each needs of its variables."""
    memberships: Rows
    """The transpose of `products`."""
    integers: Rows
    """At the lowest bit of each integer, its bits and their weights."""
    lower: np.ndarray
    upper: np.ndarray
    weights: np.ndarray
    """Of `products`."""
    groups: np.ndarray
    """(n,): each variable's row among some one-hot rows that share no variable, or -1."""
    is_linear: bool


class Position(NamedTuple):
    """The string at hand, with the trail that is being tried."""

    bits: np.ndarray
    moved: np.ndarray
    trail: np.ndarray
    sums: np.ndarray
    helpers: np.ndarray
    """(2m,): the unmoved variables that would lower and raise each row: their count, and above COUNT_BITS their sum."""
    priced: np.ndarray
    """The string for which `fields` holds."""
    fields: np.ndarray
    """(n,): the cost with a variable at 1, less the cost with it at 0."""
    order: np.ndarray
    options: np.ndarray
    listed: np.ndarray
    counters: np.ndarray


@kernel
def descend(land: Landscape, at: Position, strings: np.ndarray, stream: np.ndarray, work: int) -> None:
    """Polish the (S, n) strings in place, until the counter WORK reaches `work`. The next call goes on from there."""
    counters, width = at.counters, len(at.bits)
    while counters[DONE] < len(strings) and counters[WORK] < work:
        string, variable = strings[counters[DONE]], int64(at.order[counters[_PLACE]])
        if counters[_LEFT] == 0:
            for j in range(width):
                if at.bits[j] != string[j]:
                    _flip(land, at, j)
                other = draw_below(stream, j + 1)
                at.order[j], at.order[other] = at.order[other], at.order[j]
        elif not _improve(land, at, variable):
            counters[_PLACE] = counters[_PLACE] + 1 if counters[_PLACE] + 1 < width else 0
            counters[_LEFT] -= 1
            if counters[_LEFT] == 0:
                for j in range(width):
                    string[j] = at.bits[j]
                counters[DONE] += 1
            continue
        _keep(land, at)
        counters[_LEFT] = width


@inline
def _improve(land: Landscape, at: Position, variable: int) -> bool:
    """Try the moves that begin at a variable. A good one stays on the trail."""
    counters = at.counters
    counters[WORK] += 1
    for step in range(0 if _is_promising(land, at, variable) else 1, _steps(land, variable)):
        _take(land, at, variable, step)
        if _force(land, at, int64(0)):
            first = counters[_DEPTH]
            _price(land, at, first)
            if counters[BROKEN] == 0 and counters[_CHANGE] < -_ROUNDING:
                return True
            for _ in range(_GREEDY_FLIPS):
                depth = counters[_DEPTH]
                if counters[BROKEN] == 0:
                    break
                _flip(land, at, _best_helper(land, at))
                if not _force(land, at, depth):
                    break
            if _is_better(land, at):
                return True
            _undo(land, at, first)
            _list_options(land, at)
            for option in range(counters[_OPTIONS]):
                other = int64(at.options[option])
                for second in range(0 if _may_follow(land, at, other) else 1, _steps(land, other)):
                    _take(land, at, other, second)
                    if _force(land, at, first) and _is_better(land, at):
                        return True
                    _undo(land, at, first)
        _undo(land, at, int64(0))
    return False


@inline
def _is_promising(land: Landscape, at: Position, j: int) -> bool:
    """A move in a one-hot group sets some bit, and a move that lowers a linear cost has a part that does."""
    group = land.groups[j]
    if group < 0:
        return not land.is_linear or _slope(at, j) < 0
    return at.bits[j] == 0 and (not land.is_linear or at.fields[j] < at.fields[at.helpers[2 * group] >> COUNT_BITS])


@inline
def _may_follow(land: Landscape, at: Position, j: int) -> bool:
    """Whether a second flip is worth trying. It must pay at once, unless it may force further flips."""
    columns, broken = land.columns, at.counters[BROKEN]
    if at.moved[j]:
        return False
    pays = at.counters[_CHANGE] + _slope(at, j) < -_ROUNDING
    if broken:
        return pays or broken > 1 or _length(columns, j) > 1
    for entry in range(columns.starts[j], columns.starts[j + 1] if pays else 0):
        row = int64(columns.columns[entry])
        if _need(land, row, at.sums[row] + columns.values[entry] * (1 - 2 * at.bits[j])):
            return False
    return pays


@inline
def _list_options(land: Landscape, at: Position) -> None:
    """The helpers of a broken row, or if none is broken, all variables that share a row or a term with the trail."""
    at.counters[_OPTIONS] = 0
    if at.counters[BROKEN]:
        row = _broken_row(land, at)
        _list(land, at, land.rows, row, _need(land, row, at.sums[row]))
    else:
        either = int64(0)
        for place in range(at.counters[_DEPTH]):
            j = int64(at.trail[place])
            _list(land, at, land.pairs, j, either)
            for entry in range(land.columns.starts[j], land.columns.starts[j + 1]):
                _list(land, at, land.rows, int64(land.columns.columns[entry]), either)
            for entry in range(land.memberships.starts[j], land.memberships.starts[j + 1]):
                _list(land, at, land.products, int64(land.memberships.columns[entry]), either)
    for option in range(at.counters[_OPTIONS]):
        at.listed[at.options[option]] = 0


@inline
def _list(land: Landscape, at: Position, rows: Rows, row: int, need: int) -> None:
    at.counters[WORK] += _length(rows, row)
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        j = int64(rows.columns[entry])
        if not at.listed[j] and (rows.values[entry] * (1 - 2 * at.bits[j]) * need >= 0 or _steps(land, j) > 1):
            at.listed[j], at.options[at.counters[_OPTIONS]] = 1, j
            at.counters[_OPTIONS] += 1


@inline
def _best_helper(land: Landscape, at: Position) -> int:
    """Of the flips that bring a broken row nearer, the cheapest among those that leave the fewest rows broken."""
    rows, columns, row = land.rows, land.columns, _broken_row(land, at)
    need, best, least = _need(land, row, at.sums[row]), int64(-1), 0
    at.counters[WORK] += _length(rows, row)
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        j = int64(rows.columns[entry])
        sign, harm = 1 - 2 * at.bits[j], 0
        if at.moved[j] or rows.values[entry] * sign * need < 0:
            continue
        at.counters[WORK] += _length(columns, j)
        for place in range(columns.starts[j], columns.starts[j + 1]):
            other = int64(columns.columns[place])
            after = _need(land, other, at.sums[other] + columns.values[place] * sign)
            harm -= _need(land, other, at.sums[other]) != 0
            if after:
                harm += 1 if at.helpers[2 * other + (after > 0)] else _DEAD_END
        if best < 0 or harm < least or (harm == least and _slope(at, j) < _slope(at, best)):
            best, least = j, harm
    return best


@inline
def _broken_row(land: Landscape, at: Position) -> int:
    for place in range(at.counters[_DEPTH]):
        j = at.trail[place]
        for entry in range(land.columns.starts[j], land.columns.starts[j + 1]):
            row = int64(land.columns.columns[entry])
            if _need(land, row, at.sums[row]):
                return row
    return -1


@inline
def _need(land: Landscape, row: int, total: int) -> int:
    """1 if the row's sum must rise, -1 if it must fall, and else 0."""
    return int(total < land.lower[row]) - int(total > land.upper[row])


@inline
def _length(rows: Rows, row: int) -> int:
    return int64(rows.starts[row + 1]) - int64(rows.starts[row])


@inline
def _slope(at: Position, j: int) -> int:
    return at.fields[j] * (1 - 2 * at.priced[j])


@inline
def _steps(land: Landscape, j: int) -> int:
    return 3 if _length(land.integers, j) else 1


@inline
def _take(land: Landscape, at: Position, j: int, step: int) -> None:
    """Step 0 flips the bit. Steps 1 and 2 lower and raise its integer by one, to the bits of `Integer.bits_of`."""
    if step == 0:
        _flip(land, at, j)
        return
    first, last = land.integers.starts[j], land.integers.starts[j + 1] - 1
    columns, weights = land.integers.columns, land.integers.values
    value, powers = 2 * step - 3, 2 * weights[last - 1] - 1
    for entry in range(first, last + 1):
        value += weights[entry] * (at.bits[columns[entry]] ^ at.moved[columns[entry]])
    if 0 <= value <= powers + weights[last]:
        rest = value - weights[last] * (value > powers)
        for entry in range(first, last + 1):
            bit = value > powers if entry == last else rest & weights[entry] != 0
            if at.bits[columns[entry]] != bit and not at.moved[columns[entry]]:
                _flip(land, at, int64(columns[entry]))


@inline
def _force(land: Landscape, at: Position, place: int) -> bool:
    """Flip the only helper of each row that the trail breaks from `place` on. False if a broken row has none."""
    while place < at.counters[_DEPTH] and at.counters[BROKEN]:
        j = at.trail[place]
        for entry in range(land.columns.starts[j], land.columns.starts[j + 1]):
            row = int64(land.columns.columns[entry])
            need = _need(land, row, at.sums[row])
            if need:
                helpers = at.helpers[2 * row + (need > 0)]
                if helpers == 0:
                    return False
                if helpers & _COUNT == 1:
                    _flip(land, at, helpers >> COUNT_BITS)
        place += 1
    return True


@inline
def _is_better(land: Landscape, at: Position) -> bool:
    counters = at.counters
    if counters[BROKEN] or counters[_DEPTH] == counters[_PRICED]:
        return False
    _price(land, at, counters[_DEPTH] - 1)
    return counters[_CHANGE] + _slope(at, int64(at.trail[counters[_DEPTH] - 1])) < -_ROUNDING


@inline
def _flip(land: Landscape, at: Position, j: int) -> None:
    at.trail[at.counters[_DEPTH]] = j
    at.counters[_DEPTH] += 1
    _toggle(land, at, j)


@inline
def _undo(land: Landscape, at: Position, depth: int) -> None:
    while at.counters[_DEPTH] > depth:
        at.counters[_DEPTH] -= 1
        j = int64(at.trail[at.counters[_DEPTH]])
        _toggle(land, at, j)
        if at.counters[_PRICED] > at.counters[_DEPTH]:
            at.counters[_PRICED] -= 1
            _reprice(land, at, j)


@inline
def _toggle(land: Landscape, at: Position, j: int) -> None:
    columns, sign, back, broken = land.columns, 1 - 2 * at.bits[j], at.moved[j], 0
    mark = (1 + (int64(j) << COUNT_BITS)) * (2 * back - 1)
    for entry in range(columns.starts[j], columns.starts[j + 1]):
        row, change = int64(columns.columns[entry]), columns.values[entry] * sign
        total = at.sums[row]
        broken += int(_need(land, row, total + change) != 0) - int(_need(land, row, total) != 0)
        at.sums[row] = total + change
        at.helpers[2 * row + ((change > 0) ^ back)] += mark
    at.bits[j] ^= 1
    at.moved[j] ^= 1
    at.counters[BROKEN] += broken
    at.counters[WORK] += 2 + 2 * _length(columns, j)


@inline
def _keep(land: Landscape, at: Position) -> None:
    """Make the trail's end the string at hand."""
    _price(land, at, at.counters[_DEPTH])
    for place in range(at.counters[_DEPTH]):
        j = at.trail[place]
        at.moved[j] = 0
        for entry in range(land.columns.starts[j], land.columns.starts[j + 1]):
            raises = land.columns.values[entry] * (1 - 2 * at.bits[j]) > 0
            at.helpers[2 * land.columns.columns[entry] + raises] += 1 + (int64(j) << COUNT_BITS)
    at.counters[_DEPTH] = at.counters[_PRICED] = at.counters[_CHANGE] = 0


@inline
def _price(land: Landscape, at: Position, depth: int) -> None:
    while at.counters[_PRICED] < depth:
        _reprice(land, at, int64(at.trail[at.counters[_PRICED]]))
        at.counters[_PRICED] += 1


@inline
def _reprice(land: Landscape, at: Position, j: int) -> None:
    pairs, products, memberships, sign = land.pairs, land.products, land.memberships, 1 - 2 * at.priced[j]
    at.counters[_CHANGE] += sign * at.fields[j]
    at.counters[WORK] += _length(pairs, j) // 2
    at.priced[j] ^= 1
    for entry in range(pairs.starts[j], pairs.starts[j + 1]):
        at.fields[pairs.columns[entry]] += sign * pairs.values[entry]
    for entry in range(memberships.starts[j], memberships.starts[j + 1]):
        term, unmet = int64(memberships.columns[entry]), 0
        weight = land.weights[term] * sign * (2 * memberships.values[entry] - 1)
        first, end = products.starts[term], products.starts[term + 1]
        at.counters[WORK] += _length(products, term)
        for place in range(first, end):
            unmet += products.columns[place] != j and at.priced[products.columns[place]] != products.values[place]
        # A variable feels the term only where all of its other literals hold.
        for place in range(first, end if unmet < 2 else 0):
            other, wanted = products.columns[place], products.values[place]
            if other != j and unmet == (at.priced[other] != wanted):
                at.fields[other] += weight * (2 * wanted - 1)
