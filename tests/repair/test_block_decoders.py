from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from reference import block_repairs, encode_colors
from scipy import stats

from suture import Decoder
from suture._base.streams import new_stream
from suture._base.words import pack_bits, unpack_bits
from suture.problems.coloring import coloring_problem
from suture.repair.batch import SUBSTITUTED, Batch, Limits
from suture.repair.plans import mend, repair_set
from suture.repair.search import blocks

RULES = {"best": blocks.BEST, "relaxed": blocks.RELAXED, "coset": blocks.COSET}


def planted(rng, vertices, colors, encoding, density=0.4):
    hidden = rng.integers(colors, size=vertices)
    pairs = combinations(range(vertices), 2)
    edges = [(u, v) for u, v in pairs if hidden[u] != hidden[v] and rng.random() < density]
    problem = coloring_problem(vertices, edges, colors, encoding)
    return problem, encode_colors(problem.coloring, hidden)


@pytest.mark.parametrize(
    ("encoding", "rule", "colors", "vertices"),
    [
        *[("soft", "best", 3, size) for size in (7, 19, 40)],
        ("soft", "best", 4, 16),
        ("soft", "best", 5, 13),
        ("soft", "best", 33, 2),
        ("soft", "coset", 3, 8),
        ("domain_wall", "best", 3, 8),
        *[("hard", rule, colors, 8) for rule in RULES for colors in (3, 4)],
    ],
)
def test_candidate_sets_equal_brute_force(encoding, rule, colors, vertices):
    rng, stream, repaired = np.random.default_rng(vertices), new_stream(0), 0
    for _ in range(12):
        problem, x = planted(rng, vertices, colors, encoding)
        budget = int(rng.integers(2, 7))
        plan = blocks.Blocks.of(problem.coloring, RULES[rule], Limits(max_blocks=budget))
        for shot in x ^ (rng.random((10, len(x))) < rng.uniform(1, 4) / len(x)):
            expected = block_repairs(problem, shot, budget, rule)
            if (encoding, rule) == ("hard", "coset"):  # Conflicting draws are dropped, so the set is not counted.
                batch = Batch.of(pack_bits(np.tile(shot, (40_000, 1))))
                mend(plan, batch, stream)
                words = np.unique(batch.strings[batch.ties > 0], axis=0)
            else:
                rows = repair_set(plan, pack_bits(shot[None]), stream)
                words = np.frombuffer(b"".join(rows), np.int64).reshape(len(rows), -(-len(x) // 64))
            assert set(map(tuple, unpack_bits(words, len(x)))) == expected
            repaired += bool(expected) and tuple(shot) not in expected
    assert repaired > 20


def test_graph_aware_draw_is_uniform_among_ties():
    problem = coloring_problem(5, [(0, 1), (1, 2), (2, 3)], 3, "soft")
    shot = np.array([0, 0, 0, 1, 1, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1], dtype=np.uint8)
    bits = Decoder.from_problem(problem, max_blocks=6).repair(np.tile(shot, (30_000, 1)), rng=1).bits
    seen = Counter(map(tuple, bits))
    assert set(seen) == block_repairs(problem, shot, 6)
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


def test_component_budget_counts_connected_suspects():
    problem = coloring_problem(9, [(v, v + 1) for v in range(8)], 3, "soft")
    shots = np.tile(problem.seed, (2, 1)).reshape(2, 9, 3)
    shots[0, [0, 1, 3, 4, 6, 7]] = shots[1, [0, 1, 2]] = 0
    shots = shots.reshape(2, 27)
    result = Decoder.from_problem(problem, max_blocks=2, budget="component").repair(shots, rng=0)
    assert result.ok.tolist() == [True, False]
    assert tuple(result.bits[0]) in block_repairs(problem, shots[0], 9)
    assert not Decoder.from_problem(problem, max_blocks=2).repair(shots).ok.any()


def test_uniform_arm_replaces_an_infeasible_shot_by_any_feasible_string():
    coloring = coloring_problem(3, [(0, 1)], 3, "soft").coloring
    batch = Batch.of(pack_bits(np.tile([1, 0, 0, 1, 0, 0, 0, 0, 0], (20_000, 1))))
    mend(blocks.Blocks.of(coloring, blocks.UNIFORM, Limits()), batch, new_stream(4))
    counts = np.unique(batch.strings, return_counts=True)[1]
    assert (batch.status == SUBSTITUTED).all()
    assert len(counts) == 27
    assert stats.chisquare(counts).pvalue > 1e-3
