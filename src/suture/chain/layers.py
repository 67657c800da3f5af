"""Schedules: which of a chain's segments share a job, and so one readout and one boundary.

Transitions that share no variable commute, so running them side by side leaves the ideal chain as it is. Each qubit
still meets at most one transition between two measurements, so the chain is still a classical Markov chain.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from numbers import Integral

from suture._base.errors import InputError
from suture.chain.pack import Pack

SCHEDULES = ("sequential", "layered")

Layers = tuple[tuple[int, ...], ...]
"""For each job in turn, the numbers of the segments that it runs side by side."""
Schedule = str | Sequence[Sequence[int]]
"""One of `SCHEDULES`, or the layers themselves, as when a device splits one that does not fit."""


def layers_of(pack: Pack, schedule: Schedule) -> Layers:
    """A schedule's layers. A grouping is refused unless its ideal chain is the pack's.

    >>> import suture
    >>> pack = suture.build_chain(suture.read_problem("data/examples/projects.lp"))
    >>> layers_of(pack, "sequential")[:3], layers_of(pack, "layered") == layers_of(pack, pack.layers)
    (((0,), (1,), (2,)), True)
    """
    if isinstance(schedule, str) and schedule in SCHEDULES:
        return _named(pack, schedule)
    if isinstance(schedule, list | tuple) and all(isinstance(layer, Iterable) for layer in schedule):
        return _checked(pack, list(map(tuple, schedule)))
    raise InputError(f"schedule must be 'sequential' or 'layered', not {schedule!r}")


@lru_cache(maxsize=16)
def _named(pack: Pack, schedule: str) -> Layers:
    return pack.layers if schedule == "layered" else tuple((segment,) for segment in range(pack.segments))


def _checked(pack: Pack, layers: Sequence[tuple[int, ...]]) -> Layers:
    places = {
        segment: place for place, layer in enumerate(layers) for segment in layer if isinstance(segment, Integral)
    }
    if not all(layers) or sum(map(len, layers)) != pack.segments or places.keys() != set(range(pack.segments)):
        raise InputError(f"a schedule must put each of the {pack.segments} segments in one layer, and leave none empty")
    latest: dict[int, int] = {}
    for segment in range(pack.segments):
        for variable in pack.transition(segment).active:
            if variable in latest and places[latest[variable]] >= places[segment]:
                raise InputError(
                    f"segment {segment} must come in a later layer than segment {latest[variable]}, since both act on "
                    f"variable {variable}"
                )
            latest[variable] = segment
    return tuple(tuple(map(int, layer)) for layer in layers)
