"""The budget per shot against the budget per component: on long chains, and in the A0 screen."""

import pandas as pd

from suture.analysis.statistics import rates
from suture_paper.extensions.shared import lenders, with_originals
from suture_paper.tables import Tables


def scaling_tables(tables: Tables, campaigns: list[str]) -> dict[str, pd.DataFrame]:
    """A row per size, arm, budget and λ. The packs' own campaign has the budget per shot, and its borrower the other.

    `rate` is survival, and the shares are of all shots taken. `conflicts` is the mean of the final registers.
    """
    runs = tables.joined("runs", campaigns)
    own = runs["campaign"].isin(lenders(runs["pack"]))
    runs = runs.assign(budget=own.map({True: "shot", False: "component"}), taken=runs["segments"] * runs["shots"])
    keys = ["qubits", "budget", "arm", "noise"]
    cells = runs.groupby(keys)
    levels = {
        "segments": cells["segments"].median(),
        "feasible_share": cells["measured_feasible"].sum() / cells["taken"].sum(),
        "repaired_share": cells["decoder_repaired"].sum() / cells["taken"].sum(),
        "conflicts": cells["register_mean"].mean(),
        "measured_proper": cells["measured_proper"].sum(),
    }
    return {"scaling": rates(runs, "survived", keys).join(pd.DataFrame(levels), on=keys)}


def screen_tables(tables: Tables, campaigns: list[str]) -> dict[str, pd.DataFrame]:
    """The `rate` of runs in which the decoder colours pure noise properly, under both budgets in the same cells."""
    component, shot = with_originals(tables, campaigns)
    shot = shot.merge(component[["pack", "arm"]].drop_duplicates())
    runs = pd.concat([shot.assign(budget="shot"), component.assign(budget="component")])
    keys = ["family", "arm", "qubits", "budget"]
    return {"screen": rates(runs, "decoder_proper", keys).join(runs.groupby(keys)["completed"].sum(), on=keys)}
