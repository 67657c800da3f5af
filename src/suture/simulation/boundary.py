"""What happens between two segments: repair, scoring, and the next register (Definition 2)."""

from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.streams import fill_below
from suture._base.words import copy_string, int64, popcount, uint64
from suture.chain.policies import DIE, RESTART
from suture.repair.batch import EXHAUSTED, FEASIBLE, INFEASIBLE, SUBSTITUTED, Batch
from suture.repair.pacing import MOST_SHOTS, quietly, shots_per_call
from suture.repair.plans import Plan, mend, mend_in_calls
from suture.repair.search.listed import ListedSearch
from suture.simulation.objective import Costs, Sums, evaluate, move_to

# `State.counts` starts with the shots by status.
SEGMENTS, SUBSTITUTIONS, DIED = range(EXHAUSTED + 1, EXHAUSTED + 4)

# The rows of `State.kept`.
BEST_MEASURED, BEST_REPAIRED, SEED = range(3)

# Shots are counted in one word, which has a field for each status.
_TALLY_BITS = 12
_TALLY_LIMIT = 2**_TALLY_BITS - 1

_LANES = 8
"""A few strings more take less time to evaluate than the rest of a vector does one by one."""
_ROWS_PER_FLIP = 32
"""About how many rows of `Sums` take as long as updating a cost for one flip."""


class State(NamedTuple):
    """A chain in progress."""

    register: np.ndarray
    """(S, words): the feasible strings that the next segment starts from."""
    costs: np.ndarray
    """(S,): their costs."""
    batch: Batch
    """The segment's shots."""
    counts: np.ndarray
    kept: np.ndarray
    """The best strings so far, and the seed."""
    kept_costs: np.ndarray
    pool: np.ndarray
    """The positions of the accepted shots."""
    pool_costs: np.ndarray
    picks: np.ndarray
    """(S,): the member of the pool that each row of the next register copies."""
    changed: np.ndarray
    """The positions of those that differ from their row of the register."""
    planes: np.ndarray
    """(words, S): the changed strings, word by word."""
    totals: np.ndarray
    """Their costs."""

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
            picks=np.zeros(shots, dtype=np.uint32),
            changed=np.zeros(shots + 1, dtype=np.uint32),
            planes=np.zeros((len(seed), shots + _LANES), dtype=np.int64),
            totals=np.zeros(shots + _LANES, dtype=np.int64),
        )


def settle(plan: Plan, fallback: int, costs: Costs, state: State, stream: np.ndarray, first: int = 0) -> None:
    """Take the shots in `state.batch`, marked feasible or not, across the boundary. Those before `first` are mended.

    Each kernel call is short, so that Ctrl-C is noticed.
    """
    shots = len(state.costs)
    if isinstance(plan, ListedSearch):
        for start in range(first, shots, MOST_SHOTS):
            mend(plan, _part(state.batch, slice(start, start + MOST_SHOTS)), stream)
    elif plan is not None:
        mend_in_calls(plan, _part(state.batch, slice(first, shots)), stream, quietly)
    count_shots(state)
    refill(fallback, state, score_in_calls(costs, state), stream)


def score_in_calls(costs: Costs, state: State) -> int:
    """As `score`. Many shots are first costed in parts, which leaves little for the last call to do."""
    shots, size = len(state.costs), shots_per_call(len(costs.weights))
    for start in range(0, shots if shots > size else 0, size):
        span = slice(start, start + size)
        score(
            costs,
            state._replace(register=state.register[span], costs=state.costs[span], batch=_part(state.batch, span)),
        )
    return score(costs, state)


def _part(batch: Batch, span: slice) -> Batch:
    return Batch(batch.strings[span], batch.status[span], batch.ties[span])


@kernel
def count_shots(state: State) -> None:
    status, counts = state.batch.status, state.counts
    before = counts[SUBSTITUTED]
    for first in range(0, len(status), _TALLY_LIMIT):
        tallies = 0
        for index in range(min(_TALLY_LIMIT, len(status) - first)):
            tallies += 1 << _TALLY_BITS * status[uint64(first + index)]
        for kind in range(EXHAUSTED + 1):
            counts[kind] += tallies >> _TALLY_BITS * kind & _TALLY_LIMIT
    counts[SUBSTITUTIONS] += counts[SUBSTITUTED] > before
    counts[SEGMENTS] += 1


@kernel
def score(costs: Costs, state: State) -> int:
    """Cost the accepted shots, keep the best measured apart from the best repaired, and return the pool's size."""
    strings, status, register = state.batch.strings, state.batch.status, state.register
    size = changed = flips = int64(0)  # A literal 0 would have each step compiled twice.
    for shot in range(len(status)):
        state.pool[uint64(size)] = shot
        size += status[shot] < INFEASIBLE
    for index in range(size):
        at = state.pool[index]
        distance = _distance(strings, register, at)
        state.changed[uint64(changed)] = at
        changed, flips = changed + (distance != 0), flips + distance
    sums = costs.sums
    if sums.usable and (len(sums.pairs) + len(sums.products)) * changed <= _ROWS_PER_FLIP * flips:
        _cost_afresh(sums, state, changed)
    else:
        for index in range(changed):
            state.costs[state.changed[index]] += move_to(costs, register, strings, state.changed[index])
    for index in range(size):
        at = state.pool[index]
        cost = state.pool_costs[index] = state.costs[at]
        level = uint64(status[at] != FEASIBLE)
        if cost < state.kept_costs[level]:
            state.kept_costs[level] = cost
            copy_string(strings, uint64(at), state.kept, level)
    return size


@inline
def _distance(strings: np.ndarray, register: np.ndarray, shot: int) -> int:
    """The flips between two rows. As in `copy_string`, the first two words do not wait for a loop to start."""
    distance = popcount(strings[shot, 0] ^ register[shot, 0])
    if strings.shape[1] > 1:
        distance += popcount(strings[shot, 1] ^ register[shot, 1])
        for word in range(2, strings.shape[1]):
            distance += popcount(strings[shot, word] ^ register[shot, word])
    return distance


@inline
def _cost_afresh(sums: Sums, state: State, changed: int) -> None:
    """Put the changed shots in the register, with their costs."""
    for word in range(len(state.planes)):
        for index in range(changed):
            at = state.changed[index]
            state.planes[word, index] = state.register[at, word] = state.batch.strings[at, word]
    evaluate(sums, state.planes, changed + -changed % _LANES, state.totals)
    for index in range(changed):
        state.costs[state.changed[index]] = state.totals[index]


@kernel
def refill(fallback: int, state: State, size: int, stream: np.ndarray) -> None:
    """Resample a partial pool, or apply the fallback to an empty one. Scoring has put a full pool in place already."""
    shots = len(state.costs)
    if 0 < size < shots:
        fill_below(stream, size, state.picks)
        _resample(state)
    elif size == 0:
        state.counts[DIED if fallback == DIE else SUBSTITUTIONS] += 1
        if fallback == RESTART:
            for shot in range(shots):
                copy_string(state.kept, uint64(SEED), state.register, uint64(shot))
                state.costs[shot] = state.kept_costs[SEED]


@inline
def _resample(state: State) -> None:
    strings, register, picks = state.batch.strings, state.register, state.picks
    if strings.shape[1] <= 2:
        last = uint64(strings.shape[1] - 1)
        for shot in range(len(picks)):
            at, cost = state.pool[picks[shot]], state.pool_costs[picks[shot]]
            register[shot, 0], register[shot, last], state.costs[shot] = strings[at, 0], strings[at, last], cost
    else:
        for shot in range(len(picks)):
            copy_string(strings, uint64(state.pool[picks[shot]]), register, uint64(shot))
            state.costs[shot] = state.pool_costs[picks[shot]]
