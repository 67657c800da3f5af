"""What a run has spent on a device, over all its journals. Usage that is still pending counts at its cap."""

from dataclasses import asdict
from pathlib import Path

from suture._errors import InputError
from suture._storage import read_json
from suture.hardware.journal import all_attempts, write_durably
from suture.hardware.service import Service, Usage, patiently


class Ledger:
    """Final usage is kept in usage.json, by job or session. Hold the run's lock while using this."""

    def __init__(self, root: Path, service: Service) -> None:
        self._root, self._service, self._file = root, service, root / "usage.json"
        stored = read_json(self._file, "usage") if self._file.exists() else {}
        self.settled = {key: Usage(**usage) for key, usage in stored.items()}

    def allow(self, seconds: int, budget: float) -> float:
        """What is left of the budget, which must cover `seconds`. Pending usage is given a minute to settle."""
        for _ in patiently():
            billed, pending = self._spent()
            if billed + pending + seconds <= budget:
                return budget - billed - pending
            if billed + seconds > budget:
                break
        raise InputError(
            f"stopped before a job of up to {seconds} s: of the budget of {budget:g} QPU seconds, {billed:g} are "
            f"billed and up to {pending:g} pending. Raise hardware.service.budget_seconds and run again to carry on"
        )

    def settle(self, jobs: list[str]) -> None:
        """Fetch these jobs' usage, waiting a minute for any that is pending."""
        for _ in patiently():
            if None not in [self._usage(job, session=False) for job in jobs]:
                return

    def _spent(self) -> tuple[float, float]:
        """Billed seconds, and the caps of all that is pending. A session is billed in place of its jobs."""
        billed = pending = 0.0
        charges: dict[str, tuple[int, bool]] = {}
        for attempt in all_attempts(self._root):
            # A kill may have come between a submission and its record.
            for job in attempt.jobs or self._service.find(attempt.tag):
                charges[attempt.session or job] = attempt.cap, attempt.session is not None
        for key, (cap, session) in charges.items():
            if usage := self._usage(key, session=session):
                billed += usage.billed
            else:
                pending += cap
        return billed, pending

    def _usage(self, key: str, *, session: bool) -> Usage | None:
        fetch = self._service.session_usage if session else self._service.job_usage
        if key not in self.settled and (usage := fetch(key)):
            self.settled[key] = usage
            write_durably(self._file, "usage", {name: asdict(known) for name, known in self.settled.items()})
        return self.settled.get(key)
