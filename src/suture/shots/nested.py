"""Search JSON and other nested data for the shots, and choose or pool where there are several results."""

import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.problems.readers.source import quoted
from suture.shots import vendors
from suture.shots.arrays import read_array
from suture.shots.columns import is_count, is_outcome, matches, names_all, read_columns
from suture.shots.containers import (
    GLANCE,
    has_count,
    is_bitstring,
    list_reader,
    object_reader,
    pandas_reader,
    read_counts,
)
from suture.shots.documents import Repeated
from suture.shots.fitting import fit, pooled
from suture.shots.outcomes import OUTCOME
from suture.shots.records import Record, Request, ShotFile, check_size, some
from suture.shots.vendors.ibm import ibm_array
from suture.shots.vendors.qiskit import is_metadata

MAX_RESULTS = 100_000
_MAX_DEPTH = 32
_MALFORMED = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError, StopIteration, zlib.error)

Path = tuple[str | int, ...]


@dataclass(frozen=True)
class _Find:
    """Something that looks like shots. It is read only if it is chosen."""

    path: Path
    read: Callable[[], Record]
    what: str = "shots"
    sure: bool = True
    """False for what metadata looks like too: a matrix or a map of small numbers under a key that says nothing."""
    total: int | None = None
    known: bool = False
    """Whether a vendor's module recognised it."""
    bare: bool = False
    """Whether counts stand alone, in a list of their like, or beside a mark of Qiskit's or of our own report."""

    @property
    def place(self) -> str:
        return "/".join(map(str, self.path))


def find_shots(document: Any, request: Request) -> ShotFile:
    """The shots in nested dictionaries, lists and arrays. Results in a list are pooled; others must be selected.

    >>> find_shots([[{"depth": 1}, {"011": 5}], [{"depth": 2}, {"001": 3}]], Request(widths=(3,))).counts.tolist()
    [5, 3]
    """
    shots = _chosen(document, request)
    place = None if shots.names else next(_other_orders(document, (), request), None)
    if place is None:
        return shots
    option = request.option("order", "NAMES") + " in read_problem" * (not request.command_line)
    doubt = f"{some([place])} has the variables in another order than the one in use; if the bits do too, give {option}"
    return replace(shots, warnings=(*shots.warnings, doubt))


def _other_orders(node: Any, path: Path, request: Request) -> Iterator[str]:
    """Where a script has noted the variables, as a list or each with its qubit, and not in the order in use."""
    if not isinstance(node, dict | list | np.ndarray) or not getattr(node, "ndim", 1) or len(path) > _MAX_DEPTH:
        return
    if path and 1 < len(node) <= max(request.widths) and all(isinstance(name, str) for name in node):
        qubits = node if isinstance(node, dict) else {name: place for place, name in enumerate(node)}
        if all(type(qubit) is int for qubit in qubits.values()) and set(qubits.values()) == set(range(len(node))):
            found = matches(sorted(qubits, key=qubits.__getitem__), request)
            first = {name: place for place, name in enumerate(request.names)}
            first |= {integer.name: integer.columns[0] for integer in request.integers}
            if names_all(found, request) and list(found) != sorted(found, key=first.__getitem__):
                yield "/".join(map(str, path))
    for key, child in islice(node.items(), 4 * GLANCE) if isinstance(node, dict) else enumerate(node[:1]):
        yield from _other_orders(child, (*path, key), request)


def _chosen(document: Any, request: Request) -> ShotFile:
    finds = list(islice(_search(document, (), None, request), MAX_RESULTS + 1))
    if len(finds) > MAX_RESULTS:
        raise InputError(f"the file holds too many separate results; the limit is {MAX_RESULTS:,}")
    if not finds:
        if isinstance(document, dict | list) and not document:
            raise InputError("the file holds no shots")
        keys = f"; its keys are {some(map(str, document))}" if isinstance(document, dict) else ""
        raise InputError(f'expected counts, such as {{"011": 5}}, or rows of bits, and found none{keys}')
    alike = isinstance(document, list) and len(document) == len(finds) and all(len(find.path) == 1 for find in finds)
    finds = list(_vouched(finds, alike or not finds[0].path))
    if request.select is not None:
        shots = _read(_selected(finds, request.select), request)
        return replace(shots, used=shots.used | {"select"})
    groups: dict[Path, list[_Find]] = {}
    for find in [find for find in finds if find.sure] or finds:
        groups.setdefault(tuple(step if isinstance(step, str) else 0 for step in find.path), []).append(find)
    fitting, failures = [], []
    for group in groups.values():
        try:
            fitting.append((group, _read(group, request)))
        except InputError as error:
            failures.append(error)
        if len(fitting) > 1:
            listed, option = some(group[0].place for group in groups.values()), request.option("select", "PLACE")
            raise InputError(f"the file holds shots in several places: {listed}; choose with {option}, or * for all")
    if not fitting:
        raise failures[0]
    group, shots = fitting[0]
    left_out = tuple(f"left out what does not read as shots, {error}" for error in failures[:3] if group[0].sure)
    # Something that says less about itself may yet be what the user wants.
    others = [find.place for find in islice((find for find in finds if not find.sure), 10) if _fits(find, request)]
    remark = f"read {some([group[0].place])}; {request.option('select', 'PLACE')} would take {some(others)} instead"
    remarks = (remark,) * bool(others and group[0].sure)
    return replace(shots, remarks=shots.remarks + remarks, warnings=shots.warnings + left_out)


def _fits(find: _Find, request: Request) -> bool:
    try:
        return bool(len(_read([find], request).bits))
    except InputError:
        return False


def _selected(finds: list[_Find], pattern: str) -> list[_Find]:
    """The finds whose place starts with the pattern, or failing that has it anywhere."""
    steps = pattern.strip("/").replace("[", "[[]")
    for wanted in (f"/{steps}/*", f"*/{steps}/*"):
        if chosen := [find for find in finds if fnmatchcase(f"/{find.place}/", wanted)]:
            return [find for find in chosen if find.sure] or chosen
    places = some(find.place for find in finds if find.path) or "the file's top level, which needs no selecting"
    raise InputError(f"there are no shots at {quoted(pattern)}; they are at {places}")


def _read(finds: list[_Find], request: Request) -> ShotFile:
    parts, rows = [], 0
    for find in finds:
        at = f"at {some([find.place])}: " if find.path else ""
        try:
            record = find.read()
            what = find.what if find.known else record.format or find.what
            record = replace(record, format=what, total=record.total or find.total, basis=_basis(record, find))
            parts.append(fit(record, request))
        except InputError as error:
            raise InputError(f"{at}{error}") from None
        except _MALFORMED as error:
            cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)[:100]
            raise InputError(f"{at}this seems to be {find.what}, but it is incomplete or altered: {cause}") from None
        rows += len(parts[-1].bits)
        check_size(rows, record.values.shape[1])
    shots = pooled(parts, [find.place for find in finds], request)
    if len(finds) > 1:
        listed, option = some((find.place for find in finds), 3), request.option("select", "PLACE")
        return replace(
            shots, remarks=(f"{len(finds):,} results are pooled ({listed}); {option} takes one", *shots.remarks)
        )
    return shots


def _basis(record: Record, find: _Find) -> str:
    """Many tools wrap counts, in both bit orders, so only bare ones get the benefit of the doubt."""
    if record.basis != "convention":
        return record.basis
    if find.known:
        return "format"
    # IonQ's and Qiskit's probabilities by number have these names, and only Qiskit writes hexadecimal outcomes.
    numbered = record.format == "decimal outcomes" and not {"histogram", "quasi_dists"} & set(find.path)
    spelt = record.format in ("counts", "bitstrings", "outcomes as lists of bits")
    return "assumed" if not find.bare and (numbered or spelt) else "convention"


def _search(node: Any, path: Path, total: int | None, request: Request) -> Iterator[_Find]:
    """`total` is the number of shots that the nearest enclosing object states."""
    if len(path) > _MAX_DEPTH:
        return
    if isinstance(node, dict):
        yield from _search_object(node, path, _stated_shots(node) or total, request)
    elif isinstance(node, np.ndarray):
        if node.dtype.names:
            yield _Find(path, partial(read_columns, node.dtype.names, [node[key] for key in node.dtype.names], request))
        elif node.ndim > 1 or not path or _telling(path) or is_bitstring(next(iter(node.flat), None), request):
            sure = not path or _telling(path) or node.ndim == 1
            yield _Find(path, partial(read_array, node, request), sure=sure, total=total)
    elif isinstance(node, list) and node:
        if read := list_reader(node, not path, _telling(path) and not is_count(str(path[-1])), request):
            sure = not path or _telling(path) or isinstance(node[0], dict) or is_bitstring(node[0], request)
            yield _Find(path, read, sure=sure, total=total)
            return
        marked = any(map(is_metadata, node[:GLANCE]))
        for index, child in enumerate(node):
            if child and isinstance(child, dict | list):
                yield from _vouched(_search(child, (*path, index), total, request), marked)


def _vouched(finds: Iterable[_Find], marked: bool) -> Iterable[_Find]:
    return (replace(find, bare=True) for find in finds) if marked else finds


def _search_object(node: dict[str, Any], path: Path, total: int | None, request: Request) -> Iterator[_Find]:
    if results := vendors.results(node, request):
        yield from (_Find((*path, *each.path), each.read, each.format, total=total, known=True) for each in results)
    elif node.get("__type__") == "ndarray":
        yield _Find(path, lambda: read_array(ibm_array(node), request), sure=_telling(path))
    elif "__type__" in node and "__value__" in node:
        yield from _search(node["__value__"], path, total, request)
    elif read := pandas_reader(node, request):
        yield _Find(path, read, total=total)
    elif _is_counts(node):
        sure = not path or _telling(path) or any(is_bitstring(key, request) for key in islice(node, GLANCE))
        if "counts" in path and list(islice(node.values(), 2)) == [1]:
            total = None  # One shot, and not a probability of one.
        yield _Find(path, partial(read_counts, node, request), "counts", sure, total)
    else:
        finds = _search_members(node, path, total, request)
        yield from _vouched(finds, "unrepaired_counts" in node or any(map(is_metadata, (node, *node.values()))))


def _search_members(node: dict[str, Any], path: Path, total: int | None, request: Request) -> list[_Find]:
    if isinstance(node, Repeated):
        times = Counter(key for key, _ in node.pairs)
        for key, value in node.pairs:
            if times[key] > 1 and any(_search(value, (*path, key), total, request)):
                raise InputError(f"the key {quoted(key)} occurs twice; keep one")
    finds = (find for key in node for find in _search_member(node, key, path, total, request))
    found = list(islice(finds, MAX_RESULTS + 1))
    sure = [find.path[len(path) :] for find in found if find.sure]
    # Lists that lie side by side may belong together, but not if there are shots in an object or further down.
    shallow = all(len(steps) == 1 and not isinstance(node[str(steps[0])], dict) for steps in sure)
    if shallow and (read := object_reader(node, [str(steps[0]) for steps in sure], request)):
        return [_Find(path, read, total=total)]
    # The probabilities and the memory beside counts are the same shots again.
    return [find for find in found if find.path[len(path)] == "counts" and request.select is None] or found


def _search_member(node: dict[str, Any], key: str, path: Path, total: int | None, request: Request) -> Iterator[_Find]:
    value, metadata = node[key], node.get("metadata")
    if key == "quasi_dists" and isinstance(value, list) and isinstance(metadata, list) and len(metadata) == len(value):
        for index, (child, about) in enumerate(zip(value, metadata, strict=True)):
            yield from _search(child, (*path, key, index), _stated_shots(about), request)
    elif isinstance(value, dict | list | np.ndarray):
        yield from _search(value, (*path, key), total, request)


def _stated_shots(node: Any) -> int | None:
    for holder in (node, node.get("metadata")) if isinstance(node, dict) else ():
        for key in ("shots", "num_shots", "n_shots", "repetitions"):
            value = holder.get(key) if isinstance(holder, dict) else None
            if isinstance(value, str | int) and re.fullmatch(r"[1-9][0-9]{0,15}", str(value)):
                return int(value)
    return None


def _telling(path: Path) -> bool:
    """Whether the nearest key says that this is shots."""
    key = next((step for step in reversed(path) if isinstance(step, str)), "")
    return is_count(key) or is_outcome(key) or key in ("histogram", "memory", "quasi_dists")


def _is_counts(node: Mapping[str, Any]) -> bool:
    """One mistyped key or count must be an error, and not hide the counts."""
    glance = list(islice(node.items(), GLANCE))
    outcomes = [value for key, value in glance if OUTCOME.fullmatch(str(key))]
    plain = [value for value in outcomes if not isinstance(value, dict | list | np.ndarray) or has_count(value)]
    return bool(plain) and 2 * len(plain) >= len(glance)
