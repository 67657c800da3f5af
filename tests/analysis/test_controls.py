import json
from itertools import product

import numpy as np
import pytest
from scipy import stats

import suture
from suture.analysis.intervals import difference_of, mean_of

WEIGHTS = np.array([1, 2, 4, 8, 16, 32])


def pick_three(tmp_path, sense="Maximize", objective=None, names="abcdef"):
    objective = objective or " + ".join(f"{weight} {name}" for weight, name in zip(WEIGHTS, names, strict=True))
    text = f"{sense}\n {objective}\nSubject To\n {' + '.join(names)} = 3\nBinaries\n {' '.join(names)}\nEnd\n"
    (tmp_path / "pick.lp").write_text(text)
    return suture.read_problem(tmp_path / "pick.lp")


def biased(shares, count=2000, seed=0):
    return np.random.default_rng(seed).random((count, 6)) < shares


@pytest.mark.parametrize("count", [2, 3, 4, 5, 10, 200])
def test_intervals_are_scipys(count):
    rng = np.random.default_rng(count)
    these, those = rng.normal(3, 2, count), rng.normal(1, 5, count + 10)
    for ours, test in (
        (mean_of(these), stats.ttest_1samp(these, 0)),
        (difference_of(these, those), stats.ttest_ind(these, those, equal_var=False)),
    ):
        low, high = test.confidence_interval()
        assert ours.value == pytest.approx((low + high) / 2)
        assert ours.high - ours.low == pytest.approx(high - low, rel=0.005)


@pytest.mark.parametrize(("sense", "verdict"), [("Maximize", "better"), ("Minimize", "worse")])
def test_independent_biased_bits_differ_from_random_bits_but_not_from_their_shuffle(tmp_path, sense, verdict):
    found = suture.compare_with_noise(pick_three(tmp_path, sense), biased([0.1, 0.1, 0.1, 0.9, 0.9, 0.9]))
    assert found.verdicts == {"random": verdict, "shuffled": "no different"}
    # By symmetry, repaired random bits are uniform over the feasible strings.
    low, high = found.to_dict()["random"]["interval"]
    assert abs((low + high) / 2 - WEIGHTS.sum() / 2) < high - low


def test_correlated_shots_beat_their_shuffle(tmp_path):
    problem = pick_three(tmp_path, objective="0 a + 0 b + 0 c + 0 d + 0 e + 0 f + [ 2 a * b + 2 d * e ] / 2")
    shots = [[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1]] * 200
    assert suture.compare_with_noise(problem, shots).verdicts == {"random": "better", "shuffled": "better"}


def test_pure_noise_seldom_gets_a_verdict(tmp_path):
    problem = pick_three(tmp_path)
    decoder = suture.Decoder.from_problem(problem)
    found = [suture.compare_with_noise(problem, biased(0.5, 60, seed), decoder, rng=seed + 500) for seed in range(150)]
    assert sum(each.verdicts["random"] != "no different" for each in found) <= stats.binom.ppf(0.999, 150, 0.05)


def test_measured_and_repaired_strings_are_kept_apart(tmp_path):
    problem, shots = pick_three(tmp_path), np.array(list(product([0, 1], repeat=6)))
    decoder = suture.Decoder.from_problem(problem, max_flips=1)
    found = suture.compare_with_noise(problem, shots, decoder, result=decoder.repair(shots, 0))
    assert sorted(found.objectives["measured"]) == sorted(shots[shots.sum(axis=1) == 3] @ WEIGHTS)
    report = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert [report[name]["strings"] for name in ("measured", "repaired", "shots")] == [20, 30, 50]
    assert report["shots"]["feasible_share"] == 20 / 64
    assert "leaving out the 21.9% of the shots and" in report["random"]["sentence"]
    assert found.flipped.sum() == pytest.approx(30 / 64)


def test_there_is_no_verdict_without_strings_or_an_objective(tmp_path):
    problem = pick_three(tmp_path)
    strict = suture.Decoder.from_problem(problem, max_flips=0)
    flat = pick_three(tmp_path, objective="0 a")
    for found, cause in (
        (suture.compare_with_noise(problem, [[1] * 6] * 50, strict), "the shots with 0 feasible of 50"),
        (suture.compare_with_noise(problem, [[1] * 6]), "too few"),
        (suture.compare_with_noise(flat, [[1, 0] * 3] * 50), "100.0% of the shots were feasible"),
    ):
        assert set(found.verdicts.values()) == {"unknown"}
        assert cause in str(found)


def test_hard_searches_end_a_control_early(tmp_path):
    problem = pick_three(tmp_path)
    found = suture.compare_with_noise(problem, biased(0.5), suture.Decoder.from_problem(problem, work_limit=1))
    assert found.to_dict()["random"]["tried"] < 250


@pytest.mark.parametrize("shots", [biased(0.7, 50), [[1] * 6], [[1, 0] * 3]])
def test_the_picture_keeps_names_as_text(tmp_path, shots):
    problem = pick_three(tmp_path, names=[f"v${name}_$" for name in "abcdef"])
    found = suture.compare_with_noise(problem, shots)
    found.plot(tmp_path / "picture.svg")
    drawn = (tmp_path / "picture.svg").read_text()
    assert all((name in drawn) == bool(share) for name, share in zip(problem.names, found.flipped, strict=True))
    with pytest.raises(suture.InputError, match="must end in"):
        found.plot(tmp_path / "picture.doc")
