"""The record of an experiment on a device. It is written ahead of each step, and never deleted.

experiment.json    the settings, the calibration and the routed circuits, fixed at the start
pack.json          the pack, likewise
segment0007.json   the intent to run segment 7, and then the jobs that were submitted for it
segment0007.npz    its inputs and raw shots
"""

import os
import uuid
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from suture._errors import InputError
from suture._sources import package_digest
from suture._storage import CorruptFileError, digest, read_arrays, read_json, write_arrays, write_json
from suture.chain.pack import Pack
from suture.hardware.experiment import Experiment
from suture.hardware.routed import Routes


@dataclass(kw_only=True)
class Attempt:
    """One intended job. It has no `jobs` until the service has one under its tag, and two if a request was repeated."""

    tag: str
    cap: int
    """The most that it can be billed, in seconds; in a session, the most that the whole session can."""
    session: str | None = None
    jobs: list[str] = field(default_factory=list)
    failure: str = ""


@dataclass(kw_only=True)
class Round:
    segment: int
    inputs: str
    """A digest of them."""
    attempts: list[Attempt] = field(default_factory=list)
    job: str | None = None
    """The one whose shots were kept."""


class Journal:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._header = folder / "experiment.json"
        self._id = self._code = ""

    @classmethod
    def of(cls, root: Path, backend: str, experiment: Experiment) -> "Journal":
        return cls(root / backend / experiment.name / experiment.circuits)

    @property
    def started(self) -> bool:
        return self._header.exists() or any(self.folder.glob("segment*"))

    def start(self, experiment: Experiment, pack: Pack, routes: Routes) -> None:
        pack.save(self.folder / "pack.json")
        _flush(self.folder / "pack.json")
        code = f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC (source digest {package_digest()})"
        header = {"id": uuid.uuid4().hex[:16], "code": code, "settings": asdict(experiment)}
        write_durably(self._header, "journal", header | {"routes": routes.to_json()})

    def resume(self, experiment: Experiment) -> tuple[Pack, Routes]:
        """The pack and circuits that it began with, whatever has been retrained or recalibrated since."""
        try:
            header, pack = read_json(self._header, "journal"), Pack.load(self.folder / "pack.json")
        except (CorruptFileError, FileNotFoundError):
            raise InputError(
                f"{self.folder}: experiment.json or pack.json is damaged; restore it from a copy"
            ) from None
        for key, value in asdict(experiment).items():
            if (recorded := header["settings"].get(key, value)) != value:
                advice = "restore it, or choose another `run` name to start afresh"
                raise InputError(f"{self.folder}: `{key}` was {recorded} and is now {value}; {advice}")
        self._id, self._code = header["id"], header["code"]
        return pack, Routes.from_json(header["routes"])

    def tag(self, entry: Round, attempt: int) -> str:
        """It can be worked out again, so the job is found even if the round's own files are lost."""
        return f"suture-{self._id}-{entry.segment}-{entry.inputs[:8]}-{attempt}"

    def round(self, segment: int, inputs: np.ndarray) -> Round:
        file, expected = self._file(segment, "json"), digest(inputs.tobytes().hex())
        entry = _read_round(file) if file.exists() else Round(segment=segment, inputs=expected)
        if entry.inputs != expected:
            raise InputError(
                f"{file}: the shots before this segment no longer lead to its recorded inputs, so the decoders have "
                f"changed. Nothing was submitted. Go back to the code of {self._code}"
            )
        return entry

    def rounds(self) -> list[Round]:
        return [_read_round(file) for file in sorted(self.folder.glob("segment*.json"))]

    def record(self, entry: Round) -> None:
        write_durably(self._file(entry.segment, "json"), "journal round", asdict(entry))

    def shots(self, entry: Round) -> np.ndarray | None:
        file = self._file(entry.segment, "npz")
        return read_arrays(file, "journal shots")["shots"] if entry.job and file.exists() else None

    def keep(self, entry: Round, job: str, inputs: np.ndarray, shots: np.ndarray) -> None:
        file = self._file(entry.segment, "npz")
        write_arrays(file, "journal shots", {"inputs": inputs, "shots": shots})
        _flush(file)
        entry.job = job
        self.record(entry)

    def _file(self, segment: int, suffix: str) -> Path:
        return self.folder / f"segment{segment:04}.{suffix}"


def all_attempts(root: Path) -> Iterator[Attempt]:
    """Those of all the journals of a run."""
    for file in sorted(root.rglob("segment*.json")):
        yield from _read_round(file).attempts


def write_durably(path: Path, kind: str, content: Any) -> None:
    write_json(path, kind, content)
    _flush(path)


def _flush(path: Path) -> None:
    """An atomic rename survives a kill. To survive a power cut, the file and its name must reach the disk too."""
    for target in (path, path.parent) if os.name == "posix" else ():
        handle = os.open(target, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _read_round(file: Path) -> Round:
    stored = read_json(file, "journal round")
    return Round(**stored | {"attempts": [Attempt(**attempt) for attempt in stored["attempts"]]})
