"""From a benchmark spec to a trained pack."""

from dataclasses import replace
from math import prod

import numpy as np

from suture._base.errors import InputError
from suture.chain.basis import paper_basis
from suture.chain.ideal import STATE_LIMIT, exact_distribution, tracked_components
from suture.chain.inputs import input_patterns
from suture.chain.pack import Pack
from suture.chain.reach import can_move
from suture.chain.sliced import from_integers, to_integers
from suture.chain.training import train
from suture.problems.coloring import coloring_problem
from suture.problems.feasible import enumerate_feasible
from suture.problems.model import Problem
from suture_paper.families import Instance, Spec, draw_instance, encode

MAX_DRAWS = 200
ENUMERATION_LIMIT = 100_000

_BEAM = 4_096
_TOLERANCE = 1e-9


def screened_instance(spec: Spec, copy: int, rng: np.random.Generator, *, max_width: int = 10) -> Instance:
    """The first draw with no zero column and no transition wider than `max_width`. "rejected" lists the others.

    >>> spec = {"family": "soft_edge", "graph": "cycle", "vertices": 3}
    >>> instance = screened_instance(spec, 0, np.random.default_rng(0))
    >>> instance["rejected"]
    []
    """
    rejected: list[dict[str, object]] = []
    for draw in range(MAX_DRAWS):
        instance = draw_instance(spec, copy, rng)
        reason = _flaw(encode(instance), max_width)
        if reason is None:
            return instance | {"rejected": rejected}
        rejected.append({"draw": draw, "reason": reason})
    raise InputError(f"{dict(spec)}: all {len(rejected)} draws were rejected, the last because {reason}")


def build_pack(name: str, instance: Instance, *, rounds: int, evaluations: int, step: float, shots: int) -> Pack:
    """The paper's chain on an instance, trained from π/4 unless `evaluations` is 0.

    >>> spec = {"family": "soft_edge", "graph": "cycle", "vertices": 3}
    >>> instance = screened_instance(spec, 0, np.random.default_rng(0))
    >>> pack = build_pack("triangle", instance, rounds=2, evaluations=0, step=0.5, shots=512)
    >>> pack.problem.qubits, pack.segments, pack.optimum
    (9, 12, 0.0)
    """
    if rounds < 1:
        raise InputError(f"{name}: rounds must be at least 1, not {rounds}")
    problem = encode(instance)
    if problem.seed is None:
        raise InputError(f"{name}: the instance has no feasible string")
    transitions, feasible = paper_basis(problem), enumerate_feasible(problem, ENUMERATION_LIMIT)
    pack = Pack(
        name=name,
        family=instance["family"],
        problem=problem,
        seed=problem.seed,
        transitions=transitions,
        angles=np.full(rounds * len(transitions), np.pi / 4),
        inputs=input_patterns(problem, transitions, feasible),
        optimum=_optimum(problem, instance, feasible),
        can_move=can_move(problem.seed, transitions),
    )
    pack = replace(pack, reaches_optimum=reaches_optimum(pack))
    if evaluations and pack.can_move:
        pack = train(pack, evaluations=evaluations, step=step, shots=shots)
    return pack


def domain_wall_pack(name: str, one_hot_pack: Pack) -> Pack:
    """The same graph and the same ideal chain, in two bits per vertex.

    >>> spec = {"family": "soft_edge", "graph": "cycle", "vertices": 3}
    >>> instance = screened_instance(spec, 0, np.random.default_rng(0))
    >>> pack = build_pack("triangle", instance, rounds=2, evaluations=0, step=0.5, shots=512)
    >>> domain_wall_pack("wall", pack).problem.qubits
    6
    """
    coloring = one_hot_pack.problem.coloring
    if coloring is None or coloring.encoding != "soft":
        raise InputError(f"{name}: the domain wall re-encodes a soft-edge pack, which {one_hot_pack.name} is not")
    problem = coloring_problem(coloring.vertices, coloring.edges, coloring.colors, "domain_wall")
    transitions, seed = paper_basis(problem), np.zeros(problem.qubits, dtype=np.uint8)
    inputs = input_patterns(problem, transitions, None)
    return replace(
        one_hot_pack,
        name=name,
        family="domain_wall",
        problem=problem,
        seed=seed,
        transitions=transitions,
        inputs=inputs,
    )


def reaches_optimum(pack: Pack) -> bool | None:
    """Whether some angles take the seed to an optimum, within the chain's segments and in their order.

    A chain with too many states to list is searched for a witness, and is undecided if none turns up.

    >>> spec = {"family": "soft_edge", "graph": "cycle", "vertices": 3}
    >>> instance = screened_instance(spec, 0, np.random.default_rng(0))
    >>> pack = build_pack("triangle", instance, rounds=2, evaluations=0, step=0.5, shots=512)
    >>> reaches_optimum(pack), reaches_optimum(replace(pack, angles=pack.angles[:1]))
    (True, False)
    """
    if pack.optimum is None:
        return None
    coloring = pack.problem.coloring
    if coloring and coloring.encoding != "hard":
        parts = tracked_components(pack, 0) or []
        if prod(len(part.states) for part in parts) == coloring.colors**coloring.vertices:
            return True
    if (reachable := exact_distribution(pack, STATE_LIMIT)) is not None:
        return bool(_gaps(pack, reachable[0]).min() < _TOLERANCE)
    return _beam_finds_optimum(pack) or None


def _beam_finds_optimum(pack: Pack) -> bool:
    """Follow both outcomes of every segment, and keep the best strings whenever they grow too many."""
    strings = pack.seed[None]
    for active, signs in map(pack.transition, range(pack.segments)):
        step = np.array(signs)
        moved = strings[(strings[:, active] == (step < 0)).all(axis=1) | (strings[:, active] == (step > 0)).all(axis=1)]
        moved[:, active] ^= step != 0
        strings = np.vstack([strings, moved])
        if len(strings) > 2 * _BEAM:
            strings = from_integers(list(dict.fromkeys(to_integers(strings))), pack.problem.qubits)
            gaps = _gaps(pack, strings)
            if gaps.min() < _TOLERANCE:
                return True
            strings = strings[np.argsort(gaps, kind="stable")[:_BEAM]]
    return bool(_gaps(pack, strings).min() < _TOLERANCE)


def _gaps(pack: Pack, strings: np.ndarray) -> np.ndarray:
    return np.abs(pack.problem.objective(strings) - np.array(pack.optimum))


def _flaw(problem: Problem, max_width: int) -> str | None:
    if len(unchecked := np.setdiff1d(np.arange(problem.qubits), problem.rows.columns)):
        return f"{problem.names[unchecked[0]]} is a zero column"
    width = max((len(transition.active) for transition in paper_basis(problem)), default=0)
    return f"a transition has width {width}, over {max_width}" if width > max_width else None


def _optimum(problem: Problem, instance: Instance, feasible: np.ndarray | None) -> float:
    hidden = instance.get("hidden_colors") if instance["family"] == "soft_edge" else None
    if hidden and all(hidden[u] != hidden[v] for u, v in instance["edge_list"]):
        return 0.0
    if feasible is not None:
        return float(problem.objective(feasible).min())
    from suture.problems.optimum import solve_exactly

    solution = solve_exactly(problem)
    if solution.status != "optimal" or solution.objective is None:
        raise ArithmeticError(f"HiGHS did not prove an optimum: its status is {solution.status}")
    return solution.objective
