"""Repair on decision diagrams, where the cheapest feasible strings are the shortest paths.

A pass up the diagram finds each node's cost to go. A pass down follows only the edges that keep to it, and each node
keeps one way in, drawn by weight. The way back from the end is then the draw.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from suture._base.jit import inline, kernel
from suture._base.words import uint64
from suture.problems.diagrams import DEAD, END, FIRST_NODE, Diagram
from suture.repair.search.prices import NONE, TIE, FlipCosts, join_tie


class Trellis(NamedTuple):
    """The diagrams of many components. Those with the same rows share one."""

    variables: np.ndarray
    """Component after component, in the order of their layers."""
    starts: np.ndarray
    """Where each component begins in `variables`."""
    top_layers: np.ndarray
    """Each component's first layer."""
    layer_starts: np.ndarray
    """Each layer's first node."""
    children: np.ndarray
    has_free_flips: bool
    """Whether some flip costs nothing, so that a component may change although its rows hold."""

    @classmethod
    def of(cls, parts: Sequence[tuple[np.ndarray, Diagram]], costs: FlipCosts) -> "Trellis":
        """From each component's variables and diagram."""
        tops: dict[int, int] = {}
        widths: list[int] = []
        children, nodes = [np.full((FIRST_NODE, 2), DEAD)], 0
        for _, diagram in parts:
            if id(diagram) not in tops:
                tops[id(diagram)] = len(widths)
                widths += diagram.widths.tolist()
                children.append(diagram.children + nodes * (diagram.children >= FIRST_NODE))
                nodes += len(diagram.children)
        variables = np.concatenate([columns[diagram.order] for columns, diagram in parts])
        return cls(
            variables=variables.astype(np.uint32),
            starts=np.cumsum([0, *(len(columns) for columns, _ in parts)]),
            top_layers=np.array([tops[id(diagram)] for _, diagram in parts]),
            layer_starts=np.cumsum([FIRST_NODE, *widths]).astype(np.uint32),
            children=np.concatenate(children).astype(np.uint32),
            has_free_flips=bool((costs.prices[variables] <= TIE).any()),
        )


class Paths(NamedTuple):
    """Scratch space, by node."""

    to_go: np.ndarray
    log_weights: np.ndarray
    """Of all the cheapest ways in."""
    ways_in: np.ndarray
    """The drawn one, as twice the parent plus the bit; NONE for a node that has not been reached."""
    queue: np.ndarray

    @classmethod
    def of(cls, trellis: Trellis) -> "Paths":
        size = len(trellis.children)
        paths = cls(np.empty(size), np.empty(size), np.empty(size, dtype=np.int64), np.empty(size, dtype=np.uint32))
        paths.to_go[[DEAD, END]] = np.inf, 0.0
        return paths


@kernel
def repair_on_trellis(trellis: Trellis, paths: Paths, costs: FlipCosts, bits: np.ndarray, stream: np.ndarray) -> None:
    """Repair the trellis's variables in each string of `bits`, in place."""
    for shot in range(len(bits)):
        string = bits[shot]
        for part in range(len(trellis.top_layers)):
            variables = trellis.variables[trellis.starts[part] : trellis.starts[part + 1]]
            layers = trellis.layer_starts[trellis.top_layers[part] :]
            node = layers[0]
            for variable in variables:
                node = trellis.children[node, string[variable]]
            if node == END and not trellis.has_free_flips:
                continue
            _climb(trellis.children, paths, costs, variables, layers, string)
            _descend(trellis.children, paths, costs, variables, layers[0], string, stream)
            way = paths.ways_in[END]
            for depth in range(len(variables) - 1, -1, -1):
                string[variables[depth]] = way & 1
                way = paths.ways_in[way >> 1]


@inline
def _climb(
    children: np.ndarray, paths: Paths, costs: FlipCosts, variables: np.ndarray, layers: np.ndarray, string: np.ndarray
) -> None:
    paths.ways_in[END] = NONE
    for depth in range(len(variables) - 1, -1, -1):
        read = string[variables[depth]]
        price, other = costs.prices[variables[depth], read], uint64(read ^ 1)
        for node in range(layers[depth], layers[depth + 1]):
            kept, flipped = paths.to_go[children[node, read]], price + paths.to_go[children[node, other]]
            paths.to_go[node] = min(kept, flipped)
            paths.ways_in[node] = NONE


@inline
def _descend(
    children: np.ndarray,
    paths: Paths,
    costs: FlipCosts,
    variables: np.ndarray,
    root: int,
    string: np.ndarray,
    stream: np.ndarray,
) -> None:
    paths.queue[0], paths.log_weights[root] = root, 0.0
    head, tail = 0, 1
    for variable in variables:
        read = string[variable]
        price, lean = costs.prices[variable, read], costs.leans[variable]
        layer, head = paths.queue[head:tail], tail
        for node in layer:
            for bit in range(2):
                child = children[node, bit]
                if (bit ^ read) * price + paths.to_go[child] > paths.to_go[node] + TIE:
                    continue
                log_weight, drawn = paths.log_weights[node] + bit * lean, True
                if paths.ways_in[child] == NONE:
                    paths.queue[tail] = child
                    tail += 1
                else:
                    log_weight, drawn = join_tie(stream, paths.log_weights[child], log_weight)
                paths.log_weights[child] = log_weight
                paths.ways_in[child] = 2 * node + bit if drawn else paths.ways_in[child]
