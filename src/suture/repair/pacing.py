"""Keep long repairs open to Ctrl-C, which Python notices only between kernel calls.

A searching kernel is given a *meter*. It returns, between two shots, once it has done the meter's quota of work. Where
the work limit lets one shot take long, the kernel runs in a thread, and the meter can also stop it in mid-search.
Streams and scratch space run on from call to call, so where the calls end never affects a result.
"""

import threading
from collections.abc import Callable

import numpy as np

from suture._base.jit import inline
from suture._base.threads import in_thread

Progress = Callable[[int], object]
"""Called with the number of shots just finished."""

CALL_WORK = 2**24
"""The steps of one kernel call, which take some tens of milliseconds."""
MOST_SHOTS = 2**14
"""In one call, so that they stay in the processor's cache from one search to the next."""
_LONG_SHOT = 2**26


class _Clock(threading.local):
    steps = 0


CLOCK = _Clock()
"""The steps that this thread's searches have taken. Unlike their time, that is the same in every run."""

# The slots of a meter: the work that is left; the shot before which it ran out; and 0, or -1 to stop, which a search
# ORs into the work that its shot has left.
QUOTA, DONE, STOP = range(3)


def new_meter(quota: int = 2**63 - 1, shots: int = 0) -> np.ndarray:
    """For a call on this many shots. By default it never runs out."""
    return np.array([quota, shots, 0])


@inline
def runs_out(meter: np.ndarray, shot: int) -> bool:
    """Whether the kernel must return before this shot, which is then noted."""
    if meter[QUOTA] <= 0:
        meter[DONE] = shot
    return meter[QUOTA] <= 0


def shots_per_call(work: int) -> int:
    """For a kernel that needs no meter, since no shot takes more than this many steps."""
    return max(1, CALL_WORK // max(1, work))


def paced(bits: np.ndarray, work: int) -> np.ndarray:
    """The first shots, as many as `shots_per_call` allows, whose work goes on the clock."""
    bits = bits[: shots_per_call(work)]
    CLOCK.steps += work * len(bits)
    return bits


def metered(call: Callable[[np.ndarray], None], shots: int, work_limit: int) -> int:
    """Call a kernel with a new meter, and return how many of its shots it got through."""
    meter = new_meter(CALL_WORK, shots)
    if work_limit <= _LONG_SHOT:
        call(meter)
    else:
        call(new_meter(0))  # Compiled here, since a thread could not be stopped while it compiles.
        in_thread(lambda: call(meter), lambda: meter.put(STOP, -1))
    CLOCK.steps += CALL_WORK - int(meter[QUOTA])
    return int(meter[DONE])


def quietly(finished: int) -> None:
    """The `Progress` that shows nothing."""
