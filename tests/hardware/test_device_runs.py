"""The real-device path, against a stand-in service."""

import json
import os
import shutil
import subprocess
import sys
import traceback
from pathlib import Path

import numpy as np
import pytest
from device_bench import SEGMENTS, TERMS, Bench, is_right
from hardware_cases import DESIGN, soft_pack
from plan_hardware import plan_hardware
from qiskit_ibm_runtime.accounts import InvalidAccountError
from qiskit_ibm_runtime.api.exceptions import RequestsApiError
from stand_in_service import BACKEND, BILLED, ELAPSED, QUEUED, TOKEN, Killed, noisy

from suture._base.errors import InputError
from suture._base.storage import read_arrays, read_json, read_table, write_table
from suture.hardware import rounds
from suture.repair.batch import WORK_LIMIT

WITH_STAND_IN = """
import sys

if any(word.endswith("run_on_device.py") for word in sys.orig_argv):
    import qiskit_ibm_runtime
    from stand_in_service import BILLED, Account, Clock, Server

    server = Server(Clock())
    server.queue_seconds, server.run_seconds, server.quota = 0, 0, BILLED
    qiskit_ibm_runtime.QiskitRuntimeService = lambda: Account(server)
"""


@pytest.fixture
def bench(tmp_path, monkeypatch):
    return Bench(tmp_path, monkeypatch)


@pytest.mark.parametrize("mode", ["job", "batch", "session"])
def test_each_mode_runs_one_capped_job_per_segment_and_reports_the_services_times(bench, mode):
    rows = bench.run(mode=mode)
    assert is_right(rows)
    assert [job["cap"] for job in bench.server.jobs.values()] == [TERMS["job_seconds"]] * SEGMENTS
    groups = {"job": [], "batch": [("batch", None, "closed")], "session": [("dedicated", 100, "closed")]}
    assert [(s["mode"], s["max_ttl"], s["state"]) for s in bench.server.sessions.values()] == groups[mode]
    times = rows["latency_times"][0]
    per_job = [times[f"{stage}_seconds"] / SEGMENTS for stage in ("qpu", "queue", "other")]
    assert per_job == [BILLED, QUEUED, ELAPSED - QUEUED - BILLED]
    assert {(row["backend"], row["emulated"]) for table in rows.values() for row in table} == {(BACKEND, False)}


@pytest.mark.parametrize("mode", ["job", "session"])
def test_a_kill_at_any_step_loses_no_shot_and_submits_nothing_twice(bench, mode):
    bench.server.queue_seconds = bench.server.run_seconds = 0
    bench.run(mode=mode)
    for step in range(1, bench.server.steps + 1):
        bench.reset()
        bench.server.queue_seconds = bench.server.run_seconds = 0
        bench.server.kill_at = step
        with pytest.raises(Killed):
            bench.run(mode=mode)
        bench.server.kill_at = None
        assert is_right(bench.run(mode=mode)), step
        assert len(bench.server.jobs) == SEGMENTS, step


def test_a_job_whose_reply_was_lost_is_found_by_its_tag_even_if_listed_late(bench):
    bench.server.fates, bench.server.listing_delay = ["lost reply"], 30
    assert is_right(bench.run())
    assert len(bench.server.jobs) == SEGMENTS


@pytest.mark.parametrize("consent", [None, "1", "ibm_other"])
def test_without_consent_for_this_backend_the_service_is_not_even_asked(bench, monkeypatch, consent):
    bench.withdraw_consent() if consent is None else monkeypatch.setenv("SUTURE_SUBMIT", consent)
    with pytest.raises(InputError, match=f"nothing was submitted.*SUTURE_SUBMIT={BACKEND}"):
        bench.run()
    assert bench.server.steps == 0


@pytest.mark.parametrize(
    ("design", "terms", "message"),
    [
        ({}, {"budget_seconds": 0}, "budget_seconds must cover"),
        ({"shots": 10_000}, {}, "job_seconds: a job of 40000 shots takes about 16 s"),
        ({"arms": ["suture_c_relaxed"]}, {}, "needs a colouring problem in the hard encoding"),
    ],
)
def test_settings_that_cannot_work_are_refused_before_anything_is_spent(bench, design, terms, message):
    with pytest.raises(InputError, match=message):
        bench.run(design, **terms)
    assert bench.server.steps == 0


def test_a_finished_journal_replays_without_an_account_even_after_retraining(bench, capsys):
    first = bench.run()
    bench.sign_out()
    bench.withdraw_consent()
    soft_pack(2, SEGMENTS, angle=0.1).save(bench.pack)
    again = bench.run(budget_seconds=0)
    assert (again["runs"], again["circuits"]) == (first["runs"], first["circuits"])
    assert again["latency_times"][0]["qpu_seconds"] == SEGMENTS * BILLED
    assert "the journal's own copy is used" in capsys.readouterr().out


def test_a_journal_and_pack_of_format_1_replay_to_the_table_stored_with_them(bench, pytestconfig):
    """Never regenerate these files. A failure means that users' journals no longer open, as after a change of draws."""
    stored = pytestconfig.rootpath / "tests" / "stored" / "v1"
    shutil.copytree(stored / "journals", bench.journals)
    shutil.copy(bench.file("pack.json"), bench.pack)
    bench.sign_out()
    bench.withdraw_consent()
    write_table(bench.folder / "runs.csv", bench.run({"arms": ["purify", "suture_c", "suture_g", "a0"]})["runs"])
    expected = read_table(stored / "runs.csv")
    assert read_table(bench.folder / "runs.csv")[expected.columns].equals(expected)


def test_changed_settings_or_decoders_stop_the_run_and_spend_nothing(bench, monkeypatch):
    bench.run()
    with pytest.raises(InputError, match="`seeds` was 2 and is now 3"):
        bench.run({"seeds": 3})
    monkeypatch.setattr(rounds, "make_policy", lambda *_: rounds.Policy())
    with pytest.raises(InputError, match="no longer lead to its recorded inputs"):
        bench.run()
    assert len(bench.server.jobs) == SEGMENTS


def test_the_journal_holds_raw_shots_and_lost_round_files_are_fetched_again(bench):
    bench.run()
    kept = read_arrays(bench.file("segment0000.npz"), "journal shots")
    assert np.array_equal(kept["shots"], noisy(kept["inputs"]))
    for name in ("segment0000.npz", "segment0001.npz", "segment0001.json"):
        bench.file(name).unlink()
    assert is_right(bench.run())
    assert len(bench.server.jobs) == SEGMENTS


def test_a_damaged_header_is_not_taken_for_a_new_experiment(bench):
    bench.run()
    bench.file("experiment.json").unlink()
    with pytest.raises(InputError, match="damaged; restore it"):
        bench.run()


@pytest.mark.parametrize(("mode", "budget"), [("job", 12), ("batch", 12), ("session", 15)])
def test_the_loop_stops_before_a_job_that_could_pass_the_budget_and_carries_on_later(bench, mode, budget):
    with pytest.raises(InputError, match="stopped before a job of up to 10 s"):
        bench.run(mode=mode, budget_seconds=budget)
    assert len(bench.server.jobs) == 1
    assert is_right(bench.run(mode=mode, budget_seconds=budget + 1))
    assert len(bench.server.jobs) == SEGMENTS


def test_pending_usage_counts_at_its_cap_and_is_never_reported_as_a_time(bench):
    bench.server.usage_pending = True
    with pytest.raises(InputError, match="0 are billed and up to 10 pending"):
        bench.run(budget_seconds=19)
    assert bench.run(budget_seconds=20)["latency_times"][0]["qpu_seconds"] is None
    bench.server.usage_pending = False
    assert bench.run()["latency_times"][0]["qpu_seconds"] == SEGMENTS * BILLED


def test_all_experiments_of_a_run_share_the_budget(bench):
    bench.run(budget_seconds=15)
    with pytest.raises(InputError, match="6 are billed"):
        bench.run({"name": "other"}, budget_seconds=15)


def test_failed_jobs_are_retried_a_bounded_number_of_times_and_billed(bench):
    bench.server.fates = ["failed"] * 4
    with pytest.raises(InputError, match=r"gave up after 3 attempts: job job2 failed: .*control error"):
        bench.run()
    with pytest.raises(InputError, match="9 are billed"):
        bench.run(budget_seconds=18)
    assert is_right(bench.run())
    assert len(bench.server.jobs) == 4 + SEGMENTS


@pytest.mark.parametrize(
    ("fate", "message"), [("cancelled", "was cancelled"), ("overran", "ran past"), ("empty", "no usable shots")]
)
def test_a_cancelled_overlong_or_empty_job_is_paid_for_again_only_on_a_rerun(bench, fate, message):
    bench.server.fates = [fate]
    with pytest.raises(InputError, match=message):
        bench.run()
    assert len(bench.server.jobs) == 1
    assert is_right(bench.run())
    assert len(bench.server.jobs) == 1 + SEGMENTS


@pytest.mark.parametrize(("fate", "message"), [("queued", "still QUEUED after 60 s"), ("empty", "no usable shots")])
def test_a_late_result_is_collected_on_a_rerun_without_consent(bench, fate, message):
    bench.server.fates = ["done", fate]
    with pytest.raises(InputError, match=message):
        bench.run()
    bench.server.jobs["job1"]["fate"] = "done"
    bench.withdraw_consent()
    assert is_right(bench.run())


def test_a_rate_limit_is_waited_out_a_bounded_number_of_times(bench):
    bench.server.fates = ["rate limit"] * 5
    with pytest.raises(InputError, match=r"gave up after 3 attempts.*429"):
        bench.run()
    assert bench.clock.now >= 3 * 60
    assert is_right(bench.run())
    assert len(bench.server.jobs) == SEGMENTS


def test_no_more_than_five_jobs_are_submitted_in_a_minute(bench):
    bench.reset(segments=7)
    bench.server.queue_seconds = bench.server.run_seconds = 0
    bench.run()
    moments = np.array([job["at"] for job in bench.server.jobs.values()])
    assert len(moments) == 7 and (moments[5:] - moments[:-5] > 60).all()


def test_of_two_jobs_with_one_tag_one_is_used_and_the_other_cancelled(bench):
    bench.server.fates = ["twins"]
    assert is_right(bench.run())
    assert [job["fate"] for job in bench.server.jobs.values()] == ["cancelled", "done", "done"]
    assert "job0" in read_json(bench.journals / "usage.json", "usage")


def test_passing_errors_in_polling_are_retried(bench):
    requests = ("job_get", "jobs_get", "job_results", "job_metadata")
    bench.server.errors = {name: [RequestsApiError("503", 503)] * 2 for name in requests}
    assert is_right(bench.run())
    assert not any(bench.server.errors.values())


def test_missing_credentials_are_named(bench):
    bench.sign_out()
    with pytest.raises(InputError, match=r"no IBM account.*QISKIT_IBM_TOKEN"):
        bench.run()


@pytest.mark.parametrize("place", ["sign-in", "program_run", "job_get"])
def test_a_token_in_an_error_reaches_no_message_and_no_file(bench, place):
    if place == "sign-in":
        bench.sign_out(InvalidAccountError(f"got '{TOKEN}'"))
    bench.server.errors = {place: [RequestsApiError(f"401 for {TOKEN}, Authorization: Bearer derived.secret", 401)] * 9}
    with pytest.raises(InputError) as caught:
        bench.run()
    files = [file.read_bytes() for file in bench.folder.rglob("*") if file.is_file()]
    for text in ["".join(traceback.format_exception(caught.value)).encode(), *files]:
        assert TOKEN.encode() not in text and b"derived.secret" not in text


def test_the_plan_needs_no_account_and_counts_what_is_left(bench, capsys):
    def totals():
        plan_hardware(designs=bench.designs(), packs=[bench.pack], backend=BACKEND, budget=12, journals=bench.journals)
        return next(line for line in capsys.readouterr().out.splitlines() if line.startswith("total")).split()[1:]

    assert totals() == ["0", "2", "32", "4"]
    with pytest.raises(InputError, match="stopped before"):
        bench.run(budget_seconds=12)
    bench.sign_out()
    assert totals() == ["1", "1", "16", "2"]


def test_the_workflow_asks_first_and_forceall_replays_the_journal_untouched(bench, pytestconfig):
    """Where Snakemake has consent, its step gets the stand-in, whose progress and quota must reach the terminal."""
    pack, folder = "hardware-cycle5-0", bench.folder
    design = {"packs": [pack], "arms": DESIGN["arms"], "shots": DESIGN["shots"]}
    config = {key: DESIGN[key] for key in ("seeds", "random_seed")} | {"training": {"evaluations": 0}}
    config["campaigns"] = {"hardware": {"packs": [{"family": "soft_edge", "graph": "cycle", "vertices": 5}]}}
    config["hardware"] = {"backend": BACKEND, "layouts": ["path"], "probe_segments": 2, "experiments": {"test": design}}
    config["hardware"]["service"] = TERMS
    config["hardware"]["experiments"] |= {
        name: {"packs": []} for name in ("probe", "quality", "few_shots", "blind", "hard_edge")
    }
    (folder / "config.json").write_text(json.dumps(config))

    def snakemake(*flags):
        command = [sys.executable, "-m", "snakemake", "results/paper/hardware/runs.csv", "--cores=1", *flags]
        command += ["-s", pytestconfig.rootpath / "Snakefile", "--configfile", "config.json"]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True)

    bench.withdraw_consent()
    refused = snakemake()
    assert refused.returncode and "nothing was submitted" in refused.stderr

    bench.monkeypatch.setenv("SUTURE_SUBMIT", BACKEND)
    (folder / "site").mkdir()
    (folder / "site" / "sitecustomize.py").write_text(WITH_STAND_IN)
    with bench.monkeypatch.context() as patch:
        for path in (pytestconfig.rootpath / "tests", folder / "site"):
            patch.setenv("PYTHONPATH", str(path), prepend=os.pathsep)
        # Should the stand-in fail to load, the real client must find no account.
        patch.setenv("NUMBA_CACHE_DIR", os.environ.get("NUMBA_CACHE_DIR", str(Path.home() / ".cache")))
        patch.setenv("HOME", str(folder))
        patch.delenv("QISKIT_IBM_TOKEN", raising=False)
        terminal = snakemake().stdout
    assert "segment 0 done (1 of 10)" in terminal and "quota of QPU time is exhausted" in terminal

    bench.journals, bench.pack = folder / "journals" / "paper", folder / f"results/paper/packs/{pack}.json"
    paid = bench.run({"packs": [pack], "decoder": DESIGN["decoder"] | {"work_limit": WORK_LIMIT}})["runs"]
    files = {file: file.read_bytes() for file in bench.journals.rglob("*") if file.is_file()}

    bench.withdraw_consent()
    replayed = snakemake("--forceall")
    assert replayed.returncode == 0, replayed.stderr
    table = read_table(folder / "results/paper/hardware/runs.csv")
    assert list(table["measured_feasible"]) == [row["measured_feasible"] for row in paid]
    assert files == {file: file.read_bytes() for file in bench.journals.rglob("*") if file.is_file()}
