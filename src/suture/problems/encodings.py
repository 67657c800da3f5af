"""Build facility location, set cover, partition, independent set and vertex cover as problems.

Everything is indexed from 0. Names count from `first_label`, so that they match a file that counts from 1.
"""

from collections.abc import Iterable, Sequence

from suture.problems.model import Problem, Term
from suture.problems.slack import Constraint, compile_problem


def facility_location(
    opening_costs: Sequence[float],
    service_costs: Sequence[Sequence[float]],
    *,
    unary: bool = False,
    first_label: int = 0,
) -> Problem:
    """Serve each demand from one open facility, at `service_costs[demand][facility]`. The seed opens only the first.

    >>> facility_location([3, 4], [[1, 2]]).names
    ('open[0]', 'open[1]', 'serve[0,0]', 'serve[0,1]', 'slack[link[0,0]]', 'slack[link[0,1]]')
    """
    facilities, demands = range(len(opening_costs)), range(len(service_costs))
    serve = {(i, j): (i + 1) * len(facilities) + j for i in demands for j in facilities}
    pairs = {(i, j): f"{i + first_label},{j + first_label}" for i, j in serve}
    names = [f"open[{j + first_label}]" for j in facilities] + [f"serve[{pair}]" for pair in pairs.values()]
    rows = [Constraint(f"demand[{i + first_label}]", {serve[i, j]: 1 for j in facilities}, 1, 1) for i in demands]
    rows += [Constraint(f"link[{pair}]", {serve[i, j]: 1, j: -1}, None, 0) for (i, j), pair in pairs.items()]
    terms = _linear([*opening_costs, *(service_costs[i][j] for i, j in serve)])
    return compile_problem(names, rows, terms, unary=unary, seed=[j == 0 for j in facilities] * (len(demands) + 1))


def set_cover(
    sets_of_each_element: Sequence[Sequence[int]], costs: Sequence[float], *, unary: bool = False, first_label: int = 0
) -> Problem:
    """Cover every element at the least cost. The seed takes sets in order until all is covered, if it can be."""
    names = [f"x[{s + first_label}]" for s in range(len(costs))]
    rows = [
        Constraint(f"element[{label}]", dict.fromkeys(sets, 1), 1, None)
        for label, sets in enumerate(sets_of_each_element, first_label)
    ]
    last = max((min(sets, default=len(costs)) for sets in sets_of_each_element), default=-1)
    seed = [s <= last for s in range(len(costs))] if last < len(costs) else None
    return compile_problem(names, rows, _linear(costs), unary=unary, seed=seed)


def partition(
    points: int,
    weighted_edges: Iterable[tuple[int, int, float]],
    parts: int,
    *,
    unary: bool = False,
    first_label: int = 0,
) -> Problem:
    """Split points into blocks, cutting the least weight of edges (u, v, weight).

    Sizes are as equal as possible, larger first. The seed fills the blocks in order.
    """
    blocks = range(parts)
    sizes = [points // parts + (k < points % parts) for k in blocks]
    names = [f"x[{p + first_label},{k}]" for p in range(points) for k in blocks]
    rows = [Constraint(f"point[{p + first_label}]", {p * parts + k: 1 for k in blocks}, 1, 1) for p in range(points)]
    for k, size in enumerate(sizes):
        rows.append(Constraint(f"size[{k}]", dict.fromkeys(range(k, len(names), parts), 1), size, size))
    cuts = [(weight, (u * parts + k, ~(v * parts + k))) for u, v, weight in weighted_edges for k in blocks]
    seed = [k == home for home in blocks for _ in range(sizes[home]) for k in blocks]
    return compile_problem(names, rows, cuts, unary=unary, seed=seed)


def vertex_set(vertices: int, edges: Iterable[tuple[int, int]], *, cover: bool, first_label: int = 0) -> Problem:
    """The smallest vertex cover, or else the largest independent set. The seed is all the vertices, or none.

    >>> vertex_set(3, [(0, 1), (1, 2)], cover=False).feasible([[1, 0, 1], [1, 1, 0]]).tolist()
    [True, False]
    """
    names = [f"x[{v + first_label}]" for v in range(vertices)]
    lower, upper = (1, None) if cover else (None, 1)
    rows = (Constraint(f"edge[{u + first_label},{v + first_label}]", {u: 1, v: 1}, lower, upper) for u, v in edges)
    return compile_problem(names, rows, _linear([1] * vertices), maximize=not cover, seed=[cover] * vertices)


def _linear(costs: Sequence[float]) -> list[Term]:
    return [(cost, (column,)) for column, cost in enumerate(costs) if cost]
