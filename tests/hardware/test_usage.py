"""What the device path spends, by IBM's old and new usage reports, and what it expects a shot to take."""

import re

import pytest
from device_bench import SEGMENTS, Bench, is_right, spent, stop
from plan_hardware import plan_hardware
from qiskit_ibm_runtime.fake_provider import FakeBerlin
from stand_in_service import BACKEND, BILLED, ELAPSED, QUEUED, UNITS_PER_SECOND

from suture._base.storage import read_json
from suture.hardware.snapshot import shipped_delay
from suture.hardware.usage import Usage

JOB_UNITS = BILLED * UNITS_PER_SECOND


@pytest.fixture
def bench(tmp_path, monkeypatch):
    return Bench(tmp_path, monkeypatch)


@pytest.mark.parametrize("reports", [{"seconds", "units"}, {"units", "details"}])
def test_usage_missing_from_the_old_fields_is_read_from_the_new_with_its_units(bench, capsys, reports):
    bench.reset(segments=6)
    bench.server.reports = reports
    times = bench.run(budget_seconds=5 * BILLED + 10)["latency_times"][0]
    assert (times["qpu_seconds"], times["resource_units"]) == (6 * BILLED, pytest.approx(6 * JOB_UNITS))
    assert [usage["units"] for usage in read_json(bench.journals / "usage.json", "usage").values()] == [JOB_UNITS] * 6
    assert "18 are billed and up to 0 pending; in resource units, 0.3 are billed" in capsys.readouterr().out


@pytest.mark.parametrize("mode", ["job", "session"])
def test_usage_missing_in_seconds_altogether_counts_by_the_clock_and_is_not_tabulated(bench, capsys, mode):
    bench.server.reports = {"units"}
    times = bench.run(mode=mode)["latency_times"][0]
    assert (times["qpu_seconds"], times["resource_units"]) == (None, pytest.approx(SEGMENTS * JOB_UNITS))
    clock = SEGMENTS * (ELAPSED - QUEUED) if mode == "job" else bench.server.billed()
    assert vars(spent(bench)) == {"billed": clock, "pending": 0, "unseen": 0}
    assert "by the clock" in capsys.readouterr().out


@pytest.mark.parametrize(
    "usage",
    [
        None,
        {"status": None, "qpu_charge_time_seconds": None, "value": None, "details": None},
        {"status": None, "qpu_charge_time_seconds": 0},
        {"status": "complete", "details": [{"metric": None}]},
        {"status": "complete", "qpu_charge_time_seconds": 0, "value": JOB_UNITS},
    ],
)
def test_usage_missing_null_or_zeroed_counts_a_finished_job_neither_at_its_cap_nor_as_free(bench, monkeypatch, usage):
    bench.reset(segments=4)
    whole, clock = bench.server.job_metadata, 4 * (ELAPSED - QUEUED)
    with monkeypatch.context() as patch:
        patch.setattr(bench.server, "job_metadata", lambda job: whole(job) | {"usage": usage})
        assert bench.run(budget_seconds=clock + 30, job_seconds=30)["latency_times"][0]["qpu_seconds"] is None
        assert vars(spent(bench)) == {"billed": clock, "pending": 0, "unseen": 0}
    if not (usage or {}).get("value"):
        assert bench.run()["latency_times"][0]["qpu_seconds"] == 4 * BILLED


def test_usage_missing_a_metric_in_seconds_does_not_take_another_for_it():
    details = [{"metric": {"value": 900, "unit": "bytes"}}, {"metric": {"value": 4, "unit": "seconds"}}]
    assert Usage.of({"details": details}, None, clock=9).billed == 4
    assert Usage.of({"details": details[:1]}, None, clock=9) == Usage(billed=9, estimated=True)


def test_usage_missing_while_a_session_runs_is_counted_by_the_clock(bench, capsys):
    bench.reset(segments=7)
    bench.server.times_open_sessions = False
    bench.run(mode="session", budget_seconds=500)
    shown = [float(seconds) for seconds in re.findall(r"(\S+) are billed", capsys.readouterr().out)]
    assert shown[0] == pytest.approx(ELAPSED - QUEUED, abs=2) and shown == sorted(shown)
    assert shown[-2] == shown[-1] == bench.server.billed()


@pytest.mark.parametrize("mode", ["job", "batch", "session"])
@pytest.mark.parametrize("reports", [{"units"}, {"units", "details"}])
def test_usage_missing_in_seconds_leaves_a_budget_in_units_to_stop_the_run(bench, mode, reports):
    bench.reset(segments=5)
    bench.server.reports = reports
    stop(bench, r"0\.3 resource units.*Raise .*budget_units", mode=mode, budget_seconds=0, budget_units=0.3)
    assert 1 < len(bench.server.jobs) < 5 and bench.server.billed() * UNITS_PER_SECOND <= 0.3
    assert is_right(bench.run(mode=mode, budget_seconds=0, budget_units=9), 5)


def test_usage_missing_in_units_stops_a_budget_in_them_until_they_are_reported(bench):
    stop(bench, "IBM has reported none", budget_units=9)
    assert len(bench.server.jobs) == 1
    bench.server.reports = {"seconds", "units"}
    stop(bench, "Raise hardware.service.budget_seconds", budget_units=9, budget_seconds=12)
    assert bench.run(budget_units=9)["latency_times"][0]["resource_units"] == pytest.approx(SEGMENTS * JOB_UNITS)


def test_usage_missing_from_an_instances_quota_in_seconds_is_given_in_units(bench):
    bench.server.reports, bench.server.quota = {"units", "details"}, BILLED
    stop(bench, r"exhausted \(0.05 of 0.05 resource units used\)")


@pytest.mark.parametrize(
    ("backend", "per_shot", "source"),
    [
        ("ibm_marrakesh", 0.35e-3, "in IBM's client"),
        ("ibm_miami", 4.1e-3, "in IBM's client"),
        (BACKEND, 2.1e-3, "as it reports"),
        ("ibm_unknown", 0.35e-3, "Some wait 4 ms"),
    ],
)
def test_the_plan_takes_the_repetition_delay_from_the_backend(bench, capsys, backend, per_shot, source):
    bench.server.repetition_delay = 2e-3
    files = {"packs": [bench.pack], "journals": bench.journals}
    plan_hardware(designs=bench.designs(shots=2500), backend=backend, budget=99, job_seconds=10, **files)
    plan = capsys.readouterr().out
    assert int(re.search(r"total.* (\d+)\n", plan)[1]) == round(SEGMENTS * (2 + 10_000 * per_shot))
    assert source in plan and ("it will be refused" in plan) == (per_shot > 1e-3)
    assert not bench.server.jobs and (bench.server.steps == 0 or backend == BACKEND)


def test_the_shipped_repetition_delay_is_the_fake_backends():
    assert shipped_delay("ibm_berlin") == pytest.approx(FakeBerlin().configuration().default_rep_delay)


def test_a_job_that_the_repetition_delay_would_take_past_its_cap_is_not_submitted(bench):
    bench.server.repetition_delay = 4e-3
    stop(bench, "a job of 4000 shots takes about 18 s", {"shots": 1000})
    assert not bench.server.jobs
