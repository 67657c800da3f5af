"""The objective on packed strings, updated flip by flip. A cost is the objective, negated if that is maximised."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from suture._kernels.jit import inline
from suture._kernels.words import lowest, signed, uint64
from suture.problems.model import Problem


class Costs(NamedTuple):
    """For each variable, the terms that hold it. A term is one piece per word that its other literals lie in."""

    starts: np.ndarray
    words: np.ndarray
    masks: np.ndarray
    wanted: np.ndarray
    weights: np.ndarray
    """What setting the variable adds, where the other literals hold. Zero on all but a term's last piece."""

    @classmethod
    def of(cls, problem: Problem) -> "Costs":
        pieces: list[list[tuple[int, int, int, float]]] = [[] for _ in range(problem.qubits)]
        for weight, literals in problem.terms:
            if weight == 0:
                continue
            cost = -weight if problem.maximize else weight
            for literal in literals:
                *leading, last = _by_word([other for other in literals if other != literal])
                own = pieces[max(literal, ~literal)]
                own += [*((*piece, 0.0) for piece in leading), (*last, cost if literal >= 0 else -cost)]
        flat = [piece for own in pieces for piece in own]
        kinds = (np.uint32, np.int64, np.int64, np.float64)
        columns = (np.array([piece[index] for piece in flat], dtype=kind) for index, kind in enumerate(kinds))
        return cls(np.cumsum([0, *map(len, pieces)]).astype(np.uint32), *columns)


def _by_word(literals: list[int]) -> list[tuple[int, int, int]]:
    masks: dict[int, int] = defaultdict(int)
    wanted: dict[int, int] = defaultdict(int)
    for literal in literals:
        word, offset = divmod(max(literal, ~literal), 64)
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
