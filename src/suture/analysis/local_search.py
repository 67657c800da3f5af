"""The kernel behind `polish`: it tries moves between feasible strings until none lowers the cost.

A move is a trail of flips, which is undone unless it ends feasible and cheaper. Rows follow each flip at once. The cost
follows only when it is asked for, since most trails never become feasible. docs/controls.md defines the moves.
"""

from typing import Any, NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.streams import draw_below
from suture._base.words import int64, uint64

COST_BITS, _ROUNDING = 58, 2**10
"""Costs are integers that sum to less than 2**COST_BITS, so undoing is exact. A gain within the rounding is none."""

COUNT_BITS = 21
_COUNT = 2**COUNT_BITS - 1
_GREEDY_FLIPS, _DEAD_END = 32, 2**30


def _record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


# Records keep the arrays few: every step is handed all of them, and compiling takes time for each.
# Indices are unsigned, so that Numba need not check them for being negative.
_SPAN = _record(first="u4", end="u4")
ENTRY = _record(at="u4", value="i8")
VARIABLE = _record(
    bit="i1",
    moved="i1",
    listed="i1",
    priced="i1",  # Its bit in the string for which the fields hold.
    group="i4",  # Its row among some one-hot rows that share no variable, or -1.
    field="i8",  # The cost with it at 1, less the cost with it at 0.
    rows=_SPAN,
    pairs=_SPAN,  # Its partners in quadratic terms, and their weights.
    terms=_SPAN,  # The longer terms, and the bit that each needs of it.
    integer=_SPAN,  # At the lowest bit of an integer, its bits and their weights.
)
# The helpers are the unmoved variables that would lower and raise the row: their count, and above COUNT_BITS their sum.
ROW = _record(total="i8", lower="i8", upper="i8", helpers="2i8", variables=_SPAN)
TERM = _record(weight="i8", variables=_SPAN)
PLACE = _record(trail="u4", order="u4", option="u4")
COUNTERS = _record(
    **dict.fromkeys(("depth", "priced", "broken", "change", "options", "place", "left", "done", "work"), "i8"),
    is_linear="?",
)


class Search(NamedTuple):
    """Rows as ranges, a cost to lower, and the string at hand with the trail that is being tried."""

    variables: np.ndarray
    rows: np.ndarray
    terms: np.ndarray
    entries: np.ndarray
    """What all the spans point into."""
    places: np.ndarray
    """Three lists of variables."""
    now: Any
    """One record of COUNTERS."""


@kernel
def descend(search: Search, strings: np.ndarray, stream: np.ndarray, work: int) -> None:
    """Polish the (S, n) strings in place, until the work done reaches `work`. The next call goes on from there."""
    now = search.now
    # The moves are tried here and not in a step, since all that they inline would be compiled once more.
    while now.done < len(strings) and now.work < work:
        j = int64(search.places[now.place].order)
        variable = search.variables[j]
        for step in range(0 if _is_promising(search, variable) else 1, _steps(variable) if now.left else 0):
            _take(search, j, step)
            if _force(search, int64(0)):
                first = now.depth
                _price(search, first)
                if now.broken == 0 and now.change < -_ROUNDING:
                    break
                for _ in range(_GREEDY_FLIPS):
                    depth = now.depth
                    if now.broken == 0:
                        break
                    _flip(search, _best_helper(search))
                    if not _force(search, depth):
                        break
                if _is_better(search):
                    break
                _undo(search, first)
                _list_options(search)
                for option in range(now.options):
                    other = int64(search.places[option].option)
                    follower = search.variables[other]
                    for second in range(0 if _may_follow(search, follower) else 1, _steps(follower)):
                        _take(search, other, second)
                        if _force(search, first) and _is_better(search):
                            break
                        _undo(search, first)
                    if now.depth > first:
                        break
                if now.depth > first:
                    break
            _undo(search, int64(0))
        _move_on(search, strings[now.done], stream)


@inline
def _move_on(search: Search, string: np.ndarray, stream: np.ndarray) -> None:
    """Keep a move that is left on the trail, or go to the next variable. A round without a move ends the string."""
    now, places, width = search.now, search.places, len(string)
    if now.left == 0:
        for j in range(width):
            if search.variables[j].bit != string[j]:
                _flip(search, j)
            this, other = places[j], places[draw_below(stream, j + 1)]
            this.order, other.order = other.order, this.order
    else:
        now.work += 1
    if now.depth or now.left == 0:
        _keep(search)
        now.left = width
        return
    now.place = now.place + 1 if now.place + 1 < width else 0
    now.left -= 1
    if now.left == 0:
        for j in range(width):
            string[j] = search.variables[j].bit
        now.done += 1


@inline
def _is_promising(search: Search, variable: Any) -> bool:
    """A move in a one-hot group sets some bit, and a move that lowers a linear cost has a part that does."""
    if variable.group < 0:
        return not search.now.is_linear or _slope(variable) < 0
    chosen = search.variables[search.rows[variable.group].helpers[0] >> COUNT_BITS]
    return variable.bit == 0 and (not search.now.is_linear or variable.field < chosen.field)


@inline
def _may_follow(search: Search, variable: Any) -> bool:
    """Whether a second flip is worth trying. It must pay at once, unless it may force further flips."""
    if variable.moved:
        return False
    pays, broken = search.now.change + _slope(variable) < -_ROUNDING, search.now.broken
    if broken or not pays:
        return pays or broken > 1 or (broken == 1 and _length(variable.rows) > 1)
    for place in _span(variable.rows):
        entry = search.entries[place]
        if _need(search.rows[entry.at], entry.value * (1 - 2 * variable.bit)):
            return False
    return True


@inline
def _list_options(search: Search) -> None:
    """The helpers of a broken row, or if none is broken, all variables that share a row or a term with the trail."""
    now, either = search.now, int64(0)
    now.options = 0
    if now.broken:
        row = search.rows[_broken_row(search)]
        _list(search, row.variables, _need(row, either))
    else:
        for depth in range(now.depth):
            variable = search.variables[search.places[depth].trail]
            _list(search, variable.pairs, either)
            for place in _span(variable.rows):
                _list(search, search.rows[search.entries[place].at].variables, either)
            for place in _span(variable.terms):
                _list(search, search.terms[search.entries[place].at].variables, either)
    for option in range(now.options):
        search.variables[search.places[option].option].listed = 0


@inline
def _list(search: Search, span: Any, need: int) -> None:
    search.now.work += _length(span)
    for place in _span(span):
        entry = search.entries[place]
        variable = search.variables[entry.at]
        if not variable.listed and (entry.value * (1 - 2 * variable.bit) * need >= 0 or _steps(variable) > 1):
            variable.listed, search.places[search.now.options].option = 1, entry.at
            search.now.options += 1


@inline
def _best_helper(search: Search) -> int:
    """Of the flips that bring a broken row nearer, the cheapest among those that leave the fewest rows broken."""
    broken, best, least, cheapest = search.rows[_broken_row(search)], -1, 0, 0
    need = _need(broken, int64(0))
    search.now.work += _length(broken.variables)
    for place in _span(broken.variables):
        helper = search.entries[place]
        variable = search.variables[helper.at]
        sign, harm = 1 - 2 * variable.bit, 0
        if variable.moved or helper.value * sign * need < 0:
            continue
        search.now.work += _length(variable.rows)
        for other in _span(variable.rows):
            entry = search.entries[other]
            row = search.rows[entry.at]
            harm -= _need(row, int64(0)) != 0
            after = _need(row, entry.value * sign)
            if after:
                harm += 1 if _helpers(row, after) else _DEAD_END
        if best < 0 or harm < least or (harm == least and _slope(variable) < cheapest):
            best, least, cheapest = int64(helper.at), harm, _slope(variable)
    return best


@inline
def _broken_row(search: Search) -> int:
    for depth in range(search.now.depth):
        for place in _span(search.variables[search.places[depth].trail].rows):
            row = int64(search.entries[place].at)
            if _need(search.rows[row], int64(0)):
                return row
    return -1


@inline
def _need(row: Any, change: int) -> int:
    """1 if after this change the row's sum must rise, -1 if it must fall, and else 0."""
    return int(row.total + change < row.lower) - int(row.total + change > row.upper)


@inline
def _helpers(row: Any, need: int) -> int:
    return row.helpers[int64(need > 0)]


@inline
def _span(span: Any) -> range:
    return range(uint64(span.first), uint64(span.end))


@inline
def _length(span: Any) -> int:
    return int64(span.end) - int64(span.first)


@inline
def _slope(variable: Any) -> int:
    return variable.field * (1 - 2 * variable.priced)


@inline
def _steps(variable: Any) -> int:
    return 3 if _length(variable.integer) else 1


@inline
def _take(search: Search, j: int, step: int) -> None:
    """Step 0 flips the bit. Steps 1 and 2 lower and raise its integer by one, to the bits of `Integer.bits_of`."""
    if step == 0:
        _flip(search, j)
        return
    span, entries = search.variables[j].integer, search.entries
    last = int64(span.end) - 1
    value, powers, top = 2 * step - 3, 2 * entries[last - 1].value - 1, entries[last].value
    for place in _span(span):
        variable = search.variables[entries[place].at]
        value += entries[place].value * (variable.bit ^ variable.moved)
    if 0 <= value <= powers + top:
        rest = value - top * (value > powers)
        for place in _span(span):
            entry = entries[place]
            variable = search.variables[entry.at]
            bit = value > powers if int64(place) == last else rest & entry.value != 0
            if variable.bit != bit and not variable.moved:
                _flip(search, int64(entry.at))


@inline
def _force(search: Search, depth: int) -> bool:
    """Flip the only helper of each row that the trail breaks from `depth` on. False if a broken row has none."""
    while depth < search.now.depth and search.now.broken:
        for place in _span(search.variables[search.places[depth].trail].rows):
            row = search.rows[search.entries[place].at]
            need = _need(row, int64(0))
            if need:
                helpers = _helpers(row, need)
                if helpers == 0:
                    return False
                if helpers & _COUNT == 1:
                    _flip(search, helpers >> COUNT_BITS)
        depth += 1
    return True


@inline
def _is_better(search: Search) -> bool:
    now = search.now
    if now.broken or now.depth == now.priced:
        return False
    _price(search, now.depth - 1)
    return now.change + _slope(search.variables[search.places[now.depth - 1].trail]) < -_ROUNDING


@inline
def _flip(search: Search, j: int) -> None:
    search.places[search.now.depth].trail = j
    search.now.depth += 1
    _toggle(search, j)


@inline
def _undo(search: Search, depth: int) -> None:
    now = search.now
    while now.depth > depth:
        now.depth -= 1
        j = int64(search.places[now.depth].trail)
        _toggle(search, j)
        if now.priced > now.depth:
            now.priced -= 1
            _reprice(search, j)


@inline
def _toggle(search: Search, j: int) -> None:
    variable, broken = search.variables[j], 0
    sign, back = 1 - 2 * variable.bit, variable.moved
    mark = (1 + (j << COUNT_BITS)) * (2 * back - 1)
    for place in _span(variable.rows):
        entry = search.entries[place]
        row, change = search.rows[entry.at], entry.value * sign
        broken += int(_need(row, change) != 0) - int(_need(row, int64(0)) != 0)
        row.total += change
        row.helpers[int64((change > 0) != back)] += mark
    variable.bit ^= 1
    variable.moved ^= 1
    search.now.broken += broken
    search.now.work += 2 + 2 * _length(variable.rows)


@inline
def _keep(search: Search) -> None:
    """Make the trail's end the string at hand."""
    now = search.now
    _price(search, now.depth)
    for depth in range(now.depth):
        j = int64(search.places[depth].trail)
        variable = search.variables[j]
        variable.moved = 0
        for place in _span(variable.rows):
            entry = search.entries[place]
            search.rows[entry.at].helpers[int64(entry.value * (1 - 2 * variable.bit) > 0)] += 1 + (j << COUNT_BITS)
    now.depth = now.priced = now.change = 0


@inline
def _price(search: Search, depth: int) -> None:
    while search.now.priced < depth:
        _reprice(search, int64(search.places[search.now.priced].trail))
        search.now.priced += 1


@inline
def _reprice(search: Search, j: int) -> None:
    variables, entries, variable = search.variables, search.entries, search.variables[j]
    sign = 1 - 2 * variable.priced
    search.now.change += sign * variable.field
    search.now.work += _length(variable.pairs) // 2
    variable.priced ^= 1
    for place in _span(variable.pairs):
        variables[entries[place].at].field += sign * entries[place].value
    for place in _span(variable.terms):
        term, unmet = search.terms[entries[place].at], 0
        weight = term.weight * sign * (2 * entries[place].value - 1)
        search.now.work += _length(term.variables)
        for other in _span(term.variables):
            literal = entries[other]
            unmet += literal.at != j and variables[literal.at].priced != literal.value
        # A variable feels the term only where all of its other literals hold.
        if unmet < 2:
            for other in _span(term.variables):
                literal = entries[other]
                if literal.at != j and unmet == (variables[literal.at].priced != literal.value):
                    variables[literal.at].field += weight * (2 * literal.value - 1)
