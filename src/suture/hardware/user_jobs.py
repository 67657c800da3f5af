"""Submit a chain's jobs to a user's Qiskit sampler: paced at IBM, retried after a 429, and found again after a stop.

The sampler's errors pass through as they are, and its options are changed for the length of one job only.
"""

import logging
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from qiskit.primitives import BaseSamplerV2, StatevectorSampler

from suture._base.errors import InputError
from suture.hardware.checkpoint import UNCOLLECTED, Checkpoint
from suture.hardware.failures import OutageError, RateLimitError, Result, kind_of
from suture.hardware.journal import inputs_digest
from suture.hardware.pacing import LISTING_SECONDS, Pace, patiently

_RETRY_SECONDS = 600
_LOG = logging.getLogger("suture")

_PACE = Pace()
"""IBM's limit is the account's, so all the runs of a process share it."""
_FINISHING: dict[int, threading.Thread] = {}
"""By a sampler's id, the thread that gives it back its seed when an interrupted job ends."""

Read = Callable[[Any], np.ndarray | None]


class Jobs:
    """The jobs of one run. Options that would waste them are refused here, before the first."""

    def __init__(self, sampler: Any, checkpoint: Checkpoint) -> None:
        if not isinstance(sampler, BaseSamplerV2):
            advice = "; wrap a backend in one" if hasattr(sampler, "target") else ""
            raise InputError(f"sampler must be a Qiskit SamplerV2 or a function, not {type(sampler).__name__}{advice}")
        self._sampler, self._checkpoint, self._nested = sampler, checkpoint, _nested(sampler)
        self.backend: Any = next(filter(None, map(_backend_of, self._nested)), None)
        runtime = sys.modules.get("qiskit_ibm_runtime")
        self.at_ibm = runtime is not None and isinstance(self.backend, runtime.IBMBackend)
        self.twirling = list(filter(_is_enabled, self._options("twirling")))
        for twirling in self.twirling:
            for name in ("num_randomizations", "shots_per_randomization"):
                if isinstance(count := getattr(twirling, name, None), int) and count > 1:
                    raise InputError(
                        f"the sampler's twirling.{name} = {count} would run and bill each string at least {count} "
                        "times, and a chain uses one shot of each; set it to 'auto'. Nothing was submitted"
                    )
        if any(getattr(each, "meas_type", "") in ("kerneled", "avg_kerneled") for each in self._options("execution")):
            raise InputError("a chain needs bits, so the sampler's execution.meas_type must be 'classified'")

    def shots(self, number: int, inputs: np.ndarray, pubs: Callable[[], list[Any]], read: Read) -> np.ndarray | None:
        """What `read` makes of the job's result. A job from before a stop is used unless it has come to nothing."""
        for each in self._nested:
            if finishing := _FINISHING.pop(id(each), None):
                finishing.join()
        if (shots := self._collected(number, read)) is not None:
            return shots
        self._checkpoint.note(None)
        tag = f"suture-{uuid.uuid4().hex}"
        pending = {"number": number, "inputs": inputs_digest(inputs), "tag": tag}
        # The options stay changed until the result is in, since a wrapper may submit from a thread of its own.
        with ExitStack() as restore:
            seeded = [each for each in self._nested if _reseed(each, number, restore)]
            for twirling in self.twirling:  # Left to itself, the client takes 64 shots of each binding.
                _assign(twirling, "shots_per_randomization", 1, restore)
            for environment in self._options("environment") if self.at_ibm else ():
                tags = [*(getattr(environment, "job_tags", None) or ()), tag]
                _assign(environment, "job_tags", list(dict.fromkeys(tags)), restore)
            job = self._submitted(pubs(), pending)
            if self.at_ibm and isinstance(job, sys.modules["qiskit_ibm_runtime"].RuntimeJobV2):
                self._checkpoint.note(pending | {"id": job.job_id()})
            else:
                UNCOLLECTED[tag] = job, read
            try:
                return read(self.asked(job.result))
            except KeyboardInterrupt:
                if seeded:  # A simulator runs on in its own thread, and may not have read its seed yet.
                    finishing = threading.Thread(target=_finish, args=(job, restore.pop_all()), daemon=True)
                    finishing.start()
                    _FINISHING.update(dict.fromkeys(map(id, seeded), finishing))
                raise

    def asked(self, request: Callable[[], Result]) -> Result:
        """For requests that are harmless to repeat, which at IBM are also repeated through an outage."""
        return _retried(request, OutageError if self.at_ibm else RateLimitError)

    def _options(self, group: str) -> list[Any]:
        found = (getattr(getattr(each, "options", None), group, None) for each in self._nested)
        return [each for each in found if each is not None]

    def _collected(self, number: int, read: Read) -> np.ndarray | None:
        pending = self._checkpoint.under_way(number)
        for job, as_sent in self._found(pending, read) if pending else ():
            knows = hasattr(job, "status")
            try:
                if not (knows and self._failed(job)) and (shots := as_sent(self.asked(job.result))) is not None:
                    return shots
            except Exception:
                if knows and not self._failed(job):
                    raise
        return None

    def _found(self, pending: dict[str, Any], read: Read) -> Iterator[tuple[Any, Read]]:
        """The sampler's own job first. If that is a wrapper's, IBM's may have shots though it has failed."""
        if pending["tag"] in UNCOLLECTED:
            yield UNCOLLECTED[pending["tag"]]
        if "id" in pending:
            yield self.asked(partial(self.backend.service.job, pending["id"])), read
        elif self.at_ibm:
            if seconds := 0 if "refused" in pending else LISTING_SECONDS:
                _LOG.warning("looking for up to %d s for a job whose submission was not confirmed", seconds)
            for job in next(filter(None, (self._tagged(pending["tag"]) for _ in patiently(seconds))), []):
                yield job, read

    def _tagged(self, tag: str) -> list[Any]:
        return self.asked(partial(self.backend.service.jobs, job_tags=[tag])) if self.at_ibm else []

    def _failed(self, job: Any) -> bool:
        status = self.asked(job.status)
        return getattr(status, "name", status) in ("ERROR", "CANCELLED")

    def _submitted(self, pubs: list[Any], pending: dict[str, Any]) -> Any:
        """The intent is recorded first, since a job may exist even if no reply comes."""
        tries, handled = 0, sys.exception()

        def submit() -> Any:
            nonlocal tries
            # The client repeats a request after a server error, so a 429 may follow one that got through.
            if (tries := tries + 1) > 1 and (landed := self._tagged(pending["tag"])):
                return landed[0]
            with ExitStack() as counted:
                if self.at_ibm:
                    _PACE.wait()
                    counted.callback(_PACE.count)
                self._checkpoint.note(pending)
                try:
                    return self._sampler.run(pubs)
                except Exception as error:
                    if kind_of(error, handled) is not OutageError:  # A wrapper may still have failed after submitting.
                        self._checkpoint.note(pending | {"refused": True} if self.at_ibm else None)
                    raise

        return _retried(submit, RateLimitError)


def _retried(request: Callable[[], Result], passing: type[OutageError]) -> Result:
    """Through errors of a kind that passes. The last of them is raised as it is."""
    handled = sys.exception()
    for attempt, _ in enumerate(patiently(_RETRY_SECONDS)):
        try:
            return request()
        except Exception as error:
            if not issubclass(kind := kind_of(error, handled), passing):
                raise
            if not attempt:
                cause = "has had too many requests" if kind is RateLimitError else "does not answer"
                _LOG.warning("the sampler's service %s; trying again for up to %d s", cause, _RETRY_SECONDS)
            last = error
    raise last


def _is_enabled(twirling: Any) -> bool:
    return any(getattr(twirling, name, None) is True for name in ("enable_gates", "enable_measure"))


def _nested(sampler: Any) -> list[Any]:
    """The sampler and those that it holds, as a wrapper that logs or counts jobs does."""
    found = [sampler]
    for outer in found:
        found += [held for held in vars(outer).values() if isinstance(held, BaseSamplerV2) and held not in found]
    return found


def _backend_of(sampler: Any) -> Any:
    """The runtime's Sampler has a method, BackendSamplerV2 a property, and Aer's only a private attribute."""
    backend = getattr(sampler, "backend", None) or getattr(sampler, "_backend", None)
    return backend() if callable(backend) else backend


def _assign(holder: Any, name: str, value: Any, restore: ExitStack) -> None:
    restore.callback(setattr, holder, name, getattr(holder, name, None))
    setattr(holder, name, value)


def _reseed(sampler: Any, number: int, restore: ExitStack) -> bool:
    """Give a seeded simulator a seed that derives from its own and from the job's number. False if it has none.

    It would otherwise draw the same numbers in every job, and the same shots would move in every segment.
    """
    options = getattr(sampler, "options", None)
    holders = [options, getattr(options, "simulator", None), getattr(_backend_of(sampler), "options", None)]
    places = [(sampler, "_seed"), *((holder, "seed_simulator") for holder in holders)]
    seeds = [(getattr(holder, name, None), partial(setattr, holder, name)) for holder, name in places]
    if isinstance(run_options := getattr(options, "run_options", None), dict):
        seeds.append((run_options.get("seed_simulator"), partial(run_options.__setitem__, "seed_simulator")))
    for seed, assign in seeds:
        if isinstance(seed, Integral):
            rng = np.random.default_rng([abs(int(seed)), number])
            restore.callback(assign, seed)
            # Given a number, StatevectorSampler would also repeat its draws for every binding.
            assign(rng if isinstance(sampler, StatevectorSampler) else int(rng.integers(1, 2**31)))
    return any(isinstance(seed, Integral) for seed, _ in seeds)


def _finish(job: Any, seeds: ExitStack) -> None:
    with seeds, suppress(BaseException):
        job.result()
