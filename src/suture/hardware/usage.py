"""What a job or a session cost, read from IBM's reports in seconds and in resource units."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Usage:
    """What a job or session took. Times are in seconds.

    >>> Usage.of({"value": 0.25, "details": [{"metric": {"value": 15}}]}, None, clock=20).billed
    15
    >>> found = Usage.of({"value": 0.25}, None, clock=20)
    >>> found.billed, found.estimated, found.units
    (20, True, 0.25)
    """

    billed: float
    queued: float = 0.0
    elapsed: float = 0.0
    """From its creation to its end."""
    in_session: bool = False
    """Whether a session was billed in this job's place."""
    units: float | None = None
    """IBM's resource units, where it reported them. They have no fixed rate to seconds."""
    estimated: bool = False
    """IBM reported no seconds, so `billed` is an upper bound: how long it held the device."""

    @classmethod
    def of(cls, report: Mapping[str, Any], seconds: float | None, *, clock: float | None) -> "Usage":
        """From a `usage` report. IBM is withdrawing the field that gave `seconds`, and keeps them in the details."""
        units = report.get("value")
        if not seconds:
            metrics = (detail.get("metric") or {} for detail in report.get("details") or ())
            timed = [metric["value"] for metric in metrics if _in_seconds(metric)]
            seconds = sum(timed) if timed else seconds
        if seconds or (seconds == 0 and not units):  # Beside units, a 0 is a field that has been withdrawn.
            return cls(billed=seconds, units=units)
        return cls(billed=math.inf if clock is None else clock, units=units, estimated=True)


def seconds_between(start: str | None, end: str | None) -> float | None:
    """From two of the service's timestamps, if it has both.

    >>> seconds_between("2026-01-01T00:00:00Z", "2026-01-01T00:01:30Z")
    90.0
    """
    return (datetime.fromisoformat(end) - datetime.fromisoformat(start)).total_seconds() if start and end else None


def _in_seconds(metric: Mapping[str, Any]) -> bool:
    """Each metric has its own unit. The QPU's is seconds, and one that names none is taken for the QPU's."""
    return metric.get("value") is not None and str(metric.get("unit") or "s").lower() in ("s", "second", "seconds")
