"""Random models with known answers, built in each modelling package and saved by that package's own writers."""

import itertools
import math
import subprocess
import sys
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

NUMBERS = {
    "whole": lambda rng: Fraction(int(rng.integers(1, 9))),
    "fractions": lambda rng: Fraction(int(rng.integers(1, 9)), int(rng.choice([3, 7]))),
    "tenths": lambda rng: Fraction(int(rng.integers(1, 30)), 10),
    "cents": lambda rng: Fraction(int(rng.integers(1, 10**7)), 100),
    "real": lambda rng: Fraction(rng.random() * 10.0 ** rng.integers(-2, 3)),
}


@dataclass
class Spec:
    """Variables are (name, binary, lower, upper), rows (coefficients, lower, upper), and products (weight, i, j)."""

    variables: list
    rows: list
    costs: list
    products: list
    constant: float
    maximize: bool

    @classmethod
    def random(cls, seed, numbers, *, quadratic=True):
        """Each bound of a row is the sum of some assignment, so that a wrong rounding changes the feasible set."""
        rng = np.random.default_rng(seed)
        low, fixed = int(rng.integers(-4, 3)), int(rng.integers(-2, 4))
        variables = [("x10", True, 0, 1), ("p", False, low, low + int(rng.integers(2, 6))), ("x2", True, 0, 1)]
        variables += [("k", False, fixed, fixed), ("y", True, int(rng.random() < 0.3), 1), ("q", False, -2, -1)]
        variables = [variables[place] for place in rng.permutation(6)]
        start, rows = [int(rng.integers(lower, upper + 1)) for _, _, lower, upper in variables], []
        for sense in rng.choice(["<=", ">=", "range", "="], 2, p=[0.3, 0.3, 0.3, 0.1]):
            row = [NUMBERS[numbers](rng) * int(rng.choice([-1, 1])) for _ in variables]
            other = [int(rng.integers(lower, upper + 1)) for _, _, lower, upper in variables]
            lower, upper = sorted(np.dot(row, point) for point in (start, start if sense == "=" else other))
            rows.append((row, None if sense == "<=" else lower, None if sense == ">=" else upper))
        pairs = itertools.combinations_with_replacement(range(6), 2)
        products = [(int(rng.integers(-4, 5)) / 2, i, j) for i, j in pairs if quadratic and rng.random() < 0.3]
        return cls(variables, rows, (rng.integers(-3, 4, 6) / 2).tolist(), products, 2.5, bool(seed % 2))

    @property
    def names(self):
        return [name for name, *_ in self.variables]

    def assignments(self):
        return list(itertools.product(*(range(lower, upper + 1) for _, _, lower, upper in self.variables)))

    def answers(self):
        """The objective of each feasible assignment, in exact arithmetic."""
        return {
            point: self.objective(point)
            for point in self.assignments()
            if all(
                (lower is None or lower <= total) and (upper is None or total <= upper)
                for row, lower, upper in self.rows
                for total in [sum(value * x for value, x in zip(row, point, strict=True))]
            )
        }

    def objective(self, x):
        total = sum(cost * each for cost, each in zip(self.costs, x, strict=True) if cost) + self.constant
        return total + sum(weight * x[i] * x[j] for weight, i, j in self.products if weight)

    def sums(self, x):
        """Each row as (expression, lower, upper), in the doubles that a program would hold."""
        for row, *bounds in self.rows:
            # A tenth comes from a multiplication, with its round-off: 3 * 0.1 is 0.30000000000000004.
            doubles = [value * 10 * 0.1 if 10 % value.denominator == 0 else float(value) for value in row]
            total = sum(float(value) * each for value, each in zip(doubles, x, strict=True))
            yield total, *(None if bound is None else float(bound) for bound in bounds)

    def one_sided(self, x):
        for total, lower, upper in self.sums(x):
            if lower == upper:
                yield total == lower
                continue
            yield from ([] if lower is None else [total >= lower]) + ([] if upper is None else [total <= upper])


def docplex_model(spec, *, ranges=True):
    from docplex.mp.model import Model

    model, x = Model("m"), []
    for name, binary, lower, upper in spec.variables:
        x.append(model.binary_var(name) if binary else model.integer_var(lower, upper, name))
        x[-1].lb = lower
    for total, lower, upper in spec.sums(x):
        if ranges and None not in (lower, upper) and lower < upper:
            model.add_range(lower, total, upper)
        elif lower == upper:
            model.add(total == lower)
        else:
            model.add_constraints(
                ([] if lower is None else [total >= lower]) + ([] if upper is None else [upper >= total])
            )
    model.set_objective("max" if spec.maximize else "min", spec.objective(x))
    return model


def qiskit_model(spec, package="qiskit_optimization"):
    module = __import__(package)
    model = module.QuadraticProgram() if hasattr(module, "QuadraticProgram") else module.OptimizationProblem()
    for name, binary, lower, upper in spec.variables:
        model.binary_var(name) if binary else model.integer_var(lower, upper, name)
        if binary and lower:
            model.linear_constraint({name: 1}, "==", 1)
    for row, lower, upper in spec.rows:
        for sense, bound in {"==": lower}.items() if lower == upper else {">=": lower, "<=": upper}.items():
            if bound is not None:
                model.linear_constraint(list(map(float, row)), sense, float(bound))
    products = {(i, j): weight for weight, i, j in spec.products}
    (model.maximize if spec.maximize else model.minimize)(spec.constant, spec.costs, products)
    return model


def dimod_model(spec):
    """dimod only minimises, so a maximisation is negated."""
    import dimod

    model, x = dimod.ConstrainedQuadraticModel(), []
    for name, binary, lower, upper in spec.variables:
        x.append(dimod.Binary(name) if binary else dimod.Integer(name, lower_bound=lower, upper_bound=upper))
        model.add_variable("BINARY", name) if binary else model.add_variable(
            "INTEGER", name, lower_bound=lower, upper_bound=upper
        )
        if binary and lower:
            model.add_constraint(x[-1] == 1, label=f"fix_{name}")
    for index, constraint in enumerate(spec.one_sided(x)):
        model.add_constraint(constraint, label=f"c{index}")
    model.set_objective((dimod.QuadraticModel() + spec.objective(x)) * (-1 if spec.maximize else 1))
    return model


def ommx_model(spec):
    from ommx.v1 import DecisionVariable, Instance

    x = [
        DecisionVariable.binary(index, name=name)
        if binary
        else DecisionVariable.integer(index, name=name, lower=lower, upper=upper)
        for index, (name, binary, lower, upper) in enumerate(spec.variables)
    ]
    held = [each == 1 for each, (_, binary, lower, _) in zip(x, spec.variables, strict=True) if binary and lower]
    return Instance.from_components(
        decision_variables=x,
        objective=spec.objective(x),
        constraints=[*spec.one_sided(x), *held],
        sense=Instance.MAXIMIZE if spec.maximize else Instance.MINIMIZE,
    )


def write_docplex(spec, path):
    docplex_model(spec).export_as_lp(str(path))


def write_qiskit(spec, path):
    from qiskit_optimization.translators import to_docplex_mp

    to_docplex_mp(qiskit_model(spec)).export_as_lp(str(path))


def write_dimod(spec, path):
    import dimod

    path.write_text(dimod.lp.dumps(dimod_model(spec)))


def write_gurobipy(spec, path):
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.Model(env=environment) as model:
        x = [model.addVar(lower, upper, 0, "IB"[binary], name) for name, binary, lower, upper in spec.variables]
        for index, (total, lower, upper) in enumerate(spec.sums(x)):
            if None in (lower, upper):
                model.addConstr(total <= upper if lower is None else total >= lower).Lazy = 2 * index
            else:
                model.addRange(total, lower, upper)
        model.setObjective(spec.objective(x), -1 if spec.maximize else 1)
        model.write(str(path))


def write_pyomo(spec, path):
    from pyomo import environ

    model, x = environ.ConcreteModel(), []
    for name, binary, lower, upper in spec.variables:
        x.append(environ.Var(domain=environ.Binary if binary else environ.Integers, bounds=(lower, upper)))
        model.add_component(name, x[-1])
    model.rows = environ.ConstraintList()
    for total, lower, upper in spec.sums(x):
        model.rows.add((lower, total, upper))
    model.cost = environ.Objective(expr=spec.objective(x), sense=-1 if spec.maximize else 1)
    model.write(str(path), io_options={"symbolic_solver_labels": True})


def write_pulp(spec, path):
    """PuLP leaves the objective's constant out of both formats."""
    import pulp

    model = pulp.LpProblem("m", pulp.LpMaximize if spec.maximize else pulp.LpMinimize)
    x = [pulp.LpVariable(name, lower, upper, "Integer") for name, _, lower, upper in spec.variables]
    model += pulp.lpSum([spec.objective(x)])
    for constraint in spec.one_sided(x):
        model += constraint
    (model.writeLP if path.suffix == ".lp" else model.writeMPS)(str(path))


def write_by_or_tools(folder, numbers, seeds):
    """In a process of its own, since OR-Tools and highspy each load their own HiGHS."""
    subprocess.run([sys.executable, __file__, str(folder), numbers, *map(str, seeds)], check=True)


def _or_tools(folder, numbers, *seeds):
    from ortools.linear_solver import pywraplp

    for kind, seed in itertools.product(numbers.split(), seeds):
        spec, solver = Spec.random(int(seed), kind, quadratic=False), pywraplp.Solver.CreateSolver("SAT")
        x = [solver.IntVar(lower, upper, name) for name, _, lower, upper in spec.variables]
        for row, lower, upper in spec.rows:
            added = solver.RowConstraint(
                float(-math.inf if lower is None else lower), float(math.inf if upper is None else upper), ""
            )
            for value, each in zip(row, x, strict=True):
                added.SetCoefficient(each, float(value))
        (solver.Maximize if spec.maximize else solver.Minimize)(spec.objective(x))
        Path(folder, f"{kind}{seed}.lp").write_text(solver.ExportModelAsLpFormat(False))
        Path(folder, f"{kind}{seed}.mps").write_text(solver.ExportModelAsMpsFormat(False, False))


if __name__ == "__main__":
    _or_tools(*sys.argv[1:])
