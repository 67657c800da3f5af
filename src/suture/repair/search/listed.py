"""The generic decoder without a search, for simulations: measure the distance to every feasible string.

It draws uniformly from the same repair set as `repair_words`, and is quicker where the feasible set is small. Twins,
such as a row's slack bits, would multiply that set. So it lists only the strings whose twins are sorted, ones first.
Between two such strings the Hamming distance is the fewest flips between any of the strings that they stand for.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.streams import draw_below, takes_over
from suture._base.words import lowest, popcount, signed, uint64
from suture.repair.batch import FEASIBLE, INFEASIBLE, REPAIRED, Batch
from suture.repair.search.word import WordSearch, count_twins, word_syndrome

_PAGE = 64
"""The strings of a page each have a bit in one word, and so do the pages."""
MAX_LISTED = _PAGE * _PAGE
"""Not far past this many strings, the search is quicker."""
_MAX_BEGINNINGS = 4 * MAX_LISTED
_FAR = 64
"""The distance to a string that differs in a pinned variable."""


class ListedSearch(NamedTuple):
    """The feasible set in pages. It is in lexicographic order, so the strings of a page agree in many variables."""

    system: WordSearch
    strings: np.ndarray
    """The last page is filled up with copies of the last string."""
    size: int
    """How many strings are not such copies."""
    agreed: np.ndarray
    """For each page, the variables in which all its strings agree."""
    firsts: np.ndarray
    """Each page's first string."""
    sorted_twins: np.ndarray
    """(classes, 65): for each class of several twins, its first k columns."""
    nearest: np.ndarray
    """Scratch: the pages that hold a nearest string."""

    @classmethod
    def of(cls, system: WordSearch) -> "ListedSearch | None":
        """None if the feasible set is empty, or too large to list."""
        rows = tuple(zip(system.row_columns.tolist(), system.row_negatives.tolist(), system.b.tolist(), strict=True))
        classes = tuple(dict.fromkeys(system.twins.tolist()))
        listed = _list_feasible(rows, classes, system.negated)
        if listed is None or not 0 < len(listed) <= MAX_LISTED:
            return None
        pages = np.pad(listed, (0, -len(listed) % _PAGE), mode="edge").reshape(-1, _PAGE)
        prefixes = [_prefixes(twins) for twins in classes if twins & system.twinned]
        return cls(
            system=system,
            strings=pages.ravel(),
            size=len(listed),
            agreed=~np.bitwise_or.reduce(pages ^ pages[:, :1], axis=1),
            firsts=pages[:, 0].copy(),
            sorted_twins=np.array(prefixes, dtype=np.int64).reshape(-1, 65),
            nearest=np.zeros(len(pages) + 1, dtype=np.int64),
        )


def _prefixes(twins: int) -> list[int]:
    """The first k of these columns, for k from 0 to 64."""
    prefixes = [0, *(signed(twins & ((2 << column) - 1)) for column in range(64) if twins >> column & 1)]
    return prefixes + [twins] * (65 - len(prefixes))


def _ones(words: np.ndarray | int) -> np.ndarray:
    return np.bitwise_count(np.asarray(words, dtype=np.int64).view(np.uint64)).astype(np.int64)


@lru_cache(maxsize=8)
def _list_feasible(rows: tuple[tuple[int, int, int], ...], classes: tuple[int, ...], negated: int) -> np.ndarray | None:
    """Decide one class of twins after another, and drop the beginnings with which some row can no longer be met."""
    strings, decided = np.zeros(1, dtype=np.int64), 0
    if any(b and not columns for columns, _, b in rows):
        return None
    for twins in classes:
        choices = np.array(_prefixes(twins)[: popcount(twins) + 1]) ^ (negated & twins)
        strings, decided = (strings[:, None] | choices).ravel(), decided | twins
        for columns, negatives, b in rows:
            if columns & twins:
                # Counting a negative column when it reads 0 makes every coefficient +1.
                missing = b + popcount(negatives) - _ones((strings ^ negatives) & (columns & decided))
                strings = strings[(missing >= 0) & (missing <= popcount(columns & ~decided))]
        if len(strings) > _MAX_BEGINNINGS:
            return None
    return strings


@kernel
def repair_listed(plan: ListedSearch, batch: Batch, stream: np.ndarray) -> None:
    for shot in range(len(batch.status)):
        if batch.status[shot] == INFEASIBLE:
            status, flips, ties = _repair(plan, batch.strings[shot, 0], stream)
            batch.strings[shot, 0] ^= flips
            batch.status[shot], batch.ties[shot] = status, ties


@inline
def _repair(plan: ListedSearch, string: int, stream: np.ndarray) -> tuple[int, int, float]:
    system = plan.system
    _, suspects, largest = word_syndrome(system, string)
    if largest == 0:
        return FEASIBLE, 0, 1.0
    if largest > system.max_flips:
        return INFEASIBLE, 0, 0.0
    ordered = _sort_twins(plan, string)
    least, pages = _find_nearest(plan, ordered, ~suspects)
    held, ties = 0, 0.0
    for index in range(pages):
        first, found = plan.nearest[index] * _PAGE, 0
        for place in range(min(_PAGE, plan.size - first)):
            found |= (_distance(ordered ^ plan.strings[uint64(first + place)], ~suspects) == least) << place
        while found:
            flips = ordered ^ plan.strings[uint64(first + lowest(found))]
            ways = count_twins(system, ordered, flips)
            found, ties = found & (found - 1), ties + ways
            held = flips if takes_over(stream, ways, ties) else held
    return REPAIRED if pages else INFEASIBLE, _draw_twins(system, string, ordered, held, stream), ties


@inline
def _distance(differing: int, pinned: int) -> int:
    return _FAR if differing & pinned else popcount(differing)


@inline
def _sort_twins(plan: ListedSearch, string: int) -> int:
    standard = string ^ plan.system.negated
    ordered = standard & ~plan.system.twinned
    for number in range(len(plan.sorted_twins)):
        ordered |= plan.sorted_twins[number, uint64(popcount(standard & plan.sorted_twins[number, 64]))]
    return ordered ^ plan.system.negated


@inline
def _find_nearest(plan: ListedSearch, string: int, pinned: int) -> tuple[int, int]:
    """The least distance within the budget, and how many pages reach it. A page's agreed variables bound it below."""
    least, pages, hopeful = plan.system.max_flips, 0, 0
    for page in range(len(plan.firsts)):
        hopeful |= (_distance((string ^ plan.firsts[page]) & plan.agreed[page], pinned) <= least) << page
    while hopeful:
        page, distance = lowest(hopeful), _FAR
        hopeful &= hopeful - 1
        for place in range(_PAGE):
            distance = min(distance, _distance(string ^ plan.strings[uint64(page * _PAGE + place)], pinned))
        pages *= distance >= least
        least = min(least, distance)
        plan.nearest[uint64(pages)] = page
        pages += distance == least
    return least, pages


@inline
def _draw_twins(system: WordSearch, string: int, ordered: int, flips: int, stream: np.ndarray) -> int:
    """Turn flips of the sorted string into flips of the shot, each a uniform draw from the twins with its effect."""
    drawn = flips & ~system.twinned
    flips &= system.twinned
    while flips:
        column = lowest(flips)
        unlike = string ^ system.negated ^ -((ordered ^ system.negated) >> column & 1)
        alike = system.twins[uint64(column)] & ~unlike & ~drawn
        for _ in range(draw_below(stream, popcount(alike))):
            alike &= alike - 1
        drawn |= alike & -alike
        flips &= flips - 1
    return drawn
