"""Progress on stderr, for work that turns out to be long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PERIOD = 2.0
_BAR_DELAY = 1.0


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that takes what is being done now. Every few seconds that is printed, if it has changed.

    >>> with progress() as say:
    ...     say("quick work prints nothing")
    """
    doing, finished = ["starting"], threading.Event()

    def report() -> None:
        shown = None
        while not finished.wait(_PERIOD):
            if doing[0] not in (shown, ""):
                shown = doing[0]
                print(f"{shown} ...", file=sys.stderr, flush=True)

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield lambda phrase: doing.__setitem__(0, phrase)
    finally:
        finished.set()
        reporter.join()


@contextmanager
def shot_bar(total: int, say: Callable[[str], None]) -> Iterator[Callable[[int], object] | None]:
    """Yield a function that takes the shots just finished, and draws a bar. Off a terminal, `say` reports instead.

    >>> with shot_bar(5120, print) as advance:
    ...     pass
    repairing 5,120 shots
    """
    if not sys.stderr.isatty():
        say(f"repairing {total:,} shots")
        yield None
        return
    from tqdm import tqdm

    with tqdm(total=total, desc="repairing", unit=" shots", unit_scale=True, delay=_BAR_DELAY, leave=False) as bar:

        def advance(finished: int) -> None:
            say("")  # A line of text would tear the bar.
            bar.update(finished)

        yield advance
