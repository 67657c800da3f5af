from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
import pytest

import suture
from suture.analysis import polishing
from suture.problems.slack import Constraint, compile_problem, with_slack


def system(kind, rng):
    """The width, and the rows as (coefficients, lower, upper)."""
    if kind == "one-hot":
        return 12, [(dict.fromkeys(range(j, j + 4), 1), 1, 1) for j in (0, 4, 8)] + [({0: 1, 4: 1}, None, 1)]
    if kind == "count":
        return 11, [(dict.fromkeys(range(10), 1), 4, 4)]
    if kind == "independent":
        return 12, [({j: 1, k: 1}, None, 1) for j, k in combinations(range(12), 2) if rng.random() < 0.3]
    if kind == "permutation":  # Rows and columns take turns.
        lines = [line for j in range(4) for line in (range(4 * j, 4 * j + 4), range(j, 16, 4))]
        return 16, [(dict.fromkeys(line, 1), 1, 1) for line in lines]
    if kind == "knapsack":
        return 11, [(dict(enumerate(rng.integers(1, 20, 11).tolist())), None, 45) for _ in range(2)]
    planted, rows = rng.integers(2, size=11), rng.integers(-3, 4, (4, 11)) * (rng.random((4, 11)) < 0.5)
    spans = zip(rows, (rows @ planted).tolist(), (0, 1, 2, 5), strict=True)
    return 11, [(dict(enumerate(row.tolist())), total, total + span) for row, total, span in spans]


def made(kind, degree, seed):
    rng = np.random.default_rng(seed)
    width, rows = system(kind, rng)
    terms = [(rng.normal(), (j,)) for j in range(width)] + [(5.0, ())]
    for size in np.repeat(range(2, degree + 1), 12):
        terms.append((2 * rng.normal(), [j if rng.random() < 0.7 else ~j for j in rng.permutation(width)[:size]]))
    constraints = [Constraint(f"row{place}", *row) for place, row in enumerate(rows)]
    problem = compile_problem([f"x{j}" for j in range(width)], constraints, terms, maximize=bool(seed % 2))
    strings = (np.arange(2**width)[:, None] >> np.arange(width) & 1).astype(np.uint8)
    return problem, strings[problem.feasible(strings)]


def costs(problem, strings):
    return problem.objective(strings) * (-1 if problem.maximize else 1)


@pytest.mark.parametrize("degree", [1, 2, 4])
@pytest.mark.parametrize("kind", ["one-hot", "count", "independent", "permutation", "knapsack", "general"])
def test_polished_strings_are_feasible_and_no_neighbour_is_better(kind, degree):
    for seed in range(6):
        problem, feasible = made(kind, degree, seed)
        found = suture.polish(problem, feasible, seed)
        assert problem.feasible(found).all() and (costs(problem, found) <= costs(problem, feasible)).all()
        assert (suture.polish(problem, found, seed + 1) == found).all()
        found = np.unique(found, axis=0)
        near = (found[:, None] != feasible).sum(axis=2) <= (4 if kind == "permutation" else 2)
        if kind == "independent":  # One vertex comes in, and its neighbours leave.
            edges = problem.C.toarray()[:, :12]
            enters, leaves = found[:, None] < feasible, found[:, None] > feasible
            near |= (enters.sum(axis=2) == 1) & (leaves <= (enters @ edges.T @ edges > 0)).all(axis=2)
        assert not (near & (costs(problem, feasible) < costs(problem, found)[:, None] - 1e-9)).any()
        assert len(found) < len(feasible)


def test_one_vertex_makes_way_for_two():
    edges = [Constraint(f"edge{k}", {0: 1, k: 1}, None, 1) for k in (1, 2)]
    problem = compile_problem("abc", edges, [(1, (j,)) for j in range(3)], maximize=True)
    assert suture.polish(problem, [[1, 0, 0]]).tolist() == [[0, 1, 1]]


def test_closing_a_depot_moves_all_of_its_customers():
    rows = [Constraint(f"serve{c}", {2 + 2 * c: 1, 3 + 2 * c: 1}, 1, 1) for c in range(5)]
    rows += [Constraint(f"open{c}{d}", {2 + 2 * c + d: 1, d: -1}, None, 0) for c in range(5) for d in range(2)]
    terms = [(10, (0,)), (1, (1,)), *((1, (3 + 2 * c,)) for c in range(5))]
    problem = compile_problem([f"x{j}" for j in range(12)], rows, terms)
    assert suture.polish(problem, [[1, 1, *[1, 0] * 5]]).tolist() == [[0, 1, *[0, 1] * 5]]


@pytest.mark.parametrize("row", ["p + q = 21", "2 p + 3 q <= 40", "p - q >= 3"])
def test_integers_step_by_one_however_many_bits_that_takes(tmp_path, row):
    objective = "- 32 p - 15 q + [ 2 p ^ 2 + 2 q ^ 2 + 0.2 p * q ] / 2"
    bounds = "Bounds\n 0 <= p <= 21\n -2 <= q <= 17\nGenerals\n p q\nEnd\n"
    (tmp_path / "model.lp").write_text(f"Minimize\n {objective}\nSubject To\n {row}\n{bounds}")
    problem = suture.read_problem(tmp_path / "model.lp")
    strings = problem.encode(list(product(range(22), range(-2, 18))))
    strings = strings[problem.feasible(strings)]
    found = suture.polish(problem, strings, 0)
    near = np.abs(problem.decode(found)[:, None] - problem.decode(strings)).max(axis=2) <= 1
    assert problem.feasible(found).all()
    assert not (near & (problem.objective(strings) < problem.objective(found)[:, None] - 1e-9)).any()


def test_slack_follows_a_move_and_stays_without_one():
    problem = compile_problem("abcd", [Constraint("few", dict.fromkeys(range(4), 1), None, 3)], [(-1, (0,)), (1, (1,))])
    strings = np.array([[1, 0, 0, 0, *slack] for slack in permutations([1, 1, 0])], dtype=np.uint8)
    assert (suture.polish(problem, strings) == strings).all()
    start = with_slack(problem, [[0, 1, 1, 1]])
    found = suture.polish(problem, start)
    assert problem.feasible(found).all() and problem.objective(found) == -1 and start[0, 1] == 1


@pytest.mark.parametrize("scale", [1e-300, 1e-9, 1e300])
def test_neither_the_objectives_scale_nor_pauses_change_the_result(scale, monkeypatch):
    problem, feasible = made("knapsack", 3, 0)
    expected = suture.polish(problem, feasible[:50], 0)
    monkeypatch.setattr(polishing, "_WORK_AT_ONCE", 100)
    scaled = replace(problem, terms=tuple((weight * scale, literals) for weight, literals in problem.terms))
    assert (suture.polish(scaled, feasible[:50], 0) == expected).all()


def test_bad_strings_are_refused_and_edge_cases_pass():
    problem, feasible = made("count", 1, 0)
    with pytest.raises(suture.InputError, match="1 of the 2 are not, such as string 1; repair them first"):
        suture.polish(problem, [feasible[0], [1] * 11])
    assert suture.polish(problem, feasible[:0]).shape == (0, 11)
    assert (suture.polish(replace(problem, terms=()), feasible) == feasible).all()
    assert suture.polish(compile_problem("ab", [], [(1, (0,)), (-1, (1,))]), [[1, 0]]).tolist() == [[0, 1]]


def test_thousands_of_one_hot_groups_each_get_their_cheapest():
    prices = np.random.default_rng(0).normal(size=(2000, 3))
    rows = [Constraint(f"row{j}", dict.fromkeys(range(j, j + 3), 1), 1, 1) for j in range(0, 6000, 3)]
    problem = compile_problem(list(map(str, range(6000))), rows, [(w, (j,)) for j, w in enumerate(prices.ravel())])
    assert (suture.polish(problem, [[1, 0, 0] * 2000]).reshape(-1, 3).argmax(axis=1) == prices.argmin(axis=1)).all()
