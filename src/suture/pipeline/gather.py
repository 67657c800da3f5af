"""Step 6: the jobs' results, gathered into tables."""

from pathlib import Path

from suture._storage import read_json, read_table, write_table
from suture.chain.pack import Pack


def aggregate(*, parts: list[Path], out: Path, key: str | None = None) -> None:
    """Join files of rows, JSON or CSV, into one table in the order given. KEY picks one list out of each JSON file."""
    rows = []
    for part in parts:
        stored = read_table(part).to_dict("records") if part.suffix == ".csv" else read_json(part, "rows")
        rows += stored[key] if key else stored
    write_table(out, rows)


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
