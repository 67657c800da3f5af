"""Warnings about which bit is which variable: given where a reading is wrong, and not where shots are only noisy."""

import warnings

import numpy as np
import pytest

from suture import read_problem, read_shots
from suture.problems.feasible import sample_feasible
from suture.problems.slack import Constraint, compile_problem, with_slack


def said(shots, problem, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read_shots(shots, problem, **options)
    return [str(each.message) for each in caught]


def noisy(bits, rate, draws):
    return bits ^ (draws.random(bits.shape) < rate)


@pytest.fixture
def model(tmp_path):
    def written(objective, rows, declared, **options):
        (tmp_path / "m.lp").write_text(f"Minimize\n {objective}\nSubject To\n {rows}\nBinaries\n {declared}\nEnd\n")
        return read_problem(tmp_path / "m.lp", **options)

    return written


def test_a_declared_order_that_differs_is_named_with_its_share(model):
    text = "3 v + 2 w", "u + v = 1\n w = 0", "u v w"
    (warning,) = said({"001": 90, "101": 10}, model(*text))
    assert "puts u on bit 0, not v" in warning and "90% with order='declared'" in warning
    assert said({"001": 90, "101": 10}, model(*text, order="declared")) == []
    assert said({"u": [1], "w": [0], "v": [0]}, model(*text)) == []


def test_numbered_names_out_of_order_are_questioned_but_words_are_not(model):
    (warning,) = said({"001": 5}, model("x1 + x10 + x2", "x1 + x10 + x2 = 1", "x1 x10 x2"))
    assert "100% of the shots are feasible as read, 100% with order='natural'" in warning
    assert said({"001": 5}, model("oak + ash + elm", "oak + ash + elm = 1", "oak ash elm")) == []
    assert "order='natural'" in said({"100": 5}, model("oak + ash + elm", "oak = 1\n ash + elm = 0", "oak ash elm"))[0]


def test_two_faults_at_once_get_both_options(model):
    problem = model("x3 + x1", "x0 = 1\n x1 + x2 + x3 + x4 = 0", "x0 x1 x2 x3 x4")
    assert "100% with order='declared' in read_problem and bit_order='variables'" in said({"10000": 9}, problem)[-1]


def random_problem(draws):
    size = int(draws.integers(8, 16))
    weights = dict(enumerate(draws.integers(1, 9, size).tolist()))
    rows = [Constraint("load", weights, None, sum(weights.values()) // 3)]
    rows += [
        Constraint(f"e{k}", dict.fromkeys(draws.choice(size, 2, replace=False).tolist(), 1), None, 1) for k in range(4)
    ]
    return compile_problem([f"x{j}" for j in range(size)], rows, [])


@pytest.mark.parametrize("seed", range(12))
def test_noise_alone_gets_no_warning_and_a_wrong_reading_does(seed):
    draws = np.random.default_rng(seed)
    problem = random_problem(draws)
    true = sample_feasible(problem, 1000, draws)
    for rate in (0, 0.01, 0.05, 0.15, 0.5):
        assert said(noisy(true, rate, draws), problem) == []
    shots = noisy(true, 0.01, draws)
    share = f"{problem.feasible(shots).mean():.1%}".replace(".0%", "%")
    assert any(f"{share} with bit_order='qiskit'" in warning for warning in said(shots[:, ::-1], problem))
    foreign = np.hstack([shots[:, : problem.decisions], shots[:, : problem.decisions - 1 : -1]])
    (warning,) = said(foreign, problem)
    assert "only the slack" in warning and "with ignore_slack=True" in warning
    assert said(foreign, problem, ignore_slack=True) == []


def test_qiskits_slack_is_ignored_whatever_its_width(tmp_path):
    optimization = pytest.importorskip("qiskit_optimization")
    from qiskit_optimization.converters import InequalityToEquality, IntegerToBinary

    for capacity in (60, 70):
        program = optimization.QuadraticProgram()
        program.binary_var_list(4)
        program.linear_constraint([10, 20, 30, 40], "<=", capacity)
        converted = IntegerToBinary().convert(InequalityToEquality().convert(program))
        row, size = converted.linear_constraints[0], converted.get_num_vars()
        strings = np.array(list(np.ndindex(*[2] * size)))
        strings = strings[strings @ row.linear.to_array() == row.rhs]
        assert "100% with ignore_slack=True" in said(strings, program)[0]
        wider = np.hstack([strings, strings])
        assert (read_shots(wider, program, ignore_slack=True) == strings[:, :4]).all()
        assert (read_shots(wider[:, ::-1], program, ignore_slack=True, bit_order="qiskit") == strings[:, :4]).all()


def test_the_direction_is_told_by_broken_rows_where_nothing_is_feasible():
    draws = np.random.default_rng(0)
    wanted = draws.integers(2, size=200)
    rows = [Constraint(f"r{j}", {j: 1}, int(bit), int(bit)) for j, bit in enumerate(wanted)]
    problem, shots = (
        compile_problem([f"x{j}" for j in range(200)], rows, []),
        noisy(np.tile(wanted, (50, 1)), 0.1, draws),
    )
    assert said(shots, problem) == []
    assert "break fewer rows" in said(shots[:, ::-1], problem)[0]


def test_bitstrings_in_lines_are_questioned_until_the_fit_or_the_user_decides(tmp_path):
    (tmp_path / "s.txt").write_text("100\n" * 3)
    either, first = (compile_problem("abc", [Constraint("r", row, 1, 1)], []) for row in ({0: 1, 2: 1}, {0: 1}))
    assert "100% with bit_order='qiskit'" in said(tmp_path / "s.txt", either)[0]
    assert said(tmp_path / "s.txt", either, bit_order="variables") == said(tmp_path / "s.txt", first) == []


def test_noise_in_a_hundred_shots_is_not_taken_for_foreign_slack():
    for seed in range(100, 130):
        rng = np.random.default_rng(seed)
        weights = rng.integers(1, 12, 6).tolist()
        problem = compile_problem("abcdef", [Constraint("cap", dict(enumerate(weights)), None, sum(weights) // 2)], [])
        strings = rng.integers(0, 2, (400, 6))
        shots = with_slack(problem, strings[problem.feasible(strings)][:100])
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            read_shots(shots ^ (rng.random(shots.shape) < 0.05), problem)
        shots[:, 6:] ^= 1
        with pytest.warns(UserWarning, match="only the slack is not"):
            read_shots(shots, problem)
