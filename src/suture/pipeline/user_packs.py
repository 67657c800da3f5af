"""Steps 1 and 2 for a user's own file."""

from pathlib import Path
from typing import Any

from suture.chain.user import user_pack
from suture.problems.readers import read_problem


def compile_file(*, name: str, file: Path, reader: dict[str, Any], out: Path, rounds: int | None = None) -> None:
    """Read a problem file with the given options of `read_problem`, and build and train a chain on it."""
    user_pack(read_problem(file, **reader), name=name, rounds=rounds).save(out)
