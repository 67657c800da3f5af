"""Every figure, with the tables that it needs. The workflow reads this while planning, so it stays light.

Figure NAME is drawn by `draw(tables) -> Drawing` in NAME.py here, and captioned in workflow/report/NAME.rst.
"""

from pathlib import Path

from suture_paper.claims.catalog import PROFILED, PROTOCOL_TABLE, campaign_tables, read_claims


def _under_both_noises(*tables: str) -> tuple[str, ...]:
    return tuple(f"{folder}/{table}.csv" for folder in ("hardware", "hardware/fitted") for table in tables)


FIGURE_TABLES: dict[str, tuple[str, ...]] = {
    "generalization": campaign_tables("profiles", *PROFILED) + campaign_tables("runs", "kv", "families"),
    "attribution": campaign_tables("runs", "gonogo"),
    "blind_ladder": campaign_tables("runs", "hard_ladder"),
    "regimes": campaign_tables("runs", "kv", "families", "soft_ladder"),
    "hardware": _under_both_noises("circuits", "probe", "runs", "latency_times"),
    "hardware_blind": _under_both_noises("circuits", "runs"),
    "hardware_device": ("hardware/device_comparison.csv", "hardware/death_law.csv"),
    "encoding": (*campaign_tables("runs", "gonogo", "domain_wall"), "checks/encodings.csv"),
    "cliff_prediction": ("extensions/cliffs.csv",),
    "lean_circuits": (
        *("extensions/circuits.csv", "extensions/lean_cliffs.csv"),
        *("hardware/lean.csv", "hardware/lean_circuits.csv"),
    ),
    "scaling": tuple(f"extensions/{table}.csv" for table in ("scaling", "screen", "decoders", "decoder_times")),
    "circuit_contribution": ("extensions/contribution.csv",),
    "fidelity": ("extensions/fidelity.csv",),
    "circuit_effect": ("extensions/circuit_effect.csv",),
    "layers": ("extensions/layers.csv",),
}


def needed_tables(claims: Path) -> list[str]:
    """All the tables that the figures and the claims in the given file read, relative to results/<run>."""
    groups = [*FIGURE_TABLES.values(), *((*claim.tables, *claim.optional) for claim in read_claims(claims))]
    return sorted({PROTOCOL_TABLE, *(name for group in groups for name in group)})
