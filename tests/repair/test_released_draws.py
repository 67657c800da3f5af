"""Journals replay through the decoders, so a seed must give the repairs that it gave in release 0.1.0."""

import hashlib
from itertools import combinations

import numpy as np
import pytest

from suture._base.streams import new_stream
from suture._base.words import pack_bits
from suture.chain.policies import DIE
from suture.problems.coloring import coloring_problem
from suture.problems.model import Rows
from suture.repair.batch import Batch, Limits
from suture.repair.plans import generic_plan, mend
from suture.repair.search import blocks
from suture.simulation.boundary import State, refill

# What the release's own code gives for `draws_of`.
RELEASED = {
    "word": "abef6306756d",
    "word, full": "bcbdd29601a4",
    "word, little work": "e574951cd6de",
    "sparse": "2c822e2e45b9",
    "sparse, ranges": "b832a76df353",
    "sparse, little work": "8e6b8cab9497",
    "soft": "dfe4b48ae316",
    "soft, long": "57d1df7616d0",
    "soft, little work": "8a5dcbbc04fe",
    "soft, coset": "fc4af8d898d9",
    "soft, uniform": "b36a9757c050",
    "wall": "bdc6b000f811",
    "hard": "7b30e5f32b3e",
    "hard, relaxed": "44c1d7227d65",
    "hard, coset": "1aedd810bfda",
}


def noise(*shape, seed, below):
    """Integers from the raw generator, whose output NumPy promises not to change."""
    return (np.random.SFC64(seed).random_raw(shape) >> np.uint64(20)).astype(np.int64) % below


def generic_case(height, width, coefficients, limits, play=0):
    C = np.array(coefficients)[noise(height, width, seed=1, below=len(coefficients))]
    C *= noise(height, width, seed=2, below=width) < 5
    C[:, -3:] = C[:, :3] * [1, -1, 1]  # Twins.
    x = noise(width, seed=3, below=2)
    rows = Rows.of([dict(enumerate(row)) for row in C.tolist()], width)
    return generic_plan(rows, C @ x, np.full(height, play), limits), x


def block_case(vertices, colors, encoding, rule, limits):
    hidden, chances = noise(vertices, seed=4, below=colors), noise(vertices, vertices, seed=5, below=vertices)
    edges = [(u, v) for u, v in combinations(range(vertices), 2) if hidden[u] != hidden[v] and chances[u, v] < 5]
    x = hidden[:, None] > np.arange(2) if encoding == "domain_wall" else np.eye(colors)[hidden]
    slack = [1 - x[u] - x[v] for u, v in edges if encoding == "hard"]
    plan = blocks.Blocks.of(coloring_problem(vertices, edges, colors, encoding).coloring, rule, limits)
    return plan, np.concatenate([x.ravel(), *slack])


CASES = {
    "word": lambda: generic_case(14, 30, [1, 1, -1], Limits()),
    "word, full": lambda: generic_case(64, 64, [1, -1], Limits()),
    "word, little work": lambda: generic_case(20, 40, [1], Limits(work_limit=40)),
    "sparse": lambda: generic_case(40, 130, [1, -1, 2, 3], Limits()),
    "sparse, ranges": lambda: generic_case(30, 64, [1, 2], Limits(max_flips=3, budget="component"), play=1),
    "sparse, little work": lambda: generic_case(30, 70, [1, -1], Limits(work_limit=150)),
    "soft": lambda: block_case(40, 3, "soft", blocks.BEST, Limits()),
    "soft, long": lambda: block_case(70, 4, "soft", blocks.BEST, Limits(max_blocks=2, budget="component")),
    "soft, little work": lambda: block_case(12, 5, "soft", blocks.BEST, Limits(work_limit=60)),
    "soft, coset": lambda: block_case(24, 3, "soft", blocks.COSET, Limits()),
    "soft, uniform": lambda: block_case(24, 3, "soft", blocks.UNIFORM, Limits()),
    "wall": lambda: block_case(35, 3, "domain_wall", blocks.BEST, Limits()),
    "hard": lambda: block_case(10, 3, "hard", blocks.BEST, Limits()),
    "hard, relaxed": lambda: block_case(10, 3, "hard", blocks.RELAXED, Limits()),
    "hard, coset": lambda: block_case(8, 4, "hard", blocks.COSET, Limits()),
}


def draws_of(case, shots=240):
    """A digest of the repairs, their statuses and ties, and the stream's last state, at one to eight flips a shot."""
    plan, x = CASES[case]()
    flips = noise(shots, len(x), seed=6, below=len(x)) <= np.arange(shots)[:, None] % 8
    batch, stream = Batch.of(pack_bits(x.astype(np.uint8) ^ flips)), new_stream(np.random.SeedSequence(7))
    mend(plan, batch, stream)
    assert len(set(batch.status.tolist())) > 1
    return hashlib.sha256(b"".join(part.tobytes() for part in (*batch, stream))).hexdigest()[:12]


@pytest.mark.parametrize("case", CASES)
def test_a_seed_gives_the_released_repairs(case):
    assert draws_of(case) == RELEASED[case]


def test_resampling_a_partial_pool_draws_one_member_for_each_row_in_turn():
    """Lemire's method on NumPy's own generator, in Python's integers. A bound this small is all but never rejected."""
    for words in (1, 2, 3):
        state, stream = State.start(np.zeros(words, dtype=np.int64), 0, 50), new_stream(np.random.SeedSequence(7))
        state.batch.strings[:], state.pool[:7] = noise(50, words, seed=8, below=2**40), np.arange(0, 21, 3)
        state.pool_costs[:7] = np.arange(7)
        refill(DIE, state, 7, stream)
        reference = np.random.SFC64(7)
        members = np.array([word * 7 >> 64 for word in reference.random_raw(50).tolist()])
        assert (state.register == state.batch.strings[3 * members]).all() and (state.costs == members).all()
        assert stream.tobytes() == reference.state["state"]["state"].tobytes()
