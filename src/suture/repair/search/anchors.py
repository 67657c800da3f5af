"""Feasible strings to fall back on, for the shots near which no search finds one."""

from collections.abc import Iterator

import numpy as np

from suture._base.threads import in_thread
from suture.problems.components import infeasible, label_components
from suture.problems.equalities import contradict_modulo_a_prime, meet_in_the_middle
from suture.problems.ranges import Ranges
from suture.repair.search.prices import FlipCosts

MAX_NODES, MAX_SECONDS = 1000, 10.0
"""When HiGHS stops looking for a first feasible string."""
MAX_ANCHORS = 256
_MAX_HALVED = 200
"""In a wider component, meeting in the middle would hold too many variables fixed to find anything."""
_TRUSTED_COEFFICIENT = 10**6
"""HiGHS works in floating point, so past this its verdict of infeasibility is not passed on."""


def first_anchors(ranges: Ranges, seed: np.ndarray | None) -> np.ndarray:
    """(K, n) strings that satisfy some components or all. Raises InputError if the system is proved infeasible."""
    width = ranges.rows.width
    guesses = np.array([np.zeros(width), np.ones(width), *([] if seed is None else [seed[:width]])], dtype=np.uint8)
    if not ranges.broken(guesses).any(axis=1).all():
        return guesses
    if contradict_modulo_a_prime(ranges):
        raise infeasible()
    return found if len(found := _by_milp(ranges)) else np.vstack([guesses, *_by_halves(ranges)])


def _by_halves(ranges: Ranges) -> Iterator[np.ndarray]:
    """Strings for each component that has only equalities, until one has none to be found."""
    column_labels, row_labels = label_components(ranges.rows)
    for label in np.setdiff1d(row_labels, row_labels[ranges.lower != ranges.upper]):
        part, variables = ranges.only(row_labels == label), np.flatnonzero(column_labels == label)
        if len(variables) > _MAX_HALVED:
            continue
        rows = part.rows._replace(columns=np.searchsorted(variables, part.rows.columns), width=len(variables))
        strings, are_all = meet_in_the_middle(part._replace(rows=rows), MAX_ANCHORS)
        if not len(strings):
            if are_all:
                raise infeasible()
            return
        anchors = np.zeros((min(len(strings), MAX_ANCHORS), ranges.rows.width), dtype=np.uint8)
        anchors[:, variables] = strings[:MAX_ANCHORS]
        yield anchors


def _by_milp(ranges: Ranges) -> np.ndarray:
    import highspy

    rows, highs = ranges.rows, highspy.Highs()
    for option, value in {"output_flag": False, "mip_max_nodes": MAX_NODES, "time_limit": MAX_SECONDS}.items():
        highs.setOptionValue(option, value)
    highs.addVars(rows.width, np.zeros(rows.width), np.ones(rows.width))
    highs.changeColsIntegrality(rows.width, np.arange(rows.width), np.ones(rows.width, dtype=np.uint8))
    entries = len(rows.values), rows.starts[:-1], rows.columns, rows.values.astype(float)
    highs.addRows(rows.height, ranges.lower.astype(float), ranges.upper.astype(float), *entries)
    highs.HandleUserInterrupt = True
    in_thread(highs.run, highs.cancelSolve)
    trusted = np.abs(rows.values).max() <= _TRUSTED_COEFFICIENT
    if trusted and highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        raise infeasible()
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return np.zeros((0, rows.width), dtype=np.uint8)
    return (np.array([highs.getSolution().col_value]) > 0.5).astype(np.uint8)


def move_to_anchors(
    ranges: Ranges, costs: FlipCosts, known: np.ndarray, shots: np.ndarray, bits: np.ndarray
) -> np.ndarray:
    """Where a row of `bits` violates a component, give it the `known` string's values that cost its shot least.

    A known string need only satisfy that component. Returns (S,): whether the row is feasible now.
    """
    column_labels, row_labels = label_components(ranges.rows)
    broken, known_broken = ranges.broken(bits), ranges.broken(known)
    mended = np.ones(len(bits), dtype=bool)
    for label in np.unique(row_labels[broken.any(axis=0)]):
        columns, rows = np.flatnonzero(column_labels == label), row_labels == label
        needy = np.flatnonzero(broken[:, rows].any(axis=1))
        anchors = known[~known_broken[:, rows].any(axis=1)][:, columns]
        if len(anchors):
            anchors = anchors[np.sort(np.unique(anchors, axis=0, return_index=True)[1])[:MAX_ANCHORS]]
            read = shots[np.ix_(needy, columns)]
            price_of_one = np.where(read, -costs.prices[columns, 1], costs.prices[columns, 0])
            bits[np.ix_(needy, columns)] = anchors[(price_of_one @ anchors.T).argmin(axis=1)]
        else:
            mended[needy] = False
    return mended
