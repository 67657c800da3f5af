"""Exact optima and feasible strings, from HiGHS on the linearised objective."""

import time
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Literal

import highspy
import numpy as np

from suture.problems.model import Problem, Rows
from suture.problems.slack import with_slack, without_slack

_LARGEST = 2**20
"""Rows are scaled down to this, since HiGHS's tolerances are absolute and it refuses huge coefficients."""


@dataclass(frozen=True)
class Solution:
    """What a search proved. `bits` includes slack, and `objective` is in the problem's own sense."""

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    objective: float | None = None
    bits: np.ndarray | None = None


def solve_exactly(problem: Problem, *, seconds: float | None = None) -> Solution:
    """The optimum, or the best string found within `seconds`. A string is checked against the rows in integers."""
    deadline = time.monotonic() + (np.inf if seconds is None else seconds)
    highs = _linearised(problem)
    while True:
        highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.0))
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Solution("infeasible")
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return Solution("unknown")
        decided = np.array(highs.getSolution().col_value[: problem.decisions]) > 0.5
        bits = with_slack(problem, decided[None])
        if problem.feasible(bits)[0]:
            proved = status == highspy.HighsModelStatus.kOptimal
            return Solution("optimal" if proved else "feasible", float(problem.objective(bits)[0]), bits[0])
        _exclude(highs, decided)  # It met the rows only within floating-point tolerance.


def find_feasible(problem: Problem, *, seconds: float | None) -> Solution:
    """Some feasible string, chosen without a look at the objective."""
    found = solve_exactly(replace(problem, terms=()), seconds=seconds)
    if found.bits is None:
        return found
    return Solution("feasible", float(problem.objective(found.bits[None])[0]), found.bits)


def _linearised(problem: Problem) -> highspy.Highs:
    """A minimisation over the decision variables, and one continuous variable for each product."""
    highspy.Highs.resetGlobalScheduler(True)  # HiGHS will not run on fewer threads than it last used in this process.
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    linear, products = _costs(problem)
    costs = _normalised(np.array([*linear, *products.values()]))
    highs.addVars(len(costs), np.zeros(len(costs)), np.ones(len(costs)))
    highs.changeColsCost(len(costs), np.arange(len(costs)), costs)
    highs.changeColsIntegrality(len(linear), np.arange(len(linear)), np.ones(len(linear), dtype=np.uint8))
    _add_rows(highs, *without_slack(problem))
    _add_rows(highs, *_product_rows(products, problem.decisions))
    return highs


def _costs(problem: Problem) -> tuple[list[float], dict[tuple[int, ...], float]]:
    """What each variable and each distinct product adds to the objective, as a minimisation, less the constant."""
    linear = [0.0] * problem.decisions
    products: dict[tuple[int, ...], float] = defaultdict(float)
    for weight, literals in problem.terms:
        cost = -weight if problem.maximize else weight
        if len(literals) > 1:
            products[tuple(sorted(literals))] += cost
        elif literals and literals[0] >= 0:
            linear[literals[0]] += cost
        elif literals:
            linear[~literals[0]] -= cost
    return linear, products


def _normalised(costs: np.ndarray) -> np.ndarray:
    """Lift tiny costs above HiGHS's tolerances, and keep huge ones below its infinity."""
    sizes = np.abs(costs[costs != 0])
    if not len(sizes):
        return costs
    return np.ldexp(costs, int(min(max(0, np.ceil(-np.log2(sizes.min()))), np.floor(40 - np.log2(sizes.max())))))


def _product_rows(products: dict[tuple[int, ...], float], first: int) -> tuple[Rows, np.ndarray, np.ndarray]:
    """Bound each product's variable on the one side towards which its cost pushes it."""
    rows, upper = [], []
    for column, (literals, cost) in enumerate(products.items(), first):
        signs = {max(literal, ~literal): 1 if literal >= 0 else -1 for literal in literals}
        if cost > 0:
            rows.append(signs | {column: -1})
            upper.append(sum(sign > 0 for sign in signs.values()) - 1)
        else:
            rows += [{column: 1, variable: -sign} for variable, sign in signs.items()]
            upper += [int(sign < 0) for sign in signs.values()]
    return Rows.of(rows, first + len(products)), np.full(len(rows), -np.inf), np.array(upper, dtype=float)


def _add_rows(highs: highspy.Highs, rows: Rows, lower: np.ndarray, upper: np.ndarray) -> None:
    """Scaled rows are also loosened, so that rounding loses no feasible string."""
    scale = np.ones(rows.height)
    np.maximum.at(scale, rows.owners, np.abs(rows.values) / _LARGEST)
    margin = np.where(scale > 1, 1e-3, 0.0)
    bounds = lower / scale - margin, upper / scale + margin
    values = rows.values / scale[rows.owners]
    highs.addRows(rows.height, *bounds, len(values), rows.starts[:-1], rows.columns, values)


def _exclude(highs: highspy.Highs, string: np.ndarray) -> None:
    highs.addRow(-np.inf, string.sum() - 1.0, len(string), np.arange(len(string)), np.where(string, 1.0, -1.0))
