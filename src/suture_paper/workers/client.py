"""`python -I -S client.py SOCKET SCRIPT [ARGUMENT ...]` runs a script in a pool's worker, and exits with its status.

Every job starts this file, so it imports only what is built in: `socket` alone would add half to its time.
"""

import _socket
import os
import sys

_STDOUT_AND_STDERR = (1).to_bytes(4, sys.byteorder) + (2).to_bytes(4, sys.byteorder)


def _run(address: str, *command: str) -> int:
    connection = _socket.socket(_socket.AF_UNIX)
    try:
        connection.connect(address)
    except OSError:  # The temporary folder was cleaned, say.
        os.execv(sys.executable, [sys.executable, *command])
    variables = [f"{name}={value}" for name, value in sorted(os.environ.items())]
    request = b"\0".join(map(os.fsencode, [*variables, "", os.getcwd(), *command]))  # noqa: PTH109
    connection.sendmsg([len(request).to_bytes(8)], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, _STDOUT_AND_STDERR)])
    connection.sendall(request)
    status = connection.recv(1)
    return status[0] if status else 1


if __name__ == "__main__":
    try:
        sys.exit(_run(*sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
