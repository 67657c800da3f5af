"""The boundary of the arm `informed`, and its compiled run. The other arms compile none of it."""

import numpy as np

from suture._base.jit import kernel
from suture._base.words import copy_string
from suture.chain.informed_kernel import MoveModel, decide
from suture.repair.batch import FEASIBLE, INFEASIBLE, REPAIRED
from suture.simulation.boundary import State, count_shots, score
from suture.simulation.objective import Costs
from suture.simulation.sampling import Channel, measure


@kernel
def adopt(chosen: np.ndarray, costs: Costs, state: State) -> None:
    """Score the marked shots in `state.batch` as they were measured, and then make `chosen` the register.

    A shot that was feasible stays counted as measured even if it is overruled. What replaces it counts as repaired.
    """
    strings, status = state.batch.strings, state.batch.status
    count_shots(state)
    score(costs, state)
    state.counts[REPAIRED] += state.counts[INFEASIBLE]
    state.counts[INFEASIBLE] = 0
    for shot in range(len(status)):
        differing = 0
        for word in range(strings.shape[1]):
            differing |= strings[shot, word] ^ chosen[shot, word]
        status[shot] = REPAIRED if differing else FEASIBLE
        copy_string(chosen, shot, strings, shot)
    score(costs, state)


@kernel
def run_informed(
    channel: Channel,
    model: MoveModel,
    chosen: np.ndarray,
    costs: Costs,
    state: State,
    scratch: np.ndarray,
    noise: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Every layer of a chain. `chosen` is scratch space in the register's shape."""
    for layer in range(len(channel.layers) - 1):
        measure(channel, layer, state.register, state.batch, scratch, noise)
        decide(model, layer, state.register, state.batch.strings, chosen, stream)
        adopt(chosen, costs, state)
