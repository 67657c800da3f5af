"""Run long native code in a thread, so that the main one still hears Ctrl-C."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

Result = TypeVar("Result")

_POLL_SECONDS, _STOP_SECONDS = 0.1, 1.0


def in_thread(action: Callable[[], Result], stop: Callable[[], object]) -> Result:
    """Wait for native code that releases the GIL. If the wait is interrupted, call `stop`, and drop the result."""
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(action())
        except Exception as error:
            outcome.set_exception(error)

    worker = threading.Thread(target=run, daemon=True)
    try:
        worker.start()
        while worker.is_alive():
            worker.join(_POLL_SECONDS)  # A signal that another thread receives would not end an endless wait.
    except BaseException:
        stop()
        wait([outcome], _STOP_SECONDS)
        raise
    return outcome.result()
