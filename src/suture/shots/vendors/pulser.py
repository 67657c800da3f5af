"""Pulser's results. A bitstring starts with the first atom of `atom_order`, and a Rydberg atom is 1.

Source: `Results` and `SampledResult` in pulser-core 1.9.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from suture._base.errors import InputError
from suture.shots.columns import matches
from suture.shots.records import Record, Request
from suture.shots.registers import is_series
from suture.shots.vendors.common import Node, Result, first_bit_first, has, made_by, refusal

_FORMAT = "a Pulser result"


def results(node: Node, request: Request) -> Iterator[Result]:
    """`Results.to_abstract_repr()`, or the fields of a `SampledResult`."""
    if has(node, "atom_order", "tagmap", "results") and isinstance(node["tagmap"], dict):
        tags = [tag for tag in node["tagmap"] if tag.startswith("bitstrings")]
        yield from (Result(_FORMAT, partial(_last, node, tag, request), (tag,)) for tag in tags)
        if not tags:
            yield refusal(_FORMAT, "this Pulser result has no bitstrings; add BitStrings() to the observables")
    elif has(node, "atom_order", "bitstring_counts"):
        yield Result(_FORMAT, lambda: _by_atom(node["bitstring_counts"], node["atom_order"], request))


def from_object(thing: Any, request: Request) -> Any:
    """A Results, or the RemoteResults of a batch."""
    if not hasattr(thing, "atom_order"):
        return list(thing) if made_by(thing, "pulser") and isinstance(thing, Sequence) else None
    try:
        return {"atom_order": thing.atom_order, "bitstring_counts": thing.final_bitstrings}
    except (AttributeError, RuntimeError):
        raise InputError("this Pulser result has no final bitstrings; add BitStrings() to the observables") from None


def _last(node: Node, tag: str, request: Request) -> Record:
    times, counts = (node[key][node["tagmap"][tag]] for key in ("times", "results"))
    record = _by_atom(counts[times.index(max(times))], node["atom_order"], request)
    return replace(record, remarks=(f"the last of {len(times):,} evaluation times",) * (len(times) > 1))


def _by_atom(counts: Node, atoms: Sequence[Any], request: Request) -> Record:
    """Atoms go by the variables' names, or else by their numbers, or else as they stand."""
    record, names = first_bit_first(counts), tuple(map(str, atoms))
    if matches(names, request) or is_series(names):
        return replace(record, registers=tuple((name, 1) for name in names), ordered=False)
    return replace(record, labels=names)
