"""Where errors can take a string without leaving F: sums and draws over the decision diagram, weighted by readout."""

from typing import NamedTuple

import numpy as np

from suture._kernels.jit import inline, kernel
from suture._kernels.streams import draw_unit

_UNDERFLOW = 1e-300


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
    places, shape = np.full(strings.shape[1], -1), (len(strings), draws)
    places[list(active)] = np.arange(len(active))
    landings = Landings(np.zeros(len(strings)), np.zeros(shape, dtype=np.int64), np.zeros(shape, dtype=bool))
    _land(*nodes, strings, places, float(readout), np.zeros(len(nodes[0]) + 2), landings, stream)
    return landings


@kernel
def _land(
    variables: np.ndarray,
    children: np.ndarray,
    strings: np.ndarray,
    places: np.ndarray,
    readout: float,
    below: np.ndarray,
    landings: Landings,
    stream: np.ndarray,
) -> None:
    below[len(variables)] = 1
    for index in range(len(strings)):
        string = strings[index]
        for node in range(len(variables) - 1, -1, -1):
            one = _chance_of_one(string, places, variables[node], readout)
            below[node] = (1 - one) * below[children[node, 0]] + one * below[children[node, 1]]
        landings.chances[index] = below[0]
        if below[0] <= _UNDERFLOW:
            continue
        for draw in range(landings.patterns.shape[1]):
            node = 0
            while node < len(variables):
                variable = variables[node]
                one = _chance_of_one(string, places, variable, readout) * below[children[node, 1]]
                bit = np.int64(draw_unit(stream) * below[node] < one)
                if places[variable] >= 0:
                    landings.patterns[index, draw] |= bit << places[variable]
                elif bit != string[variable]:
                    landings.changed[index, draw] = True
                node = children[node, bit]


@inline
def _chance_of_one(string: np.ndarray, places: np.ndarray, variable: int, readout: float) -> float:
    if places[variable] >= 0:
        return 0.5
    return 1 - readout if string[variable] else readout
