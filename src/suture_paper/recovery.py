"""Telling the lock of a killed workflow from that of a live one."""

import fcntl
from functools import cache
from pathlib import Path
from typing import IO


@cache
def clear_dead_locks(state: Path) -> IO[str]:
    """Remove the locks in Snakemake's state folder if no workflow is alive there, and join the living.

    Each workflow holds a shared lock on one file for as long as its process lasts, however that ends.
    """
    state.mkdir(exist_ok=True)
    presence = (state / "alive").open("a")
    try:
        fcntl.flock(presence, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        pass
    except OSError:  # The file system has no locks, so Snakemake's own have to stand.
        return presence
    else:
        for lock in (state / "locks").glob("*"):
            lock.unlink()
    fcntl.flock(presence, fcntl.LOCK_SH)
    return presence
