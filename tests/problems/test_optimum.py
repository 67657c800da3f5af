import time

import numpy as np
import pytest
from problem_checks import all_strings, values

from suture.problems import optimum
from suture.problems.coloring import coloring_problem
from suture.problems.optimum import find_feasible, solve_exactly
from suture.problems.slack import Constraint, compile_problem


def random_problem(rng, scale):
    rows = [
        Constraint(name, dict(enumerate(rng.integers(-4, 5, 6).tolist())), lower, lower + int(rng.integers(5)))
        for name, lower in zip("pq", rng.integers(-5, 3, 2).tolist(), strict=True)
    ]
    products = (rng.choice(6, rng.integers(5), replace=False) for _ in range(10))
    terms = [(scale * rng.integers(-9, 10), [j if rng.random() < 0.6 else ~j for j in product]) for product in products]
    return compile_problem("abcdef", rows, terms, maximize=rng.random() < 0.5)


@pytest.mark.parametrize("scale", [1, 2.0**-40, 2.0**80])
def test_the_optimum_is_that_of_brute_force_for_any_degree_sense_and_scale(scale):
    rng, statuses = np.random.default_rng(2), set()
    for _ in range(60):
        problem = random_problem(rng, scale)
        found, best = solve_exactly(problem), (max if problem.maximize else min)(values(problem).values(), default=None)
        assert (found.status, found.objective) == ("infeasible" if best is None else "optimal", best)
        assert best is None or problem.feasible([found.bits]).all()
        statuses.add(found.status)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("size", [10**5, 10**7, 10**10, 10**16])
def test_rows_beyond_floating_point_tolerance_are_decided_in_integers(size):
    rng, strings = np.random.default_rng(3), all_strings(6)
    for _ in range(25):
        weights, costs = size * rng.integers(1, 3, 6) + rng.integers(0, 6, 6), rng.integers(1, 20, 6)
        upper = int(weights[:3].sum() + rng.integers(-1, 2))
        lower = upper - int(rng.choice([0, size]))
        row = Constraint("r", dict(enumerate(weights.tolist())), lower, upper)
        problem = compile_problem("abcdef", [row], [(cost, (j,)) for j, cost in enumerate(costs)], maximize=True)
        allowed = strings[(strings @ weights >= lower) & (strings @ weights <= upper)]
        assert solve_exactly(problem).objective == max(allowed @ costs, default=None)


def test_the_domain_wall_can_use_its_middle_colour():
    assert solve_exactly(coloring_problem(3, [(0, 1), (1, 2), (0, 2)], 3, "domain_wall")).objective == 0


def test_a_feasible_string_does_not_depend_on_the_objective():
    rows = [Constraint("r", dict.fromkeys(range(4), 1), 2, 2)]
    problems = [compile_problem("abcd", rows, [(sign, (0,)), (7, ())]) for sign in (1, -1)]
    first, second = (find_feasible(problem, seconds=60) for problem in problems)
    assert np.array_equal(first.bits, second.bits)
    assert (first.status, first.objective) == ("feasible", 7 + first.bits[0])


def test_without_time_nothing_is_claimed():
    edges = [(u, v) for u in range(12) for v in range(u) if (u * v + u + v) % 3]
    assert solve_exactly(coloring_problem(12, edges, 5, "hard"), seconds=0).status == "unknown"


def market_split(rows, columns):
    """Equalities that branch and bound needs hours to decide."""
    weights = np.random.default_rng(0).integers(100, size=(rows, columns)).tolist()
    equalities = [Constraint(f"r{i}", dict(enumerate(w)), sum(w) // 2, sum(w) // 2) for i, w in enumerate(weights)]
    return compile_problem([f"x{j}" for j in range(columns)], equalities, [])


def test_a_limited_search_does_the_same_work_however_slow_the_machine(monkeypatch):
    poll, polls = optimum._Allowance._poll, []

    def count(delay):
        def slowed(allowance, event):
            time.sleep(delay if allowance.polls == 5 else 0)
            polls.append(event.data_out.mip_node_count)
            poll(allowance, event)

        polls.clear()
        monkeypatch.setattr(optimum._Allowance, "_poll", slowed)
        assert find_feasible(market_split(5, 40), seconds=0.1).status == "unknown"
        return list(polls)

    assert count(0) == count(0.3) and polls[-1] > 100


def test_a_relaxation_beyond_the_allowance_starts_no_search(monkeypatch):
    monkeypatch.setattr(optimum, "_PIVOT_PRICE", 1e-3)
    monkeypatch.setattr(optimum._Allowance, "_poll", lambda *_: pytest.fail("the search began"))
    assert find_feasible(market_split(5, 40), seconds=1).status == "unknown"


def test_a_limited_search_proves_what_an_unlimited_one_does():
    rng = np.random.default_rng(4)
    for problem in (random_problem(rng, 1) for _ in range(30)):
        limited, unlimited = solve_exactly(problem, seconds=1), solve_exactly(problem)
        assert (limited.status, limited.objective) == (unlimited.status, unlimited.objective)
