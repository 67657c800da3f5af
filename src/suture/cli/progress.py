"""Progress on stderr, for work that turns out to be long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PERIOD = 2.0


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that takes what is being done now. Every few seconds that is printed, if it has changed."""
    doing, finished = ["starting"], threading.Event()

    def report() -> None:
        shown = None
        while not finished.wait(_PERIOD):
            if doing[0] != shown:
                shown = doing[0]
                print(f"{shown} ...", file=sys.stderr, flush=True)

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield lambda phrase: doing.__setitem__(0, phrase)
    finally:
        finished.set()
        reporter.join()
