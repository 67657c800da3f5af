"""Exact optima and feasible strings, from HiGHS on the linearised objective.

A search is limited by counting its work and never by a clock, so a slow or busy machine gives the same answer.
"""

import threading
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any, Literal

import highspy
import numpy as np

from suture._base.threads import in_thread
from suture.problems.model import Problem, Rows
from suture.problems.slack import with_slack, without_slack

_OPTIONS: dict[str, bool | float | str] = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
_LARGEST = 2**20
"""Rows are scaled down to this, since HiGHS's tolerances are absolute and it refuses huge coefficients."""

# What HiGHS's steps cost in seconds per matrix entry, roughly, on one core. They were measured on covering, packing,
# knapsack, colouring and quadratic models, and need only be right within a few times.
_SETUP_PRICE = 2e-5
_PIVOT_PRICE = 5e-9
_CUT_ROUND_PRICE = 2e-6
_NODES_PER_CUT_ROUND = 10
_LEAST_STEP_SECONDS = 1e-4
_SETUP_POLLS = 2
"""HiGHS polls twice before it solves the relaxation."""
_POLLING_OFTEN = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_find_analytic_centre": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
"""These options switch off the steps that run for long without a poll, and so could not be counted."""


@dataclass(frozen=True)
class Solution:
    """What a search proved. `bits` includes slack, and `objective` is in the problem's own sense."""

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    objective: float | None = None
    bits: np.ndarray | None = None


def solve_exactly(problem: Problem, *, seconds: float | None = None) -> Solution:
    """The optimum, or the best string that about `seconds` of work find. It is checked against the rows in integers.

    >>> from suture.problems.coloring import coloring_problem
    >>> found = solve_exactly(coloring_problem(3, [(0, 1), (1, 2), (0, 2)], 2, "soft"), seconds=1)
    >>> found.status, found.objective
    ('optimal', 1.0)
    """
    highs = _linearised(problem)
    allowance = None if seconds is None else _Allowance(highs, seconds)
    while allowance is None or allowance.admits_run():
        _run(highs)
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
    return Solution("unknown")


def find_feasible(problem: Problem, *, seconds: float | None) -> Solution:
    """Some feasible string, chosen without a look at the objective.

    >>> from suture.problems.coloring import coloring_problem
    >>> [find_feasible(coloring_problem(3, [(0, 1), (1, 2), (0, 2)], k, "hard"), seconds=1).status for k in (2, 3)]
    ['infeasible', 'feasible']
    """
    found = solve_exactly(replace(problem, terms=()), seconds=seconds)
    if found.bits is None:
        return found
    return Solution("feasible", float(problem.objective(found.bits[None])[0]), found.bits)


def _run(highs: highspy.Highs) -> None:
    """In a thread, since HiGHS takes a KeyboardInterrupt in a callback for a search that found nothing."""
    stopped = threading.Event()

    def poll(event: Any) -> None:
        if stopped.is_set():
            event.data_in.user_interrupt = True

    highs.cbMipInterrupt.subscribe(poll)
    in_thread(highs.run, stopped.set)


class _Allowance:
    """Work, priced in seconds. HiGHS polls after each round of cuts and each node, and is stopped once it is spent.

    A step's price follows from the model's size, and from the pivots that its linear relaxation takes.
    """

    def __init__(self, highs: highspy.Highs, seconds: float) -> None:
        entries = max(1, highs.getNumNz())
        self.left, self.setup, self.polls = seconds, max(_SETUP_PRICE * entries, _LEAST_STEP_SECONDS), 0
        if self.setup > seconds:
            return
        # The search solves the relaxation again, and cannot be stopped while it does. So one that is too long ends it.
        pivot = _PIVOT_PRICE * entries
        relaxation = pivot * _relaxation_pivots(highs, seconds / 4 / pivot)
        self.left, self.cut_round = seconds - relaxation, _CUT_ROUND_PRICE * entries + relaxation
        for option, value in _POLLING_OFTEN.items():
            highs.setOptionValue(option, value)
        highs.cbMipInterrupt.subscribe(self._poll)

    def admits_run(self) -> bool:
        self.left, self.polls = self.left - self.setup, 0
        return self.left >= 0

    def _poll(self, event: Any) -> None:
        self.polls += 1
        if self.polls > _SETUP_POLLS:
            share = _NODES_PER_CUT_ROUND if event.data_out.mip_node_count else 1
            self.left -= self.cut_round / share + _LEAST_STEP_SECONDS
        event.data_in.user_interrupt = self.left < 0


def _relaxation_pivots(highs: highspy.Highs, most: float) -> float:
    """How many pivots of the simplex method solve the linear relaxation; infinity if `most` do not."""
    relaxed = highspy.Highs()
    options = {"solve_relaxation": True, "solver": "simplex", "simplex_iteration_limit": int(min(most, 2**31 - 1))}
    for option, value in (_OPTIONS | options).items():
        relaxed.setOptionValue(option, value)
    relaxed.passModel(highs.getLp())
    _run(relaxed)
    if relaxed.getModelStatus() == highspy.HighsModelStatus.kIterationLimit:
        return np.inf
    return max(0, relaxed.getInfo().simplex_iteration_count)


def _linearised(problem: Problem) -> highspy.Highs:
    """A minimisation over the decision variables, and one continuous variable for each product."""
    highspy.Highs.resetGlobalScheduler(True)  # HiGHS will not run on fewer threads than it last used in this process.
    highs = highspy.Highs()
    for option, value in _OPTIONS.items():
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
    _, (smallest, largest) = np.frexp([sizes.min(), sizes.max()])
    return np.ldexp(costs, min(max(0, 1 - smallest), 40 - largest))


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
