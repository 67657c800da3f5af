#!/usr/bin/env python3
"""Make a pack from a problem file."""

from pathlib import Path
from typing import Any

from suture.chain.search.user import user_pack
from suture.problems.readers import read_problem
from suture_paper.script import main


def compile_file(*, name: str, file: Path, reader: dict[str, Any], out: Path, rounds: int | None = None) -> None:
    """Read a problem file with the given options of `read_problem`, and build and train a chain on it."""
    user_pack(read_problem(file, **reader), name=name, rounds=rounds).save(out)


if __name__ == "__main__":
    main(compile_file)
