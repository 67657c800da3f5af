"""A real device as a backend: a segment's shots come from the journal, from a job already sent, or from a new job."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from suture._errors import InputError
from suture.hardware.experiment import OPT_IN, estimated_seconds
from suture.hardware.journal import Attempt, Journal, Round
from suture.hardware.ledger import Ledger
from suture.hardware.routed import Routes
from suture.hardware.sampler import Pub
from suture.hardware.service import Service, ServiceError, patiently

_MOST_ADVANCED_FIRST = ("DONE", "RUNNING", "VALIDATING", "QUEUED", "INITIALIZING", "ERROR", "CANCELLED")


@dataclass(frozen=True, kw_only=True)
class Terms:
    """The config's `hardware.service`, and the backend that it applies to."""

    backend: str
    mode: str
    budget_seconds: float
    job_seconds: int
    wait_seconds: float
    attempts: int

    @property
    def opted_in(self) -> bool:
        """Consent is no config key, since one left in a file would let any later edit spend money."""
        return os.environ.get(OPT_IN) == self.backend

    def require_consent(self, place: object, shots: int) -> None:
        """Refuse a job of so many shots, unless it was asked for and the settings leave room for it."""
        if not self.opted_in:
            advice = f"see the target hardware_plan, then run with {OPT_IN}={self.backend} in the environment"
            raise InputError(f"{place}: this needs QPU time, and nothing was submitted; {advice}")
        if self.budget_seconds < self.job_seconds:
            raise InputError(f"config: hardware.service.budget_seconds must cover one job of {self.job_seconds} s")
        if (needed := estimated_seconds(shots)) > self.job_seconds:
            raise InputError(f"config: hardware.service.job_seconds: a job of {shots} shots takes about {needed:.0f} s")


class Remote:
    """Close it after use, since an open session is billed."""

    def __init__(
        self, routes: Routes, angles: np.ndarray, *, journal: Journal, ledger: Ledger, service: Service, terms: Terms
    ) -> None:
        self._routes, self._angles = routes, angles
        self._journal, self._ledger, self._service, self._terms = journal, ledger, service, terms
        self._group: Any = None
        self._session_cap = 0

    def sample(self, segment: int, inputs: np.ndarray) -> np.ndarray:
        entry = self._journal.round(segment, inputs)
        if (shots := self._journal.shots(entry)) is not None:
            return shots
        if entry.attempts and self._located(entry) and (shots := self._collect(entry, inputs)) is not None:
            return shots
        self._terms.require_consent(f"{self._journal.folder}: segment {segment}", len(inputs))
        pub = self._service.pub(self._routes.of(segment), float(self._angles[segment]), inputs)
        for _ in range(self._terms.attempts):
            if self._submit(entry, pub) and (shots := self._collect(entry, inputs)) is not None:
                return shots
        cause = f"gave up after {self._terms.attempts} attempts: {entry.attempts[-1].failure}"
        raise ServiceError(f"{self._journal.folder}: segment {segment}: {cause}")

    def close(self) -> None:
        if self._group is not None:
            self._service.close_group(self._group)
            self._group = None

    def _located(self, entry: Round) -> bool:
        """Whether the last attempt reached the service. A new job may take a while to be listed under its tag."""
        attempt = entry.attempts[-1]
        return bool(attempt.jobs) or any(self._note(entry, self._service.find(attempt.tag)) for _ in patiently())

    def _note(self, entry: Round, jobs: list[str]) -> bool:
        attempt = entry.attempts[-1]
        if new := [job for job in jobs if job not in attempt.jobs]:
            attempt.jobs, attempt.failure = attempt.jobs + new, ""
            self._journal.record(entry)
        return bool(attempt.jobs)

    def _submit(self, entry: Round, pub: Pub) -> bool:
        """Record the intent, then act on it. One that came to nothing is taken up again, under the same tag."""
        entry.attempts = [attempt for attempt in entry.attempts if attempt.jobs]
        attempt = self._reserve(self._journal.tag(entry, len(entry.attempts)))
        entry.attempts.append(attempt)
        self._journal.record(entry)
        if self._note(entry, self._service.find(attempt.tag)):
            return True
        try:
            return self._note(entry, [self._service.submit(pub, attempt.tag, self._terms.job_seconds, self._group)])
        except ServiceError as error:
            attempt.failure = str(error)
        self.close()  # It may have expired, and a session should not be billed for the wait.
        return self._located(entry)

    def _reserve(self, tag: str) -> Attempt:
        """An attempt that the budget covers. A session is billed by the clock, so all that is left is its cap."""
        terms, service = self._terms, self._service
        if terms.mode != "session":
            self._ledger.allow(terms.job_seconds, terms.budget_seconds)
            if terms.mode == "batch" and self._group is None:
                self._group = service.open_group("batch", None)
            return Attempt(tag=tag, cap=terms.job_seconds)
        if self._group is not None and service.session_seconds(self._group) + terms.job_seconds > self._session_cap:
            self.close()
        if self._group is None:
            self._session_cap = int(self._ledger.allow(terms.job_seconds, terms.budget_seconds))
            self._group = service.open_group("session", self._session_cap)
        return Attempt(tag=tag, cap=self._session_cap, session=self._group.session_id)

    def _collect(self, entry: Round, inputs: np.ndarray) -> np.ndarray | None:
        """The last attempt's shots, or None if it failed in a way that another attempt may mend."""
        job = self._chosen(entry)
        status = self._service.wait(job, self._terms.wait_seconds)
        self._note(entry, self._service.find(entry.attempts[-1].tag))  # A twin that was listed late is billed too.
        if status == "DONE" and (shots := self._service.shots(job, inputs.shape)) is not None:
            self._journal.keep(entry, job, inputs, shots)
            return shots
        if status == "ERROR":
            cause, overran = self._service.failure(job)
            cause = "ran past hardware.service.job_seconds" if overran else f"failed: {cause}"
            self._fail(entry, f"job {job} {cause}", ask=overran)
        else:
            self._fail(entry, f"job {job} {'gave no usable shots' if status == 'DONE' else 'was cancelled'}", ask=True)
        return None

    def _chosen(self, entry: Round) -> str:
        """The client repeats a submission after a server error, so a tag may have twins. All but one are stopped."""
        attempt = entry.attempts[-1]
        self._note(entry, self._service.find(attempt.tag))
        if len(attempt.jobs) == 1:
            return attempt.jobs[0]
        progress = {job: _MOST_ADVANCED_FIRST.index(self._service.status(job)) for job in attempt.jobs}
        chosen, *twins = sorted(attempt.jobs, key=lambda job: (job != entry.job, progress[job]))
        for twin in twins:
            self._service.cancel(twin)
        return chosen

    def _fail(self, entry: Round, cause: str, *, ask: bool) -> None:
        """With `ask`, paying again is the user's decision: stop the first time, and let a rerun make a new attempt."""
        attempt = entry.attempts[-1]
        known, attempt.failure = attempt.failure, cause
        self._journal.record(entry)
        if ask and not known:
            raise ServiceError(f"{self._journal.folder}: segment {entry.segment}: {cause}; run again to submit it anew")
