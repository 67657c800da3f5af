"""Do shots without names fit the problem better under another reading: variable order, bit order, or slack?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from suture.problems.model import Problem
from suture.problems.slack import with_slack, without_slack
from suture.shots.fitting import pooled
from suture.shots.records import Request, ShotFile, some

_MOST_CELLS = 2**24
"""Shots times coefficients in one reading. Beyond that the shares come from evenly spaced shots."""
_SUMS_AT_ONCE = 2**20
_SIGMAS = 2.6
"""By how many standard errors a reading must win: chance does so once in two hundred times."""
_RARE = 0.01
_SIMULATED_SHOTS = 1000
_NO_DIGITS = str.maketrans("", "", "0123456789")
_DIRECTIONS = {"qiskit": "last", "variables": "first"}


@dataclass(frozen=True)
class _Reading:
    order: str | None = None
    """Another order of the variables than the one in use."""
    mirrored: bool = False
    ignore_slack: bool = False


def reading_warnings(problem: Problem, files: Sequence[ShotFile], request: Request, order_given: bool) -> list[str]:
    """Warnings about files whose columns have no names. Files of one kind are judged together.

    >>> from suture.shots.objects import read_object
    >>> from suture.problems.slack import Constraint, compile_problem
    >>> problem, request = compile_problem("ab", [Constraint("on", {0: 1}, 1, 1)], []), Request(widths=(2,))
    >>> reading_warnings(problem, [read_object({"10": 9}, request)], request, False)[0][:50]
    'the other bit order fits clearly better: 0% of the'
    """
    kinds: dict[tuple[object, ...], list[ShotFile]] = {}
    for file in files:
        if not file.names and len(file.bits):
            kinds.setdefault((file.format, file.order, file.doubtful, file.bits.shape[1]), []).append(file)
    found = []
    for kind in kinds.values():
        paths = [file.path for file in kind]
        judge = _Judge(problem, pooled(kind, paths, request), request)
        place = f"{some(paths, 2)}: " if len(files) > len(kind) else ""
        found += [place + warning for warning in (*judge.orders(order_given), *judge.direction(), *judge.slack())]
    return found


def broken_rows(problem: Problem, bits: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    """Which rows each string breaks, a stretch of strings at a time: (S, n or decisions) -> (stretch, m) booleans.

    >>> from suture.problems.slack import Constraint, compile_problem
    >>> next(broken_rows(compile_problem("ab", [Constraint("on", {0: 1}, 1, 1)], []), np.eye(2, dtype=int)))[1].tolist()
    [[False], [True]]
    """
    whole = problem.rows, problem.b, problem.b + problem.play
    rows, lower, upper = whole if bits.shape[1] == problem.qubits else without_slack(problem)
    step = max(1, _SUMS_AT_ONCE // max(1, rows.height))
    for first in range(0, len(bits), step):
        sums = rows.times(bits[first : first + step])
        yield slice(first, first + step), (sums < lower) | (sums > upper)


def _broken(problem: Problem, bits: np.ndarray) -> np.ndarray:
    return np.concatenate([broken.sum(axis=1) for _, broken in broken_rows(problem, bits)])


def _evenly(counts: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows of `most` evenly spaced shots, and how many of those each has."""
    shots = (np.arange(most) + 0.5) * counts.sum() / most
    return np.unique(np.searchsorted(np.cumsum(counts), shots, side="right"), return_counts=True)


def _percent(share: float) -> str:
    """Never rounded to none or all."""
    digits = 0 if share in (0, 1) else 1 if 0.001 <= share <= 0.999 else 4
    return f"{share:.{digits}%}".replace(".0%", "%")


class _Judge:
    def __init__(self, problem: Problem, shots: ShotFile, request: Request) -> None:
        self.problem, self.shots, self.request = problem, shots, request
        self.bits, self.mirrored, self.counts = shots.bits, shots.mirrored, shots.counts
        most = max(64, _MOST_CELLS // max(len(problem.rows.values), problem.qubits))
        if len(self.bits) > most:
            rows, self.counts = _evenly(shots.counts, most)
            self.bits, self.mirrored = self.bits[rows], self.mirrored[rows]
        self.about = "about " * (len(shots.bits) > most)
        self.has_slack = self.bits.shape[1] > problem.decisions
        self._known: dict[_Reading, np.ndarray] = {}

    @cached_property
    def other_orders(self) -> dict[str, np.ndarray]:
        """Each distinct order but the one in use, under its first name."""
        seen = {np.arange(self.problem.decisions, dtype=np.int64).tobytes(): ""}
        names = ("declared", "natural", "mention")
        return {
            name: self.problem.orders[name]
            for name in names
            if seen.setdefault(self.problem.orders[name].tobytes(), name) == name
        }

    def broken(self, reading: _Reading) -> np.ndarray:
        """How many rows each shot breaks."""
        if reading not in self._known:
            bits = self.mirrored if reading.mirrored else self.bits
            moved = bits[:, : self.problem.decisions if reading.ignore_slack else None].copy()
            if reading.order:
                moved[:, self.other_orders[reading.order]] = bits[:, : self.problem.decisions]
            self._known[reading] = _broken(self.problem, moved)
        return self._known[reading]

    def share(self, reading: _Reading) -> float:
        return float(self.counts @ (self.broken(reading) == 0) / self.counts.sum())

    def clearly_better(self, one: _Reading, other: _Reading) -> bool:
        """By the feasible share, shot against shot. Where hardly any is feasible, by the rows that they break."""
        high, low = self.share(one), self.share(other)
        if high - low >= 0.5:
            return True
        few, many = self.broken(one), self.broken(other)
        if high >= 1.2 * low and self._surely((few == 0).astype(int) - (many == 0)):
            return True
        return bool(low <= high < _RARE and 3 * (self.counts @ few) <= 2 * (self.counts @ many)) and self._surely(
            many - few
        )

    def _surely(self, gains: np.ndarray) -> bool:
        return bool(self.counts @ gains > _SIGMAS * math.sqrt(self.counts @ gains.astype(float) ** 2))

    def options(self, reading: _Reading) -> str:
        request, flipped = self.request, "variables" if self.shots.order == "qiskit" else "qiskit"
        order = request.option("order", reading.order) + " in read_problem" * (not request.command_line)
        chosen = (order, request.option("bit_order", flipped), request.option("ignore_slack"))
        wanted = (reading.order, reading.mirrored, reading.ignore_slack)
        return " and ".join(option for option, used in zip(chosen, wanted, strict=True) if used)

    def shares(self, *readings: _Reading) -> str:
        others = (f"{self.about}{_percent(self.share(each))} with {self.options(each)}" for each in readings)
        return f"{self.about}{_percent(self.share(_Reading()))} of the shots are feasible as read, {', '.join(others)}"

    def orders(self, given: bool) -> Iterator[str]:
        """An order that the user chose is questioned only by one that fits clearly better."""
        names = self.problem.names
        for order, columns in self.other_orders.items():
            reading, plain = _Reading(order), _Reading(order, ignore_slack=True)
            helps = self.has_slack and self.foreign_slack(reading)
            readings = (reading, plain) if helps else (reading,)
            better = self.clearly_better(reading, _Reading()) or (
                helps and self.clearly_better(plain, _Reading(ignore_slack=True))
            )
            expected = order != "natural" or self.share(reading) > self.share(_Reading()) or self._misnumbered()
            if better or (expected and not given and self.problem.order == "mention"):
                bit = int((columns != np.arange(len(columns))).argmax())
                same = [name for name, other in self.problem.orders.items() if (other == columns).all()]
                title = " and ".join(same).replace("mention", "first-mention")
                keep = "; --order mention keeps the order in use" * (self.request.command_line and not better)
                moved = f"it puts {some([names[columns[bit]]])} on bit {bit}, not {some([names[bit]])}"
                yield (
                    f"the shots carry no names, and the {title} order of the variables is not the one in use "
                    f"({moved}): {self.shares(*readings)}{keep}"
                )

    def _misnumbered(self) -> bool:
        """Whether names that differ only in their numbers are out of order. Nobody sorts mere words onto qubits."""
        last: dict[str, int] = {}
        for column in self.other_orders["natural"].tolist():
            family = self.problem.names[column].translate(_NO_DIGITS)
            if column < last.get(family, -1):
                return True
            last[family] = column
        return False

    def direction(self) -> Iterator[str]:
        """The best reading in one direction meets the best in the other, since a file may have two faults at once."""
        for ignore_slack in (False, True)[: 1 + self.has_slack]:
            used, other = (
                max((_Reading(order, mirrored, ignore_slack) for order in (None, *self.other_orders)), key=self.share)
                for mirrored in (False, True)
            )
            if self.clearly_better(other, used):
                sparse = "; the shots break fewer rows that way" * (self.share(other) == self.share(used))
                yield f"the other bit order fits clearly better: {self.shares(other)}{sparse}"
                return
            if self.clearly_better(used, other):
                return
        mirror = _Reading(mirrored=True)
        unsettled = self.share(mirror) >= self.share(_Reading()) and (self.bits != self.mirrored).any()
        if self.shots.doubtful and not self.shots.order_given and unsettled:
            yield (
                f"tools write this layout in both bit orders, and it is read with the first variable "
                f"{_DIRECTIONS[self.shots.order]}: {self.shares(mirror)}; "
                f"{self.request.option('bit_order', self.shots.order)} keeps this reading"
            )

    def slack(self) -> Iterator[str]:
        if self.has_slack and self.foreign_slack(_Reading()):
            yield (
                "the variables are feasible and only the slack is not, as when another tool has encoded the slack: "
                + self.shares(_Reading(ignore_slack=True))
            )

    def foreign_slack(self, reading: _Reading) -> bool:
        """Noise breaks slack too. But noise enough to break so much of it would also have broken the variables."""
        whole, plain = self.broken(reading), self.broken(_Reading(reading.order, ignore_slack=True))
        sound, slack_only = self.counts * (plain == 0), self.counts * ((plain == 0) & (whole > 0))
        if not slack_only.any():
            return False
        failing = 1 - sound.sum() / self.counts.sum()
        rows, times = _evenly(sound - slack_only if (sound > slack_only).any() else sound, self._simulated)
        variables = self.bits[np.repeat(rows, times), : self.problem.decisions]
        if reading.order:
            variables = variables[:, np.argsort(self.other_orders[reading.order])]
        expected = self._failing_under_noise(with_slack(self.problem, variables), sound @ whole / sound.sum())
        # Among few shots, half of the expected failures is often chance.
        often = 3 * slack_only.sum() >= sound.sum() and failing <= expected / 4
        surely = (expected - failing) * self.counts.sum() > _SIGMAS * math.sqrt(expected * self.counts.sum())
        return failing <= expected / 2 and (often or surely)

    @property
    def _simulated(self) -> int:
        return max(
            32, min(_SIMULATED_SHOTS, _MOST_CELLS // 16 // max(len(self.problem.rows.values), self.problem.qubits))
        )

    def _failing_under_noise(self, strings: np.ndarray, slack_rows: float) -> float:
        """The share whose variables fail, at the flip rate that breaks `slack_rows` rows in each of the others."""
        chance, (low, high), failing = np.random.default_rng(0).random(strings.shape), (1e-5, 0.5), 0.0
        for _ in range(8):
            rate = math.sqrt(low * high)
            noisy = strings ^ (chance < rate)
            sound = _broken(self.problem, noisy[:, : self.problem.decisions]) == 0
            enough = not sound.any() or _broken(self.problem, noisy[sound]).mean() >= slack_rows
            (low, high), failing = (low, rate) if enough else (rate, high), 1 - sound.mean()
        return failing
