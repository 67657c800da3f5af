"""Assignments under `complete`, against brute force and a MILP."""

from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp
from scipy.stats import chisquare
from weighted_reference import expected_draws, feasible_strings

from suture import Decoder, InputError
from suture.problems import diagrams
from suture.problems.assignments import as_assignment
from suture.problems.feasible import sample_by_component
from suture.problems.ranges import Ranges
from suture.problems.slack import Constraint, compile_problem


def lines(height, width):
    return np.vstack([np.kron(np.eye(height), np.ones(width)), np.kron(np.ones(height), np.eye(width))]).astype(int)


def problem_of(C, lower, upper):
    rows = [Constraint(f"r{i}", dict(enumerate(C[i].tolist())), int(lower[i]), int(upper[i])) for i in range(len(C))]
    return compile_problem([f"x{j}" for j in range(C.shape[1])], rows, [])


def assignment(kind, size, rng):
    """With its rows and variables shuffled, and its rows scaled."""
    width = size + (kind in ("rectangular", "mixed"))
    C = lines(size, width)
    lower, upper = np.ones((2, len(C)), dtype=int)
    off_diagonal = rng.permutation(np.flatnonzero(np.eye(size, width).ravel() == 0))
    if kind == "rectangular":
        lower[size:] = 0
    elif kind == "mixed":
        lower[[0, -1, -2]] = 0
    elif kind == "missing":
        C = np.delete(C, off_diagonal[: size * size // 5], axis=1)
    elif kind == "fixed":
        fixing = [np.arange(size * size) == 0, np.isin(np.arange(size * size), off_diagonal[:2])]
        C, lower, upper = np.vstack([C, *fixing]), np.r_[lower, 1, 0], np.r_[upper, 1, 0]
    scale, order = rng.choice([1, 1, -1, 3], len(C)) ** lower, rng.permutation(len(C))
    lower, upper = np.sort([scale * lower, scale * upper], axis=0)
    return (scale[:, None] * C)[order][:, rng.permutation(C.shape[1])], lower[order], upper[order]


KINDS = ["square", "rectangular", "mixed", "missing", "fixed"]


@pytest.fixture
def no_diagrams(monkeypatch):
    build = diagrams.build_diagram
    monkeypatch.setattr(diagrams, "build_diagram", lambda part, cells: None if part.rows.height else build(part, cells))


@pytest.mark.filterwarnings("ignore:.*above one half")
@pytest.mark.parametrize("slack", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_repairs_are_all_the_likeliest_strings_and_no_others(kind, slack, no_diagrams):
    rng = np.random.default_rng(0)
    problem = problem_of(*assignment(kind, 3 if kind in ("rectangular", "mixed") else 4, rng))
    rows, lower, upper = Ranges.of(problem, slack)
    strings = feasible_strings(rows.times(np.eye(rows.width, dtype=np.uint8)).T, lower, upper)
    uneven = rng.choice([0, 0.05, 0.05, 0.2, 0.5, 0.9], (rows.width, 2))
    for rates in (None, np.tile([0.02, 0.1], (rows.width, 1)), uneven):
        decoder = Decoder.from_problem(problem, complete=True, flip_rates=rates)
        for shot in (rng.random((6, rows.width)) < 0.35).astype(np.uint8):
            result = decoder.repair(np.tile(shot, (400, 1)), 0)
            measured = (strings == shot).all(axis=1).any()
            expected = {shot.tobytes()} if measured else set(expected_draws(shot, strings, rates))
            assert set(map(bytes, result.bits)) == expected
            assert result.exact.all() and (rates is uneven or (result.approximate_draw != measured).all())


@pytest.mark.parametrize("kind", KINDS)
def test_large_assignments_agree_with_a_milp(kind):
    rng = np.random.default_rng(1)
    problem = problem_of(*assignment(kind, 17, rng))
    C, rates = problem.C.toarray(), rng.uniform(0.01, 0.3, problem.qubits)
    shots = (rng.random((3, problem.qubits)) < 0.08).astype(np.uint8)
    for given, prices in ((None, np.ones(problem.qubits)), (rates, np.log(1 / rates - 1))):
        prior = rng.choice([0, 0.01, 0.9, 1], problem.qubits)
        result = Decoder(C, problem.b, complete=True, flip_rates=given, prior=prior).repair(shots, 0)
        assert result.exact.all() and result.approximate_draw.all() and problem.feasible(result.bits).all()
        for shot, bits in zip(shots, result.bits, strict=True):
            steps, rows = prices * (1 - 2.0 * shot), LinearConstraint(C, problem.b, problem.b)
            best = milp(steps, constraints=rows, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0})
            assert steps @ bits == pytest.approx(best.fun)


def test_symmetric_ties_fall_evenly_and_a_prior_tilts_them():
    shot = np.diag(np.arange(20) >= 3).reshape(1, -1).repeat(3000, axis=0)
    result = Decoder(lines(20, 20), np.ones(40), complete=True).repair(shot, 0)
    counts = np.unique(result.bits, axis=0, return_counts=True)[1]
    assert len(counts) == 6 and chisquare(counts).pvalue > 1e-3
    for wanted, least, most in ((0.8, 0.5, 0.8), (1, 1, 1), (0, 0, 0)):
        prior = np.r_[wanted, np.full(399, 0.5)]  # In proportion, 0.8 would give 2/3.
        result = Decoder(lines(20, 20), np.ones(40), complete=True, prior=prior).repair(shot[:500], 0)
        assert least <= result.bits[:, 0].mean() <= most and (result.flips == 3).all()


def test_only_shots_whose_assignment_changed_are_marked_and_calls_change_no_draw(monkeypatch):
    C = np.block([[lines(15, 15), np.zeros((30, 2))], [np.zeros(225), 1, 1]])
    shots = np.array([[*np.eye(15).ravel(), 0, 1], [*np.eye(15).ravel(), 1, 1], *np.zeros((20, 227))])
    decoder = Decoder(C, np.ones(31), complete=True, prior=np.linspace(0.1, 0.9, 227))
    result = decoder.repair(shots, 0)
    assert result.approximate_draw[:3].tolist() == [False, False, True] and result.flips[:3].tolist() == [0, 1, 16]
    monkeypatch.setattr("suture.repair.pacing.CALL_WORK", 1)
    assert (decoder.repair(shots, 0).bits == result.bits).all()


def test_small_permutations_and_the_default_decoder_draw_exactly():
    assert not Decoder(lines(6, 6), np.ones(12), complete=True).repair(np.zeros((1, 36))).approximate_draw.any()
    result = Decoder(lines(20, 20), np.ones(40)).repair([np.diag(np.arange(20) >= empty).ravel() for empty in (2, 7)])
    assert result.ok.tolist() == [True, False] and result.approximate_draw.tolist() == [False, False]


def test_at_most_one_on_both_sides_is_matched_where_its_own_search_gives_out():
    problem = problem_of(lines(20, 20), np.zeros(40), np.ones(40))
    result = Decoder.from_problem(problem, complete=True, work_limit=10_000).repair(np.arange(400) < [[2], [400]], 0)
    assert result.exact.all() and problem.feasible(result.bits).all() and result.flips.tolist() == [1, 380]
    assert result.approximate_draw.tolist() == [False, True]


def test_an_assignment_without_a_matching_is_refused():
    with pytest.raises(InputError, match="infeasible"):
        Decoder(lines(20, 21), np.ones(41), complete=True)


@pytest.mark.parametrize(
    ("C", "b"),
    [
        ([[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1, 1, 1]),
        (lines(3, 3), [2] * 6),
        (lines(3, 3) * (1 + (np.arange(9) == 4)), [1] * 6),
        (np.vstack([lines(3, 3), np.eye(3, dtype=int).ravel()]), [1] * 7),
        (np.c_[lines(3, 3), lines(3, 3)[:, 0]], [1] * 6),
    ],
)
def test_other_rows_are_not_taken_for_an_assignment(C, b):
    assert as_assignment(Ranges.of(problem_of(np.array(C), b, b))) is None


@pytest.mark.parametrize("slack", [False, True])
def test_full_assignments_are_sampled_uniformly_without_a_diagram(slack, no_diagrams):
    problem = problem_of(*assignment("rectangular", 3, rng := np.random.default_rng(2)))
    strings, counts = np.unique(sample_by_component(Ranges.of(problem, slack), 5000, rng), axis=0, return_counts=True)
    assert problem.feasible(strings).all() and len(strings) == len(list(permutations(range(4), 3)))
    assert chisquare(counts).pvalue > 1e-3
