import json
from pathlib import Path

import pytest
from made_up_tables import changed, grid, killed

from suture.analysis.regimes import find_regimes, with_informed
from suture.cli.main import main

PETERSEN = [str(Path(__file__).parents[2] / "data" / "examples" / "petersen.col"), "--colors", "3"]


def test_solve_keeps_an_informed_chain_alive_where_purification_dies(capsys):
    main(["solve", *PETERSEN, "--noise", "50", "--shots", "4", "--policy", "informed", "--json"])
    report = json.loads(capsys.readouterr().out)
    assert (report["arm"], report["survived"], report["dropped_shots"]) == ("informed", True, 0)
    assert report["feasible_shots"] < 3 < report["repaired_shots"] == 4 * report["segments"] - report["feasible_shots"]


def test_sweep_adds_informed_repair_to_its_released_keys(capsys, tmp_path):
    words = [
        "sweep",
        *PETERSEN,
        "--grid",
        "0",
        "--noise",
        "2",
        "--seeds",
        "8",
        "--shots",
        "64",
        "--plot",
        str(tmp_path),
    ]
    main([*words, "--json"])
    report = json.loads(capsys.readouterr().out)
    still, noisy = report["levels"]
    assert {"noise", "regime", "purify_survival", "repair_survival", "purify_quality", "repair_quality"} < set(still)
    assert (still["best"], still["level_with"]) == ("purify", ["informed", "repair"])
    assert report["advice"] in ("purify", "repair") and report["best"] == noisy["best"]
    assert noisy[f"{report['best']}_quality"] == min(value for key, value in noisy.items() if key.endswith("_quality"))
    main(words)
    assert f"Best of all three at λ = 2: {report['best']}" in capsys.readouterr().out


@pytest.mark.parametrize(("maximize", "best"), [(False, ["purify", "informed"]), (True, ["repair", "repair"])])
def test_the_best_policy_must_survive_and_follows_the_objectives_sense(maximize, best):
    runs = grid("mine", "user", [10], [1, 2], ["purify", "suture_c", "informed"])
    for arm, quality in (("purify", 0.1), ("informed", 0.2), ("suture_c", 0.3)):
        runs = changed(runs, f"arm == '{arm}'", register_arg=quality)
    runs = killed(runs, "arm == 'purify' & noise == 2 & seed > 0")
    regimes = find_regimes(runs, "suture_c", maximize=maximize)
    levels = with_informed(regimes, runs, maximize=maximize).levels
    assert levels["best"].tolist() == best and set(levels["level_with"]) == {""}
    assert levels[regimes.levels.columns].equals(regimes.levels)


def test_the_three_chain_commands_run_layered(capsys, tmp_path):
    def answer(command, *words):
        main([command, *PETERSEN, "--shots", "64", "--json", *words])
        report = json.loads(capsys.readouterr().out)
        return report.get("prediction", report)

    layered = ["--schedule", "layered", "--compact"]
    solved, predicted = answer("solve", *layered), answer("profile", *layered)
    assert solved["segments_run"] == solved["jobs"] == predicted["jobs"] < solved["segments"] / 5
    assert solved["feasible_shots"] + solved["repaired_shots"] + solved["dropped_shots"] == 64 * solved["jobs"]
    assert predicted["lambda_s"] != answer("profile", "--compact")["lambda_s"]
    grid = ["--grid", "1", "--seeds", "8", "--plot", str(tmp_path)]
    before, after = (answer("sweep", *grid, *words)["levels"][0] for words in (["--compact"], layered))
    assert after["repair_quality"] != before["repair_quality"]
    main(["solve", *PETERSEN, *layered, "--policy", "purify", "--noise", "40", "--shots", "2"])
    text = capsys.readouterr().out
    assert f"each, in {solved['jobs']} layers" in text and "died at layer 1" in text
