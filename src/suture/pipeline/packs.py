"""Step 2: packs of the benchmark families."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from suture._storage import read_json
from suture.chain.build import build_pack, domain_wall_pack
from suture.chain.pack import Pack


def compile_pack(*, name: str, instance: Path, rounds: int, training: dict[str, Any], out: Path) -> None:
    """Compile an instance's constraints, find its optimum, and build and train its chain."""
    build_pack(name, read_json(instance, "instance"), rounds=rounds, **training).save(out)


def derive_pack(*, name: str, pack: Path, variant: str, out: Path) -> None:
    """Re-encode a pack as a domain wall ("domain_wall"), or train it to convergence ("converged")."""
    if variant == "domain_wall":
        domain_wall_pack(name, Pack.load(pack)).save(out)
    else:
        from suture.chain.training import train_to_convergence

        replace(train_to_convergence(Pack.load(pack)), name=name).save(out)
