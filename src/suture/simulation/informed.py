"""Running a chain under informed repair: its boundary, and its compiled loop. Other policies compile none of it."""

import numpy as np

from suture._base.jit import kernel
from suture._base.words import copy_string
from suture.chain.informed_kernel import MoveModel, decide
from suture.repair.batch import FEASIBLE, INFEASIBLE, REPAIRED, Batch
from suture.simulation.boundary import SEGMENTS, State, count_shots, score, score_in_calls
from suture.simulation.objective import Costs
from suture.simulation.sampling import Channel, measure


def adopt(chosen: np.ndarray, costs: Costs, state: State) -> None:
    """Score the marked shots in `state.batch` as they were measured, and then make `chosen` the register."""
    count_shots(state)
    score_in_calls(costs, state)
    _overrule(chosen, state.batch, state.counts)
    score_in_calls(costs, state)


@kernel
def _overrule(chosen: np.ndarray, batch: Batch, counts: np.ndarray) -> None:
    """A shot that was feasible stays counted as measured even if it is overruled. What replaces it is repaired."""
    strings, status = batch.strings, batch.status
    counts[REPAIRED] += counts[INFEASIBLE]
    counts[INFEASIBLE] = 0
    for shot in range(len(status)):
        differing = 0
        for word in range(strings.shape[1]):
            differing |= strings[shot, word] ^ chosen[shot, word]
        status[shot] = REPAIRED if differing else FEASIBLE
        copy_string(chosen, shot, strings, shot)


@kernel
def run_informed(
    channel: Channel,
    model: MoveModel,
    chosen: np.ndarray,
    count: int,
    costs: Costs,
    state: State,
    scratch: np.ndarray,
    noise: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Up to `count` more layers of a chain. `chosen` is scratch space in the register's shape."""
    first = state.counts[SEGMENTS]
    for layer in range(first, min(first + count, len(channel.layers) - 1)):
        measure(channel, layer, state.register, state.batch, scratch, noise)
        decide(model, layer, state.register, state.batch.strings, chosen, stream)
        count_shots(state)
        score(costs, state)
        _overrule(chosen, state.batch, state.counts)
        score(costs, state)
