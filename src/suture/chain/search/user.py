"""What `build_chain` does: a seed, a trained route and exploring moves for a user's own problem."""

from collections.abc import Callable
from contextlib import suppress
from math import isclose
from numbers import Integral

import numpy as np

from suture._base.errors import InputError
from suture.chain.basis import paper_basis, vector_of, verified
from suture.chain.ideal import angles_of
from suture.chain.inputs import input_patterns
from suture.chain.pack import MAX_TABLE_WIDTH, Pack, Transition
from suture.chain.reach import can_move, coupling
from suture.chain.search.compact import packing_order, repeated_rates
from suture.chain.search.growth import cost_floor, exploring_rates, grow_route
from suture.chain.search.moves import MAX_MOVE_WIDTH, Mover
from suture.chain.search.seeds import find_seed
from suture.problems.feasible import enumerate_feasible
from suture.problems.model import Problem

MAX_QUBITS = 10_000
MAX_ENTRIES = 200_000
"""Of the constraint matrix, and of the objective's terms."""
MAX_ROUNDS = 32
ROUND_LENGTH = 96
OPTIMUM_SECONDS = 4.0

_ENUMERATION_LIMIT = 10_000
_ELIMINATION_LIMIT = 2_000_000
_STRAYS = 0.2
"""The share of ideal shots that leave the trained route somewhere."""


def user_pack(
    problem: Problem,
    *,
    name: str,
    rounds: int | None = None,
    compact: bool = False,
    with_optimum: bool = True,
    progress: Callable[[str], None] | None = None,
) -> Pack:
    """A chain of a trained route from the seed, and then `rounds` rounds of moves that explore around its end.

    The seed and the moves are objective-blind. Training is classical and noise-free, and never sees the exact optimum.
    If `compact`, a move's repeats are merged into one segment, and the moves are ordered to fill few layers.
    The pack lists every segment's transition. It has no segments if the problem has no move of width 62 or less.
    """
    _check(problem, rounds)
    say, rng = progress or (lambda _: None), np.random.default_rng(0)
    say("finding a feasible seed")
    seed = find_seed(problem)
    say("building moves and training")
    mover = Mover(problem, rng)
    route, end, _ = grow_route(mover, seed, rng)
    moves = _round(mover, end)
    repeats = rounds or min(4, ROUND_LENGTH // max(1, len(moves)))
    if compact:
        moves = packing_order(route, moves, coupling(end, moves))
        exploring = repeated_rates(exploring_rates(end, moves * repeats, 1)[: len(moves)], repeats)
    else:
        moves *= repeats
        exploring = exploring_rates(end, moves, 1)
    transitions = verified(problem, map(vector_of, (*route, *moves)))
    rates = np.append(np.full(len(route), 1 - _STRAYS / max(1, len(route))), exploring)
    feasible, optimum = enumerate_feasible(problem, _ENUMERATION_LIMIT), None
    if with_optimum:
        say("looking for the exact optimum")
        optimum = _optimum(problem, feasible, end)
    return Pack(
        name=name,
        family="user",
        problem=problem,
        seed=seed,
        transitions=transitions,
        angles=angles_of(rates),
        inputs=input_patterns(problem, transitions, feasible),
        optimum=optimum,
        can_move=can_move(seed, transitions),
        reaches_optimum=True if optimum is not None and isclose(problem.objective(end[None])[0], optimum) else None,
    )


def _check(problem: Problem, rounds: int | None) -> None:
    if rounds is not None and not (isinstance(rounds, Integral) and 1 <= rounds <= MAX_ROUNDS):
        raise InputError(f"rounds must be a whole number from 1 to {MAX_ROUNDS}, not {rounds!r}")
    if problem.play.any():
        raise InputError("only the paper's chain runs on the domain-wall encoding; use 'soft' or 'hard'")
    for size, limit, what in (
        (problem.qubits, MAX_QUBITS, "qubits, slack included"),
        (len(problem.rows.values), MAX_ENTRIES, "constraint coefficients"),
        (len(problem.terms), MAX_ENTRIES, "objective terms"),
    ):
        if size > limit:
            raise InputError(f"the problem has {size:,} {what}, and a chain is built for at most {limit:,}")


def _round(mover: Mover, string: np.ndarray) -> list[Transition]:
    """The narrowest of the moves that are open to a string, and of the paper's basis."""
    short = mover.moves_at(string, 4 * ROUND_LENGTH, follow_ups=False)
    # Where nothing moves, a wide basis is still the paper's chain, and noise with repair may yet explore.
    width = MAX_TABLE_WIDTH if short else MAX_MOVE_WIDTH
    basis = [transition for transition in _basis(mover.problem) if len(transition.active) <= width]
    moves = list({move.active: move for move in (*basis, *short)}.values())
    order = np.lexsort((np.array([len(move.active) for move in moves]), ~coupling(string, moves)))
    return [moves[index] for index in order[:ROUND_LENGTH]]


def _basis(problem: Problem) -> tuple[Transition, ...]:
    """The paper's basis, where it is ternary and exact elimination is quick."""
    small = (len(problem.b) ** 2 + problem.qubits) * problem.qubits <= _ELIMINATION_LIMIT
    if problem.coloring or (small and (np.abs(problem.rows.values) == 1).all()):
        with suppress(InputError):
            return paper_basis(problem)
    return ()


def _optimum(problem: Problem, feasible: np.ndarray | None, found: np.ndarray) -> float | None:
    """`found` is the best string that training met."""
    value = float(problem.objective(found[None])[0])
    if (-value if problem.maximize else value) <= cost_floor(problem):
        return value
    if feasible is not None:
        return float((np.max if problem.maximize else np.min)(problem.objective(feasible)))
    from suture.problems.optimum import solve_exactly

    solution = solve_exactly(problem, seconds=OPTIMUM_SECONDS)
    return solution.objective if solution.status == "optimal" else None
