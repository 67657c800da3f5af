"""Waiting for IBM's service: its limit of five jobs a minute, and growing pauses between tries."""

import time
from collections import deque
from collections.abc import Iterator
from itertools import chain, repeat

SUBMISSIONS_PER_MINUTE, PACE_SECONDS = 5, 61
"""IBM's rate limit, and the minute with a second to spare."""
PAUSES = (5, 15, 45)
"""Seconds between tries. Together they outlast the rate limit's minute. The last is repeated for longer waits."""
LISTING_SECONDS = 300
"""How long a job whose submission went unanswered is looked for, before it is sent again."""


class Pace:
    """Keeps submissions within the rate limit.

    >>> pace = Pace()
    >>> for _ in range(5):
    ...     pace.wait()
    ...     pace.count()
    >>> pace.pause() > 0
    True
    """

    def __init__(self) -> None:
        self._submitted: deque[float] = deque(maxlen=SUBMISSIONS_PER_MINUTE)

    def pause(self) -> float:
        """The seconds until another submission is allowed."""
        full = len(self._submitted) == SUBMISSIONS_PER_MINUTE
        return max(0.0, self._submitted[0] + PACE_SECONDS - time.monotonic()) if full else 0.0

    def wait(self) -> None:
        """Sleep for that long."""
        time.sleep(self.pause())

    def count(self) -> None:
        """Note a submission that has just been made, whatever came of it."""
        self._submitted.append(time.monotonic())


def pauses() -> Iterator[int]:
    """The seconds between tries, without end."""
    return chain(PAUSES, repeat(PAUSES[-1]))


def patiently(seconds: float = sum(PAUSES)) -> Iterator[None]:
    """Tries with growing pauses between them, until the pauses add up to `seconds`.

    >>> len(list(patiently(0)))
    1
    """
    yield
    for pause in pauses():
        if seconds <= 0:
            return
        time.sleep(pause)
        seconds -= pause
        yield
