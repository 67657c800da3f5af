"""Stored files: versioned, checked when read, and written by atomic rename."""

import csv
import hashlib
import io
import json
import os
import uuid
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from suture._base.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

FORMAT_VERSION = 1

StrPath = str | os.PathLike[str]


class CorruptFileError(InputError):
    """A stored file is cut off or altered."""

    def __init__(self, path: StrPath) -> None:
        super().__init__(f"{path}: the file is truncated or corrupt; delete it and run again to rebuild it")


@contextmanager
def atomic(path: StrPath) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and rename it to `path` only if the block succeeds."""
    target = Path(os.path.realpath(path))  # A link is written through, and a file keeps its permissions.
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{uuid.uuid4().hex}{Path(path).suffix}")
    try:
        yield scratch
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: StrPath, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def digest(content: Any) -> str:
    """A checksum of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]


def write_json(path: StrPath, kind: str, content: Any) -> None:
    """Store `content`, whose keys are strings, as a file of the given kind."""
    envelope = {"format": kind, "format_version": FORMAT_VERSION, "checksum": digest(content), "content": content}
    write_text(path, json.dumps(envelope, separators=(",", ":")) + "\n")


def read_json(path: StrPath, kind: str) -> Any:
    try:
        envelope = json.loads(Path(path).read_bytes())
        if not isinstance(envelope, dict) or "format" not in envelope:
            raise InputError(f"{path}: this JSON file is not a stored {kind}")
        _check_format(path, kind, envelope["format"], envelope["format_version"])
        intact = envelope["checksum"] == digest(envelope["content"])
    except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
        intact = False
    if not intact:
        raise CorruptFileError(path)
    return envelope["content"]


def write_arrays(path: StrPath, kind: str, arrays: "Mapping[str, np.ndarray]") -> None:
    import numpy as np

    parts: dict[str, Any] = {"format": kind, "format_version": FORMAT_VERSION, **arrays}
    if any(np.asarray(part).dtype.hasobject for part in parts.values()):
        raise ValueError(f"{path}: an array of objects would be pickled")
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **parts)


def read_arrays(path: StrPath, kind: str) -> "dict[str, np.ndarray]":
    """Read an NPZ file, whose own CRCs reveal corruption."""
    import numpy as np

    with Path(path).open("rb") as file:
        try:
            arrays = dict(np.load(file, allow_pickle=False))
            found, version = str(arrays.pop("format")), int(arrays.pop("format_version"))
        except (zipfile.BadZipFile, ValueError, EOFError, KeyError, OSError, NotImplementedError):
            raise CorruptFileError(path) from None
    _check_format(path, kind, found, version)
    return arrays


def write_table(path: StrPath, rows: "Iterable[Mapping[str, Any]] | pd.DataFrame") -> None:
    """Store rows as CSV, with a last column that holds the format version.

    Booleans become 0 and 1, None and NaN become empty, and floats keep ten significant digits. CSV has no room for
    a checksum, so that goes in a hidden file beside the table.
    """
    records = rows.to_dict("records") if hasattr(rows, "to_dict") else list(rows)
    columns = list(getattr(rows, "columns", dict.fromkeys(key for record in records for key in record)))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*columns, "format_version"])
    writer.writerows([*(_cell(record.get(column)) for column in columns), FORMAT_VERSION] for record in records)
    write_text(_checksum_file(path), hashlib.sha256(text.getvalue().encode()).hexdigest())
    write_text(path, text.getvalue())


def read_table(path: StrPath) -> "pd.DataFrame":
    """Read a table that `write_table` wrote, plain or compressed."""
    import lzma

    import pandas as pd

    try:
        table = pd.read_csv(path, keep_default_na=False, na_values=[""], low_memory=False)
        versions = table.pop("format_version").astype(int)
    except (ValueError, KeyError, EOFError, lzma.LZMAError):
        raise CorruptFileError(path) from None
    _check_format(path, "table", "table", max(versions, default=FORMAT_VERSION))
    checksum = _checksum_file(path)
    if checksum.exists() and checksum.read_bytes() != hashlib.sha256(Path(path).read_bytes()).hexdigest().encode():
        raise CorruptFileError(path)
    return table


def _checksum_file(path: StrPath) -> Path:
    return Path(path).with_name(f".{Path(path).name}.sha256")


def _cell(value: Any) -> Any:
    if hasattr(value, "item"):
        value = value.item()
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, float):
        return "" if value != value else f"{value + 0.0:.10g}"
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{value}"  # A spreadsheet would run it as a formula.
    return "" if value is None or str(value) == "<NA>" else value


def _check_format(path: StrPath, kind: str, found: str, version: int) -> None:
    if found != kind:
        raise InputError(f"{path}: expected a file of kind '{kind}', found '{found}'")
    if version > FORMAT_VERSION:
        raise InputError(f"{path}: format version {version} is newer than {FORMAT_VERSION}; upgrade suture to read it")
