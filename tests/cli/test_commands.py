import json
from pathlib import Path

import numpy as np
import pytest

import suture
from suture.cli.main import main

EXAMPLES = Path(__file__).parents[2] / "data" / "examples"
PROJECTS, PETERSEN = EXAMPLES / "projects.lp", EXAMPLES / "petersen.col"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(*words):
        main(list(map(str, words)))
        printed = capsys.readouterr().out
        return json.loads(printed) if "--json" in words else printed

    return command


def model(body):
    Path("model.lp").write_text(f"Maximize\n 2 a + 3 b + c\nSubject To\n{body}\nBinaries\n a b c\nEnd\n")
    return "model.lp"


def test_solve_measures_a_proper_colouring(run):
    report = run("solve", PETERSEN, "--colors", 3, "--json")
    colors = np.array(list(report["best_measured"]["assignment"].values())).reshape(10, 3)
    edges = [line.split()[1:] for line in PETERSEN.read_text().splitlines() if line.startswith("e")]
    assert (report["qubits"], report["survived"], report["best_measured"]["objective"]) == (30, True, 0)
    assert (colors.sum(axis=1) == 1).all()
    assert not any(colors[int(u) - 1] @ colors[int(v) - 1] for u, v in edges)


def test_solve_answers_in_the_files_names_and_sense(run):
    report = run("solve", PROJECTS, "--json")
    chosen = [name for name, value in report["best_measured"]["assignment"].items() if value]
    assert (chosen, report["best_measured"]["objective"], report["optimum"]) == (
        ["bridge", "library", "clinic"],
        20,
        20,
    )
    assert "Best measured: 20\n  set to 1: bridge, library, clinic" in run("solve", PROJECTS)


def test_solve_reports_a_dead_chain_with_nothing_measured(run):
    words = "solve", PETERSEN, "--colors", 3, "--noise", 50, "--shots", 4, "--policy", "purify"
    report = run(*words, "--json")
    assert (report["survived"], report["best_measured"], report["best_repaired"]) == (False, None, None)
    assert "died at segment 1" in run(*words)


def test_solve_says_when_there_is_nowhere_to_move(run):
    file = model(" a + b + c = 3")
    assert run("solve", file, "--json")["can_move"] is False
    assert "the seed" in run("solve", file)


def test_profile_names_silent_variables_and_predicts_a_cliff_that_solve_meets(run):
    assert run("profile", model(" a + b = 1"), "--json")["zero_columns"] == ["c"]
    free = run("profile", model(""), "--noise", 30, "--shots", 1, "--json")
    assert (free["worth_repairing"], free["prediction"]["survival"], free["prediction"]["lambda_s"]) == (False, 1, None)
    cliff = run("profile", PETERSEN, "--colors", 3, "--json")["prediction"]["lambda_s"]
    words = "solve", PETERSEN, "--colors", 3, "--policy", "purify", "--json", "--noise"
    assert [run(*words, noise)["survived"] for noise in (cliff / 1.5, cliff * 1.5)] == [True, False]


def test_sweep_advises_by_the_users_noise_and_draws_a_plot(run):
    words = "sweep", PETERSEN, "--colors", 3, "--grid", 0, 24, "--seeds", 6, "--shots", 16, "--noise"
    report = run(*words, 24, "--json")
    assert (report["advice"], report["lambda_s"]) == ("repair", {"state": "found", "noise": 24})
    assert Path(report["plot"]).read_bytes().startswith(b"\x89PNG")
    assert "Advice at λ = 0: purify" in run(*words, 0)


def test_sweep_warns_when_its_seeds_are_too_few_to_show_a_crossover(run, capsys):
    main(["sweep", str(PROJECTS), "--grid", "1", "--seeds", "5", "--shots", "8", "--plot", "plots/"])
    assert "with fewer than 6 seeds no gain in quality can be significant" in capsys.readouterr().err
    assert Path("plots/projects-sweep.pdf").exists()


def test_repair_follows_the_bit_order_and_keeps_multiplicities(run):
    file = model(" pick: a + b = 1\n never: c = 0")
    Path("counts.json").write_text('{"001": 4, "101": 3}')
    report = run("repair", file, "counts.json", "--json", "--out", "rows.txt")
    assert (report["counts"], report["violated_rows"]) == ({"001": 7}, {"never": 3})
    assert (report["feasible_shots"], report["repaired_shots"]) == (4, 3)
    assert Path("rows.txt").read_text() == "100\n" * 7
    assert "7 feasible" in run("repair", file, "rows.txt")
    assert run("repair", file, "rows.txt", "--bit-order", "qiskit", "--json")["feasible_shots"] == 0


def test_repair_writes_unrepaired_shots_only_when_asked(run):
    np.save("shots.npy", [[1] * 6, [1, 0, 1, 0, 1, 0]])
    words = "repair", PROJECTS, "shots.npy", "--max-flips", 1, "--out", "out.npy"
    assert run(*words, "--json")["unrepaired_counts"] == {"111111": 1}
    assert suture.read_problem(PROJECTS).objective(np.load("out.npy")).tolist() == [20]
    run(*words, "--keep-unrepaired")
    assert (np.load("out.npy") == np.load("shots.npy")).all()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["solve", "absent.lp"], "absent.lp"),
        (["solve", "model.lp"], "model.lp: the problem is infeasible"),
        (["solve", PETERSEN], "colors"),
        (["solve", PROJECTS, "--noise", "-1"], "--noise: must be a number from 0"),
        (["solve", PROJECTS, "--noise", "nan"], "--noise: must be a number from 0"),
        (["solve", PROJECTS, "--shot", "5"], "unrecognized arguments: --shot"),
        (["repair", PROJECTS, "shots.txt", "--bit-order", "qiskt"], "invalid choice: 'qiskt'"),
        (["repair", PROJECTS, "shots.txt"], "shots.txt"),
        (["repair", PROJECTS, "shots.txt", "--out", "shots.txt"], "would overwrite an input"),
        (["repair", PROJECTS, "shots.txt", "--out", "shots.xls"], "must end in one of"),
        (["reproduce", "--configfile", "absent.yaml"], "absent.yaml: no such config file"),
    ],
)
def test_bad_input_exits_with_status_2_and_one_line(run, capsys, words, message):
    model(" a + b + c >= 4")
    Path("shots.txt").write_text("101010\n1010\n")
    with pytest.raises(SystemExit, match="2"):
        run(*words)
    printed = capsys.readouterr()
    (line,) = (line for line in printed.err.splitlines() if not line.endswith(" ..."))
    assert line.startswith("error: ") and message in line
    assert printed.out == ""
