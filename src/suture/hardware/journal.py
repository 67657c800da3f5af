"""The record of an experiment on a device. It is written ahead of each step, and never deleted.

experiment.json    the settings, the calibration and the routed circuits, fixed at the start
pack.json          the pack, likewise
segment0007.json   the intent to run segment 7, and then the jobs that were submitted for it
segment0007.npz    its inputs and raw shots
routing0001.json   new circuits, after a coupler died: from which segment, why, and for which calibration
"""

import os
import uuid
from collections.abc import Iterator
from dataclasses import MISSING, asdict, dataclass, field, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture._base.sources import package_digest
from suture._base.storage import CorruptFileError, digest, read_arrays, read_json, write_arrays, write_json
from suture.chain.layers import Layers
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
    batch: str | None = None
    fate: str = ""
    """Where it matters to the next step: "refused", "expired" with its batch or session, or "abandoned"."""
    calibrated: str | None = None
    """The date of the device's calibration when it was submitted. Early journals lack it."""
    routing: int = 0
    """Which circuits it used: those of experiment.json, or of the routing file with this number."""


@dataclass(kw_only=True)
class Round:
    """One segment's attempts.

    >>> Round(segment=0, inputs="", attempts=[Attempt(tag="first", cap=30, jobs=["a"])], job="a").kept.tag
    'first'
    """

    segment: int
    inputs: str
    """A digest of them."""
    attempts: list[Attempt] = field(default_factory=list)
    job: str | None = None
    """The one whose shots were kept."""

    @property
    def kept(self) -> Attempt | None:
        """The attempt of that job."""
        return next((attempt for attempt in self.attempts if self.job in attempt.jobs), None)


class Journal:
    """The files of one experiment on one pack, in one style, layout and schedule.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     journal, inputs = Journal(Path(folder)), np.uint8([[0, 1]])
    ...     journal.keep(journal.round(0, inputs), "job", inputs, np.uint8([[1, 1]]))
    ...     journal.shots(journal.round(0, inputs)).tolist()
    [[1, 1]]
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._header = folder / "experiment.json"
        self._id = self._code = ""

    @classmethod
    def of(cls, root: Path, backend: str, experiment: Experiment) -> "Journal":
        """The experiment's place among a run's journals."""
        return cls(root / backend / experiment.name / experiment.circuits)

    @property
    def started(self) -> bool:
        """Whether anything of it has been recorded."""
        return self._header.exists() or any(self.folder.glob("segment*"))

    def start(self, experiment: Experiment, pack: Pack, routes: Routes) -> None:
        """Fix the settings, the pack and the circuits."""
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
        # A setting that is newer than the journal had its default then.
        settings = {each.name: each.default for each in fields(Experiment) if each.default is not MISSING}
        for key, value in asdict(experiment).items():
            if (recorded := (settings | header["settings"]).get(key, value)) != value:
                advice = "restore it, or choose another `run` name to start afresh"
                raise InputError(f"{self.folder}: `{key}` was {recorded} and is now {value}; {advice}")
        self._id, self._code = header["id"], header["code"]
        return pack, Routes.from_json(header["routes"])

    def layers(self) -> Layers | None:
        """The jobs of a layered experiment that has started, as they were fixed then."""
        return Routes.from_json(read_json(self._header, "journal")["routes"]).layers if self.started else None

    def reroute(self, segment: int, routes: Routes, reason: str) -> None:
        """Change the circuits from this segment on."""
        file = self.folder / f"routing{len(self.reroutings()) + 1:04}.json"
        write_durably(file, "journal routing", {"segment": segment, "reason": reason, "routes": routes.to_json()})

    def reroutings(self) -> list[tuple[int, Routes]]:
        """Each change of circuits, in order, after the segment from which it holds."""
        stored = (read_json(file, "journal routing") for file in sorted(self.folder.glob("routing*.json")))
        return [(change["segment"], Routes.from_json(change["routes"])) for change in stored]

    def tag(self, entry: Round, attempt: int) -> str:
        """It can be worked out again, so the job is found even if the round's own files are lost."""
        return f"suture-{self._id}-{entry.segment}-{entry.inputs[:8]}-{attempt}"

    def round(self, segment: int, inputs: np.ndarray) -> Round:
        """The segment's record, which must be of these (S, n) inputs, or a new one."""
        file, expected = self._file(segment, "json"), inputs_digest(inputs)
        entry = _read_round(file) if file.exists() else Round(segment=segment, inputs=expected)
        if entry.inputs != expected:
            raise self._diverged(file)
        return entry

    def rounds(self) -> list[Round]:
        """All that are recorded, in order."""
        return [_read_round(file) for file in sorted(self.folder.glob("segment*.json"))]

    def record(self, entry: Round) -> None:
        """It is on the disk when this returns."""
        write_durably(self._file(entry.segment, "json"), "journal round", asdict(entry))

    def shots(self, entry: Round) -> np.ndarray | None:
        """The (S, n) shots that were stored for the round's inputs, if any, whatever became of its own file."""
        if not (file := self._file(entry.segment, "npz")).exists():
            return None
        stored = read_arrays(file, "journal shots")
        if inputs_digest(stored["inputs"]) != entry.inputs:
            raise self._diverged(file)
        if not entry.job and entry.attempts and len(jobs := entry.attempts[-1].jobs) == 1:
            entry.job = jobs[0]  # A kill came between the two writes of `keep`.
            self.record(entry)
        return stored["shots"]

    def jobs(self) -> list[str | None]:
        """The job behind each segment's shots; None where that is no longer known."""
        kept = {self._file(entry.segment, "npz"): entry.job for entry in self.rounds()}
        return [kept.get(file) for file in sorted(self.folder.glob("segment*.npz"))]

    def keep(self, entry: Round, job: str, inputs: np.ndarray, shots: np.ndarray) -> None:
        """Store a job's (S, n) shots, and then mark the round as done."""
        file = self._file(entry.segment, "npz")
        write_arrays(file, "journal shots", {"inputs": inputs, "shots": shots})
        _flush(file)
        entry.job = job
        self.record(entry)

    def _diverged(self, file: Path) -> InputError:
        return InputError(
            f"{file}: the shots before this segment no longer lead to its recorded inputs, so the decoders have "
            f"changed. Nothing was submitted. Go back to the code of {self._code}"
        )

    def _file(self, segment: int, suffix: str) -> Path:
        return self.folder / f"segment{segment:04}.{suffix}"


def all_rounds(root: Path) -> list[Round]:
    """Those of all the journals of a run.

    >>> all_rounds(Path("journals/example"))
    []
    """
    return [_read_round(file) for file in sorted(root.rglob("segment*.json"))]


def all_attempts(root: Path) -> Iterator[Attempt]:
    """Those of all the journals of a run.

    >>> list(all_attempts(Path("journals/example")))
    []
    """
    return (attempt for entry in all_rounds(root) for attempt in entry.attempts)


def write_durably(path: Path, kind: str, content: Any) -> None:
    """As `write_json`, and safe from a power cut once it returns."""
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


def inputs_digest(inputs: np.ndarray) -> str:
    """By which a replay knows that it has come to the (S, n) inputs that were run."""
    return digest(inputs.tobytes().hex())


def _read_round(file: Path) -> Round:
    stored = read_json(file, "journal round")
    return Round(**stored | {"attempts": [Attempt(**attempt) for attempt in stored["attempts"]]})
