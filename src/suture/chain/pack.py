"""A pack: a compiled problem with its seed, its chain of transitions and their trained angles."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from suture._storage import StrPath, read_json, write_json
from suture.problems.model import Problem

MAX_TABLE_WIDTH = 10
"""Wider transitions have no channel table, so their input patterns are not listed."""
CHEAP_TABLE_WIDTH = 6
"""Past this width a table costs more than the trajectories of a few runs."""


class Transition(NamedTuple):
    """A vector u with Cu = 0, by its active set. It couples x with x + u or x - u, whichever is binary."""

    active: tuple[int, ...]
    """The variables that the circuit touches, ascending."""
    signs: tuple[int, ...]
    """u on the active set: +1 or -1. The domain wall also has 0, for a control that must read 0 and does not change."""

    @property
    def patterns(self) -> tuple[int, int]:
        """The coupled patterns of the active set, before and after adding u. Bit i is the i-th active variable."""
        before = sum(1 << i for i, sign in enumerate(self.signs) if sign < 0)
        after = sum(1 << i for i, sign in enumerate(self.signs) if sign > 0)
        return before, after


@dataclass(frozen=True, eq=False, kw_only=True)
class Pack:
    """A problem and the chain that runs on it. Segment t applies transition t modulo their number, at angle t."""

    name: str
    family: str
    problem: Problem
    seed: np.ndarray
    """The feasible string that fills the first register."""
    transitions: tuple[Transition, ...]
    """One round."""
    angles: np.ndarray
    """One per segment."""
    inputs: tuple[tuple[int, ...] | None, ...]
    """Per transition, a superset of the patterns that feasible strings show on its active set; None for all."""
    optimum: float | None = None
    """f*, exact and in the problem's own sense; None where it is unknown."""
    can_move: bool | None = None
    """Whether the ideal chain can leave the seed."""
    reaches_optimum: bool | None = None
    """Whether the ideal chain can reach an optimum at some angles; None where that is undecided."""

    @property
    def segments(self) -> int:
        return len(self.angles)

    def transition(self, segment: int) -> Transition:
        return self.transitions[segment % len(self.transitions)]

    def save(self, path: StrPath) -> None:
        arrays = {"problem": self.problem.to_json(), "seed": self.seed.tolist(), "angles": self.angles.tolist()}
        write_json(path, "pack", vars(self) | arrays)

    @classmethod
    def load(cls, path: StrPath) -> "Pack":
        stored = read_json(path, "pack")
        rebuilt = {
            "problem": Problem.from_json(stored["problem"]),
            "seed": np.array(stored["seed"], dtype=np.uint8),
            "transitions": tuple(Transition(tuple(active), tuple(signs)) for active, signs in stored["transitions"]),
            "angles": np.array(stored["angles"], dtype=float),
            "inputs": tuple(None if patterns is None else tuple(patterns) for patterns in stored["inputs"]),
        }
        return cls(**stored | rebuilt)
