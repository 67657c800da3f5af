"""The workers of one Snakemake process. They are its children, and end with it.

A job's command is client.py, which hands its arguments, environment and output streams to the pool over a private
socket. So Snakemake still sees one ordinary process per job, with its own log, status and time.
"""

import os
import resource
import select
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from suture_paper.workers.worker import REPLY, Request

# A worker that has grown past this is replaced, so that one large job does not hold memory for the rest of the run.
_MAX_MEGABYTES = 800
_MAX_ADDRESS_BYTES = 100
_OPEN_FILES = 8192
_SIGNALLED = 128


class Pool:
    """Starts a worker whenever a job finds none idle. A worker whose job fails is not used again.

    Libraries read the environment as they load, so a worker serves only jobs with the one that it was started in.

    >>> pool = Pool()
    >>> with tempfile.NamedTemporaryFile("w", buffering=1) as script:
    ...     print("print(6 * 7)", file=script)
    ...     subprocess.getoutput(f"{pool.command} {script.name}")
    '42'
    >>> pool.close()
    """

    def __init__(self) -> None:
        self.peaks: dict[str, int] = {}
        """By script, the most memory in MB that a worker has held while running it."""
        self._idle: list[_Worker] = []
        self._lock = threading.Lock()
        _allow_more_files()
        # Only this user may enter the folder. A socket's path has to be short.
        fits = len(os.fsencode(tempfile.gettempdir())) + len("/suture-12345678/pool") <= _MAX_ADDRESS_BYTES
        self._address = Path(tempfile.mkdtemp(prefix="suture-", dir=None if fits else "/tmp")) / "pool"
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(str(self._address))
        self._listener.listen(socket.SOMAXCONN)
        threading.Thread(target=self._accept, daemon=True).start()

    @property
    def command(self) -> str:
        """What stands for `python` in a shell command that runs a script."""
        return shlex.join([sys.executable, "-I", "-S", str(Path(__file__).with_name("client.py")), str(self._address)])

    def close(self) -> None:
        """End the idle workers. A busy one ends when its job or this process does."""
        shutil.rmtree(self._address.parent, ignore_errors=True)
        self._listener.close()
        with self._lock:
            while self._idle:
                self._idle.pop().end()

    def _accept(self) -> None:
        with self._listener, suppress(OSError):  # Once it is closed, clients run their scripts themselves.
            while True:
                threading.Thread(target=self._attend, args=[self._listener.accept()[0]], daemon=True).start()

    def _attend(self, client: socket.socket) -> None:
        with client, suppress(ConnectionError):
            if request := Request.receive(client):
                try:
                    client.sendall(bytes([self._run(request, client)]))
                finally:
                    for stream in request.streams:
                        os.close(stream)

    def _run(self, request: Request, client: socket.socket) -> int:
        worker = self._take(request.variables)
        if not (reply := worker.run(request, client)):
            status = worker.end()
            cause = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
            os.write(request.streams[-1], f"error: the process that ran this job {cause}\n".encode())
            return _SIGNALLED - status if status < 0 else status or 1
        status, megabytes = REPLY.unpack(reply)
        script = Path(os.fsdecode(request.words[1])).name
        with self._lock:
            self.peaks[script] = max(megabytes, self.peaks.get(script, 0))
            if status == 0 and megabytes <= _MAX_MEGABYTES:
                self._idle.append(worker)
                return status
        worker.end()
        return status

    def _take(self, variables: list[bytes]) -> "_Worker":
        with self._lock:
            self._idle.sort(key=lambda worker: worker.variables == variables)
            if self._idle:
                if (worker := self._idle.pop()).variables == variables and worker.process.poll() is None:
                    return worker
                worker.end()
        return _Worker(variables)


def _allow_more_files() -> None:
    """A running job holds four descriptors here, and the usual limits of 256 or 1,024 are few for a large machine."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


class _Worker:
    def __init__(self, variables: list[bytes]) -> None:
        self.variables = variables
        self._link, theirs = socket.socketpair()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "suture_paper.workers.worker", str(theirs.fileno())],
                env=dict(each.split(b"=", 1) for each in variables),
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
            )

    def run(self, request: Request, client: socket.socket) -> bytes:
        """The worker's reply, or nothing if it or the client dies first."""
        watch = select.poll()
        for each in (self._link, client):
            watch.register(each, select.POLLIN)
        with suppress(ConnectionError):
            request.send(self._link)
            if self._link.fileno() in dict(watch.poll()):
                return self._link.recv(REPLY.size)
        return b""

    def end(self) -> int:
        """Its exit status. It holds nothing between jobs, and a job's files appear by rename, so it can be killed."""
        self.process.kill()
        self._link.close()
        return self.process.wait()
