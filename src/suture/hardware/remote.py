"""A real device as a backend: a segment's shots come from the journal, from a job already sent, or from a new job."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from suture.hardware.billing import ABANDON, REROUTE, Terms
from suture.hardware.device import Device
from suture.hardware.failures import NotFoundError, OutageError, RateLimitError, ServiceError
from suture.hardware.journal import Attempt, Journal, Round
from suture.hardware.ledger import Ledger
from suture.hardware.pacing import LISTING_SECONDS, patiently
from suture.hardware.routed import Routes
from suture.hardware.service import Service, say

_MOST_ADVANCED_FIRST = ("DONE", "RUNNING", "QUEUED", "ERROR", "CANCELLED")
_RUNNING_SECONDS = 300
"""How long a job that is abandoned while it runs, and so is already billed, is given to finish."""
_FREE_EXPIRIES = 3
"""So many expiries at one segment cost nothing, and use up no attempt."""


class Remote:
    """`reroute` makes new circuits for a calibration. Close this after use, since an open session is billed.

    >>> from pathlib import Path
    >>> from suture.hardware.snapshot import marrakesh
    >>> terms = Terms(backend="ibm_example", mode="job", budget_seconds=60, job_seconds=9, wait_seconds=60, attempts=1)
    >>> root, service, routes = Path("example"), Service(terms.backend), Routes(device=marrakesh(), transitions=())
    >>> parts = {"journal": Journal(root), "ledger": Ledger(root, service), "service": service, "terms": terms}
    >>> Remote(routes, np.ones(1), **parts).sample(0, np.ones((4, 3)))  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    suture._base.errors.InputError: example: segment 0: this needs QPU time, and nothing was submitted; ...
    """

    def __init__(
        self,
        routes: Routes,
        angles: np.ndarray,
        *,
        journal: Journal,
        ledger: Ledger,
        service: Service,
        terms: Terms,
        reroute: Callable[[Device], Routes] | None = None,
    ) -> None:
        self._routings = [routes, *(later for _, later in journal.reroutings())]
        self._angles, self._reroute, self._segments = angles, reroute, len(routes.layers or angles)
        self._journal, self._ledger, self._service, self._terms = journal, ledger, service, terms
        self._group: Any = None
        self._session_cap = 0

    def sample(self, segment: int, inputs: np.ndarray) -> np.ndarray:
        """One measured shot for each of the (S, n) inputs, (S, n)."""
        entry = self._journal.round(segment, inputs)
        if (shots := self._journal.shots(entry)) is not None:
            return shots
        if not (entry.attempts and self._located(entry)) or (shots := self._collect(entry, inputs)) is None:
            shots = self._paid_for(entry, inputs)
        live = self._group.session_id if self._group and self._terms.mode == "session" else None
        budget = self._ledger.told(self._terms, live)
        say(f"{self._label}: segment {segment} done ({segment + 1} of {self._segments}); {budget}")
        return shots

    def close(self) -> None:
        """Close the batch or session, if one is open."""
        if self._group is not None:
            self._service.close_group(self._group)
            self._group = None

    @property
    def _label(self) -> str:
        return "/".join(self._journal.folder.parts[-2:])

    def _place(self, entry: Round) -> str:
        return f"{self._journal.folder}: segment {entry.segment}"

    def _paid_for(self, entry: Round, inputs: np.ndarray) -> np.ndarray:
        self._terms.require_consent(self._place(entry), len(inputs))
        failures = expiries = 0
        while failures + max(0, expiries - _FREE_EXPIRIES) < self._terms.attempts:
            if self._submit(entry, inputs) and (shots := self._collect(entry, inputs)) is not None:
                return shots
            last = entry.attempts[-1]
            say(f"{self._label}: segment {entry.segment}: {last.failure}")
            failures, expiries = failures + (last.fate != "expired"), expiries + (last.fate == "expired")
        raise ServiceError(f"{self._place(entry)}: gave up after {failures + expiries} attempts: {last.failure}")

    def _located(self, entry: Round) -> bool:
        """Whether the last attempt reached the service. A new job may take a while to be listed under its tag."""
        attempt = entry.attempts[-1]
        if attempt.jobs:
            return True
        if attempt.session:  # A kill may have left it open, and it should not be billed for the wait.
            with suppress(ServiceError):
                self._service.session_usage(attempt.session)
        say(f"{self._label}: segment {entry.segment}: looking for a job whose submission was not confirmed")
        tries = patiently() if attempt.fate == "refused" else patiently(LISTING_SECONDS)
        return any(self._note(entry, self._service.find(attempt.tag)) for _ in tries)

    def _note(self, entry: Round, jobs: list[str]) -> bool:
        attempt = entry.attempts[-1]
        if new := [job for job in jobs if job not in attempt.jobs]:
            attempt.jobs, attempt.failure, attempt.fate = attempt.jobs + new, "", ""
            self._journal.record(entry)
        return bool(attempt.jobs)

    def _submit(self, entry: Round, inputs: np.ndarray) -> bool:
        """Record the intent, then act on it. One that came to nothing is taken up again, under the same tag."""
        service = self._service
        self._close_if_spent()
        service.pace.wait()  # Before the checks, so that they are fresh.
        entry.attempts = [attempt for attempt in entry.attempts if attempt.jobs]
        tag = self._journal.tag(entry, len(entry.attempts))
        if self._traced(entry, tag):
            return True
        if exhausted := service.quota_exhausted():
            say(exhausted)
            raise ServiceError(f"{self._place(entry)}: {exhausted}. Nothing was submitted; run again then")
        self._terms.require_time(len(inputs), service.repetition_delay())
        today = service.device()
        routes = self._sound_routes(entry, today)
        pub = service.pub(routes.of(entry.segment), routes.angles(entry.segment, self._angles), inputs)
        attempt = self._reserve(tag)
        attempt.calibrated, attempt.routing = today.calibrated, len(self._routings) - 1
        entry.attempts.append(attempt)
        self._journal.record(entry)
        try:
            job = service.submit(pub, attempt.tag, self._terms.job_seconds, self._group, self._ledger.labels(attempt))
            return self._note(entry, [job])
        except ServiceError as error:
            unanswered = isinstance(error, OutageError) and not isinstance(error, RateLimitError)
            attempt.failure, attempt.fate = str(error), "" if unanswered else "refused"
        if attempt.fate == "refused" and self._group is not None and not service.accepts_jobs(self._group):
            attempt.fate = "expired"
        self._journal.record(entry)
        self.close()  # A session should not be billed for the wait.
        return attempt.fate != "expired" and self._located(entry)

    def _traced(self, entry: Round, tag: str) -> bool:
        """Take up a job that the journal has lost. It is paid for, so no quota, budget or coupler is in its way."""
        if attempt := self._ledger.traced(tag, self._terms.job_seconds):
            attempt.routing = sum(first <= entry.segment for first, _ in self._journal.reroutings())
            entry.attempts.append(attempt)
            self._journal.record(entry)
        return attempt is not None

    def _sound_routes(self, entry: Round, today: Device) -> Routes:
        """The circuits to use from here on. No part of them has died since they were routed."""
        routes = self._routings[-1]
        left = {segment % len(routes.transitions) for segment in range(entry.segment, self._segments)}
        circuits = [routes.transitions[number] for number in left]
        died = set().union(*(routed.dead_parts(today) - routed.dead_parts(routes.device) for routed in circuits))
        if not died:
            return routes
        cause = f"the calibration of {today.calibrated} has {', '.join(sorted(died))} as dead"
        if self._reroute is None or not self._terms.may_reroute:
            raise ServiceError(
                f"{self._place(entry)}: {cause}, which the remaining segments use. Nothing was submitted. Wait for a "
                f"later calibration, or run with {REROUTE}={self._terms.backend} to route those segments anew"
            )
        if (fresh := self._reroute(today)).layers != routes.layers:
            raise ServiceError(
                f"{self._place(entry)}: {cause}, and the layers do not fit without them. Nothing was submitted. "
                "Wait for a later calibration"
            )
        self._routings.append(fresh)
        self._journal.reroute(entry.segment, self._routings[-1], cause)
        say(f"{self._label}: routed anew from segment {entry.segment}, since {cause}")
        return self._routings[-1]

    def _close_if_spent(self) -> None:
        """A session must have room for the rate limit's pause, which it is billed for, and for another job."""
        if self._group is not None and self._terms.mode == "session":
            needed = self._service.pace.pause() + self._terms.job_seconds
            if self._service.running_usage(self._group).billed + needed > self._session_cap:
                self.close()

    def _reserve(self, tag: str) -> Attempt:
        """An attempt that the budget covers. A session is billed by the clock, so all that is left is its cap."""
        terms, service = self._terms, self._service
        if terms.mode != "session":
            self._ledger.allow(terms)
            if terms.mode == "job":
                return Attempt(tag=tag, cap=terms.job_seconds)
            if self._group is None or not service.accepts_jobs(self._group):
                self._group = service.open_group("batch", None)
            return Attempt(tag=tag, cap=terms.job_seconds, batch=self._group.session_id)
        if self._group is None or not service.accepts_jobs(self._group):
            self._session_cap = int(self._ledger.allow(terms))
            self._group = service.open_group("session", self._session_cap)
        return Attempt(tag=tag, cap=self._session_cap, session=self._group.session_id)

    def _collect(self, entry: Round, inputs: np.ndarray) -> np.ndarray | None:
        """The last attempt's shots, or None if it failed in a way that another attempt may mend."""
        attempt = entry.attempts[-1]
        given_up = attempt.fate == "abandoned" or self._terms.abandons(attempt.jobs)
        try:
            job = self._chosen(entry)
            if not (given_up and self._withdrawn(job)):
                return self._awaited(entry, job, inputs)
        except NotFoundError:
            if not (attempt.failure or given_up):
                raise ServiceError(
                    f"{self._place(entry)}: the account cannot see job {attempt.jobs[0]}. If it belongs to another "
                    f"instance, run again with that one. To give it up and submit the segment anew, run with "
                    f"{ABANDON}={attempt.jobs[0]}; it still counts against the budget"
                ) from None
        attempt.failure, attempt.fate = attempt.failure or f"job {attempt.jobs[0]} was abandoned", "abandoned"
        self._journal.record(entry)
        return None

    def _withdrawn(self, job: str) -> bool:
        """Cancel a job that the user has given up. False if it gave shots after all."""
        for _ in patiently(_RUNNING_SECONDS):
            if self._service.status(job) != "RUNNING":
                break
        self._service.cancel(job)
        return self._service.status(job) != "DONE"

    def _awaited(self, entry: Round, job: str, inputs: np.ndarray) -> np.ndarray | None:
        service, attempt = self._service, entry.attempts[-1]
        say(f"{self._label}: segment {entry.segment}: waiting for job {job}")
        status = service.wait(job, self._terms.wait_seconds)
        if (twin := self._chosen(entry)) != job:  # It was listed during the wait, and has fared better.
            return self._awaited(entry, twin, inputs)
        if status == "DONE" and (shots := service.shots(job, inputs.shape)) is not None:
            attempt.failure = attempt.fate = ""
            self._journal.keep(entry, job, inputs, shots)
            return shots
        if status != "DONE" and self._expired(attempt, job):
            attempt.fate = "expired"
            self._fail(entry, f"job {job} had not started when its batch or session expired", ask=False)
        elif status == "ERROR":
            cause, overran = service.failure(job)
            cause = "ran past hardware.service.job_seconds" if overran else f"failed: {cause}"
            self._fail(entry, f"job {job} {cause}", ask=overran)
        else:
            self._fail(entry, f"job {job} {'gave no usable shots' if status == 'DONE' else 'was cancelled'}", ask=True)
        return None

    def _expired(self, attempt: Attempt, job: str) -> bool:
        """IBM's guide says both that such a job fails and that it is cancelled, so its status does not tell."""
        mode, group = ("session", attempt.session) if attempt.session else ("batch", attempt.batch)
        if group is None or self._service.started(job):
            return False
        return not self._service.accepts_jobs(self._service.group(mode, group))

    def _chosen(self, entry: Round) -> str:
        """The client repeats a submission after a server error, so a tag may have twins. All but one are stopped."""
        attempt = entry.attempts[-1]
        self._note(entry, self._service.find(attempt.tag))
        if len(attempt.jobs) == 1:
            return attempt.jobs[0]
        chosen, *twins = sorted(attempt.jobs, key=lambda job: (job != entry.job, self._rank(job)))
        for twin in twins:
            self._service.cancel(twin)
        return chosen

    def _rank(self, job: str) -> int:
        try:
            status = self._service.status(job)
        except NotFoundError:
            return len(_MOST_ADVANCED_FIRST)
        return _MOST_ADVANCED_FIRST.index(status if status in _MOST_ADVANCED_FIRST else "QUEUED")

    def _fail(self, entry: Round, cause: str, *, ask: bool) -> None:
        """With `ask`, paying again is the user's decision: stop the first time, and let a rerun make a new attempt."""
        attempt = entry.attempts[-1]
        known, attempt.failure = attempt.failure, cause
        self._journal.record(entry)
        self._ledger.note(attempt.jobs)
        if ask and not known:
            raise ServiceError(f"{self._place(entry)}: {cause}; run again to submit it anew")
