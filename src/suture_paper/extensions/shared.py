"""Column keys, names and table helpers that the extensions' figures and findings share. It needs no SciPy."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from suture_paper.tables import Tables
from suture_paper.wording import span

CELL = ["pack", "noise", "shots", "seed"]
GROUP = ["campaign", "family", "scale", "qubits", "can_move", "shots"]
"""The packs that are pooled when the circuit's contribution is tested."""
SETTING = [
    *("campaign", "pack", "family", "qubits", "training", "can_move"),
    *("emulated", "style", "layout", "noise", "shots"),
]
"""A cell of the fidelity study. An emulated one has a layout and no λ."""
DECODERS = {
    "graph-aware": ("suture_g", "idle"),
    "blind": ("suture_c", "idle_blind"),
    "informed": ("informed", "idle_informed"),
}
"""Each decoder's arm, and the same at zero angles."""
SHOWN_NOISE = (1, 4)
POLICIES = {"purify": "purification", "suture_c": "blind repair", "informed": "informed repair"}
"""Those that every family has, in the order of the findings' tables."""
SHORT_NAMES = {
    "soft_edge": "Soft-edge",
    "domain_wall": "Domain wall",
    "hard_edge": "Hard-edge",
    "kv": "KV",
    "facility_location": "Facility",
    "set_cover": "Set cover",
    "partition": "Partition",
}


def lenders(packs: pd.Series) -> list[str]:
    """The campaigns that these packs belong to.

    >>> lenders(pd.Series(["kv-v4e3-0-converged", "kv-v5e4-1", "gonogo-ring8-0"]))
    ['kv', 'gonogo']
    """
    return list(packs.str.partition("-")[0].unique())


def with_originals(tables: Tables, campaigns: Iterable[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Some campaigns' runs, and their lenders' runs in the same cells, which share their noise streams.

    A variant goes by its original's name.
    """
    runs = tables.joined("runs", campaigns)
    parts = runs["pack"].str.split("-")
    runs = runs.assign(pack=parts.str[:3].str.join("-"), variant=parts.str[3])
    originals = tables.joined("runs", lenders(runs["pack"]))

    def shared(these: pd.DataFrame, those: pd.DataFrame) -> pd.DataFrame:
        return these.merge(those[CELL].drop_duplicates(), on=CELL)

    return shared(runs, originals), shared(originals, runs)


def emulated_yield(runs: pd.DataFrame) -> pd.DataFrame:
    """Of the emulated hard-edge chains, by size, layout and style: the shots of all arms, and the feasible ones."""
    runs = runs.assign(measured=runs["segments"] * runs["shots"])
    counts = runs.groupby(["emulated", "qubits", "layout", "style"], sort=False)[
        ["measured", "measured_feasible"]
    ].sum()
    return counts.reset_index().rename(columns={"measured": "shots", "measured_feasible": "feasible"})


def routed_gates(circuits: pd.DataFrame) -> pd.DataFrame:
    """The least, median and most routed two-qubit gates, by layout, style and width."""
    gates = circuits.groupby(["emulated", "layout", "style", "width"])["two_qubit_gates"]
    return gates.agg(least="min", median="median", most="max").reset_index()


def pack_name(row: pd.Series) -> str:
    """A pack's family, size and copy.

    >>> pack_name(pd.Series({"pack": "kv-v4e3-1-converged", "family": "kv", "qubits": 28}))
    'KV 28 q, no. 1'
    """
    return f"{SHORT_NAMES.get(row['family'], row['family'])} {row['qubits']:,} q, no. {row['pack'].split('-')[2]}"


def shown_effects(effects: pd.DataFrame) -> pd.DataFrame:
    """The effects on the final register that the figure and the findings give pack by pack.

    They are those of the packs that can move, trained to convergence, at λ = 1 and 4. Where the run has none that meet
    one of those conditions, it is dropped.
    """
    effects = effects[effects["endpoint"] == "register_mean"]
    for column, values in (("can_move", [1]), ("training", ["converged"]), ("noise", SHOWN_NOISE)):
        wanted = effects[column].isin(values)
        effects = effects[wanted] if wanted.any() else effects
    return effects[effects["shots"] == effects["shots"].max()]


def group_name(row: pd.Series) -> str:
    """A `GROUP` of packs, for a title."""
    family = {"soft_edge": "Soft-edge", "kv": "KV"}.get(row["family"], row["family"])
    name = "Go/no-go" if row["campaign"] == "gonogo" else family
    return f"{name} {row['qubits']} q{'' if row['can_move'] else ', cannot move'}"


def group_decoder(row: pd.Series) -> str:
    """The kind of decoder that the paper uses on a `GROUP`, and so its idle control too."""
    return "graph-aware" if row["family"] in ("soft_edge", "domain_wall") else "blind"


def layer_cells(tables: Tables) -> pd.DataFrame:
    """The rows of the table `layers` whose packs can move, if any can. A `group` is a scale, and `where` its noise."""
    levels = tables["extensions/layers.csv"]
    levels = levels[levels["can_move"] == levels["can_move"].max()].sort_values("emulated", kind="stable")
    sizes = levels.groupby(["family", levels["pack"].str.split("-").str[1]])["qubits"]
    names = levels["family"].map(lambda family: SHORT_NAMES.get(family, family))
    where = levels["noise"].map("λ = {:g}".format).where(levels["emulated"] == 0, "emulated")
    return levels.assign(group=names + " " + sizes.transform(lambda qubits: span(qubits, ",")) + " q", where=where)


def family_means(levels: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The packs' mean `gain_kept` and `survival`. A policy that always died on one of them has no share of the gain."""
    cells = levels.groupby(keys, sort=False)
    kept = cells["gain_kept"].mean().where(cells["survived"].min() > 0)
    return pd.DataFrame({"gain_kept": kept, "survival": cells["survived"].sum() / cells["runs"].sum()}).reset_index()


def percent(share: float, survival: float = 1) -> str:
    """A share of the gain for a table, with a dagger if some runs died.

    >>> percent(0.5), percent(-0.001, 0.5), percent(np.nan, 0), percent(np.nan)
    ('50', '0†', '†', '-')
    """
    return ("" if np.isnan(share) else f"{100 * share:z.0f}") + "†" * bool(survival < 1) or "-"


def bullets(*lines: str) -> str:
    """A list of those lines that are not empty."""
    return "\n".join(f"- {line}" for line in lines if line)


def markdown(*parts: pd.DataFrame | dict[str, Any]) -> str:
    """A table of the parts' columns, side by side.

    >>> markdown({"λ": [0.5]}, {"Runs": [12]}).splitlines()
    ['| λ | Runs |', '| --- | --- |', '| 0.5 | 12 |']
    """
    columns = {name: list(values) for part in parts for name, values in part.items()}
    rows = [list(columns), ["---"] * len(columns), *zip(*columns.values(), strict=True)]
    return "\n".join(f"| {' | '.join(map(_cell, row))} |" for row in rows)


def _cell(value: object) -> str:
    return ("" if np.isnan(value) else f"{value:g}") if isinstance(value, float) else str(value)
