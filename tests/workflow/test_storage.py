import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from compare_tables import compare_tables
from store_reference import store_reference

from suture import InputError
from suture._base.storage import read_json, read_table, write_json, write_table

ROWS = [{"pack": "a", "seed": seed, "survived": True, "mean": 0.5} for seed in range(3)]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "", "truncated or corrupt"),
        (lambda text: text[:-9], "truncated or corrupt"),
        (lambda text: text.replace("0.5", "0.6"), "truncated or corrupt"),
        (lambda text: text.replace('version":1', 'version":2').replace(",1\n", ",2\n"), "version 2 is newer"),
    ],
)
def test_damaged_and_newer_files_are_refused(tmp_path, damage, message):
    write_json(tmp_path / "rows.json", "rows", ROWS)
    write_table(tmp_path / "rows.csv", ROWS)
    for name, read in (("rows.json", lambda path: read_json(path, "rows")), ("rows.csv", read_table)):
        (tmp_path / name).write_text(damage((tmp_path / name).read_text()))
        with pytest.raises(InputError, match=f"{name}: .*{message}"):
            read(tmp_path / name)


def test_a_table_cut_between_rows_is_refused(tmp_path):
    path = tmp_path / "rows.csv"
    write_table(path, ROWS)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match="truncated"):
        read_table(path)


def test_a_file_of_the_users_own_is_not_called_corrupt(tmp_path):
    (tmp_path / "counts.json").write_text('{"01": 5}')
    with pytest.raises(InputError, match="is not a stored pack"):
        read_json(tmp_path / "counts.json", "pack")


def test_writing_follows_a_link_and_keeps_permissions(tmp_path):
    (tmp_path / "private.json").touch(0o600)
    (tmp_path / "link.json").symlink_to("private.json")
    write_json(tmp_path / "link.json", "rows", ROWS)
    assert read_json(tmp_path / "private.json", "rows") == ROWS
    assert (tmp_path / "private.json").stat().st_mode & 0o777 == 0o600


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    write_table(tmp_path / "names.csv", [{"name": "=1+1", "value": -1}])
    assert (tmp_path / "names.csv").read_text().splitlines()[1] == "'=1+1,-1,1"


def test_comparison_with_the_reference_names_the_cell_that_differs(tmp_path, capsys):
    run, reference = tmp_path / "run", tmp_path / "reference"
    for name in ("campaigns/x/runs.csv", "profile_times.csv", "extras/more.csv"):
        write_table(run / name, ROWS)
    store_reference(results=run, out=reference)
    write_table(run / "profile_times.csv", ROWS[:1])
    shutil.rmtree(run / "extras")
    compare_tables(results=run, reference=reference, skip_absent=True)
    write_table(run / "campaigns/x/runs.csv", [*ROWS[:2], ROWS[2] | {"survived": False}])
    with pytest.raises(SystemExit, match="1"):
        compare_tables(results=run, reference=reference)
    printed = capsys.readouterr().out
    assert "campaigns/x/runs.csv: row 3 (pack=a seed=2): survived is '0', not '1'" in printed
    assert "extras/more.csv: missing" in printed


def test_the_kernel_cache_survives_races_corruption_and_edits_to_a_callee(tmp_path):
    source = tmp_path / "src"
    shutil.copytree(Path(__file__).parents[2] / "src", source)
    (source / "suture" / "caller.py").write_text(
        "from suture._base.jit import kernel\nfrom suture.callee import step\n@kernel\ndef call(x): return step(x)\n"
    )

    def answers(step, count=1, cache=tmp_path / "cache"):
        (source / "suture" / "callee.py").write_text(
            f"from suture._base.jit import inline\nstep = inline(lambda x: {step})"
        )
        environment = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(cache), "HOME": str(cache)}
        command = [sys.executable, "-B", "-c", "from suture.caller import call; print(call(1), call(0.5))"]
        jobs = [subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) for _ in range(count)]
        return {job.communicate()[0] for job in jobs}

    assert answers("x + 1", count=4) == answers("x + 1") == {"2 1.5\n"}
    cached = list(tmp_path.glob("cache/**/*.nb?"))
    assert cached
    for path in cached:
        path.write_bytes(path.read_bytes()[:100])
    assert answers("x + 1") == {"2 1.5\n"}
    assert answers("x + 2") == answers("x + 2", cache=Path(os.devnull)) == {"3 2.5\n"}
    assert not list(source.rglob("*.nb?"))
