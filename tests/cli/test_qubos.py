"""QUBOs and their constraints on the command line."""

import json
from pathlib import Path

import pytest

from suture.cli.main import main

ROWS = "Maximize\n obj: c + b\nSubject To\n r: a + b = 1\n s: c + d = 1\nBinaries\n a b c d\nEnd\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("q.csv").write_text("i,j,weight\n0,0,-4\n1,1,-3\n2,2,-4\n3,3,-2\n0,1,10\n2,3,10\n")
    Path("s.json").write_text('{"0101": 6, "0110": 3, "0111": 1}')
    Path("m.lp").write_text(ROWS)
    Path("groups.txt").write_text("# times\n0 1\n\n2.0,3.000e+00  # second train\n")
    Path("groups.json").write_text("[[0, 1],\n [2, 3]]")
    Path("counts.txt").write_text("0-1 = 1\n2 3 = 1\n")

    def command(*words):
        main([*words, "--json"])
        out, err = capsys.readouterr()
        return json.loads(out), err

    return command


@pytest.mark.parametrize(
    "options",
    [
        "--one-hot 0,1 --one-hot 2-3",
        "--one-hot 0,1;2,3",
        "--one-hot groups.txt",
        "--one-hot groups.json",
        "--count counts.txt",
        "--at-most-one 0,1 --count 0,1>=1 --count 2,3=1",
        "--constraints m.lp --order declared",
    ],
)
def test_each_way_to_give_the_groups(run, options):
    report, warned = run("repair", "q.csv", "s.json", "--bit-order", "qiskit", *options.split())
    assert (report["feasible_shots"], report["repaired_shots"], report["best_measured"]["objective"]) == (9, 1, -8)
    assert "warning" not in warned


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--one-hot 2-4", "'4' is neither a binary variable of the model nor a file"),
        ("--one-hot 3-2", "runs backwards"),
        ("--count 0-3", "expected a group and its count"),
        ("--count 0-1=3", "its count cannot be 3"),
        ("--constraints m.lp", "more than one order; give --order"),
        ("--constraints none.lp", "none.lp: No such file"),
    ],
)
def test_bad_groups_get_one_message(run, capsys, options, message):
    with pytest.raises(SystemExit, match="2"):
        run("repair", "q.csv", "s.json", *options.split())
    assert message in capsys.readouterr().err


def test_a_frames_index_is_not_taken_for_members(run, capsys):
    Path("groups.csv").write_text(",0,1\n0,2,3\n")
    with pytest.raises(SystemExit):
        run("repair", "q.csv", "s.json", "--one-hot", "groups.csv")
    assert "header=False, index=False" in capsys.readouterr().err


def test_a_model_without_rows_gets_a_warning(run):
    report, warned = run("repair", "q.csv", "s.json")
    assert "q.csv has no constraints" in warned
    assert any("no constraints" in warning for warning in report["warnings"])


def test_other_commands_take_the_same_options(run):
    assert run("profile", "q.csv", "--one-hot", "groups.txt")[0]["rows"] == 2


def test_one_hot_integers_are_refused_until_the_option_names_them(run, capsys):
    Path("p.lp").write_text(
        "Maximize\n 3 a + b\nSubject To\n a + b <= 3\nBounds\n a <= 3\n b <= 3\nGenerals\n a b\nEnd\n"
    )
    Path("p.csv").write_text("a[0],a[1],a[2],a[3],b[0],b[1]\n0,0,1,0,1,0\n")
    with pytest.raises(SystemExit, match="2"):
        run("repair", "p.lp", "p.csv")
    assert "give --integers one-hot" in capsys.readouterr().err
    report, _ = run("repair", "p.lp", "p.csv", "--integers", "a=one-hot, b=log")
    assert report["best_measured"]["integers"] == {"a": 2, "b": 1}
