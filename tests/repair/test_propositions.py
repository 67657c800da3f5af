"""The paper's three propositions, as properties of random systems."""

import numpy as np
import pytest
from reference import nearest_repairs, planted_system, suspect_set

import suture
from suture.problems.coloring import coloring_problem
from suture.problems.encodings import set_cover
from suture.repair.inputs import as_system
from suture.repair.profiler import degeneracies, profile_rows, suspect_widths


@pytest.fixture(params=range(20))
def system(request):
    C, b, x = planted_system(np.random.default_rng(request.param), 5, 14, 1 + request.param % 3, 0.35)
    return C, b, x, x ^ np.eye(14, dtype=np.uint8)


def test_a_flip_is_detected_unless_its_column_is_zero(system):
    C, b, x, flipped = system
    result, profile = suture.Decoder(C, b).repair(flipped), profile_rows(as_system(C, b)[0], x[None])
    assert ((flipped @ C.T != b) == (C.T != 0)).all()
    assert (result.flips == C.any(axis=0)).all()
    assert profile.zero_columns == tuple(np.flatnonzero(result.flips == 0))
    assert profile.silent_fraction == pytest.approx((result.flips == 0).mean())


def test_a_flip_is_among_few_suspects(system):
    C, b, _, flipped = system
    for column, width in enumerate(suspect_widths(as_system(C, b)[0])):
        suspects = suspect_set(C, b, flipped[column])
        assert (column in suspects) == C[:, column].any()
        assert width == len(suspects) <= np.count_nonzero(C[:, column]) * np.count_nonzero(C, axis=1).max()


def test_recovery_is_the_mean_of_one_over_the_degeneracy(system):
    C, b, x, flipped = system
    rows, seen = as_system(C, b)[0], C.any(axis=0)
    assert degeneracies(rows, x[None])[0, seen].tolist() == [len(nearest_repairs(C, b, y, 1)) for y in flipped[seen]]
    shots = np.tile(flipped[seen], (3000, 1))
    recovered = (suture.Decoder(C, b).repair(shots, rng=0).bits == x).all(axis=1).mean()
    assert recovered == pytest.approx(profile_rows(rows, x[None]).predicted_recovery, abs=2 / np.sqrt(len(shots)))


@pytest.mark.parametrize("colors", [2, 3, 5])
def test_one_hot_profile_has_its_closed_form(colors):
    profile = suture.profile(coloring_problem(4, [(0, 1)], colors, "soft"))
    assert (profile.silent_fraction, profile.suspect_width, profile.degeneracy) == (0, colors, 2)
    assert profile.predicted_recovery == pytest.approx(1 / colors**2 + (colors - 1) / (2 * colors))


def test_the_screen_names_an_empty_set():
    assert suture.profile(set_cover([[0, 1], [1, 3]], [1] * 4)).zero_columns == (2,)
