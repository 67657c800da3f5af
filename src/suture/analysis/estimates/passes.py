"""Kernels that sum over, and draw from, the feasible strings of each component, on its decision diagram.

A pass takes many shots side by side, one to a lane, so that its loops are vectorised. `table[class, bit, y, x]` is the
weight of a true bit x that was read as y, and `columns` holds the shots transposed.
"""

from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture.problems.diagrams import END, FIRST_NODE, Diagram

_LANES, _MOST_CELLS = 224, 2**21
_RESCALED = 16
"""Every so many layers, the sums are scaled back to 1."""
_LEAK = 1e-250
"""Added at each node, so that no feasible string's weight rounds to 0."""


class Layers(NamedTuple):
    """The diagrams of all components. Each keeps its own node numbers, and those that are alike are stored once."""

    starts: np.ndarray
    """Each component's first layer, and a last entry."""
    variables: np.ndarray
    nodes: np.ndarray
    """(n, 2): each layer's first node, and the one after its last."""
    offsets: np.ndarray
    """By component, what to add to a node's number for its row of `children`."""
    children: np.ndarray

    @classmethod
    def of(cls, parts: list[tuple[np.ndarray, Diagram]]) -> "Layers":
        """From each component's variables and diagram."""
        distinct = {id(diagram): diagram for _, diagram in parts}
        sizes = [len(diagram.children) for diagram in distinct.values()]
        offsets = dict(zip(distinct, np.cumsum([-FIRST_NODE, *sizes[:-1]]), strict=True))
        nodes = {key: [(layer.start, layer.stop) for layer in diagram.layers()] for key, diagram in distinct.items()}
        return cls(
            np.cumsum([0, *(len(variables) for variables, _ in parts)]),
            np.concatenate([variables[diagram.order] for variables, diagram in parts]).astype(np.int64),
            np.array([span for _, diagram in parts for span in nodes[id(diagram)]], dtype=np.int64),
            np.array([offsets[id(diagram)] for _, diagram in parts], dtype=np.int64),
            np.concatenate([diagram.children for diagram in distinct.values()]).astype(np.int64),
        )

    @property
    def sizes(self) -> np.ndarray:
        """Each component's number of nodes."""
        return self.nodes[self.starts[1:] - 1, 1] - FIRST_NODE


class Scratch(NamedTuple):
    seen: np.ndarray
    """(layers, lanes): the bits as read."""
    edges: np.ndarray
    """(2 * layers, lanes): the weights of a 0 and of a 1."""
    below: np.ndarray
    """(nodes, lanes): the weight of all ways from a node to the end."""
    above: np.ndarray
    """(nodes, lanes): that of all ways from the root to it."""
    logs: np.ndarray
    sums: np.ndarray

    @classmethod
    def of(cls, layers: Layers) -> "Scratch":
        nodes, depth = int(layers.sizes.max()) + FIRST_NODE, int(np.diff(layers.starts).max())
        lanes = min(_LANES, max(4, _MOST_CELLS // nodes))
        scratch = cls(*(np.zeros((*rows, lanes)) for rows in ((depth,), (2 * depth,), (nodes,), (nodes,), (), ())))
        scratch.below[END] = 1
        return scratch


@kernel
def merge(
    starts: np.ndarray, variables: np.ndarray, columns: np.ndarray, patterns: np.ndarray, ids: np.ndarray
) -> None:
    """Number each component's distinct readings from 0, into the zeroed (components, S) `patterns`.

    Its rows of `columns` then begin with those patterns, in that order.
    """
    for component in range(len(starts) - 1):
        own, count = patterns[component], 1
        for layer in range(starts[component], starts[component + 1]):
            column = columns[variables[layer]]
            for key in range(2 * count):
                ids[key] = -1
            count = 0
            for shot in range(len(own)):
                key = 2 * own[shot] + column[shot]
                if ids[key] < 0:
                    ids[key] = count
                    count += 1
                own[shot] = ids[key]
        count = 0
        for shot in range(len(own)):
            if own[shot] == count:
                for layer in range(starts[component], starts[component + 1]):
                    columns[variables[layer], count] = columns[variables[layer], shot]
                count += 1


@inline
def _sum_up(layers: Layers, component: int, scratch: Scratch, lanes: int, best: bool, logged: bool) -> None:
    """Fill `below` from `edges`, with sums or, for the `best` string, maxima. If `logged`, `logs` gets the root's."""
    first, offset, sums, logs = layers.starts[component], layers.offsets[component], scratch.sums, scratch.logs
    for lane in range(lanes):
        logs[lane] = 0.0
    for depth in range(layers.starts[component + 1] - first - 1, -1, -1):
        zero, one = scratch.edges[2 * depth], scratch.edges[2 * depth + 1]
        start, stop = layers.nodes[first + depth, 0], layers.nodes[first + depth, 1]
        for node in range(start, stop):
            here = scratch.below[node]
            low, high = (
                scratch.below[layers.children[offset + node, 0]],
                scratch.below[layers.children[offset + node, 1]],
            )
            if best:
                for lane in range(lanes):
                    here[lane] = max(zero[lane] * low[lane], one[lane] * high[lane]) + _LEAK
            else:
                for lane in range(lanes):
                    here[lane] = zero[lane] * low[lane] + one[lane] * high[lane] + _LEAK
        if depth % _RESCALED == 0:
            for lane in range(lanes):
                sums[lane] = 0.0
            for node in range(start, stop):
                here = scratch.below[node]
                for lane in range(lanes):
                    sums[lane] += here[lane]
            for lane in range(lanes):
                sums[lane] = 1 / sums[lane]
                zero[lane] *= sums[lane]
                one[lane] *= sums[lane]
            for node in range(start, stop):
                here = scratch.below[node]
                for lane in range(lanes):
                    here[lane] *= sums[lane]
            if logged:
                for lane in range(lanes):
                    logs[lane] -= np.log(sums[lane])


@inline
def _count_down(layers: Layers, component: int, scratch: Scratch, weights: np.ndarray, readings: np.ndarray) -> None:
    """After `_sum_up`, add each lane's posterior, times its weight, to `readings[bit, y, x]`."""
    first, last, offset = layers.starts[component], layers.starts[component + 1], layers.offsets[component]
    lanes, ones, total = len(weights), scratch.sums, 0.0
    for node in range(layers.nodes[last - 1, 1]):
        here = scratch.above[node]
        for lane in range(lanes):
            here[lane] = 0.0
    for lane in range(lanes):
        scratch.above[FIRST_NODE, lane] = weights[lane]
        total += weights[lane]
    for depth in range(last - first):
        zero, one, seen = scratch.edges[2 * depth], scratch.edges[2 * depth + 1], scratch.seen[depth]
        for lane in range(lanes):
            ones[lane] = 0.0
        for node in range(layers.nodes[first + depth, 0], layers.nodes[first + depth, 1]):
            here, child = scratch.above[node], layers.children[offset + node, 1]
            low, high, rest = (
                scratch.above[layers.children[offset + node, 0]],
                scratch.above[child],
                scratch.below[child],
            )
            for lane in range(lanes):
                low[lane] += here[lane] * zero[lane]
            for lane in range(lanes):
                flow = here[lane] * one[lane]
                high[lane] += flow
                ones[lane] += flow * rest[lane]
        true, read, both = 0.0, 0.0, 0.0
        for lane in range(lanes):
            true += ones[lane]
            read += weights[lane] * seen[lane]
            both += ones[lane] * seen[lane]
        counts = readings[layers.variables[first + depth]]
        counts[0, 0] += total - true - read + both
        counts[0, 1] += true - both
        counts[1, 0] += read - both
        counts[1, 1] += both


@kernel
def weigh(
    layers: Layers,
    scratch: Scratch,
    tiles: np.ndarray,
    columns: np.ndarray,
    table: np.ndarray,
    cells: np.ndarray,
    readings: np.ndarray,
) -> None:
    """Write the log-weight of each pattern under each class to `cells[class]`, a tile at a time.

    A tile is a component, the start and stop of some of its patterns in `cells`, and their start in `columns`. If
    `readings` has room, it gets the posterior counts instead, with `cells` as the patterns' weights.
    """
    for tile in range(len(tiles)):
        component, start, stop = tiles[tile, 0], tiles[tile, 1], tiles[tile, 2]
        variables, lanes = layers.variables[layers.starts[component] : layers.starts[component + 1]], stop - start
        for depth in range(len(variables)):
            seen, column = scratch.seen[depth], columns[variables[depth], tiles[tile, 3] :]
            for lane in range(lanes):
                seen[lane] = column[lane]
        for kind in range(len(table)):
            for row in range(2 * len(variables)):
                weights, edge, seen = table[kind, variables[row // 2]], scratch.edges[row], scratch.seen[row // 2]
                if_zero, if_one = weights[0, row % 2], weights[1, row % 2]
                for lane in range(lanes):
                    edge[lane] = if_one if seen[lane] else if_zero
            _sum_up(layers, component, scratch, lanes, False, len(readings) == 0)
            if len(readings):
                _count_down(layers, component, scratch, cells[kind, start:stop], readings[kind])
            else:
                own = cells[kind, start:stop]
                for lane in range(lanes):
                    own[lane] = scratch.logs[lane]


@kernel
def draw(
    layers: Layers, scratch: Scratch, kinds: np.ndarray, table: np.ndarray, coins: np.ndarray, columns: np.ndarray
) -> None:
    """Replace each shot by a draw under its class, with a uniform coin for each bit, or with no coins by the best."""
    best, most = len(coins) == 0, len(scratch.logs)
    for component in range(len(layers.offsets)):
        variables = layers.variables[layers.starts[component] : layers.starts[component + 1]]
        for start in range(0, len(kinds), most):
            lanes = min(most, len(kinds) - start)
            for depth in range(len(variables)):
                variable = variables[depth]
                for lane in range(lanes):
                    weights = table[kinds[start + lane], variable, columns[variable, start + lane]]
                    scratch.edges[2 * depth, lane], scratch.edges[2 * depth + 1, lane] = weights[0], weights[1]
            _sum_up(layers, component, scratch, lanes, best, False)
            for lane in range(lanes):
                node = FIRST_NODE
                for depth in range(len(variables)):
                    children = layers.children[layers.offsets[component] + node]
                    zero = scratch.edges[2 * depth, lane] * scratch.below[children[0], lane]
                    one = scratch.edges[2 * depth + 1, lane] * scratch.below[children[1], lane]
                    bit = int((0.5 if best else coins[variables[depth], start + lane]) * (zero + one) < one)
                    columns[variables[depth], start + lane], node = bit, children[bit]
