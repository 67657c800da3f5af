"""DIMACS graphs, to colour or to pick vertices from, and METIS graphs, to partition. Both count vertices from 1."""

from collections.abc import Iterator
from dataclasses import dataclass

from suture._base.errors import InputError
from suture.problems.coloring import Encoding, check_encoding, coloring_problem
from suture.problems.encodings import partition, vertex_set
from suture.problems.model import Problem
from suture.problems.readers.source import Source, quoted

GRAPH_PROBLEMS = ("coloring", "independent-set", "vertex-cover")

_Line = tuple[int, list[str]]
_Arc = tuple[int, int]
_NO_WORDS: list[str] = []


def read_dimacs(
    source: Source, colors: int | None = None, encoding: Encoding = "soft", problem: str = "coloring"
) -> Problem:
    if problem not in GRAPH_PROBLEMS:
        raise source.error(None, f"the problem must be one of {', '.join(GRAPH_PROBLEMS)}, not {problem!r}")
    if problem != "coloring":
        if colors is not None or encoding != "soft":
            raise source.error(None, f"'colors' and 'encoding' apply only to colouring, and this is {problem}")
        return vertex_set(*_dimacs_graph(source, "rows", 1), cover=problem == "vertex-cover", first_label=1)
    if colors is None:
        _dimacs_graph(source, "objective terms", 1)  # A fault in the file is the more useful message.
        raise source.error(
            None,
            "a graph needs a number of colours: give --colors K, or colors=K in Python. "
            "For another problem, give --problem independent-set or vertex-cover, or problem= in Python",
        )
    try:
        check_encoding(colors, encoding)
    except InputError as error:
        raise source.error(None, str(error)) from None
    vertices, edges = _dimacs_graph(source, "rows" if encoding == "hard" else "objective terms", colors)
    return coloring_problem(vertices, edges, colors, encoding, first_label=1)


def read_metis(source: Source, parts: int = 2) -> Problem:
    lines = ((line, words) for line, words in _words(source) if not (words and words[0].startswith(("%", "#"))))
    first = next(((line, words) for line, words in lines if words), None)
    if first is None:
        raise source.cut_off("before its header")
    header = _MetisHeader.read(source, *first)
    if isinstance(parts, bool) or not hasattr(parts, "__index__") or not 2 <= parts <= header.vertices:
        raise source.error(None, f"parts must be a whole number from 2 to {header.vertices}, not {parts!r}")
    source.limit(None, "variables", header.vertices * parts)
    source.limit(header.line, "objective terms", header.edges * parts)
    edges = _metis_edges(source, header, [(line, words or _NO_WORDS) for line, words in lines])
    return partition(header.vertices, edges, int(parts), first_label=1)


def _words(source: Source) -> Iterator[_Line]:
    """Lazily, so that a header past the limits is refused before the rest is split."""
    return ((line, text.lower().split()) for line, text in source.lines())


def _dimacs_graph(source: Source, limited: str, copies: int) -> tuple[int, list[_Arc]]:
    """The vertices and edges. Each vertex will make `copies` variables, and each edge as many of what is `limited`."""
    statements = ((line, words) for line, words in _words(source) if words and words[0][0] not in "c%#")
    header = next(statements, None)
    if header is None:
        raise source.cut_off("before its 'p edge' line")
    vertices, promised = _dimacs_header(source, *header)
    source.limit(None, "variables", vertices * copies)
    listed, loops, weighted = [], [], False
    proper: set[_Arc] = set()
    for line, words in statements:
        weighted = weighted or words[0] == "n" or (len(words) > 3 and words[3].isdigit())
        if words[0] == "n":
            continue
        edge = _dimacs_edge(source, line, words, vertices)
        listed.append((line, edge))
        if edge[0] == edge[1]:
            loops.append(line)
        else:
            proper.add(edge)
            source.limit(None, limited, len(proper) * copies)
    distinct, edges = {edge for _, edge in listed}, sorted(proper)
    # Headers count lines, or distinct edges, or both directions of each edge, with or without the self-loops.
    counts = (len(listed), len(listed) - len(loops), len(distinct), len(edges), 2 * len(edges))
    if promised > len(listed) or (promised not in counts and promised > len(edges)):
        raise source.cut_off(f"after {len(edges)} different edges on {len(listed)} lines, of {promised} in its header")
    if promised not in counts:
        raise source.error(header[0], f"the header promises {promised} edges, but the file has {len(edges)}")
    if listed and listed[-1][0] == source.last_line and 10 * (listed[-1][1][0] + 1) <= vertices:
        source.note_open_end()
    if weighted:
        source.note(None, "weights of vertices and edges are ignored")
    _note_loops(source, loops)
    return vertices, edges


def _dimacs_header(source: Source, line: int, words: list[str]) -> tuple[int, int]:
    if len(words) != 4 or words[0] != "p" or words[1] not in ("edge", "edges", "col"):
        raise source.error(line, f"expected 'p edge VERTICES EDGES', found {quoted(' '.join(words))}")
    vertices = source.whole(line, words[2], "the number of vertices", 1)
    source.limit(line, "variables", vertices)
    return vertices, source.whole(line, words[3], "the number of edges")


def _dimacs_edge(source: Source, line: int, words: list[str], vertices: int) -> _Arc:
    extra = words[4:] if words[3:] and words[3].isdigit() else words[3:]
    if words[0] != "e" or len(words) < 3 or (extra and extra[0][0] not in "c%#"):
        raise source.error(line, f"expected an edge 'e U V', found {quoted(' '.join(words))}")
    u, v = source.whole(line, words[1], "a vertex", 1, vertices), source.whole(line, words[2], "a vertex", 1, vertices)
    return (u - 1, v - 1) if u < v else (v - 1, u - 1)


def _note_loops(source: Source, lines: list[int]) -> None:
    if lines:
        source.note(lines[0], "dropped a self-loop" + (f", and {len(lines) - 1} more" if lines[1:] else ""))


@dataclass(frozen=True)
class _MetisHeader:
    line: int
    vertices: int
    edges: int
    leading: int
    """How many sizes and weights of the vertex itself start each line."""
    weighted: bool

    @classmethod
    def read(cls, source: Source, line: int, words: list[str]) -> "_MetisHeader":
        code = words[2].zfill(3) if words[2:] else "000"
        if not 2 <= len(words) <= 4 or len(code) > 3 or set(code) - {"0", "1"}:
            raise source.error(line, f"expected 'VERTICES EDGES [FMT [NCON]]', found {quoted(' '.join(words))}")
        vertices = source.whole(line, words[0], "the number of vertices", 2)
        source.limit(line, "variables", vertices)
        weights = max(source.whole(line, words[3], "the number of vertex weights"), 1) if words[3:] else 1
        leading = int(code[0]) + int(code[1]) * weights
        if leading:
            source.note(line, "vertex weights are ignored: the blocks are balanced by their number of vertices")
        return cls(line, vertices, source.whole(line, words[1], "the number of edges"), leading, code[2] == "1")

    def neighbours(self, source: Source, line: int, words: list[str]) -> list[tuple[int, float]]:
        rest = words[self.leading :]
        if len(words) < self.leading or (self.weighted and len(rest) % 2):
            raise source.error(line, "a weight that the header calls for is missing")
        ends = [source.whole(line, word, "a vertex", 1, self.vertices) - 1 for word in rest[:: 1 + self.weighted]]
        if not self.weighted:
            return [(end, 1) for end in ends]
        return list(zip(ends, (source.cost(line, source.number(line, word)) for word in rest[1::2]), strict=True))


def _metis_edges(source: Source, header: _MetisHeader, lines: list[_Line]) -> list[tuple[int, int, float]]:
    lists = {line: header.neighbours(source, line, words) for line, words in lines if words}
    owners = _metis_owners(source, header, lines, {v for ends in lists.values() for v, _ in ends})
    arcs = [(line, owners[line], v, weight) for line, ends in lists.items() for v, weight in ends]
    weights = {(u, v): weight for _, u, v, weight in arcs}
    for line, u, v, weight in arcs:
        if weights.get((v, u)) != weight:
            how = " with the same weight" if (v, u) in weights else ""
            raise source.error(line, f"vertex {u + 1} lists {v + 1}, but {v + 1} does not list {u + 1}{how}")
    edges = sorted((u, v, weight) for (u, v), weight in weights.items() if u < v)
    if header.edges not in (len(edges), len(weights) - len(edges), len(arcs) / 2):
        raise source.error(header.line, f"the header promises {header.edges} edges, but the file has {len(edges)}")
    _note_loops(source, [line for line, u, v, _ in arcs if u == v])
    return edges


def _metis_owners(source: Source, header: _MetisHeader, lines: list[_Line], mentioned: set[int]) -> dict[int, int]:
    """The vertex of each line. A blank line may be stray or an isolated vertex, which no other line mentions."""
    filled = [line for line, words in lines if words]
    if len(filled) > header.vertices:
        raise source.error(filled[header.vertices], f"more lines than the header's {header.vertices} vertices")
    if len(filled) == header.vertices:
        return {line: vertex for vertex, line in enumerate(filled)}
    if header.leading or len(filled) < len(mentioned) or (header.edges and not filled):
        raise source.cut_off(f"after the neighbours of {len(filled)} of its {header.vertices} vertices")
    if len(filled) == len(mentioned):
        return dict(zip(filled, sorted(mentioned), strict=True))
    return {line: vertex for vertex, (line, _) in enumerate(lines)}
