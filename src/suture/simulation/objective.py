"""The objective on packed strings. A cost is the objective, negated if that is maximised.

After a few flips it is updated flip by flip. A short objective is quicker to evaluate afresh, on many strings at once.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from suture._base.jit import inline
from suture._base.words import lowest, popcount, shift_down, signed, uint64
from suture.problems.model import Problem

# The columns of `Sums.pairs`: two words, what to add to each to turn its literals into ones, how far to rotate the
# second to line it up with the first, the places that hold a term, and the terms' common weight.
_LEFT, _RIGHT, _LEFT_NEGATED, _RIGHT_NEGATED, _TURN, _PLACES, _WEIGHT = range(7)
# The columns of `Sums.products`: a word, a term's variables in it, the values that the term wants, and its weight.
_WORD, _MASK, _WANTED, _WORTH = range(4)

_MAX_TERMS = 2_000
"""A longer objective is seldom quicker to evaluate afresh."""


class Sums(NamedTuple):
    """The whole objective in few operations on words. It needs whole weights, so that both ways agree exactly."""

    pairs: np.ndarray
    """Terms of one or two literals. Those with one weight and distance between their variables share a row."""
    products: np.ndarray
    """Longer terms, each within a word."""
    constant: int
    usable: bool

    @classmethod
    def of(cls, problem: Problem) -> "Sums":
        terms, sign = problem.terms, -1 if problem.maximize else 1
        usable = len(terms) <= _MAX_TERMS and all(
            weight % 1 == 0 and abs(weight) < 2**40 and (len(literals) < 3 or len(_by_word(list(literals))) == 1)
            for weight, literals in terms
        )
        weights: dict[tuple[int, ...], int] = defaultdict(int)
        if usable:
            for weight, literals in terms:
                weights[tuple(sorted(literals, key=_variable))] += sign * int(weight)
        constant, products = weights.pop((), 0), []
        places: dict[tuple[int, ...], int] = defaultdict(int)
        for literals, whole in weights.items():
            if len(literals) > 2:
                products.append((*_by_word(list(literals))[0], whole))
                continue
            left, right = _variable(literals[0]), _variable(literals[-1])
            negated = -(literals[0] < 0), -(literals[-1] < 0)
            places[left >> 6, right >> 6, *negated, (right - left) % 64, whole] |= 1 << left % 64
        pairs = [(*key[:-1], signed(mask), key[-1]) for key, mask in places.items()]
        return cls(_table(pairs, _WEIGHT + 1), _table(products, _WORTH + 1), constant, usable)


def _table(rows: Sequence[tuple[int, ...]], columns: int) -> np.ndarray:
    return np.array(rows, dtype=np.int64).reshape(-1, columns)


def _variable(literal: int) -> int:
    return max(literal, ~literal)


class Costs(NamedTuple):
    """For each variable, the terms that hold it. A term is one piece per word that its other literals lie in."""

    starts: np.ndarray
    words: np.ndarray
    masks: np.ndarray
    wanted: np.ndarray
    weights: np.ndarray
    """What setting the variable adds, where the other literals hold. Zero on all but a term's last piece."""
    sums: Sums

    @classmethod
    def of(cls, problem: Problem) -> "Costs":
        pieces: list[list[tuple[int, int, int, float]]] = [[] for _ in range(problem.qubits)]
        for weight, literals in problem.terms:
            if weight == 0:
                continue
            cost = -weight if problem.maximize else weight
            for literal in literals:
                *leading, last = _by_word([other for other in literals if other != literal])
                own = pieces[_variable(literal)]
                own += [*((*piece, 0.0) for piece in leading), (*last, cost if literal >= 0 else -cost)]
        flat = [piece for own in pieces for piece in own]
        kinds = (np.uint32, np.int64, np.int64, np.float64)
        words, masks, wanted, weights = (np.array([p[i] for p in flat], dtype=kind) for i, kind in enumerate(kinds))
        return cls(np.cumsum([0, *map(len, pieces)]).astype(np.uint32), words, masks, wanted, weights, Sums.of(problem))


def _by_word(literals: list[int]) -> list[tuple[int, int, int]]:
    masks: dict[int, int] = defaultdict(int)
    wanted: dict[int, int] = defaultdict(int)
    for literal in literals:
        word, offset = divmod(_variable(literal), 64)
        masks[word] |= 1 << offset
        wanted[word] |= (literal >= 0) << offset
    return [(word, signed(mask), signed(wanted[word])) for word, mask in masks.items()] or [(0, 0, 0)]


@inline
def move_to(costs: Costs, register: np.ndarray, strings: np.ndarray, shot: int) -> float:
    """Turn a row of the register into the same row of `strings`, and return how much its cost grew."""
    growth = 0.0
    for word in range(register.shape[1]):
        differing = register[shot, word] ^ strings[shot, word]
        while differing:
            bit = differing & -differing
            variable, gain, holds = uint64(64 * word + lowest(bit)), 0.0, True
            for piece in range(costs.starts[variable], costs.starts[variable + uint64(1)]):
                holds &= (register[shot, costs.words[piece]] & costs.masks[piece]) == costs.wanted[piece]
                gain += costs.weights[piece] * holds
                holds |= costs.weights[piece] != 0
            growth += -gain if register[shot, word] & bit else gain
            register[shot, word] ^= bit
            differing ^= bit
    return growth


@inline
def evaluate(sums: Sums, planes: np.ndarray, count: int, totals: np.ndarray) -> None:
    """The costs of the first `count` strings of `planes`, which is (words, S) so that these loops vectorise."""
    pairs, products = sums.pairs, sums.products
    for index in range(count):
        totals[index] = sums.constant
    for row in range(len(pairs)):
        left, left_negated = uint64(pairs[row, _LEFT]), pairs[row, _LEFT_NEGATED]
        right, right_negated = uint64(pairs[row, _RIGHT]), pairs[row, _RIGHT_NEGATED]
        turn, places, weight = pairs[row, _TURN], pairs[row, _PLACES], pairs[row, _WEIGHT]
        for index in range(count):
            other = planes[right, index] ^ right_negated
            lined_up = shift_down(other, turn & 63) | other << (-turn & 63)
            totals[index] += weight * popcount((planes[left, index] ^ left_negated) & lined_up & places)
    for row in range(len(products)):
        word, mask = uint64(products[row, _WORD]), products[row, _MASK]
        wanted, weight = products[row, _WANTED], products[row, _WORTH]
        for index in range(count):
            totals[index] += weight if planes[word, index] & mask == wanted else 0
