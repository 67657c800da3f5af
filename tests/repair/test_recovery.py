"""`recover_configurations`, against a plain merge, enumeration, and qiskit-addon-sqd where that is installed."""

import inspect
import itertools

import numpy as np
import pytest

import suture
from suture import InputError, recover_configurations

OCCUPANCIES = np.array([0.9, 0.7, 0.3, 0.1]), np.array([0.1, 0.2, 0.3, 0.4])


def noise(count, width=8):
    return np.random.default_rng(0).random((count, width)) < 0.5


@pytest.mark.parametrize("orbitals", [4, 32, 70])
def test_valid_rows_are_merged_in_the_order_of_their_first_occurrence(orbitals):
    rng = np.random.default_rng(1)
    rows = np.eye(orbitals, dtype=bool)[rng.integers(orbitals, size=(3000, 2))].reshape(3000, -1)
    weights, expected = rng.normal(size=3000), {}
    for row, weight in zip(rows.tolist(), weights, strict=True):
        expected[tuple(row)] = expected.get(tuple(row), 0) + weight
    found, shares = recover_configurations(rows, weights, np.full((2, orbitals), 1 / orbitals), 1, 1)
    assert (found.dtype, list(map(tuple, found.tolist()))) == (bool, list(expected))
    assert shares == pytest.approx(np.abs([*expected.values()]) / np.abs([*expected.values()]).sum())


def test_spin_up_is_the_right_half_and_orbital_0_is_last():
    rows = np.zeros((40_000, 8), dtype=bool)
    found, shares = recover_configurations(rows, np.ones(len(rows)), OCCUPANCIES, 1, 0, rand_seed=0)
    # The weight rises from 0 to 0.01 at the filling of 1/4, and from there to 1.
    weights = np.array([0.868, 0.604, 0.076, 0.004])
    assert shares @ found == pytest.approx(np.r_[np.zeros(4), (weights / weights.sum())[::-1]], abs=0.01)
    assert not rows.any()


@pytest.mark.parametrize("orbitals", [1, 16, 200])
@pytest.mark.parametrize("occupancy", [0, 1e-300, 1, 1 + 1e-7])
def test_counts_are_met_even_against_every_occupancy(orbitals, occupancy):
    rows = np.vstack([np.zeros((3, 2 * orbitals)), np.ones((3, 2 * orbitals)), noise(3, 2 * orbitals)])
    for up, down in [(0, orbitals), (1, orbitals // 2)]:
        found, shares = recover_configurations(rows, np.ones(9), np.full((2, orbitals), occupancy), up, down, 0)
        assert (found.reshape(-1, 2, orbitals).sum(axis=2) == [down, up]).all()
        assert shares.sum() == pytest.approx(1)


def test_several_flips_are_drawn_in_turn():
    rows = np.zeros((100_000, 8), dtype=bool)
    found, shares = recover_configurations(rows, np.ones(len(rows)), OCCUPANCIES, 2, 0, rand_seed=0)
    weights = np.array([0.002, 0.006, 0.406, 0.802])  # From orbital 3 down, with the knee at 1/2.
    for row, share in zip(found, shares, strict=True):
        pair = weights[row[4:]]
        chance = pair.prod() / weights.sum() * (1 / (weights.sum() - pair)).sum()
        assert abs(share - chance) <= 4 * np.sqrt(chance * (1 - chance) / len(rows)) + 2 / len(rows)


def test_the_distribution_is_the_addons():
    theirs = pytest.importorskip("qiskit_addon_sqd.configuration_recovery").recover_configurations
    rows = np.tile(np.array([1, 1, 1, 1, 0, 0, 0, 0], dtype=bool), (400_000, 1))
    found, shares = recover_configurations(rows, np.ones(len(rows)), OCCUPANCIES, 3, 1, 0)
    sample, expected = theirs(rows[:6000], np.ones(6000), OCCUPANCIES, 3, 1, 0)
    chances = (shares @ found).clip(0, 1)
    assert (np.abs(expected @ sample - chances) <= 4 * np.sqrt(chances * (1 - chances) / 6000) + 1e-3).all()


def test_seeds_and_the_old_form_of_the_occupancies():
    given = noise(200), np.ones(200)
    expected = recover_configurations(*given, OCCUPANCIES, 2, 1, 5)
    with pytest.warns(DeprecationWarning, match="1D array"):
        found = recover_configurations(*given, np.concatenate(OCCUPANCIES)[::-1], 2, 1, np.random.default_rng(5))
    assert all(np.array_equal(one, other) for one, other in zip(found, expected, strict=True))
    assert [part.shape for part in recover_configurations(noise(0), [], OCCUPANCIES, 2, 1)] == [(0, 8), (0,)]


def test_further_symmetries_give_a_nearest_string_that_keeps_them():
    momentum = np.array([[3, 2, 1, 0] * 2])
    every = np.array(list(itertools.product([False, True], repeat=8)))
    valid = every[(every[:, :4].sum(axis=1) == 1) & (every[:, 4:].sum(axis=1) == 2) & (every @ momentum[0] == 4)]
    for row in noise(30):
        (found,), _ = recover_configurations(row[None], [1], OCCUPANCIES, 2, 1, 0, symmetries=(momentum, [4]))
        assert found.tolist() in valid.tolist()
        assert (found ^ row).sum() == (valid ^ row).sum(axis=1).min()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"num_elec_a": -1}, "numbers of electrons must be specified as non-negative integers"),
        ({"num_elec_b": 5}, "do not fit in 4 orbitals"),
        ({"probabilities": [1]}, r"must have shape \(3,\)"),
        ({"avg_occupancies": ([0.5] * 4, [np.nan] * 4)}, "must be finite"),
        ({"bitstring_matrix": noise(3, 6)}, r"shape \(S, 8\)"),
        ({"symmetries": ([[1, 1]], [1])}, "have 2 columns"),
        ({"symmetries": ([[1] * 8], [4])}, "infeasible"),
    ],
)
def test_bad_arguments(change, message):
    given = {"bitstring_matrix": noise(3), "probabilities": [1] * 3, "avg_occupancies": OCCUPANCIES}
    with pytest.raises(InputError, match=message):
        recover_configurations(**given | {"num_elec_a": 2, "num_elec_b": 1} | change)


def test_the_addon_has_the_same_arguments_and_agrees_where_it_has_no_choice():
    theirs = pytest.importorskip("qiskit_addon_sqd.configuration_recovery").recover_configurations
    signatures = [inspect.signature(each).parameters.values() for each in (recover_configurations, theirs)]
    ours, expected = ([(each.name, each.default, each.kind) for each in listed] for listed in signatures)
    assert ours[:-1] == expected
    # With occupancies of 0 and 1, subsets and supersets of the occupied orbitals have one repair.
    occupancies, rows = (np.array([1.0, 1, 0, 0]), np.array([0.0, 0, 1, 0])), noise(50)
    state = np.concatenate(occupancies)[::-1] > 0
    given = np.vstack([rows & state, [[1, 0, 0, 0, 1, 0, 1, 0]], rows | state]).astype(bool), np.arange(101.0)
    for one, other in zip(
        recover_configurations(*given, occupancies, 2, 1), theirs(*given, occupancies, 2, 1), strict=True
    ):
        assert (one.dtype, one.shape) == (other.dtype, other.shape)
        assert np.allclose(one, other)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_one_line_swaps_it_into_the_addons_loop(monkeypatch):
    fermion = pytest.importorskip("qiskit_addon_sqd.fermion")
    from pyscf import fci

    hopping, repulsion = -np.eye(4, k=1) - np.eye(4, k=-1), np.zeros((4, 4, 4, 4))
    np.fill_diagonal(repulsion, 2)
    shots = np.vstack([noise(300)[noise(300).sum(axis=1) != 3], np.array([[0, 0, 0, 1, 0, 0, 1, 1]], dtype=bool)])
    monkeypatch.setattr(fermion, "recover_configurations", suture.recover_configurations)
    monkeypatch.setattr("qiskit_addon_sqd.configuration_recovery._bipartite_bitstring_correcting", None)
    options, energies = {"samples_per_batch": 50, "norb": 4, "nelec": (2, 1), "max_iterations": 4, "seed": 0}, []
    result = fermion.diagonalize_fermionic_hamiltonian(
        hopping, repulsion, shots, callback=lambda results: energies.append(results[0].energy), **options
    )
    assert energies[0] > result.energy + 1
    assert result.energy == pytest.approx(fci.direct_spin1.kernel(hopping, repulsion, 4, (2, 1))[0])
