"""A pack: a compiled problem with its seed, its chain of transitions and their trained angles."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

from suture._base.errors import InputError
from suture._base.storage import StrPath, read_json, write_json
from suture.problems.model import Problem

MAX_WIDTH = 256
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
    """A problem and the chain that runs on it. `build_chain` makes one, and `run_chain` runs it.

    The chain has T segments on the problem's n qubits. Segment t applies transition t modulo their number, at angle t.

    >>> import suture
    >>> pack = suture.build_chain(suture.read_problem("data/examples/depots.lp"), rounds=1)
    >>> pack.seed.shape, pack.angles.shape == (pack.segments,), pack.optimum
    ((23,), True, 19.0)
    >>> active, signs = pack.transition(0)
    >>> bool((pack.problem.C[:, list(active)] @ np.array(signs) == 0).all())
    True
    """

    name: str
    family: str
    problem: Problem
    seed: np.ndarray
    """(n,): the feasible string that fills the first register."""
    transitions: tuple[Transition, ...]
    """One round."""
    angles: np.ndarray
    """(T,): a segment swaps the two patterns that it couples with probability sin² of its angle."""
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
        """T, the length of the chain."""
        return len(self.angles)

    @property
    def layers(self) -> tuple[tuple[int, ...], ...]:
        """For each job of the schedule "layered", the numbers of the segments that it runs side by side.

        A segment goes in the earliest layer after all those earlier segments with which it shares a variable.

        >>> import suture
        >>> pack = suture.build_chain(suture.read_problem("data/examples/depots.lp"), rounds=1)
        >>> len(pack.layers) < pack.segments == sum(map(len, pack.layers))
        True
        """
        layers: list[list[int]] = []
        free = [0] * self.problem.qubits
        for segment in range(self.segments):
            active = self.transition(segment).active
            place = max(free[variable] for variable in active)
            if place == len(layers):
                layers.append([])
            layers[place].append(segment)
            for variable in active:
                free[variable] = place + 1
        return tuple(map(tuple, layers))

    def transition(self, segment: int) -> Transition:
        """The `(active, signs)` that a segment applies: k variables, and the signs that `transition_circuit` takes."""
        return self.transitions[segment % len(self.transitions)]

    def save(self, path: StrPath) -> None:
        """Write the pack as one JSON file, which `Pack.load` reads back.

        >>> import tempfile, suture
        >>> pack = suture.build_chain(suture.read_problem("data/examples/depots.lp"), rounds=1)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     pack.save(f"{folder}/depots.json")
        ...     Pack.load(f"{folder}/depots.json").transitions == pack.transitions
        True
        """
        arrays = {"problem": self.problem.to_json(), "seed": self.seed.tolist(), "angles": self.angles.tolist()}
        write_json(path, "pack", vars(self) | arrays)

    @classmethod
    def load(cls, path: StrPath) -> "Pack":
        """Read a file that `save` wrote."""
        stored = read_json(path, "pack")
        rebuilt = {
            "problem": Problem.from_json(stored["problem"]),
            "seed": np.array(stored["seed"], dtype=np.uint8),
            "transitions": tuple(Transition(tuple(active), tuple(signs)) for active, signs in stored["transitions"]),
            "angles": np.array(stored["angles"], dtype=float),
            "inputs": tuple(None if patterns is None else tuple(patterns) for patterns in stored["inputs"]),
        }
        return cls(**stored | rebuilt)


def checked_signs(signs: Iterable[int]) -> tuple[int, ...]:
    try:
        values = list(signs)
    except TypeError:
        raise InputError(f"signs must be a sequence of +1 and -1, not {signs!r}") from None
    if len(values) > MAX_WIDTH:
        raise InputError(f"signs has {len(values)} entries, but a transition may have at most {MAX_WIDTH}")
    for place, sign in enumerate(values):
        if not (isinstance(sign, Real) and sign in (-1, 0, 1)):
            raise InputError(f"signs[{place}] must be +1 or -1 (or 0, for a control that must read 0), not {sign!r}")
    if not any(values):
        raise InputError("signs must hold at least one +1 or -1")
    return tuple(map(int, values))
