import numpy as np
import pytest
from made_up_tables import changed, grid, killed

from suture._base.errors import InputError
from suture.analysis.regimes import Boundary, find_regimes
from suture_paper.scales import boundary_table, find_scales, peak_cells, separations

GRID = [0, 1, 2, 4, 8]
RUNS = grid("mine", "user", [10], GRID, ["purify", "suture_c"])


def boundaries(runs, **options):
    return list(map(str, find_regimes(runs, "suture_c", **options).boundaries.values()))


def test_all_four_regimes_in_order():
    runs = changed(RUNS, "arm == 'suture_c' & noise >= 1", register_arg=0.25)
    regimes = find_regimes(killed(runs, "(arm == 'purify' & noise >= 4) | noise == 8"), "suture_c")
    assert regimes.levels["regime"].tolist() == ["I", "II", "II", "III", "IV"]
    assert regimes.levels["quality_pairs"].tolist() == [12, 12, 12, 0, 0]
    assert regimes.levels["survival_wins"].tolist() == [0, 0, 0, 12, 0]
    assert regimes.levels.loc[1, ["margin", "quality_p_holm"]].tolist() == pytest.approx([0.75, 5 * 2 / 4096])


def test_equal_arms_leave_the_crossover_undefined_and_the_cliffs_censored():
    assert boundaries(RUNS) == ["undefined", "> 8", "> 8"]
    row = boundary_table(find_scales(RUNS)).iloc[0]
    assert row[["lambda_q_state", "lambda_s_state", "lambda_s"]].tolist() == ["undefined", "censored", 8]


def test_half_of_the_runs_surviving_is_not_yet_a_cliff():
    runs = killed(RUNS, "arm == 'purify' & ((noise == 2 & seed < 6) | (noise == 4 & seed < 7))")
    assert boundaries(runs)[1] == "4"


def test_a_crossover_must_survive_the_correction_over_the_grid():
    runs = changed(RUNS, "arm == 'suture_c' & noise == 2 & seed < 7", register_arg=0.5)  # p = 1/64, and 5/64 > 0.05
    assert boundaries(runs)[0] == "undefined"
    assert boundaries(runs.query("noise <= 2"))[0] == "2"


def test_a_crossover_needs_both_arms_alive():
    runs = grid("mine", "user", [10], GRID, ["purify", "suture_c"], seeds=40)
    runs = killed(
        changed(runs, "arm == 'suture_c' & noise == 4", register_arg=0.5), "arm == 'purify' & noise == 4 & seed > 15"
    )
    assert boundaries(runs) == ["undefined", "4", "> 8"]


def test_without_an_optimum_the_mean_is_compared_in_the_problems_own_sense():
    runs = changed(RUNS.assign(register_arg=np.nan), "arm == 'suture_c' & noise >= 2", register_mean=3.0)
    (minimized,), (maximized,) = find_scales(runs), find_scales(runs, maximized=["mine-user10-0"])
    assert minimized.regimes.quality == "register_mean"
    assert (str(minimized.regimes.crossover), str(maximized.regimes.crossover)) == ("undefined", "2")


def test_a_missing_arm_is_named():
    with pytest.raises(InputError, match="no runs of suture_g"):
        find_regimes(RUNS, "suture_g")


def test_nearness_counts_grid_steps():
    assert [Boundary("found", noise).is_near(4, GRID) for noise in GRID] == [False, False, True, True, True]
    assert not Boundary("censored", 8).is_near(8, GRID)
    assert Boundary("undefined").is_near(None, GRID)
    assert not Boundary("found", 1).is_near(None, GRID)


def test_the_peak_cell_lies_past_the_cliff_and_shows_its_losses():
    runs = killed(RUNS, "(arm == 'purify' & noise >= 4 & seed < 8) | (arm == 'suture_c' & noise == 8 & seed == 11)")
    peak = peak_cells(find_scales(runs), "survival").iloc[0]
    assert peak[["noise", "wins", "losses"]].tolist() == [8, 8, 1]
    assert peak_cells(find_scales(RUNS), "survival").empty


def test_a_significant_loss_is_no_separation():
    runs = changed(RUNS, "(arm == 'suture_c' & noise == 4) | (arm == 'purify' & noise == 8)", measured_proper=1)
    assert separations(runs, "suture_c", ["purify"])["separates"].tolist() == [False, False, False, True, False]
