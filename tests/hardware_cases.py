"""Small packs and experiments for the hardware tests."""

import numpy as np

from suture.chain.pack import Pack, Transition
from suture.hardware.experiment import Experiment
from suture.problems.coloring import coloring_problem
from suture.problems.slack import Constraint, compile_problem

DESIGN = {
    "arms": ["purify", "suture_g"],
    "shots": 4,
    "seeds": 2,
    "probe_segments": 2,
    "decoder": {"max_flips": 6, "max_blocks": 6},
    "graph_aware_blocks": 8,
    "random_seed": 1,
}


def experiment(**changes):
    return Experiment(**{"name": "test", "pack": "test", "style": "paper", "layout": "path"} | DESIGN | changes)


def soft_pack(vertices, segments, angle=0.7):
    """Soft-edge colouring of a path, whose chain is cut to so many segments."""
    problem = coloring_problem(vertices, [(v, v + 1) for v in range(vertices - 1)], 3, "soft")
    swaps = tuple(Transition((3 * v, 3 * v + c), (-1, 1)) for v in range(vertices) for c in (1, 2))
    seed = np.tile(np.array([1, 0, 0], dtype=np.uint8), vertices)
    return _pack("soft_edge", problem, seed, swaps, np.full(segments, angle))


def transition_pack(size, active, signs, angle=0.6):
    """One transition among `size` variables."""
    problem = compile_problem([f"x{j}" for j in range(size)], [Constraint("row", {0: 1}, 0, 0)], [])
    return _pack("file", problem, np.zeros(size, dtype=np.uint8), (Transition(active, signs),), np.array([angle]))


def _pack(family, problem, seed, transitions, angles):
    inputs = (None,) * len(transitions)
    return Pack(
        name="test", family=family, problem=problem, seed=seed, transitions=transitions, angles=angles, inputs=inputs
    )
