"""`suture estimate` gives what the library gives, as text, JSON and a picture."""

import json

import numpy as np
import pytest

import suture
from suture.cli.main import main

MODEL = "Minimize\n obj: a + 2 b + 4 $c$\nSubject To\n one: a + b + $c$ = 1\nBinary\n a b $c$\nEnd\n"
COUNTS = {"001": 770, "010": 90, "100": 30, "000": 50, "011": 45, "101": 40, "110": 5}


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.lp").write_text(MODEL)
    (tmp_path / "shots.json").write_text(json.dumps(COUNTS))
    (tmp_path / "broken.json").write_text(json.dumps({"011": 120, "000": 50}))
    return tmp_path


def answer(capsys, *words):
    main(["estimate", "model.lp", *words, "--json"])
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def test_the_answer_is_the_librarys(files, capsys):
    report, found = answer(capsys, "shots.json"), suture.estimate(suture.read_problem("model.lp"), COUNTS)
    assert report["objective"]["value"] == pytest.approx(found.value, abs=1e-3)
    assert report["objective"]["post_selected"] == pytest.approx((770 + 180 + 120) / 890)
    assert report["occupations"]["raw"] == pytest.approx(np.array([855, 140, 75]) / 1030)
    assert (report["shots"], report["feasible_shots"], report["jobs"], report["warnings"]) == (1030, 890, None, [])


def test_rates_may_be_given_and_files_are_jobs(files, capsys):
    (files / "more.json").write_text(json.dumps(COUNTS | {"001": 700}))
    report = answer(capsys, "shots.json", "more.json", "--flip-rates", "0.05:0.06")
    assert (report["flip_rates"], report["rates"], report["jobs"]) == ([[0.05, 0.06]] * 3, "given", 2)


@pytest.mark.parametrize("shots", ["shots.json", "broken.json"])
def test_the_text_and_the_picture(files, capsys, shots):
    pytest.importorskip("matplotlib")
    main(["estimate", "model.lp", shots, "--plot", "out.svg"])
    text = capsys.readouterr().out
    assert "Objective" in text and "P($c$ = 1)" in text and "cover sampling only" in text
    assert ("post-selection has no answer" in text) == ("Warning:" in text) == (shots == "broken.json")
    assert "Flip rates" in (files / "out.svg").read_text()


def test_a_picture_that_cannot_be_drawn_is_refused(files, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["estimate", "model.lp", "shots.json", "--plot", "out.txt"])
    assert "must end in .png" in capsys.readouterr().err
