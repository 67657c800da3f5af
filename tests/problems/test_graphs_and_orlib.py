import pytest
from problem_checks import read_text, values

from suture import InputError

PATH = "p edge 4 2\ne 1 2\ne 2 3\n"
COVER = "2 3\n 4 5\n 6\n2 1 3 2\n2 3\n"
FACILITIES = "2 1\ncapacity 10.\n9 20.\n7\n1.5 2\n"


@pytest.mark.parametrize(
    "text",
    [
        PATH,
        "c a path\n\nP COL 4 2\nE 3 2\nc between\nE 2 1",
        "p edge 4 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
        "p edge 4 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
    ],
)
def test_a_dimacs_graph_is_its_set_of_edges(tmp_path, text):
    problem = read_text(tmp_path, "g", text, colors=2, encoding="hard")
    assert (problem.coloring.vertices, problem.coloring.edges) == (4, ((0, 1), (1, 2)))
    assert (problem.names[0], problem.row_names[-1]) == ("x[1,0]", "edge[2,3,1]")


@pytest.mark.parametrize("promised", [2, 3])
def test_a_self_loop_is_dropped_with_a_warning(tmp_path, promised):
    with pytest.warns(UserWarning, match="line 3: dropped a self-loop"):
        problem = read_text(tmp_path, "g.col", f"p edge 3 {promised}\ne 1 2\ne 3 3\ne 2 3\n", colors=2)
    assert problem.coloring.edges == ((0, 1), (1, 2))


def test_a_last_vertex_that_may_have_lost_a_digit_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="line 2: the last line has no line end"):
        read_text(tmp_path, "g.col", "p edge 12 1\ne 5 1", colors=2)


@pytest.mark.parametrize(
    "text", ["4 2\n3\n\n1 4\n3\n", "% c\n\n4 2 000\n\n3\n\n\n% c\n1 4\n\n3\n\n", "4 2\n3 3\n1 4\n3"]
)
def test_metis_tells_isolated_vertices_from_stray_blank_lines(tmp_path, text):
    cuts = values(read_text(tmp_path, "g.graph", text))
    assert (cuts["10100101"], cuts["10011001"], cuts["10010110"], len(cuts)) == (1, 1, 2, 6)


def test_metis_uses_edge_weights_and_warns_about_vertex_weights(tmp_path):
    with pytest.warns(UserWarning, match="vertex weights are ignored"):
        problem = read_text(tmp_path, "g.graph", "3 2 111 2\n1 9 9 2 5\n1 9 9 1 5 3 7\n1 9 9 2 7\n", parts=3)
    assert set(values(problem).values()) == {12}


def test_set_cover_is_recognised_by_its_layout(tmp_path):
    problem = read_text(tmp_path, "a.txt", COVER)
    assert values(problem) == {"001": 6, "011": 11, "101": 10, "110": 9, "111": 15}
    assert problem.names[:3] == ("x[1]", "x[2]", "x[3]")


def test_facility_location_is_recognised_by_its_layout(tmp_path):
    assert values(read_text(tmp_path, "a.txt", FACILITIES)) == {"1010": 11.5, "0101": 22, "1110": 31.5, "1101": 32}


def test_capacities_that_could_bind_get_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="capacities are ignored"):
        read_text(tmp_path, "a.txt", FACILITIES.replace("9 20", "6 20"))


def test_numbers_that_fit_two_layouts_need_a_format(tmp_path):
    text = "1 2\n5 6\n3 1 2 1\n"
    with pytest.raises(InputError, match=r"ambiguous.*--format"):
        read_text(tmp_path, "a.txt", text)
    assert read_text(tmp_path, "a.txt", text, format="orlib-scp").decisions == 2
    assert read_text(tmp_path, "a.txt", text, format="orlib-uflp").decisions == 3


@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        ("g.col", PATH, {}, "--colors"),
        ("g.col", PATH, {"colors": 0}, "from 1 to 64"),
        ("g.col", PATH, {"colors": 2, "parts": 2}, "'parts' applies only to metis"),
        ("g.col", "p edge 4 3\ne 1 2\n", {"colors": 2}, "line 2: .*cut off"),
        ("g.col", "p edge 4 3\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", {"colors": 2}, "line 5: .*cut off"),
        ("g.col", PATH + "e 3 4\n", {"colors": 2}, "line 1: the header promises 2 edges, but the file has 3"),
        ("g.col", "p edge 4 1\ne 0 2\n", {"colors": 2}, "line 2: a vertex must be .* from 1 to 4"),
        ("g.col", "p edge 4 1\ne 1\n", {"colors": 2}, "line 2: expected an edge"),
        ("g.col", "e 1 2\n", {"colors": 2}, "line 1: expected 'p edge"),
        ("g.col", "p edge 4000000000 0\n", {"colors": 2}, "line 1: .* the limit is 100,000"),
        ("g.col", "p edge 40000 0\n", {"colors": 3}, "120,000 variables"),
        ("g.graph", "3 2\n2\n1 3\n", {}, "line 3: .*cut off"),
        ("g.graph", "3 2\n2 3\n1\n2\n", {}, "line 2: vertex 1 lists 3, but 3 does not list 1"),
        ("g.graph", "2 1 1\n2 5\n1 6\n", {}, "line 2: .*same weight"),
        ("g.graph", "2 1 1\n2 5\n1\n", {}, "line 3: a weight .* is missing"),
        ("g.graph", "4 2\n2\n1\n", {}, "line 1: the header promises 2 edges"),
        ("g.graph", "2 1\n2\n1\n", {"parts": 3}, "parts must be .* from 2 to 2"),
        ("g.graph", "2 1\n2\n1\n", {"encoding": "hard"}, "'encoding' applies only to dimacs"),
        ("a.txt", COVER[:-3], {}, "As orlib-scp, line 5: .* element 2 should be; it may be cut off"),
        ("a.txt", COVER + "7\n", {"format": "orlib-scp"}, "line 6: found '7' after"),
        ("a.txt", FACILITIES.replace("1.5", "1,5"), {"format": "orlib-uflp"}, "line 5: .* found '1,5'"),
    ],
)
def test_bad_files_and_options_are_refused_with_their_place(tmp_path, name, text, options, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_text(tmp_path, name, text, **options)


def test_a_graph_may_be_an_independent_set_or_a_vertex_cover(tmp_path):
    edges = [(1, 2), (2, 3), (3, 1), (3, 4)]
    text = "p edge 5 4\n" + "".join(f"e {u} {v}\n" for u, v in edges)
    independent, cover = (read_text(tmp_path, "g.gph", text, problem=p) for p in ("independent-set", "vertex-cover"))
    strings = [f"{number:05b}" for number in range(32)]
    for problem, never in ((independent, "11"), (cover, "00")):
        allowed = [bits for bits in strings if all(bits[u - 1] + bits[v - 1] != never for u, v in edges)]
        assert values(problem) == {bits: bits.count("1") for bits in allowed}
        assert (problem.maximize, problem.names[:2]) == (problem is independent, ("x[1]", "x[2]"))
    for options, message in [
        ({}, "--problem independent-set"),
        ({"problem": "clique"}, "one of coloring, independent-set, vertex-cover"),
        ({"problem": "vertex-cover", "colors": 3}, "only to colouring"),
    ]:
        with pytest.raises(InputError, match=message):
            read_text(tmp_path, "g.gph", text, **options)
