"""Impostors are credited at most 5% of the time, and noise with 5% of optima at least 90% of the time."""

import numpy as np
import pytest
from impostors import IMPOSTORS, KINDS, Case
from scipy import stats

import suture
from suture.analysis.means import judge_mean, shuffled_copy
from suture.analysis.pipeline import Pipeline


@pytest.mark.parametrize("kind", KINDS)
def test_impostors_are_not_credited(kind):
    case = Case(kind)
    found = [case.compare(source, seed) for source in IMPOSTORS for seed in range(4)]
    assert np.mean([each.beats_noise is True for each in found]) <= 0.05
    assert not any(each.beats_classical for each in found)


@pytest.mark.parametrize("kind", KINDS)
def test_noise_with_some_optima_is_credited(kind):
    case = Case(kind)
    # Where noise is often optimal itself, a further 5% takes more shots to show.
    count = 3000 if kind == "tiny" else 1000
    assert sum(case.compare("5% optima", seed, count).beats_noise is True for seed in range(10)) >= 9


@pytest.mark.parametrize("jobs", [None, np.arange(400) % 8])
def test_the_shuffled_copy_raises_false_alarms_at_its_stated_level(jobs):
    case, rng, alarms = Case("one-hot"), np.random.default_rng(0), 0
    pipeline = Pipeline(case.problem, case.decoder, False, None, 18, rng)
    for _ in range(500):
        shares = rng.random(18) if jobs is None else rng.random((8, 18))[jobs]
        shots = (rng.random((400, 18)) < shares).astype(np.uint8)
        found = judge_mean("shuffled", pipeline.run(shots), *shuffled_copy(pipeline, shots, jobs), 1)
        alarms += found["verdict"] != "no different"
    assert stats.binom.ppf(0.001, 500, 0.05) <= alarms <= stats.binom.ppf(0.999, 500, 0.05)


def test_one_lucky_job_is_not_credited_and_the_answer_asks_for_more_jobs():
    case, rng = Case("count"), np.random.default_rng(0)
    jobs = [case.draw("coin", rng, 200) for _ in range(4)] + [np.tile(case.optimum, (200, 1))]
    assert suture.compare_with_noise(case.problem, np.vstack(jobs)).beats_noise is True
    found = suture.compare_with_noise(case.problem, jobs)
    assert found.beats_noise is None and found.to_dict()["noise"]["jobs_needed"] >= 10
    labelled = suture.compare_with_noise(case.problem, np.vstack(jobs), jobs=np.repeat(list("abcde"), 200))
    assert labelled.to_dict()["noise"] == found.to_dict()["noise"]


def test_as_many_shots_as_are_asked_for_give_an_answer():
    case, rng, answered = Case("count"), np.random.default_rng(0), []

    def compare(count):
        shots = rng.random((count, 16)) < 0.5
        shots[: round(0.02 * count)] = case.optimum
        return suture.compare_with_noise(case.problem, shots, case.decoder, rng=rng)

    for _ in range(15):
        if needed := compare(100).to_dict()["noise"]["shots_needed"]:
            answered.append(compare(needed).beats_noise is not None)
    assert len(answered) >= 5 and np.mean(answered) >= 0.6
