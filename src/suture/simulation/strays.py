"""For the cliff's prediction: the chance that errors turn a string into another feasible one, a *stray*."""

from typing import NamedTuple

import numpy as np

from suture._base.jit import kernel
from suture._base.streams import draw_word, keyed_word
from suture._base.words import int64, shift_down, uint64

_UNDERFLOW = 1e-300
_OUTSIDE = 1 << 62
"""Marks a landing that differs from its string outside the active set, whose places take the lower bits."""


class Landings(NamedTuple):
    chances: np.ndarray
    """(M,): each string's exact chance of landing in F."""
    patterns: np.ndarray
    """(M, draws): the active set's pattern in landings drawn at random."""
    changed: np.ndarray
    """(M, draws): whether those differ from the string outside the active set."""


def draw_landings(
    nodes: tuple[np.ndarray, np.ndarray],
    strings: np.ndarray,
    active: tuple[int, ...],
    readout: float,
    draws: int,
    stream: np.ndarray,
) -> Landings:
    """Misread each of M strings outside the active set, and put fair coins in place of its active bits."""
    variables, children = nodes
    ones, marks = np.where(strings, 1 - readout, readout), np.full(strings.shape[1], _OUTSIDE)
    ones[:, list(active)], marks[list(active)] = 0.5, 1 << np.arange(len(active))
    chances, differences = np.zeros(len(strings)), np.zeros((len(strings), draws), dtype=np.int64)
    # The active bits count as 0, so that a landing's differences there are its pattern.
    idle = np.ascontiguousarray(strings * (marks == _OUTSIDE), dtype=np.uint8)
    below, shares = np.zeros((2, len(variables) + 2))
    scratch = below, shares, np.zeros(draws, dtype=np.int64)
    _land(variables, children, idle, np.ascontiguousarray(ones), marks, *scratch, chances, differences, stream)
    return Landings(chances, differences & ~_OUTSIDE, differences >= _OUTSIDE)


@kernel
def _land(
    variables: np.ndarray,
    children: np.ndarray,
    strings: np.ndarray,
    ones: np.ndarray,
    marks: np.ndarray,
    below: np.ndarray,
    shares: np.ndarray,
    nodes: np.ndarray,
    chances: np.ndarray,
    differences: np.ndarray,
    stream: np.ndarray,
) -> None:
    """`ones` is each bit's chance of reading 1. `below` is a node's chance of ending in F, and `shares` a 1's part."""
    below[len(variables)] = 1
    for index in range(len(strings)):
        for node in range(len(variables) - 1, -1, -1):
            one = ones[index, uint64(variables[node])]
            by_one = one * below[uint64(children[node, 1])]
            below[node] = (1 - one) * below[uint64(children[node, 0])] + by_one
            # Exactly 0 or 1 where a child cannot end in F, so that no draw ever takes that child.
            shares[node] = by_one / below[node] if by_one else 0.0
        chances[index] = below[0]
        if below[0] <= _UNDERFLOW:
            continue
        for draw in range(len(nodes)):
            nodes[draw] = 0
        # Every path decides the variables in one order, so the draws descend side by side and overlap in the processor.
        for _ in range(strings.shape[1]):
            variable, key = uint64(variables[nodes[0]]), draw_word(stream)
            mark, was = marks[variable], strings[index, variable]
            for draw in range(len(nodes)):
                at = uint64(nodes[draw])
                bit = int64(shift_down(keyed_word(key, draw), 11) * 2.0**-53 < shares[at])
                differences[index, draw] |= mark & -(bit ^ was)
                nodes[draw] = children[at, uint64(bit)]
