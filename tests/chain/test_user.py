from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from chain_oracles import as_set, brute_force_feasible, every_string, random_problem, untrained_pack

from suture._base.errors import InputError
from suture.chain import samples
from suture.chain.ideal import rates_of
from suture.chain.pack import Pack
from suture.chain.samples import feasible_samples
from suture.chain.search import growth, user
from suture.chain.search.moves import Mover
from suture.chain.search.seeds import InfeasibleError, find_seed
from suture.chain.search.user import user_pack
from suture.chain.sliced import SlicedRegister
from suture.problems import optimum
from suture.problems.coloring import coloring_problem
from suture.problems.encodings import facility_location, set_cover
from suture.problems.readers import read_problem
from suture.problems.slack import Constraint, compile_problem, with_slack

TRIANGLE = [(0, 1), (1, 2), (0, 2)]


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(growth, "_PATIENCE", 4)


def ideal_shots(pack):
    register = SlicedRegister(pack.seed, 256)
    heads = np.random.default_rng(0).random((pack.segments, 256)) < rates_of(pack.angles)[:, None]
    register.run(pack.transitions, heads)
    return register.strings()


def assignment(size):
    rows = [Constraint(f"r{i}", {i * size + j: 1 for j in range(size)}, 1, 1) for i in range(size)]
    rows += [Constraint(f"c{j}", {i * size + j: 1 for i in range(size)}, 1, 1) for j in range(size)]
    return compile_problem([f"x{i}{j}" for i, j in product(range(size), repeat=2)], rows, [])


@pytest.mark.parametrize("seed", range(12))
def test_ideal_shots_are_feasible_and_hold_the_optimum_of_a_signed_problem(seed):
    problem = random_problem(np.random.default_rng(seed), maximize=seed % 2 == 1)
    strings = with_slack(problem, every_string(problem.decisions))
    values = problem.objective(strings[problem.feasible(strings)])
    pack = user_pack(problem, name="signed")
    shots = ideal_shots(pack)
    assert problem.feasible(shots).all()
    assert pack.optimum == (values.max() if problem.maximize else values.min())
    assert pack.reaches_optimum and pack.optimum in problem.objective(shots)
    assert pack.can_move == (len(as_set(shots)) > 1)


def test_a_knapsack_with_binary_slack_is_solved_and_explored():
    weights, values = [23, 31, 29, 44, 53, 38, 63, 85, 89, 82], [92, 57, 49, 68, 60, 43, 67, 84, 87, 72]
    rows, terms = [Constraint("load", dict(enumerate(weights)), None, 165)], [(v, (j,)) for j, v in enumerate(values)]
    problem = compile_problem("abcdefghij", rows, terms, maximize=True)
    shots = ideal_shots(user_pack(problem, name="knapsack"))
    assert problem.objective(shots).max() == max(every_string(10) @ values * (every_string(10) @ weights <= 165))
    assert len(as_set(shots)) > 5


def test_the_chain_moves_where_the_papers_basis_cannot():
    stuck = untrained_pack("kv", copy=0)
    pack = user_pack(stuck.problem, name="star")
    assert not stuck.can_move and pack.can_move and pack.reaches_optimum


def test_an_assignment_gets_all_its_two_swaps():
    problem = assignment(5)
    moves = Mover(problem, np.random.default_rng(0)).moves_at(find_seed(problem), 100, follow_ups=False)
    assert sum(len(move.active) == 4 for move in moves) == 10


def test_a_facility_is_opened_and_reassigned_to_in_one_move():
    problem = facility_location([1, 1], [[1, 1], [1, 1]])
    moves = Mover(problem, np.random.default_rng(0)).moves_at(problem.seed, 100, follow_ups=False)
    assert any({"open[1]", "serve[0,0]", "serve[0,1]"} <= {problem.names[j] for j in move.active} for move in moves)


@pytest.mark.parametrize("weights", [[2, 3], [1] * 70])
def test_a_problem_without_narrow_moves_says_that_it_cannot_move(weights):
    rows = [Constraint(f"r{j}", {0: weights[0], j: -weights[j]}, 0, 0) for j in range(1, len(weights))]
    pack = user_pack(compile_problem([f"x{j}" for j in range(len(weights))], rows, [(1, (0,))]), name="rigid")
    assert (pack.can_move, pack.segments, pack.optimum) == (False, 0, 0)


def test_the_pack_repeats_and_owes_nothing_to_the_exact_optimum(monkeypatch, tmp_path):
    problem, phrases = random_problem(np.random.default_rng(1)), []
    user_pack(problem, name="a", progress=phrases.append).save(tmp_path / "pack.json")
    first = Pack.load(tmp_path / "pack.json")
    monkeypatch.setattr(user, "_optimum", lambda *_: None)
    second = user_pack(problem, name="a")
    assert (first.transitions, first.angles.tolist()) == (second.transitions, second.angles.tolist())
    assert (second.optimum, second.reaches_optimum, len(phrases)) == (None, None, 3)
    assert first.seed.tolist() == find_seed(replace(problem, maximize=True)).tolist()


def test_each_round_adds_the_same_moves():
    one, two, three = (user_pack(assignment(3), name="a", rounds=rounds).segments for rounds in (1, 2, 3))
    assert three - two == two - one > 0


@pytest.mark.parametrize(
    ("problem", "rounds", "message"),
    [
        (assignment(2), 0, "rounds must be"),
        (assignment(2), 1.5, "rounds must be"),
        (coloring_problem(3, TRIANGLE, 3, "domain_wall"), None, "domain-wall"),
        (compile_problem([f"x{j}" for j in range(10_001)], [], []), None, "10,001 qubits"),
    ],
)
def test_input_past_a_limit_is_refused(problem, rounds, message):
    with pytest.raises(InputError, match=message):
        user_pack(problem, name="a", rounds=rounds)


def test_infeasibility_is_told_apart_from_running_out_of_time(monkeypatch):
    problem = coloring_problem(3, TRIANGLE, 2, "hard")
    with pytest.raises(InfeasibleError):
        user_pack(problem, name="a")
    with pytest.raises(InfeasibleError):
        feasible_samples(problem, 5, np.random.default_rng(0))
    monkeypatch.setattr(optimum, "find_feasible", lambda *_, **__: optimum.Solution("unknown"))
    with pytest.raises(InputError, match="turned up in about 30 seconds"):
        find_seed(problem)


@pytest.mark.parametrize("given", [False, True])
def test_walks_cover_a_connected_feasible_set(given, monkeypatch):
    pack, rng = untrained_pack("facility_location"), np.random.default_rng(0)
    assert feasible_samples(pack.problem, 5, rng)[1] == "uniform"
    monkeypatch.setattr(samples, "sample_feasible", lambda *_: None)
    strings, method = feasible_samples(pack.problem, 3_000, rng, transitions=pack.transitions if given else None)
    assert (method, len(strings)) == ("walk", 3_000)
    assert as_set(strings) == as_set(brute_force_feasible(pack.problem))


def test_entangled_rows_are_sampled_by_a_walk():
    rng = np.random.default_rng(0)
    problem = set_cover([rng.choice(200, 10, replace=False).tolist() for _ in range(100)], [1] * 200)
    strings, method = feasible_samples(problem, 500, rng)
    assert method == "walk" and problem.feasible(strings).all() and len(as_set(strings)) > 300


@pytest.mark.parametrize(("file", "best"), [("mis_farm.lp", 10), ("lockbox.lp", 242), ("karate.graph", 10)])
def test_ideal_shots_hold_the_optimum_of_a_public_file(shared, file, best):
    problem = read_problem(shared / "samples" / file)
    pack = user_pack(problem, name=file)
    assert pack.optimum == best and best in problem.objective(ideal_shots(pack))


def test_the_search_stops_at_a_cost_that_nothing_can_beat_and_once_escapes_keep_returning(monkeypatch):
    monkeypatch.setattr(growth, "_PATIENCE", 1000)
    polishes, polished = [], growth._Grower.polished
    monkeypatch.setattr(growth._Grower, "polished", lambda *given: polishes.append(1) or polished(*given))
    for colors, conflicts, escapes in ((3, 0, 0), (2, 1, 8)):
        problem, rng = coloring_problem(3, TRIANGLE, colors, "soft"), np.random.default_rng(0)
        polishes.clear()
        assert growth.grow_route(Mover(problem, rng), problem.seed, rng).cost == conflicts
        assert len(polishes) == 1 + escapes
