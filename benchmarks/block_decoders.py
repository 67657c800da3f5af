"""The graph-aware and hard-edge block decoders against backtracking in plain Python."""

import random
from collections.abc import Callable, Iterator
from math import inf

import numpy as np
from timing import Comparison, agree, infeasible_shots, timed, untrained_pack

from suture import Decoder, Problem
from suture.problems.model import Coloring

SHOTS, PYTHON_SHOTS = 50_000, 1000
MAX_BLOCKS = 6


def compare(slow: bool) -> Iterator[Comparison]:
    soft = untrained_pack(family="soft_edge", graph="planted", vertices=40)
    hard = untrained_pack(family="hard_edge", graph="ring", vertices=14, max_weight=10)
    for name, pack in (("Graph-aware decoder", soft), ("Hard-edge block decoder", hard)):
        for rate in (0.01, 0.04):
            work = f"{name}, {pack.problem.qubits} q, {rate:.0%} flips"
            yield _cell(work, pack.problem, infeasible_shots(pack, rate, SHOTS))


def _cell(work: str, problem: Problem, shots: np.ndarray) -> Comparison:
    decoder, peer = Decoder.from_problem(problem, max_blocks=MAX_BLOCKS), Backtracking(problem)
    ours, result = timed(lambda: decoder.repair(shots, rng=0))
    theirs, found = timed(lambda: [peer.repair(shot) for shot in shots[:PYTHON_SHOTS].tolist()])
    for shot, bits, ok, repaired in zip(shots.tolist(), result.bits.tolist(), result.ok, found, strict=False):
        agree(peer.score(shot, bits) == peer.score(shot, repaired) if repaired and ok else not (repaired or ok), work)
    return Comparison(work, "Python backtracking", ours / SHOTS, theirs / PYTHON_SHOTS)


class Backtracking:
    """The paper's definitions as written: the syndrome, the lists, and a search that scores each completion."""

    def __init__(self, problem: Problem) -> None:
        self.coloring = problem.coloring or Coloring(0, 0, (), "soft")
        self.hard = self.coloring.encoding == "hard"
        self.rows = [list(problem.rows.row(row)) for row in range(len(problem.b))]
        self.neighbors: list[list[int]] = [[] for _ in range(self.coloring.vertices)]
        for u, v in self.coloring.edges:
            self.neighbors[u].append(v)
            self.neighbors[v].append(u)

    def repair(self, shot: list[int]) -> list[int] | None:
        V, K = self.coloring.vertices, self.coloring.colors
        unpinned = {column for row in self.rows if sum(shot[column] for column in row) != 1 for column in row}
        suspects = sorted({column // K for column in unpinned if column < V * K})
        if len(suspects) > MAX_BLOCKS:
            return None
        shown = [[c for c in range(K) if shot[v * K + c]] for v in range(V)]
        lists = {v: shown[v] if len(shown[v]) == 2 else list(range(K)) for v in suspects}
        colors = [-1 if v in lists else shown[v][0] for v in range(V)]
        ties: list[list[int]] = []
        best = inf

        def leaf() -> None:
            nonlocal best, ties
            string = self._encode(colors) if self.hard else colors.copy()
            if self.hard and any(
                a != b and j not in unpinned for j, (a, b) in enumerate(zip(string, shot, strict=True))
            ):
                return
            score = self.score(shot, string) if self.hard else self._conflicts(colors)
            if score <= best:
                best, ties = score, [*ties, string] if score == best else [string]

        self._descend(suspects, lists, colors, leaf)
        return None if not ties else random.choice(ties) if self.hard else self._encode(random.choice(ties))

    def score(self, shot: list[int], string: list[int]) -> int:
        if self.hard:
            return sum(a != b for a, b in zip(shot, string, strict=True))
        K = self.coloring.colors
        return self._conflicts([string.index(1, v * K) - v * K for v in range(self.coloring.vertices)])

    def _conflicts(self, colors: list[int]) -> int:
        return sum(colors[u] == colors[v] for u, v in self.coloring.edges)

    def _descend(
        self, left: list[int], lists: dict[int, list[int]], colors: list[int], leaf: Callable[[], None]
    ) -> None:
        if not left:
            leaf()
            return
        for color in lists[left[0]]:
            if not (self.hard and any(colors[other] == color for other in self.neighbors[left[0]])):
                colors[left[0]] = color
                self._descend(left[1:], lists, colors, leaf)
        colors[left[0]] = -1

    def _encode(self, colors: list[int]) -> list[int]:
        palette, edges = range(self.coloring.colors), self.coloring.edges if self.hard else ()
        slack = [int(c != colors[u] and c != colors[v]) for u, v in edges for c in palette]
        return [int(c == color) for color in colors for c in palette] + slack
