#!/usr/bin/env python3
"""Make a variant of a pack."""

from dataclasses import replace
from pathlib import Path

from suture.chain.pack import Pack
from suture_paper.packs import domain_wall_pack
from suture_paper.script import main


def derive_pack(*, name: str, pack: Path, variant: str, out: Path) -> None:
    """Re-encode a pack as a domain wall ("domain_wall"), or train it to convergence ("converged")."""
    if variant == "domain_wall":
        domain_wall_pack(name, Pack.load(pack)).save(out)
    else:
        from suture.chain.training import train_to_convergence

        replace(train_to_convergence(Pack.load(pack)), name=name).save(out)


if __name__ == "__main__":
    main(derive_pack)
