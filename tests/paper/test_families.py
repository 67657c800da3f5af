import json
from collections import Counter
from itertools import product

import numpy as np
import pytest
from chain_oracles import SMALL_SPECS

from suture._base.errors import InputError
from suture_paper.families import draw_instance, encode


def draw(family, copy=0, seed=0, **spec):
    return draw_instance({"family": family} | SMALL_SPECS.get(family, {}) | spec, copy, np.random.default_rng(seed))


@pytest.mark.parametrize("family", SMALL_SPECS)
def test_an_instance_is_repeatable_plain_json_with_a_feasible_seed(family):
    instance = draw(family)
    assert json.loads(json.dumps(instance)) == instance == draw(family)
    problem = encode(instance)
    assert problem.feasible(problem.seed[None]).all()


@pytest.mark.parametrize(
    ("family", "spec", "qubits"),
    [
        ("soft_edge", {"graph": "ring", "vertices": 8}, 24),
        ("hard_edge", {"graph": "cycle", "vertices": 5}, 30),
        ("hard_edge", {"graph": "ring", "vertices": 7}, 48),
        ("hard_edge", {"graph": "ring", "vertices": 14}, 90),
        ("kv", {"vertices": 5, "edges": 6}, 55),
    ],
)
def test_qubit_counts_are_the_papers(family, spec, qubits):
    assert encode(draw(family, **spec)).qubits == qubits


def test_a_ring_is_a_cycle_with_two_chords():
    ring, cycle = (draw("soft_edge", graph=graph, vertices=8)["edge_list"] for graph in ("ring", "cycle"))
    assert sorted(ring) == sorted([*cycle, [0, 2], [4, 6]])


@pytest.mark.parametrize("vertices", [6, 16, 1000])
def test_a_planted_graph_has_distinct_edges_between_balanced_parts(vertices):
    instance = draw("soft_edge", graph="planted", vertices=vertices)
    hidden, edges = instance["hidden_colors"], instance["edge_list"]
    assert len(set(map(frozenset, edges))) == 2 * vertices
    assert all(hidden[u] != hidden[v] for u, v in edges)
    assert np.ptp(list(Counter(hidden).values())) <= 1


@pytest.mark.parametrize("seed", range(3))
def test_the_hard_edge_seed_is_the_first_proper_coloring(seed):
    instance = draw("hard_edge", seed=seed, graph="planted", vertices=8)
    first = next(c for c in product(range(3), repeat=8) if all(c[u] != c[v] for u, v in instance["edge_list"]))
    assert tuple(encode(instance).seed[:24].reshape(8, 3).argmax(axis=1)) == first


def test_kv_graphs_come_in_lexicographic_order_and_repeat():
    graphs = [draw("kv", copy)["edge_list"] for copy in range(4)]
    assert graphs == [[[0, 1], [0, 2]], [[0, 1], [1, 2]], [[0, 2], [1, 2]], [[0, 1], [0, 2]]]


def test_weights_span_one_to_the_maximum():
    assert set(np.ravel(draw("facility_location", demands=50, max_weight=4)["service_costs"])) == {1, 2, 3, 4}


def test_set_cover_deals_the_elements_in_turn():
    dealt = draw("set_cover", sets=3, elements=7, density=0)["sets_of_each_element"]
    assert sorted(dealt) == [[0]] * 3 + [[1]] * 2 + [[2]] * 2


@pytest.mark.parametrize(
    ("family", "spec", "message"),
    [
        ("knapsack", {}, "family must be one of"),
        ("soft_edge", {"graph": "star"}, "graph must be"),
        ("soft_edge", {"graph": "planted", "vertices": 5}, "vertices must be a whole number of at least 6"),
        ("kv", {"edges": 4}, "at most 3 edges"),
        ("kv", {"max_weight": None}, "max_weight"),
        ("set_cover", {"density": 2}, "density"),
    ],
)
def test_an_impossible_spec_names_its_key(family, spec, message):
    with pytest.raises(InputError, match=message):
        draw(family, **spec)
