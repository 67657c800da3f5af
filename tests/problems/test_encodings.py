import itertools

import numpy as np
import pytest
from problem_checks import feasible_set, values

from suture import InputError
from suture.problems.coloring import coloring_problem, colors_used
from suture.problems.encodings import facility_location, partition, set_cover

EDGES = [(0, 1), (1, 2), (0, 2), (2, 3)]
COLORINGS = list(itertools.product(range(3), repeat=4))
ONE_HOT = ["100", "010", "001"]


def conflicts(colors):
    return sum(colors[u] == colors[v] for u, v in EDGES)


@pytest.mark.parametrize(("encoding", "codes"), [("soft", ONE_HOT), ("domain_wall", ["00", "10", "11"])])
def test_soft_encodings_allow_every_colouring_and_count_its_conflicts(encoding, codes):
    problem = coloring_problem(4, EDGES, 3, encoding)
    assert values(problem) == {"".join(codes[c] for c in colors): conflicts(colors) for colors in COLORINGS}
    assert "".join(map(str, problem.seed)) == codes[0] * 4


def test_the_hard_encoding_allows_proper_colourings_and_counts_their_colours():
    problem = coloring_problem(4, EDGES[:2], 3, "hard")
    proper = [c for c in COLORINGS if c[0] != c[1] != c[2]]
    assert values(problem) == {"".join(ONE_HOT[c] for c in colors): len(set(colors)) for colors in proper}
    assert problem.seed is None


def test_each_edge_and_colour_has_its_row_and_slack_in_order():
    problem = coloring_problem(4, EDGES, 3, "hard")
    for (e, (u, v)), c in itertools.product(enumerate(EDGES), range(3)):
        assert problem.rows.row(4 + 3 * e + c) == {3 * u + c: 1, 3 * v + c: 1, 12 + 3 * e + c: 1}


def test_weighted_colours_cost_once_each():
    problem = coloring_problem(3, [(0, 1)], 3, "hard", terms=colors_used(3, [2, 30, 500]), seed_colors=[0, 2, 0])
    assert problem.qubits == 3 * (3 + 1)
    assert problem.objective([problem.seed]).tolist() == [502]


@pytest.mark.parametrize(
    ("edge", "colors", "encoding", "message"),
    [
        ((0, 1), 65, "soft", "from 1 to 64"),
        ((0, 1), 2.5, "soft", "whole number"),
        ((0, 1), 4, "domain_wall", "has 3 colours"),
        ((0, 1), 3, "Hard", "not 'Hard'"),
        ((1, 1), 3, "soft", "different vertices"),
    ],
)
def test_bad_colouring_arguments_are_refused(edge, colors, encoding, message):
    with pytest.raises(InputError, match=message):
        coloring_problem(2, [edge], colors, encoding)


def test_a_demand_is_served_by_one_open_facility():
    problem = facility_location([10, 20], [[1, 2]], unary=True)
    assert values(problem) == {"1010": 11, "0101": 22, "1110": 31, "1101": 32}
    assert problem.C.toarray().tolist() == [[0, 0, 1, 1, 0, 0], [-1, 0, 1, 0, 1, 0], [0, -1, 0, 1, 0, 1]]
    assert problem.seed.tolist() == [1, 0, 1, 0, 0, 0]


def test_set_cover_subtracts_slack_and_takes_sets_in_order():
    problem = set_cover([[0, 1, 2], [1, 2], [1]], [1, 1, 5], unary=True)
    assert values(problem) == {"010": 1, "110": 2, "011": 6, "111": 7}
    assert problem.C.toarray().tolist() == [[1, 1, 1, -1, -1, 0], [0, 1, 1, 0, 0, -1], [0, 1, 0, 0, 0, 0]]
    assert problem.seed.tolist() == [1, 1, 0, 1, 0, 0]


def test_an_element_in_no_set_makes_the_cover_infeasible():
    problem = set_cover([[0], []], [1])
    assert problem.seed is None
    assert values(problem) == {}


def test_a_partition_is_balanced_and_pays_for_cut_edges():
    edges = [(0, 1, 3), (1, 2, 5), (3, 4, 7)]
    problem = partition(5, edges, 3)
    strings = feasible_set(problem)
    blocks = strings.reshape(-1, 5, 3).argmax(axis=2)
    assert {tuple(row) for row in blocks} == set(itertools.permutations([0, 0, 1, 1, 2]))
    assert np.array_equal(problem.objective(strings), sum(w * (blocks[:, u] != blocks[:, v]) for u, v, w in edges))
    assert problem.seed.reshape(5, 3).argmax(axis=1).tolist() == [0, 0, 1, 1, 2]
