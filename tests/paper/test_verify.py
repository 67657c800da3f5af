from contextlib import nullcontext

import pytest
from compare_tables import compare_tables

from suture import InputError
from suture._base.storage import write_table

CLAIMS = [
    {"id": "G3", "verdict": "replicated", "conditions_met": "3 of 3"},
    {"id": "H2", "verdict": "emulated", "conditions_met": "0 of 2"},
]


def folders(tmp_path, claims, mean):
    for name, rows, value in (("run", claims, mean), ("reference", CLAIMS, 1)):
        write_table(tmp_path / name / "claims.csv", rows)
        for campaign in range(20):
            write_table(tmp_path / name / f"campaigns/c{campaign}/runs.csv", [{"seed": 0, "mean": value}] * 50)
    return {"results": tmp_path / "run", "reference": tmp_path / "reference"}


def test_the_same_run_takes_two_lines(tmp_path, capsys):
    compare_tables(**folders(tmp_path, CLAIMS, 1))
    assert capsys.readouterr().out.splitlines() == [
        "Verdicts: all 2 agree with the reference.",
        "Tables: 21 agree and 0 differ.",
    ]


def test_verdicts_come_first_and_many_differences_fit_a_screen(tmp_path, capsys):
    claims = [CLAIMS[0] | {"verdict": "partly", "conditions_met": "2 of 3"}, CLAIMS[1] | {"conditions_met": "1 of 2"}]
    with pytest.raises(SystemExit, match="1"):
        compare_tables(**folders(tmp_path, claims, 2))
    lines = capsys.readouterr().out.splitlines()
    assert lines[:4] == [
        "Verdicts: 1 of 2 agree with the reference.",
        "  G3: partly here, but replicated in the reference",
        "  H2: emulated in both, but it meets 1 of 2 conditions here and 0 of 2 there",
        "Tables: 0 agree and 21 differ.",
    ]
    assert len(lines) <= 25 and all(f"c{campaign}/runs.csv" in "".join(lines) for campaign in range(20))


@pytest.mark.parametrize(
    ("column", "value", "agrees"),
    [("quality_p", 0.01953125001, True), ("quality_p", 0.0195312510, False), ("mean", 0.01953125001, False)],
)
def test_only_statistics_may_differ_in_their_tenth_digit(tmp_path, capsys, column, value, agrees):
    write_table(tmp_path / "run/a.csv", [{column: value}])
    write_table(tmp_path / "reference/a.csv", [{column: 0.01953125}])
    with nullcontext() if agrees else pytest.raises(SystemExit, match="1"):
        compare_tables(results=tmp_path / "run", reference=tmp_path / "reference")
    assert f"Tables: {int(agrees)} agree" in capsys.readouterr().out


def test_comparing_nothing_is_no_success(tmp_path):
    write_table(tmp_path / "other/a.csv", CLAIMS)
    with pytest.raises(InputError, match="none of the tables"):
        compare_tables(**folders(tmp_path, CLAIMS, 1) | {"results": tmp_path / "other"}, skip_absent=True)
