"""The strings that the ideal chain can reach, segment by segment.

Variables that no transition links evolve independently, so the chain is unrolled one component at a time. That is what
keeps a soft-edge chain exact at any size: each vertex is a component with one state per colour.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from suture.chain.pack import Pack, Transition
from suture.chain.sliced import SlicedRegister, from_integers, to_integers


@dataclass(frozen=True)
class Component:
    """A part of the register that evolves by itself."""

    variables: list[int]
    states: np.ndarray
    """(N, len(variables)): all that the chain can reach at some angles, the seed first."""
    segments: list[int]
    """The segments that act here, in order."""
    pairs: list[np.ndarray]
    """Per segment, (2, P): the states that it couples, among those reached by its end."""


def components(pack: Pack, limit: int) -> list[Component] | None:
    """The chain's independent parts, or None if their states, the seed aside, number more than `limit` in all."""
    label = _labels(pack.problem.qubits, pack.transitions)
    variables, segments = defaultdict(list), defaultdict(list)
    for variable, owner in enumerate(label):
        variables[owner].append(variable)
    for segment in range(pack.segments):
        segments[label[pack.transition(segment).active[0]]].append(segment)
    parts = []
    for owner, members in variables.items():
        part = _unrolled(pack, members, segments[owner], limit + 1)
        if part is None:
            return None
        limit -= len(part.states) - 1
        parts.append(part)
    return parts


def _labels(qubits: int, transitions: Sequence[Transition]) -> list[int]:
    """A label per variable, shared by those that transitions link."""
    parent = list(range(qubits))

    def root(variable: int) -> int:
        while parent[variable] != variable:
            parent[variable] = parent[parent[variable]]
            variable = parent[variable]
        return variable

    for transition in transitions:
        for variable in transition.active:
            parent[root(variable)] = root(transition.active[0])
    return [root(variable) for variable in range(qubits)]


def _unrolled(pack: Pack, variables: list[int], segments: list[int], limit: int) -> Component | None:
    bit = {variable: 1 << place for place, variable in enumerate(variables)}
    states = to_integers(pack.seed[None, variables])
    index = {states[0]: 0}
    known: dict[Transition, tuple[int, np.ndarray]] = {}
    pairs = []
    for transition in map(pack.transition, segments):
        # States that this transition met in an earlier round are already paired.
        met, old = known.get(transition, (0, np.zeros((2, 0), dtype=np.intp)))
        pairs.append(np.hstack([old, _couple(states, index, met, _masks(transition, bit))]))
        known[transition] = len(states), pairs[-1]
        if len(states) > limit:
            return None
    return Component(variables, from_integers(states, len(variables)), segments, pairs)


def _masks(transition: Transition, bit: dict[int, int]) -> tuple[int, int, int]:
    """The active set and the two coupled patterns, as masks over a component."""
    signed = [(bit[variable], sign) for variable, sign in zip(*transition, strict=True)]
    before, after = (sum(mask for mask, sign in signed if sign == side) for side in (-1, 1))
    return sum(mask for mask, _ in signed), before, after


def _couple(states: list[int], index: dict[int, int], first: int, masks: tuple[int, int, int]) -> np.ndarray:
    """The pairs that a transition makes of the states from `first` on. Partners that are new join the states."""
    active, before, after = masks
    coupled = before, after
    ends: list[int] = []
    for state in [state for state in states[first:] if (state & active) in coupled]:
        partner = state ^ before ^ after
        here, there = index[state], index.setdefault(partner, len(states))
        if there == len(states):
            states.append(partner)
        if here < there:
            ends += here, there
    return np.array(ends, dtype=np.intp).reshape(-1, 2).T


def coupling(string: np.ndarray, transitions: Sequence[Transition]) -> np.ndarray:
    """Whether each transition couples the string to another."""
    register = SlicedRegister(string, 1)
    return np.array([register.apply(transition, 0) for transition in transitions], dtype=bool)


def can_move(seed: np.ndarray, transitions: Sequence[Transition]) -> bool:
    """Whether some transition couples the seed to another string."""
    return bool(coupling(seed, transitions).any())
