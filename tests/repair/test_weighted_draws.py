"""Each search's optimum and distribution of draws, against brute force."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from reference import planted_system
from scipy.stats import binom
from weighted_reference import expected_draws, feasible_strings, within_budget

from suture import Decoder
from suture.problems import assignments, diagrams
from suture.problems.slack import Constraint, compile_problem, without_slack
from suture.repair import weighted
from suture.repair.search import choice

DRAWS = 1500


def equalities(rng):
    C, b, _ = planted_system(rng, rng.integers(1, 6), 10, rng.integers(1, 4), 0.35)
    return _problem(10, C, b, b)


def ranges(rng):
    C, b, _ = planted_system(rng, rng.integers(1, 4), 7, 2, 0.5)
    return _problem(7, C, b - rng.integers(2, size=len(b)), b + rng.integers(2, size=len(b)))


def sparse_inequalities(rng):
    C, b, _ = planted_system(rng, 7, 11, 2, 0.25)
    return _problem(11, C, b, b + 100)


def conflicts(rng):
    """Edges and triangles, in which some variables are negated, so that packing and covering rows mix."""
    width, signs = rng.integers(5, 12), rng.choice([-1, 1], size=11, p=rng.permutation([0.1, 0.9]))
    C = np.array(
        [np.isin(np.arange(width), rng.choice(width, rng.integers(2, 4), replace=False)) for _ in range(width + 1)]
    )
    C = C * signs[:width]
    return _problem(width, C, np.full(len(C), -9), 1 + np.minimum(C, 0).sum(axis=1))


def counts(rng):
    C, lower = np.eye(2, dtype=int)[:, rng.permutation(12) % 2], rng.integers(5, size=2)
    return _problem(12, C, lower, lower + rng.integers(2, size=2))


def _problem(width, C, lower, upper):
    rows = zip(C.tolist(), lower.tolist(), upper.tolist(), strict=True)
    constraints = [Constraint(f"r{i}", dict(enumerate(row)), *bounds) for i, (row, *bounds) in enumerate(rows)]
    return compile_problem([f"x{j}" for j in range(width)], constraints, [])


def weights(rng, width):
    """Few distinct values, so that there are ties. Odds of 9 and of 3 tie only up to rounding."""
    pools = [None, None, [0.1, 0.25], [0.02, 0.1, 0.5], [0, 0.1, 0.5, 0.75, 0.9, 1], rng.random(30) / 2]
    pool = pools[rng.integers(len(pools))]
    rates = None if pool is None else rng.choice(pool, (width, rng.integers(1, 3))) * np.ones(2)
    return rates, [None, rng.random(width), rng.choice([0, 0.3, 0.8, 1], width)][rng.integers(3)]


def check(family, seed, **options):
    rng = np.random.default_rng(seed)
    problem, compared = family(rng), 0
    forms = {problem.decisions: without_slack(problem), problem.qubits: (problem.rows, problem.b, problem.b)}
    for width, (rows, lower, upper) in forms.items():
        if width > 15:
            continue
        C = rows.times(np.eye(width, dtype=np.uint8)).T
        feasible, (rates, prior) = feasible_strings(C, lower, upper), weights(rng, width)
        decoder = Decoder.from_problem(problem, flip_rates=rates, prior=prior, prior_floor=0, **options)
        shots = feasible[rng.integers(len(feasible), size=4)] ^ (rng.random((4, width)) < [[0.1], [0.3], [0.5], [0.7]])
        result = decoder.repair(np.repeat(shots, DRAWS, axis=0), rng)
        assert not result.exhausted.any()
        for shot, bits, exact in zip(shots, np.split(result.bits, 4), np.split(result.exact, 4), strict=True):
            candidates = feasible
            if (feasible == shot).all(axis=1).any():
                candidates = shot[None]
            elif not options.get("complete"):
                candidates = within_budget(C, lower, upper, shot, feasible, options["max_flips"], options["budget"])
            expected = expected_draws(shot, candidates, rates, prior)
            assert (exact == bool(expected)).all(), seed
            expected = expected or {shot.tobytes(): 1}
            seen = Counter(bits.view(f"V{width}").ravel().tolist())
            assert seen.keys() <= expected.keys(), seed
            counts, chances = [seen[string] for string in expected], list(expected.values())
            tails = np.minimum(binom.cdf(counts, DRAWS, chances), binom.sf(np.subtract(counts, 1), DRAWS, chances))
            assert tails.min() > 1e-7, seed
            compared += len(expected) > 1
    return compared


FAMILIES = [equalities, ranges, sparse_inequalities, conflicts, counts]


@pytest.mark.parametrize("family", FAMILIES)
def test_complete_repair_draws_the_most_likely_strings_in_proportion_to_the_prior(family):
    assert sum(check(family, seed, complete=True) for seed in range(40)) >= 5


@pytest.mark.parametrize("family", FAMILIES)
def test_branching_does_so_where_there_is_no_diagram(family, monkeypatch):
    monkeypatch.setattr(choice, "countable", lambda labels, costs: np.zeros_like(labels))
    monkeypatch.setattr(assignments, "MAX_CELLS", 0)
    build = diagrams.build_diagram
    monkeypatch.setattr(diagrams, "build_diagram", lambda part, cells: build(part, 0 if part.rows.height else cells))
    monkeypatch.setattr(choice, "conflict_rows", lambda ranges: np.zeros(ranges.rows.height, dtype=bool))
    assert sum(check(family, seed, complete=True) for seed in range(40, 70)) >= 3


@pytest.mark.parametrize("free", [(0.9, 0.1), (0.3, 0.7), (0.8, 0.2)])
@pytest.mark.parametrize("order", [1, -1])
def test_prices_that_differ_only_by_rounding_tie(free, order):
    rates = [(0.01, 0.02), free, (0.5, 0.5)][::order]
    result = Decoder([[1, 1, 1]], [1], max_flips=1, flip_rates=rates).repair(np.zeros((DRAWS, 3)), 0)
    assert result.bits.mean(axis=0)[::order] == pytest.approx([0, 0.5, 0.5], abs=0.05)


def test_the_draw_does_not_decide_whether_a_shot_reaches_the_work_limit():
    C, shots = [[1, 1, 1, 1], [1, 1, 1, 1]], np.zeros((40, 4))
    shares = {
        Decoder(C, [2, 2], prior=[0.5] * 4, work_limit=limit).repair(shots, 0).exact.mean()
        for limit in range(1, 600, 3)
    }
    assert shares == {0, 1}


def test_a_large_diagram_takes_over_from_branching_without_bias(monkeypatch):
    monkeypatch.setattr(weighted, "LARGE_DIAGRAM", 6)
    assert sum(check(family, seed, complete=True) for seed in range(40, 48) for family in FAMILIES[:3]) >= 5


@pytest.mark.parametrize("budget", ["shot", "component"])
@pytest.mark.parametrize("family", FAMILIES)
def test_without_complete_pinning_and_the_budget_hold(family, budget):
    assert sum(check(family, seed, max_flips=1 + seed % 4, budget=budget) for seed in range(70, 95)) >= 1


def test_conflict_graphs_with_slack_are_searched_as_graphs():
    def small_graph(rng):
        edges = rng.permutation(list(combinations(range(6), 2)))[:8]
        C = np.eye(6, dtype=int)[edges].sum(axis=1)
        return _problem(6, C, *[(np.zeros(8, int), np.ones(8, int)), (np.ones(8, int), np.full(8, 2))][rng.integers(2)])

    for seed in range(4):
        problem = small_graph(np.random.default_rng(seed))
        assert choice.conflict_rows(weighted.Ranges(problem.rows, problem.b, problem.b)).all()
    assert sum(check(small_graph, seed, complete=True) for seed in range(15)) >= 5
