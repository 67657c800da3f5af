"""Short moves for any problem, found without a look at the objective.

A move flips one variable and then whichever others the rows force: a swap in a one-hot row, a 2-swap in an assignment,
an opening with a reassignment. With several slack bits in a row, the bits that a move changes depend on the string that
it starts from, so moves are always found at a given string.
"""

import random
from itertools import chain

import numpy as np

from suture.chain.pack import Transition
from suture.problems.model import Problem, Rows
from suture.problems.slack import with_slack, without_slack

MAX_MOVE_WIDTH = 62
"""The simulator keeps an active set in one word."""

_MAX_FLIPS = 24
_MAX_BRANCHES = 48
_MAX_CANDIDATES = 12
_FOLLOW_UPS = 3
_CALL_WORK = 1_500_000


class Mover:
    """A feasible assignment of the decision variables, and a search for the moves that keep it feasible."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem = problem
        self.work = 0
        """Matrix entries visited so far. Searches are bounded by this, not by time, so that they repeat exactly."""
        self._matrix, lower, upper = without_slack(problem)
        self._lower, self._upper = lower.tolist(), upper.tolist()
        self._rows, self._columns = _entries(self._matrix), _entries(self._matrix.transposed())
        self._random = random.Random(int(rng.integers(2**63)))
        self._bits, self._sums, self._violated = bytearray(), list[int](), set[int]()
        self._branches = 0

    def moves_at(self, string: np.ndarray, count: int, *, follow_ups: bool) -> list[Transition]:
        """About `count` moves from a string. With `follow_ups`, each is followed by some that start where it ends."""
        self._place(string)
        variables, budget = range(self.problem.decisions), self.work + _CALL_WORK
        starts = chain.from_iterable(self._random.sample(variables, len(variables)) for _ in range(4))
        steps: list[bytes] = []
        seen: set[bytes] = set()
        for variable in starts:
            if len(steps) >= 2 * count or self.work > budget:
                break
            steps += self._excursion(variable, seen, _FOLLOW_UPS if follow_ups else 0)
        return self._transitions(steps)

    def wander(self, string: np.ndarray, count: int) -> np.ndarray:
        """Up to `count` strings, with slack, from the second half of one long random walk."""
        self._place(string)
        stride, budget = 1 + 4 * self.problem.decisions // count, self.work + 4 * _CALL_WORK
        visited = [bytes(self._bits)]
        while len(visited) < 2 * count and self.work < budget and self._bits:
            for _ in range(self._random.randint(1, 2 * stride)):
                self._move(self._random.randrange(len(self._bits)))
            visited.append(bytes(self._bits))
        return self._with_slack(visited[len(visited) // 2 :])

    def _place(self, string: np.ndarray) -> None:
        decided = string[: self.problem.decisions]
        self._bits, self._sums = bytearray(decided.tolist()), self._matrix.times(decided[None])[0].tolist()

    def _excursion(self, variable: int, seen: set[bytes], follow_ups: int) -> list[bytes]:
        """The strings before and after a move and each follow-up, unless the move was seen. All are then undone."""
        before = bytes(self._bits)
        flips = self._move(variable)
        steps = []
        if flips and (after := bytes(self._bits)) not in seen:
            seen.add(after)
            steps, first = [before, after], tuple(flips)
            for neighbour in self._neighbours(first, follow_ups):
                if more := self._move(neighbour):
                    steps += [steps[-1], bytes(self._bits)]
                    flips += more
        for flipped in flips:
            self._flip(flipped)
        return steps

    def _neighbours(self, flips: tuple[int, ...], count: int) -> list[int]:
        """Other variables of the rows that a move touched, which it may have freed."""
        rows = [row for variable in flips for row, _ in self._columns[variable]]
        drawn = (self._random.choice(self._rows[self._random.choice(rows)])[0] for _ in range(count if rows else 0))
        return [variable for variable in dict.fromkeys(drawn) if variable not in flips]

    def _move(self, variable: int) -> list[int]:
        """Flip a variable and what that forces, and return the flips; none if the search finds no short way."""
        self._branches = _MAX_BRANCHES
        flips: list[int] = []
        self._extend(flips, variable)
        return flips

    def _extend(self, flips: list[int], variable: int) -> bool:
        self._branches -= 1
        self._flip(variable)
        flips.append(variable)
        if not self._violated:
            return True
        for candidate in self._candidates(flips) if len(flips) < _MAX_FLIPS else ():
            if self._branches > 0 and self._extend(flips, candidate):
                return True
        self._flip(flips.pop())
        return False

    def _candidates(self, flips: list[int]) -> list[int]:
        """Some flips that help the shortest violated row, the least harmful first and otherwise in random order."""
        row = min(self._violated, key=lambda row: (len(self._rows[row]), row))
        too_high, bits = self._sums[row] > self._upper[row], self._bits
        helpful = [j for j, value in self._rows[row] if bits[j] == ((value > 0) == too_high) and j not in flips]
        self.work += 20 + len(self._violated) + len(self._rows[row]) // 2
        return sorted(self._random.sample(helpful, min(len(helpful), _MAX_CANDIDATES)), key=self._harm)

    def _harm(self, variable: int) -> int:
        """By how many the violated rows would grow with a flip."""
        step, harm = 1 - 2 * self._bits[variable], 0
        for row, value in self._columns[variable]:
            harm += (not self._lower[row] <= self._sums[row] + step * value <= self._upper[row]) - (
                row in self._violated
            )
        self.work += 4 + len(self._columns[variable])
        return harm

    def _flip(self, variable: int) -> None:
        step = 1 - 2 * self._bits[variable]
        self._bits[variable] ^= 1
        for row, value in self._columns[variable]:
            self._sums[row] += step * value
            if self._lower[row] <= self._sums[row] <= self._upper[row]:
                self._violated.discard(row)
            else:
                self._violated.add(row)
        self.work += 4 + len(self._columns[variable])

    def _transitions(self, steps: list[bytes]) -> list[Transition]:
        strings = self._with_slack(steps).view(np.int8)
        self.work += len(steps) * (len(self.problem.rows.values) + self.problem.qubits) // 32
        changes = strings[1::2] - strings[::2]
        narrow = changes[np.count_nonzero(changes, axis=1) <= MAX_MOVE_WIDTH]
        return [Transition(tuple(np.flatnonzero(u).tolist()), tuple(u[u != 0].tolist())) for u in narrow]

    def _with_slack(self, strings: list[bytes]) -> np.ndarray:
        decided = np.frombuffer(b"".join(strings), dtype=np.uint8).reshape(len(strings), self.problem.decisions)
        return with_slack(self.problem, decided)


def _entries(rows: Rows) -> list[list[tuple[int, int]]]:
    return [list(rows.row(row).items()) for row in range(rows.height)]
