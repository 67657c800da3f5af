"""An in-memory stand-in for IBM's servers. The runtime's own service, backend, Sampler, job and session classes run on
top of it, so requests and results are really encoded and decoded. It opens no connection."""

import zlib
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

_STATES = {
    "done": {"status": "Completed"},
    "empty": {"status": "Completed"},
    "queued": {"status": "Queued"},
    "failed": {"status": "Failed", "reason": "control error"},
    "cancelled": {"status": "Cancelled"},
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
        if self.errors.get(method.__name__):
            raise self.errors[method.__name__].pop(0)
        answer = method(self, *args, **keywords)
        if method.__name__ in ("program_run", "create_session", "job_cancel"):
            self.step()
        return answer

    return served


class Server:
    """In place of the runtime's HTTP client. `fates` scripts the coming submissions, and `errors` any request."""

    _instance = INSTANCE

    def __init__(self, clock):
        self.clock, self.jobs, self.sessions = clock, {}, {}
        self.fates, self.errors = [], {}
        self.steps, self.kill_at = 0, None
        self.usage_pending, self.listing_delay = False, 0

    def step(self):
        self.steps += 1
        if self.kill_at is not None and self.steps >= self.kill_at:
            raise Killed

    @request
    def program_run(self, *, params, job_tags, max_execution_time, session_id, **_):
        fate = self.fates.pop(0) if self.fates else "done"
        if fate == "rate limit":
            raise RequestsApiError("429 Too Many Requests", 429)
        for outcome in {"twins": ["queued", "done"], "lost reply": ["done"]}.get(fate, [fate]):
            name = f"job{len(self.jobs)}"
            self.jobs[name] = {"id": name, "program": {"id": "executor"}, "tags": job_tags, "fate": outcome}
            self.jobs[name] |= {"params": params, "cap": max_execution_time, "session_id": session_id}
            self.jobs[name]["at"] = self.clock.now
        if fate == "lost reply":
            raise RequestsApiError("504 Gateway Timeout", 504)
        return {"id": name, "backend": BACKEND}

    @request
    def jobs_get(self, *, job_tags, **_):
        listed = [job for job in self.jobs.values() if job["at"] + self.listing_delay <= self.clock.now]
        found = [job for job in listed if set(job_tags) <= set(job["tags"])]
        return {"jobs": found, "count": len(found)}

    @request
    def job_get(self, job_id, **_):
        return self.jobs[job_id] | {"state": _STATES[self.jobs[job_id]["fate"]]}

    @request
    def job_results(self, job_id):
        return _result(self.jobs[job_id]["params"]) if self.jobs[job_id]["fate"] == "done" else ""

    @request
    def job_cancel(self, job_id):
        if self.jobs[job_id]["fate"] != "queued":
            raise RequestsApiError("409 Conflict", 409)
        self.jobs[job_id]["fate"] = "cancelled"

    @request
    def job_metadata(self, job_id):
        fate = self.jobs[job_id]["fate"]
        status = "pending" if self.usage_pending or fate == "queued" else "complete"
        moments = {"created": 0, "running": QUEUED, "finished": ELAPSED}
        return {
            "usage": {"status": status, "qpu_charge_time_seconds": 0 if fate == "cancelled" else BILLED},
            "timestamps": {name: f"2026-01-01T00:00:{second:02}.000Z" for name, second in moments.items()},
        }

    @request
    def create_session(self, backend, instance, max_time, mode):
        name = f"session{len(self.sessions)}"
        self.sessions[name] = {"mode": mode, "max_ttl": max_time, "state": "active", "backend_name": backend}
        return {"id": name}

    @request
    def close_session(self, session_id):
        self.sessions[session_id]["state"] = "closed"

    @request
    def session_details(self, session_id):
        jobs = sum(job["session_id"] == session_id for job in self.jobs.values())
        return self.sessions[session_id] | {"elapsed_time": ELAPSED * jobs, "accepting_jobs": True}

    def backend_status(self, name):
        state = {"operational": True, "pending_jobs": 0, "status_msg": "active"}
        return {"backend_name": name, "backend_version": "1.0.0"} | state


class Account(QiskitRuntimeService):
    """The real service class, less its sign-in."""

    def __init__(self, server):
        self._active_api_client, self._api_clients, self._channel = server, {INSTANCE: server}, "ibm_quantum_platform"

    def active_account(self):
        return {"token": TOKEN}

    def usage(self):
        return {}

    def backend(self, name, **_):
        backend = _backend()
        backend._service, backend._api_client = self, self._active_api_client
        return backend


@cache
def _backend():
    fake = FakeMarrakesh()
    backend = IBMBackend(fake.configuration(), None, None, instance=INSTANCE)
    backend.name, backend._properties, backend._target = BACKEND, fake.properties(), fake.target
    return backend


def noisy(inputs):
    """The stand-in's shots: a function of the inputs alone, so that runs can be compared."""
    rng = np.random.default_rng(zlib.crc32(inputs.astype(np.uint8).tobytes()))
    return inputs.astype(np.uint8) ^ (rng.random(inputs.shape) < 0.1)


def _result(params):
    converter = QUANTUM_PROGRAM_PARAMS_CONVERTERS["v2.0"]
    program, _ = converter.decoder(converter.model(**params))
    shots = noisy(program.items[0].circuit_arguments < 1)[:, None].astype(bool)
    item = {"results": {"shot": CompressedTensorModel.from_numpy(shots)}, "metadata": {}}
    return QuantumProgramResultModel(
        data=[item],
        metadata={"chunk_timing": []},
        passthrough_data=program.passthrough_data,
        semantic_role="sampler_v2",
    ).model_dump_json()
