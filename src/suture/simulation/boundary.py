"""What happens between two segments: repair, scoring, and the next register (Definition 2)."""

from typing import NamedTuple

import numpy as np

from suture._kernels.jit import kernel
from suture._kernels.streams import draw_below
from suture._kernels.words import copy_string, uint64
from suture.repair.batch import EXHAUSTED, FEASIBLE, INFEASIBLE, SUBSTITUTED, Batch
from suture.repair.plans import Plan, mend
from suture.repair.policies import DIE, RESTART
from suture.simulation.costs import Costs, move_to

# `State.counts` starts with the shots by status.
SEGMENTS, SUBSTITUTIONS, DIED = range(EXHAUSTED + 1, EXHAUSTED + 4)

# The rows of `State.kept`.
BEST_MEASURED, BEST_REPAIRED, SEED = range(3)


class State(NamedTuple):
    """A chain in progress."""

    register: np.ndarray
    costs: np.ndarray
    batch: Batch
    counts: np.ndarray
    kept: np.ndarray
    kept_costs: np.ndarray
    pool: np.ndarray
    """The positions of the accepted shots."""
    pool_costs: np.ndarray
    changed: np.ndarray

    @classmethod
    def start(cls, seed: np.ndarray, cost: float, shots: int) -> "State":
        """S copies of the packed seed, whose cost is given."""
        register = np.repeat(seed[None], shots, axis=0)
        return cls(
            register=register,
            costs=np.full(shots, cost),
            batch=Batch.of(register.copy()),
            counts=np.zeros(DIED + 1, dtype=np.int64),
            kept=np.repeat(seed[None], 3, axis=0),
            kept_costs=np.array([np.inf, np.inf, cost]),
            pool=np.zeros(shots + 1, dtype=np.uint32),
            pool_costs=np.zeros(shots),
            changed=np.zeros(shots + 1, dtype=np.uint32),
        )


@kernel
def settle(plan: Plan, fallback: int, costs: Costs, state: State, stream: np.ndarray) -> None:
    """Take the shots in `state.batch`, marked feasible or not, across the boundary."""
    mend(plan, state.batch, stream)
    count_shots(state)
    refill(fallback, state, score(costs, state), stream)


@kernel
def count_shots(state: State) -> None:
    status, counts = state.batch.status, state.counts
    before = counts[SUBSTITUTED]
    for kind in range(EXHAUSTED + 1):
        found = np.int32(0)
        for shot in range(len(status)):
            found = np.int32(found + (status[shot] == kind))
        counts[kind] += found
    counts[SUBSTITUTIONS] += counts[SUBSTITUTED] > before
    counts[SEGMENTS] += 1


@kernel
def score(costs: Costs, state: State) -> int:
    """Cost the accepted shots, keep the best measured apart from the best repaired, and return the pool's size."""
    strings, status, register = state.batch.strings, state.batch.status, state.register
    size = changed = 0
    for shot in range(len(status)):
        state.pool[uint64(size)] = shot
        size += status[shot] < INFEASIBLE
    for index in range(size):
        at, differing = state.pool[index], 0
        for word in range(strings.shape[1]):
            differing |= strings[at, word] ^ register[at, word]
        state.changed[uint64(changed)] = at
        changed += differing != 0
    for index in range(changed):
        state.costs[state.changed[index]] += move_to(costs, register, strings, state.changed[index])
    for index in range(size):
        at = state.pool[index]
        cost = state.pool_costs[index] = state.costs[at]
        level = uint64(status[at] != FEASIBLE)
        if cost < state.kept_costs[level]:
            state.kept_costs[level] = cost
            copy_string(strings, at, state.kept, level)
    return size


@kernel
def refill(fallback: int, state: State, size: int, stream: np.ndarray) -> None:
    """Resample a partial pool, or apply the fallback to an empty one. Scoring has put a full pool in place already."""
    shots = len(state.costs)
    if 0 < size < shots:
        for shot in range(shots):
            index = uint64(draw_below(stream, size))
            copy_string(state.batch.strings, state.pool[index], state.register, shot)
            state.costs[shot] = state.pool_costs[index]
    elif size == 0:
        state.counts[DIED if fallback == DIE else SUBSTITUTIONS] += 1
        if fallback == RESTART:
            for shot in range(shots):
                copy_string(state.kept, SEED, state.register, shot)
                state.costs[shot] = state.kept_costs[SEED]
