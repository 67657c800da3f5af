import numpy as np
import pytest
from chain_oracles import as_set, brute_force_feasible, random_problem, untrained_pack
from scipy.stats import chisquare

from suture.problems.coloring import coloring_problem
from suture.problems.encodings import partition, set_cover
from suture.problems.feasible import enumerate_feasible, sample_by_component, sample_feasible
from suture.problems.ranges import Ranges
from suture.problems.slack import Constraint, compile_problem


@pytest.mark.parametrize("seed", range(20))
def test_enumeration_is_brute_force_up_to_exactly_the_limit(seed):
    problem = random_problem(np.random.default_rng(seed), decisions=6, rows=2)
    expected = brute_force_feasible(problem)
    strings = enumerate_feasible(problem, len(expected))
    assert len(strings) == len(expected) and as_set(strings) == as_set(expected)
    assert enumerate_feasible(problem, len(expected) - 1) is None


def test_the_domain_wall_has_three_codes_a_vertex():
    problem = coloring_problem(3, [(0, 1)], 3, "domain_wall")
    assert as_set(enumerate_feasible(problem, 27)) == as_set(brute_force_feasible(problem))


@pytest.mark.parametrize(
    "problem",
    [
        coloring_problem(3, [(0, 1), (1, 2), (0, 2)], 2, "hard"),
        compile_problem("x", [Constraint("empty", {}, 1, 1)], []),
    ],
)
def test_an_infeasible_problem_has_no_strings_and_no_samples(problem):
    assert enumerate_feasible(problem, 10).shape == (0, problem.qubits)
    assert sample_feasible(problem, 5, np.random.default_rng(0)) is None
    assert sample_by_component(Ranges.of(problem), 5, np.random.default_rng(0)) is None


def test_entangled_rows_are_given_up_on():
    rng = np.random.default_rng(0)
    problem = set_cover([rng.choice(200, 10, replace=False).tolist() for _ in range(100)], [1] * 200)
    assert enumerate_feasible(problem, 10**9) is None
    assert sample_feasible(problem, 5, rng) is None


def test_samples_are_uniform_over_strings_slack_included():
    problem = untrained_pack("set_cover").problem
    strings, counts = np.unique(sample_feasible(problem, 50_000, np.random.default_rng(0)), axis=0, return_counts=True)
    assert as_set(strings) == as_set(brute_force_feasible(problem))
    assert chisquare(counts).pvalue > 1e-3


def test_a_set_too_large_to_list_is_still_sampled_uniformly():
    problem = partition(24, [], 4)
    strings = sample_feasible(problem, 4_000, np.random.default_rng(0))
    assert enumerate_feasible(problem, 10**6) is None
    assert problem.feasible(strings).all()
    assert strings.mean(axis=0) == pytest.approx(0.25, abs=0.03)


@pytest.mark.parametrize("slack", [False, True])
def test_samples_by_component_are_uniform(slack):
    rows = [Constraint("count", {0: 1, 3: 1, 6: 1}, 1, 2), Constraint("always", {0: 1, 1: 1}, 0, 2)]
    rows += [Constraint(f"load{j}", {j: 2, j + 3: 1}, None, 2) for j in (1, 2)]
    problem = compile_problem("abcdefgh", rows, [])
    ranges = Ranges.of(problem, slack)
    strings, counts = np.unique(
        sample_by_component(ranges, 50_000, np.random.default_rng(0)), axis=0, return_counts=True
    )
    assert as_set(strings) == as_set(brute_force_feasible(problem)[:, : ranges.rows.width])
    assert chisquare(counts).pvalue > 1e-3
