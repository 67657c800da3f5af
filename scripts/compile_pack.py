#!/usr/bin/env python3
"""Compile an instance's constraints and train its chain."""

from pathlib import Path
from typing import Any

from suture._base.storage import read_json
from suture_paper.packs import build_pack
from suture_paper.script import main


def compile_pack(*, name: str, instance: Path, rounds: int, training: dict[str, Any], out: Path) -> None:
    """Compile an instance's constraints, find its optimum, and build and train its chain."""
    build_pack(name, read_json(instance, "instance"), rounds=rounds, **training).save(out)


if __name__ == "__main__":
    main(compile_pack)
