from fractions import Fraction

import numpy as np
import pytest
from problem_checks import all_strings, feasible_set

from suture import InputError
from suture.problems import slack
from suture.problems.slack import Constraint, compile_problem, with_slack, without_slack


def random_constraint(rng, name):
    denominator = int(rng.choice([1, 1, 3, 10]))
    coefficients = {j: Fraction(int(rng.integers(-12, 13)), denominator) for j in range(5) if rng.random() < 0.7}
    lower, upper = (Fraction(int(end), 2 * denominator) for end in sorted(rng.integers(-40, 40, 2)))
    return Constraint(name, coefficients, *[(lower, upper), (None, upper), (lower, None)][rng.integers(3)])


def holds(constraint, bits):
    total = sum(value * int(bits[j]) for j, value in constraint.coefficients.items())
    return (constraint.lower is None or total >= constraint.lower) and (
        constraint.upper is None or total <= constraint.upper
    )


@pytest.mark.parametrize("unary", [False, True])
def test_every_view_of_the_compiled_rows_has_exactly_the_stated_feasible_set(unary):
    rng, strings = np.random.default_rng(1), all_strings(5)
    for _ in range(150):
        constraints = [random_constraint(rng, name) for name in "pq"]
        problem = compile_problem("abcde", constraints, [], unary=unary)
        expected = np.array([all(holds(row, bits) for row in constraints) for bits in strings])
        rows, lower, upper = without_slack(problem)
        sums = rows.times(strings)
        assert np.array_equal(feasible_set(problem), strings[expected])
        assert np.array_equal(problem.feasible(with_slack(problem, strings)), expected)
        assert np.array_equal(((sums >= lower) & (sums <= upper)).all(axis=1), expected)
        residuals = np.abs(problem.rows.times(with_slack(problem, strings)) - problem.b)
        assert np.array_equal(residuals, np.maximum(0, np.maximum(lower - sums, sums - upper)))


@pytest.mark.parametrize(
    ("lower", "upper", "weights", "b"),
    [(None, 2, [1, 1], 2), (18, None, [-1, -1], 18), (3, 5, [1, 1], 5), (None, 0, [], 0), (None, 13, [1, 2, 4, 6], 13)],
)
def test_slack_has_the_sign_of_the_bound_and_covers_the_range(lower, upper, weights, b):
    problem = compile_problem(
        [f"x{j}" for j in range(20)], [Constraint("r", dict.fromkeys(range(20), 1), lower, upper)], []
    )
    assert problem.C.toarray().tolist() == [[1] * 20 + weights]
    assert problem.b.tolist() == [b]


def test_a_row_that_always_holds_is_left_out():
    problem = compile_problem("ab", [Constraint("r", {0: 1, 1: -1}, -1, 7), Constraint("empty", {}, 0, 0)], [])
    assert (problem.C.shape, problem.row_names) == ((0, 2), ())


@pytest.mark.parametrize("row", [({0: 2, 1: 2}, 1, 1), ({0: 1}, 10**40, None), ({}, 1, None), ({0: 1}, 1, 0)])
def test_a_row_that_never_holds_stays(row):
    problem = compile_problem("ab", [Constraint("r", *row)], [])
    assert problem.row_names == ("r",)
    assert not problem.feasible(all_strings(2)).any()


def test_slack_names_avoid_the_users_and_each_other():
    problem = compile_problem(["slack[r]", "_slack[r]"], [Constraint("r", {0: 1, 1: 1}, None, 1)] * 2, [])
    assert len(set(problem.names)) == 4


def test_a_row_too_large_for_64_bits_is_refused_by_name():
    with pytest.raises(InputError, match="row 'big' overflows"):
        compile_problem("ab", [Constraint("big", {0: 2**60, 1: 1}, None, 5)], [])


def test_too_much_slack_is_refused(monkeypatch):
    monkeypatch.setattr(slack, "MAX_QUBITS", 2)
    with pytest.raises(InputError, match="over the limit of 2 variables"):
        compile_problem("ab", [Constraint("r", {0: 1, 1: 1}, None, 1)], [])


def test_the_seed_gets_its_slack_and_must_be_feasible():
    rows = [Constraint("r", {0: 1, 1: 1, 2: 1}, 1, None)]
    assert compile_problem("abc", rows, [], seed=[1, 0, 1]).seed.tolist() == [1, 0, 1, 1, 0]
    with pytest.raises(InputError, match="seed"):
        compile_problem("abc", rows, [], seed=[0, 0, 0])
