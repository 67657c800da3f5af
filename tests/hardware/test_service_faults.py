"""What IBM's service does to a long run: lost jobs, dead couplers, outages, expiry, late listings and quotas."""

import shutil

import pytest
import yaml
from device_bench import SEGMENTS, Bench, is_right, spent, stop
from hardware_cases import soft_pack
from plan_hardware import plan_hardware
from qiskit_ibm_runtime.api.exceptions import RequestsApiError
from qiskit_ibm_runtime.quantum_program.params_converters import QUANTUM_PROGRAM_PARAMS_CONVERTERS
from stand_in_service import BACKEND, BILLED

from suture._base.storage import read_json, read_table, write_table
from suture.hardware import service
from suture.hardware.billing import OPEN_PLAN_SECONDS, estimated_seconds
from suture.hardware.journal import all_attempts


@pytest.fixture
def bench(tmp_path, monkeypatch):
    bench = Bench(tmp_path, monkeypatch)
    yield bench
    bench.server.hung_up.set()


def used_qubits(job, gate):
    converter = QUANTUM_PROGRAM_PARAMS_CONVERTERS["v2.0"]
    circuit = converter.decoder(converter.model(**job["params"]))[0].items[0].circuit
    steps = (step for step in circuit.data if step.name == gate)
    return {tuple(sorted(circuit.find_bit(qubit).index for qubit in step.qubits)) for step in steps}


def plan(bench, capsys, mode):
    capsys.readouterr()
    files = {"packs": [bench.pack], "journals": bench.folder / "none"}
    plan_hardware(designs=bench.designs(), backend=BACKEND, budget=100, mode=mode, **files)
    text = capsys.readouterr().out
    return int(next(line for line in text.splitlines() if line.startswith("total")).split()[-1]), text


def test_job_not_found_stops_with_advice_until_it_is_abandoned_and_then_counts_at_its_cap(bench, monkeypatch):
    bench.server.fates = ["queued"]
    stop(bench, "still QUEUED")
    bench.server.unseen.add("job0")
    stop(bench, "cannot see job job0.*SUTURE_ABANDON=job0")
    monkeypatch.setenv("SUTURE_ABANDON", "other,job0")
    stop(bench, "10 more counted for jobs that the account cannot see", budget_seconds=19)
    assert len(bench.server.jobs) == 1
    monkeypatch.delenv("SUTURE_ABANDON")
    assert is_right(bench.run())
    assert vars(spent(bench)) == {"billed": SEGMENTS * BILLED, "pending": 0, "unseen": 10}


def test_job_not_found_is_collected_once_its_instance_is_back(bench, monkeypatch):
    bench.server.fates = ["queued"]
    stop(bench, "still QUEUED")
    bench.server.unseen.add("job0")
    stop(bench, "cannot see")
    bench.server.unseen.clear()
    bench.server.jobs["job0"]["fate"] = "done"
    monkeypatch.setenv("SUTURE_ABANDON", "job0")  # Shots that are paid for and there are never thrown away.
    assert is_right(bench.run())
    assert len(bench.server.jobs) == SEGMENTS


@pytest.mark.parametrize(("fate", "cost"), [("cancelled", 0), ("overran", BILLED)])
def test_job_not_found_does_not_block_when_the_journal_knows_that_it_failed(bench, fate, cost):
    bench.server.fates = [fate]
    stop(bench, "run again")
    bench.server.unseen.add("job0")
    assert is_right(bench.run())
    assert spent(bench).billed == bench.server.billed() == cost + SEGMENTS * BILLED


@pytest.mark.parametrize("mode", ["job", "session"])
def test_job_not_found_in_a_finished_experiment_blocks_neither_its_replay_nor_another(bench, mode):
    bench.run(mode=mode)
    (bench.journals / "usage.json").unlink()
    bench.server.unseen |= {*bench.server.jobs, *bench.server.sessions}
    assert bench.run(mode=mode)["latency_times"][0]["qpu_seconds"] is None
    assert is_right(bench.run({"name": "other"}, mode=mode, budget_seconds=200), name="other")


def test_a_job_that_never_leaves_the_queue_can_be_abandoned_and_is_cancelled(bench, monkeypatch):
    bench.server.fates = ["queued"]
    stop(bench, "still QUEUED")
    monkeypatch.setenv("SUTURE_ABANDON", "job0")
    assert is_right(bench.run())
    assert bench.server.jobs["job0"]["fate"] == "cancelled"


@pytest.mark.parametrize("layout", ["path", "best"])
def test_dead_coupler_stops_a_resumed_run_and_rerouting_is_journaled(bench, monkeypatch, layout):
    design = {"layouts": [layout]}
    bench.reset(segments=3)
    server = bench.server
    stop(bench, "stopped before", design, budget_seconds=12)
    routes = read_json(bench.file("experiment.json"), "journal")["routes"]
    a, b = sorted(next(gate[1] for gate in routes["transitions"][2]["gates"] if gate[0] == "cx"))
    server.dead_couplers, server.calibrated = {(a, b)}, server.calibrated.replace(day=9)
    stop(bench, f"segment 1: .*2026-01-09 has coupler {a}-{b} as dead.*SUTURE_REROUTE={BACKEND}", design)
    assert len(server.jobs) == 1
    monkeypatch.setenv("SUTURE_REROUTE", BACKEND)
    stop(bench, "stopped before", design, budget_seconds=15)
    monkeypatch.delenv("SUTURE_REROUTE")
    rows = bench.run(design)
    assert is_right(rows, 3, layout=layout)
    assert all((a, b) not in used_qubits(server.jobs[job], "cz") for job in ("job1", "job2"))
    dated = {(row["segment"], row["calibrated"], row["routing"]) for row in rows["rounds"]}
    assert dated == {(0, "2026-01-01", 0), (1, "2026-01-09", 1), (2, "2026-01-09", 1)}
    assert {(row["routing"], row["from_segment"]) for row in rows["circuits"]} == {(0, 0), (1, 1)}
    bench.sign_out()
    bench.withdraw_consent()
    replayed = bench.run(design)
    assert all(replayed[table] == rows[table] for table in ("runs", "rounds", "circuits"))


@pytest.mark.parametrize(
    ("parts", "name"), [({"dead_couplers": {(0, 1)}}, "coupler 0-1"), ({"dead_qubits": {5}}, "qubit 5")]
)
def test_dead_coupler_or_qubit_is_noticed_between_two_jobs_of_one_process(bench, monkeypatch, parts, name):
    submit = bench.server.program_run
    monkeypatch.setattr(bench.server, "program_run", lambda **job: vars(bench.server).update(parts) or submit(**job))
    stop(bench, f"segment 1: .*{name} as dead")
    assert len(bench.server.jobs) == 1


def test_dead_coupler_on_the_authors_path_is_named_and_used(bench, capsys):
    bench.server.dead_couplers = {(3, 4)}
    rows = bench.run({"layouts": ["authors"], "inputs": "one_string"})
    assert is_right(rows, layout="authors", inputs="one_string")
    assert "uses the dead coupler 3-4" in capsys.readouterr().out
    assert used_qubits(bench.server.jobs["job0"], "cz") == {(3, 4)}


@pytest.mark.parametrize("place", ["job_get", "program_run"])
def test_stalled_connection_is_given_up_and_the_request_repeated(bench, monkeypatch, place):
    bench.run()  # The client's first requests load much of it, and are slow.
    bench.reset()
    monkeypatch.setattr(service, "_REQUEST_SECONDS", (2, 2))
    bench.server.errors = {place: ["silence"]}
    assert is_right(bench.run())
    assert len(bench.server.jobs) == SEGMENTS


def test_stalled_connection_ends_the_run_when_the_wait_is_over_and_frees_the_lock(bench, monkeypatch):
    bench.server.fates = ["queued"]
    stop(bench, "still QUEUED")
    bench.server.jobs["job0"]["fate"] = "done"
    with monkeypatch.context() as patch:
        patch.setattr(service, "_REQUEST_SECONDS", (1, 1))
        bench.server.errors = {"job_get": ["silence"]}
        stop(bench, "no answer in 1 s", wait_seconds=0)
    assert is_right(bench.run())


def test_stalled_connection_or_outage_is_ridden_out_for_as_long_as_the_user_said(bench, capsys):
    bench.server.outage = (4, 7200)
    stop(bench, "could not poll job job0.*run again", wait_seconds=3600)
    assert bench.clock.now == 3600
    assert is_right(bench.run(wait_seconds=3700))
    assert len(bench.server.jobs) == SEGMENTS
    assert "trying again for up to 3700 s" in capsys.readouterr().out


def test_a_refusal_is_not_taken_for_an_outage(bench):
    bench.server.errors = {"job_get": [RequestsApiError("403 Forbidden", 403)] * 9}
    stop(bench, "403", wait_seconds=86400)
    assert bench.clock.now < 100


@pytest.mark.parametrize("fate", ["cancelled", "timed out"])
def test_batch_expires_under_a_queued_job_and_a_new_one_takes_over(bench, fate):
    bench.reset(segments=3)
    server = bench.server
    server.open_plan, server.expiry_fate, server.queue_seconds = True, fate, 400
    assert is_right(bench.run(mode="batch", wait_seconds=1000, attempts=1), 3)
    assert [job["session_id"] for job in server.jobs.values()] == ["session0"] * 3 + ["session1"]
    assert vars(spent(bench)) == {"billed": 3 * BILLED, "pending": 0, "unseen": 0}


def test_batch_expires_between_two_jobs_and_nothing_is_sent_to_it(bench):
    bench.server.open_plan, bench.server.run_seconds = True, 600
    assert is_right(bench.run(mode="batch", wait_seconds=1000, attempts=1))
    assert [job["session_id"] for job in bench.server.jobs.values()] == ["session0", "session1"]


def test_batch_expires_while_nothing_runs_and_one_rerun_finishes(bench):
    bench.server.open_plan, bench.server.fates = True, ["done", "queued"]
    stop(bench, "still QUEUED", mode="batch")
    bench.clock.sleep(600)
    assert is_right(bench.run(mode="batch"))


def test_a_job_that_the_user_cancels_in_a_live_batch_is_no_expiry(bench):
    bench.server.fates = ["cancelled"]
    stop(bench, "was cancelled", mode="batch")


@pytest.mark.parametrize("mode", ["job", "batch", "session"])
@pytest.mark.parametrize("gone", ["journal", "run", "journal and jobs"])
def test_deleted_journal_still_counts_against_the_budget(bench, mode, gone):
    bench.run(mode=mode)
    shutil.rmtree(bench.journals if gone == "run" else bench.journals / BACKEND)
    if gone == "journal and jobs":
        bench.server.unseen |= {*bench.server.jobs, *bench.server.sessions}
    paid = bench.server.billed()
    stop(bench, f" {paid:g} are billed", mode=mode, budget_seconds=paid + 9)


def test_deleted_journal_is_reconciled_over_several_pages_and_apart_from_other_runs(bench, monkeypatch):
    monkeypatch.setattr(service, "_PAGE", 2)
    bench.reset(segments=5)
    bench.run()
    shutil.rmtree(bench.journals)
    assert spent(bench).billed == 5 * BILLED
    bench.journals = bench.folder / "another"
    assert spent(bench).billed == 0


@pytest.mark.parametrize(("delay", "twins"), [(70, 0), (360, 1)])
def test_deleted_journal_or_not_a_job_that_is_listed_late_is_counted(bench, monkeypatch, delay, twins):
    """Listed within five minutes, it is paid once. Later than that, it is paid twice and counted twice."""
    submit = bench.server.program_run

    def late_once(**job):
        bench.server.listing_delay = 0 if bench.server.jobs else delay
        return submit(**job)

    monkeypatch.setattr(bench.server, "program_run", late_once)
    bench.server.fates = ["lost reply"]
    assert is_right(bench.run())
    assert len(bench.server.jobs) == SEGMENTS + twins
    assert spent(bench).billed == bench.server.billed()


def test_a_job_cancelled_before_it_started_does_not_hold_its_cap(bench):
    bench.server.fates = ["cancelled"]
    stop(bench, "was cancelled")
    assert is_right(bench.run(budget_seconds=10 + BILLED))


def test_the_plan_gives_what_a_session_is_billed_by_the_clock(bench, capsys):
    bench.reset(segments=12)
    bench.server.queue_seconds, bench.server.run_seconds = 0, 2
    bench.run(mode="session", budget_seconds=200)
    (session, text), (jobs, _) = plan(bench, capsys, "session"), plan(bench, capsys, "job")
    assert (session, jobs) == (bench.server.billed(), 24) and session > 5 * jobs
    assert "does not fit" in text and "no sessions" in text


def test_a_session_does_not_sleep_past_the_budget(bench):
    bench.reset(segments=7)
    bench.server.queue_seconds = bench.server.run_seconds = 0
    assert is_right(bench.run(mode="session", budget_seconds=40), 7)
    assert len(bench.server.sessions) == 2 and bench.server.billed() == 0


def test_the_open_plan_refuses_a_session_and_the_message_says_why(bench):
    bench.server.open_plan = True
    stop(bench, "the Open Plan has none", mode="session")


def test_an_exhausted_quota_stops_the_run_before_a_submission_and_reaches_the_terminal(bench, capsys):
    bench.server.quota = BILLED
    stop(bench, r"segment 1: .*quota .* exhausted \(3 of 3 s used\)")
    terminal = capsys.readouterr().out
    assert "segment 0 done (1 of 2); of the budget of 100 QPU seconds, 3 are billed" in terminal
    assert "quota of QPU time is exhausted" in terminal and len(bench.server.jobs) == 1


def test_a_quota_that_runs_out_under_a_queued_job_reaches_the_terminal(bench, capsys):
    bench.server.fates = ["queued"]
    stop(bench, "still QUEUED")
    bench.server.quota = 0
    stop(bench, "still QUEUED", wait_seconds=400)
    assert "still QUEUED after 5 minutes: the instance's quota" in capsys.readouterr().out


def test_the_shipped_config_fits_in_the_open_plan_with_a_job_to_spare(pytestconfig):
    default, small = (
        yaml.safe_load((pytestconfig.rootpath / "config" / f"{name}.yaml").read_text())["hardware"]
        for name in ("hardware", "hardware_open_plan")
    )
    # Two transitions a vertex. Soft-edge chains have two rounds, and hard-edge ones have one.
    jobs = {"soft_ladder-planted12-0": 48, "soft_ladder-planted24-0": 96, "hardware-ring7-0": 14}
    jobs["hard_ladder-ring12-0"] = 24
    seconds = 0
    for name, design in default["experiments"].items():
        fed = sum(not arm.startswith("a0") for arm in design["arms"])
        for pack in (design | small["experiments"].get(name, {}))["packs"]:
            count = jobs[pack] if fed else default["probe_segments"]
            seconds += count * estimated_seconds(max(fed, 1) * 12 * design["shots"])
    terms = small["service"]
    assert len(small["layouts"]) == 1 and terms["mode"] != "session"
    assert seconds + terms["job_seconds"] <= terms["budget_seconds"] <= OPEN_PLAN_SECONDS


def test_a_first_version_journal_that_stopped_half_way_resumes(bench, pytestconfig):
    stored = pytestconfig.rootpath / "tests" / "stored" / "v1"
    shutil.copytree(stored / "journals", bench.journals)
    shutil.copy(bench.file("pack.json"), bench.pack)
    for suffix in ("json", "npz"):
        bench.file(f"segment0002.{suffix}").unlink()
    design = {"arms": ["purify", "suture_c", "suture_g", "a0"]}
    stop(bench, "`inputs` was register and is now one_string", design | {"inputs": "one_string"})
    write_table(bench.folder / "runs.csv", bench.run(design)["runs"])
    expected = read_table(stored / "runs.csv")
    assert read_table(bench.folder / "runs.csv")[expected.columns].equals(expected)
    assert len(bench.server.jobs) == 1


def test_a_stored_journal_with_an_abandoned_job_an_expiry_and_a_rerouting_replays(bench, pytestconfig):
    """Never regenerate these files."""
    stored = pytestconfig.rootpath / "tests" / "stored" / "v1_rerouted"
    shutil.copytree(stored / "journals", bench.journals)
    soft_pack(2, 4).save(bench.pack)
    bench.sign_out()
    bench.withdraw_consent()
    rows = bench.run({"inputs": "one_string"})
    for name in ("runs", "rounds"):
        write_table(bench.folder / "table.csv", rows[name])
        expected = read_table(stored / f"{name}.csv")
        assert read_table(bench.folder / "table.csv")[expected.columns].equals(expected)
    assert {attempt.fate for attempt in all_attempts(bench.journals)} == {"", "abandoned", "expired"}
