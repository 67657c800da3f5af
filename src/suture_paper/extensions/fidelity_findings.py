"""The findings on fidelity and on the circuit's effect, as Markdown. All of it comes from the run's tables."""

from collections.abc import Iterator

import pandas as pd

from suture_paper.extensions.shared import (
    POLICIES,
    SETTING,
    SHORT_NAMES,
    SHOWN_NOISE,
    bullets,
    family_means,
    markdown,
    pack_name,
    percent,
)
from suture_paper.tables import Tables
from suture_paper.wording import listed, sentences, span, when

_NEAR_SEED = 0.06
_LONG = 1000


def fidelity_findings(tables: Tables) -> Iterator[str]:
    """The gain kept as a range and by family, and where informed repair loses."""
    levels = tables["extensions/fidelity.csv"]
    moving = levels[levels["can_move"] == 1]
    means, informed = _means(moving), (levels["arm"] == "informed").any()
    yield "## Fidelity"
    if informed:
        contests = _contests(moving)
        yield bullets(*_ranges(means), _life(levels), _faithful(contests))
    if len(simulated := means[means["emulated"] == 0]):
        yield (
            f"Percent of the ideal gain kept by {listed(POLICIES.values())}, as means over the packs that can move. "
            "A dagger marks a policy that died in some runs, which are left out; it stands alone where that leaves a "
            "pack with none."
        )
        yield markdown(pd.DataFrame(_family_row(rows) for _, rows in simulated.groupby("name", sort=False)).fillna(""))
    if informed:
        yield "**Where informed repair loses.**"
        yield bullets(*_losses(contests, moving), *_frozen(levels)) or "Nowhere in this run."


def _means(levels: pd.DataFrame) -> pd.DataFrame:
    """By family, with the long chains as one more."""
    shown = levels[(levels["emulated"] == 1) | levels["noise"].isin(SHOWN_NOISE)]
    names = [
        f"{SHORT_NAMES.get(row.family, row.family)}{when(row.qubits >= _LONG, ', long')}" for row in shown.itertuples()
    ]
    where = [f"{row.layout} layout" if row.emulated else f"λ = {row.noise:g}" for row in shown.itertuples()]
    return family_means(shown.assign(name=names, where=where), ["name", "emulated", "style", "where", "arm"])


def _ranges(means: pd.DataFrame) -> Iterator[str]:
    kept = means[means["arm"] == "informed"].dropna(subset="gain_kept")
    for place, ((emulated, style), own) in enumerate(kept.groupby(["emulated", "style"], sort=False)):
        spans = [
            f"**{span(rows['gain_kept'], '.0%')}** {'on the' if emulated else 'at'} {where}"
            for where, rows in own.groupby("where", sort=False)
        ]
        circuits = "the paper's" if style == "paper" else style
        yield (
            f"{'**Emulated** with' if emulated else 'With'} {circuits} circuits, informed repair keeps "
            f"{listed(spans)}{when(not place, ' (shares of the ideal gain, from the worst family to the best)')}."
        )


def _family_row(means: pd.DataFrame) -> dict[str, str]:
    row = {"Packs": means["name"].iloc[0]}
    for (style, where), rows in means.groupby(["style", "where"], sort=False):
        entries = {cell.arm: percent(cell.gain_kept, cell.survival) for cell in rows.itertuples()}
        row[f"{style.capitalize()}, {where}"] = ", ".join(entries.get(arm, "-") for arm in POLICIES)
    return row


def _life(levels: pd.DataFrame) -> str:
    totals = levels.groupby("arm")[["survived", "runs"]].sum()
    own, rivals = totals.loc["informed"], totals.reindex(["purify"]).dropna()
    kinds = when(levels["emulated"].any(), ", simulated and emulated")
    return sentences(
        f"Informed repair survives {own['survived']:,} of its {own['runs']:,} runs{kinds}.",
        *(f"Purification survives {row['survived']:,.0f}." for _, row in rivals.iterrows()),
    )


def _contests(levels: pd.DataFrame) -> pd.DataFrame:
    """Informed repair's rows, with the `rival` distance: the lesser of purification's and SUTURE_C's."""
    rivals = levels[levels["arm"].isin(["purify", "suture_c"])].groupby(SETTING, dropna=False)["distance"].min()
    contests = levels[levels["arm"] == "informed"].merge(rivals.rename("rival").reset_index())
    return contests.assign(won=~(contests["rival"] < contests["distance"]))


def _faithful(contests: pd.DataFrame) -> str:
    judged, emulated = contests[contests["noise"] <= max(SHOWN_NOISE)], contests[contests["emulated"] == 1]
    far = judged[judged["start_distance"] > _NEAR_SEED]
    return sentences(
        when(
            len(judged),
            f"At λ ≤ {max(SHOWN_NOISE)} it ends at least as near the ideal chain as both purification and blind repair "
            f"in {_of(judged['won'])} simulated cells.",
        ),
        when(0 < len(far) < len(judged), f"Without the chains that end near their seed, it is {_of(far['won'])}."),
        when(len(emulated), f"On the **emulated** device the same holds in {_of(emulated['won'])} cells."),
    )


def _losses(contests: pd.DataFrame, levels: pd.DataFrame) -> Iterator[str]:
    if len(lost := contests[~contests["won"]]):
        places = [
            f"{SHORT_NAMES.get(family, family)} with {style} circuits "
            + ("(emulated)" if emulated else f"(λ = {listed(sorted(set(rows['noise'].astype(float))))})")
            for (family, style, emulated), rows in lost.groupby(["family", "style", "emulated"], sort=False)
        ]
        gaps = span(lost["distance"] - lost["rival"], ".2g")
        yield f"Purification or blind repair ends nearer the ideal chain, by {gaps}, on {listed(places)}."
    if len(costs := _costs(levels, "suture_c", "measured_best")):
        yield (
            f"A faithful chain sees only its own route. Blind repair wanders, and measures a better best string in "
            f"{_of(costs['suture_c'] < costs['informed'])} cells, and a worse in "
            f"{(costs['informed'] < costs['suture_c']).sum()}."
        )
    if len(costs := _costs(levels, "suture_g")):
        yield (
            f"Graph-aware repair reads the objective, and ends on a better register in "
            f"{_of(costs['suture_g'] < costs['informed'])} cells."
        )


def _frozen(levels: pd.DataFrame) -> Iterator[str]:
    frozen = levels[(levels["can_move"] == 0) & (levels["training"] == "paper") & (levels["emulated"] == 0)]
    for _, rows in frozen.groupby("pack", sort=False):
        costs = _costs(rows, "suture_c")
        if (better := costs["suture_c"] < costs["informed"]).any():
            yield (
                f"{pack_name(rows.iloc[0])}, cannot move. Informed repair stays at a cost of "
                f"{span(costs['informed'], '.1f')}, and blind repair wanders to a better one in {_of(better)} cells."
            )


def _costs(levels: pd.DataFrame, rival: str, endpoint: str = "register_mean") -> pd.DataFrame:
    """Per simulated cell, the mean cost under informed repair and under a rival, where both have one."""
    costs = levels[levels["emulated"] == 0].set_index([*SETTING, "arm"])[endpoint].unstack()
    return costs.reindex(columns=["informed", rival]).dropna()


def effect_findings(tables: Tables) -> Iterator[str]:
    """The trained angles against zero angles, counted by decoder."""
    effects = tables["extensions/circuit_effect.csv"]
    moving = effects[effects["can_move"] == 1].dropna(subset="effect_low")
    register = moving[moving["endpoint"] == "register_mean"]
    if register.empty:
        return
    yield (
        "Trained angles help or hurt in a cell if the 95% interval of their effect excludes zero, which chance alone "
        "brings about in one cell of twenty."
    )
    shown = register[register["noise"].isin(SHOWN_NOISE)]
    best = moving[moving["endpoint"] == "measured_best"]
    rows = [
        {"Repair": decoder, "λ": f"{noise:g}", "Cells": len(own), "Register: help, hurt": _tally(own)}
        | {"Effect": span(own["effect"], "+z.2f")}
        | {"Best measured: help, hurt": _tally(best[(best["decoder"] == decoder) & (best["noise"] == noise)])}
        for (decoder, noise), own in (shown if len(shown) else register).groupby(["decoder", "noise"])
    ]
    yield markdown(pd.DataFrame(rows))
    hurt = register[(register["decoder"] == "informed") & (register["effect_high"] < 0)]
    untrained = hurt["ideal"] > hurt["start"]
    yield sentences(
        "Informed repair at zero angles stays near the seed, so its effect exceeds 1 where the seed is far worse than "
        "a random string.",
        when(
            len(hurt),
            f"Over all λ, {_of(untrained)} cells where angles hurt it have an ideal chain worse than its seed.",
        ),
        "Blind and graph-aware repair search by themselves.",
    )


def _tally(effects: pd.DataFrame) -> str:
    return f"{(effects['effect_low'] > 0).sum()}, {(effects['effect_high'] < 0).sum()}"


def _of(holds: pd.Series) -> str:
    return f"{holds.sum()} of {len(holds)}"
