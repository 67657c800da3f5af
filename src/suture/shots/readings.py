"""Warn where shots may have been misread: score them under other orders of the bits, the variables or the slack."""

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
_EFFECT = 0.2
"""By how many of its standard deviations the objective must be better, since biased qubits move it a little too."""
_ENOUGH = 30
_PLACEMENTS = 20
_SIMULATED_SHOTS = 1000
_NO_DIGITS = str.maketrans("", "", "0123456789")
_DIRECTIONS = {"qiskit": "last", "variables": "first"}
_IDLE = {
    "bit_order": "the columns are matched by name",
    "qubits": "the columns are matched by name",
    "ignore_slack": "no bits follow the variables",
    "spins": "the values are bits, not +1 and -1",
    "keys": "no outcome is written as a number",
    "count_column": "the shots are not in a table",
    "select": "it names no part of the shots",
}
"""Why an option may have nothing to act on."""


@dataclass(frozen=True)
class _Reading:
    order: str | None = None
    """Another order of the variables than the one in use."""
    source: str = "read"
    """Or "mirrored", "inverted", or the shots' "rival"."""
    ignore_slack: bool = False


def reading_warnings(problem: Problem, files: Sequence[ShotFile], request: Request, order_given: bool) -> list[str]:
    """Warnings about options that did nothing, and columns without names. Files of one kind are judged together.

    >>> from suture.shots.objects import read_object
    >>> from suture.problems.slack import Constraint, compile_problem
    >>> problem, request = compile_problem("ab", [Constraint("on", {0: 1}, 1, 1)], []), Request(widths=(2,))
    >>> reading_warnings(problem, [read_object({"10": 9}, request)], request, False)[0][:50]
    'the other bit order fits clearly better: 0% of the'
    """
    kinds: dict[tuple[object, ...], list[ShotFile]] = {}
    for file in files:
        if not file.names and len(file.bits):
            widths = [part.shape[1] for part in (file.bits, file.dropped) if part is not None]
            kinds.setdefault((file.format, file.order, file.basis, file.rival and file.rival[:3], *widths), []).append(
                file
            )
    found = list(_idle_options(files, request))
    for kind in kinds.values():
        paths = [file.path for file in kind]
        judge = _Judge(problem, pooled(kind, paths, request), request)
        place = f"{some(paths, 2)}: " if len(files) > len(kind) else ""
        found += [place + warning for warning in judge.warnings(order_given)]
    return found


def _idle_options(files: Sequence[ShotFile], request: Request) -> Iterator[str]:
    for name, cause in _IDLE.items():
        if (value := getattr(request, name)) and not any(name in file.used for file in files):
            swap = f"; to swap 0 and 1, give {request.option('invert')}" * (name == "spins" and not request.invert)
            yield f"{request.option(name, 'LIST' if name == 'qubits' else value)} did nothing, since {cause}{swap}"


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
    """Scores one kind of file under each reading."""

    def __init__(self, problem: Problem, shots: ShotFile, request: Request) -> None:
        self.problem, self.shots, self.request = problem, shots, request
        most = max(64, _MOST_CELLS // max(len(problem.rows.values), problem.qubits, len(problem.terms) // 8))
        self.rows: np.ndarray | slice
        self.rows, self.counts = _evenly(shots.counts, most) if len(shots.bits) > most else (slice(None), shots.counts)
        self.bits = shots.bits[self.rows]
        self.about = "about " * (len(shots.bits) > most)
        self.has_slack = self.bits.shape[1] > problem.decisions
        self._known: dict[_Reading, np.ndarray] = {}
        self._objectives: dict[_Reading, np.ndarray] = {}

    def warnings(self, order_given: bool) -> list[str]:
        """If the variables may be on other qubits altogether, advice on their order would mislead."""
        if misplaced := list(self.placement()):
            return misplaced
        orders = list(self.orders(order_given))
        return [*orders, *self.direction(settled=not orders), *self.columns(), *self.inversion(), *self.slack()]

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

    def strings(self, reading: _Reading) -> np.ndarray:
        other = {"mirrored": self.shots.mirrored, "rival": (self.shots.rival or self.shots).bits}
        bits = other.get(reading.source, self.shots.bits)[self.rows] ^ np.uint8(reading.source == "inverted")
        if reading.order:
            bits[:, self.other_orders[reading.order]] = bits[:, : self.problem.decisions].copy()
        return bits[:, : self.problem.decisions if reading.ignore_slack else None]

    def broken(self, reading: _Reading) -> np.ndarray:
        """How many rows each shot breaks."""
        if reading not in self._known:
            self._known[reading] = _broken(self.problem, self.strings(reading))
        return self._known[reading]

    def objective(self, reading: _Reading) -> np.ndarray:
        if reading not in self._objectives:
            self._objectives[reading] = self.problem.objective(self.strings(reading))
        return self._objectives[reading]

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

    def better_objective(self, other: _Reading) -> bool:
        """Shot against shot, among those that are feasible both ways if there are enough, and otherwise among all."""
        both = self.counts * (self.broken(_Reading()) + self.broken(other) == 0)
        counts = both if both.sum() >= _ENOUGH else self.counts
        mine, theirs = self.objective(_Reading()), self.objective(other)
        gains = np.where(np.isclose(mine, theirs, 1e-12, 0), 0, theirs - mine) * (1 if self.problem.maximize else -1)
        spread = math.sqrt(sum(counts @ (each - counts @ each / counts.sum()) ** 2 for each in (mine, theirs)) / 2)
        return bool(counts @ gains > _EFFECT * spread * math.sqrt(counts.sum())) and self._surely(gains * (counts > 0))

    def matters(self, other: _Reading) -> bool:
        """Whether a shot's broken rows or objective change. Without an objective, the strings are the answer."""
        if not any(literals for _, literals in self.problem.terms):
            return bool((self.strings(other) != self.bits).any())
        changed = self.broken(other) != self.broken(_Reading())
        return bool(changed.any()) or not np.allclose(self.objective(other), self.objective(_Reading()), 1e-12, 0)

    def options(self, reading: _Reading) -> str:
        request, flipped = self.request, "variables" if self.shots.order == "qiskit" else "qiskit"
        order = request.option("order", reading.order) + " in read_problem" * (not request.command_line)
        sources = {"mirrored": request.option("bit_order", flipped), "inverted": request.option("invert")}
        source = (
            self.shots.rival.option if self.shots.rival and reading.source == "rival" else sources.get(reading.source)
        )
        chosen = (reading.order and order, source, reading.ignore_slack and request.option("ignore_slack"))
        return " and ".join(option for option in chosen if option)

    def results(self, other: _Reading) -> str:
        """The answer under both readings."""
        if not self.problem.terms:
            return self.shares(other)
        feasible = [self.counts * (self.broken(each) == 0) for each in (_Reading(), other)]
        values = [self.objective(each) for each in (_Reading(), other)]
        if not all(counts.any() for counts in feasible):
            mine, theirs = (np.average(each, weights=self.counts) for each in values)
            return f"{self.shares(other)}; the mean objective of all is {mine:.5g} as read and {theirs:.5g} that way"
        best = np.max if self.problem.maximize else np.min
        as_read, that_way = (
            f"{self.about}{best(each[counts > 0]):.10g} (mean {np.average(each, weights=counts):.5g})"
            for each, counts in zip(values, feasible, strict=True)
        )
        return f"{self.shares(other)}; their best objective is {as_read} as read and {that_way} that way"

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

    def direction(self, settled: bool) -> Iterator[str]:
        """The best reading in one direction meets the best in the other, since a file may have two faults at once.

        Objectives say something only once the order of the variables is `settled`.
        """
        for ignore_slack in (False, True)[: 1 + self.has_slack]:
            used, other = (
                max((_Reading(order, source, ignore_slack) for order in (None, *self.other_orders)), key=self.share)
                for source in ("read", "mirrored")
            )
            if self.clearly_better(other, used):
                sparse = "; the shots break fewer rows that way" * (self.share(other) == self.share(used))
                yield f"the other bit order fits clearly better: {self.shares(other)}{sparse}"
                return
            if self.clearly_better(used, other):
                return
        mirror, basis = _Reading(source="mirrored"), self.shots.basis
        assumed = f"the first variable is assumed to be the {_DIRECTIONS[self.shots.order]} bit"
        keep = f"{self.request.option('bit_order', self.shots.order)} keeps this reading"
        if basis == "assumed" and self.matters(mirror):
            yield f"{assumed}, which the constraints cannot confirm: {self.results(mirror)}; {keep}"
        elif basis == "convention" and settled and self.better_objective(mirror):
            yield f"{assumed}, but the other bit order has clearly better objectives: {self.results(mirror)}; {keep}"

    def columns(self) -> Iterator[str]:
        rival, other = self.shots.rival, _Reading(source="rival")
        if not rival or self.clearly_better(_Reading(), other) or not self.matters(other):
            return
        if rival.keep or self.clearly_better(other, _Reading()) or self.better_objective(other):
            yield f"{rival.doubt}: {self.results(other)}" + f"; {rival.keep} keeps this reading" * bool(rival.keep)

    def inversion(self) -> Iterator[str]:
        """Only for a gain that noise does not give, and that no other order gives."""
        inverted, mine = _Reading(source="inverted"), self.share(_Reading())
        if self.request.invert or self.shots.basis == "format" or mine > 0.5:
            return
        gains = (self.broken(inverted) == 0).astype(int) - (self.broken(_Reading()) == 0)
        if self.share(inverted) - max(mine, self.share(_Reading(source="mirrored"))) >= 0.5 and self._surely(gains):
            yield f"0 and 1 seem to be swapped, as in Bloqade's counts: {self.shares(inverted)}"

    def placement(self) -> Iterator[str]:
        """Bits dropped as slack may be the variables, unless the first bits fit better than any drawn at random."""
        if self.shots.dropped is None:
            return
        size, whole = self.problem.decisions, np.hstack([self.bits, self.shots.dropped[self.rows]])
        cause = "the model needs none"
        if self.problem.qubits > size:
            draws, cause = np.random.default_rng(0), "the constraints cannot confirm that the variables come first"
            placed = (whole[:, draws.permutation(whole.shape[1])[:size]] for _ in range(_PLACEMENTS))
            others = [self.counts @ _broken(self.problem, bits) for bits in placed]
            mine = min(self.counts @ self.broken(_Reading(order)) for order in (None, *self.other_orders))
            if mine <= min(others) and mine < np.median(others):
                return
        yield (
            f"the last {whole.shape[1] - size} bits are dropped as slack, but {cause}, and {self.about}"
            f"{_percent(self.share(_Reading()))} of the shots are feasible. If a whole device was measured, "
            f"give the variables' qubits with {self.request.option('qubits', 'LIST')} instead; "
            f"{self.request.option('qubits', list(range(size)))} keeps this reading"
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
