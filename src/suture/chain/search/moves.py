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
_PASSES = 4
_REMEMBERED_BITS = 5_000_000


class Mover:
    """A feasible assignment of the decision variables, and a search for the moves that keep it feasible."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem = problem
        self.work = 0
        """Matrix entries visited so far. Searches are bounded by this, not by time, so that they repeat exactly."""
        self._matrix, self._lower, upper = without_slack(problem)
        self._rows, self._columns = _entries(self._matrix), _entries(self._matrix.transposed())
        spans = (upper - self._lower).tolist()
        # By a variable's value: what its flip adds to each of its rows, which holds from 0 to its span.
        self._steps = [
            [[(row, sign * value, spans[row]) for row, value in column] for column in self._columns] for sign in (1, -1)
        ]
        self._ranks = [len(entries) * len(spans) + row for row, entries in enumerate(self._rows)]
        self._known: dict[tuple[bytes, bytes], Transition | None] = {}
        self._random = random.Random(int(rng.integers(2**63)))
        self._bits, self._sums, self._violated = bytearray(), list[int](), set[int]()
        self._branches, self._forced = 0, True

    def moves_at(self, string: np.ndarray, count: int, *, follow_ups: bool) -> list[Transition]:
        """About `count` moves from a string. With `follow_ups`, each is followed by some that start where it ends."""
        self._place(string)
        variables, budget = list(range(self.problem.decisions)), self.work + _CALL_WORK
        start = bytes(self._bits)
        steps: list[bytes] = []
        seen: set[bytes] = set()
        for _ in range(_PASSES):
            starts, variables = self._random.sample(variables, len(variables)), []
            for variable in starts:
                if len(steps) >= 2 * count or self.work > budget:
                    return self._transitions(steps)
                flips = self._move(variable)
                if not self._forced:  # Another try may end elsewhere.
                    variables.append(variable)
                steps += self._excursion(start, flips, seen, _FOLLOW_UPS if follow_ups else 0)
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
        self._bits = bytearray(decided.tolist())
        self._sums = (self._matrix.times(decided[None])[0] - self._lower).tolist()

    def _excursion(self, before: bytes, flips: list[int], seen: set[bytes], follow_ups: int) -> list[bytes]:
        """The strings before and after the move just made and each follow-up, unless it was seen. All are undone."""
        steps = []
        if flips and (after := bytes(self._bits)) not in seen:
            seen.add(after)
            steps, first = [before, after], tuple(flips)
            for neighbour in self._neighbours(first, follow_ups):
                if more := self._move(neighbour):
                    steps += [steps[-1], bytes(self._bits)]
                    flips += more
        self._undo(flips)
        return steps

    def _neighbours(self, flips: tuple[int, ...], count: int) -> list[int]:
        """Other variables of the rows that a move touched, which it may have freed."""
        rows = [row for variable in flips for row, _ in self._columns[variable]]
        drawn = (self._random.choice(self._rows[self._random.choice(rows)])[0] for _ in range(count if rows else 0))
        return [variable for variable in dict.fromkeys(drawn) if variable not in flips]

    def _move(self, variable: int) -> list[int]:
        """Flip a variable and what that forces, and return the flips; none if the search finds no short way."""
        self._branches, self._forced = _MAX_BRANCHES, True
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
        row = min(self._violated, key=self._ranks.__getitem__)
        too_high, bits = self._sums[row] > 0, self._bits
        helpful = [j for j, value in self._rows[row] if bits[j] == ((value > 0) == too_high) and j not in flips]
        self.work += 20 + len(self._violated) + len(self._rows[row]) // 2
        if len(helpful) < 2:
            return helpful
        self._forced = False
        return sorted(self._random.sample(helpful, min(len(helpful), _MAX_CANDIDATES)), key=self._harm)

    def _harm(self, variable: int) -> int:
        """By how many the violated rows would grow with a flip."""
        sums, harm = self._sums, 0
        for row, step, span in self._steps[self._bits[variable]][variable]:
            harm += (0 <= sums[row] <= span) - (0 <= sums[row] + step <= span)
        self.work += 4 + len(self._columns[variable])
        return harm

    def _flip(self, variable: int) -> None:
        sums, violated, steps = self._sums, self._violated, self._steps[self._bits[variable]][variable]
        self._bits[variable] ^= 1
        for row, step, span in steps:
            total = sums[row] = sums[row] + step
            if not 0 <= total <= span:
                violated.add(row)
            elif row in violated:
                violated.remove(row)
        self.work += 4 + len(steps)

    def _undo(self, flips: list[int]) -> None:
        """Go back from one feasible string to another, with no need to watch the rows."""
        sums, bits = self._sums, self._bits
        for variable in flips:
            for row, step, _ in self._steps[bits[variable]][variable]:
                sums[row] += step
            bits[variable] ^= 1
            self.work += 4 + len(self._columns[variable])

    def _transitions(self, steps: list[bytes]) -> list[Transition]:
        """The narrow ones among the moves from each even step to the next."""
        self.work += len(steps) * (len(self.problem.rows.values) + self.problem.qubits) // 32
        pairs = list(zip(steps[::2], steps[1::2], strict=True))
        if len(self._known) * self.problem.decisions > _REMEMBERED_BITS:
            self._known.clear()
        if fresh := [pair for pair in pairs if pair not in self._known]:
            distinct = {string: place for place, string in enumerate(dict.fromkeys(chain(*fresh)))}
            strings = self._with_slack(list(distinct)).view(np.int8)
            for before, after in fresh:
                change = strings[distinct[after]] - strings[distinct[before]]
                (active,) = change.nonzero()
                narrow = len(active) <= MAX_MOVE_WIDTH
                move = Transition(tuple(active.tolist()), tuple(change[active].tolist())) if narrow else None
                self._known[before, after] = move
        return [move for pair in pairs if (move := self._known[pair]) is not None]

    def _with_slack(self, strings: list[bytes]) -> np.ndarray:
        decided = np.frombuffer(b"".join(strings), dtype=np.uint8).reshape(len(strings), self.problem.decisions)
        return with_slack(self.problem, decided)


def _entries(rows: Rows) -> list[list[tuple[int, int]]]:
    return [list(rows.row(row).items()) for row in range(rows.height)]
