"""The benchmark families: draw an instance as plain data, and encode it as a problem."""

import math
from collections.abc import Callable, Mapping
from itertools import combinations, islice
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.problems.coloring import coloring_problem, colors_used
from suture.problems.encodings import facility_location, partition, set_cover
from suture.problems.model import Problem

Spec = Mapping[str, Any]
Instance = dict[str, Any]

COLORS = 3
"""The soft-edge and hard-edge families use three colours."""

_MAX_COLORING_STEPS = 1_000_000


def draw_instance(spec: Spec, copy: int, rng: np.random.Generator) -> Instance:
    """The spec, with the edges, weights or sets of one draw. Only KV uses `copy`, to pick its graph.

    >>> spec = {"family": "soft_edge", "graph": "cycle", "vertices": 3}
    >>> draw_instance(spec, 0, np.random.default_rng(0))["edge_list"]
    [[0, 1], [0, 2], [1, 2]]
    """
    draw, _ = _family(spec)
    return {**spec, "copy": copy, **draw({**spec, "copy": copy}, rng)}


def encode(instance: Instance) -> Problem:
    """The instance as equalities with unary slack, and with its family's seed.

    >>> encode({"family": "soft_edge", "vertices": 2, "edge_list": [[0, 1]]})
    <Problem: 6 variables, 0 slack, 2 rows>
    """
    _, encoder = _family(instance)
    return encoder(instance)


def _draw_soft_edge(spec: Spec, rng: np.random.Generator) -> Instance:
    graph = spec.get("graph")
    if graph == "planted":
        return _planted(_size(spec, "vertices", 6), rng)
    if graph not in ("cycle", "ring"):
        raise InputError(f"{spec['family']}: graph must be cycle, ring or planted, not {graph!r}")
    vertices = _size(spec, "vertices", 3 if graph == "cycle" else 5)
    edges = [(v, (v + 1) % vertices) for v in range(vertices)]
    if graph == "ring":
        edges += [(0, 2), (vertices // 2, vertices // 2 + 2)]
    return {"edge_list": sorted(map(sorted, edges))}


def _planted(vertices: int, rng: np.random.Generator) -> Instance:
    """A balanced hidden colouring, and twice as many distinct edges as vertices, uniform between its parts."""
    hidden = rng.permutation(np.arange(vertices) % COLORS).tolist()
    edges: set[tuple[int, int]] = set()
    while len(edges) < 2 * vertices:
        u, v = sorted(rng.integers(vertices, size=2).tolist())
        if hidden[u] != hidden[v]:
            edges.add((u, v))
    return {"edge_list": sorted(map(list, edges)), "hidden_colors": hidden}


def _draw_hard_edge(spec: Spec, rng: np.random.Generator) -> Instance:
    return _draw_soft_edge(spec, rng) | {"weights": _weights(spec, rng, (spec["vertices"], COLORS))}


def _draw_kv(spec: Spec, rng: np.random.Generator) -> Instance:
    pairs, edges = _pairs(spec, "vertices")
    subset = next(islice(combinations(pairs, edges), spec["copy"] % math.comb(len(pairs), edges), None))
    return {"edge_list": list(subset), "weights": _weights(spec, rng, (spec["vertices"],))}


def _draw_facility_location(spec: Spec, rng: np.random.Generator) -> Instance:
    demands, facilities = _size(spec, "demands", 1), _size(spec, "facilities", 1)
    opening = _weights(spec, rng, (facilities,))
    return {"opening_costs": opening, "service_costs": _weights(spec, rng, (demands, facilities))}


def _draw_set_cover(spec: Spec, rng: np.random.Generator) -> Instance:
    sets, elements, density = _size(spec, "sets", 1), _size(spec, "elements", 1), spec.get("density")
    if not isinstance(density, int | float) or not 0 <= density <= 1:
        raise InputError(f"set_cover: density must be a number from 0 to 1, not {density!r}")
    covers = np.zeros((sets, elements), dtype=bool)
    covers[np.arange(elements) % sets, rng.permutation(elements)] = True
    covers |= rng.random(covers.shape) < density
    return {"sets_of_each_element": [np.flatnonzero(element).tolist() for element in covers.T]}


def _draw_partition(spec: Spec, rng: np.random.Generator) -> Instance:
    _size(spec, "parts", 1)
    pairs, edges = _pairs(spec, "points")
    chosen = np.sort(rng.choice(len(pairs), edges, replace=False))
    return {"edge_list": [pairs[index] for index in chosen], "weights": _weights(spec, rng, (edges,))}


def _encode_soft_edge(instance: Instance) -> Problem:
    return coloring_problem(instance["vertices"], instance["edge_list"], COLORS, "soft")


def _encode_hard_edge(instance: Instance) -> Problem:
    vertices, edges = instance["vertices"], instance["edge_list"]
    terms = [(weight, (variable,)) for variable, weight in enumerate(np.ravel(instance["weights"]))]
    return coloring_problem(vertices, edges, COLORS, "hard", terms=terms, seed_colors=_first_coloring(vertices, edges))


def _encode_kv(instance: Instance) -> Problem:
    vertices = instance["vertices"]
    terms = colors_used(vertices, instance["weights"])
    return coloring_problem(vertices, instance["edge_list"], vertices, "hard", terms=terms, seed_colors=range(vertices))


def _encode_facility_location(instance: Instance) -> Problem:
    return facility_location(instance["opening_costs"], instance["service_costs"], unary=True)


def _encode_set_cover(instance: Instance) -> Problem:
    return set_cover(instance["sets_of_each_element"], [1] * instance["sets"], unary=True)


def _encode_partition(instance: Instance) -> Problem:
    edges = [(u, v, weight) for (u, v), weight in zip(instance["edge_list"], instance["weights"], strict=True)]
    return partition(instance["points"], edges, instance["parts"], unary=True)


def _first_coloring(vertices: int, edges: list[list[int]]) -> list[int]:
    """The lexicographically first proper colouring, by backtracking."""
    earlier: list[list[int]] = [[] for _ in range(vertices)]
    for edge in edges:
        earlier[max(edge)].append(min(edge))
    colors: list[int] = []
    color = 0
    for _ in range(_MAX_COLORING_STEPS):
        if len(colors) == vertices:
            return colors
        if color < COLORS and any(colors[other] == color for other in earlier[len(colors)]):
            color += 1
        elif color < COLORS:
            colors.append(color)
            color = 0
        elif colors:
            color = colors.pop() + 1
        else:
            raise InputError(f"hard_edge: this graph on {vertices} vertices has no proper {COLORS}-colouring")
    raise InputError(f"hard_edge: {vertices} vertices are too many to find this graph's first proper colouring")


def _pairs(spec: Spec, key: str) -> tuple[list[list[int]], int]:
    """Every possible edge in lexicographic order, and how many of them the spec asks for."""
    pairs, edges = list(map(list, combinations(range(_size(spec, key, 2)), 2))), _size(spec, "edges", 0)
    if edges > len(pairs):
        raise InputError(f"{spec['family']}: {spec[key]} {key} allow at most {len(pairs)} edges, not {edges}")
    return pairs, edges


def _weights(spec: Spec, rng: np.random.Generator, shape: tuple[int, ...]) -> list[Any]:
    return rng.integers(1, _size(spec, "max_weight", 1), size=shape, endpoint=True).tolist()


def _size(spec: Spec, key: str, least: int) -> int:
    value = spec.get(key)
    if not isinstance(value, int) or value < least:
        raise InputError(f"{spec['family']}: {key} must be a whole number of at least {least}, not {value!r}")
    return value


_Family = tuple[Callable[[Spec, np.random.Generator], Instance], Callable[[Instance], Problem]]

_FAMILIES: dict[str, _Family] = {
    "soft_edge": (_draw_soft_edge, _encode_soft_edge),
    "hard_edge": (_draw_hard_edge, _encode_hard_edge),
    "kv": (_draw_kv, _encode_kv),
    "facility_location": (_draw_facility_location, _encode_facility_location),
    "set_cover": (_draw_set_cover, _encode_set_cover),
    "partition": (_draw_partition, _encode_partition),
}


def _family(spec: Spec) -> _Family:
    if spec.get("family") not in _FAMILIES:
        raise InputError(f"family must be one of {', '.join(_FAMILIES)}, not {spec.get('family')!r}")
    return _FAMILIES[spec["family"]]
