"""The decoder behind `complete`, `flip_rates` and `prior`: it gives each part of a system to its own search.

Scratch space is made anew for each call, so a plan can be shared by threads. Each search has its own random stream,
which runs on from one kernel call to the next, so their lengths do not affect the result.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from suture._base.errors import InputError
from suture._base.words import pack_bits
from suture.problems.model import Problem, Rows
from suture.problems.ranges import Ranges
from suture.problems.slack import with_slack
from suture.repair.batch import EXHAUSTED, FEASIBLE, INFEASIBLE, Batch, Limits
from suture.repair.pacing import MOST_SHOTS, Progress, quietly, shots_per_call
from suture.repair.search import parts
from suture.repair.search.choice import split
from suture.repair.search.counting import Counts
from suture.repair.search.prices import TIE, FlipCosts
from suture.repair.syndrome import System, mark_feasible

LARGE_DIAGRAM = 20_000
"""Past this many nodes, branching is tried first: it is far quicker on a shot with few faults."""

_KNOWN_ROWS = 1024
_FLAGGED = np.array([[INFEASIBLE], [EXHAUSTED], [parts.MATCHED]], dtype=np.uint8)


class WeightedPlan:
    def __init__(
        self,
        system: tuple[Rows, np.ndarray, np.ndarray],
        limits: Limits,
        complete: bool,
        rates: np.ndarray | None,
        prior: np.ndarray | None,
        seed: np.ndarray | None,
        slack_free: "SlackFree | None" = None,
    ) -> None:
        ranges, self.slack_free = Ranges(*system), slack_free
        self.system = System.of(ranges.rows, ranges.lower, ranges.upper - ranges.lower)
        self.complete, self.inverted = complete, np.zeros(0, dtype=np.int64)
        if complete and rates is not None:
            # A qubit that is wrong more often than not is a good one read upside down. Then no price is negative.
            upside_down = rates.sum(axis=1) > 1
            self.inverted, rates = np.flatnonzero(upside_down), np.where(upside_down[:, None], 1 - rates, rates)
        costs = FlipCosts.of(ranges.rows.width, rates, prior)
        self.parts = _parts(ranges, costs, limits, seed) if complete else [_pinned_part(ranges, costs, limits)]
        # These pass over a feasible shot as quickly as it could be set aside, provided that every flip costs something.
        self.takes_all = _are_quick(self.parts) and not len(self.inverted) and bool(costs.prices.min() > TIE)

    def repair(self, shots: np.ndarray, rng: np.random.Generator, progress: Progress) -> tuple[np.ndarray, ...]:
        """(S, n) shots -> the arrays of `Repair`."""
        search = self._search if self.takes_all else self._repair_faulty
        repaired, (lost, exhausted, matched) = search(shots := np.ascontiguousarray(shots), rng, progress)
        return repaired, ~lost, _count_ones(repaired ^ shots), exhausted, matched & ~lost

    def _repair_faulty(
        self, shots: np.ndarray, rng: np.random.Generator, progress: Progress
    ) -> tuple[np.ndarray, np.ndarray]:
        batch, count = Batch.of(pack_bits(shots)), shots_per_call(len(self.system.masks))
        for first in range(0, len(shots), count):
            mark_feasible(self.system, Batch(*(part[first : first + count] for part in batch)))
        faulty = np.flatnonzero(batch.status != FEASIBLE)
        progress(len(shots) - len(faulty))
        read = shots[faulty]
        read[:, self.inverted] ^= 1
        bits, (lost, exhausted, matched) = self._search(read, rng, progress)
        if not self.complete:
            lost |= exhausted
        elif (exhausted := exhausted | lost).any() and isinstance(hard := self.parts[-1], parts.HardPart):
            if self.slack_free:
                starts, found = self.slack_free.starts(shots[faulty[exhausted]], rng)
                rows = np.flatnonzero(exhausted)[found]
                bits[rows], lost[rows] = hard.improve(starts[found], read[rows], bits[rows], lost[rows], rng), False
            if lost.any():
                # A row that is lost in one component may still have a string to offer in another.
                sources = shots[batch.status == FEASIBLE], bits[~lost], bits[lost]
                known = np.vstack([source[:_KNOWN_ROWS] for source in sources])
                bits[lost], mended = hard.fall_back(known, read[lost], bits[lost], rng)
                lost[lost] = ~mended
        repaired, flags = shots.copy(), np.zeros((3, len(shots)), dtype=bool)
        repaired[faulty[~lost]], flags[:, faulty] = bits[~lost], (lost, exhausted, matched)
        return repaired, flags

    def _search(self, shots: np.ndarray, rng: np.random.Generator, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
        """The repairs, and (3, S) flags: where some part found none, reached the work limit, or used matching."""
        bits, flags = shots.copy(), np.zeros((3, len(shots)), dtype=bool)
        steps, done = [part.start(rng) for part in self.parts], [0] * len(self.parts)
        while (first := min(done)) < len(shots):  # The part that is furthest behind goes next.
            turn, span = done.index(first), slice(first, first + MOST_SHOTS)
            status = steps[turn](shots[span], bits[span])
            done[turn] += len(status)
            flags[:, first : done[turn]] |= status == _FLAGGED
            progress(min(done) - first)
        return bits, flags


class SlackFree(NamedTuple):
    """The same rows as inequalities. They are far easier to search, since a flip there need not move any slack."""

    plan: WeightedPlan
    problem: Problem
    """Without its objective."""

    def starts(self, shots: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """(S, n) strings whose decisions are the repair of the shots' own, and whether each is feasible."""
        problem, decisions = self.problem, self.problem.decisions
        decided, found, *_ = self.plan.repair(shots[:, :decisions], rng, quietly)
        # Many settings of the slack have one value, so the measured one stays wherever it fits.
        kept, rows = np.c_[decided, shots[:, decisions:]], problem.rows
        slack, stale = rows.columns >= decisions, np.zeros(shots.shape, dtype=bool)
        stale[:, rows.columns[slack]] = (rows.times(kept) != problem.b)[:, rows.owners[slack]]
        return np.where(stale, with_slack(problem, decided), kept), found


def _parts(ranges: Ranges, costs: FlipCosts, limits: Limits, seed: np.ndarray | None) -> list[parts.Part]:
    counts, diagrams, assignments, conflicts, others = split(ranges, costs)
    found: list[parts.Part] = [parts.CountsPart(Counts.of(counts, costs))] if counts else []
    if small := [part for part in diagrams if len(part[1].children) <= LARGE_DIAGRAM]:
        found.append(parts.DiagramsPart(small, costs))
    if large := [part for part in diagrams if len(part[1].children) > LARGE_DIAGRAM]:
        found.append(parts.LargeDiagramsPart(ranges, parts.DiagramsPart(large, costs), costs))
    if assignments:
        found.append(parts.MatchingPart(assignments, costs))
    if conflicts.rows.height:
        found.append(parts.ConflictsPart(conflicts, costs, limits))
    if others.rows.height:
        found.append(parts.HardPart(others, costs, limits, seed))
    return found


def _pinned_part(ranges: Ranges, costs: FlipCosts, limits: Limits) -> parts.Part:
    branching = parts.BranchingPart(ranges, costs, limits, pinned=True)
    if np.bincount(ranges.rows.columns).max(initial=0) == 1 and costs.prices.min() > TIE:
        with suppress(InputError):  # Without `complete`, an infeasible system only loses its shots.
            if _are_quick(unlimited := _parts(ranges, costs, limits, None)):
                return parts.LoneRowsPart(unlimited, branching)
    return branching


def _are_quick(found: list[parts.Part]) -> bool:
    return all(isinstance(part, (parts.CountsPart, parts.DiagramsPart)) for part in found)


def _count_ones(bits: np.ndarray) -> np.ndarray:
    """By row. `sum` would take longer than a particle number takes to repair."""
    if bits.shape[1] < 256:
        return np.einsum("ij->i", bits).astype(np.int64)
    return np.bitwise_count(pack_bits(bits).view(np.uint64)).sum(axis=1, dtype=np.int64)
