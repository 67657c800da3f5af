import json
from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

import suture
from suture.analysis import pipeline, tails
from suture.analysis.intervals import difference_of, mean_of, share_of
from suture.analysis.means import judge_mean
from suture.problems.slack import Constraint, compile_problem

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
        assert ours.high - ours.low == pytest.approx(high - low, rel=1e-9)
    hits = these > 3
    assert share_of(hits)[1:] == pytest.approx(stats.binomtest(hits.sum(), count).proportion_ci())


def test_with_jobs_the_interval_is_that_of_the_jobs_means():
    rng, jobs = np.random.default_rng(0), np.arange(1000) // 50
    values = rng.normal(size=20)[jobs] + rng.normal(size=1000)
    expected = stats.ttest_1samp(values.reshape(20, 50).mean(axis=1), 0).confidence_interval()
    assert mean_of(values, jobs)[1:] == pytest.approx(expected)
    alike = np.tile(values[:50], 20)
    assert mean_of(alike, jobs) == mean_of(alike)


def test_the_best_of_n_is_the_mean_over_all_subsets():
    costs = np.array([3.0, 1, 4, 1, 5, 9, 2])
    expected = {size: np.mean(list(map(min, combinations(costs, size)))) for size in (1, 2, 5, 7)}
    assert tails.best_of(costs) == pytest.approx(expected)
    assert [tails.shots_to_reach(chance) for chance in (0, 0.01, 0.5, 1)] == [None, 459, 7, 1]


def test_a_bar_that_ties_make_commonplace_moves_up_if_anything_better_is_known():
    costs = np.repeat([1.0, 2, 3], [4, 200, 796])
    assert tails.bar_of(costs, costs) == 1
    assert tails.bar_of(costs[4:], costs[4:]) == 2
    assert tails.bar_of(np.arange(1000.0), costs) == 9
    assert len(np.unique(tails.without_rounding({"": np.array([0.1 + 0.2, 0.3, 0.3001])})[""])) == 2


def test_shots_that_only_just_clear_the_bar_lose_and_a_rare_needle_is_named():
    noise = np.arange(4000.0)
    stuck = tails.judge(np.full(2000, 39.0), None, {"noise": noise}, noise)
    assert stuck.beats is False and stuck.outdone == 39 / 4000
    needle = tails.judge(np.repeat([-1.0, 3000], [20, 3980]), None, {"noise": noise}, noise)
    assert needle.beats is False and needle.unmatched == 20 / 4000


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
    found = [
        suture.compare_with_noise(problem, biased(0.5, 60, seed), decoder, samples=60, rng=seed + 500)
        for seed in range(100)
    ]
    assert sum(each.verdicts["random"] != "no different" for each in found) <= stats.binom.ppf(0.999, 100, 0.05)


def test_measured_and_repaired_strings_are_kept_apart_and_every_repair_is_complete(tmp_path):
    problem, shots = pick_three(tmp_path), np.array(list(product([0, 1], repeat=6)))
    decoder = suture.Decoder.from_problem(problem, max_flips=1)
    found = suture.compare_with_noise(problem, shots, decoder, result=decoder.repair(shots, 0))
    assert found.objectives["measured"].tolist() == (shots[shots.sum(axis=1) == 3] @ WEIGHTS).tolist()
    report = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert [report[name]["strings"] for name in ("measured", "repaired", "shots", "random")] == [20, 44, 64, 64]
    assert report["shots"]["feasible_share"] == 20 / 64
    assert found.flipped.sum() == pytest.approx(np.abs(shots.sum(axis=1) - 3).mean())
    assert report["noise"] == suture.compare_with_noise(problem, shots).to_dict()["noise"]


def test_a_decoders_prior_helps_the_controls_too(tmp_path):
    problem = pick_three(tmp_path)
    decoder = suture.Decoder.from_problem(problem, prior=[0.01] * 3 + [0.99] * 3)
    found = suture.compare_with_noise(problem, biased(0.5), decoder)
    assert found.objectives["random"].mean() > 38 and not found.beats_noise


def test_the_feasible_share_is_of_all_shots_even_if_a_sample_is_compared(tmp_path, monkeypatch):
    monkeypatch.setattr("suture.analysis.controls._SHOT_BITS", 64 * 100)
    found = suture.compare_with_noise(pick_three(tmp_path), shots := biased(0.5))
    assert found.to_dict()["shots"]["feasible_share"] == (shots.sum(axis=1) == 3).mean()
    assert "a random 100 of the 2,000 shots" in str(found)


def test_the_tail_decides_and_not_the_mean(tmp_path):
    shots = [[0, 0, 0, 1, 1, 1]] * 200 + [[1, 1, 1, 0, 0, 0]] * 800
    found = suture.compare_with_noise(pick_three(tmp_path), shots)
    assert (found.beats_noise, found.beats_classical, found.verdicts["random"]) == (True, False, "worse")
    assert str(found).startswith("The repaired shots beat noise: 20% reach 56, against ")
    samplers = found.to_dict()["samplers"]
    assert samplers["search"]["strings"] == 1000 and samplers["search"]["seconds"] > 0
    assert samplers["shots"]["shots_to_best_known"] == 21


def test_shots_that_find_a_needle_beat_a_laptop():
    problem = compile_problem(list(map(str, range(24))), [], [(-99, range(24)), *((1, (j,)) for j in range(24))])
    found = suture.compare_with_noise(problem, np.ones((200, 24)) * (np.arange(200) % 10 > 0)[:, None])
    assert found.beats_noise is not True  # A coin that drifts from 0 to 1 does the same.
    needle = np.arange(24) % 2
    terms = [
        (-99, [j if bit else ~j for j, bit in enumerate(needle)]),
        *((2 * bit - 1, (j,)) for j, bit in enumerate(needle)),
    ]
    found = suture.compare_with_noise(
        compile_problem(problem.names, [], terms), np.where(np.arange(200)[:, None] % 5, 0, needle)
    )
    assert (found.beats_noise, found.beats_classical) == (True, True)


def test_there_is_no_verdict_from_few_shots_or_without_an_objective(tmp_path):
    problem = pick_three(tmp_path)
    for found, cause in (
        (suture.compare_with_noise(problem, [[1] * 6]), "shots would."),
        (suture.compare_with_noise(problem, [[0, 0, 0, 1, 1, 1]] * 9), "about 18 shots would"),
        (suture.compare_with_noise(pick_three(tmp_path, objective="0 a"), [[1, 0] * 3] * 50), "100.0% of the shots"),
    ):
        assert set(found.verdicts.values()) == {"unknown"} and found.beats_noise is found.beats_classical is None
        assert cause in str(found) and json.dumps(found.to_dict(), allow_nan=False)


def test_there_is_no_verdict_where_repair_gives_up_and_that_ends_a_control_early():
    rng = np.random.default_rng(0)
    planted, rows = rng.integers(2, size=60), rng.integers(100, size=(7, 60))
    split = [Constraint("", dict(enumerate(row.tolist())), *[int(row @ planted)] * 2) for row in rows]
    problem = compile_problem(list(map(str, range(60))), split, [(1, (0,))])
    decoder = suture.Decoder.from_problem(problem, complete=True, work_limit=100)
    found = suture.compare_with_noise(problem, [planted] * 500, decoder)
    assert (found.beats_noise, found.beats_classical, found.verdicts["random"]) == (None, None, "unknown")
    assert "gave up on random bits 32 times in 32" in str(found)


def test_slow_repair_ends_a_sample_at_the_same_string_each_time_and_more_samples_extend_it(monkeypatch):
    rng = np.random.default_rng(0)
    row = Constraint("", dict(enumerate(rng.integers(1, 30, 20).tolist())), None, 100)
    problem = compile_problem(list(map(str, range(20))), [row], [(rng.random(), (j,)) for j in range(20)])
    shots = rng.integers(2, size=(500, 20))

    def strings(**options):
        found = suture.compare_with_noise(problem, shots, **options).to_dict()
        return {name: each["strings"] for name, each in found["samplers"].items()}, found["noise"]["sentence"]

    monkeypatch.setattr(pipeline, "_REPAIR_STEPS", 2**18)
    few, more = strings()[0], strings(samples=8000)[0]
    assert few == strings()[0] and few["random"] < 1000 and 3 * few["random"] < more["random"]
    monkeypatch.setattr(pipeline, "_REPAIR_STEPS", 1)
    assert strings()[0] == {} and "only 10 shots were compared; raise `samples`" in strings()[1]


def test_a_shuffled_copy_that_was_cut_short_within_one_job_gives_no_verdict():
    own, copy = (pipeline.Sample(*[np.arange(size)] * 4, size, 0.0) for size in (100, 10))
    assert judge_mean("shuffled", own, copy, np.arange(100) // 50, 1)["verdict"] == "unknown"


def test_a_user_with_shots_to_spare_is_not_asked_for_more(tmp_path):
    problem = pick_three(tmp_path)
    shots = biased(0.5, 50_000)
    shots[:1000] = [0, 0, 0, 1, 1, 1]
    found = suture.compare_with_noise(problem, shots, samples=20)
    assert found.beats_noise is None and "the shots are enough, but only 320 strings were compared" in str(found)
    assert suture.compare_with_noise(problem, shots, samples=4000).beats_noise


def test_many_quadratic_terms_have_the_models_own_objective():
    rng = np.random.default_rng(0)
    signed = [tuple(j if rng.random() < 0.7 else ~j for j in pair) for pair in combinations(range(60), 2)]
    terms = [(rng.normal(), literals) for literals in (*signed, (), (3,), (~4,), (1, ~2, 3))]
    problem = compile_problem(list(map(str, range(60))), [Constraint("", {0: 1, 1: 1}, None, 1)], terms)
    shots = rng.integers(2, size=(150, 60)) * (np.arange(60) > 0)
    found = suture.compare_with_noise(problem, shots, samples=10)
    assert found.objectives["measured"] == pytest.approx(problem.objective(shots))


def test_polish_touches_shots_and_controls_alike_and_is_never_measured(tmp_path):
    problem, shots = pick_three(tmp_path), [[1, 1, 1, 0, 0, 0]] * 50
    for polish in (True, lambda bits: np.sort(bits, axis=1)):
        found = suture.compare_with_noise(problem, shots, polish=polish)
        assert {each["mean"] for each in found.to_dict()["samplers"].values()} == {56}
        assert set(found.objectives["measured"]) == {7} and set(found.objectives["shuffled"]) == {56}
        assert found.beats_noise is False and str(found).startswith("The polished shots")


def test_a_score_stands_in_for_the_objective_and_gets_strings_as_wide_as_the_shots():
    problem = compile_problem("abcdef", [Constraint("few", dict.fromkeys(range(6), 1), None, 3)], [], maximize=True)
    shots = [[0, 0, 0, 1, 1, 1, 0, 0, 0], [0] * 9] * 100
    found = suture.compare_with_noise(problem, shots, score=lambda bits: -(bits @ np.r_[WEIGHTS, 0, 0, 0]))
    assert (found.beats_noise, found.beats_classical, found.to_dict()["best_known"]) == (True, False, -56)
    assert {"climbing", "uniform_slack"} < found.to_dict()["samplers"].keys()
    from_matrix = suture.Decoder(problem.C, problem.b, complete=True)
    assert suture.compare_with_noise(
        problem, shots, from_matrix, score=lambda bits: -bits[:, 5].astype(int)
    ).has_objective


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"polish": "yes"}, "polish must be True"),
        ({"polish": np.ones_like}, "must keep strings feasible"),
        ({"polish": lambda bits: bits[:1]}, "one string for each"),
        ({"polish": lambda bits: None}, "polish must return bits"),
        ({"score": 3}, "score must be a function"),
        ({"score": lambda bits: bits}, "score must return shape"),
        ({"score": lambda bits: None}, "real numbers"),
        ({"score": lambda bits: np.full(len(bits), np.nan)}, "finite"),
        ({"jobs": [1, 2]}, "one label for each shot"),
        ({"jobs": [None, 1] * 10}, "labels of one kind"),
    ],
)
def test_bad_arguments_are_refused(tmp_path, options, message):
    with pytest.raises(suture.InputError, match=message):
        suture.compare_with_noise(pick_three(tmp_path), biased(0.5, 20), **options)


@pytest.mark.parametrize("shots", [biased(0.7, 50), [[1] * 6], [[1, 0] * 3]])
def test_the_picture_keeps_names_as_text(tmp_path, shots):
    problem = pick_three(tmp_path, names=[f"v${name}_$" for name in "abcdef"])
    found = suture.compare_with_noise(problem, shots)
    found.plot(tmp_path / "picture.svg")
    drawn = (tmp_path / "picture.svg").read_text()
    assert all((name in drawn) == bool(share) for name, share in zip(problem.names, found.flipped, strict=True))
    with pytest.raises(suture.InputError, match="must end in"):
        found.plot(tmp_path / "picture.doc")
