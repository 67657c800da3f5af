"""A process that runs scripts one after another, each as `python SCRIPT ...` would, and keeps what they import."""

import gc
import os
import resource
import runpy
import signal
import socket
import struct
import sys
import traceback
import warnings
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

REPLY = struct.Struct("BI")
"""A job's exit status, and the worker's peak memory during it in MB."""

_LENGTH_BYTES = 8
_STREAMS = (1, 2)


class Request(NamedTuple):
    """A job, as client.py sends it."""

    variables: list[bytes]
    """The job's environment, as NAME=value."""
    words: list[bytes]
    """The working folder, the script and its arguments."""
    streams: list[int]
    """The descriptors of the job's standard output and standard error."""

    @staticmethod
    def receive(connection: socket.socket) -> "Request | None":
        """The next request, or None if the other end has gone."""
        length, streams, _, _ = socket.recv_fds(connection, _LENGTH_BYTES, len(_STREAMS))
        with connection.makefile("rb") as file:
            text = file.read(int.from_bytes(length))
        if not 0 < len(text) == int.from_bytes(length):
            return None
        parts = text.split(b"\0")
        gap = parts.index(b"")
        return Request(parts[:gap], parts[gap + 1 :], streams)

    def send(self, connection: socket.socket) -> None:
        """Pass the request on."""
        text = b"\0".join([*self.variables, b"", *self.words])
        socket.send_fds(connection, [len(text).to_bytes(_LENGTH_BYTES)], self.streams)
        connection.sendall(text)


def _serve(pool: socket.socket) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    nowhere, modules = os.open(os.devnull, os.O_WRONLY), 0
    while request := Request.receive(pool):
        for stream, given in zip(_STREAMS, request.streams, strict=True):
            os.dup2(given, stream)
            os.close(given)
        _forget_peak()
        status = _run(*map(os.fsdecode, request.words))
        for stream in _STREAMS:
            os.dup2(nowhere, stream)
        pool.sendall(REPLY.pack(status, _peak_megabytes()))
        if len(sys.modules) > modules:  # Libraries stay for good, so later collections need not visit them.
            modules = len(sys.modules)
            gc.collect()
            gc.freeze()


def _run(folder: str, script: str, *arguments: str) -> int:
    status, path = 0, sys.path.copy()
    sys.argv = [script, *arguments]
    sys.path.insert(0, str(Path(script).parent))
    try:
        os.chdir(folder)
        with warnings.catch_warnings():
            runpy.run_path(script, run_name="__main__")
    except SystemExit as stop:
        if isinstance(stop.code, int | None):
            status = (stop.code or 0) % 256
        else:
            print(stop.code, file=sys.stderr)
            status = 1
    except Exception:
        traceback.print_exc()
        status = 1
    sys.path[:] = path
    sys.stdout.flush()
    sys.stderr.flush()
    return status


def _forget_peak() -> None:
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def _peak_megabytes() -> int:
    """On Linux, since `_forget_peak`. On macOS, which counts in bytes, since the worker's start."""
    with suppress(OSError, IndexError):
        return int(Path("/proc/self/status").read_bytes().split(b"VmHWM:")[1].split()[0]) >> 10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> (20 if sys.platform == "darwin" else 10)


if __name__ == "__main__":
    with suppress(ConnectionError):
        _serve(socket.socket(fileno=int(sys.argv[1])))
