"""What IBM bills, by its published rules, and the terms on which a user agrees to pay it."""

import os
from dataclasses import dataclass

from suture._base.errors import InputError
from suture.hardware.pacing import PACE_SECONDS, SUBMISSIONS_PER_MINUTE

# These are environment variables and not config keys, since one left in a file would let any later edit spend money.
OPT_IN = "SUTURE_SUBMIT"
"""It must name the backend before anything is submitted to it."""
REROUTE = "SUTURE_REROUTE"
"""If it names the backend, circuits on parts that have died are routed anew."""
ABANDON = "SUTURE_ABANDON"
"""The ids of jobs to give up, separated by commas."""

OPEN_PLAN_SECONDS, OPEN_PLAN_DAYS = 600, 28
USUAL_DELAY = 0.25e-3
"""The seconds that most devices wait between shots."""
# IBM's rule of thumb is 2 s a job, and 0.35 ms a shot at the usual delay.
_SECONDS_PER_JOB, _CIRCUIT_SECONDS = 2.0, 0.1e-3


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
    budget_units: float | None = None
    """A budget in IBM's resource units. It holds beside `budget_seconds`, or alone if that is 0."""

    @property
    def limits_seconds(self) -> bool:
        """Whether `budget_seconds` applies."""
        return self.budget_units is None or self.budget_seconds > 0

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
        if self.limits_seconds and self.budget_seconds < self.job_seconds:
            raise InputError(f"config: hardware.service.budget_seconds must cover one job of {self.job_seconds} s")
        self.require_time(shots, USUAL_DELAY)

    def require_time(self, shots: int, delay: float | None) -> None:
        """Refuse a job that would be stopped at its cap, and billed for nothing, at this delay between shots."""
        if (needed := estimated_seconds(shots, delay)) > self.job_seconds:
            raise InputError(f"config: hardware.service.job_seconds: a job of {shots} shots takes about {needed:.0f} s")


def estimated_seconds(shots: int, delay: float | None = None) -> float:
    """The QPU time of one job, by IBM's rule of thumb, on a device that waits `delay` seconds between shots.

    >>> estimated_seconds(2000), round(estimated_seconds(2000, 4e-3), 6)
    (2.7, 10.2)
    """
    return _SECONDS_PER_JOB + (_CIRCUIT_SECONDS + (delay or USUAL_DELAY)) * shots


def billed_seconds(jobs: int, shots: int, mode: str, delay: float | None = None) -> float:
    """What one experiment is billed. A session is billed by the clock, so it pays for the rate limit's pauses too.

    >>> billed_seconds(48, 0, "batch"), billed_seconds(48, 0, "session")
    (96.0, 555.0)
    """
    each = estimated_seconds(shots, delay)
    if mode != "session" or not jobs:
        return jobs * each
    full_minutes, rest = divmod(jobs - 1, SUBMISSIONS_PER_MINUTE)
    return full_minutes * max(PACE_SECONDS, SUBMISSIONS_PER_MINUTE * each) + (rest + 1) * each
