"""Add up what a run has spent on a device, and stop it before a job that its budget does not cover."""

import math
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from suture._base.errors import InputError
from suture._base.storage import read_json
from suture.hardware.billing import Terms
from suture.hardware.failures import NotFoundError
from suture.hardware.journal import Attempt, all_attempts, all_rounds, write_durably
from suture.hardware.pacing import patiently
from suture.hardware.service import Service
from suture.hardware.usage import Usage

_CAP_LABEL = re.compile(r"suture-(job|session)-cap-(\d+)")
_LONGEST_SESSION = 8 * 3600


@dataclass(kw_only=True)
class Spending:
    """In QPU seconds, or in resource units.

    >>> print(Spending(billed=6, pending=10))
    6 are billed and up to 10 pending
    """

    billed: float = 0.0
    pending: float = 0.0
    """The caps of jobs and sessions whose usage is not final yet."""
    unseen: float = 0.0
    """The caps of those that the account can no longer see, and whose usage it never learnt."""

    def __str__(self) -> str:
        unseen = f", with {self.unseen:g} more counted for jobs that the account cannot see" if self.unseen else ""
        return f"{self.billed:g} are billed and up to {self.pending:g} pending{unseen}"


@dataclass(frozen=True)
class _Statement:
    """All that a run has been billed, and its sum in seconds."""

    usages: list[Usage]
    seconds: Spending

    @property
    def rate(self) -> float | None:
        """The most resource units that a second has cost. IBM has no fixed rate, so it is unknown before a job."""
        priced = (usage.units / usage.billed for usage in self.usages if usage.units is not None and usage.billed)
        return max(priced, default=None)

    def units(self, rate: float) -> Spending:
        """Whatever IBM has not priced counts at this rate."""
        billed = sum(usage.billed * rate if usage.units is None else usage.units for usage in self.usages)
        return Spending(billed=billed, pending=self.seconds.pending * rate, unseen=self.seconds.unseen * rate)

    def room(self, terms: Terms, pending: float) -> float:
        """The seconds that the budgets still cover, if so many are pending."""
        spent, rate = self.seconds, self.rate
        left = terms.budget_seconds - spent.billed - spent.unseen - pending if terms.limits_seconds else math.inf
        if terms.budget_units is None:
            return left
        if rate is None:  # One job is let through, to show what a second costs.
            return min(left, 0 if spent.billed or pending else terms.job_seconds)
        covered = (terms.budget_units - self.units(rate).billed) / rate if rate else math.inf
        return min(left, covered - spent.unseen - pending, _LONGEST_SESSION)

    def told(self, terms: Terms) -> str:
        """Against each budget that is set."""
        budget = f"of the budget of {terms.budget_seconds:g}" if terms.limits_seconds else "in"
        clocked = " (by the clock, where IBM gave no seconds)" * any(usage.estimated for usage in self.usages)
        text = f"{budget} QPU seconds{clocked}, {self.seconds}"
        budget = "in" if terms.budget_units is None else f"of the budget of {terms.budget_units:g}"
        if (rate := self.rate) is not None:
            return f"{text}; {budget} resource units, {self.units(rate)}"
        return text if terms.budget_units is None else f"{text}; {budget} resource units, IBM has reported none"


@dataclass(frozen=True, kw_only=True)
class _Charge:
    """A job, or a session in place of its jobs."""

    cap: int
    session: bool
    journaled: bool = False


class Ledger:
    """Final usage is kept in usage.json, by job or session. Hold the run's lock while using this.

    The run goes by its folder's name, so that its jobs are found even when the whole folder is gone.

    >>> Ledger(Path("journals/example"), Service("ibm_example")).labels(Attempt(tag="one", cap=30))
    ['suture-run-example', 'suture-job-cap-30']
    """

    def __init__(self, root: Path, service: Service) -> None:
        self._root, self._service, self._file = root, service, root / "usage.json"
        self._run_tag = f"suture-run-{root.absolute().name}"
        self._listed: dict[str, list[str]] = {}
        self._unseen: set[str] = set()
        stored = read_json(self._file, "usage") if self._file.exists() else {}
        self.settled = {key: Usage(**usage) for key, usage in stored.items()}
        self._unpriced = {key for key, usage in self.settled.items() if usage.estimated and usage.units is None}
        """Recorded without resource units, and to be fetched once more."""

    def labels(self, attempt: Attempt) -> list[str]:
        """The tags by which a job can be counted without its journal."""
        return [self._run_tag, f"suture-{'session' if attempt.session else 'job'}-cap-{attempt.cap}"]

    def traced(self, tag: str, cap: int) -> Attempt | None:
        """The attempt that the service has under this tag, if any. `cap` serves for early jobs, which lack labels."""
        if not (listed := self._service.tagged(tag)):
            return None
        jobs = list(listed)[::-1]
        key, charge = self._labelled(jobs[0], listed[jobs[0]]) or ("", _Charge(cap=cap, session=False))
        return Attempt(tag=tag, cap=charge.cap, session=key if charge.session else None, jobs=jobs)

    def allow(self, terms: Terms) -> float:
        """The seconds that the budgets leave, which must cover a job. Pending usage is given a minute to settle."""
        if terms.budget_units is not None and all(usage.units is None for usage in self.settled.values()):
            self._unpriced = {key for key, usage in self.settled.items() if usage.billed}
        for _ in patiently():
            statement = self._statement()
            if (left := statement.room(terms, statement.seconds.pending)) >= terms.job_seconds:
                return left
            if statement.room(terms, 0) < terms.job_seconds:
                break
        advice = "Raise hardware.service.budget_seconds"
        if statement.room(replace(terms, budget_seconds=0), statement.seconds.pending) == left and terms.budget_units:
            unpriced = "Wait for IBM to report them, or set hardware.service.budget_seconds in place of budget_units,"
            advice = unpriced if statement.rate is None else "Raise hardware.service.budget_units"
        raise InputError(
            f"stopped before a job of up to {terms.job_seconds} s: {statement.told(terms)}. "
            f"{advice} and run again to carry on"
        )

    def settle(self, jobs: list[str]) -> None:
        """Fetch these jobs' usage, waiting a minute for any that is pending."""
        for _ in patiently():
            self.note(jobs)
            if all(job in self.settled or job in self._unseen for job in jobs):
                return

    def note(self, jobs: list[str]) -> None:
        """Record what is final of these jobs' usage, while the account can still see them."""
        attempts = {job: attempt for attempt in all_attempts(self._root) for job in attempt.jobs}
        for job in jobs:
            attempt = attempts[job]
            self._job_usage(job, attempt.cap, in_session=attempt.session is not None)

    def spent(self) -> Spending:
        """In seconds. Any session of the journals that is still open is closed."""
        return self._statement().seconds

    def told(self, terms: Terms, live_session: str | None = None) -> str:
        """The spending so far, for the terminal. Any other session of the journals that is still open is closed."""
        return self._statement(live_session).told(terms)

    def _statement(self, live_session: str | None = None) -> _Statement:
        charges, covered = self._charges()
        usages, spent = [], Spending()
        for key, charge in charges.items():
            if key == live_session:
                usages.append(_within(self._service.running_usage(self._service.group("session", key)), charge.cap))
            elif usage := self._session_usage(key, charge) if charge.session else self._job_usage(key, charge.cap):
                usages.append(usage)
            elif key in self._unseen:
                spent.unseen += charge.cap
            else:
                spent.pending += charge.cap
        forgotten = (usage for key, usage in self.settled.items() if key not in charges and key not in covered)
        usages += [usage for usage in forgotten if not usage.in_session]
        spent.billed = sum(usage.billed for usage in usages)
        return _Statement(usages, spent)

    def _charges(self) -> tuple[dict[str, _Charge], set[str]]:
        """By job or session, and the ids of all the jobs that they cover."""
        charges, covered, finished_tags = {}, set(), set()
        for entry in all_rounds(self._root):
            for attempt in entry.attempts:
                # A kill may have come between a submission and its record.
                for job in attempt.jobs or self._service.find(attempt.tag):
                    session = attempt.session is not None
                    charges[attempt.session or job] = _Charge(cap=attempt.cap, session=session, journaled=True)
                    covered.add(job)
                if entry.job:
                    finished_tags.add(attempt.tag)
        listed = self._service.tagged(self._run_tag, self._listed)
        for job in sorted(listed.keys() - self._listed.keys() - covered - self.settled.keys()):
            if finished_tags.intersection(listed[job]):  # A twin that was listed late. Its shots are of no use now.
                self._service.cancel(job)
        self._listed |= listed
        # A journaled job may be among these too: a twin can belong to another session than its attempt does.
        labelled = filter(None, (self._labelled(job, tags) for job, tags in self._listed.items()))
        return dict(labelled) | charges, covered | self._listed.keys()

    def _labelled(self, job: str, tags: list[str]) -> tuple[str, _Charge] | None:
        """What is billed for a listed job, by its own tags."""
        if not (label := next(filter(None, map(_CAP_LABEL.fullmatch, tags)), None)):
            return None
        session = label[1] == "session"
        return self._service.session_of(job) if session else job, _Charge(cap=int(label[2]), session=session)

    def _job_usage(self, job: str, cap: int, *, in_session: bool = False) -> Usage | None:
        return self._kept(
            job, cap, lambda: (usage := self._service.job_usage(job)) and replace(usage, in_session=in_session)
        )

    def _session_usage(self, session: str, charge: _Charge) -> Usage | None:
        """One that no journal here knows may be at work for a run of the same name elsewhere, so it is left open."""
        return self._kept(session, charge.cap, lambda: self._service.session_usage(session, close=charge.journaled))

    def _kept(self, key: str, cap: int, fetch: Callable[[], Usage | None]) -> Usage | None:
        if (key not in self.settled or key in self._unpriced) and key not in self._unseen:
            self._unpriced.discard(key)
            try:
                if usage := fetch():
                    self.settled[key] = _within(usage, cap)
                    write_durably(self._file, "usage", {name: asdict(known) for name, known in self.settled.items()})
            except NotFoundError:
                self._unseen.add(key)
        return self.settled.get(key)


def _within(usage: Usage, cap: int) -> Usage:
    """An upper bound need not be above the cap."""
    return replace(usage, billed=min(usage.billed, cap)) if usage.estimated else usage
