"""Read NumPy's files and arrays of shots. Pickled objects are never loaded."""

import io
import math
import tokenize
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import IO, Any

import numpy as np

from suture._base.errors import InputError
from suture.shots.outcomes import LOST_QUBIT, read_numbers, read_outcomes, read_weights
from suture.shots.records import MAX_SHOT_BYTES, Record, Request, check_size

_ROWS_AT_ONCE = 2**14


class PickledError(InputError):
    """An array holds Python objects, which only unpickling could read."""


def read_npy(file: IO[bytes]) -> np.ndarray:
    """An array in NumPy's format.

    >>> file = io.BytesIO()
    >>> np.save(file, np.eye(2, dtype=bool))
    >>> read_npy(io.BytesIO(file.getvalue())).shape
    (2, 2)
    """
    try:
        return np.lib.format.read_array(file, allow_pickle=False)
    except (ValueError, EOFError, MemoryError, OverflowError, TypeError, SyntaxError, tokenize.TokenError) as error:
        if "allow_pickle" in str(error):
            raise PickledError("the file holds pickled objects; save an array of numbers, or counts as JSON") from None
        raise InputError("the file is cut off, or is not an NPY file") from None


def read_npz(content: bytes) -> tuple[dict[str, Any], list[str]]:
    """The arrays of an archive by name, and the names of those that are pickled and so left out.

    >>> file = io.BytesIO()
    >>> np.savez(file, shots=np.eye(2), settings={"depth": 1})
    >>> arrays, pickled = read_npz(file.getvalue())
    >>> list(arrays), pickled
    (['shots'], ['settings'])
    """
    arrays, pickled = {}, []
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            if not members:
                raise InputError("this is a ZIP archive or a workbook; unpack it, or save it as text")
            if sum(member.file_size for member in members) > MAX_SHOT_BYTES:
                raise InputError(f"the file is too large; the limit is {MAX_SHOT_BYTES >> 20} MiB, after decompression")
            for member in members:
                try:
                    with archive.open(member) as file:
                        array = read_npy(file)
                    arrays[member.filename.removesuffix(".npy")] = array if array.ndim else array.item()
                except PickledError:
                    pickled.append(member.filename.removesuffix(".npy"))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError):
        raise InputError("the archive is cut off or corrupt") from None
    return arrays, pickled


def as_array(rows: Any) -> np.ndarray:
    """Nested lists of numbers as an array, a stretch at a time, so that a bit never takes eight bytes for long.

    >>> as_array([[1, 0], [0, 1]]).dtype
    dtype('int8')
    """
    if isinstance(rows, np.ndarray):
        return rows
    if not rows:
        raise InputError("the file holds no shots")
    check_size(len(rows), len(rows[0]) if isinstance(rows[0], list) else 1)
    try:
        return np.concatenate([_small(rows[at : at + _ROWS_AT_ONCE]) for at in range(0, len(rows), _ROWS_AT_ONCE)])
    except InputError:
        raise
    except ValueError:
        raise InputError("the shots' rows differ in length") from None


def _small(rows: Sequence[Any]) -> np.ndarray:
    array = np.array(rows, dtype=object)
    kinds = set(map(type, array.flat))
    if list in kinds:
        raise ValueError("ragged")
    if not kinds <= {int, float, bool}:
        stranger = next(value for value in array.flat if type(value) not in (int, float, bool))
        if stranger not in ("0", "1") or not all(value in ("0", "1", 0, 1) for value in array.flat):
            lost = LOST_QUBIT * (stranger in ("-", "Loss"))
            raise InputError(f"shots must be binary numbers, 0 or 1, not {str(stranger)[:40]!r}{lost}")
    try:
        numbers = array.astype(float)
    except OverflowError:
        raise InputError("shots must be binary numbers, 0 or 1, but one is huge") from None
    whole = (numbers == np.round(numbers)).all() and np.abs(numbers).max(initial=0) < 128
    return numbers.astype(np.int8) if whole else numbers


def read_array(array: np.ndarray, request: Request) -> Record:
    """Rows of bits (S, n), several sets of them, bitstrings (S,), or the probability of every outcome (2^n,).

    >>> read_array(np.array([0, 0, 1.0, 0]), Request(widths=(2,))).values.tolist()
    [[1, 0]]
    """
    if array.ndim == 1 and array.dtype.kind in "SU":
        check_size(len(array), request.decisions)
        strings = [text.decode("latin-1") for text in array.tolist()] if array.dtype.kind == "S" else array.tolist()
        return replace(read_outcomes(strings, request), format="bitstrings")
    if is_distribution(array, request):
        # PennyLane, Cirq and Braket count with qubit 0 as the highest bit, and Qiskit with it as the lowest.
        outcomes, width = np.flatnonzero(array), len(array).bit_length() - 1
        values = np.unpackbits(outcomes.astype(">u4").view(np.uint8).reshape(-1, 4), axis=1)[:, 32 - width :]
        return Record(values=values, weights=read_weights(array[outcomes]), format="a distribution", basis="assumed")
    natural = array.ndim == 1 and array.dtype.kind in "iu" and len(array) and array.min() >= 0
    if natural and (array.max() > 1 or request.keys == "decimal"):
        check_size(len(array), request.decisions)
        return replace(read_numbers(array.tolist(), "decimal", None, request), basis="assumed")
    if array.ndim < 2:
        raise InputError(f"shots must have shape (S, {request.decisions}), one column per variable, not {array.shape}")
    rows = array.reshape(math.prod(array.shape[:-1]), array.shape[-1])
    check_size(*rows.shape)
    if rows.dtype == np.uint8 and rows.max(initial=0) > 1 and not request.fits(rows.shape[1]):
        raise InputError("the array seems to be a BitArray's packed bytes; save its to_bool_array(order='little')")
    remarks = (f"the shots of an array of shape {array.shape} are pooled",) * (array.ndim > 2)
    return Record(values=rows, format="rows", remarks=remarks)


def is_distribution(array: np.ndarray, request: Request) -> bool:
    """Whether an array has a probability for each outcome of shots that fit.

    >>> is_distribution(np.full(4, 0.25), Request(widths=(2,)))
    True
    """
    size = array.size
    sized = array.ndim == 1 and size > 1 and size & (size - 1) == 0 and request.fits(size.bit_length() - 1)
    return sized and array.dtype.kind == "f" and bool(abs(array.sum() - 1) < 0.01)
