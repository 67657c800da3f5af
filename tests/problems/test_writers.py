"""Files from real writers, against the model that was meant and against HiGHS on the same file."""

import importlib.util
import os

import highspy
import model_writers
import numpy as np
import pytest
from model_writers import NUMBERS, Spec
from problem_checks import answers

from suture import InputError, read_problem

SEEDS = range(int(os.environ.get("SUTURE_TEST_MODELS", "3")))
WRITERS = [
    *((package, "lp") for package in ("docplex", "qiskit_optimization", "dimod")),
    *((package, suffix) for package in ("gurobipy", "pyomo", "pulp") for suffix in ("lp", "mps")),
]
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "error:.*taken as written")


def feasible_by_highs(path, spec, tolerance=1e-7):
    """The assignments at which HiGHS can complete the file's other variables, such as those of its ranges."""
    highs, copy = highspy.Highs(), path.with_stem("plain")
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("primal_feasibility_tolerance", tolerance)
    lazy = ("Lazy Constraints", "LAZYCONS")  # HiGHS does not know these headings.
    copy.write_text("".join(line for line in path.read_text().splitlines(True) if not line.startswith(lazy)))
    assert highs.readModel(str(copy)) != highspy.HighsStatus.kError
    lp = highs.getLp()
    lp.integrality_, lp.col_cost_ = [], np.zeros(lp.num_col_)
    highs.passModel(lp)
    columns, found = np.array([lp.col_names_.index(name) for name in spec.names]), set()
    for point in spec.assignments():
        highs.changeColsBounds(len(columns), columns, np.array(point, float), np.array(point, float))
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            found.add(point)
    return found


@pytest.mark.parametrize("numbers", NUMBERS)
@pytest.mark.parametrize(("package", "suffix"), WRITERS)
def test_a_written_model_keeps_its_feasible_set_and_objective(tmp_path, package, suffix, numbers):
    pytest.importorskip(package)
    path = tmp_path / f"m.{suffix}"
    for seed in SEEDS:
        spec = Spec.random(seed + 100 * list(NUMBERS).index(numbers), numbers, quadratic=package != "pulp")
        spec.constant *= package != "pulp"
        getattr(model_writers, f"write_{package.split('_')[0]}")(spec, path)
        problem, sign = read_problem(path), -1 if package == "dimod" and spec.maximize else 1
        found = answers(problem, spec.names)
        assert found == {point: sign * value for point, value in spec.answers().items()}, seed
        assert set(found) == feasible_by_highs(path, spec), seed
        assert problem.maximize == (spec.maximize and package != "dimod")
        assert bool(problem.tolerances) == (numbers == "real")
        assert problem.qubits - problem.decisions <= (120 if numbers == "cents" else 48)
        if package in ("docplex", "qiskit_optimization") or (package, suffix) == ("gurobipy", "mps"):
            assert list(read_problem(path, order="declared").variables) == spec.names


@pytest.mark.skipif(not importlib.util.find_spec("ortools"), reason="OR-Tools is not installed")
def test_or_tools_prints_six_digits_which_are_recovered_or_warned_of(tmp_path):
    model_writers.write_by_or_tools(tmp_path, " ".join(NUMBERS), SEEDS)
    for seed, suffix in ((seed, suffix) for seed in SEEDS for suffix in ("lp", "mps")):
        for numbers in ("whole", "fractions", "tenths"):
            spec, path = Spec.random(seed, numbers, quadratic=False), tmp_path / f"{numbers}{seed}.{suffix}"
            problem = read_problem(path, order="declared")
            assert answers(problem, spec.names) == spec.answers(), path.name
            assert set(spec.answers()) == feasible_by_highs(path, spec, 1e-3)
            assert list(problem.variables) == spec.names
        with pytest.warns(UserWarning, match="OR-Tools may have rounded it"):
            read_problem(tmp_path / f"real{seed}.{suffix}")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize(
    ("add", "message"),
    [
        (lambda model, x: model.addSOS(1, x), "SOS"),
        (lambda model, x: model.addGenConstrIndicator(x[0], True, x[1] + x[2] <= 1), "indicator|INDICATORS"),
        (lambda model, x: model.addGenConstrAnd(x[0], x[1:]), "General Constraints|GENCONS"),
        (lambda model, x: model.addQConstr(x[0] * x[1] <= 0), "quadratic constraint"),
        (lambda model, x: model.addVar(2, 5, 1, "N"), "Semi|SI|SC"),
        (lambda model, x: model.addVar(0, obj=1, vtype="I"), "needs both bounds"),
        (lambda model, x: model.setPWLObj(x[0], [0, 1, 2], [0, 2, 3]), "PWL"),
        (lambda model, x: [model.setObjectiveN(each + 0, n) for n, each in enumerate(x)], "more than one objective"),
    ],
)
def test_what_gurobi_can_state_and_bits_cannot_is_refused_by_name(tmp_path, suffix, add, message):
    gurobipy = pytest.importorskip("gurobipy")
    with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.Model(env=environment) as model:
        x = [model.addVar(obj=1, vtype="B") for _ in range(3)]
        model.addConstr(sum(x) >= 1)
        add(model, x)
        model.write(str(tmp_path / f"m.{suffix}"))
    with pytest.raises(InputError, match=rf"line \d+: .*({message})"):
        read_problem(tmp_path / f"m.{suffix}")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_gurobi_writes_names_that_the_format_forbids(tmp_path, suffix):
    gurobipy = pytest.importorskip("gurobipy")
    names = ["2nd", "New-York", "x[a-b,1]", "a+b", "int", "1e3x", "größe", "a/b", "7_3", "scenario"]
    with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.Model(env=environment) as model:
        x = [model.addVar(vtype="B", name=name) for name in names]
        model.addConstr(sum(x) == 1, "1st-row")
        model.setObjective(sum(cost * each for cost, each in enumerate(x, 1)) + x[0] * x[1])
        model.write(str(tmp_path / f"m.{suffix}"))
    found = answers(read_problem(tmp_path / f"m.{suffix}"), names)
    assert found == {tuple(row): cost for cost, row in enumerate(np.eye(len(names), dtype=int).tolist(), 1)}
