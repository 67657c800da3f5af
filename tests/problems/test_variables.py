"""Orders, integers and named columns."""

import itertools
import json
from argparse import ArgumentParser

import numpy as np
import pandas as pd
import pytest
from problem_checks import all_strings, answers, read_text

from suture import InputError, Pack, read_problem
from suture.cli import answers as cli
from suture.problems.orders import reordered
from suture.problems.slack import with_slack

MODEL = """Maximize
 obj: 3 x10 + 2 p + [ 2 p * x2 - 2 p^2 ] / 2
Subject To
 c: x1 + x2 + x10 + p <= 2
 real: 0.7071067811865476 x1 + 0.5772156649015329 x2 >= 0.6
Bounds
 -1 <= p <= 3
Binaries
 x2 x1 x10
Generals
 p
End
"""
NAMES = ["p", "x1", "x2", "x10"]
ANSWERS = {
    (p, 1, x2, x10): 3 * x10 + 2 * p + p * x2 - p**2
    for p, x2, x10 in itertools.product(range(-1, 4), (0, 1), (0, 1))
    if x2 + x10 + p <= 1
}
ORDERS = {"mention": "x10 p x2 x1", "declared": "x2 x1 x10 p", "natural": "p x1 x2 x10"}


@pytest.fixture
def problem(tmp_path):
    return read_text(tmp_path, "m.lp", MODEL)


@pytest.mark.parametrize("order", [*ORDERS, ["x1", "p", "x10", "x2"]])
def test_an_order_moves_the_bits_and_nothing_else(tmp_path, order):
    problem = read_text(tmp_path, "m.lp", MODEL, order=order)
    assert list(problem.variables) == (ORDERS[order].split() if isinstance(order, str) else order)
    assert answers(problem, NAMES) == ANSWERS
    for other in ORDERS:
        direct = read_problem(tmp_path / "m.lp", order=other)
        assert reordered(problem, other).to_json() == direct.to_json()
        assert tuple(problem.names[column] for column in problem.orders[other]) == direct.names[: direct.decisions]


@pytest.mark.parametrize(
    "text",
    ["x1\r\np\r\nx10\r\nx2\r\n", "# qubits\nx1, p; x10 x2", '["x1", "p", "x10", "x2"]', "['x1', 'p', 'x10', 'x2']"],
)
def test_a_file_may_list_the_order(tmp_path, text):
    (tmp_path / "names").write_text(text, encoding="utf-8-sig")
    assert read_text(tmp_path, "m.lp", MODEL, order=tmp_path / "names").variables == ("x1", "p", "x10", "x2")


def test_the_names_of_a_problem_are_an_order(problem):
    natural = reordered(problem, "natural")
    assert reordered(problem, natural.names).C.toarray().tolist() == natural.C.toarray().tolist()


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ("sorted", "one of mention, declared, natural, or a list"),
        (set(NAMES), "or a list"),
        (NAMES[:2], "leaves out 'x10' and 1 more"),
        ([*NAMES, "p@1"], "names 'p@1' twice"),
        ([*NAMES, "z"], "names 'z', which is not a variable"),
    ],
)
def test_a_wrong_order_is_refused(tmp_path, order, message):
    with pytest.raises(InputError, match=rf"m\.lp: .*{message}"):
        read_text(tmp_path, "m.lp", MODEL, order=order)


def test_a_reordered_graph_keeps_its_objective_and_seed():
    plain = read_problem("data/examples/bridge.graph")
    backwards = reordered(plain, plain.names[::-1])
    strings = np.random.default_rng(0).integers(0, 2, (50, plain.qubits))
    assert backwards.objective(strings[:, ::-1]).tolist() == plain.objective(strings).tolist()
    assert backwards.seed.tolist() == plain.seed[::-1].tolist()


@pytest.mark.parametrize(("lower", "upper"), [(0, 2), (0, 8), (-7, 0), (3, 4), (-5, 26), (2**40, 2**40 + 5)])
def test_every_value_of_an_integer_is_encoded_and_no_other(tmp_path, lower, upper):
    problem = read_text(tmp_path, "m.lp", f"Min\n p\nBounds\n {lower - 0.5} <= p <= {upper}\nGen\n p\nEnd\n")
    every = np.arange(lower, upper + 1)[:, None]
    assert np.array_equal(np.unique(problem.decode(all_strings(problem.qubits)), axis=0), every)
    assert np.array_equal(problem.decode(problem.encode(every)), every)
    for wrong in (lower - 1, upper + 1, lower + 0.5, np.nan):
        with pytest.raises(InputError, match="'p' must be"):
            problem.encode([[wrong]])


def test_crossed_bounds_leave_nothing_feasible(tmp_path):
    assert not answers(read_text(tmp_path, "m.lp", MODEL.replace("-1 <= p <= 3", "-2 <= p <= -3")), NAMES)


def test_slack_may_be_left_out(problem):
    strings = all_strings(problem.decisions)
    expected = [tuple(point) in ANSWERS for point in problem.decode(strings)[:, [1, 3, 2, 0]].tolist()]
    assert problem.feasible(strings).tolist() == problem.feasible(with_slack(problem, strings)).tolist() == expected


def test_a_data_frame_is_matched_by_name(problem):
    frame = pd.DataFrame(list(ANSWERS), columns=NAMES).assign(remark="any")
    assert problem.objective(frame).tolist() == list(ANSWERS.values())
    assert problem.feasible(frame).all()
    bits = pd.DataFrame(with_slack(problem, problem.encode(frame)), columns=problem.names).iloc[:, ::-1]
    assert problem.objective(bits).tolist() == list(ANSWERS.values())
    assert not problem.feasible(bits.assign(**{problem.names[-1]: 1 - bits[problem.names[-1]]})).any()
    with pytest.raises(InputError, match="none for 'x2'"):
        problem.feasible(frame.drop(columns="x2"))
    with pytest.raises(InputError, match="two columns named 'p'"):
        problem.feasible(frame.rename(columns={"remark": "p"}))


def test_a_data_frame_that_names_no_variable_is_taken_by_position(problem):
    strings = all_strings(problem.decisions)
    assert problem.objective(pd.DataFrame(strings)).tolist() == problem.objective(strings).tolist()
    with pytest.warns(UserWarning, match="taken by position"):
        problem.objective(pd.DataFrame(strings).add_prefix("q"))


def test_a_pack_keeps_orders_integers_and_tolerances(tmp_path, problem):
    saved = reordered(problem, "natural")
    parts = {"seed": np.zeros(saved.qubits), "transitions": (), "angles": np.zeros(0), "inputs": ()}
    Pack(name="m", family="user", problem=saved, **parts).save(tmp_path / "pack.json")
    loaded = Pack.load(tmp_path / "pack.json").problem
    for field in ("integers", "order", "moved", "tolerances"):
        assert getattr(loaded, field) == getattr(saved, field) and getattr(saved, field)
    assert answers(loaded, NAMES) == ANSWERS


def test_commands_show_the_order_and_report_integers(tmp_path, problem):
    parser = ArgumentParser()
    cli.problem_options(parser)
    problem, report = cli.read(parser.parse_args([str(tmp_path / "m.lp"), "--order", "natural"]))
    assert json.loads(json.dumps(report))["variable_order"] == ["p@0", "p@1", "p@2", "x1", "x2", "x10"]
    assert cli.heading(report).splitlines()[1:] == [
        "Variables, in natural order: p@0, p@1, p@2, x1, x2, x10",
        "Rows of real numbers, met to within 7.1e-10: real",
    ]
    found = cli.solution(problem, problem.encode([[-1, 1, 0, 1]])[0])
    assert found["assignment"] == {"p": -1, "x1": 1, "x2": 0, "x10": 1}
    assert list(cli.solution_lines("Best", found)) == ["Best: 0", "  set to 1: x1, x10", "  integers: p = -1"]
