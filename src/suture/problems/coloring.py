"""Graph colouring in the soft-edge, hard-edge and domain-wall encodings."""

from collections.abc import Iterable, Sequence
from typing import Literal

from suture._base.errors import InputError
from suture.problems.model import Coloring, Problem, Term
from suture.problems.slack import Constraint, compile_problem

Encoding = Literal["soft", "hard", "domain_wall"]

MAX_COLORS = 64
"""The decoders keep a vertex's colours in one word."""

_WALL_CODES = ((0, 0), (1, 0), (1, 1))


def coloring_problem(
    vertices: int,
    edges: Iterable[Sequence[int]],
    colors: int,
    encoding: Encoding,
    *,
    terms: Iterable[Term] | None = None,
    seed_colors: Sequence[int] | None = None,
    first_label: int = 0,
) -> Problem:
    """Colour a simple graph on vertices 0, 1, ..., which names count from `first_label`. Edges keep their order.

    By default the hard encoding minimises the colours used and has no seed. The others minimise monochromatic edges,
    from a seed that is all colour 0.

    >>> coloring_problem(3, [(0, 1), (1, 2)], 2, "hard")
    <Problem: 6 variables, 4 slack, 7 rows>
    """
    check_encoding(colors, encoding)
    layout = Coloring(vertices, int(colors), tuple((int(u), int(v)) for u, v in edges), encoding)
    if any(u == v or not (0 <= u < vertices and 0 <= v < vertices) for u, v in layout.edges):
        raise InputError(f"every edge must join two different vertices among 0..{vertices - 1}")
    if terms is None:
        terms = colors_used(vertices, [1] * colors) if encoding == "hard" else _monochromatic_edges(layout)
    if seed_colors is None and encoding != "hard":
        seed_colors = [0] * vertices
    labels = range(first_label, first_label + vertices)
    names, rows = _wall_rows(labels) if encoding == "domain_wall" else _one_hot_rows(layout, labels)
    seed = None if seed_colors is None else [bit for color in seed_colors for bit in _code(layout, color)]
    return compile_problem(names, rows, terms, unary=True, coloring=layout, seed=seed)


def colors_used(vertices: int, costs: Sequence[float]) -> list[Term]:
    """The total cost of the colours that some vertex has, in a one-hot encoding."""
    colors = len(costs)
    unused = [(-cost, tuple(~(v * colors + c) for v in range(vertices))) for c, cost in enumerate(costs)]
    return [(sum(costs), ()), *unused]


def check_encoding(colors: int, encoding: str) -> None:
    if encoding not in ("soft", "hard", "domain_wall"):
        raise InputError(f"the encoding must be 'soft', 'hard' or 'domain_wall', not {encoding!r}")
    if isinstance(colors, bool) or not hasattr(colors, "__index__") or not 1 <= colors <= MAX_COLORS:
        raise InputError(f"the number of colours must be a whole number from 1 to {MAX_COLORS}, not {colors!r}")
    if encoding == "domain_wall" and colors != len(_WALL_CODES):
        raise InputError(f"the domain-wall encoding has {len(_WALL_CODES)} colours, not {colors}")


def _one_hot_rows(layout: Coloring, labels: range) -> tuple[list[str], list[Constraint]]:
    colors = layout.colors
    rows = [
        Constraint(f"vertex[{label}]", dict.fromkeys(range(v * colors, (v + 1) * colors), 1), 1, 1)
        for v, label in enumerate(labels)
    ]
    if layout.encoding == "hard":
        rows += [
            Constraint(f"edge[{labels[u]},{labels[v]},{c}]", {u * colors + c: 1, v * colors + c: 1}, None, 1)
            for u, v in layout.edges
            for c in range(colors)
        ]
    return [f"x[{label},{c}]" for label in labels for c in range(colors)], rows


def _wall_rows(labels: range) -> tuple[list[str], list[Constraint]]:
    """Written as equalities, so that they get no slack. `Problem.play` lets the first bit exceed the second."""
    rows = [Constraint(f"vertex[{label}]", {2 * v: 1, 2 * v + 1: -1}, 0, 0) for v, label in enumerate(labels)]
    return [f"wall[{label},{bit}]" for label in labels for bit in range(2)], rows


def _code(layout: Coloring, color: int) -> Sequence[int]:
    return _WALL_CODES[color] if layout.encoding == "domain_wall" else [int(c == color) for c in range(layout.colors)]


def _has_color(layout: Coloring, vertex: int, color: int) -> tuple[int, ...]:
    if layout.encoding == "domain_wall":
        return tuple(j if bit else ~j for j, bit in enumerate(_WALL_CODES[color], 2 * vertex))
    return (vertex * layout.colors + color,)


def _monochromatic_edges(layout: Coloring) -> list[Term]:
    colors = range(layout.colors)
    return [(1, _has_color(layout, u, c) + _has_color(layout, v, c)) for u, v in layout.edges for c in colors]
