"""Each search with what it needs around it: its scratch space, its stream, and what follows at the work limit."""

from collections.abc import Callable
from functools import cache
from typing import Protocol

import numpy as np

from suture._base.streams import new_stream
from suture.problems.components import infeasible
from suture.problems.ranges import Ranges
from suture.repair.batch import EXHAUSTED, INFEASIBLE, REPAIRED, Limits
from suture.repair.search.anchors import first_anchors, move_to_anchors
from suture.repair.search.branching import Clusters, Rules, Search, repair_by_branching
from suture.repair.search.conflict_graph import ConflictGraph
from suture.repair.search.conflicts import Groups, repair_conflicts
from suture.repair.search.counting import Counts, repair_counts
from suture.repair.search.prices import FlipCosts
from suture.repair.search.tally import Tally
from suture.repair.search.trellis import Paths, Trellis, repair_on_trellis
from suture.repair.search.walk import Walk, walk_towards
from suture.repair.slices import slices

Step = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Takes (S, n) shots and a C-contiguous copy in which it repairs its own variables. Returns each shot's status."""


class Part(Protocol):
    def start(self, rng: np.random.Generator) -> Step:
        """Make the scratch space and the stream for one call of the decoder."""


def _all(status: int, bits: np.ndarray) -> np.ndarray:
    return np.full(len(bits), status, dtype=np.uint8)


class CountsPart:
    def __init__(self, counts: Counts) -> None:
        self.counts = counts

    def start(self, rng: np.random.Generator) -> Step:
        scratch, stream = self.counts.scratch(), new_stream(rng)

        def step(shots: np.ndarray, bits: np.ndarray) -> np.ndarray:
            repair_counts(self.counts, *scratch, bits.ravel(), stream)
            return _all(REPAIRED, bits)

        return step


class DiagramsPart:
    def __init__(self, trellis: Trellis, costs: FlipCosts) -> None:
        self.trellis, self.costs = trellis, costs

    def start(self, rng: np.random.Generator) -> Step:
        paths, stream = Paths.of(self.trellis), new_stream(rng)

        def step(shots: np.ndarray, bits: np.ndarray) -> np.ndarray:
            repair_on_trellis(self.trellis, paths, self.costs, bits.ravel(), stream)
            return _all(REPAIRED, bits)

        return step


class BranchingPart:
    def __init__(self, ranges: Ranges, costs: FlipCosts, limits: Limits, pinned: bool = False) -> None:
        self.ranges, self.costs, self.columns = ranges, costs, ranges.rows.transposed()
        self.rules = Rules.of(ranges, self.columns, costs, limits, pinned)

    def start(self, rng: np.random.Generator) -> Step:
        rows, stream = self.ranges.rows, new_stream(rng)
        space = Tally.of(self.ranges, self.columns), Clusters.of(rows), Search.of(rows.width)

        def step(shots: np.ndarray, bits: np.ndarray) -> np.ndarray:
            status = _all(REPAIRED, bits)
            repair_by_branching(self.rules, *space, self.costs, bits.ravel(), status, stream)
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
                status = unlimited(shots, bits)
            changes = bits ^ shots
            flips = changes.sum(axis=1) if rules.per_shot else members.times(changes).max(axis=1, initial=0)
            over = flips > rules.max_flips
            status[over] = INFEASIBLE
            if rules.weighted and over.any():  # A less likely repair may have fewer flips.
                status[over] = branch(shots[over], again := shots[over])
                bits[over] = again
            return status

        return step


class LargeDiagramsPart:
    """Branching, for about as long as the diagrams would take, and then the diagrams."""

    def __init__(self, ranges: Ranges, trellis: Trellis, costs: FlipCosts, nodes: int) -> None:
        # A row that always holds may reach into other components, and is left out.
        outside = ranges.rows.owners[~np.isin(ranges.rows.columns, trellis.variables)]
        own = ranges.only(np.bincount(outside, minlength=ranges.rows.height) == 0)
        self.branching = BranchingPart(own, costs, Limits(work_limit=nodes // 2))
        self.diagrams = DiagramsPart(trellis, costs)

    def start(self, rng: np.random.Generator) -> Step:
        branch, trace = self.branching.start(rng), self.diagrams.start(rng)

        def step(shots: np.ndarray, bits: np.ndarray) -> np.ndarray:
            before = bits.copy()
            if (left := branch(shots, bits) == EXHAUSTED).any():
                trace(shots[left], again := before[left])
                bits[left] = again
            return _all(REPAIRED, bits)

        return step


class _Walking:
    def __init__(self, ranges: Ranges, costs: FlipCosts, limits: Limits) -> None:
        self.ranges, self.costs, self.work_limit = ranges, costs, limits.work_limit

    def start(self, rng: np.random.Generator) -> Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]:
        rows, stream = self.ranges.rows, new_stream(rng)

        @cache
        def space() -> tuple[Walk, Tally]:
            return Walk.of(rows, self.costs, self.work_limit), Tally.of(self.ranges, rows.transposed())

        def step(shots: np.ndarray, bits: np.ndarray, status: np.ndarray) -> np.ndarray:
            if (status == EXHAUSTED).any():  # Most data never need this kernel, nor its compilation.
                walk_towards(*space(), self.costs, shots.ravel(), bits.ravel(), status, stream)
            return status

        return step


class ConflictsPart:
    def __init__(self, ranges: Ranges, costs: FlipCosts, limits: Limits) -> None:
        self.graph, self.costs, self.work_limit = ConflictGraph.of(ranges), costs, limits.work_limit
        self.walking = _Walking(ranges, costs, limits)

    def start(self, rng: np.random.Generator) -> Step:
        groups, stream, walk = Groups.of(self.graph), new_stream(rng), self.walking.start(rng)

        def step(shots: np.ndarray, bits: np.ndarray) -> np.ndarray:
            status = _all(REPAIRED, bits)
            repair_conflicts(self.graph, groups, self.costs, self.work_limit, bits.ravel(), status, stream)
            return walk(shots, bits, status)

        return step


class HardPart:
    """Components with no structure to use. Only here can a shot be left without a feasible string."""

    def __init__(self, ranges: Ranges, costs: FlipCosts, limits: Limits, seed: np.ndarray | None) -> None:
        self.ranges, self.costs, self.anchors = ranges, costs, first_anchors(ranges, seed)
        self.branching, self.walking = BranchingPart(ranges, costs, limits), _Walking(ranges, costs, limits)

    def start(self, rng: np.random.Generator) -> Step:
        branch, walk = self.branching.start(rng), self.walking.start(rng)
        return lambda shots, bits: walk(shots, bits, branch(shots, bits))

    def fall_back(
        self, known: np.ndarray, shots: np.ndarray, bits: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Walk towards each shot from the nearest known string. Returns the rows, and which of them are feasible."""
        mended = move_to_anchors(self.ranges, self.costs, np.vstack([self.anchors, known]), shots, bits)
        self._walk(shots, bits, mended, rng)
        return bits, mended

    def improve(
        self, starts: np.ndarray, shots: np.ndarray, bits: np.ndarray, lost: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Walk towards each shot from its own feasible start, and return the cheaper of that and its row of `bits`."""
        variables, others = self.branching.rules.variables, bits.copy()
        others[:, variables] = starts[:, variables]
        self._walk(shots, others, np.ones(len(bits), dtype=bool), rng)
        prices = np.where(shots, self.costs.prices[:, 1], self.costs.prices[:, 0])
        dearer = (prices * (bits != shots)).sum(axis=1) > (prices * (others != shots)).sum(axis=1)
        return np.where((lost | dearer)[:, None], others, bits)

    def _walk(self, shots: np.ndarray, bits: np.ndarray, chosen: np.ndarray, rng: np.random.Generator) -> None:
        walk, status = self.walking.start(rng), np.where(chosen, EXHAUSTED, INFEASIBLE).astype(np.uint8)
        for span in slices(len(bits)):
            walk(shots[span], bits[span], status[span])
