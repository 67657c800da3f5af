"""The block decoders for colouring, which choose a colour for each suspect vertex.

A set of colours is a bit mask. All the searching decoders minimise a sum of costs over vertices and edges, and draw
uniformly among ties; they differ in what is suspect and in what an edge costs.
"""

from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.streams import draw_below, takes_over
from suture._base.words import flip_field, get_field, int64, lowest, popcount, shift_down, uint64
from suture.problems.model import Coloring, Rows
from suture.repair.batch import EXHAUSTED, FEASIBLE, INFEASIBLE, REPAIRED, SUBSTITUTED, Batch, Limits, scratch
from suture.repair.pacing import QUOTA, STOP, new_meter, runs_out

# How the colours are chosen.
BEST = 0
"""The paper's decoders: fewest conflicts on soft edges (SUTURE_G), nearest pinned completion on hard edges."""
RELAXED = 1
"""The authors' artifact's reading of the hard-edge decoder: fewer suspects, and slack is never pinned."""
COSET = 2
"""A uniform draw from each list, whatever the edges say."""
UNIFORM = 3
"""A uniform draw from the feasible set, which needs soft edges."""

FORBIDDEN = 1 << 40
"""The cost of a choice that a hard edge rules out."""
SETTLED, WAITING = -1, -2
_RELAXED_SUSPECT = 3
"""Under RELAXED, a vertex with a valid block is suspect once this many violated edge rows touch it."""

# A domain-wall pair read as a set of colours: the invalid 01 is one flip from colours 0 and 2.
_WALL_COLORS = 0x4521

# The columns of `frames`: a member's candidates, those not yet tried, the cost of the members before it, the least cost
# of those after it, and its colour in the repair drawn so far.
_LIST, _LEFT, _SPENT, _FLOOR, _HELD = range(5)


class Blocks(NamedTuple):
    """A graph with its encoding and rule, and the search's working space. A vertex's bits are its block."""

    rule: int
    """BEST, RELAXED, COSET or UNIFORM."""
    colors: int
    hard: bool
    """Whether edges are constraints, each with a slack bit per colour."""
    wall: bool
    """Whether blocks are domain-wall pairs, and not one-hot."""
    blocks_per_word: int
    edges: np.ndarray
    """(E, 2): the ends of each edge."""
    starts: np.ndarray
    """Where each vertex's entries begin in `neighbors` and `incident`."""
    neighbors: np.ndarray
    incident: np.ndarray
    """The edge that leads to each neighbour."""
    max_blocks: int
    """The paper's c_max."""
    per_component: bool
    """Whether `max_blocks` limits each connected group of suspects, and not the whole shot."""
    work_limit: int
    meter: np.ndarray
    """When a call must return; see `pacing`."""

    # Scratch, by vertex.
    measured: np.ndarray
    """The set of colours that the shot shows."""
    color: np.ndarray
    """The set that it holds now, which repair narrows to one colour."""
    unpinned: np.ndarray
    """The colours whose bits lie in a violated edge row."""
    violations: np.ndarray
    """How many violated edge rows touch it. Only RELAXED counts them."""
    place: np.ndarray
    """The vertex's position in the component being searched, or SETTLED, or WAITING."""
    suspects: np.ndarray
    """The vertices to recolour."""

    # Scratch, by edge.
    slack: np.ndarray
    """The slack bits as measured."""
    movable: np.ndarray
    """Those of them that a repair may change."""

    # Scratch, by position in a component.
    members: np.ndarray
    """The component's vertices, breadth first."""
    costs: np.ndarray
    """What each colour costs against the settled neighbours."""
    frames: np.ndarray

    @classmethod
    def of(cls, coloring: Coloring, rule: int, limits: Limits) -> "Blocks":
        size, edges = coloring.vertices, np.array(coloring.edges, dtype=np.int64).reshape(-1, 2)
        ends = Rows(2 * np.arange(len(edges) + 1), edges.ravel(), edges[:, ::-1].ravel(), size).transposed()
        most = min(limits.max_blocks, size)
        return cls(
            rule=rule,
            colors=coloring.colors,
            hard=coloring.encoding == "hard",
            wall=coloring.encoding == "domain_wall",
            blocks_per_word=64 // coloring.colors,
            edges=edges.astype(np.uint32),
            starts=ends.starts.astype(np.uint32),
            neighbors=ends.values.astype(np.uint32),
            incident=ends.columns.astype(np.uint32),
            max_blocks=most,
            per_component=limits.budget == "component",
            work_limit=limits.work_limit,
            meter=new_meter(),
            **scratch(size, "measured", "color", "unpinned", "violations"),
            **scratch(size, "place", fill=SETTLED),
            **scratch(size + 1, "suspects", "members", dtype=np.uint32),
            **scratch(len(edges), "slack", "movable"),
            **scratch((most + 1, coloring.colors), "costs"),
            **scratch((most + 1, _HELD + 1), "frames"),
        )


@kernel
def repair_blocks(plan: Blocks, batch: Batch, stream: np.ndarray) -> None:
    for shot in range(len(batch.status)):
        if runs_out(plan.meter, shot):
            return
        if batch.status[shot] != INFEASIBLE:
            continue
        _read_blocks(plan, batch.strings, shot)
        violated = _read_edges(plan, batch.strings, shot) if plan.hard else False
        count, work = _list_suspects(plan), plan.work_limit
        if count == 0 and not violated:
            status, ties = FEASIBLE, 1.0
        elif plan.rule == UNIFORM:
            status, ties, count = SUBSTITUTED, 0.0, _draw_all(plan, stream)
        elif count > plan.max_blocks and not plan.per_component:
            status, ties = INFEASIBLE, 0.0
        else:
            status, ties, work = _recolor(plan, count, stream)
        if status == REPAIRED and plan.hard and not _write_slack(plan, batch.strings, shot):
            status, ties = INFEASIBLE, 0.0
        if status in (REPAIRED, SUBSTITUTED):
            _write_blocks(plan, batch.strings, shot, count)
        batch.status[shot], batch.ties[shot] = status, ties
        plan.meter[QUOTA] -= plan.work_limit - work + len(plan.color) + len(plan.neighbors)


@inline
def _all_colors(plan: Blocks) -> int:
    return shift_down(-1, 64 - plan.colors)


@inline
def _read_blocks(plan: Blocks, strings: np.ndarray, shot: int) -> None:
    """Cut the string into blocks, a word's worth at a time."""
    width, vertices = 2 if plan.wall else plan.colors, len(plan.color)
    mask, first = shift_down(-1, 64 - width), 0
    while first < vertices:
        count = min(plan.blocks_per_word, vertices - first)
        word = get_field(strings, shot, first * width, count * width)
        for index in range(count):
            block = shift_down(word, index * width) & mask
            plan.measured[uint64(first + index)] = _WALL_COLORS >> 4 * block & 7 if plan.wall else block
        first += count
    for vertex in range(vertices):
        plan.color[vertex] = plan.measured[vertex]


@inline
def _read_edges(plan: Blocks, strings: np.ndarray, shot: int) -> bool:
    """Check each edge's rows, x[u,c] + x[v,c] + s = 1, and say whether any is violated."""
    for vertex in range(len(plan.color)):
        plan.unpinned[vertex] = plan.violations[vertex] = 0
    anywhere = 0
    for edge in range(len(plan.slack)):
        u, v = plan.edges[edge, 0], plan.edges[edge, 1]
        one, other = plan.measured[u], plan.measured[v]
        slack = plan.slack[edge] = get_field(strings, shot, (len(plan.color) + edge) * plan.colors, plan.colors)
        violated = (~(one ^ other ^ slack) | (one & other)) & _all_colors(plan)
        anywhere |= violated
        if plan.rule == RELAXED:
            plan.movable[edge] = -1
            plan.violations[u] += popcount(violated)
            plan.violations[v] += popcount(violated)
        else:
            plan.movable[edge] = violated
            plan.unpinned[u] |= violated
            plan.unpinned[v] |= violated
    return anywhere != 0


@inline
def _list_suspects(plan: Blocks) -> int:
    count = 0
    for first in range(0, len(plan.color), 64):
        found = 0
        for index in range(min(64, len(plan.color) - first)):
            vertex = uint64(first + index)
            accused = (plan.unpinned[vertex] != 0) | (plan.violations[vertex] >= _RELAXED_SUSPECT)
            found |= ((popcount(plan.measured[vertex]) != 1) | accused) << index
        while found:
            plan.suspects[count] = first + lowest(found)
            found, count = found & (found - 1), count + 1
    return count


@inline
def _candidates(plan: Blocks, vertex: int) -> int:
    """The list Λ(v) of Equation 7, less the colours that pinning rules out."""
    block = plan.measured[vertex]
    weight = popcount(block)
    if weight == 2 or (weight > 2 and plan.rule == RELAXED):
        return block
    if weight == 1 and plan.rule == BEST:
        return plan.unpinned[vertex] | block if plan.unpinned[vertex] & block else block
    return _all_colors(plan)


@inline
def _draw_color(options: int, stream: np.ndarray) -> int:
    if popcount(options) > 1:
        for _ in range(draw_below(stream, popcount(options))):
            options &= options - 1
    return options & -options


@inline
def _draw_all(plan: Blocks, stream: np.ndarray) -> int:
    for vertex in range(len(plan.color)):
        plan.suspects[vertex] = vertex
        plan.color[vertex] = 1 << draw_below(stream, plan.colors)
    return len(plan.color)


@inline
def _recolor(plan: Blocks, count: int, stream: np.ndarray) -> tuple[int, float, int]:
    """Colour the suspects, one connected group of them at a time. Returns the status, the ties and the work left."""
    for index in range(count):
        plan.place[plan.suspects[index]] = WAITING
    status, ties, work = REPAIRED, 1.0, plan.work_limit
    for index in range(count):
        if plan.place[plan.suspects[index]] != WAITING:
            continue
        size = _gather(plan, plan.suspects[index])
        if status == REPAIRED and size > plan.max_blocks:
            status = INFEASIBLE
        elif status == REPAIRED and plan.rule == COSET:
            for position in range(size):
                options = _candidates(plan, plan.members[position])
                plan.color[plan.members[position]] = _draw_color(options, stream)
                ties *= popcount(options)
        elif status == REPAIRED:
            ways, work = _search(plan, size, work, stream) if _price(plan, size) else (0.0, work)
            status, ties = EXHAUSTED if work < 0 else REPAIRED if ways else INFEASIBLE, ties * ways
        for position in range(size):
            plan.place[plan.members[position]] = SETTLED
    return status, ties if status == REPAIRED else 0.0, work


@inline
def _gather(plan: Blocks, first: int) -> int:
    """List the suspects connected to `first`, breadth first."""
    plan.members[0], plan.place[first] = first, 0
    size, position = 1, 0
    while position < size:
        vertex = plan.members[position]
        for entry in range(plan.starts[vertex], plan.starts[vertex + 1]):
            neighbor = plan.neighbors[entry]
            if plan.place[neighbor] == WAITING:
                plan.members[size], plan.place[neighbor] = neighbor, size
                size += 1
        position += 1
    return size


@inline
def _edge_cost(plan: Blocks, edge: int, one: int, other: int) -> int:
    """Soft edges count a conflict. Hard edges forbid it, and count the slack bits that must change."""
    if not plan.hard:
        return int64(one == other)
    changed = (~(one | other) ^ plan.slack[edge]) & _all_colors(plan)
    return FORBIDDEN if (one == other) | ((changed & ~plan.movable[edge]) != 0) else popcount(changed)


@inline
def _price(plan: Blocks, size: int) -> bool:
    """Cost each member's candidates against its settled neighbours. False if some member has none left."""
    frames, floor = plan.frames, 0
    for position in range(size - 1, -1, -1):
        vertex = plan.members[position]
        options = left = _candidates(plan, vertex)
        cheapest = FORBIDDEN
        while left:
            color = left & -left
            left ^= color
            cost = popcount(color ^ plan.measured[vertex]) if plan.hard else 0
            for entry in range(plan.starts[vertex], plan.starts[vertex + 1]):
                neighbor = plan.neighbors[entry]
                settled = plan.place[neighbor] == SETTLED
                cost += settled * _edge_cost(plan, plan.incident[entry], color, plan.color[neighbor])
            plan.costs[position, lowest(color)] = cost
            cheapest = min(cheapest, cost)
            options ^= color if cost >= FORBIDDEN else 0
        if options == 0:
            return False
        frames[position, _LIST], frames[position, _FLOOR] = options, floor
        floor += cheapest
    return True


@inline
def _search(plan: Blocks, size: int, work: int, stream: np.ndarray) -> tuple[float, int]:
    """Branch and bound over the members' lists. Leaves a uniform draw of the best in `plan.color`, and counts them."""
    frames = plan.frames
    best, ties, depth = FORBIDDEN - 1, 0.0, 0
    frames[0, _LEFT], frames[0, _SPENT] = frames[0, _LIST], 0
    while depth >= 0 and work >= 0:
        left, vertex = frames[depth, _LEFT], plan.members[depth]
        if left == 0:
            depth, work = depth - 1, work | plan.meter[STOP]
            continue
        color = plan.color[vertex] = left & -left
        frames[depth, _LEFT] = left ^ color
        cost = frames[depth, _SPENT] + plan.costs[depth, lowest(color)]
        if depth > 0:
            for entry in range(plan.starts[vertex], plan.starts[vertex + 1]):
                neighbor = plan.neighbors[entry]
                chosen = uint64(plan.place[neighbor]) < uint64(depth)  # Unsigned, so SETTLED is past every depth.
                cost += chosen * _edge_cost(plan, plan.incident[entry], color, plan.color[neighbor])
        work -= 1 + int64(plan.starts[vertex + 1] - plan.starts[vertex])
        if cost + frames[depth, _FLOOR] > best:
            continue
        if depth + 1 < size:
            depth += 1
            frames[depth, _LEFT], frames[depth, _SPENT] = frames[depth, _LIST], cost
            continue
        best, ties = cost, ties + 1 if cost == best else 1.0
        if takes_over(stream, 1.0, ties):
            for position in range(size):
                frames[position, _HELD] = plan.color[plan.members[position]]
    for position in range(size):
        plan.color[plan.members[position]] = frames[position, _HELD]
    return ties, work


@inline
def _write_blocks(plan: Blocks, strings: np.ndarray, shot: int, count: int) -> None:
    width = 2 if plan.wall else plan.colors
    for index in range(count):
        vertex = int64(plan.suspects[index])
        code = plan.color[vertex] - 1 if plan.wall else plan.color[vertex]
        flip_field(strings, shot, vertex * width, code ^ get_field(strings, shot, vertex * width, width))


@inline
def _write_slack(plan: Blocks, strings: np.ndarray, shot: int) -> bool:
    """Set the slack that the colours force, unless an edge is left with a conflict."""
    conflicts = 0
    for edge in range(len(plan.slack)):
        conflicts |= plan.color[plan.edges[edge, 0]] & plan.color[plan.edges[edge, 1]]
    if conflicts:
        return False
    for edge in range(len(plan.slack)):
        forced = ~(plan.color[plan.edges[edge, 0]] | plan.color[plan.edges[edge, 1]]) & _all_colors(plan)
        flip_field(strings, shot, (len(plan.color) + edge) * plan.colors, forced ^ plan.slack[edge])
    return True
