"""IBM's service, behind bounded retries and messages that hold no secret. No other module talks to it."""

import os
import re
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import qiskit_ibm_runtime as runtime
from qiskit_ibm_runtime.accounts import AccountNotFoundError
from qiskit_ibm_runtime.exceptions import RuntimeJobMaxTimeoutError

from suture._errors import InputError
from suture.hardware.device import Device
from suture.hardware.routed import Routed
from suture.hardware.sampler import Pub, read_shots, segment_pub

Result = TypeVar("Result")

_PAUSES = (5, 15, 45)
"""Seconds between tries. Together they outlast the rate limit's minute."""
_SUBMISSIONS_PER_MINUTE = 5
_POLL_SECONDS = 2
_SECRETS = re.compile(r"""(?i)\b(bearer|api_?key|\w*token)(["']?\s*[:= ]\s*["']?)[\w.~+/=-]{8,}""")


class ServiceError(InputError):
    """The service failed or refused. The journal is intact, and a rerun carries on."""


@dataclass(frozen=True, kw_only=True)
class Usage:
    """What a finished job took, in seconds."""

    billed: float
    queued: float = 0.0
    elapsed: float = 0.0
    """From its creation to its end."""


def patiently() -> Iterator[None]:
    """A few tries, with growing pauses between them."""
    yield
    for pause in _PAUSES:
        time.sleep(pause)
        yield


class Service:
    """Connects on first use, so that a complete journal replays without an account."""

    def __init__(self, backend: str) -> None:
        self._name = backend
        self._jobs: dict[str, Any] = {}
        self._submitted: deque[float] = deque(maxlen=_SUBMISSIONS_PER_MINUTE)

    @property
    def connected(self) -> bool:
        return "_account" in vars(self)

    @cached_property
    def _account(self) -> Any:
        try:
            return runtime.QiskitRuntimeService()
        except AccountNotFoundError:
            raise ServiceError("no IBM account: save one, or set QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE") from None
        except Exception as error:  # Its text may quote a token that we have no way to recognise yet.
            advice = "check the token, the instance and the network"
            raise ServiceError(f"could not sign in to IBM ({type(error).__name__}); {advice}") from None

    @cached_property
    def _backend(self) -> Any:
        return self._ask(f"find the backend {self._name}", lambda: self._account.backend(self._name))

    def device(self) -> Device:
        return Device.from_properties(self._ask("read the calibration", lambda: self._backend.properties().to_dict()))

    def pub(self, routed: Routed, theta: float, inputs: np.ndarray) -> Pub:
        """Checked against the device as it is today."""
        pub = segment_pub(routed, theta, inputs, self._ask("read the target", lambda: self._backend.target))
        self._once("use the circuit's qubits", lambda: self._backend.check_faulty(pub[0]))
        return pub

    def submit(self, pub: Pub, tag: str, seconds: int, group: Any = None) -> str:
        """Never retried here: after an error, the job may exist all the same."""
        if len(self._submitted) == _SUBMISSIONS_PER_MINUTE:
            time.sleep(max(0.0, self._submitted[0] + 61 - time.monotonic()))
        options = {"max_execution_time": seconds, "environment": {"job_tags": ["suture", tag]}}
        sampler = runtime.Sampler(mode=group or self._backend, options=options)
        try:
            return self._once("submit the job", lambda: sampler.run([pub]).job_id())
        finally:
            self._submitted.append(time.monotonic())

    def find(self, tag: str) -> list[str]:
        jobs = self._ask("list jobs", lambda: self._account.jobs(job_tags=[tag], limit=None, descending=False))
        return [job.job_id() for job in jobs]

    def status(self, job: str) -> str:
        return self._ask(f"poll job {job}", lambda: self._job(job).status())

    def wait(self, job: str, seconds: float) -> str:
        """The job's final status."""
        deadline = time.monotonic() + seconds
        while (status := self.status(job)) not in ("DONE", "ERROR", "CANCELLED"):
            if time.monotonic() >= deadline:
                raise ServiceError(f"job {job} is still {status} after {seconds:g} s; run again to go on waiting")
            time.sleep(_POLL_SECONDS)
        return status

    def shots(self, job: str, shape: tuple[int, ...]) -> np.ndarray | None:
        for _ in patiently():
            result = self._ask(f"fetch the result of job {job}", lambda: self._job(job).result())
            if (shots := read_shots(result, shape)) is not None:
                return shots
        return None

    def failure(self, job: str) -> tuple[str, bool]:
        """Why a job ended in ERROR, and whether it was for running past its cap."""
        try:
            self._job(job).result()
        except Exception as error:
            return self._told(error), isinstance(error, RuntimeJobMaxTimeoutError)
        return "no reason given", False

    def cancel(self, job: str) -> None:
        """It may have just finished. The budget counts it either way."""
        with suppress(ServiceError):
            self._once(f"cancel job {job}", lambda: self._job(job).cancel())

    def job_usage(self, job: str) -> Usage | None:
        """None while it is pending."""
        metrics = self._ask(f"read the usage of job {job}", lambda: self._job(job).metrics())
        usage, stamps = metrics.get("usage") or {}, metrics.get("timestamps") or {}
        if usage.get("status", "pending") == "pending" or usage.get("qpu_charge_time_seconds") is None:
            return None
        queued, elapsed = (_between(stamps.get("created"), stamps.get(end)) for end in ("running", "finished"))
        return Usage(billed=usage["qpu_charge_time_seconds"], queued=queued, elapsed=elapsed)

    def open_group(self, mode: str, seconds: int | None) -> Any:
        """A batch or a session. Neither costs anything before its first job."""
        kind = runtime.Session if mode == "session" else runtime.Batch
        return self._ask(f"open a {mode}", lambda: kind(self._backend, max_time=seconds))

    def close_group(self, group: Any) -> None:
        """Its jobs run on. One that cannot be closed expires."""
        with suppress(ServiceError):
            self._ask("close the session", group.close)

    def session_seconds(self, session: Any) -> float:
        return self._ask("read the session's usage", session.usage) or 0.0

    def session_usage(self, identifier: str) -> Usage | None:
        """Close an earlier session, which a kill may have left open. None while its last job still runs."""
        session = self._ask(f"find session {identifier}", lambda: runtime.Session.from_id(identifier, self._account))
        if self._ask("poll the session", session.status) != "Closed":
            self.close_group(session)
            return None
        return Usage(billed=self.session_seconds(session))

    def _job(self, identifier: str) -> Any:
        if identifier not in self._jobs:
            self._jobs[identifier] = self._account.job(identifier)
        return self._jobs[identifier]

    def _ask(self, purpose: str, request: Callable[[], Result]) -> Result:
        """For requests that are harmless to repeat."""
        for _ in patiently():
            try:
                return request()
            except ServiceError:
                raise
            except Exception as error:
                cause = self._told(error)
        raise ServiceError(f"could not {purpose}: {cause}")

    def _once(self, purpose: str, request: Callable[[], Result]) -> Result:
        try:
            return request()
        except Exception as error:
            cause = self._told(error)
        raise ServiceError(f"could not {purpose}: {cause}")

    def _told(self, error: Exception) -> str:
        """An error in one line, without the token."""
        text = " ".join(str(getattr(error, "message", error)).split())
        account = (self._account.active_account() if self.connected else None) or {}
        for token in filter(None, (account.get("token"), os.environ.get("QISKIT_IBM_TOKEN"))):
            text = text.replace(token, "***")
        text = _SECRETS.sub(r"\1\2***", text)
        return f"{type(error).__name__}: {text[:400]}"


def _between(start: str | None, end: str | None) -> float:
    return (datetime.fromisoformat(end) - datetime.fromisoformat(start)).total_seconds() if start and end else 0.0
