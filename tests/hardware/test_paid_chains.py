"""`run_chain` where jobs cost money: IBM's own client on the stand-in service, fake devices, and flaky samplers."""

import pickle
import shutil
import signal
from dataclasses import replace
from itertools import product
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest
from device_bench import Bench
from hardware_cases import soft_pack
from qiskit.primitives import BaseSamplerV2, PrimitiveJob, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import InstructionProperties, PassManager
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import Batch, IBMBackend, RuntimeJobV2, Sampler
from qiskit_ibm_runtime.api.exceptions import RequestsApiError
from qiskit_ibm_runtime.exceptions import IBMRuntimeError, RuntimeInvalidStateError, RuntimeJobFailureError
from qiskit_ibm_runtime.fake_provider import FakeMarrakesh, FakeSherbrooke
from qiskit_ibm_runtime.utils import validate_isa_circuits
from stand_in_service import BACKEND, Account, Killed, executions, noisy, program_of

import suture
from suture.hardware import checkpoint as checkpoints
from suture.hardware import pacing, user_jobs

PACK, SHOTS = soft_pack(2, 3), 16


@pytest.fixture
def bench(tmp_path, monkeypatch):
    bench = Bench(tmp_path, monkeypatch)
    monkeypatch.setattr("qiskit_ibm_runtime.runtime_job_v2.time.sleep", bench.clock.sleep)
    monkeypatch.setattr(user_jobs, "_PACE", pacing.Pace())
    bench.server.queue_seconds = bench.server.run_seconds = 0
    return bench


def at_ibm(bench, **options):
    return Sampler(mode=Account(bench.server).backend(BACKEND), options=options)


def run(sampler, pack=PACK, **changes):
    return suture.run_chain(pack, **{"sampler": sampler, "shots": SHOTS, "rng": 0} | changes)


def summary(outcome):
    return outcome.register.tolist(), outcome.feasible_shots, outcome.repaired_shots, outcome.best_measured.objective


def stand_in(_, register):
    """The stand-in's shots without a service between. Its bindings are sorted."""
    order, shots = np.lexsort(register.T[::-1]), np.empty_like(register)
    shots[order] = noisy(register[order])
    return shots


def stopped(kind, *arguments, **changes):
    with pytest.raises(kind) as caught:
        run(*arguments, **changes)
    return caught.value.checkpoint


@pytest.mark.parametrize("twirling", [{"enable_measure": True}, {"enable_measure": True, "enable_gates": True}])
def test_twirled_shots_are_billed_once_each_and_all_used(bench, twirling):
    sampler = at_ibm(bench, twirling=twirling)
    before = sampler.options.model_dump()
    assert summary(run(sampler)) == summary(run(stand_in))
    assert list(map(executions, bench.server.jobs.values())) == [SHOTS] * 3
    assert sampler.options.model_dump() == before


class Wrapper(BaseSamplerV2):
    def __init__(self, inner, submit=lambda inner, pubs: inner.run(pubs), **more):
        vars(self).update(inner=inner, submit=submit, **more)

    def run(self, pubs):
        return self.submit(self.inner, pubs)


def in_own_job(inner, pubs):
    """A job of its own, with an id that IBM does not know, which submits only when its result is asked for."""
    return SimpleNamespace(job_id=lambda: "own", result=lambda: inner.run(pubs).result())


def test_twirled_shots_are_billed_once_or_refused_under_any_options_and_through_a_wrapper(bench):
    pack, counts = soft_pack(1, 1), ["auto", 1, 2]
    for gates, measure, randomizations, each in product([None, True], [False, True], counts, counts):
        twirling = {"enable_gates": gates, "enable_measure": measure}
        inner = at_ibm(
            bench, twirling=twirling | {"num_randomizations": randomizations, "shots_per_randomization": each}
        )
        sampler = Wrapper(inner, in_own_job, options=inner.options)
        bench.server.jobs.clear()
        if (gates or measure) and 2 in (randomizations, each):
            stopped(suture.InputError, sampler, pack)
            assert not bench.server.jobs
        else:
            assert summary(run(sampler, pack)) == summary(run(stand_in, pack))
            assert [(executions(job), len(job["tags"])) for job in bench.server.jobs.values()] == [(SHOTS, 1)]
        assert (inner.options.twirling.shots_per_randomization, inner.options.environment.job_tags) == (each, [])


def test_twirled_shots_out_of_our_reach_are_used_with_a_warning(bench, caplog):
    inner = at_ibm(bench, twirling={"enable_measure": True})
    sampler = Wrapper(None, lambda _, pubs: inner.run(pubs), backend=inner.backend())
    assert summary(run(sampler)) == summary(run(stand_in))
    assert "took 64 shots of each string where 1 were asked for" in caplog.text


def test_twirled_shots_follow_the_chain_on_the_runtimes_local_sampler():
    options = {"twirling": {"enable_measure": True, "enable_gates": True}, "simulator": {"seed_simulator": 1}}
    outcome = run(Sampler(mode=AerSimulator(), options=options), soft_pack(2, 3, np.pi / 2), shots=5)
    assert outcome.feasible_shots == 15 and outcome.register.tolist() == [[0, 1, 0, 0, 1, 0]] * 5


@pytest.mark.parametrize(
    "options",
    [
        {"twirling": {"enable_gates": True, "num_randomizations": 32}},
        {"twirling": {"enable_measure": True, "shots_per_randomization": 100}},
        {"execution": {"meas_type": "kerneled"}},
    ],
)
def test_twirled_shots_that_would_be_wasted_and_unclassified_ones_are_refused_before_any_job(bench, options):
    with pytest.raises(suture.InputError, match=r"set it to 'auto'|must be 'classified'"):
        run(at_ibm(bench, **options))
    assert not bench.server.jobs


def test_chain_resumes_by_itself_after_a_429_and_keeps_to_five_jobs_a_minute(bench, caplog):
    pack = soft_pack(2, 7)
    assert summary(run(at_ibm(bench), pack)) == summary(run(stand_in, pack))
    assert not caplog.records and 60 < bench.clock.now < 65
    bench.server.fates, bench.server.errors = ["rate limit"] * 2, {"job_get": [RequestsApiError("503", 503)] * 2}
    assert summary(run(at_ibm(bench))) == summary(run(stand_in))
    assert len(bench.server.jobs) == 10 and "too many requests" in caplog.text


def test_chain_resumes_without_pauses_on_a_simulator(bench):
    run(Sampler(mode=AerSimulator()), soft_pack(1, 7))
    assert bench.clock.now < 30


@pytest.mark.parametrize(
    ("fates", "kind", "lost"),
    [
        (["failed"], RuntimeJobFailureError, 1),
        (["cancelled"], RuntimeInvalidStateError, 1),
        (["empty"], suture.InputError, 1),
        (["lost reply"], IBMRuntimeError, 0),
        (["rate limit"] * 16, IBMRuntimeError, 0),
    ],
)
def test_chain_resumes_after_the_clients_own_error_and_pays_again_only_for_a_job_without_shots(
    bench, fates, kind, lost
):
    bench.server.fates, bench.server.listing_delay = ["done", *fates], 30
    checkpoint = stopped(kind, at_ibm(bench))
    assert len(checkpoint.shots) == 1
    assert summary(run(at_ibm(bench), checkpoint=checkpoint)) == summary(run(stand_in))
    assert len(bench.server.jobs) == 3 + lost


@pytest.mark.parametrize("schedule", ["sequential", "layered"])
def test_chain_resumes_after_ctrl_c_while_a_paid_job_is_queued(bench, monkeypatch, schedule):
    bench.server.queue_seconds, status = 5, RuntimeJobV2.status

    def interrupted(job):
        if job.job_id() == "job1":
            signal.raise_signal(signal.SIGINT)
        return status(job)

    settings = {"policy": "informed", "schedule": schedule}
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt, match="checkpoint") as caught:
        patch.setattr(RuntimeJobV2, "status", interrupted)
        run(Sampler(Batch(at_ibm(bench).backend()), {"environment": {"job_tags": ["mine"]}}), **settings)
    pickle.loads(pickle.dumps(caught.value)).checkpoint.save(file := bench.folder / "run.json")
    outcome = run(at_ibm(bench), checkpoint=file, **settings)
    assert (
        summary(outcome)
        == summary(run(stand_in, **settings))
        == summary(run(at_ibm(bench), checkpoint=file, **settings))
    )
    assert len(bench.server.jobs) == outcome.segments and "mine" in bench.server.jobs["job0"]["tags"]


def test_chain_resumes_from_its_file_after_a_kill_at_any_step(bench):
    pack = soft_pack(1, 2)
    run(at_ibm(bench), pack, checkpoint=bench.folder / "run.json")
    for step in range(1, bench.server.steps + 1):
        bench.reset()
        bench.server.queue_seconds, bench.server.run_seconds, bench.server.kill_at = 0, 0, step
        with pytest.raises(Killed):
            run(at_ibm(bench), pack, checkpoint=bench.folder / "run.json")
        bench.server.kill_at = None
        assert summary(run(at_ibm(bench), pack, checkpoint=bench.folder / "run.json")) == summary(run(stand_in, pack))
        assert len(bench.server.jobs) == 2, step


def interrupting(inner, pubs):
    job = inner.run(pubs)
    return SimpleNamespace(job_id=lambda: "own", result=lambda: signal.raise_signal(signal.SIGINT) or job.result())


def failing_in_its_thread(inner, pubs):
    job = PrimitiveJob(lambda: inner.run(pubs).missing)
    job._submit()
    return job


@pytest.mark.parametrize(
    ("submit", "kind", "new_process"),
    [
        (interrupting, KeyboardInterrupt, True),
        (failing_in_its_thread, AttributeError, False),
        (lambda inner, pubs: inner.run(pubs).missing, AttributeError, False),
    ],
)
def test_chain_resumes_with_the_job_that_a_wrapper_had_paid_for(bench, submit, kind, new_process):
    checkpoint = stopped(kind, Wrapper(at_ibm(bench), submit))
    if new_process:
        checkpoints.UNCOLLECTED.clear()
    assert summary(run(Wrapper(at_ibm(bench)), checkpoint=checkpoint)) == summary(run(stand_in))
    assert len(bench.server.jobs) == 3 and bench.clock.now < 30


@pytest.mark.parametrize("handled", [FileNotFoundError(), RequestsApiError("429", 429)])
def test_chain_resumes_inside_an_except_clause_without_taking_that_error_for_its_own(bench, handled):
    bench.server.fates = ["failed"]
    try:
        raise handled
    except type(handled):
        stopped(RuntimeJobFailureError, at_ibm(bench))
        stopped(AttributeError, Wrapper(at_ibm(bench), lambda inner, _: inner.missing))
    assert bench.clock.now < 30


def test_chain_resumes_from_an_old_exception_without_undoing_its_file(bench):
    bench.server.fates, file = ["done", "failed", "done", "failed"], bench.folder / "run.json"
    old = stopped(RuntimeJobFailureError, at_ibm(bench), checkpoint=file, rng=None)
    stopped(RuntimeJobFailureError, at_ibm(bench), checkpoint=file, rng=None)
    assert run(at_ibm(bench), checkpoint=old, rng=None).completed and len(bench.server.jobs) == 5


@pytest.mark.parametrize("where", ["ibm", "local"])
def test_chain_resumes_under_a_policy_with_draws_of_its_own(bench, monkeypatch, where):
    draws, strings = np.random.default_rng(0), np.hstack([np.eye(3), np.eye(3)[[1, 2, 0]]]).astype(np.uint8)

    def policy(*_):
        return strings[draws.integers(3, size=SHOTS)]

    sampler = at_ibm(bench) if where == "ibm" else Flaky(KeyboardInterrupt())
    with monkeypatch.context() as patch:
        result = RuntimeJobV2.result
        patch.setattr(RuntimeJobV2, "result", lambda job: result(job) if job.job_id() == "job0" else 1 / 0)
        checkpoint = stopped((KeyboardInterrupt, ZeroDivisionError), sampler, policy=policy)
    with pytest.warns(UserWarning, match="used all the same"):
        outcome = run(sampler, policy=policy, checkpoint=checkpoint)
    assert outcome.completed and (len(bench.server.jobs) if where == "ibm" else sampler.jobs) == 3
    assert where == "ibm" or outcome.feasible_shots == 3 * SHOTS


def test_chain_resumes_with_a_job_whose_shots_were_read_and_not_yet_kept(monkeypatch):
    sampler = Flaky(None)
    with monkeypatch.context() as patch:
        patch.setattr(checkpoints.Checkpoint, "keep", lambda *_: signal.raise_signal(signal.SIGINT))
        checkpoint = stopped(KeyboardInterrupt, sampler)
    tag = checkpoint.pending["tag"]
    assert summary(run(sampler, checkpoint=checkpoint)) == summary(run(Flaky(None)))
    assert sampler.jobs == 3 and tag not in checkpoints.UNCOLLECTED


def mock_backend():
    backend = MagicMock(spec=IBMBackend, num_qubits=6, target=GenericBackendV2(6, ["cz", "rz", "sx", "x"]).target)
    backend.name = "mock"
    return backend


@pytest.mark.parametrize(
    "attributes",
    [
        {"options": SimpleNamespace(twirling=False)},
        {"options": SimpleNamespace(twirling=SimpleNamespace(enable_measure=True))},
        {"options": MagicMock()},
        {"backend": mock_backend, "options": SimpleNamespace(environment=SimpleNamespace())},
    ],
)
def test_a_users_mock_of_ibms_sampler_needs_only_the_parts_that_it_has(bench, attributes):
    passes = PassManager() if "backend" in attributes else None
    sampler = Wrapper(StatevectorSampler(seed=0), in_own_job, **attributes)
    assert run(sampler, pass_manager=passes).feasible_shots == 3 * SHOTS


def test_an_ibm_backend_without_a_calibration_is_placed_by_its_target(bench):
    sampler = at_ibm(bench)
    sampler.backend().properties = lambda **_: None
    assert summary(run(sampler)) == summary(run(stand_in))


def test_a_pack_written_with_numpys_integers_runs():
    transitions = tuple(each._make(map(tuple, np.array(each))) for each in PACK.transitions)
    assert summary(run(stand_in, replace(PACK, transitions=transitions))) == summary(run(stand_in))


class Flaky(BaseSamplerV2):
    """Its second job raises the first time that it is asked for its result."""

    def __init__(self, error):
        self.inner, self.error, self.jobs = StatevectorSampler(seed=3), error, 0

    def run(self, pubs):
        job, self.jobs = self.inner.run(pubs), self.jobs + 1
        if self.jobs == 2 and self.error:

            def once():
                del job.result
                raise self.error

            job.result = once
        return job


@pytest.mark.parametrize("schedule", ["sequential", "layered"])
def test_chain_resumes_on_any_sampler_with_the_job_that_was_pending(schedule):
    sampler, whole = Flaky(KeyboardInterrupt()), Flaky(None)
    checkpoint = stopped(KeyboardInterrupt, sampler, schedule=schedule)
    assert summary(run(sampler, checkpoint=checkpoint, schedule=schedule)) == summary(run(whole, schedule=schedule))
    assert (sampler.jobs, sampler.inner.seed) == (whole.jobs, 3)


def test_chain_resumes_after_an_error_in_a_policy_with_the_draws_that_it_began_with():
    calls, rng, broken = [], np.random.default_rng(5), [ZeroDivisionError]

    def sampler(segment, register):
        calls.append(segment)
        return noisy(register)

    def policy(shots, rng):
        if len(calls) == 2 and broken:
            raise broken.pop()
        return rng.permutation(shots[PACK.problem.feasible(shots)])

    checkpoint = stopped(ZeroDivisionError, sampler, policy=policy, rng=rng)
    outcome = run(sampler, policy=policy, rng=rng, checkpoint=checkpoint)
    assert calls == [0, 1, 2]
    assert summary(outcome) == summary(run(sampler, policy=policy, rng=np.random.default_rng(5)))
    with pytest.raises(suture.InputError, match="the policy has changed"):
        run(sampler, policy=lambda *_: [[0, 0, 1, 0, 0, 1]], rng=rng, checkpoint=checkpoint)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pack": replace(PACK, angles=PACK.angles / 2)}, "another pack"),
        ({"pack": soft_pack(3, 3)}, "another pack"),
        ({"shots": 8}, "shots = 16, not 8"),
        ({"policy": "purify"}, "policy = 'repair'"),
        ({"schedule": "layered"}, "schedule = 'sequential'"),
        ({"style": "paper"}, "style = 'lean'"),
        ({"rng": 1}, "rng = 0"),
        ({"sampler": StatevectorSampler()}, "IBM device = 'ibm_standin', not None"),
        ({"sampler": None}, "only when there is a sampler"),
        ({"checkpoint": 7}, "must be a path"),
    ],
)
def test_chain_resumes_only_as_the_call_that_it_was(bench, changes, message):
    bench.server.fates = ["done", "failed"]
    settings = {"sampler": at_ibm(bench), "checkpoint": bench.folder / "run.json"}
    stopped(RuntimeJobFailureError, **settings)
    stored = settings["checkpoint"].read_bytes()
    with pytest.raises(suture.InputError, match=message):
        run(**settings | changes)
    assert len(bench.server.jobs) == 2 and settings["checkpoint"].read_bytes() == stored


def test_chain_resumes_from_no_other_file_and_pays_nothing_if_its_own_cannot_be_written(bench):
    with pytest.raises(suture.InputError, match="expected a file of kind 'chain checkpoint', found 'pack'"):
        run(at_ibm(bench), checkpoint=bench.pack)
    with pytest.raises(OSError, match=r"test\.json"):
        run(at_ibm(bench), checkpoint=bench.pack / "run.json")
    assert not bench.server.jobs


def test_chain_resumes_from_a_stored_checkpoint_of_format_1(bench, pytestconfig):
    """Never regenerate these files. A failure means that users' stopped runs no longer carry on."""
    stored = shutil.copytree(pytestconfig.rootpath / "tests" / "stored" / "v1_checkpoint", bench.folder / "stored")
    pack, settings = suture.Pack.load(stored / "pack.json"), {"schedule": "layered"}
    outcome = run(at_ibm(bench), pack, checkpoint=stored / "checkpoint.json", **settings)
    assert summary(outcome) == summary(run(stand_in, pack, **settings))
    assert (outcome.segments, len(bench.server.jobs)) == (4, 2)


class Watched(BaseSamplerV2):
    """Keeps the first circuit, and runs nothing."""

    def __init__(self, backend):
        self.inner = Sampler(mode=backend)

    def run(self, pubs):
        self.circuit = pubs[0][0]
        raise InterruptedError


def couplers(circuit):
    pairs = (step.qubits for step in circuit.data if len(step.qubits) == 2)
    return {tuple(circuit.find_bit(qubit).index for qubit in pair) for pair in pairs}


def broken_line():
    backend = GenericBackendV2(30, coupling_map=[[qubit + 1, qubit] for qubit in range(29)], seed=0)
    for pair in [(1, 0), (24, 23)]:
        backend.target["cx"][pair] = InstructionProperties(error=1.0)
    return backend


@pytest.mark.parametrize(
    ("device", "gate", "vertices"), [(FakeMarrakesh, "cz", 12), (FakeSherbrooke, "ecr", 12), (broken_line, "cx", 9)]
)
def test_chain_dead_coupler_and_the_worst_readout_are_avoided_on_a_fake_device(device, gate, vertices):
    backend, pack = device(), soft_pack(vertices, 2 * vertices)
    target, sampler = backend.target, Watched(backend)
    assert any(each.error == 1 for each in target[gate].values())
    on_23_and_24 = replace(pack, transitions=(pack.transitions[0]._replace(active=(23, 24)),))
    for chain, schedule, pairs in [(on_23_and_24, "sequential", 1), (pack, "layered", vertices)]:
        stopped(InterruptedError, sampler, chain, schedule=schedule)
        validate_isa_circuits([sampler.circuit], target)
        used = couplers(sampler.circuit)
        assert len(set(map(frozenset, used))) == pairs and all(target[gate][pair].error < 0.05 for pair in used)
        read = [sampler.circuit.find_bit(step.qubits[0]).index for step in sampler.circuit if step.name == "measure"]
        assert max(target["measure"][qubit,].error for qubit in read) < 0.05


def test_chain_dead_coupler_that_cannot_be_avoided_is_refused_with_a_way_out():
    backend = GenericBackendV2(3, coupling_map=[[0, 1], [1, 2]], seed=0)
    backend.target["cx"].update(dict.fromkeys([(0, 1), (1, 2)], InstructionProperties(error=1.0)))
    with pytest.raises(suture.InputError, match=r"working couplers connect; .* give a pass_manager"):
        run(Watched(backend), soft_pack(1, 1))


def test_chain_dead_coupler_that_dies_between_two_jobs_is_left(bench):
    def used(job):
        return {tuple(sorted(pair)) for pair in couplers(program_of(job["params"]).items[0].circuit)}

    def policy(shots, _):
        bench.server.dead_couplers |= set().union(*map(used, bench.server.jobs.values()))
        return PACK.seed[None]

    run(at_ibm(bench), policy=policy)
    assert len(bench.server.dead_couplers) == len(bench.server.jobs) == 3
