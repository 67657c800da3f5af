from math import nan

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.proportion import proportion_confint

from suture.analysis.statistics import Comparison, discordance, holm, paired, rates, wilcoxon, wilson


def test_twelve_wins_are_two_of_4096_sign_patterns():
    assert wilcoxon(np.arange(1, 13), np.zeros(12)).p == pytest.approx(2 / 4096)
    assert wilcoxon(np.ones(12), np.zeros(12)).p == pytest.approx(2 / 4096)
    assert discordance(np.ones(12), np.zeros(12)).p == pytest.approx(2 / 4096)


def test_wilcoxon_matches_a_count_by_hand():
    # The negative ranks sum to 2. Of the 32 subsets of 1..5, only {}, {1} and {2} sum to no more.
    assert wilcoxon([1, -2, 3, 4, 5], [0] * 5) == Comparison(pairs=5, higher=4, lower=1, direction=1, p=6 / 32)


@pytest.mark.parametrize("size", [4, 7, 9, 30])
def test_wilcoxon_with_ties_matches_scipy(size):
    differences = np.random.default_rng(size).choice([-2, -1, 1, 2, 3], size)
    assert wilcoxon(differences, np.zeros(size)).p == pytest.approx(stats.wilcoxon(differences).pvalue)


@pytest.mark.parametrize("size", [1, 13, 14, 50, 51, 200])
def test_wilcoxon_without_ties_matches_scipy_on_both_sides_of_the_exact_limit(size):
    differences = np.random.default_rng(size).normal(0.4, size=size)
    assert wilcoxon(differences, np.zeros(size)).p == pytest.approx(stats.wilcoxon(differences).pvalue, rel=1e-10)


@pytest.mark.parametrize(("wins", "losses"), [(1, 0), (3, 3), (4, 3), (2, 17), (60, 0), (900, 1100)])
def test_discordance_matches_scipy(wins, losses):
    result = discordance([1] * wins + [0] * losses, [0] * wins + [1] * losses)
    assert result.p == pytest.approx(stats.binomtest(wins, wins + losses).pvalue, rel=1e-10)


def test_holm_matches_statsmodels():
    family = np.random.default_rng(0).choice([0.001, 0.004, 0.02, 0.3, 1], 12)
    assert holm(family) == pytest.approx(multipletests(family, method="holm")[1])


def test_a_repeated_run_cannot_be_paired():
    with pytest.raises(ValueError, match="more than one run"):
        paired(pd.DataFrame({"arm": list("aab"), "seed": 0, "cost": 1}), "cost", "a", "b")


@pytest.mark.parametrize("test", [wilcoxon, discordance])
def test_all_tied_and_all_dead_samples_give_p_one(test):
    assert test([1, 0, 1], [1, 0, 1]) == Comparison(pairs=3, higher=0, lower=0, direction=0, p=1)
    assert test([1, nan], [nan, 0]) == test([], []) == Comparison(pairs=0, higher=0, lower=0, direction=0, p=1)


@pytest.mark.parametrize("unit", [1e-15, 1, 1e15])
def test_round_off_is_a_tie_in_any_unit(unit):
    result = wilcoxon(np.array([0.1 + 0.2, 0.5]) * unit, np.array([0.3, 0.4]) * unit)
    assert (result.higher, result.lower) == (1, 0)


def test_discordance_ignores_concordant_pairs():
    # Five wins and a loss: 2 (1 + 6) / 64.
    result = discordance([1] * 5 + [0, 1, 0], [0] * 5 + [1, 1, 0])
    assert (result.pairs, result.higher, result.lower, result.p) == (8, 5, 1, pytest.approx(14 / 64))


def test_holm_steps_down_and_keeps_the_order():
    assert holm([0.04, 0.01, 0.03, 1]) == pytest.approx([0.09, 0.04, 0.09, 1])
    assert holm([]) == []


@pytest.mark.parametrize(("successes", "trials"), [(0, 12), (5, 12), (12, 12), (2, 120)])
def test_wilson_matches_statsmodels(successes, trials):
    assert wilson(successes, trials) == pytest.approx(proportion_confint(successes, trials, method="wilson"), abs=1e-12)


def test_pairs_go_by_pack_and_seed_and_skip_dead_chains():
    rows = [
        ("a", 0, "x", 1),
        ("b", 0, "x", 2),
        ("a", 1, "x", 3),
        ("a", 1, "y", nan),
        ("b", 0, "y", 20),
        ("a", 0, "y", 10),
    ]
    first, second = paired(pd.DataFrame(rows, columns=["pack", "seed", "arm", "arg"]), "arg", "x", "y")
    assert (first.tolist(), second.tolist()) == ([1, 2], [10, 20])


def test_rates_leave_out_undefined_runs():
    table = rates(pd.DataFrame({"arm": list("aaab"), "found": [1, 0, nan, nan]}), "found", ["arm"])
    assert table["runs"].tolist() == [2, 0]
    assert table.loc[0, "rate"] == 0.5
    assert table.loc[1, ["rate", "low", "high"]].isna().all()
