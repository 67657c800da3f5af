"""`as_problem` on the real packages' models."""

import numpy as np
import pytest
from model_writers import NUMBERS, Spec, dimod_model, docplex_model, ommx_model, qiskit_model
from problem_checks import all_strings, answers

from suture import InputError, as_problem, read_problem

BUILDERS = {
    "docplex": docplex_model,
    "qiskit_optimization": qiskit_model,
    "qiskit_addon_opt_mapper": lambda spec: qiskit_model(spec, "qiskit_addon_opt_mapper"),
    "dimod": dimod_model,
    "ommx": ommx_model,
}
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.mark.parametrize("numbers", NUMBERS)
@pytest.mark.parametrize("package", BUILDERS)
def test_a_model_keeps_its_order_feasible_set_and_objective(package, numbers):
    pytest.importorskip(package)
    for seed in range(6):
        spec = Spec.random(seed, numbers)
        problem, sign = as_problem(BUILDERS[package](spec)), -1 if package == "dimod" and spec.maximize else 1
        assert (list(problem.variables), problem.order) == (spec.names, "model")
        assert answers(problem, spec.names) == {point: sign * value for point, value in spec.answers().items()}, seed
        assert problem.maximize == (spec.maximize and package != "dimod")


@pytest.mark.parametrize("package", ["qiskit_optimization", "qiskit_addon_opt_mapper"])
def test_integers_have_the_bits_that_qiskit_gives_them(tmp_path, package):
    converters = pytest.importorskip(f"{package}.converters")
    for seed in range(6):
        spec = Spec.random(seed, "whole")
        model, converter = qiskit_model(spec, package), converters.IntegerToBinary()
        converted, path = converter.convert(model), tmp_path / "m.lp"
        pytest.importorskip(f"{package}.translators").to_docplex_mp(model).export_as_lp(str(path))
        for problem in (as_problem(model), read_problem(path, order="declared")):
            strings = all_strings(problem.decisions)[::3]
            assert list(problem.names[: problem.decisions]) == [each.name for each in converted.variables]
            assert problem.decode(strings).tolist() == [
                converter.interpret(bits.astype(int)).tolist() for bits in strings
            ]
            assert problem.objective(strings).tolist() == [converted.objective.evaluate(bits) for bits in strings]
            assert problem.feasible(strings).tolist() == [converted.is_feasible(bits) for bits in strings]


def test_spins_and_higher_powers_follow_qiskit():
    model = pytest.importorskip("qiskit_addon_opt_mapper").OptimizationProblem()
    model.spin_var("s"), model.binary_var("x"), model.integer_var(-1, 2, "p")
    model.minimize(linear={"s": 2}, higher_order={3: {("s", "x", "p"): 3, ("p", "p", "p"): 1}})
    model.linear_constraint({"s": 1, "p": 1}, "<=", 1)
    problem = as_problem(model)
    assert problem.decode([[0, 0, 0, 0], [1, 0, 0, 0]])[:, 0].tolist() == [1, -1]
    points = [(s, x, p) for s in (-1, 1) for x in (0, 1) for p in range(-1, 3) if s + p <= 1]
    assert answers(problem, "sxp") == {point: model.objective.evaluate(list(point)) for point in points}


def test_dimod_labels_spins_and_discrete_variables():
    dimod, pandas = pytest.importorskip("dimod"), pytest.importorskip("pandas")
    model = dimod.ConstrainedQuadraticModel()
    model.add_discrete([2, 0, 1], label="one")
    model.add_constraint(dimod.Spin(("s", 1)) + dimod.Binary(0) >= 1)
    model.set_objective(3 * dimod.Spin(("s", 1)) * dimod.Binary(2) + dimod.Binary(1))
    problem, samples = as_problem(model), dimod.ExactCQMSolver().sample_cqm(model)
    assert problem.variables == ("2", "0", "1", "('s', 1)")
    assert problem.decode([[0, 0, 0, 1]]).tolist() == [[0, 0, 0, 1]]
    frame = pandas.DataFrame(samples.record.sample, columns=list(samples.variables)).iloc[:, ::-1]
    assert problem.objective(frame).tolist() == samples.record.energy.tolist()
    assert problem.feasible(frame).tolist() == samples.record.is_feasible.tolist()


def test_ommx_subscripts_relaxed_constraints_and_fixed_values():
    v1 = pytest.importorskip("ommx.v1")
    x = [v1.DecisionVariable.binary(id, name="x", subscripts=[id]) for id in range(3)] + [v1.DecisionVariable.binary(9)]
    rows = [(x[0] + x[1] + x[2] <= 2).set_id(0), (x[1] + x[3] == 1).set_id(1)]
    model = v1.Instance.from_components(
        decision_variables=x, objective=x[0] * x[1] * x[3] + x[2], constraints=rows, sense=v1.Instance.MINIMIZE
    )
    model.relax_constraint(1, "a penalty")
    problem, strings = as_problem(model), all_strings(4)
    solutions = [model.evaluate(dict(zip([0, 1, 2, 9], bits.tolist(), strict=True))) for bits in strings]
    assert problem.variables == ("x[0]", "x[1]", "x[2]", "x[9]")
    assert problem.feasible(strings).tolist() == [solution.feasible for solution in solutions]
    assert problem.objective(strings).tolist() == [solution.objective for solution in solutions]
    fixed = as_problem(model.partial_evaluate({2: 1}))
    assert answers(fixed, ["x[0]", "x[1]", "x[9]"]) == {(0, 0, 1): 1, (0, 1, 0): 1, (1, 0, 1): 1}


def test_docplex_names_may_be_missing_or_repeated_and_lazy_rows_count():
    model = pytest.importorskip("docplex.mp.model").Model(checker="off")
    x = [model.binary_var(), model.binary_var("a b"), model.binary_var("a b")]
    model.add_lazy_constraint(model.sum(x) <= 1)
    model.add(x[0] <= x[1])
    model.maximize(x[2])
    problem = as_problem(model)
    assert problem.variables == ("x1", "a b", "a b#2")
    assert answers(problem, problem.variables) == {(0, 0, 0): 0, (0, 1, 0): 0, (0, 0, 1): 1}


def test_docplex_expressions_that_add_their_own_variables():
    model = pytest.importorskip("docplex.mp.model").Model()
    x = model.binary_var_list(["a", "b"], name="%s")
    model.maximize(model.logical_or(*x) + model.logical_and(*x))
    assert answers(as_problem(model), "ab") == {(0, 0): 0, (0, 1): 1, (1, 0): 1, (1, 1): 2}


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (lambda model, x: model.add_sos1(x), "an SOS constraint"),
        (lambda model, x: model.add_indicator(x[0], x[1] >= 1, name="if"), "row 'if' is .*IndicatorConstraint"),
        (lambda model, x: model.add(x[0] * x[1] <= 0, "q"), "row 'q' is .*QuadraticConstraint"),
        (lambda model, x: model.add((x[0] >= 1) + (x[1] >= 1) == 1), "rows must be linear"),
        (lambda model, x: model.minimize(model.max(x[0], 2 * x[1])), "continuous|rows must be linear"),
        (lambda model, x: model.minimize(model.piecewise(0, [(0, 0), (1, 2)], 1)(x[0])), "rows must be linear"),
        (lambda model, x: model.continuous_var(0, 1, "c"), "variable 'c' is continuous"),
        (lambda model, x: model.integer_var(name="n"), "variable 'n' is a general integer, from 0 to infinity"),
        (lambda model, x: model.semiinteger_var(2, 4, "n"), "variable 'n' is semi"),
        (lambda model, x: model.minimize_static_lex(x), "more than one objective"),
    ],
)
def test_what_docplex_can_state_and_bits_cannot_is_refused_by_name(add, message):
    model = pytest.importorskip("docplex.mp.model").Model()
    add(model, model.binary_var_list(2))
    with pytest.raises(InputError, match=f"the DOcplex model: .*{message}"):
        as_problem(model)


def test_dimod_refusals():
    dimod = pytest.importorskip("dimod")
    x, y = dimod.Binaries("xy")
    for constraint, options, message in [
        (x + y <= 1, {"weight": 2}, "row 'c' is a soft constraint"),
        (x * y <= 0, {}, "row 'c' is not linear"),
        (x + dimod.Integer("n") <= 3, {}, "variable 'n' is a general integer"),
        (x + dimod.Real("r") <= 3, {}, "variable 'r' is continuous"),
    ]:
        model = dimod.ConstrainedQuadraticModel()
        model.add_constraint(constraint, label="c", **options)
        with pytest.raises(InputError, match=message):
            as_problem(model)
    with pytest.raises(InputError, match="no binary variables"):
        as_problem(dimod.ConstrainedQuadraticModel())


def test_a_problem_passes_through_and_anything_else_is_refused():
    problem = read_problem("data/examples/depots.lp")
    assert as_problem(problem) is problem
    for other, message in [("m.lp", "not str; read a file with read_problem"), (np.eye(2), "not ndarray"), (None, "")]:
        with pytest.raises(InputError, match=f"problem must be a Problem.*{message}"):
            as_problem(other)
