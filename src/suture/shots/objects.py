"""Read shots that are in memory: arrays, counts, data frames, and the result objects of other packages."""

import warnings
from collections import Counter, OrderedDict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from numbers import Integral, Real
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.problems.model import as_bits
from suture.problems.variables import SHUFFLED, frame_columns, numbering
from suture.shots import vendors
from suture.shots.arrays import read_array
from suture.shots.columns import matches, read_columns
from suture.shots.fitting import doubted, fit, pooled
from suture.shots.nested import find_shots
from suture.shots.outcomes import read_outcomes, read_weights
from suture.shots.records import MAX_SHOTS, Record, Request, ShotFile, repeated


def as_shots(shots: Any, widths: Sequence[int], names: Sequence[str] = (), integers: Sequence[Any] = ()) -> np.ndarray:
    """An array, counts, a data frame or a vendor's result as (S, n) bits, with variable j in column j.

    Labelled columns are matched to `names`. There is one row per occurrence.

    >>> as_shots({"011": 2}, [3]).tolist()
    [[1, 1, 0], [1, 1, 0]]
    """
    return shots_and_jobs(shots, widths, names, integers)[0]


def shots_and_jobs(
    shots: Any, widths: Sequence[int], names: Sequence[str] = (), integers: Sequence[Any] = ()
) -> tuple[np.ndarray, np.ndarray | None]:
    """As `as_shots`, and (S,) each shot's job if there are several: a list of results or arrays, or a result's PUBs.

    >>> shots_and_jobs([{"011": 2}, {"001": 1}], [3])[1].tolist()
    [0, 0, 1]
    """
    if isinstance(shots, np.ndarray) and not shots.dtype.names:
        return as_bits(shots, widths), None
    if isinstance(shots, dict) and (bits := _usual_counts(shots, widths)) is not None:
        return bits, None
    request = Request(widths=tuple(widths), names=tuple(names), integers=integers, for_decoder=True)
    found = read_object(shots, request)
    if found is None:
        return as_bits(shots, widths), None
    first = "last" if found.order == "qiskit" else "first"
    doubt = f"the outcomes are read with the first variable {first}; read_shots takes a bit_order that settles it"
    doubts = [doubt] * (found.basis == "assumed")
    if (rival := found.rival) and (rival.bits != found.bits).any():
        doubts.append(f"{rival.doubt}; {rival.keep} keeps this reading, and {rival.option} gives the other")
    for warning in (*found.warnings, *doubts):
        warnings.warn(warning, stacklevel=4)
    return repeated(found.bits, found.counts), found.jobs()


def _usual_counts(counts: dict[Any, Any], widths: Sequence[int]) -> np.ndarray | None:
    """Counts of one register, which loops repair at every step, without a line of Python for each key."""
    if set(map(type, counts)) != {str} or set(map(type, counts.values())) != {int}:
        return None
    lengths, text = set(map(len, counts)), "".join(counts).encode(errors="replace")
    if len(lengths) > 1 or min(lengths) not in widths or text.translate(None, b"01"):
        return None
    if min(counts.values()) < 0 or max(counts.values()) > MAX_SHOTS:
        return None
    digits = np.frombuffer(text, dtype=np.uint8).reshape(len(counts), -1)
    return repeated(digits[:, ::-1] & 1, np.fromiter(counts.values(), np.int64))


def read_any(shots: Any, request: Request) -> ShotFile:
    """The shots of a known kind of object, or else of an array.

    >>> read_any([[1, -1]], Request(widths=(2,), spins="ising")).bits.tolist()
    [[0, 1]]
    """
    if isinstance(shots, Mapping) and not all(isinstance(key, tuple) or not str(key).strip("01 ") for key in shots):
        return _nested(shots, request)
    if found := read_object(shots, request):
        counts = shots[0] if isinstance(shots, list | tuple) else shots
        return doubted(found) if isinstance(counts, Counter | OrderedDict) else found
    try:
        array = np.asarray(shots)
    except ValueError:
        raise InputError("the shots' rows differ in length") from None
    if not array.ndim:
        raise InputError(f"a {type(shots).__name__} is no known kind of result; give its counts or its rows of bits")
    return fit(read_array(array, request), request)


def read_object(shots: Any, request: Request) -> ShotFile | None:
    """The shots of a known kind of object, or None for anything else.

    >>> read_object({(1, 1, 0): 2}, Request(widths=(3,))).bits.tolist()
    [[1, 1, 0]]
    """
    if hasattr(shots, "iloc") and shots.ndim == 1 and not _has_outcomes(shots):
        shots = shots.tolist()
    if isinstance(shots, Mapping) and _named(shots, request):
        return _nested(shots, request)
    found = _record(shots, request)
    if isinstance(found, Record):
        return fit(found, request)
    if isinstance(found, Mapping):
        return _nested(found, request)
    shots = shots if found is None else found
    if hasattr(shots, "result") and callable(shots.result):
        raise InputError("shots must be a result, not a job; call its result()")
    if isinstance(shots, list | tuple):
        first = shots[0] if len(shots) else None
        if isinstance(first, str):
            return _nested(list(shots), request)
        if isinstance(first, Mapping) and _named(first, request):
            return _nested(list(shots), request)
        if isinstance(first, np.ndarray) and first.ndim == 2:
            arrays = [fit(read_array(np.asarray(part), request), request) for part in shots]
            return pooled(arrays, [f"array {at}" for at in range(len(arrays))], request)
        if not isinstance(first, list | tuple | np.ndarray | None) and read_object(first, request) is not None:
            parts = [read_object(part, request) for part in shots]
            if None in parts:
                raise InputError(f"entry {parts.index(None)} of the list is not a result like the first")
            results = {str(at): part for at, part in enumerate(parts) if part}
            if chosen := results.get(str(request.select)):
                return replace(chosen, used=chosen.used | {"select"})
            return pooled(list(results.values()), [f"result {at}" for at in results], request)
    return None


def _nested(data: Any, request: Request) -> ShotFile:
    return find_shots(_as_json(data), request)


def _as_json(node: Any, depth: int = 32) -> Any:
    """Nested data with text for its keys, as a file would have it."""
    if depth and isinstance(node, Mapping):
        return {str(key): _as_json(value, depth - 1) for key, value in node.items()}
    if depth and isinstance(node, list) and any(isinstance(child, Mapping | list) for child in node[:2]):
        return [_as_json(child, depth - 1) for child in node]
    return node


def _named(row: Mapping[Any, Any], request: Request) -> bool:
    """Whether the keys are variables' names, rather than outcomes."""
    labels = [str(key) for key in islice(row, 2 * max(request.widths) + 16)]
    return any(label.strip("01 ") for label in labels) and bool(matches(labels, request))


def _record(shots: Any, request: Request) -> Any:
    """A `Record`, or whatever else `vendors.from_object` gives."""
    # A frame comes first, since its columns are attributes too.
    if columns := frame_columns(shots):
        return _frame(shots, columns, request)
    if _has_outcomes(shots):
        return _frame(shots, [("count", shots)], request)
    if (found := vendors.from_object(shots, request)) is not None:
        return replace(found, basis="format") if isinstance(found, Record) else found
    return _counts(shots, request) if isinstance(shots, Mapping) else None


def _has_outcomes(frame: Any) -> bool:
    """Whether the index of a pandas frame or series holds bitstrings."""
    index = frame.index[:16] if hasattr(frame, "iloc") else ()
    return len(index) > 0 and all(isinstance(key, str) and len(key) > 1 and not key.strip("01 ") for key in index)


def _frame(frame: Any, columns: list[tuple[str, Any]], request: Request) -> Record:
    if _has_outcomes(frame) and len(columns) < request.decisions:
        columns = [("bitstring", frame.index), *columns]
    labels, arrays = [label for label, _ in columns], [np.asarray(column) for _, column in columns]
    numbers = None if matches(labels, request) else numbering(labels)
    positional = numbers or not (request.names or "num_occurrences" in labels)
    if positional and len(labels) in request.widths and all(array.dtype.kind in "biuf" for array in arrays):
        doubts = (SHUFFLED,) if numbers and numbers != sorted(numbers) else ()
        return Record(values=np.column_stack(arrays), format="a data frame", warnings=doubts)
    if "sample" in labels and len(arrays[0]) and isinstance(arrays[labels.index("sample")][0], Mapping):
        samples = arrays.pop(labels.index("sample"))  # dimod's to_pandas_dataframe(sample_column=True)
        labels = [*(label for label in labels if label != "sample"), *samples[0]]
        arrays += [np.array([sample[key] for sample in samples]) for key in samples[0]]
    return replace(read_columns(labels, arrays, request), format="a data frame")


def _counts(counts: Mapping[Any, Any], request: Request) -> Record:
    """Qiskit's counts, or pytket's with tuples as keys."""
    if not counts:
        return Record(values=np.zeros((0, request.widths[0]), dtype=np.uint8), format="counts")
    weighed = request.shots is not None
    for key, count in counts.items():
        if not isinstance(key, tuple) and not (isinstance(key, str) and not key.strip("01 ")) and not request.keys:
            raise InputError(f"counts must have binary strings of 0 and 1 as keys, not {key!r}")
        if not ((type(count) is int or _is_whole(count) or (weighed and isinstance(count, Real))) and count >= 0):
            give = f"; for probabilities or mitigated counts, give {request.option('shots', 'N')}"
            advice = give * (isinstance(count, float) and count >= 0)
            raise InputError(f"the count of {key!r} must be a non-negative integer, not {count!r}{advice}")
    keys = [str(tuple(map(int, key))) if isinstance(key, tuple) else str(key) for key in counts]
    if request.keys is None and not keys[0].startswith("("):
        short = next((key for key in keys if len(key) < request.decisions), None)
        if short is not None:  # It is no decimal number, since those come only with a file's format.
            raise InputError(f"the counts key {short!r} {request.misfit(len(short.replace(' ', '')))}")
    weights = np.array([float(min(count, 1e300)) for count in counts.values()])
    record = replace(read_outcomes(keys, request), weights=read_weights(weights, keys))
    # Qiskit's keys are plain text, and PennyLane's, which have the other order, are NumPy's.
    return replace(record, basis="assumed") if isinstance(next(iter(counts)), np.str_) else record


def _is_whole(count: Any) -> bool:
    """PennyLane's counts are arrays without dimensions."""
    return isinstance(count, Integral) or (
        isinstance(count, np.ndarray) and not count.ndim and count.dtype.kind in "iu"
    )
