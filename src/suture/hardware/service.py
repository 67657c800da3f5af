"""The workflow's requests to IBM's service: bounded in time, repeated through outages, and with no secret in errors."""

import os
import time
from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import qiskit_ibm_runtime as runtime
from qiskit.providers import QiskitBackendNotFoundError
from qiskit_ibm_runtime.accounts import AccountNotFoundError
from qiskit_ibm_runtime.exceptions import RuntimeInvalidStateError, RuntimeJobFailureError, RuntimeJobMaxTimeoutError

from suture.hardware.device import Device
from suture.hardware.failures import NotFoundError, OutageError, Result, ServiceError, bounded, kind_of, told
from suture.hardware.pacing import PAUSES, Pace, patiently, pauses
from suture.hardware.routed import Routed
from suture.hardware.sampler import Pub, read_shots, segment_pub
from suture.hardware.usage import Usage, seconds_between

_REQUEST_SECONDS = (15, 120)
"""A request is given as long as the user said to wait, within these bounds."""
_POLL_SECONDS, _REMINDER_SECONDS = 2, 300
_PAGE = 50
_FINAL = ("DONE", "ERROR", "CANCELLED")
_SHUT = ("Closed", "In progress, not accepting new jobs")


def say(text: str) -> None:
    """Tell the terminal. The workflow keeps the error stream for its log, so this is standard output.

    >>> say("segment 0 done")  # doctest: +ELLIPSIS
    [...] segment 0 done
    """
    print(f"[{datetime.now():%H:%M:%S}] {text}", flush=True)


class Service:
    """Connects on first use, so that a complete journal replays without an account.

    A request that is harmless to repeat is repeated through an outage of up to `wait_seconds`.

    >>> Service("ibm_marrakesh").connected
    False
    """

    def __init__(self, backend: str, wait_seconds: float = sum(PAUSES)) -> None:
        self._name, self._wait_seconds = backend, wait_seconds
        self._account: Any = None
        self._found_backend: Any = None
        self._instance: str | None = None
        self._jobs: dict[str, Any] = {}
        self._groups: dict[str, Any] = {}
        self._first_jobs: dict[str, tuple[str, float]] = {}
        """By session: its first job, and when that was submitted."""
        self.pace = Pace()

    @property
    def connected(self) -> bool:
        """Whether it has signed in."""
        return self._account is not None

    def device(self) -> Device:
        """The calibration of this moment. The client would otherwise keep the first that it saw."""
        backend = self._backend()
        return Device.from_properties(
            self._ask("read the calibration", lambda: backend.properties(refresh=True).to_dict())
        )

    def repetition_delay(self) -> float | None:
        """The seconds that the device waits between shots, if it says."""
        return getattr(self._backend().configuration(), "default_rep_delay", None)

    def quota_exhausted(self, deadline: float | None = None) -> str:
        """Why the instance can run no more jobs, or nothing. The client only warns of it."""
        usage = self._ask("read the instance's usage", lambda: self._account.usage(), deadline)
        if not usage.get("usage_limit_reached"):
            return ""
        amounts = [
            f"{usage.get(f'usage_consumed_{field}') or 0:g} of {limit:g} {unit}"
            for field, unit in (("seconds", "s"), ("ru", "resource units"))
            if (limit := usage.get(f"usage_limit_{field}") or usage.get(f"usage_allocation_{field}"))
        ]
        used = f" ({' and '.join(amounts)} used)" if amounts else ""
        return f"the instance's quota of QPU time is exhausted{used}, and IBM runs no job until there is more"

    def pub(self, routed: Routed, theta: Sequence[float], inputs: np.ndarray) -> Pub:
        """A segment on its (S, n) inputs, checked against the device's instructions and its faulty qubits."""
        backend = self._backend()
        pub = segment_pub(routed, theta, inputs, self._ask("read the target", lambda: backend.target))
        self._once("use the circuit's qubits", lambda: backend.check_faulty(pub[0]))
        return pub

    def submit(self, pub: Pub, tag: str, seconds: int, group: Any = None, labels: Sequence[str] = ()) -> str:
        """Never retried here: after an error, the job may exist all the same. `labels` are further tags."""
        self.pace.wait()
        options = {"max_execution_time": seconds, "environment": {"job_tags": ["suture", tag, *labels]}}
        sampler = runtime.Sampler(mode=group or self._backend(), options=options)
        began = time.monotonic()
        try:
            job = self._once("submit the job", lambda: sampler.run([pub]).job_id())
        finally:
            self.pace.count()
        if group is not None:
            self._first_jobs.setdefault(group.session_id, (job, began))
        return job

    def find(self, tag: str) -> list[str]:
        """The jobs with this tag, oldest first."""
        return list(self.tagged(tag))[::-1]

    def tagged(self, tag: str, known: Container[str] = ()) -> dict[str, list[str]]:
        """The jobs with this tag and all their tags, newest first, as far as a page that ends in a `known` one."""
        found: dict[str, list[str]] = {}
        for skip in count(0, _PAGE):
            page = self._ask("list jobs", partial(self._page, tag, skip))
            found |= {job.job_id(): job.tags for job in page}
            self._jobs = {job.job_id(): job for job in page} | self._jobs
            if len(page) < _PAGE or page[-1].job_id() in known:
                break
        return found

    def status(self, job: str, deadline: float | None = None) -> str:
        """One of the client's strings, such as QUEUED or DONE."""
        return self._ask(f"poll job {job}", lambda: self._job(job).status(), deadline)

    def wait(self, job: str, seconds: float) -> str:
        """The job's final status. The terminal hears of a long wait."""
        began = reminded = time.monotonic()
        while (status := self.status(job, began + seconds)) not in _FINAL:
            waited = time.monotonic() - began
            if waited >= seconds:
                raise ServiceError(f"job {job} is still {status} after {seconds:g} s; run again to go on waiting")
            if time.monotonic() - reminded >= _REMINDER_SECONDS:
                reminded, quota = time.monotonic(), ""
                with suppress(ServiceError):  # A reminder is no reason to stop waiting, nor to wait longer.
                    quota = self.quota_exhausted(reminded)
                say(f"job {job} is still {status} after {waited / 60:.0f} minutes{quota and ': '}{quota}")
            time.sleep(_POLL_SECONDS)
        return status

    def shots(self, job: str, shape: tuple[int, ...]) -> np.ndarray | None:
        """A finished job's (S, n) shots; None if a minute of asking gives none of that shape."""
        for _ in patiently():
            result = self._ask(f"fetch the result of job {job}", lambda: self._job(job).result())
            if (shots := read_shots(result, shape)) is not None:
                return shots
        return None

    def failure(self, job: str) -> tuple[str, bool]:
        """Why a job ended in ERROR, and whether it was for running past its cap."""

        def reason() -> tuple[str, bool]:
            try:
                self._job(job).result()
            except (RuntimeJobFailureError, RuntimeJobMaxTimeoutError) as error:
                return self._told(error), isinstance(error, RuntimeJobMaxTimeoutError)
            return "no reason given", False

        return self._ask(f"learn why job {job} failed", reason)

    def cancel(self, job: str) -> None:
        """It may have just finished. The budget counts it either way."""

        def request() -> None:
            with suppress(RuntimeInvalidStateError):
                if self._job(job).status() not in _FINAL:
                    # The client would report it as cancelled from now on, even if it finished first.
                    self._jobs.pop(job).cancel()

        with suppress(ServiceError):
            self._ask(f"cancel job {job}", request)

    def started(self, job: str) -> bool:
        """Whether it ever ran."""
        return bool(self._metrics(job)[1].get("running"))

    def job_usage(self, job: str) -> Usage | None:
        """None while it is pending. A job that ended before it started cost nothing, whatever its usage says."""
        usage, stamps = self._metrics(job)
        clock = seconds_between(stamps.get("running"), stamps.get("finished"))
        found = Usage.of(usage, usage.get("qpu_charge_time_seconds"), clock=clock)
        pending = usage.get("status") == "pending" or (not usage.get("status") and clock is None)
        if pending or (found.estimated and not stamps.get("running")):
            # It may start between two requests, so look again once it is known to have ended.
            free = not stamps.get("running") and self.status(job) in ("CANCELLED", "ERROR") and not self.started(job)
            if free or pending:
                return Usage(billed=0) if free else None
        if not (usage.get("status") or found.billed):  # It has run, and nothing says that this 0 is final.
            found = Usage.of({}, None, clock=clock)
        queued, elapsed = (seconds_between(stamps.get("created"), stamps.get(end)) for end in ("running", "finished"))
        return replace(found, queued=queued or 0.0, elapsed=elapsed or 0.0)

    def session_of(self, job: str) -> str:
        """The session or batch that a job belongs to."""
        return self._ask(f"find the session of job {job}", lambda: self._job(job).session_id)

    def open_group(self, mode: str, seconds: int | None) -> Any:
        """A batch or a session. Neither costs anything before its first job."""
        kind, backend = runtime.Session if mode == "session" else runtime.Batch, self._backend()
        purpose = "open a session (the Open Plan has none)" if mode == "session" else "open a batch"
        group = self._ask(purpose, lambda: kind(backend, max_time=seconds))
        self._groups[group.session_id] = group
        return group

    def group(self, mode: str, identifier: str) -> Any:
        """An earlier batch or session."""
        if identifier not in self._groups:
            find = (runtime.Session if mode == "session" else runtime.Batch).from_id
            self._groups[identifier] = self._ask(f"find {mode} {identifier}", lambda: find(identifier, self._account))
        return self._groups[identifier]

    def accepts_jobs(self, group: Any) -> bool:
        """False once it is closed or has expired."""
        return self._ask("poll the batch or session", group.status) not in _SHUT

    def close_group(self, group: Any) -> None:
        """Its jobs run on. One that cannot be closed within a minute is left to expire."""
        with suppress(ServiceError):
            self._ask("close the session", group.close, time.monotonic() + min(self._wait_seconds, sum(PAUSES)))

    def running_usage(self, session: Any) -> Usage:
        """What a session that this process opened has been billed so far. IBM may not say until it has ended."""
        details = self._ask("read the session's usage", session.details)
        found = Usage.of(details.get("usage") or {}, details["usage_time"], clock=None)
        if not found.estimated:
            return found
        if not details["started_at"]:
            return Usage(billed=0)
        if session.session_id not in self._first_jobs:  # The reply to its first job was lost.
            return found
        job, submitted = self._first_jobs[session.session_id]
        queued = seconds_between(self._metrics(job)[1].get("created"), details["started_at"]) or 0.0
        return replace(found, billed=max(0.0, time.monotonic() - submitted - max(0.0, queued)))

    def session_usage(self, identifier: str, *, close: bool = True) -> Usage | None:
        """None until it has closed and is billed. With `close`, it is closed now: a kill may have left it open."""
        session = self.group("session", identifier)
        if self._ask("poll the session", session.status) == "Closed":
            details = self._ask("read the session's usage", session.details)
            clock = seconds_between(details["started_at"], details["closed_at"])
            if clock is not None:  # Its last job runs on after it is closed.
                clock = max(clock, seconds_between(details["started_at"], details["last_job_completed"]) or 0.0)
            found = Usage.of(details.get("usage") or {}, details["usage_time"], clock=clock)
            if found.estimated and not details["started_at"]:
                return Usage(billed=0)
            return None if found.estimated and found.units is None else found
        if close:
            self.close_group(session)
        return None

    def _backend(self) -> Any:
        return self._found_backend or self._ask(
            f"find the backend {self._name}", lambda: self._found_backend or self._account.backend(self._name)
        )

    def _in_own_instance(self, request: Callable[[], Result]) -> Result:
        """Of several instances, the client lists jobs in whichever it used last, even in search of a missing job."""
        if self._instance is None:
            with suppress(QiskitBackendNotFoundError):  # A retired device's jobs can still be collected.
                self._found_backend = self._account.backend(self._name)
            self._instance = self._account.active_instance()
        elif self._account.active_instance() != self._instance:
            self._account.jobs(job_tags=["suture"], limit=1, instance=self._instance)
        return request()

    def _page(self, tag: str, skip: int) -> list[Any]:
        return self._account.jobs(job_tags=[tag], limit=_PAGE, skip=skip)

    def _job(self, identifier: str) -> Any:
        if identifier not in self._jobs:
            self._jobs[identifier] = self._account.job(identifier)
        return self._jobs[identifier]

    def _metrics(self, job: str) -> tuple[dict[str, Any], dict[str, Any]]:
        metrics = self._ask(f"read the usage of job {job}", lambda: self._job(job).metrics())
        return metrics.get("usage") or {}, metrics.get("timestamps") or {}

    def _ask(self, purpose: str, request: Callable[[], Result], deadline: float | None = None) -> Result:
        """For requests that are harmless to repeat: through an outage until the deadline, else for a minute."""
        deadline = time.monotonic() + self._wait_seconds if deadline is None else deadline
        waits, other_tries, announced = pauses(), len(PAUSES), False
        while True:
            pause: float = next(waits)
            try:
                return self._once(purpose, request)
            except OutageError as error:
                if (left := deadline - time.monotonic()) <= 0:
                    raise OutageError(f"{error}; run again when the service answers") from None
                if not announced:
                    say(f"{error}; trying again for up to {left:.0f} s")
                pause, announced = min(pause, left), True
            except ServiceError as error:
                if isinstance(error, NotFoundError) or not self.connected or not other_tries:
                    raise
                other_tries -= 1
            time.sleep(pause)

    def _once(self, purpose: str, request: Callable[[], Result]) -> Result:
        seconds = min(max(self._wait_seconds, _REQUEST_SECONDS[0]), _REQUEST_SECONDS[1])
        try:
            if not self.connected:
                self._account = bounded(runtime.QiskitRuntimeService, seconds)
            return bounded(partial(self._in_own_instance, request), seconds)
        except AccountNotFoundError:
            failure = ServiceError("no IBM account: save one, or set QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE")
        except Exception as error:
            if self.connected:
                failure = kind_of(error)(f"could not {purpose}: {self._told(error)}")
            else:  # Its text may quote a token that we have no way to recognise yet.
                kind = OutageError if kind_of(error) is OutageError else ServiceError
                advice = "check the token, the instance and the network"
                failure = kind(f"could not sign in to IBM ({type(error).__name__}); {advice}")
        raise failure  # Outside the handler, so that no traceback shows the original.

    def _told(self, error: Exception) -> str:
        return told(error, [(self._account.active_account() or {}).get("token"), os.environ.get("QISKIT_IBM_TOKEN")])
