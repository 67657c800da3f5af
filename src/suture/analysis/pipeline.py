"""The one treatment that shots and controls get before they are compared: complete repair, any polish, and a score."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.analysis.polishing import Polisher
from suture.analysis.tails import FEWEST
from suture.problems.model import Problem, as_bits
from suture.problems.slack import with_slack
from suture.repair.decoder import Decoder, Repair
from suture.repair.pacing import CLOCK

Function = Callable[[np.ndarray], Any]

_REPAIR_STEPS, _POLISHING_STEPS = 2**28, 2**29
"""A sample ends after this much repair or local search, which takes about a second. Unlike time, work repeats."""
FULL_EFFORT = 4
"""For the repair of the shots and of the laptop's coin, which should be equally many."""
_FIRST_STRINGS = 32
_MANY_PAIRS, _AT_ONCE = 1000, 64


@dataclass(frozen=True, eq=False)
class Sample:
    """The strings of one source that came through the pipeline feasible."""

    rows: np.ndarray
    """Their places among the strings that were tried."""
    flips: np.ndarray
    """Of their repair; 0 for those that were feasible already."""
    unpolished: np.ndarray
    objectives: np.ndarray
    tried: int
    feasible_share: float
    """Before repair."""
    seconds: float = 0.0

    @property
    def lost(self) -> int:
        return self.tried - len(self.rows)

    def first(self, count: int) -> "Sample":
        """What the first strings gave."""
        kept, tried = self.rows < count, min(count, self.tried)
        parts = self.rows[kept], self.flips[kept], self.unpolished[kept], self.objectives[kept]
        return Sample(*parts, tried, np.count_nonzero(self.flips[kept] == 0) / tried)


@dataclass(frozen=True, eq=False)
class Pipeline:
    problem: Problem
    decoder: Decoder
    polish: bool | Function
    score: Function | None
    width: int
    """Of the shots. The user's functions get all strings at this width."""
    rng: np.random.Generator
    patience: float = 1
    """Multiplies the work that a sample may take."""

    @property
    def sign(self) -> int:
        """What turns an objective into a cost."""
        return -1 if self.problem.maximize and self.score is None else 1

    @property
    def facts(self) -> dict[str, bool]:
        """For a report."""
        judged = self.score is not None or has_terms(self.problem)
        return {"has_objective": judged, "maximize": self.sign < 0, "polished": bool(self.polish)}

    @cached_property
    def polisher(self) -> Polisher:
        return Polisher(self.problem)

    @cached_property
    def _objective(self) -> Function:
        """`Problem.objective` takes its terms one by one, which is too slow for the many pairs of an assignment."""
        problem, width = self.problem, self.problem.decisions
        pairs = np.array([(weight, *pair) for weight, pair in problem.terms if len(pair) == 2]).reshape(-1, 3)
        if len(pairs) < _MANY_PAIRS:
            return problem.objective
        from scipy.sparse import csr_array

        rest = replace(problem, terms=tuple(term for term in problem.terms if len(term[1]) != 2))
        matrix = csr_array((pairs[:, 0], tuple(pairs[:, 1:].T.astype(np.int64) % (2 * width))), (2 * width,) * 2)

        def objective(strings: np.ndarray) -> np.ndarray:
            values = rest.objective(strings)
            for first in range(0, len(strings), _AT_ONCE):
                bits = strings[first : first + _AT_ONCE, :width].T
                literals = np.vstack([bits, 1 - bits[::-1]]).astype(float, order="C")  # Row ~j is the negation of j.
                values[first : first + _AT_ONCE] += np.einsum("js,js->s", literals, matrix @ literals)
            return values

        return objective

    def run(self, strings: np.ndarray, effort: float = 1, search: bool = False) -> Sample:
        """Treat the strings, or the first of them if they are hard. `search` adds our local search after the repair."""
        began = time.process_time()
        sample = self.finish(self.repair(strings, effort), effort, search)
        return replace(sample, seconds=time.process_time() - began)

    def repair(self, strings: np.ndarray, effort: float = 1) -> Repair:
        if strings.shape[1] not in self.decoder._systems:  # One that was made from C and b needs the slack.
            strings = self.widened(strings)
        parts: list[Repair] = []
        budget, began = _REPAIR_STEPS * effort * self.patience, CLOCK.steps
        first, end = 0, math.ceil(_FIRST_STRINGS * min(1, effort))
        if end > FEWEST:  # One string shows whether even that many would take too long.
            self.decoder.repair(strings[:1], 0)
            end = FEWEST if end * (CLOCK.steps - began) > budget else end
        while first < min(end, len(strings)):
            parts.append(self.decoder.repair(strings[first:end], self.rng))
            if not parts[-1].ok.all():  # There will be no verdict.
                break
            first, end = end, int(end / max((CLOCK.steps - began) / budget, 0.5))
        fields = zip(*((part.bits, part.ok, part.flips, part.exhausted) for part in parts), strict=True)
        bits, ok, flips, exhausted = map(np.concatenate, fields)
        return Repair(bits, ok, flips, exhausted)

    def finish(self, result: Repair, effort: float = 1, search: bool = False, polished: Any = None) -> Sample:
        """Polish and score what a repair has left feasible. `polished` is their polished form, if that is at hand."""
        rows, tried = np.flatnonzero(result.ok), len(result.ok)
        repaired = strings = self.widened(result.bits[rows])
        if polished is not None:
            strings = polished[rows]
        elif search or self.polish is True:
            strings = self.polisher.polish(strings, self.rng, _POLISHING_STEPS * min(1, effort) * self.patience)
        if len(strings) < len(rows):
            rows, repaired, tried = rows[: len(strings)], repaired[: len(strings)], int(rows[len(strings)])
        if callable(self.polish) and len(rows):
            strings = self._polished_by(self.polish, strings)
        objectives, flips = self.objectives(strings), result.flips[rows]
        unpolished = objectives if strings is repaired or search else self.objectives(repaired)
        return Sample(rows, flips, unpolished, objectives, tried, np.count_nonzero(flips == 0) / tried)

    def widened(self, strings: np.ndarray) -> np.ndarray:
        return with_slack(self.problem, strings) if strings.shape[1] < self.width else strings

    def objectives(self, strings: np.ndarray) -> np.ndarray:
        if self.score is None or not len(strings):
            return self._objective(strings)
        given = self.score(strings.copy())
        try:
            values = np.asarray(given).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            raise InputError(f"score must return real numbers, not {given!r:.60}") from None
        if values.shape != (len(strings),):
            raise InputError(f"score must return shape ({len(strings)},) for {strings.shape} bits, not {values.shape}")
        if not (finite := np.isfinite(values)).all():
            raise InputError(f"score must return finite numbers, but gave {values[~finite][0]} for a feasible string")
        return values

    def _polished_by(self, function: Function, strings: np.ndarray) -> np.ndarray:
        given = function(strings.copy())
        try:
            found = as_bits(given, [self.width])
        except InputError as error:
            raise InputError(f"polish must return bits like those that it is given: {error}") from None
        if len(found) != len(strings):
            raise InputError(f"polish must return one string for each of {len(strings):,}, not {len(found):,}")
        if broken := np.count_nonzero(~self.problem.feasible(found)):
            raise InputError(f"polish must keep strings feasible, but {broken:,} of {len(found):,} came back broken")
        return found


def has_terms(problem: Problem) -> bool:
    return any(weight and literals for weight, literals in problem.terms)


def is_complete(decoder: Decoder) -> bool:
    return decoder._options is not None and decoder._options.complete


def completed(problem: Problem, decoder: Decoder | None) -> Decoder:
    """The decoder if it is complete, and else a complete one with its flip rates and prior.

    What a decoder gives up on is farthest from feasible, so the rest would be no fair sample.
    """
    if decoder is not None and is_complete(decoder):
        return decoder
    if decoder is None or (options := decoder._options) is None:
        return Decoder.from_problem(problem, complete=True)
    return Decoder.from_problem(problem, complete=True, flip_rates=options.rates, prior=options.prior, prior_floor=0)
