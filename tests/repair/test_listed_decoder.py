from collections import Counter

import numpy as np
import pytest
from reference import nearest_repairs
from scipy import stats

from suture._base.streams import new_stream
from suture._base.words import pack_bits, unpack_bits
from suture.problems.model import Rows
from suture.repair.batch import Batch, Limits
from suture.repair.plans import for_simulation, generic_plan, mend
from suture.repair.search.listed import ListedSearch


def plan_of(C, b, **limits):
    rows = Rows.of([dict(enumerate(row)) for row in C.tolist()], C.shape[1])
    return generic_plan(rows, np.array(b), np.zeros(len(b), dtype=np.int64), Limits(**limits))


def system(rng, height, distinct, width):
    """Columns are copies of a few, up to sign, so there are twins, and sometimes zero columns."""
    columns = rng.choice([1, -1], (height, distinct)) * (rng.random((height, distinct)) < min(0.5, 6 / height))
    C = columns[:, rng.permutation(width) % distinct] * rng.choice([1, -1], width)
    return C, rng.integers(2, size=width, dtype=np.uint8)


def mended(plan, shots):
    batch = Batch.of(pack_bits(shots))
    mend(plan, batch, new_stream(0))
    return unpack_bits(batch.strings, shots.shape[1]), batch


@pytest.mark.parametrize(("height", "distinct", "width"), [(3, 12, 12), (4, 13, 16), (5, 8, 20), (64, 24, 64)])
def test_the_list_finds_as_many_repairs_as_the_search_and_as_near(height, distinct, width):
    rng, listed = np.random.default_rng(width), 0
    for _ in range(8):
        C, x = system(rng, height, distinct, width)
        search = plan_of(C, C @ x, max_flips=int(rng.integers(7)))
        plan = for_simulation(search)
        listed += isinstance(plan, ListedSearch)
        shots = x ^ (rng.random((300, width)) < rng.uniform(0, 6, (300, 1)) / width)
        (ours, batch), (theirs, expected) = mended(plan, shots), mended(search, shots)
        assert (batch.status == expected.status).all() and (batch.ties == expected.ties).all()
        assert ((ours != shots).sum(axis=1) == (theirs != shots).sum(axis=1)).all()
        assert (ours[batch.ties > 0] @ C.T == C @ x).all()
    assert listed >= 4


@pytest.mark.parametrize("seed", range(8))
def test_draws_are_uniform_over_the_brute_force_repair_set(seed):
    rng = np.random.default_rng(seed)
    C, x = system(rng, 3, 7, 13)
    plan, shots = for_simulation(plan_of(C, C @ x)), rng.integers(2, size=(6, 13), dtype=np.uint8)
    assert isinstance(plan, ListedSearch)
    shot, expected = max(((shot, nearest_repairs(C, C @ x, shot, 6)) for shot in shots), key=lambda pair: len(pair[1]))
    seen = Counter(map(tuple, mended(plan, np.tile(shot, (40 * len(expected), 1)))[0].tolist()))
    assert len(expected) > 1 and set(seen) == set(expected)
    assert stats.chisquare(list(seen.values())).pvalue > 1e-4


def test_a_large_or_empty_feasible_set_and_a_lowered_work_limit_keep_the_search():
    one_hot = np.kron(np.eye(10, dtype=int), [1, 1, 1, 1])
    plans = (
        plan_of(np.vstack([one_hot, np.tile(np.eye(4, dtype=int), 10)]), [1] * 10 + [2, 2, 3, 3]),
        plan_of(one_hot, [5] * 10),
        plan_of(one_hot, [1] * 10, work_limit=1000),
    )
    assert all(for_simulation(plan) is plan for plan in plans)
