"""A user's folder and a stand-in service, for the tests of the real-device path."""

import itertools
import socket

import pytest
import qiskit_ibm_runtime
from hardware_cases import DESIGN, experiment, soft_pack
from qiskit_ibm_runtime.accounts import AccountNotFoundError
from run_on_device import run_on_device
from stand_in_service import BACKEND, Account, Clock, Server, noisy

from suture._base.errors import InputError
from suture._base.storage import read_json
from suture.hardware import journal, pacing, rounds, service
from suture.hardware.ledger import Ledger

SEGMENTS = 2
TERMS = {"mode": "job", "budget_seconds": 100, "job_seconds": 10, "wait_seconds": 60, "attempts": 3}


class Bench:
    """A user's folder and a server. Each `run` is a new process."""

    def __init__(self, folder, monkeypatch):
        self.root, self.monkeypatch, self.clock = folder, monkeypatch, Clock()
        self.count = itertools.count()
        self.reset()
        monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("a connection was opened"))
        monkeypatch.setattr(service, "time", self.clock)
        monkeypatch.setattr(pacing, "time", self.clock)
        monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", lambda: Account(self.server))
        monkeypatch.setattr(journal, "_flush", lambda _: self.server.step())
        monkeypatch.setenv("SUTURE_SUBMIT", BACKEND)

    def reset(self, segments=SEGMENTS):
        self.folder, self.server = self.root / str(next(self.count)), Server(self.clock)
        self.journals, self.pack = self.folder / "journals", self.folder / "test.json"
        soft_pack(2, segments).save(self.pack)

    def designs(self, name="test", **changes):
        return {name: DESIGN | {"packs": ["test"], "styles": ["paper"], "layouts": ["path"]} | changes}

    def run(self, design=None, **terms):
        out, designs = self.folder / "out.json", self.designs(**design or {})
        files = {"packs": [self.pack], "journals": self.journals, "out": out}
        run_on_device(designs=designs, backend=BACKEND, service=TERMS | terms, **files)
        return read_json(out, "rows")

    def sign_out(self, error=None):
        def refuse():
            raise error or AccountNotFoundError("Unable to find account.")

        self.monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", refuse)

    def withdraw_consent(self):
        self.monkeypatch.delenv("SUTURE_SUBMIT")

    def file(self, name):
        return next(self.journals.rglob(name))


def spent(bench):
    return Ledger(bench.journals, service.Service(BACKEND)).spent()


def stop(bench, message, *design, **terms):
    with pytest.raises(InputError, match=message):
        bench.run(*design, **terms)


def is_right(rows, segments=SEGMENTS, **changes):
    """Whether the rows are those of the round loop on the stand-in's shots, with no service or journal between."""
    expected = rounds.conduct(experiment(**changes), soft_pack(2, segments), lambda _, inputs: noisy(inputs)).runs
    return [{key: row[key] for key in expected[0]} for row in rows["runs"]] == expected
