"""Say in one message why the pinned packages will not install here, before pip tries to build them."""

import platform
import shutil
import sys


def obstacle():
    version = sys.version_info[:2]
    if version < (3, 11) or version > (3, 14):
        return "the pinned packages need Python 3.11 to 3.14; name one with `make PYTHON=python3.13`"
    if sys.platform == "darwin" and platform.machine() == "x86_64":
        return (
            "the pinned Numba has no build for Intel Macs, so run the replication on Linux, or with an arm64 Python "
            "on Apple silicon; the library installs with `pip install --prefer-binary ./envs/decoder`"
        )
    if version == (3, 14) and not shutil.which("cc"):
        return (
            "on Python 3.14, pip must compile `immutables` for Snakemake; install a C compiler and Python's headers, "
            "or use `make PYTHON=python3.13`"
        )
    return None


if __name__ == "__main__":
    sys.exit(obstacle() and "error: " + obstacle())
