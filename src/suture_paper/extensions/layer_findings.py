"""The findings on the layered schedule, as Markdown. All of it comes from the run's tables."""

from collections.abc import Iterator

import pandas as pd

from suture_paper.extensions.shared import (
    POLICIES,
    SETTING,
    SHORT_NAMES,
    bullets,
    family_means,
    layer_cells,
    markdown,
    percent,
)
from suture_paper.tables import Tables
from suture_paper.wording import ARM_NAMES, capitalized, listed, sentences, span, tally, when

_NAMES = ARM_NAMES | POLICIES
_SCHEDULES = ("sequential", "layered")


def layer_findings(tables: Tables) -> Iterator[str]:
    """A table by family, a count by policy, and where layering loses."""
    cells = layer_cells(tables)
    before, after = (cells[cells["schedule"] == name] for name in _SCHEDULES)
    pairs = before.merge(after, on=[*SETTING, "arm"], suffixes=("", "_layered"))
    yield "## Layers"
    yield (
        f"Each arrow leads from the sequential schedule to the layered one, as a mean over a family's packs. The last "
        f"columns give the percent of the ideal gain kept by {listed(POLICIES.values())}. A dagger marks a policy that "
        "died in some runs. A cell is one pack at one noise setting. Fewer packs are emulated."
    )
    yield markdown(pd.DataFrame(_family_row(rows) for _, rows in cells.groupby("group", sort=False)).fillna(""))
    yield bullets(*(_changes(rows) for _, rows in pairs.groupby("arm", sort=False)))
    yield "**Where layering loses.**"
    yield bullets(*_losses(pairs)) or "Nowhere in this run."


def _family_row(cells: pd.DataFrame) -> dict[str, str]:
    """The bill is that of the simulated chains, if there are any."""
    bills = cells[cells["emulated"] == cells["emulated"].min()].groupby("schedule")[["jobs", "billed_seconds"]].mean()
    row = {"Packs": cells["group"].iloc[0]}
    for title, column in (("Jobs", "jobs"), ("Billed seconds", "billed_seconds")):
        row[title] = "→".join(f"{bills.loc[name, column]:.0f}" for name in _SCHEDULES)
    for where, means in family_means(cells, ["where", "arm", "schedule"]).groupby("where", sort=False):
        kept = {(cell.arm, cell.schedule): percent(cell.gain_kept, cell.survival) for cell in means.itertuples()}
        arrows = ("→".join(kept.get((arm, name), "-") for name in _SCHEDULES) for arm in POLICIES)
        row["Emulated" if where == "emulated" else where] = ", ".join(arrows)
    return row


def _clearly(pairs: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The cells in which layering keeps more of the gain, and less, with the two 95% intervals apart."""
    more = pairs["gain_kept_low_layered"] > pairs["gain_kept_high"]
    return more, pairs["gain_kept_high_layered"] < pairs["gain_kept_low"]


def _changes(pairs: pd.DataFrame) -> str:
    (more, less), totals = _clearly(pairs), pairs[["runs", "survived", "survived_layered"]].sum()
    arm, judged = pairs["arm"].iloc[0], pairs["gain_kept"].notna() & pairs["gain_kept_layered"].notna()
    families = pairs.loc[more, "family"].replace(SHORT_NAMES).value_counts(sort=False)
    where = when(pairs["family"].nunique() > 1 and more.any(), ", ".join(f"{n} {name}" for name, n in families.items()))
    return sentences(
        f"Layered, {_NAMES.get(arm, arm)} keeps clearly more of the gain in {tally(more[judged])} cells"
        f"{where and f' ({where})'}, and less in {less.sum()}.",
        when(
            totals.min() < totals["runs"],
            "It survives {survived_layered} of {runs} layered runs, and {survived} sequential ones.".format(**totals),
        ),
    )


def _losses(pairs: pd.DataFrame) -> Iterator[str]:
    savings = (pairs["jobs"] / pairs["jobs_layered"]).groupby(pairs["group"], sort=False).max()
    if len(slight := savings.index[savings < 1.25]):
        yield f"It saves under a fifth of the jobs on {listed(slight)}, where successive transitions overlap."
    more, less = _clearly(pairs)
    for arm, rows in pairs[less].groupby("arm", sort=False):
        gaps = span(rows["gain_kept"] - rows["gain_kept_layered"], ".1%")
        places = [f"{group} ({listed(own['where'].unique())})" for group, own in rows.groupby("group", sort=False)]
        why = when(arm == "suture_g", " It searches at every boundary, and gets fewer.")
        mixed = rows.merge(pairs[more], on=["arm", "group", "where"])
        hidden = listed(dict.fromkeys(mixed["group"] + " (" + mixed["where"] + ")")) if len(mixed) else ""
        why += when(hidden, f" Other packs of {hidden} gain, so the figure's mean hides this.")
        yield f"{capitalized(_NAMES.get(arm, arm))} loses {gaps} of the gain on {listed(places)}.{why}"
    if len(deadlier := pairs[pairs["survived_layered"] < pairs["survived"]]):
        places = [f"{_NAMES.get(row.arm, row.arm)} on {row.group} ({row.where})" for row in deadlier.itertuples()]
        yield f"A layer's faults all fall on one shot. Fewer runs survive for {listed(dict.fromkeys(places))}."
    if len(own := pairs[(pairs["arm"] == "informed") & (pairs["jobs_layered"] < pairs["jobs"])]):
        # A run that measured nothing feasible has no best, which is worse than any.
        sequential, layered = (own[name].fillna(float("inf")) for name in ("measured_best", "measured_best_layered"))
        if (layered > sequential).any():
            yield (
                f"Fewer jobs measure fewer strings. Under informed repair the best measured is worse on average in "
                f"{tally(layered > sequential)} cells with fewer jobs, and better in {(layered < sequential).sum()}."
            )
    if pairs["emulated"].any():
        yield "Crosstalk between a layer's transitions is not modelled, so a device may lose more than the emulator."
