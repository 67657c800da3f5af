"""What `run_chain` has measured on a sampler so far, kept so that a stopped run can carry on without paying twice."""

import base64
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture._base.storage import StrPath, digest, read_json
from suture.chain.layers import Layers
from suture.chain.pack import Pack
from suture.hardware.journal import inputs_digest, write_durably
from suture.problems.model import Problem

_KIND = "chain checkpoint"

UNCOLLECTED: dict[str, Any] = {}
"""By tag, the pending jobs that no service can find again, each with its reader."""


@dataclass(eq=False, repr=False, kw_only=True)
class Checkpoint:
    """The raw shots of each finished job, and the job under way. A run follows from its shots and its seed.

    >>> import suture
    >>> def unplugged(segment, register):
    ...     return register if segment < 2 else 1 / 0
    >>> pack = suture.build_chain(suture.read_problem("data/examples/projects.lp"))
    >>> try:
    ...     suture.run_chain(pack, sampler=unplugged, shots=8)
    ... except ZeroDivisionError as error:
    ...     print(error.checkpoint, error.checkpoint.shots[0].shape == (8, pack.problem.qubits))
    <checkpoint after 2 jobs> True
    """

    pack: dict[str, Any]
    options: dict[str, Any]
    """What the call must repeat."""
    seed: int
    layers: Layers | None = None
    """The segments of each job, where a sampler has had its say in them."""
    jobs: list[dict[str, str]] = field(default_factory=list)
    """For each, a digest of its `inputs`, and its `shots` as packed bits in Base64."""
    pending: dict[str, Any] | None = None
    """The job under way: its `number`, its `inputs`' digest, its `tag`, and its `id` at IBM. None gives it up."""
    function: str | None = None
    """The name of the policy, if it is the user's own."""
    file: Path | None = None
    """Where it is written at every change, if anywhere."""

    def __repr__(self) -> str:
        return f"<checkpoint after {len(self.jobs)} jobs{', with one pending' * bool(self.pending)}>"

    @classmethod
    def opened(cls, given: Any, pack: Pack, seed: int) -> "Checkpoint":
        """For `run_chain`'s argument: None, a checkpoint, or a file that may not exist yet."""
        if isinstance(given, cls):
            with suppress(InputError, OSError):  # A later call may have carried on in its file.
                later = cls.opened(given.file, pack, seed)
                return later if later.seed == given.seed and len(later.jobs) > len(given.jobs) else given
            return given
        if given is not None and not isinstance(given, str | os.PathLike):
            raise InputError(f"checkpoint must be a path or a stopped run's `checkpoint`, not {type(given).__name__}")
        file = None if given is None else Path(given).expanduser().absolute()
        if file is None or not file.exists():
            return cls(pack=_essentials(pack), options={}, seed=seed, file=file)
        stored = read_json(file, _KIND)
        stored["pack"]["problem"] = Problem.from_json(stored["pack"]["problem"]).to_json()
        return cls(**stored | {"layers": stored["layers"] and tuple(map(tuple, stored["layers"]))}, file=file)

    @property
    def shots(self) -> list[np.ndarray]:
        """The (S, n) raw shots of each finished job."""
        return [self._shots(job) for job in self.jobs]

    def save(self, path: StrPath) -> None:
        """Write it as one JSON file, whose path `run_chain` takes as `checkpoint`."""
        write_durably(Path(path).expanduser(), _KIND, {key: part for key, part in vars(self).items() if key != "file"})

    def require(self, pack: Pack, options: Mapping[str, Any]) -> None:
        """Refuse a call that is not the one that it began with."""
        advice = "repeat that call, or start afresh with another checkpoint"
        if digest(self.pack) != digest(_essentials(pack)):
            raise InputError(f"{self._name} belongs to another pack; {advice}")
        for key, value in options.items():
            if (recorded := self.options.setdefault(key, value)) != value:
                raise InputError(f"{self._name} was made with {key} = {recorded!r}, not {value!r}; {advice}")

    def recorded(self, number: int, inputs: np.ndarray, policy: Any) -> np.ndarray | None:
        """The (S, n) shots of a job that has been run on these inputs. None if it is still to run, or under way.

        A user's policy sees only the shots, so one that chooses differently when replayed can still carry on from them.
        """
        name = getattr(policy, "__qualname__", type(policy).__qualname__) if callable(policy) else None
        self.function = self.function or name
        finished = number < len(self.jobs)
        known = self.jobs[number] if finished else self.under_way(number)
        if known and known["inputs"] != inputs_digest(inputs):
            cause = f"{self._name}: its shots do not lead to its recorded inputs"
            if name is None or name != self.function:
                raise InputError(f"{cause} at job {number}, so the policy has changed")
            advice = "To repeat its choices, a policy must draw only from the generator that it is given"
            warnings.warn(f"{cause}. They are used all the same. {advice}", stacklevel=3)
        return self._shots(self.jobs[number]) if finished else None

    def under_way(self, number: int) -> dict[str, Any] | None:
        """`pending`, if it is this job."""
        return self.pending if self.pending and self.pending["number"] == number else None

    def note(self, pending: dict[str, Any] | None) -> None:
        """Change `pending`. Any file has it when this returns."""
        before, self.pending = self.pending, pending
        if before and not pending:
            UNCOLLECTED.pop(before["tag"], None)
        if self.file is not None:
            self.save(self.file)

    def keep(self, inputs: np.ndarray, shots: np.ndarray) -> None:
        """Add the next job's (S, n) shots."""
        self.jobs.append({"inputs": inputs_digest(inputs), "shots": base64.b64encode(np.packbits(shots).data).decode()})
        self.note(None)

    @contextmanager
    def handed_back(self) -> Iterator[None]:
        """Whatever is raised keeps its class, so that the caller's `except` clauses hold, and gains `checkpoint`."""
        try:
            yield
        except BaseException as error:
            with suppress(AttributeError):  # A frozen exception takes no attribute.
                error.checkpoint = self  # type: ignore[attr-defined]
                if (self.jobs or self.pending) and not any(_KIND in note for note in getattr(error, "__notes__", ())):
                    where = f"is in {self.file}" if self.file else "is this exception's `checkpoint`"
                    error.add_note(f"The {_KIND} {where}. Given it as `checkpoint`, the same call carries on.")
            raise

    @property
    def _name(self) -> str:
        return f"{self.file}: the checkpoint" if self.file else "the checkpoint"

    def _shots(self, job: Mapping[str, str]) -> np.ndarray:
        shape = self.options["shots"], len(self.pack["seed"])
        packed = np.frombuffer(base64.b64decode(job["shots"]), dtype=np.uint8)
        return np.unpackbits(packed, count=shape[0] * shape[1]).reshape(shape)


def _essentials(pack: Pack) -> dict[str, Any]:
    transitions = [np.asarray(transition).tolist() for transition in pack.transitions]
    chain = {"seed": pack.seed.tolist(), "transitions": transitions, "angles": pack.angles.tolist()}
    return {"family": pack.family, "problem": pack.problem.to_json()} | chain
