"""Faults in combination. Whatever happens, no segment is paid for twice, no paid shot is lost, and all is counted."""

import shutil

import pytest
from device_bench import SEGMENTS, Bench, is_right, spent, stop
from qiskit_ibm_runtime.api.exceptions import RequestsApiError
from stand_in_service import BACKEND, BILLED, Killed, Server

from suture.hardware import journal


@pytest.fixture
def bench(tmp_path, monkeypatch):
    return Bench(tmp_path, monkeypatch)


def before(bench, request, action):
    """Do something to the server just before the first such request."""
    served, actions = getattr(bench.server, request), [action]

    def preceded(*args, **keywords):
        if actions:
            actions.pop()()
        return served(*args, **keywords)

    bench.monkeypatch.setattr(bench.server, request, preceded)


def left_queued(bench):
    bench.server.fates = ["queued"]
    stop(bench, "still QUEUED")
    return bench.server.jobs["job0"]


@pytest.mark.parametrize(("fate", "jobs"), [("done", SEGMENTS), ("queued", SEGMENTS + 1)])
def test_an_abandoned_job_whose_instance_is_back_is_collected_or_cancelled(bench, monkeypatch, fate, jobs):
    job = left_queued(bench)
    bench.server.unseen.add("job0")
    with monkeypatch.context() as patch:
        patch.setenv("SUTURE_ABANDON", "job0")
        stop(bench, "stopped before", budget_seconds=19)
    bench.server.unseen.clear()
    job["fate"] = fate
    assert is_right(bench.run())
    assert (len(bench.server.jobs), job["fate"]) == (jobs, "cancelled" if fate == "queued" else "done")
    assert vars(spent(bench)) == {"billed": SEGMENTS * BILLED, "pending": 0, "unseen": 0}


@pytest.mark.parametrize("moment", ["running", "just done"])
def test_a_job_that_starts_before_it_can_be_abandoned_is_collected(bench, monkeypatch, moment):
    job = left_queued(bench)
    if moment == "running":
        job |= {"fate": "done", "ends": bench.clock.now + 5}
    else:
        before(bench, "job_cancel", lambda: job.update(fate="done"))
    monkeypatch.setenv("SUTURE_ABANDON", "job0")
    assert is_right(bench.run())
    assert bench.server.billed() == SEGMENTS * BILLED


def test_an_outage_does_not_leave_an_abandoned_job_in_the_queue(bench, monkeypatch):
    job = left_queued(bench)
    monkeypatch.setenv("SUTURE_ABANDON", "job0")
    bench.server.errors = {"job_cancel": [RequestsApiError("503", 503)] * 2}
    assert is_right(bench.run())
    assert job["fate"] == "cancelled"


def test_a_twin_that_is_listed_during_the_wait_is_cancelled(bench):
    bench.server.fates, bench.server.listing_delay = ["twins"], 5
    assert is_right(bench.run())
    assert bench.server.jobs["job0"]["fate"] == "cancelled"


def test_a_twin_that_is_listed_during_the_wait_stands_in_for_a_job_that_fails(bench):
    bench.server.fates, bench.server.listing_delay = ["twins"], 5
    jobs = bench.server.jobs
    before(bench, "job_get", lambda: (jobs["job0"].update(fate="done"), jobs["job1"].update(fate="failed")))
    assert is_right(bench.run())
    assert len(jobs) == SEGMENTS + 1


def test_the_session_of_a_job_that_is_listed_too_late_is_counted(bench):
    bench.server.fates, bench.server.listing_delay = ["lost reply"], 345
    before(bench, "close_session", lambda: setattr(bench.server, "listing_delay", 0))
    assert is_right(bench.run(mode="session"))
    assert len(bench.server.sessions) == 2
    assert spent(bench).billed == bench.server.billed()


def test_a_closed_session_counts_at_its_cap_until_its_usage_is_known(bench):
    bench.server.usage_pending = True
    bench.run(mode="session")
    assert spent(bench).pending == 100
    bench.server.usage_pending = False
    assert spent(bench).billed == bench.server.billed() > 0


def test_a_job_whose_reply_and_journal_are_both_lost_is_counted_once_it_is_listed(bench):
    bench.server.fates, bench.server.listing_delay = ["lost reply"], 70
    before(bench, "program_run", lambda: setattr(bench.server, "kill_at", bench.server.steps + 2))
    with pytest.raises(Killed):
        bench.run()
    bench.server.kill_at = None
    shutil.rmtree(bench.journals)
    assert is_right(bench.run())
    bench.clock.sleep(70)
    assert spent(bench).billed == bench.server.billed() == (SEGMENTS + 1) * BILLED


@pytest.mark.parametrize("mode", ["job", "session"])
def test_an_older_backup_fetches_its_paid_shots_with_no_quota_budget_or_coupler_left(bench, mode):
    bench.run(mode=mode)
    server, paid = bench.server, bench.server.billed()
    for name in ("segment0001.json", "segment0001.npz"):
        bench.file(name).unlink()
    server.quota, server.dead_qubits = 0, set(range(6))
    assert is_right(bench.run(mode=mode, budget_seconds=10))
    assert len(server.jobs) == SEGMENTS and spent(bench).billed == paid


def test_shots_on_the_disk_are_used_after_a_kill_even_if_their_job_is_gone(bench, monkeypatch):
    def killed_after_the_shots(file):
        if file.suffix == ".npz":
            raise Killed

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(journal, "_flush", killed_after_the_shots)
        bench.run()
    bench.server.unseen.add("job0")
    assert is_right(bench.run())
    assert len(bench.server.jobs) == SEGMENTS
    assert [entry.job for entry in journal.all_rounds(bench.journals)] == ["job0", "job1"]


def test_shots_on_the_disk_replay_without_their_round_file_and_give_no_partial_time(bench):
    bench.run()
    bench.file("segment0000.json").unlink()
    bench.sign_out()
    bench.withdraw_consent()
    rows = bench.run()
    assert is_right(rows) and rows["latency_times"][0]["qpu_seconds"] is None


def test_an_account_with_two_instances_is_always_asked_in_the_backends_own(bench):
    """The client starts in any instance, and stays in the last one in which it looked for a missing job."""
    bench.server.neighbor = Server(bench.clock, "crn:other")
    bench.run()
    assert spent(bench).billed == SEGMENTS * BILLED
    bench.server.unseen.add("job0")
    (bench.journals / "usage.json").unlink()
    bench.server.fates = ["lost reply"]
    assert is_right(bench.run({"name": "other"}), name="other")
    assert len(bench.server.jobs) == 2 * SEGMENTS
    shutil.rmtree(bench.journals)
    assert spent(bench).billed == (2 * SEGMENTS - 1) * BILLED


def test_two_runs_on_one_account_share_its_rate_limit_and_quota_but_no_budget(bench):
    bench.reset(segments=4)
    bench.server.queue_seconds, bench.server.run_seconds, bench.server.quota = 0, 0, 7 * BILLED
    bench.run(budget_seconds=20)
    bench.journals = bench.folder / "second"
    stop(bench, "segment 3: .*quota", budget_seconds=20)
    bench.server.quota = None
    assert is_right(bench.run(budget_seconds=20), 4)
    assert (spent(bench).billed, bench.server.billed()) == (4 * BILLED, 8 * BILLED)


@pytest.mark.parametrize(("start", "fates"), [(16, []), (20, ["done", "queued"])])
def test_a_batch_that_expires_during_an_outage_costs_nothing_more(bench, start, fates):
    server = bench.server
    server.open_plan, server.fates, server.outage = True, fates, (start, 2000)
    assert is_right(bench.run(mode="batch", wait_seconds=3000, attempts=1))
    assert spent(bench).billed == server.billed() == SEGMENTS * BILLED


def test_a_kill_at_any_step_of_abandoning_and_rerouting_changes_nothing(bench, monkeypatch):
    def prepared():
        bench.reset(segments=1)
        monkeypatch.setenv("SUTURE_ABANDON", "")
        left_queued(bench)
        monkeypatch.setenv("SUTURE_ABANDON", "job0")
        bench.server.queue_seconds, bench.server.run_seconds, bench.server.dead_couplers = 0, 0, {(0, 1)}
        return bench.server.steps

    monkeypatch.setenv("SUTURE_REROUTE", BACKEND)
    first = prepared()
    bench.run()
    for step in range(first + 1, bench.server.steps + 1):
        prepared()
        bench.server.kill_at = step
        with pytest.raises(Killed):
            bench.run()
        bench.server.kill_at = None
        rows = bench.run()
        assert is_right(rows, 1) and {row["routing"] for row in rows["rounds"]} == {1}, step
        assert [job["fate"] for job in bench.server.jobs.values()] == ["cancelled", "done"], step
