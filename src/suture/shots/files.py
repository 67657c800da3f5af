"""Open shot files and folders, and hand each file to the reader for its content."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from suture._base.errors import InputError
from suture._base.storage import StrPath
from suture.problems.readers.source import decode, read_bytes
from suture.shots.arrays import read_npy, read_npz
from suture.shots.documents import is_document, read_document
from suture.shots.fitting import doubted, fit
from suture.shots.nested import find_shots
from suture.shots.records import MAX_SHOT_BYTES, Record, Request, ShotFile, check_size, some
from suture.shots.tables import read_table
from suture.shots.vendors import braket, cudaq, ibm

_READ_SUFFIXES = (".json", ".jsonl", ".csv", ".tsv", ".txt", ".npy", ".npz")
_NOT_QISKITS = re.compile(r"\b(Counter|OrderedDict|str_)\(")
"""How the counts of Pulser, Braket, Bloqade and PennyLane print, all with qubit 0 first. Qiskit's print as a dict."""


def shot_paths(paths: Sequence[StrPath]) -> list[str]:
    """The files that paths stand for. A folder stands for the shot files in it, by name.

    >>> shot_paths(["a.json", "b.json"])
    ['a.json', 'b.json']
    """
    files: list[str] = []
    for path in paths:
        if not Path(path).is_dir():
            files.append(str(path))
            continue
        inside = [file for file in sorted(Path(path).iterdir()) if file.is_file() and not file.name.startswith(".")]
        inside = [file for file in inside if set(map(str.lower, file.suffixes[-2:])) & set(_READ_SUFFIXES)]
        inside = braket.executables(Path(path)) or inside
        if not inside:
            raise InputError(f"{path}: the folder has no file that ends in {', '.join(_READ_SUFFIXES)}")
        files += map(str, inside)
    if not files:
        raise InputError("no shot file was given")
    return files


def read_files(paths: Sequence[StrPath], request: Request) -> list[ShotFile]:
    """The shots of each file, which together are within the limits. See `suture.read_shots` for an example."""
    files: list[ShotFile] = []
    total, seen = 0, set()
    for path in shot_paths(paths):
        shots = read_file(path, request)
        total += int(shots.counts.sum())
        try:
            check_size(total, shots.bits.shape[1])
        except InputError as error:
            raise InputError(f"{path}: {'with the files before it, ' * bool(files)}{error}") from None
        if Path(path).resolve() in seen:
            shots = replace(shots, warnings=(*shots.warnings, f"{path}: the file is given twice, and counts twice"))
        seen.add(Path(path).resolve())
        files.append(shots)
    return files


def read_file(path: StrPath, request: Request) -> ShotFile:
    """The shots of one file, by its content rather than its name. Errors and warnings start with the path."""
    try:
        content, notes, doubtful = _content(path, request)
        try:
            shots = fit(content, request) if isinstance(content, Record) else find_shots(content, request)
            if not len(shots.bits):
                raise InputError("the file holds no shots")
        except InputError as error:
            raise InputError("; ".join([f"{path}: {error}", *(note for note in notes if "pickled" in note)])) from None
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read the file; split it, or save it as NPY") from None
    shots = doubted(shots) if doubtful else shots
    return replace(shots, path=str(path), warnings=(*notes, *(f"{path}: {warning}" for warning in shots.warnings)))


def _content(path: StrPath, request: Request) -> tuple[Any, list[str], bool]:
    """A table's record or else nested data, the warnings so far, and whether any counts seem not to be Qiskit's."""
    content, suffix = read_bytes(path, MAX_SHOT_BYTES), Path(path).suffix.lower()
    try:
        if content[:1] == b"\x80" and content[1:2] in (b"\x02", b"\x03", b"\x04", b"\x05"):
            raise InputError("this is a pickle, which is never loaded since it can run code; save counts as JSON")
        if content.startswith(b"\x93NUMPY") or (suffix == ".npy" and not content.startswith(b"PK")):
            return read_npy(io.BytesIO(content)), [], False
        if content.startswith(b"PK\x03\x04") or suffix == ".npz":
            arrays, pickled = read_npz(content)
            return arrays, [f"{path}: pickled objects are never loaded: {some(pickled)}"] * bool(pickled), False
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    source = decode(path, content)
    del content
    if printed := cudaq.from_text(source):
        return printed, source.notes, False
    if is_document(source) or suffix in (".json", ".jsonl"):
        try:
            document = read_document(source)
        except InputError as error:
            encoded = source.text.startswith('{"__type__": "PrimitiveResult"')
            raise InputError(f"{error}; {ibm.CUT_OFF}" if encoded else str(error)) from None
        # A result that was turned into JSON twice is one string.
        if isinstance(document, str) and is_document(inner := replace(source, text=document)):
            document = read_document(inner)
        return document, source.notes, bool(_NOT_QISKITS.search(source.text[:10_000]))
    return read_table(source, request), source.notes, False
