"""Find a route from the seed to a good string, a stage at a time, where moves depend on the string they start from.

The expected objective is linear in each segment's rate, so a fully trained chain follows one route from the seed, and
its idle segments add only noise. Each stage here takes the short moves at the end of the route so far, trains their
rates on noise-free shots, and keeps the segments in which the best shot moved.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

import numpy as np

from suture.chain.basis import Vector, transition_of, vector_of
from suture.chain.descent import ShotCosts, descend, shot_costs
from suture.chain.pack import MAX_TABLE_WIDTH, Transition
from suture.chain.reach import coupling
from suture.chain.search.moves import MAX_MOVE_WIDTH, Mover
from suture.chain.sliced import SlicedRegister
from suture.problems.model import Problem

MAX_ROUTE = 1_000
"""No stage starts once the route has this many segments."""

_MOVES = 256
_PATIENCE = 40
_RETURNS, _VARIABLES_PER_RETURN = 8, 5
"""Where escapes keep leading back to the best cost, there is seldom a better. A larger problem has more ways out."""
_WORK = 60_000_000
"""In the mover's units, of which a core does about six million a second."""


class Route(NamedTuple):
    transitions: tuple[Transition, ...]
    """Each is signed in the direction that the route takes it."""
    end: np.ndarray
    cost: float


class _Stage(NamedTuple):
    heat: float
    """How many moves an untrained shot makes."""
    steps: int
    shots: int = 128
    width: int = MAX_MOVE_WIDTH
    follow_ups: bool = False


_POLISHES = (_Stage(8, 16, width=MAX_TABLE_WIDTH), _Stage(3, 16, follow_ups=True))
"""Narrow moves go first, since noise grows with width."""
_ESCAPES = (_Stage(3, 1, shots=1), _Stage(_MOVES, 100), _Stage(8, 1, shots=1), _Stage(16, 40, follow_ups=True))
"""Ways out of a local optimum. A single untrained shot is a random kick."""


def grow_route(mover: Mover, seed: np.ndarray, rng: np.random.Generator) -> Route:
    """The best route that a bounded amount of work finds."""
    grower = _Grower(mover, shot_costs(mover.problem), rng, cost_floor(mover.problem))
    best = Route((), seed, float(grower.costs(SlicedRegister(seed, 1))[0]))
    best, escapes, stalled, returns = grower.polished(best), cycle(_ESCAPES), 0, 0
    enough = max(_RETURNS, mover.problem.decisions // _VARIABLES_PER_RETURN)
    while stalled < _PATIENCE and returns < enough and grower.may_extend(best):
        trial = grower.polished(grower.extended(best, next(escapes)))
        if _as_cheap(trial, best):
            returns += 1
        elif trial.cost < best.cost:
            returns = 0
        best, stalled = (trial, 0) if _better(trial, best) else (best, stalled + 1)
    return best


def cost_floor(problem: Problem) -> float:
    """The cost if every term that lowers it held, and no other, like that of a colouring without conflicts."""
    costs = ((-weight if problem.maximize else weight, literals) for weight, literals in problem.terms)
    return math.fsum(min(cost, 0) if literals else cost for cost, literals in costs)


def exploring_rates(string: np.ndarray, moves: Sequence[Transition], heat: float) -> np.ndarray:
    """Rates at which a shot makes about `heat` of the moves that are open to the string. The rest get a fair coin."""
    direct = coupling(string, moves)
    return np.where(direct, min(0.5, heat / max(1, direct.sum())), 0.5)


@dataclass(frozen=True)
class _Grower:
    mover: Mover
    costs: ShotCosts
    rng: np.random.Generator
    floor: float
    """No string, feasible or not, costs less."""

    def may_extend(self, route: Route) -> bool:
        return route.cost > self.floor and self.mover.work < _WORK and len(route.transitions) < MAX_ROUTE

    def polished(self, route: Route) -> Route:
        while self.may_extend(route):
            start = route
            for stage in _POLISHES:
                trial = self.extended(route, stage)
                route = trial if _better(trial, route) else route
            if route is start:
                break
        return route

    def extended(self, route: Route, stage: _Stage) -> Route:
        found = self.mover.moves_at(route.end, _MOVES, follow_ups=stage.follow_ups)
        moves = [move for move in found if len(move.active) <= stage.width]
        if not moves:
            return route
        rates = exploring_rates(route.end, moves, stage.heat)
        descent = descend(route.end, moves, rates, self.costs, self.rng, steps=stage.steps, shots=stage.shots)
        problem = self.mover.problem
        scoring = problem.decisions + sum(len(literals) for _, literals in problem.terms)
        self.mover.work += scoring + stage.steps * (500 + scoring // 2 + sum(8 + len(move.active) for move in moves))
        transitions, end = list(route.transitions), route.end.copy()
        for active, _ in (moves[segment] for segment in descent.taken):
            _append(transitions, {variable: 1 - 2 * int(end[variable]) for variable in active})
            end[list(active)] ^= 1
        return Route(tuple(transitions), end, descent.least)


def _better(route: Route, other: Route) -> bool:
    """Cheaper by more than rounding, or as cheap and shorter."""
    return len(route.transitions) < len(other.transitions) if _as_cheap(route, other) else route.cost < other.cost


def _as_cheap(route: Route, other: Route) -> bool:
    return abs(route.cost - other.cost) <= 1e-12 * abs(other.cost)


def _append(transitions: list[Transition], step: Vector) -> None:
    """A step merges into the last one that it overlaps, if that makes nothing wider. It commutes with those between."""
    overlapping = (t for t in reversed(range(len(transitions))) if not step.keys().isdisjoint(transitions[t].active))
    place = next(overlapping, None)
    earlier = {} if place is None else vector_of(transitions[place])
    merged = {
        variable: sign for variable, sign in (earlier | step).items() if (variable in step) != (variable in earlier)
    }
    if place is None or len(merged) > max(len(earlier), len(step)):
        transitions.append(transition_of(step))
    else:
        transitions[place : place + 1] = [transition_of(merged)] if merged else []
