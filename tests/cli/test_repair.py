import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import suture
from suture.cli import progress
from suture.cli.main import main
from suture.cli.repair_weights import read_probabilities
from suture.shots.records import Request

SHARED = Path(__file__).parents[3] / "shared"
MODEL = "Maximize\n 5 a + 4 b + 3 c\nSubject To\n{}\nBinaries\n a b c\nEnd\n"


@pytest.fixture
def repair(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("one.lp").write_text(MODEL.format(" one: a + b + c = 1"))
    Path("full.json").write_text('{"111": 200}')

    def command(*words, text=False):
        main(["repair", *map(str, words), *["--json"] * (not text)])
        printed = capsys.readouterr().out
        return printed if text else json.loads(printed)

    return command


@pytest.fixture
def refusal(repair, capsys):
    def command(*words):
        with pytest.raises(SystemExit, match="2"):
            repair(*words)
        return capsys.readouterr().err

    return command


def test_several_files_are_pooled_in_order_with_the_librarys_draws(repair):
    Path("rows.csv").write_text("c,a,b\n0,0,0\n1,0,0\n")
    report = repair("one.lp", "full.json", "rows.csv", "--seed", 3, "--out", "out.npy")
    problem = suture.read_problem("one.lp")
    result = suture.Decoder.from_problem(problem).repair([[1, 1, 1]] * 200 + [[0, 0, 0], [0, 0, 1]], rng=3)
    assert (np.load("out.npy") == result.bits).all() and report["counts"] == result.counts()
    assert [(source["shots"], source["by_name"]) for source in report["sources"]] == [(200, False), (2, True)]
    assert (report["shots_file"], report["variable_order"], report["warnings"]) == ("full.json", list("abc"), [])
    assert report["control"]["shots"]["tried"] == 202


def test_warnings_are_in_the_text_and_the_json_until_the_order_is_chosen(repair):
    Path("skips.lp").write_text(MODEL.format(" a + b + c = 1").replace("5 a + ", ""))
    assert (
        "0% of the shots are feasible as read, 0% with --order declared"
        in repair("skips.lp", "full.json")["warnings"][0]
    )
    assert "Warning: the shots carry no names" in repair("skips.lp", "full.json", text=True)
    for order, names in (("mention", "bca"), ("declared", "abc")):
        report = repair("skips.lp", "full.json", "--order", order)
        assert (report["warnings"], report["variable_order"]) == ([], list(names))


def test_complete_is_named_when_shots_are_given_up_on_and_then_repairs_all_exactly(repair):
    assert "Add --complete" in repair("one.lp", "full.json", "--max-flips", 1, text=True)
    words = "one.lp", "full.json", "--max-flips", 1, "--complete"
    assert [repair(*words)[f"{kind}_shots"] for kind in ("repaired", "exact", "inexact", "dropped")] == [200, 200, 0, 0]
    assert "200 of the 200 repairs are exact" in repair(*words, "--plot", "shots.svg", text=True)
    assert "<svg" in Path("shots.svg").read_text()


def test_the_answers_lead_and_are_the_same_without_complete(repair):
    lines = repair("one.lp", "full.json", "--max-flips", 1, text=True).splitlines()
    assert "beat noise" in lines[0] and "do not beat a laptop" in lines[1]
    assert any("`suture estimate`" in line for line in lines)
    assert repair("one.lp", "full.json", "--max-flips", 1)["control"]["shots"]["strings"] == 200
    assert repair("one.lp", "full.json", "--no-comparison", text=True).startswith("one.lp: 3 qubits")


def test_files_are_jobs_and_so_are_runs_of_rows(repair, refusal):
    np.save("rows.npy", np.random.default_rng(0).integers(2, size=(60, 3)))
    assert repair("one.lp", "rows.npy")["control"]["jobs"] is None
    assert repair("one.lp", "rows.npy", "full.json")["control"]["jobs"] == 2
    assert repair("one.lp", "rows.npy", "--job-size", 10)["control"]["jobs"] == 6
    assert "does not divide a result's 60 shots" in refusal("one.lp", "rows.npy", "--job-size", 7)


@pytest.mark.parametrize("complete", [[], ["--complete"]])
def test_polished_strings_are_marked_wherever_they_go(repair, refusal, complete):
    Path("some.json").write_text('{"100": 20, "110": 30}')
    words = "one.lp", "some.json", "--out", "out.npy", *complete
    report = repair(*words, "--polish")
    assert (report["best_measured"]["objective"], report["best_repaired"]["objective"]) == (3, 4)
    assert "001" not in report["counts"] and report["control"]["measured"]["mean"] == 3
    polished = report["polished"]
    assert (polished["counts"], polished["measured"], polished["objective_blind"]) == ({"001": 50}, False, False)
    assert "neither measured nor objective-blind: 5" in repair(*words, "--polish", text=True)
    assert np.load("out.npy").tolist() == [[1, 0, 0]] * 50 and "neither" in Path("out.npy.polished").read_text()
    assert "polished, not measured" in refusal("one.lp", "out.npy")
    Path("report.json").write_text(json.dumps(report))
    assert repair("one.lp", "report.json")["counts"] == report["counts"]
    assert repair(*words)["polished"] is None and not Path("out.npy.polished").exists()


SINGLE, PAIRS = [[0.2] * 2, [0.01] * 2, [0.1] * 2], [[0.01, 0.2], [0.3, 0.01], [0.02, 0.1]]


@pytest.mark.parametrize(
    ("text", "rates"),
    [
        ("0.2,0.01,0.1", SINGLE),
        ("b=1%,c=0.1,*=0.2", SINGLE),
        ("0.01:0.2", [[0.01, 0.2]] * 3),
        ("0.01:0.2,0.3:0.01,0.02:0.1", PAIRS),
        (f"{PAIRS}\n", PAIRS),
        ('{"c": [0.02, 0.1], "b": [0.3, 0.01], "a": [0.01, 0.2]}\n', PAIRS),
        ("2e-1\n1e-2\n1e-1\n", SINGLE),
        ("0.2 0.01 0.1\n", SINGLE),
        ("variable;rate\nc;0,1\na;0,2\nb;0,01\n", SINGLE),
        ("# readout\nb = 0.01\nc: 0.1\n* = 0.2\n", SINGLE),
        ("rate,name,remark\n0.1,c,fine\n0.2,a,\n0.01,b,best\n", SINGLE),
        ("c,a,b\n0.02,0.01,0.3\n0.1,0.2,0.01\n", PAIRS),
        ("qubit,prob_meas0_prep1,prob_meas1_prep0\n2,0.1,0.02\n0,0.2,0.01\n1,0.01,0.3\n", PAIRS),
        (",0,1\n0,0.01,0.2\n1,0.3,0.01\n2,0.02,0.1\n", PAIRS),
    ],
    ids=range(14),
)
def test_flip_rates_by_position_or_by_name_give_the_most_likely_string(repair, text, rates):
    Path("rates").write_text(text)
    given = "rates" if "\n" in text else text
    assert read_probabilities(given, "", Request(widths=(3,), names=tuple("abc")), 3, 2).tolist() == rates
    # Of 111, the most likely string keeps the variable with the largest P(read 1 | 1) / P(read 1 | 0).
    odds = [(1 - down) / up for up, down in rates]
    kept = {f"{1 << j:03b}" for j in range(3) if odds[j] == max(odds)}
    assert set(repair("one.lp", "full.json", "--flip-rates", given)["counts"]) == kept


def test_a_prior_from_a_file_or_from_the_feasible_shots_draws_as_in_the_library(repair):
    Path("some.json").write_text('{"001": 30, "010": 3}')
    np.save("prior.npy", [0.1, 0.2, 0.7])
    problem = suture.read_problem("one.lp")
    shots = suture.read_shots(["some.json", "full.json"], problem)
    for option, prior in (("prior.npy", [0.1, 0.2, 0.7]), ("feasible", suture.estimate_prior(shots, problem))):
        expected = suture.Decoder.from_problem(problem, prior=prior).repair(shots, rng=0).counts()
        assert repair("one.lp", "some.json", "full.json", "--prior", option)["counts"] == expected
    assert "not objective-blind" in repair("one.lp", "full.json", "--prior", "c=0.9,*=0.1", text=True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--flip-rates", "0.1,0.2"], "--flip-rates: there are 2 entries, but the shots have 3 bits"),
        (["--flip-rates", "a=0.1,b=0.1"], "no entry for 'c'"),
        (["--flip-rates", "z=0.1,*=0.1"], "'z' is not a variable"),
        (["--flip-rates", "a=0.1,a=0.2,*=0.1"], "'a' is given twice"),
        (["--flip-rates", "2"], "must be a probability"),
        (["--flip-rates", "absent.csv"], "absent.csv: No such file"),
        (["--prior", "0.1:0.2"], "has 2 numbers, not one"),
        (["--prior", "feasible"], "no shot was measured feasible"),
        (["--plot", "shots.png", "--no-comparison"], "leaves out"),
        (["--job-size", "10"], "needs one row for each shot"),
        (["--plot", "shots.bmp"], "must end in"),
        (["--out", "full.json/inside.json"], "is not a folder"),
    ],
)
def test_bad_options_are_refused(refusal, words, message):
    assert message in refusal("one.lp", "full.json", *words)


@pytest.mark.parametrize("complete", [[], ["--complete"]])
def test_an_infeasible_problem_is_an_error(refusal, complete):
    Path("none.lp").write_text(MODEL.format(" a + b = 1\n b + c = 1\n a + c = 1"))
    assert "infeasible" in refusal("none.lp", "full.json", "--out", "out.json", *complete)
    assert not Path("out.json").exists()


def test_limits_are_checked_before_any_repairing(refusal, monkeypatch):
    monkeypatch.setattr(suture.Decoder, "from_problem", None)
    Path("half.json").write_text(json.dumps({"111": 2**23 + 1}))
    assert "limit of 2^24 shots" in refusal("one.lp", "half.json", "half.json")
    Path("lines.txt").write_text("1\n" * (2**24 + 200))
    assert "limit of 2^24 shots" in refusal("one.lp", "lines.txt")
    monkeypatch.setattr("suture.shots.writing.MAX_WRITTEN_BYTES", 1000)
    assert "too many to write as rows" in refusal("one.lp", "full.json", "--out", "out.csv")


def test_a_terminal_gets_a_bar(repair, monkeypatch):
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda self: True})()
    monkeypatch.setattr(progress, "_BAR_DELAY", 0)
    monkeypatch.setattr(sys, "stderr", terminal)
    assert repair("one.lp", "full.json")["repaired_shots"] == 200
    assert "repairing:" in terminal.getvalue() and "/200" in terminal.getvalue()


def test_the_command_loads_no_heavy_library(repair):
    code = (
        "import sys; from suture.cli.main import main; main(['repair', 'one.lp', 'full.json']); "
        "print({'qiskit', 'pandas', 'matplotlib', 'highspy', 'tqdm', 'scipy.stats'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.endswith("set()\n")


@pytest.mark.parametrize(
    ("folder", "shots", "feasible"),
    [
        ("mis_fez_kangaroo", 5120, 276),
        ("mis_fez_sparrow", 5120, 0),
        ("mis_aquila_boston", 1000, 348),
        ("sqd_fez_h2o_26q", 50_000, 3128),
        ("sqd_fez_n2_32q", 50_000, 768),
    ],
)
def test_public_shots_from_real_devices_as_they_are_published(repair, folder, shots, feasible):
    if not (place := SHARED / "shots" / folder).exists():
        pytest.skip("the public shots are not at hand")
    report = repair(place / "problem.lp", place)
    assert (report["shots"], report["feasible_shots"], report["warnings"]) == (shots, feasible, [])


@pytest.mark.parametrize("suffix", ["json", "csv", "txt", "npy"])
def test_the_first_releases_files_are_written_again_byte_for_byte_and_read_back(repair, suffix):
    stored, name = Path(__file__).parents[1] / "stored" / "repair", f"repaired.{suffix}"
    released = json.loads((stored / "report.json").read_text())
    report = repair(stored / "model.lp", stored / "counts.json", "--max-flips", 2, "--seed", 5, "--out", name)
    assert Path(name).read_bytes() == (stored / name).read_bytes()
    for key in released.keys() - {"file", "shots_file", "out"}:
        assert json.dumps(report[key]) == json.dumps(released[key])
    for saved in (name, "report.json"):
        assert repair(stored / "model.lp", stored / saved)["counts"] == released["counts"]
