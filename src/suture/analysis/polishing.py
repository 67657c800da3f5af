"""`suture.polish`: local search among feasible strings. Unlike repair, it reads the objective."""

import math
from itertools import chain
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture._base.streams import Seed, generator, new_stream
from suture.analysis import local_search
from suture.analysis.local_search import COST_BITS, COUNT_BITS, Search, descend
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
        self.problem, self.start = problem, _at_zeros(problem)

    def polish(self, strings: np.ndarray, rng: np.random.Generator, work: float = math.inf) -> np.ndarray:
        """The polished form of feasible strings, or of as many as `work` steps get through, and at least of one."""
        decisions, start = self.problem.decisions, self.start
        search = start._replace(**{key: getattr(start, key).copy() for key in ("variables", "rows", "places", "now")})
        found, stream, done = strings[:, :decisions].copy(), new_stream(rng), 0
        while done < len(found) and (search.now["work"] < work or not done):
            descend(search, found, stream, search.now["work"] + _WORK_AT_ONCE)
            done = int(search.now["done"])
        found, strings = found[:done], strings[:done]
        if strings.shape[1] == decisions:
            return found
        # Many settings of the slack have one value, so a string that has not moved keeps its own.
        stayed = (found == strings[:, :decisions]).all(axis=1)
        return np.where(stayed[:, None], strings, with_slack(self.problem, found))


def _at_zeros(problem: Problem) -> Search:
    (matrix, lower, upper), width = without_slack(problem), problem.decisions
    fields, pairs, products, weights = _costs(problem)
    lowest = {each.columns[0]: each for each in problem.integers if len(each.columns) > 1}
    integers = [list(zip(*lowest[j][2:], strict=True)) if j in lowest else [] for j in range(width)]

    variables, places = np.zeros(width, local_search.VARIABLE), np.zeros(width, local_search.PLACE)
    rows, terms = np.zeros(matrix.height, local_search.ROW), np.zeros(len(weights), local_search.TERM)
    variables["field"], variables["group"] = fields, _one_hot_groups(matrix, lower, upper)
    places["order"], rows["lower"], rows["upper"], terms["weight"] = np.arange(width), lower, upper, weights
    np.add.at(rows["helpers"], (matrix.owners, (matrix.values > 0).astype(int)), 1 + (matrix.columns << COUNT_BITS))
    lists = [
        (variables["rows"], matrix.transposed()),
        (variables["pairs"], pairs),
        (variables["terms"], products.transposed()),
        (variables["integer"], _as_listed(integers, width)),
        (rows["variables"], matrix),
        (terms["variables"], products),
    ]
    entries, first = np.zeros(sum(len(each.values) for _, each in lists), local_search.ENTRY), 0
    for spans, each in lists:
        spans["first"], spans["end"] = first + each.starts[:-1], first + each.starts[1:]
        part = entries[first : (first := first + len(each.values))]
        part["at"], part["value"] = each.columns, each.values
    now = np.zeros(1, local_search.COUNTERS)[0]
    now["broken"], now["is_linear"] = ((lower > 0) | (upper < 0)).sum(), not len(pairs.values) and not len(weights)
    return Search(variables, rows, terms, entries, places, now)


def _costs(problem: Problem) -> tuple[np.ndarray, Rows, Rows, np.ndarray]:
    """The objective as an integer cost: the fields at the string of zeros, the pairs, and the longer terms' weights."""
    terms = [(weight, literals) for weight, literals in problem.terms if weight and literals]
    width, weights = problem.decisions, np.array([weight for weight, _ in terms], dtype=float)
    shift = COST_BITS - math.frexp(np.abs(weights).sum())[1]
    costs = np.rint(np.ldexp(-weights if problem.maximize else weights, shift)).astype(np.int64)
    sizes = np.array([len(literals) for _, literals in terms], dtype=np.int64)
    literals = np.fromiter(chain.from_iterable(literals for _, literals in terms), np.int64)
    owners, bits = np.repeat(np.arange(len(terms)), sizes), (literals >= 0).astype(np.int64)
    columns, fields = np.where(bits, literals, ~literals), np.zeros(width, dtype=np.int64)
    np.add.at(fields, columns, costs[owners] * (2 * bits - 1) * (np.bincount(owners, bits)[owners] == bits))

    two, long = sizes[owners] == 2, sizes[owners] > 2
    (j, k), (bit, other) = columns[two].reshape(-1, 2).T, bits[two].reshape(-1, 2).T
    cells, places = np.unique(np.r_[j * width + k, k * width + j], return_inverse=True)
    values = np.zeros(len(cells), dtype=np.int64)
    np.add.at(values, places, np.tile(costs[sizes == 2] * np.where(bit == other, 1, -1), 2))
    cells, values = cells[values != 0], values[values != 0]
    pairs = Rows(np.searchsorted(cells, width * np.arange(width + 1)), cells % width, values, width)
    return fields, pairs, Rows(np.r_[0, sizes[sizes > 2].cumsum()], columns[long], bits[long], width), costs[sizes > 2]


def _as_listed(rows: list[list[tuple[int, int]]], width: int) -> Rows:
    """Unlike `Rows.of`, this keeps the entries' order, and their zeros."""
    columns, values = np.array([entry for row in rows for entry in row], np.int64).reshape(-1, 2).T.copy()
    return Rows(np.cumsum([0, *map(len, rows)]), columns, values, width)


def _one_hot_groups(rows: Rows, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    groups = np.full(rows.width, -1)
    for row in np.flatnonzero((lower == 1) & (upper == 1)):
        span = slice(rows.starts[row], rows.starts[row + 1])
        if (rows.values[span] == 1).all() and (groups[rows.columns[span]] < 0).all():
            groups[rows.columns[span]] = row
    return groups
