"""The decoder behind `complete`, `flip_rates` and `prior`: it gives each part of a system to its own search.

Scratch space is made anew for each call, so a plan can be shared by threads. Each search has its own random stream,
which runs on from slice to slice, so the slices' sizes do not affect the result.
"""

from collections.abc import Callable

import numpy as np

from suture._kernels.words import pack_bits
from suture.problems.model import Rows
from suture.repair.batch import EXHAUSTED, FEASIBLE, INFEASIBLE, Batch, Limits
from suture.repair.search.components import split
from suture.repair.search.costs import Costs
from suture.repair.search.parts import BranchingPart, ConflictsPart, DiagramsPart, HardPart, LargeDiagramsPart, slices
from suture.repair.search.tally import Ranges
from suture.repair.search.trellis import Trellis
from suture.repair.syndrome import System, mark_feasible

LARGE_DIAGRAM = 20_000
"""Past this many nodes, branching is tried first: it is far quicker on a shot with few faults."""

_KNOWN_ROWS = 1024


class WeightedPlan:
    def __init__(
        self,
        system: tuple[Rows, np.ndarray, np.ndarray],
        limits: Limits,
        complete: bool,
        rates: np.ndarray | None,
        prior: np.ndarray | None,
        seed: np.ndarray | None,
    ) -> None:
        ranges = Ranges(*system)
        width = ranges.rows.width
        self.system = System.of(ranges.rows, ranges.lower, ranges.upper - ranges.lower)
        self.complete, self.inverted = complete, np.zeros(0, dtype=np.int64)
        if complete and rates is not None:
            # A qubit that is wrong more often than not is a good one read upside down. Then no price is negative.
            upside_down = rates.sum(axis=1) > 1
            self.inverted, rates = np.flatnonzero(upside_down), np.where(upside_down[:, None], 1 - rates, rates)
        costs = Costs.of(width, rates, prior)
        self.parts: list[DiagramsPart | LargeDiagramsPart | ConflictsPart | BranchingPart] = []
        self.hard: HardPart | None = None
        if not complete:
            self.parts.append(BranchingPart(ranges, costs, limits, pinned=True))
            return
        diagrams, conflicts, others = split(ranges)
        if small := [part for part in diagrams if len(part[1].children) <= LARGE_DIAGRAM]:
            self.parts.append(DiagramsPart(Trellis.of(small, costs), costs))
        if large := [part for part in diagrams if len(part[1].children) > LARGE_DIAGRAM]:
            nodes = sum(len(diagram.children) for _, diagram in large)
            self.parts.append(LargeDiagramsPart(ranges, Trellis.of(large, costs), costs, nodes))
        if conflicts.rows.height:
            self.parts.append(ConflictsPart(conflicts, costs, limits))
        if others.rows.height:
            self.hard = HardPart(others, costs, limits, seed)

    def repair(
        self, shots: np.ndarray, rng: np.random.Generator, progress: Callable[[int], object]
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(S, n) shots -> their repairs, which of those are feasible, and which reached the work limit."""
        batch = Batch.of(pack_bits(shots))
        mark_feasible(self.system, batch)
        faulty = np.flatnonzero(batch.status != FEASIBLE)
        progress(len(shots) - len(faulty))
        read = shots[faulty]
        read[:, self.inverted] ^= 1
        bits = read.copy()
        steps = [part.start(rng) for part in [*self.parts, *([self.hard] if self.hard else [])]]
        lost, exhausted = np.zeros((2, len(read)), dtype=bool)
        for span in slices(len(read)):
            for step in steps:
                status = step(read[span], bits[span])
                lost[span] |= status == INFEASIBLE
                exhausted[span] |= status == EXHAUSTED
            progress(len(read[span]))
        if not self.complete:
            lost |= exhausted
        elif self.hard and lost.any():
            exhausted |= lost
            # A row that is lost in one component may still have a string to offer in another.
            sources = shots[batch.status == FEASIBLE], bits[~lost], bits[lost]
            known = np.vstack([source[:_KNOWN_ROWS] for source in sources])
            bits[lost], mended = self.hard.fall_back(known, read[lost], bits[lost], rng)
            lost[lost] = ~mended
        repaired, ok, limited = shots.copy(), np.ones(len(shots), dtype=bool), np.zeros(len(shots), dtype=bool)
        repaired[faulty[~lost]], ok[faulty], limited[faulty] = bits[~lost], ~lost, exhausted
        return repaired, ok, limited
