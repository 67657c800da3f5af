"""What IBM bills, by its published rules, and the terms on which a user agrees to pay it."""

import os
from dataclasses import dataclass

from suture._base.errors import InputError

# These are environment variables and not config keys, since one left in a file would let any later edit spend money.
OPT_IN = "SUTURE_SUBMIT"
"""It must name the backend before anything is submitted to it."""
REROUTE = "SUTURE_REROUTE"
"""If it names the backend, circuits on parts that have died are routed anew."""
ABANDON = "SUTURE_ABANDON"
"""The ids of jobs to give up, separated by commas."""

OPEN_PLAN_SECONDS, OPEN_PLAN_DAYS = 600, 28
SUBMISSIONS_PER_MINUTE, PACE_SECONDS = 5, 61
"""IBM's rate limit, and the minute with a second to spare."""
_SECONDS_PER_JOB, _SECONDS_PER_SHOT = 2.0, 0.35e-3


@dataclass(frozen=True, kw_only=True)
class Terms:
    """The config's `hardware.service`, and the backend that it applies to.

    >>> terms = Terms(backend="ibm_example", mode="job", budget_seconds=60, job_seconds=9, wait_seconds=60, attempts=1)
    >>> terms.opted_in, terms.may_reroute, terms.abandons(["example"])
    (False, False, False)
    """

    backend: str
    mode: str
    budget_seconds: float
    job_seconds: int
    wait_seconds: float
    attempts: int

    @property
    def opted_in(self) -> bool:
        """Whether jobs may be submitted."""
        return os.environ.get(OPT_IN) == self.backend

    @property
    def may_reroute(self) -> bool:
        """Whether circuits may change in the middle of an experiment."""
        return os.environ.get(REROUTE) == self.backend

    def abandons(self, jobs: list[str]) -> bool:
        """Whether the user has given up any of these jobs."""
        return not set(jobs).isdisjoint(os.environ.get(ABANDON, "").replace(",", " ").split())

    def require_consent(self, place: object, shots: int) -> None:
        """Refuse a job of so many shots, unless it was asked for and the settings leave room for it."""
        if not self.opted_in:
            advice = f"see the target hardware_plan, then run with {OPT_IN}={self.backend} in the environment"
            raise InputError(f"{place}: this needs QPU time, and nothing was submitted; {advice}")
        if self.budget_seconds < self.job_seconds:
            raise InputError(f"config: hardware.service.budget_seconds must cover one job of {self.job_seconds} s")
        if (needed := estimated_seconds(shots)) > self.job_seconds:
            raise InputError(f"config: hardware.service.job_seconds: a job of {shots} shots takes about {needed:.0f} s")


def estimated_seconds(shots: int) -> float:
    """The QPU time of one job, by IBM's rule of thumb.

    >>> estimated_seconds(2000)
    2.7
    """
    return _SECONDS_PER_JOB + _SECONDS_PER_SHOT * shots


def billed_seconds(jobs: int, shots: int, mode: str) -> float:
    """What one experiment is billed. A session is billed by the clock, so it pays for the rate limit's pauses too.

    >>> billed_seconds(48, 0, "batch"), billed_seconds(48, 0, "session")
    (96.0, 555.0)
    """
    each = estimated_seconds(shots)
    if mode != "session" or not jobs:
        return jobs * each
    full_minutes, rest = divmod(jobs - 1, SUBMISSIONS_PER_MINUTE)
    return full_minutes * max(PACE_SECONDS, SUBMISSIONS_PER_MINUTE * each) + (rest + 1) * each
