"""An in-memory stand-in for IBM's servers. The runtime's own service, backend, Sampler, job and session classes run on
top of it, so requests and results are really encoded and decoded. It opens no connection.

Jobs queue and run by a clock that only sleeping advances. Its rules are those of the client's source and IBM's guides.
"""

import copy
import threading
import zlib
from datetime import UTC, datetime, timedelta
from functools import cache, wraps

import numpy as np
from ibm_quantum_schemas.common.tensor import CompressedTensorModel
from ibm_quantum_schemas.executor.version_2_0 import QuantumProgramResultModel
from qiskit_ibm_runtime import IBMBackend, QiskitRuntimeService
from qiskit_ibm_runtime.api.exceptions import RequestsApiError
from qiskit_ibm_runtime.fake_provider import FakeMarrakesh
from qiskit_ibm_runtime.quantum_program.params_converters import QUANTUM_PROGRAM_PARAMS_CONVERTERS

BACKEND, INSTANCE, TOKEN = "ibm_standin", "crn:stand-in", "made-up-for-tests-0123456789"
BILLED, QUEUED, ELAPSED = 3, 10, 15
UNITS_PER_SECOND = 0.25 / 15
OPEN_PLAN_BATCH_SECONDS, JOBS_PER_MINUTE = 600, 5

_QUBITS = 28
"""The calibration covers FakeMarrakesh's first qubits only, which keeps it quick to decode."""
_EPOCH = datetime(2026, 1, 1, tzinfo=UTC)
_UNSTARTED = ("queued", "cancelled", "timed out")
_STATES = {
    "done": {"status": "Completed"},
    "empty": {"status": "Completed"},
    "queued": {"status": "Queued"},
    "running": {"status": "Running"},
    "failed": {"status": "Failed", "reason": "control error"},
    "timed out": {"status": "Failed", "reason": "the batch has ended"},
    "cancelled": {"status": "Cancelled"},
    "interrupted": {"status": "Cancelled"},
    "overran": {"status": "Cancelled", "reason": "ran too long", "reason_code": 1305},
}


class Killed(BaseException):
    """The process dies here. Nothing that it tries afterwards has any effect."""


class Clock:
    def __init__(self):
        self.now = 0.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


def request(method):
    """A kill may come just before a request arrives, or just after."""

    @wraps(method)
    def served(self, *args, **keywords):
        self.step()
        if self.outage[0] <= self.clock.now < self.outage[1]:
            raise RequestsApiError("Connection aborted")
        if self.errors.get(method.__name__):
            error = self.errors[method.__name__].pop(0)
            if error == "silence":  # The client sets no read timeout.
                self.hung_up.wait(60)
                error = RequestsApiError("Connection reset")
            raise error
        answer = method(self, *args, **keywords)
        if method.__name__ in ("program_run", "create_session", "job_cancel"):
            self.step()
        return answer

    return served


class Server:
    """In place of the runtime's HTTP client. `fates` scripts the coming submissions, and `errors` any request."""

    def __init__(self, clock, instance=INSTANCE):
        self.clock, self.jobs, self.sessions, self._instance = clock, {}, {}, instance
        self.neighbor = None
        """The server of another instance of the account, if the user has named none."""
        self.fates, self.errors = [], {}
        self.steps, self.kill_at = 0, None
        self.usage_pending, self.listing_delay = False, 0
        self.queue_seconds, self.run_seconds = QUEUED, ELAPSED - QUEUED
        self.unseen = set()
        """Jobs and sessions that were deleted, or belong to another instance."""
        self.outage, self.hung_up = (0, 0), threading.Event()
        self.open_plan, self.expiry_fate, self.quota = False, "cancelled", None
        self.dead_couplers, self.dead_qubits, self.calibrated = set(), set(), _EPOCH
        self.reports = {"seconds"}
        """Which usage it reports: the old fields in "seconds", resource "units", and their "details"."""
        self.times_open_sessions, self.repetition_delay = True, 250e-6

    def step(self):
        self.steps += 1
        if self.kill_at is not None and self.steps >= self.kill_at:
            raise Killed

    def billed(self):
        """All that the account has paid, whether or not it can still see what for."""
        sessions = [name for name, session in self.sessions.items() if session["mode"] == "dedicated"]
        alone = [job for job in self.jobs.values() if job["session_id"] not in sessions]
        return sum(map(self._session_seconds, sessions)) + BILLED * sum(map(self._has_run, alone))

    def _units(self, seconds):
        usage = {"value": seconds * UNITS_PER_SECOND} if "units" in self.reports else {}
        return usage | ({"details": [{"metric": {"value": seconds}}]} if "details" in self.reports else {})

    def _phase(self, job):
        if job["fate"] in ("cancelled", "timed out"):
            return job["fate"]
        end = self._expiry(job["session_id"])
        if end <= self.clock.now and (job["fate"] == "queued" or end <= job["starts"]):
            return self.expiry_fate
        if self.clock.now < job["starts"]:
            return "queued"
        return "running" if self.clock.now < job["ends"] and job["fate"] != "queued" else job["fate"]

    def _has_run(self, job):
        return self._phase(job) not in (*_UNSTARTED, "running")

    def _members(self, session):
        return [job for job in self.jobs.values() if job["session_id"] == session and job["fate"] not in _UNSTARTED]

    def _expiry(self, name):
        """A batch's or session's time runs from the start of its first job."""
        if name is None or not (jobs := self._members(name)):
            return np.inf
        default = OPEN_PLAN_BATCH_SECONDS if self.open_plan else 8 * 3600
        return jobs[0]["starts"] + (self.sessions[name]["max_ttl"] or default)

    def _session_seconds(self, name):
        """By the clock: from its first job's start until it is closed or its last job ends, whichever is later."""
        if not (jobs := self._members(name)):
            return 0
        end = max(self.sessions[name].get("closed", np.inf), jobs[-1]["ends"])
        return max(0, min(end, self.clock.now, self._expiry(name)) - jobs[0]["starts"])

    def _seen(self, known, name):
        if name in self.unseen or name not in known:
            raise RequestsApiError("404 Client Error: Not Found", 404)
        return known[name]

    @request
    def program_run(self, *, params, job_tags, max_execution_time, session_id, **_):
        fate, now = self.fates.pop(0) if self.fates else "done", self.clock.now
        if fate == "rate limit" or sum(now - job["at"] < 60 for job in self.jobs.values()) >= JOBS_PER_MINUTE:
            raise RequestsApiError("429 Too Many Requests", 429)
        if session_id and (self.sessions[session_id]["state"] == "closed" or self._expiry(session_id) <= now):
            raise RequestsApiError("400 Bad Request: session has been closed", 400)
        if self.quota is not None and self.billed() >= self.quota:  # It is accepted, and does not run.
            fate = "queued"
        for outcome in {"twins": ["queued", "done"], "lost reply": ["done"]}.get(fate, [fate]):
            name, starts = f"job{len(self.jobs)}", now + self.queue_seconds
            job = {"id": name, "program": {"id": "executor"}, "tags": job_tags, "fate": outcome, "params": params}
            job |= {"cap": max_execution_time, "session_id": session_id, "listed": now + self.listing_delay}
            self.jobs[name] = job | {"at": now, "starts": starts, "ends": starts + self.run_seconds}
        if fate == "lost reply":
            raise RequestsApiError("504 Gateway Timeout", 504)
        return {"id": name, "backend": BACKEND}

    @request
    def jobs_get(self, *, job_tags, limit, skip, descending, **_):
        listed = [job for job in self.jobs.values() if job["listed"] <= self.clock.now and job["id"] not in self.unseen]
        found = [job for job in listed if set(job_tags) <= set(job["tags"])][:: -1 if descending else 1]
        return {"jobs": found[skip : skip + limit], "count": len(found)}

    @request
    def job_get(self, job_id, **_):
        job = self._seen(self.jobs, job_id)
        return job | {"state": _STATES[self._phase(job)]}

    @request
    def job_results(self, job_id):
        job = self._seen(self.jobs, job_id)
        return _result(job["params"]) if self._phase(job) == "done" else ""

    @request
    def job_cancel(self, job_id):
        """A job that is cancelled while it runs gives no shots, and is billed."""
        if (phase := self._phase(job := self._seen(self.jobs, job_id))) not in ("queued", "running"):
            raise RequestsApiError("409 Conflict", 409)
        job |= {"fate": "cancelled"} if phase == "queued" else {"fate": "interrupted", "ends": self.clock.now}

    @request
    def job_metadata(self, job_id):
        """A job that never started has no usage to work out, and stays pending."""
        job = self._seen(self.jobs, job_id)
        moments = {"created": job["at"]}
        if self._phase(job) not in _UNSTARTED:
            moments["running"] = job["starts"]
        if self._has_run(job):
            moments["finished"] = job["ends"]
        final = self._has_run(job) and not self.usage_pending
        usage = self._units(BILLED) | ({"qpu_charge_time_seconds": BILLED} if "seconds" in self.reports else {})
        return {
            "usage": {"status": "complete"} | usage if final else {"status": "pending"},
            "timestamps": {name: _moment(at) for name, at in moments.items()},
        }

    @request
    def create_session(self, backend, instance, max_time, mode):
        if self.open_plan and mode == "dedicated":
            raise RequestsApiError("400 Bad Request: not authorized to run a session on this plan", 400)
        name = f"session{len(self.sessions)}"
        self.sessions[name] = {"mode": mode, "max_ttl": max_time, "state": "active", "backend_name": backend}
        return {"id": name}

    @request
    def close_session(self, session_id):
        self._seen(self.sessions, session_id).setdefault("closed", self.clock.now)
        self.sessions[session_id]["state"] = "closed"

    @request
    def session_details(self, session_id):
        session = self._seen(self.sessions, session_id)
        accepts = session["state"] == "active" and self.clock.now < self._expiry(session_id)
        busy = any(self._phase(job) in ("queued", "running") for job in self._members(session_id))
        state = {"state": "active" if accepts or busy else "closed", "accepting_jobs": accepts}
        began = [job["starts"] for job in self._members(session_id) if job["starts"] <= self.clock.now]
        usage = {"started_at": _moment(began[0])} if began else {}
        if began and state["state"] == "closed":
            usage["closed_at"] = _moment(began[0] + self._session_seconds(session_id))
        if began and not self.usage_pending and (self.times_open_sessions or state["state"] == "closed"):
            seconds = self._session_seconds(session_id)
            usage |= {"elapsed_time": seconds if "seconds" in self.reports else None, "usage": self._units(seconds)}
        return session | state | usage

    @request
    def backend_properties(self, name, **_):
        """A dead coupler has an error of 1, and no `operational` flag."""
        properties = _properties() | {"last_update_date": self.calibrated}
        dead = {*self.dead_couplers, *((qubit,) for qubit in self.dead_qubits)}
        broken = [{"name": "gate_error", "unit": "", "value": 1, "date": self.calibrated}]
        gates = properties["gates"]
        properties["gates"] = [g | {"parameters": broken} if tuple(sorted(g["qubits"])) in dead else g for g in gates]
        return properties

    @request
    def cloud_usage(self):
        usage = {"usage_limit_reached": self.quota is not None and self.billed() >= self.quota}
        for report, field, rate in (("seconds", "seconds", 1), ("units", "ru", UNITS_PER_SECOND)):
            if report in self.reports:
                usage |= {f"usage_consumed_{field}": self.billed() * rate}
                usage |= {} if self.quota is None else {f"usage_limit_{field}": self.quota * rate}
        return usage

    @request
    def backend_status(self, name):
        state = {"operational": True, "pending_jobs": 0, "status_msg": "active"}
        return {"backend_name": name, "backend_version": "1.0.0"} | state


class Account(QiskitRuntimeService):
    """The real service class, less its sign-in. Of several instances, it starts in one that lacks the backend."""

    def __init__(self, server):
        self._api_clients = {each._instance: each for each in (server, server.neighbor) if each}
        self._active_api_client, self._channel = server.neighbor or server, "ibm_quantum_platform"

    def active_account(self):
        return {"token": TOKEN}

    def backend(self, name, **_):
        backend, self._active_api_client = copy.copy(_backend()), self._api_clients[INSTANCE]
        backend._service, backend._api_client = self, self._active_api_client
        backend._configuration = copy.copy(backend._configuration)
        backend._configuration.default_rep_delay = self._active_api_client.repetition_delay
        return backend


def _moment(seconds):
    return (_EPOCH + timedelta(seconds=seconds)).isoformat()


@cache
def _fake():
    return FakeMarrakesh()


@cache
def _backend():
    backend = IBMBackend(_fake().configuration(), None, None, instance=INSTANCE)
    backend.name, backend._target = BACKEND, _fake().target
    return backend


@cache
def _properties():
    whole = _fake().properties().to_dict()
    gates = [gate for gate in whole["gates"] if max(gate["qubits"]) < _QUBITS and gate["gate"] in ("sx", "x", "cz")]
    names = {"backend_name": BACKEND, "backend_version": whole["backend_version"]}
    return names | {"qubits": whole["qubits"][:_QUBITS], "gates": gates, "general": []}


def noisy(inputs):
    """The stand-in's shots: a function of the inputs alone, so that runs can be compared."""
    rng = np.random.default_rng(zlib.crc32(inputs.astype(np.uint8).tobytes()))
    return inputs.astype(np.uint8) ^ (rng.random(inputs.shape) < 0.1)


def program_of(params):
    converter = QUANTUM_PROGRAM_PARAMS_CONVERTERS["v2.0"]
    return converter.decoder(converter.model(**params))[0]


def executions(job):
    """The shots that a job is billed for."""
    program = program_of(job["params"])
    return sum(program.shots * int(np.prod(item.shape)) for item in program.items)


def _result(params):
    """A twirled item has an axis of randomisations first, and reports the bits that its twirl flipped."""
    program = program_of(params)
    (item,), twirled = program.items, hasattr(program.items[0], "samplex")
    turns = item.samplex_arguments["parameter_values"] if twirled else item.circuit_arguments
    shots = np.broadcast_to(noisy(turns < 1)[:, None], (*item.shape, program.shots, turns.shape[-1])).astype(bool)
    flips = np.random.default_rng(0).random(shots[..., :1, :].shape) < 0.5
    results = {"shot": shots ^ flips, "measurement_flips.shot": flips} if twirled else {"shot": shots}
    item = {"results": {name: CompressedTensorModel.from_numpy(bits) for name, bits in results.items()}, "metadata": {}}
    return QuantumProgramResultModel(
        data=[item],
        metadata={"chunk_timing": []},
        passthrough_data=program.passthrough_data,
        semantic_role="sampler_v2",
    ).model_dump_json()
