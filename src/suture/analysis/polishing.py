"""`suture.polish`: local search among feasible strings. Unlike repair, it reads the objective."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture._base.streams import Seed, generator, new_stream
from suture.analysis.local_search import (
    BROKEN,
    COST_BITS,
    COUNT_BITS,
    COUNTERS,
    DONE,
    WORK,
    Landscape,
    Position,
    descend,
)
from suture.problems.model import Problem, Rows, without_slack
from suture.problems.slack import with_slack
from suture.repair.inputs import as_shots

_WORK_AT_ONCE = 2**24
"""Some hundredths of a second, after which Ctrl-C is heard."""


def polish(problem: Any, bits: Any, rng: Seed = None) -> np.ndarray:
    """Improve each feasible string by local search, (S, n) -> (S, n). The results are feasible and locally best.

    They were not measured, and they are not objective-blind. No change of one or two variables improves them, nor an
    exchange in a permutation; docs/controls.md lists all the moves. A string that is locally best stays as it is.

    Args:
        problem: a `Problem`, or a model that `as_problem` takes.
        bits: feasible strings, with or without slack, such as `result.bits[result.ok]`.
        rng: an integer or a NumPy Generator, for the order in which moves are tried.

    >>> import suture
    >>> problem = suture.read_problem("data/examples/projects.lp")
    >>> problem.objective(polish(problem, [[0, 0, 1, 0, 1, 0]], rng=0)).tolist()
    [20.0]
    """
    from suture.problems.readers.objects import as_problem

    problem, draws = as_problem(problem), generator(rng)
    strings = as_shots(bits, [problem.qubits, problem.decisions], problem.names, problem.integers)
    if not (feasible := problem.feasible(strings)).all():
        raise InputError(
            f"polish takes feasible strings, but {(~feasible).sum():,} of the {len(strings):,} are not, such as string "
            f"{feasible.argmin()}; repair them first, with complete=True"
        )
    return Polisher(problem).polish(strings, draws)


class Polisher:
    """A problem in the form that the kernel takes."""

    def __init__(self, problem: Problem) -> None:
        self.problem, width = problem, problem.decisions
        rows, lower, upper = without_slack(problem)
        self.rows = rows
        self.fields, pairs, products, weights = _costs(problem)
        lowest = {each.columns[0]: each for each in problem.integers if len(each.columns) > 1}
        integers = [list(zip(*lowest[j][2:], strict=True)) if j in lowest else [] for j in range(width)]
        self.land = Landscape(
            rows=_unsigned(rows),
            columns=_unsigned(rows.transposed()),
            pairs=_unsigned(pairs),
            products=_unsigned(products),
            memberships=_unsigned(products.transposed()),
            integers=_unsigned(_as_listed(integers, width)),
            lower=lower,
            upper=upper,
            weights=weights,
            groups=_one_hot_groups(rows, lower, upper),
            is_linear=not len(pairs.values) and not len(weights),
        )

    def polish(self, strings: np.ndarray, rng: np.random.Generator, work: float = math.inf) -> np.ndarray:
        """The polished form of feasible strings, or of as many as `work` steps get through, and at least of one."""
        decisions = self.problem.decisions
        found, at, stream = strings[:, :decisions].copy(), self._all_zeros(), new_stream(rng)
        done = 0
        while done < len(found) and (at.counters[WORK] < work or not done):
            descend(self.land, at, found, stream, at.counters[WORK] + _WORK_AT_ONCE)
            done = int(at.counters[DONE])
        found, strings = found[:done], strings[:done]
        if strings.shape[1] == decisions:
            return found
        # Many settings of the slack have one value, so a string that has not moved keeps its own.
        stayed = (found == strings[:, :decisions]).all(axis=1)
        return np.where(stayed[:, None], strings, with_slack(self.problem, found))

    def _all_zeros(self) -> Position:
        land, rows = self.land, self.rows
        bits, moved, priced, listed = np.zeros((4, rows.width), dtype=np.int64)
        trail, options, order = np.tile(np.arange(rows.width, dtype=np.uint32), (3, 1))
        sums, helpers = np.zeros(rows.height, dtype=np.int64), np.zeros(2 * rows.height, dtype=np.int64)
        np.add.at(helpers, 2 * rows.owners + (rows.values > 0), 1 + (rows.columns << COUNT_BITS))
        counters = np.zeros(COUNTERS, dtype=np.int64)
        counters[BROKEN] = np.count_nonzero((land.lower > 0) | (land.upper < 0))
        return Position(bits, moved, trail, sums, helpers, priced, self.fields.copy(), order, options, listed, counters)


def _costs(problem: Problem) -> tuple[np.ndarray, Rows, Rows, np.ndarray]:
    """The objective as an integer cost: the fields at the string of zeros, the pairs, and the longer terms' weights."""
    terms = [(weight, literals) for weight, literals in problem.terms if weight and literals]
    shift = COST_BITS - math.frexp(sum(abs(weight) for weight, _ in terms))[1]
    fields, products, weights = [0] * problem.decisions, [], []
    pairs: list[dict[int, int]] = [defaultdict(int) for _ in fields]
    for weight, literals in terms:
        cost = round(math.ldexp(-weight if problem.maximize else weight, shift))
        wanted = [(literal, 1) if literal >= 0 else (~literal, 0) for literal in literals]
        unmet = sum(bit for _, bit in wanted)
        for j, bit in wanted:
            fields[j] += cost * (2 * bit - 1) * (unmet == bit)
        if len(wanted) == 2:
            (j, bit), (k, other) = wanted
            pairs[j][k] = pairs[k][j] = pairs[j][k] + (cost if bit == other else -cost)
        elif len(wanted) > 2:
            products.append(wanted)
            weights.append(cost)
    width = len(fields)
    return np.array(fields, np.int64), Rows.of(pairs, width), _as_listed(products, width), np.array(weights, np.int64)


def _as_listed(rows: list[list[tuple[int, int]]], width: int) -> Rows:
    """Unlike `Rows.of`, this keeps the entries' order, and their zeros."""
    columns, values = np.array([entry for row in rows for entry in row], np.int64).reshape(-1, 2).T.copy()
    return Rows(np.cumsum([0, *map(len, rows)]), columns, values, width)


def _unsigned(rows: Rows) -> Rows:
    """Numba then need not check each index for being negative."""
    return rows._replace(starts=rows.starts.astype(np.uint32), columns=rows.columns.astype(np.uint32))


def _one_hot_groups(rows: Rows, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    groups = np.full(rows.width, -1)
    for row in np.flatnonzero((lower == 1) & (upper == 1)):
        span = slice(rows.starts[row], rows.starts[row + 1])
        if (rows.values[span] == 1).all() and (groups[rows.columns[span]] < 0).all():
            groups[rows.columns[span]] = row
    return groups
