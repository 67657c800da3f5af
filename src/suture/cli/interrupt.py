"""End a command at Ctrl-C even while it is inside native code, such as LLVM or HiGHS, where Python cannot raise."""

import os
import signal
import threading
import time
from types import FrameType

INTERRUPTED = 130
"""The exit status."""
_GRACE_SECONDS = 1.0


def exit_on_stuck_interrupt() -> None:
    """For the main thread of a process of our own. Where Python raises KeyboardInterrupt in time, nothing changes."""
    if os.name != "posix" or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return
    reader, writer = os.pipe()
    raised = False

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal raised
        raised = True
        raise KeyboardInterrupt

    def watch() -> None:
        while os.read(reader, 1)[0] != signal.SIGINT:
            pass
        time.sleep(_GRACE_SECONDS)
        if not raised and signal.getsignal(signal.SIGINT) is interrupt:
            os._exit(INTERRUPTED)  # Files are written by atomic rename, so none is left half done.

    os.set_blocking(writer, False)
    signal.signal(signal.SIGINT, interrupt)
    signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
    threading.Thread(target=watch, daemon=True).start()
