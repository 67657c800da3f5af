"""Arranging a chain's exploring moves so that they fill few layers."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from suture.chain.pack import Transition


def packing_order(route: Sequence[Transition], moves: Sequence[Transition], is_open: np.ndarray) -> list[Transition]:
    """List scheduling after the route: next is the move that can start soonest, or that holds up most others.

    The moves that are open at the route's end go first, since the rest can act only after one of those.
    """
    free: dict[int, int] = {}
    load = Counter(variable for move in moves for variable in move.active)

    def start(move: Transition) -> int:
        return max(free.get(variable, 0) for variable in move.active)

    def place(move: Transition) -> None:
        free.update(dict.fromkeys(move.active, start(move) + 1))

    for transition in route:
        place(transition)
    ordered = []
    for kind in (True, False):
        waiting = [move for move, own in zip(moves, is_open, strict=True) if own == kind]
        while waiting:
            move = min(waiting, key=lambda move: (start(move), -sum(load[variable] for variable in move.active)))
            waiting.remove(move)
            load.subtract(move.active)
            place(move)
            ordered.append(move)
    return ordered


def repeated_rates(rates: np.ndarray, repeats: int) -> np.ndarray:
    """The chance of moving an odd number of times: one segment at this rate equals `repeats` in a row.

    >>> repeated_rates(np.array([0.25, 0.5]), 2).tolist()
    [0.375, 0.5]
    """
    # Repeated products round alike on every processor, and powers do not.
    return (1 - np.tile(1 - 2 * rates, (repeats, 1)).cumprod(axis=0)[-1]) / 2
