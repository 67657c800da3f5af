"""Repair on a conflict graph, where the cheapest feasible strings are the heaviest independent sets.

Only vertices that gain by being chosen take part: without slack, the shot's own. They fall into connected groups, and
each group is solved by dynamic programming. Its vertices are decided in order, a state is the set of those still
available, and the partial choices that leave the same set are merged, with a draw among the best.
"""

from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.words import int64, lowest, popcount, shift_down, uint64
from suture.repair.batch import EXHAUSTED
from suture.repair.pacing import QUOTA, STOP, runs_out
from suture.repair.search.conflict_graph import ConflictGraph
from suture.repair.search.prices import NONE, TIE, FlipCosts, allowance, join_tie

MAX_GROUP, MAX_STATES, MAX_STATE_WORDS = 1024, 2**19, 2**21
_STEPS_PER_STATE = 16
_GOLDEN = -0x61C8864680B583EB
"""2^64 over the golden ratio, for hashing."""

# A vertex's place, besides its position in the group that is being solved.
_LEFT_OUT, _WAITING, _CHOSEN = -1, -2, -3


class Groups(NamedTuple):
    """Scratch space."""

    # By variable.
    gains: np.ndarray
    leans: np.ndarray
    places: np.ndarray

    # By position in a group. A set of positions is a run of words.
    members: np.ndarray
    adjacent: np.ndarray
    seen: np.ndarray
    heads: np.ndarray
    """The first of the states that decide this position next."""
    queued: np.ndarray
    """How many there are."""

    # By state.
    available: np.ndarray
    totals: np.ndarray
    log_weights: np.ndarray
    ways_in: np.ndarray
    """Twice the parent, plus 1 if the parent's vertex was chosen."""
    positions: np.ndarray
    links: np.ndarray
    """The next state of the same position."""
    table: np.ndarray

    failures: np.ndarray
    """(1,): how many shots in a row reached the work limit."""

    @classmethod
    def of(cls, graph: ConflictGraph) -> "Groups":
        width, most = len(graph.chosen_as), min(len(graph.vertices), MAX_GROUP)
        # Position p of k has at most 2^p states and at most 2^(k - p), and each makes two more.
        states, words = min(MAX_STATES, 2 ** (most // 2 + 4)), -(-most // 64)
        return cls(
            **_blank(width, float, "gains", "leans"),
            **_blank(width + 1, np.int64, "places", "members"),
            **_blank(most * words, np.int64, "adjacent"),
            **_blank(most + 1, np.int64, "seen", "heads", "queued"),
            **_blank(min(MAX_STATE_WORDS, states * words), np.int64, "available"),
            **_blank(states, float, "totals", "log_weights"),
            **_blank(states, np.int32, "ways_in", "positions", "links"),
            **_blank(2 * states, np.int32, "table"),
            failures=np.zeros(1, dtype=np.int64),
        )


def _blank(size: int, dtype: type, *names: str) -> dict[str, np.ndarray]:
    """Left unfilled, so that only the pages which a search reaches take time and memory."""
    return {name: np.empty(size, dtype) for name in names}


@kernel
def repair_conflicts(
    graph: ConflictGraph,
    groups: Groups,
    costs: FlipCosts,
    work_limit: int,
    bits: np.ndarray,
    status: np.ndarray,
    stream: np.ndarray,
    meter: np.ndarray,
) -> None:
    """Repair the graph's variables in each string of `bits`, in place. A group past the limit gets a greedy choice."""
    for shot in range(len(status)):
        if runs_out(meter, shot):
            return
        string = bits[shot]
        states_left = allowance(work_limit, groups.failures[0]) // _STEPS_PER_STATE
        _weigh(graph, groups, costs, string)
        for vertex in graph.vertices:
            if groups.places[vertex] != _WAITING:
                continue
            size = _gather(graph, groups, vertex)
            if size == 1 and groups.gains[vertex] > TIE:
                groups.places[vertex] = _CHOSEN
                continue
            last = int64(NONE)
            if size <= MAX_GROUP and (states_left | meter[STOP]) > 0:
                _arrange(graph, groups, size)
                last, made = _solve(groups, size, states_left, stream)
                states_left -= made
                meter[QUOTA] -= made * _STEPS_PER_STATE + size * size
            if last == NONE:
                status[shot] = EXHAUSTED
            _choose(graph, groups, size, last)
        _write(graph, groups, string)
        groups.failures[0] = groups.failures[0] + 1 if status[shot] == EXHAUSTED else 0
        meter[QUOTA] -= len(graph.neighbors) + len(graph.slacks) + len(graph.vertices)


@inline
def _weigh(graph: ConflictGraph, groups: Groups, costs: FlipCosts, string: np.ndarray) -> None:
    """What choosing each vertex gains, less what its rows' slack loses by it."""
    for vertex in graph.vertices:
        gain, lean = _worth(graph.chosen_as[vertex], string[vertex], costs, vertex)
        for entry in range(graph.slack_starts[vertex], graph.slack_starts[vertex + 1]):
            slack = graph.slacks[entry]
            lost_gain, lost_lean = _worth(graph.chosen_as[slack], string[slack], costs, slack)
            gain, lean = gain - lost_gain, lean - lost_lean
        groups.gains[vertex], groups.leans[vertex] = gain, lean
        groups.places[vertex] = _WAITING if gain >= -TIE else _LEFT_OUT


@inline
def _worth(value: int, read: int, costs: FlipCosts, variable: int) -> tuple[float, float]:
    price, lean = costs.prices[variable, read], costs.leans[variable]
    return price if read == value else -price, lean if value else -lean


@inline
def _gather(graph: ConflictGraph, groups: Groups, first: int) -> int:
    """List the waiting vertices that are connected to `first`, and return their number."""
    groups.members[0], groups.places[first] = first, 0
    done, size = 0, int64(1)
    while done < size:
        vertex = groups.members[done]
        done += 1
        for entry in range(graph.neighbor_starts[vertex], graph.neighbor_starts[vertex + 1]):
            other = graph.neighbors[entry]
            # Without a branch, which the processor could not predict.
            place = groups.places[other]
            groups.members[size], groups.places[other] = other, 0 if place == _WAITING else place
            size += place == _WAITING
    return size


@inline
def _arrange(graph: ConflictGraph, groups: Groups, size: int) -> None:
    """Order the group so that each vertex has few neighbours that no earlier one has, which keeps the states few."""
    words = (size + 63) >> 6
    for reordered in range(2):
        for word in range(size * words):
            groups.adjacent[word] = 0
        for place in range(size):
            vertex = groups.members[place]
            groups.places[vertex], groups.seen[place] = place, 0
        for place in range(size):
            vertex = groups.members[place]
            groups.adjacent[place * words + (place >> 6)] |= 1 << (place & 63)
            for entry in range(graph.neighbor_starts[vertex], graph.neighbor_starts[vertex + 1]):
                other = groups.places[graph.neighbors[entry]]
                groups.adjacent[place * words + ((other if other > 0 else 0) >> 6)] |= (other >= 0) << (other & 63)
        if reordered or size <= 4:
            break
        for place in range(size):
            best, fewest = place, size + 1
            for rival in range(place, size):
                row, unseen = groups.places[groups.members[rival]] * words, 0
                for word in range(words):
                    unseen += popcount(groups.adjacent[row + word] & ~groups.seen[word])
                if unseen < fewest:
                    best, fewest = rival, unseen
            groups.members[place], groups.members[best] = groups.members[best], groups.members[place]
            for word in range(words):
                groups.seen[word] |= groups.adjacent[groups.places[groups.members[place]] * words + word]


@inline
def _solve(groups: Groups, size: int, limit: int, stream: np.ndarray) -> tuple[int, int]:
    """The final state, or NONE past the limit, and the number of states made."""
    words = (size + 63) >> 6
    limit = min(limit, len(groups.totals), len(groups.available) // words)
    for place in range(size + 1):
        groups.heads[place], groups.queued[place] = NONE, 0
    for word in range(words):
        groups.available[word] = -1 if word < size >> 6 else (1 << (size & 63)) - 1
    groups.totals[0] = groups.log_weights[0] = 0.0
    groups.heads[0], groups.queued[0], groups.links[0], groups.positions[0] = 0, 1, NONE, 0
    made = int64(1)
    for place in range(size + 1):
        if groups.queued[place] > 1:
            _merge(groups, place, words, stream)
        state = int64(groups.heads[place] if place < size else NONE)
        while state != NONE:
            if made + 2 > limit:
                return NONE, made
            rivals = -1  # The vertex is adjacent to itself.
            for word in range(words):
                rivals += popcount(groups.adjacent[place * words + word] & groups.available[state * words + word])
            surely_chosen = rivals == 0 and groups.gains[groups.members[place]] > TIE
            for chosen in range(int64(surely_chosen), 2):
                _branch(groups, size, words, state, chosen, made)
                made += 1
            state = int64(groups.links[state])
    return groups.heads[size], made


@inline
def _branch(groups: Groups, size: int, words: int, parent: int, chosen: int, child: int) -> None:
    place, onward = int64(groups.positions[parent]), size
    for word in range(words - 1, -1, -1):
        gone = groups.adjacent[place * words + word] if chosen else (word == place >> 6) << (place & 63)
        left = groups.available[child * words + word] = groups.available[parent * words + word] & ~gone
        onward = 64 * word + lowest(left) if left else onward
    vertex = groups.members[place]
    groups.totals[child] = groups.totals[parent] + chosen * groups.gains[vertex]
    groups.log_weights[child] = groups.log_weights[parent] + chosen * groups.leans[vertex]
    groups.ways_in[child], groups.positions[child] = 2 * parent + chosen, onward
    groups.links[child], groups.heads[onward] = groups.heads[onward], child
    groups.queued[onward] += 1


@inline
def _merge(groups: Groups, place: int, words: int, stream: np.ndarray) -> None:
    """Of this position's states, leave one for each set of available vertices."""
    slots = 2
    while slots < 2 * groups.queued[place]:
        slots *= 2
    for slot in range(slots):
        groups.table[slot] = NONE
    state, groups.heads[place] = groups.heads[place], NONE
    while state != NONE:
        following, key = int64(groups.links[state]), 0
        for word in range(words):
            key = int64(uint64(key ^ groups.available[state * words + word]) * uint64(_GOLDEN))
        slot = shift_down(key, 64 - lowest(slots))
        while True:
            twin, differs = int64(groups.table[slot]), 0
            if twin == NONE:
                groups.table[slot] = state
                groups.links[state], groups.heads[place] = groups.heads[place], state
                break
            for word in range(words):
                differs |= groups.available[state * words + word] ^ groups.available[twin * words + word]
            if not differs:
                _absorb(groups, twin, state, stream)
                break
            slot = (slot + 1) & (slots - 1)
        state = following


@inline
def _absorb(groups: Groups, kept: int, state: int, stream: np.ndarray) -> None:
    lead, log_weight, drawn = groups.totals[state] - groups.totals[kept], groups.log_weights[state], True
    if lead < -TIE:
        return
    if lead <= TIE:
        log_weight, drawn = join_tie(stream, groups.log_weights[kept], log_weight)
    groups.log_weights[kept] = log_weight
    if drawn:
        groups.totals[kept], groups.ways_in[kept] = groups.totals[state], groups.ways_in[state]


@inline
def _choose(graph: ConflictGraph, groups: Groups, size: int, state: int) -> None:
    """Choose the vertices on the way to the final state, or without one, each that has no chosen neighbour yet."""
    for place in range(size):
        vertex, free = groups.members[place], state == NONE
        if free:
            for entry in range(graph.neighbor_starts[vertex], graph.neighbor_starts[vertex + 1]):
                free &= groups.places[graph.neighbors[entry]] != _CHOSEN
        groups.places[vertex] = _CHOSEN if free else _LEFT_OUT
    while state > 0:
        way = groups.ways_in[state]
        state = way >> 1
        if way & 1:
            groups.places[groups.members[groups.positions[state]]] = _CHOSEN


@inline
def _write(graph: ConflictGraph, groups: Groups, string: np.ndarray) -> None:
    for slack in graph.slacks:
        string[slack] = graph.chosen_as[slack]
    for vertex in graph.vertices:
        string[vertex] = graph.chosen_as[vertex] ^ (groups.places[vertex] != _CHOSEN)
        for entry in range(graph.slack_starts[vertex], graph.slack_starts[vertex + 1]):
            string[graph.slacks[entry]] ^= groups.places[vertex] == _CHOSEN
