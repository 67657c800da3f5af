"""`complete` on systems too large for brute force, at the work limit, and on infeasible ones."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, milp
from weighted_reference import feasible_strings

from suture import Decoder, InputError
from suture.problems import assignments, diagrams, equalities
from suture.problems.coloring import coloring_problem
from suture.problems.model import Rows
from suture.problems.ranges import Ranges
from suture.problems.slack import Constraint, compile_problem, with_slack, without_slack
from suture.repair.search import anchors, choice


def independent_sets(vertices, degree, rng):
    edges = [edge for edge in combinations(range(vertices), 2) if rng.random() < degree / vertices]
    rows = [Constraint(f"e{u}_{v}", {u: 1, v: 1}, None, 1) for u, v in edges]
    return compile_problem([f"x{j}" for j in range(vertices)], rows, [])


def permutations(size):
    return np.vstack([np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))]), np.ones(2 * size)


def market_split(height, rng):
    C, x = rng.integers(100, size=(height, 10 * (height - 1))), rng.integers(2, size=10 * (height - 1), dtype=np.uint8)
    return C, C @ x, x


def least_cost(C, lower, upper, shot, prices=1.0):
    steps = prices * (1 - 2.0 * shot)
    found = milp(
        steps, constraints=LinearConstraint(C, lower, upper), integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
    )
    return found.fun - steps @ shot


def matrix_of(problem):
    rows, lower, upper = without_slack(problem)
    indices = rows.columns.astype(np.int32), rows.starts.astype(np.int32)  # SciPy 1.13's `milp` takes no others.
    return sparse.csr_array((rows.values, *indices), shape=(rows.height, rows.width)), lower, upper


@pytest.fixture
def no_diagrams(monkeypatch):
    monkeypatch.setattr(choice, "MAX_CELLS", 1000)
    monkeypatch.setattr(assignments, "MAX_CELLS", 0)
    monkeypatch.setattr(anchors, "MAX_NODES", 5)
    monkeypatch.setattr(equalities, "MAX_VARIABLES", 20)


def test_groups_of_more_than_a_word_agree_with_a_milp():
    rng = np.random.default_rng(0)
    problem, rates = independent_sets(150, 2.5, rng), rng.uniform(0.01, 0.3, 150)
    shots, prices = (rng.random((3, 150)) < 0.9).astype(np.uint8), np.log(1 / rates - 1)
    result = Decoder.from_problem(problem, complete=True, flip_rates=rates).repair(shots, 0)
    assert result.exact.all() and problem.feasible(result.bits).all()
    assert (result.bits != shots) @ prices == pytest.approx([least_cost(*matrix_of(problem), y, prices) for y in shots])


def test_faults_far_apart_in_one_large_component_are_solved_apart(no_diagrams):
    """Each of 40 empty vertices of a ring can take either of two colours, so there are 2^40 ties."""
    problem = coloring_problem(400, [(v, (v + 1) % 400) for v in range(400)], 3, "hard")
    colors = np.eye(3, dtype=np.uint8)[np.arange(400) % 2]
    colors[::10] = 0
    decoder = Decoder.from_problem(problem, complete=True, work_limit=100_000)
    result = decoder.repair(np.tile(colors.ravel(), (100, 1)), 0)
    assert result.exact.all() and (result.flips == 40).all() and problem.feasible(result.bits).all()
    assert result.bits.reshape(100, 400, 3)[:, ::10, 2].mean() == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("work_limit", [0, 20_000])
def test_at_the_work_limit_every_shot_gets_a_near_string_that_is_not_called_exact(work_limit, no_diagrams):
    rng = np.random.default_rng(1)
    problem, (C, b) = independent_sets(100, 4, rng), permutations(10)
    shots = (rng.random((3, 100)) < 0.8).astype(np.uint8)
    for decoder, (matrix, lower, upper) in (
        (Decoder.from_problem(problem, complete=True, work_limit=work_limit // 20), matrix_of(problem)),
        (Decoder(C, b, complete=True, work_limit=work_limit), (C, b, b)),
    ):
        result = decoder.repair(shots, 0)
        sums = result.bits @ matrix.T
        assert result.ok.all() and result.exhausted.all() and not result.exact.any()
        assert ((lower <= sums) & (sums <= upper)).all()
        assert (result.flips <= [least_cost(matrix, lower, upper, shot) + 2.5 for shot in shots]).all()


def test_without_complete_a_shot_at_the_work_limit_is_given_up_on():
    result = Decoder(*permutations(3), prior=[0.3] * 9, work_limit=5).repair(np.zeros((1, 9)))
    assert (result.ok.tolist(), result.exhausted.tolist(), result.bits.sum()) == ([False], [True], 0)


def test_a_prior_alone_copes_with_more_ties_than_could_be_listed():
    shots = np.arange(100) < [[44], [43]]
    result = Decoder(np.ones((1, 100)), [50], prior=np.linspace(0.2, 0.8, 100)).repair(shots, 0)
    assert (result.exact.tolist(), result.flips.tolist()) == ([True, False], [6, 0]) and not result.exhausted.any()


def test_a_hard_market_split_falls_back_on_any_string_that_is_known(no_diagrams):
    rng = np.random.default_rng(2)
    C, b, x = market_split(6, rng)
    noise, decoder = rng.integers(2, size=(3, 50), dtype=np.uint8), Decoder(C, b, complete=True, work_limit=200_000)
    alone = decoder.repair(noise, 0)
    assert alone.exhausted.all() and not alone.ok.any() and (alone.bits == noise).all()
    for known in (x, x ^ (np.arange(50) == 7)):
        result = decoder.repair(np.vstack([noise, known]), 0)
        assert (result.bits == x).all() and result.ok.all() and result.exact.tolist() == [False] * 3 + [True]
    rows = [Constraint(f"r{i}", dict(enumerate(C[i].tolist())), int(b[i]), int(b[i])) for i in range(6)]
    seeded = replace(compile_problem([f"x{j}" for j in range(50)], rows, []), seed=x)
    assert (Decoder.from_problem(seeded, complete=True, work_limit=1000).repair(noise).bits == x).all()


def test_a_market_split_of_fifty_variables_is_solved_exactly_from_random_bits():
    C, b, x = market_split(6, rng := np.random.default_rng(2))
    noise = rng.integers(2, size=(2000, 50))
    result = Decoder(C, b, complete=True).repair(noise, 0)
    assert result.exact.all() and (result.bits @ C.T == b).all() and (result.flips <= (noise != x).sum(axis=1)).all()


def test_a_wider_one_falls_back_on_strings_found_with_some_variables_held(no_diagrams, monkeypatch):
    monkeypatch.setattr(equalities, "MAX_VARIABLES", 40)
    rng = np.random.default_rng(4)
    C = rng.integers(100, size=(4, 46))
    result = Decoder(C, C.sum(axis=1) // 2, complete=True, work_limit=1000).repair(rng.integers(2, size=(5, 46)), 0)
    assert result.ok.all() and not result.exact.any() and (result.bits @ C.T == C.sum(axis=1) // 2).all()


@pytest.mark.parametrize("kind", ["branching", "conflicts"])
def test_a_search_that_keeps_failing_spends_less_until_it_succeeds_again(kind, no_diagrams):
    rng = np.random.default_rng(5)
    if kind == "branching":
        C, b, x = market_split(6, rng)
        hard, easy, build = 1 - x, x ^ (np.arange(50) < 1), partial(Decoder, C, b)
        middling = x ^ (np.arange(50) < 2)
    else:
        hard, easy, middling = (np.arange(60) < ones for ones in (60, 14, 36))
        build = partial(Decoder.from_problem, independent_sets(60, 8, rng))
    limit = next(2**k for k in range(30) if build(complete=True, work_limit=2**k).repair([middling]).exact[0])
    decoder, proved = build(complete=True, work_limit=4 * limit), {}
    for failures in (63, 64):
        result = decoder.repair([*[hard] * failures, middling, easy, middling], 0)
        assert result.ok.all() and not result.exact[:failures].any()
        proved[failures] = result.exact[failures:].tolist()
    assert proved == {63: [True, True, True], 64: [False, True, True]}


def test_at_the_work_limit_a_shot_with_slack_ends_no_farther_than_its_repaired_decisions_do(no_diagrams):
    rng = np.random.default_rng(6)
    loads, x = rng.integers(1, 10**4, (8, 40)), rng.integers(2, size=40)
    rows = [Constraint(f"r{i}", dict(enumerate(row)), None, int(row @ x) + 99) for i, row in enumerate(loads.tolist())]
    problem = compile_problem([f"x{j}" for j in range(40)], rows, [])
    true = with_slack(problem, [x])
    shots = true ^ (rng.random((6, problem.qubits)) < 0.15) & (np.arange(problem.qubits) >= 40)
    result = Decoder.from_problem(problem, complete=True, work_limit=1000).repair(shots, 0)
    assert problem.feasible(result.bits).all() and not result.exact.any()
    assert (result.flips <= (shots != true).sum(axis=1)).all()


@pytest.mark.parametrize("modulus", [2, 3, 0])
def test_rows_that_contradict_each_other_modulo_a_prime_are_refused(modulus, no_diagrams):
    rng = np.random.default_rng(7)
    C = rng.integers(10**8, size=(4, 70))
    C[3] = modulus * C[3] + C[0] - C[1] + C[2]
    b = C @ rng.integers(2, size=70)
    Decoder(C, b, complete=True)
    with pytest.raises(InputError, match="no string satisfies all the rows"):
        Decoder(C, b + np.array([0, 0, 0, 1 if modulus else 210]), complete=True)
    with pytest.raises(InputError, match="no string satisfies row 1 "):
        Decoder(11 * C, 11 * b + [0, 1, 0, 0], complete=True)


def test_a_small_market_split_is_solved_exactly_or_refused():
    C, b, x = market_split(4, np.random.default_rng(3))
    result = Decoder(C, b, complete=True).repair([1 - x])
    assert result.exact.all() and (result.bits @ C.T == b).all()
    with pytest.raises(InputError, match="infeasible"):
        Decoder(2 * C, 2 * b + 1, complete=True)


@pytest.mark.parametrize("seed", range(5))
def test_meeting_in_the_middle_lists_every_feasible_string(seed, monkeypatch):
    monkeypatch.setattr(diagrams, "_unfold", lambda *arguments: None)
    monkeypatch.setattr(equalities, "_SLICE_BITS", seed)
    rng = np.random.default_rng(seed)
    C = rng.choice([-2, -1, 1, 3], (2, 9 + seed))
    b = C @ rng.integers(2, size=9 + seed)
    ranges = Ranges(Rows.of([dict(enumerate(row)) for row in C.tolist()], 9 + seed), b, b)
    children, paths = diagrams.build_diagram(ranges, 10**6).children, [((), diagrams.FIRST_NODE)]
    for _ in range(9 + seed):
        steps = [((*bits, bit), children[node - diagrams.FIRST_NODE, bit]) for bits, node in paths for bit in (0, 1)]
        paths = [(bits, node) for bits, node in steps if node != diagrams.DEAD]
    assert sorted(paths) == sorted((tuple(string), diagrams.END) for string in feasible_strings(C, b, b).tolist())


@pytest.mark.parametrize(
    ("C", "b", "message"),
    [
        ([[1, 1], [1, 1]], [1, 3], "no string satisfies row 1 "),
        ([[1, 1], [0, 0]], [1, 1], "no string satisfies row 1 "),
        ([[2, 4]], [3], "no string satisfies row 0 "),
        ([[1, 0, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1], [0, 1, 0, 1]], [1, 1, 1, 1], "rows 1, 2, 3 together"),
        (permutations(20)[0], [2] + [1] * 39, "no string satisfies all the rows"),
    ],
)
def test_an_infeasible_system_is_an_error_only_with_complete(C, b, message):
    with pytest.raises(InputError, match=f"the constraints are infeasible: .*{message}"):
        Decoder(C, b, complete=True)
    width = np.shape(C)[1]
    assert not Decoder(C, b, 2, prior=np.full(width, 0.3)).repair(np.zeros((1, width))).ok.any()


def test_branching_proves_infeasibility_where_floating_point_cannot_be_trusted(monkeypatch):
    monkeypatch.setattr(choice, "MAX_CELLS", 0)
    with pytest.raises(InputError, match="infeasible"):
        Decoder([[2**57, 2**57 + 2, 2**56]], [2**57 + 1], complete=True).repair([[0, 0, 0]])


def mixed_decoder():
    """A count, a knapsack, a conflict graph, a permutation and a free variable: each search gets a part."""
    rows = [Constraint("count", dict.fromkeys(range(5), 1), 2, 2), Constraint("load", {5: 3, 6: 4, 7: 5}, None, 7)]
    rows += [Constraint(f"e{u}{v}", {u: 1, v: 1}, None, 1) for u, v in combinations(range(8, 14), 2) if (u + v) % 3]
    lines = permutations(5)[0]
    rows += [Constraint(f"p{i}", dict.fromkeys((14 + np.flatnonzero(lines[i])).tolist(), 1), 1, 1) for i in range(10)]
    problem = compile_problem([f"x{j}" for j in range(40)], rows, [])
    return problem, Decoder.from_problem(problem, complete=True, prior=np.linspace(0.1, 0.9, 40), work_limit=3000)


def test_draws_depend_on_the_seed_and_not_on_calls_threads_or_pickling(no_diagrams, monkeypatch):
    (problem, decoder), shots = mixed_decoder(), np.random.default_rng(0).integers(2, size=(200, 40))
    finished = []
    first = decoder.repair(shots, 1, progress=finished.append)
    assert problem.feasible(first.bits).all() and 0 < first.exact.mean() < 1 and sum(finished) == 200
    assert (decoder.repair(shots, 2).bits != first.bits).any()
    monkeypatch.setattr("suture.repair.pacing.CALL_WORK", 1)
    monkeypatch.setattr("suture.repair.pacing._LONG_SHOT", 0)
    buffers = []
    pickled = pickle.dumps(decoder, protocol=5, buffer_callback=buffers.append)
    with ThreadPoolExecutor(3) as pool:
        decoders = [decoder, decoder, pickle.loads(pickled, buffers=map(bytes, buffers))]
        assert all(pool.map(lambda each: (each.repair(shots, 1).bits == first.bits).all(), decoders))


def test_the_default_decoder_loads_none_of_these_searches():
    code = "import sys, suture; suture.Decoder([[1, 1]], [1]).repair([[1, 1]]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "suture.repair.decoder" in loaded
    assert not {"suture.repair.weighted", "suture.repair.search.prices", "highspy"} & set(loaded)
