#!/usr/bin/env python3
"""Tabulate a campaign's packs."""

from pathlib import Path

from suture._base.storage import read_json, write_table
from suture.chain.pack import Pack
from suture_paper.script import main


def list_packs(*, campaign: str, packs: list[Path], scales: list[str], instances: list[Path], out: Path) -> None:
    """Tabulate a campaign's packs, with the draws that were rejected on the way to each of the given instances."""
    rejected = {path.stem: read_json(path, "instance")["rejected"] for path in instances}
    rows = []
    for pack, scale in zip(map(Pack.load, packs), scales, strict=True):
        rows.append(
            {
                "campaign": campaign,
                "pack": pack.name,
                "family": pack.family,
                "scale": scale,
                "qubits": pack.problem.qubits,
                "rows": len(pack.problem.b),
                "segments": pack.segments,
                "widest": max((len(transition.active) for transition in pack.transitions), default=0),
                "optimum": pack.optimum,
                "seed_objective": pack.problem.objective(pack.seed[None])[0],
                "can_move": pack.can_move,
                "reaches_optimum": pack.reaches_optimum,
                "rejected_draws": "; ".join(draw["reason"] for draw in rejected.get(pack.name, ())),
            }
        )
    write_table(out, rows)


if __name__ == "__main__":
    main(list_packs)
