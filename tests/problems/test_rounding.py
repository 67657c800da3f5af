import json
from fractions import Fraction

import numpy as np
import pytest
from problem_checks import all_strings, read_text, values

from suture import InputError, read_problem, read_shots
from suture.problems.optimum import solve_exactly
from suture.problems.rounding import reading
from suture.problems.slack import with_slack

PRINTERS = ["{!r}", "{:.17g}", "{:.16g}", "{:.15g}", "{:.12e}", "{:.12g}", "{:.12f}"]
pytestmark = pytest.mark.filterwarnings("error")


def one_row(folder, numbers, relation):
    names = [f"x{j}" for j in range(len(numbers))]
    row = " + ".join(f"{number} {name}" for number, name in zip(numbers, names, strict=True))
    return read_text(folder, "m.lp", f"Minimize\nSubject To\n r: {row} {relation}\nBinary\n {' '.join(names)}\nEnd\n")


@pytest.mark.parametrize("printer", PRINTERS)
def test_fractions_and_cents_are_recovered_however_they_are_printed(printer):
    rng = np.random.default_rng(0)
    for top, bottom, cents in rng.integers([-999, 1, 1], [999, 400, 10**9], (200, 3)).tolist():
        for meant in (Fraction(top, bottom), Fraction(cents, 100)):
            assert reading(Fraction(printer.format(float(meant)))).meant == meant


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("0.09999999999999432", "0.1"),  # 100.1 - 100
        ("9.99999999999998", "10"),  # A hundred tenths, added up.
        ("0.666666666666", "2/3"),
        ("0.33333333333300001", "1/3"),  # Printed twice.
        ("0.000003333333", "1/300000"),
        ("0.10000000149011612", "0.1"),  # Single precision.
        *((text, text) for text in ("0.33", "0.333333", "33333333.33", "1.00000001", "100000.00001", "1e-12")),
        *((text, text) for text in ("0.123456789", "0.000244140625", "9007199254740993", "1234567890123.25")),
    ],
)
def test_what_a_number_stands_for(text, meant):
    assert reading(Fraction(text)).meant == Fraction(meant)


def test_random_doubles_are_seldom_taken_for_fractions():
    kinds = [reading(Fraction(repr(value))).kind for value in np.random.default_rng(1).random(2000).tolist()]
    assert kinds.count("real") >= 1985


@pytest.mark.parametrize(
    ("numbers", "relation", "expected"),
    [
        (["0.33"] * 3, "= 1", ""),
        (["0.333333333"] * 3, "= 1", "111"),
        (["0.333333333"] * 3, "= 0.999999999", "111"),
        (["0.333333333333"] * 3, "= 0.999999999999", "111"),
        (["1", "-1"], ">= 5.551115123125783e-17", "00 10 11"),
        (["1", "5.551115123125783e-17"], "= 1", "10 11"),
        (["100000", "1"], ">= 100000.00001", "11"),
        (["0.7071067811865476"] * 2, "= 1.414213562373095", "11"),
        (["0.7071067811865476", "0.5772156649015329", "-1e15"], "<= 0.6", "000 001 010 011 101 111"),
    ],
)
def test_rows_allow_what_was_meant(tmp_path, numbers, relation, expected):
    assert list(values(one_row(tmp_path, numbers, relation))) == expected.split()


def test_a_short_rounding_is_taken_as_written_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="line 3: 0.333333 in row 'r' is taken as written"):
        assert not values(one_row(tmp_path, ["0.333333"] * 3, "= 1"))


@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
def test_a_long_real_row_fits_whatever_its_size(tmp_path, size):
    weights = np.random.default_rng(2).random(1000) * size
    problem = one_row(tmp_path, list(map(repr, weights.tolist())), f"<= {float(weights[:500].sum())!r}")
    assert problem.feasible([np.arange(1000) < count for count in (500, 501)]).tolist() == [True, False]
    assert problem.tolerances["r"] < 1e-8 * size


def test_harmonic_weights_do_not_overflow(tmp_path):
    problem = one_row(tmp_path, [repr(1 / k) for k in range(1, 61)], "= 1")
    sums = [[k in chosen for k in range(1, 61)] for chosen in ((2, 3, 6), (2, 3, 7, 42), (2, 3, 7, 43))]
    assert problem.feasible(sums).tolist() == [True, True, False]


@pytest.mark.parametrize("printer", PRINTERS)
@pytest.mark.parametrize("length", [9, 60])
def test_a_real_row_holds_at_its_bound_and_fails_beyond_its_tolerance(tmp_path, printer, length):
    rng = np.random.default_rng(length)
    for size, relation in zip(10.0 ** rng.integers(-2, 5, 6), ["<=", ">=", "="] * 2, strict=True):
        weights, tie = rng.normal(size=length) * size, rng.random(length) < 0.5
        numbers, bound = [printer.format(value) for value in weights.tolist()], float(weights @ tie)
        problem = one_row(tmp_path, numbers, f"{relation} {printer.format(bound)}")
        allowed = problem.tolerances["r"]
        assert allowed <= 2e-8 * size
        strings = np.vstack([tie, all_strings(9) if length == 9 else rng.random((300, length)) < 0.5])
        sums = strings @ weights - bound
        excess = {"<=": sums, ">=": -sums, "=": abs(sums)}[relation]
        assert np.array_equal(problem.feasible(strings), excess < 1e-12 * size)
        assert np.array_equal(problem.feasible(with_slack(problem, strings)), excess < 1e-12 * size)
        assert length > 9 or problem.qubits - length <= 14
        beyond = bound + (-2 if relation == "<=" else 2) * allowed
        assert not one_row(tmp_path, numbers, f"{relation} {beyond!r}").feasible([tie])[0]


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("thirds.lp", 6),
        ("tenths.mps", 3),
        ("integers.lp", 23),
        ("lazy_level.lp", 3),
        ("star_names.mps", -5),
        ("int_heading.lp", 4),
    ],
)
def test_reported_files_have_their_right_optimum(shared, name, optimum):
    assert solve_exactly(read_problem(shared / "inputs" / name)).objective == optimum


@pytest.mark.parametrize(
    "numbers", [[1 / 30_000, 1 / 300_000, 2 / 300_000], [2**0.5 / 1e5, 3**0.5 / 1e6, 7**0.5 / 1e5]]
)
def test_gurobi_prints_six_digits_of_small_numbers(tmp_path, numbers):
    gurobipy = pytest.importorskip("gurobipy")
    with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.Model(env=environment) as model:
        x = [model.addVar(obj=1, vtype="B") for _ in numbers]
        model.addConstr(gurobipy.LinExpr(numbers, x) == numbers[0] + numbers[2])
        model.addConstr(gurobipy.LinExpr(numbers, x) * 2 >= 2 * (numbers[0] + numbers[2]))
        model.write(str(tmp_path / "m.lp"))
    assert values(read_problem(tmp_path / "m.lp")) == {"101": 2}


def test_a_bound_that_is_a_sum_of_single_precision_numbers_is_met(tmp_path):
    numbers = np.array([2.9, 0.1, 1.3, 7.7], dtype=np.float32).tolist()
    assert list(values(one_row(tmp_path, numbers, f"= {numbers[0] + numbers[2] + numbers[3]}"))) == ["1011"]


def test_shots_with_the_slack_of_the_numbers_as_written_lose_only_that_slack(tmp_path):
    numbers = [707106781187, 314159265359, 577215664901]
    problem = one_row(tmp_path, [f"0.{number}" for number in numbers], "<= 1")
    exact = one_row(tmp_path, numbers, f"<= {10**12}")
    assert problem.qubits < exact.qubits == 43
    shots = with_slack(exact, [[0, 1, 1], [1, 0, 0]])
    keys = ["".join(map(str, row[::-1])) for row in shots]
    (tmp_path / "bits.json").write_text(json.dumps(dict.fromkeys(keys, 1)))
    (tmp_path / "hex.json").write_text(json.dumps({hex(int(key, 2)): 1 for key in keys}))
    for name in ("bits.json", "hex.json"):
        with pytest.warns(UserWarning, match="numbers as written|do not show their width"):
            assert read_shots(tmp_path / name, problem).tolist() == [[0, 1, 1], [1, 0, 0]]
    header = ",".join(f'"{name}"' for name in exact.names)
    np.savetxt(tmp_path / "named.csv", shots, "%d", ",", header=header, comments="")
    assert read_shots(tmp_path / "named.csv", problem).tolist() == [[0, 1, 1], [1, 0, 0]]
    with pytest.raises(InputError, match="ignore_slack"):
        read_shots(shots[:, :-1], problem)
