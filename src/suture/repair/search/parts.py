"""Run each weighted search on its part of a system: its scratch space, its stream, and what follows at its limit."""

from collections.abc import Callable
from functools import cache, partial
from typing import Protocol

import numpy as np

from suture._base.streams import new_stream
from suture.problems.assignments import Assignment, as_assignment
from suture.problems.components import infeasible
from suture.problems.diagrams import Diagram
from suture.problems.ranges import Ranges
from suture.repair.batch import EXHAUSTED, INFEASIBLE, REPAIRED, Limits
from suture.repair.pacing import MOST_SHOTS, metered, paced
from suture.repair.search.anchors import first_anchors, move_to_anchors
from suture.repair.search.branching import Clusters, Rules, Search, repair_by_branching
from suture.repair.search.conflict_graph import ConflictGraph
from suture.repair.search.conflicts import Groups, repair_conflicts
from suture.repair.search.counting import Counts, repair_counts
from suture.repair.search.matching import Matching
from suture.repair.search.prices import TIE, FlipCosts
from suture.repair.search.tally import Tally
from suture.repair.search.trellis import Paths, Trellis, repair_on_trellis
from suture.repair.search.walk import Walk, walk_towards

Step = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Takes (S, n) shots and a C-contiguous copy in which it repairs its own variables.

It takes as many of the first shots as fit in a moment, and at least one, and returns their statuses.
"""

MATCHED = EXHAUSTED + 1
"""The status of a shot that was repaired by matching."""
_CELLS_AT_ONCE, _CELL_STEPS = 2**16, 8


class Part(Protocol):
    def start(self, rng: np.random.Generator) -> Step:
        """Make the scratch space and the stream for one call of the decoder."""


def _all(status: int, bits: np.ndarray) -> np.ndarray:
    return np.full(len(bits), status, dtype=np.uint8)


def _finish(step: Step, shots: np.ndarray, bits: np.ndarray) -> np.ndarray:
    """Take the step again and again, until every shot has its status."""
    status, done = _all(REPAIRED, bits), 0
    while done < len(bits):
        some = step(shots[done : done + MOST_SHOTS], bits[done : done + MOST_SHOTS])
        status[done : done + len(some)] = some
        done += len(some)
    return status


def _metered(kernel: Callable[..., None], bits: np.ndarray, stream: np.ndarray, work_limit: int) -> np.ndarray:
    status = _all(REPAIRED, bits)
    return status[: metered(partial(kernel, bits, status, stream), len(bits), work_limit)]


class CountsPart:
    def __init__(self, counts: Counts) -> None:
        self.counts, self.work = counts, sum(size * size for size in np.diff(counts.starts).tolist()) // 4

    def start(self, rng: np.random.Generator) -> Step:
        scratch, stream = self.counts.scratch(), new_stream(rng)

        def step(shots: np.ndarray, bits: np.ndarray) -> np.ndarray:
            repair_counts(self.counts, *scratch, bits := paced(bits, self.work), stream)
            return _all(REPAIRED, bits)

        return step


class DiagramsPart:
    def __init__(self, diagrams: list[tuple[np.ndarray, Diagram]], costs: FlipCosts) -> None:
        self.trellis, self.costs = Trellis.of(diagrams, costs), costs
        self.nodes = sum(len(diagram.children) for _, diagram in diagrams)

    def start(self, rng: np.random.Generator) -> Step:
        paths, stream = Paths.of(self.trellis), new_stream(rng)

        def step(shots: np.ndarray, bits: np.ndarray) -> np.ndarray:
            repair_on_trellis(self.trellis, paths, self.costs, bits := paced(bits, self.nodes), stream)
            return _all(REPAIRED, bits)

        return step


class MatchingPart:
    def __init__(self, assignments: list[Assignment], costs: FlipCosts) -> None:
        self.matchings = [Matching.of(assignment, costs) for assignment in assignments]
        self.cells = sum(assignment.cells.size for assignment in assignments)
        self.own, self.ones = np.zeros((2, len(costs.leans)), dtype=np.uint8)
        for assignment in assignments:
            self.own[assignment.variables] = self.ones[assignment.ones] = 1
        self.has_free_flips = bool((costs.prices[self.own == 1] <= TIE).any())

    def start(self, rng: np.random.Generator) -> Step:
        seeds = np.random.default_rng(rng.integers(2**63, size=2)).spawn(len(self.matchings))
        draws = [(new_stream(noise), noise) for noise in seeds]
        count = max(1, _CELLS_AT_ONCE // self.cells)

        def step(shots: np.ndarray, bits: np.ndarray) -> np.ndarray:
            bits = paced(bits[:count], _CELL_STEPS * self.cells)
            shots = shots[: len(bits)]
            bits &= ~self.own
            bits |= self.ones
            for matching, (stream, noise) in zip(self.matchings, draws, strict=True):
                chosen = matching.choose(shots, stream, noise)
                bits.put((chosen + bits.shape[1] * np.arange(len(bits))[:, None])[chosen >= 0], 1)
            return np.where(((bits ^ shots) & self.own).any(axis=1) | self.has_free_flips, MATCHED, REPAIRED)

        return step


class BranchingPart:
    def __init__(self, ranges: Ranges, costs: FlipCosts, limits: Limits, pinned: bool = False) -> None:
        self.ranges, self.costs, self.columns = ranges, costs, ranges.rows.transposed()
        self.rules = Rules.of(ranges, self.columns, costs, limits, pinned)

    def start(self, rng: np.random.Generator) -> Step:
        rows, stream = self.ranges.rows, new_stream(rng)
        space = Tally.of(self.ranges, self.columns), Clusters.of(rows), Search.of(rows.width)
        search = partial(repair_by_branching, self.rules, *space, self.costs)

        def step(shots: np.ndarray, bits: np.ndarray) -> np.ndarray:
            status = _metered(search, bits, stream, self.rules.work_limit)
            if not self.rules.pinned and (status == INFEASIBLE).any():
                raise infeasible()
            return status

        return step


class LoneRowsPart:
    """Pinning and a budget on rows that share no variable, by the searches that count ties instead of listing them.

    Those leave a satisfied row alone, which is all that pinning asks here. A draw that is within the budget stands.
    """

    def __init__(self, unlimited: list[Part], limited: BranchingPart) -> None:
        self.unlimited, self.limited = unlimited, limited

    def start(self, rng: np.random.Generator) -> Step:
        steps, branch = [part.start(rng) for part in self.unlimited], self.limited.start(rng)
        ranges, rules = self.limited.ranges, self.limited.rules
        long_rows = ranges.only(np.diff(ranges.rows.starts) > rules.max_flips).rows
        members = long_rows._replace(values=np.ones_like(long_rows.values))

        def step(shots: np.ndarray, bits: np.ndarray) -> np.ndarray:
            for unlimited in steps:
                status = _finish(unlimited, shots, bits)
            changes = bits ^ shots
            flips = changes.sum(axis=1) if rules.per_shot else members.times(changes).max(axis=1, initial=0)
            over = flips > rules.max_flips
            status[over] = INFEASIBLE
            if rules.weighted and over.any():  # A less likely repair may have fewer flips.
                status[over] = _finish(branch, shots[over], again := shots[over])
                bits[over] = again
            return status

        return step


def _or_else(first: Step, second: Step, afresh: bool = False) -> Step:
    """Shots that reach the first step's work limit go to the second: as it left them, or `afresh` as they came."""

    def step(shots: np.ndarray, bits: np.ndarray) -> np.ndarray:
        starts = bits.copy() if afresh else bits
        status = first(shots, bits)
        if len(left := np.flatnonzero(status == EXHAUSTED)):
            status[left] = _finish(second, shots[left], again := starts[left])
            bits[left] = again
        return status

    return step


class LargeDiagramsPart:
    """Branching, for about as long as the diagrams would take, and then the diagrams."""

    def __init__(self, ranges: Ranges, diagrams: DiagramsPart, costs: FlipCosts) -> None:
        # A row that always holds may reach into other components, and is left out.
        outside = ranges.rows.owners[~np.isin(ranges.rows.columns, diagrams.trellis.variables)]
        own = ranges.only(np.bincount(outside, minlength=ranges.rows.height) == 0)
        self.branching, self.diagrams = BranchingPart(own, costs, Limits(work_limit=diagrams.nodes // 2)), diagrams

    def start(self, rng: np.random.Generator) -> Step:
        return _or_else(self.branching.start(rng), self.diagrams.start(rng), afresh=True)


class _WalkingPart:
    def __init__(self, ranges: Ranges, costs: FlipCosts, limits: Limits) -> None:
        self.ranges, self.costs, self.work_limit = ranges, costs, limits.work_limit

    def start(self, rng: np.random.Generator) -> Step:
        rows, stream = self.ranges.rows, new_stream(rng)

        @cache
        def space() -> tuple[Walk, Tally]:  # Most data never need it.
            return Walk.of(rows, self.costs, self.work_limit), Tally.of(self.ranges, rows.transposed())

        def step(shots: np.ndarray, bits: np.ndarray) -> np.ndarray:
            walk, tally = space()
            return _metered(partial(walk_towards, walk, tally, self.costs, shots), bits, stream, walk.work_limit)

        return step


class ConflictsPart:
    def __init__(self, ranges: Ranges, costs: FlipCosts, limits: Limits) -> None:
        self.graph, self.costs, self.work_limit = ConflictGraph.of(ranges), costs, limits.work_limit
        # With "at most one" on both sides, an assignment is a conflict graph, and that search draws exactly.
        assignment = as_assignment(ranges)
        self.at_limit: Part = MatchingPart([assignment], costs) if assignment else _WalkingPart(ranges, costs, limits)

    def start(self, rng: np.random.Generator) -> Step:
        search = partial(repair_conflicts, self.graph, Groups.of(self.graph), self.costs, self.work_limit)
        stream = new_stream(rng)
        return _or_else(lambda shots, bits: _metered(search, bits, stream, self.work_limit), self.at_limit.start(rng))


class HardPart:
    """Components with no structure to use. Only here can a shot be left without a feasible string."""

    def __init__(self, ranges: Ranges, costs: FlipCosts, limits: Limits, seed: np.ndarray | None) -> None:
        self.ranges, self.costs, self.anchors = ranges, costs, first_anchors(ranges, seed)
        self.branching, self.walking = BranchingPart(ranges, costs, limits), _WalkingPart(ranges, costs, limits)

    def start(self, rng: np.random.Generator) -> Step:
        return _or_else(self.branching.start(rng), self.walking.start(rng))

    def fall_back(
        self, known: np.ndarray, shots: np.ndarray, bits: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Walk towards each shot from the nearest known string. Returns the rows, and which of them are feasible."""
        mended = move_to_anchors(self.ranges, self.costs, np.vstack([self.anchors, known]), shots, bits)
        _finish(self.walking.start(rng), shots[mended], walked := bits[mended])
        bits[mended] = walked
        return bits, mended

    def improve(
        self, starts: np.ndarray, shots: np.ndarray, bits: np.ndarray, lost: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Walk towards each shot from its own feasible start, and return the cheaper of that and its row of `bits`."""
        variables, others = self.branching.rules.variables, bits.copy()
        others[:, variables] = starts[:, variables]
        _finish(self.walking.start(rng), shots, others)
        prices = np.where(shots, self.costs.prices[:, 1], self.costs.prices[:, 0])
        dearer = (prices * (bits != shots)).sum(axis=1) > (prices * (others != shots)).sum(axis=1)
        return np.where((lost | dearer)[:, None], others, bits)
