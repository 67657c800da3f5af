import json
from collections import Counter

import numpy as np
import pytest
from reference import nearest_repairs, planted_system, suspect_set
from scipy import sparse, stats
from scipy.optimize import Bounds, LinearConstraint, milp

from suture import Decoder
from suture._base.streams import new_stream
from suture._base.words import pack_bits, unpack_bits
from suture.repair.batch import Batch, Limits
from suture.repair.inputs import as_system
from suture.repair.plans import mend, repair_set
from suture.repair.search.sparse import SparseSearch
from suture.repair.search.word import WordSearch


def noisy(rng, x, count, rate):
    return x ^ (rng.random((count, len(x))) < rate)


def drawn_set(plan, shot, stream):
    rows = repair_set(plan, pack_bits(shot[None]), stream)
    return {tuple(unpack_bits(np.frombuffer(row, np.int64)[None], len(shot))[0]) for row in rows}


def milp_weight(C, b, shot):
    upper = np.isin(np.arange(len(shot)), suspect_set(C, b, shot))
    rows = LinearConstraint(C * (1 - 2 * shot.astype(int)), b - C @ shot, b - C @ shot)
    result = milp(np.ones(len(shot)), constraints=rows, integrality=1, bounds=Bounds(0, upper))
    return round(result.fun) if result.success else None


def assert_matches_milp(C, b, shots):
    result = Decoder(C, b).repair(shots, rng=0)
    for shot, bits, ok, flips in zip(shots, result.bits, result.ok, result.flips, strict=True):
        weight = milp_weight(C, b, shot)
        assert ok == (weight is not None and weight <= 6)
        assert flips == (bits != shot).sum() == (weight if ok else 0)
        assert not ok or (C @ bits == b).all()
        assert set(np.flatnonzero(bits != shot)) <= set(suspect_set(C, b, shot))
    assert not result.exhausted.any()


@pytest.mark.parametrize(("search", "largest"), [("word", 1), ("sparse", 1), ("sparse", 5), ("ranged", 3)])
def test_repair_sets_equal_brute_force(search, largest):
    rng, stream, sizes = np.random.default_rng(largest), new_stream(1), Counter()
    for _ in range(120):
        C, b, x = planted_system(rng, rng.integers(1, 9), rng.integers(2, 14), largest, rng.uniform(0.2, 0.9))
        play = rng.integers(3, size=len(b)) * (search == "ranged")
        limits = Limits(max_flips=int(rng.integers(7)))
        rows, _ = as_system(C, b)
        plan = WordSearch.of(rows, b, limits) if search == "word" else SparseSearch.of(rows, b, play, limits)
        for shot in noisy(rng, x, 8, 0.35):
            expected = nearest_repairs(C, b, shot, limits.max_flips, play)
            assert drawn_set(plan, shot, stream) == expected
            sizes[min(len(expected), 2)] += 1
    assert min(sizes[0], sizes[1], sizes[2]) > 50


def test_a_residual_that_grows_during_the_search_does_not_wrap_to_zero():
    C = np.array([[1, 1, 1, 1, 0, 0, 0, 0, 0, 0], [1, 1, 0, 0, 1, 1, 0, 0, 0, 0], [-1, -1, 1, 1, 1, 1, 1, 1, 1, 1]])
    assert_matches_milp(C, np.array([2, 2, 6]), np.zeros((1, 10), dtype=np.uint8))


@pytest.mark.parametrize("budget", [4, 5, 6])
def test_both_searches_count_the_same_repairs_on_dense_rows_far_from_feasible(budget):
    rng, limits = np.random.default_rng(budget), Limits(max_flips=budget)
    for _ in range(40):
        C, b, x = planted_system(rng, rng.integers(3, 7), 32, 1, 0.9)
        rows, shots = as_system(C, b)[0], pack_bits(noisy(rng, x, 40, 0.5))
        word, general = Batch.of(shots.copy()), Batch.of(shots.copy())
        mend(WordSearch.of(rows, b, limits), word, new_stream(0))
        mend(SparseSearch.of(rows, b, 0 * b, limits), general, new_stream(0))
        assert word.ties.tolist() == general.ties.tolist()
        assert ((unpack_bits(word.strings, 32) @ C.T == b).all(axis=1) == (word.ties > 0)).all()


@pytest.mark.parametrize("largest", [1, 4])
@pytest.mark.parametrize("width", [57, 64, 65, 120])
def test_weights_equal_a_milp_on_asymmetric_strings_around_the_word_size(width, largest):
    rng = np.random.default_rng(width)
    C, b, x = planted_system(rng, 24, width, largest, 0.12)
    single_flips = x ^ np.eye(width, dtype=np.uint8)[[0, 1, width - 2, width - 1]]
    assert_matches_milp(C, b, np.vstack([single_flips, noisy(rng, x, 20, 5 / width)]))


def test_weights_equal_a_milp_on_the_reference_systems(shared):
    rng = np.random.default_rng(3)
    paths = sorted((shared / "systems").glob("*.json"))
    assert paths
    for path in paths:
        system = json.loads(path.read_text())
        C, b, x = np.array(system["C"]), np.array(system["b"]), np.array(system["x0"], dtype=np.uint8)
        assert_matches_milp(C, b, np.vstack([noisy(rng, x, 12, rate) for rate in (0.03, 0.16)]))
        decoder = Decoder(C, b, 3)
        for shot in noisy(rng, x, 5, 2 / len(x)):
            assert drawn_set(decoder._plans[len(x)], shot, new_stream(0)) == nearest_repairs(C, b, shot, 3)


@pytest.mark.parametrize("scale", [1, 3])
def test_draws_are_uniform_when_twins_make_some_branches_heavier(scale):
    C = scale * np.array([[1, 1, 1, 0, 0, 0, 1, -1, 0], [0, 0, 0, 1, 1, 0, 1, 0, 0], [0, 0, 0, 0, 0, 1, -1, 0, 1]])
    b, shot = scale * np.array([1, 1, 1]), np.array([0, 0, 0, 0, 0, 0, 0, 1, 0], dtype=np.uint8)
    expected = nearest_repairs(C, b, shot, 6)
    seen = Counter(map(tuple, Decoder(C, b).repair(np.tile(shot, (60_000, 1)), rng=5).bits))
    assert set(seen) == expected
    assert len(expected) == 28
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


@pytest.mark.parametrize("blocks", [12, 40])
@pytest.mark.parametrize("budget", [0, 1, 6, 7, 9])
def test_gives_up_exactly_past_the_budget(blocks, budget):
    C, b = np.kron(np.eye(blocks, dtype=int), [1, 1, 1]), np.ones(blocks)
    shots = np.tile(np.array([1, 0, 0], dtype=np.uint8), (2, blocks))
    shots[0, : 3 * budget] = shots[1, : 3 * budget + 3] = 0
    result = Decoder(C, b, budget).repair(shots)
    assert result.ok.tolist() == [True, False]
    assert result.flips.tolist() == [budget, 0]
    assert (result.bits[1] == shots[1]).all()


def test_component_budget_is_the_shot_budget_on_each_independent_part():
    rng, stream = np.random.default_rng(8), new_stream(2)
    outcomes = Counter()
    for _ in range(60):
        parts = [planted_system(rng, 2, 5, 2, 0.9) for _ in range(3)]
        if not all(C.all(axis=0).any() for C, _, _ in parts):
            continue
        shots = [noisy(rng, x, 1, 0.3)[0] for _, _, x in parts]
        sets = [nearest_repairs(C, b, shot, 2) for (C, b, _), shot in zip(parts, shots, strict=True)]
        whole = sparse.block_diag([C for C, _, _ in parts]), np.concatenate([b for _, b, _ in parts])
        found = drawn_set(Decoder(*whole, 2, budget="component")._plans[15], np.concatenate(shots), stream)
        assert found == {p + q + r for p in sets[0] for q in sets[1] for r in sets[2]}
        outcomes[bool(found)] += 1
    assert min(outcomes[True], outcomes[False]) > 5


def test_component_budget_repairs_thousands_of_variables():
    C, b = sparse.kron(sparse.eye(1000), [[1, 1, 1]]), np.ones(1000)
    shots = noisy(np.random.default_rng(0), np.tile(np.array([0, 1, 0], dtype=np.uint8), 1000), 50, 0.01)
    result = Decoder(C, b, budget="component").repair(shots, rng=0)
    assert result.ok.all()
    assert (result.flips == abs(shots.reshape(50, -1, 3).sum(axis=2).astype(int) - 1).sum(axis=1)).all()
    assert not Decoder(C, b).repair(shots).ok.any()


@pytest.mark.parametrize(("rows", "columns", "largest"), [(2, 300, 10**9), (8, 64, 1)])
def test_work_limit_ends_a_hard_search_and_is_reported(rows, columns, largest):
    rng = np.random.default_rng(0)
    C = rng.integers(-largest, largest + 1, (rows, columns))
    x = rng.integers(2, size=columns, dtype=np.uint8)
    shots = np.vstack([x, x, x])
    shots[0, :6] ^= 1
    shots[1, 5] ^= 1
    result = Decoder(C, C @ x, work_limit=5000).repair(shots)
    assert result.exhausted.tolist() == [True, False, False]
    assert result.ok.tolist() == [False, True, True]
    assert (result.bits[0] == shots[0]).all()
