"""The findings on fidelity and on the circuit's effect, as Markdown. All of it comes from the run's tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from suture_paper.extensions.shared import (
    DECODERS,
    SETTING,
    SHORT_NAMES,
    SHOWN_NOISE,
    markdown,
    met,
    pack_name,
    shown_effects,
)
from suture_paper.tables import Tables
from suture_paper.wording import listed, sentences, span, when

_CELL_TARGET, _TARGET_NOISE = 0.9, 4
_GAIN_TARGETS, _TARGET_QUBITS = {1: 0.85, 4: 0.6}, 120
_NEAR_SEED = 0.06
_LONG = 1000
_ARMS = {"purify": "Purify", "suture_c": "SUTURE_C", "suture_g": "SUTURE_G", "informed": "Informed"}


def fidelity_findings(tables: Tables) -> Iterator[str]:
    """The targets, a table by family, and where informed repair loses."""
    levels = tables["extensions/fidelity.csv"]
    informed, moving = levels[levels["arm"] == "informed"], levels[levels["can_move"] == 1]
    yield "### Fidelity"
    if len(informed):
        contests = _contests(moving)
        yield "\n".join(f"- {line}" for line in (_life(levels), *_faithful(contests), *_gains(informed)))
    shown = moving[(moving["emulated"] == 1) | moving["noise"].isin(SHOWN_NOISE)]
    if len(shown):
        yield (
            "Each entry is the distance from the ideal chain, and in brackets the share of the ideal gain kept, as "
            "means over the packs that can move. A dagger marks a policy that died in some runs, which are left out. "
            "SUTURE_G runs on the soft-edge and domain-wall packs alone. An entry that rests on fewer packs than its "
            "row says so, and cannot be set against the others."
        )
        yield markdown(pd.DataFrame(_family_rows(shown)).fillna(""))
    if len(informed):
        yield "**Where informed repair loses.**"
        yield "\n".join(f"- {line}" for line in (*_losses(contests, moving), *_frozen(levels)))


def _life(levels: pd.DataFrame) -> str:
    totals = levels.groupby("arm")[["survived", "runs"]].sum()
    own, rivals = totals.loc["informed"], totals.reindex(["purify"]).dropna()
    kinds = when(levels["emulated"].any(), ", simulated and emulated")
    return sentences(
        f"Informed repair survives {own['survived']:,} of its {own['runs']:,} runs{kinds}.",
        *(f"Purification survives {row['survived']:,.0f}." for _, row in rivals.iterrows()),
        f"The target, that it never dies, is {met(own['survived'] == own['runs'])}.",
    )


def _contests(levels: pd.DataFrame) -> pd.DataFrame:
    """Informed repair's rows, with the `rival` distance: the lesser of purification's and SUTURE_C's."""
    rivals = levels[levels["arm"].isin(["purify", "suture_c"])].groupby(SETTING, dropna=False)["distance"].min()
    contests = levels[levels["arm"] == "informed"].merge(rivals.rename("rival").reset_index())
    return contests.assign(won=~(contests["rival"] < contests["distance"]))


def _faithful(contests: pd.DataFrame) -> Iterator[str]:
    judged, emulated = contests[contests["noise"] <= _TARGET_NOISE], contests[contests["emulated"] == 1]
    if len(judged):
        far = judged[judged["start_distance"] > _NEAR_SEED]
        yield sentences(
            f"At λ ≤ {_TARGET_NOISE}, on packs that can move, it is at least as near the ideal chain as the better of "
            f"purification and SUTURE_C in **{_of(judged['won'])} simulated cells ({judged['won'].mean():.0%})**.",
            f"The target, {_CELL_TARGET:.0%}, is {met(judged['won'].mean() >= _CELL_TARGET)}.",
            when(
                0 < len(far) < len(judged),
                f"Without the chains that end within {_NEAR_SEED} of their seed, where doing nothing scores well, it "
                f"is {_of(far['won'])}.",
            ),
        )
    if len(emulated):
        won = emulated["won"]
        yield sentences(
            f"On the **emulated** device the same holds in {_of(won)} cells ({won.mean():.0%}).",
            f"There the target is {met(won.mean() >= _CELL_TARGET)}.",
        )


def _gains(informed: pd.DataFrame) -> Iterator[str]:
    own = informed[(informed["family"] == "soft_edge") & (informed["qubits"] == _TARGET_QUBITS)]
    for noise, target in _GAIN_TARGETS.items():
        if len(kept := own.loc[own["noise"] == noise, "gain_kept"].dropna()):
            yield (
                f"At {_TARGET_QUBITS} qubits and λ = {noise} it keeps **{span(kept, '.0%')} of the ideal gain**, over "
                f"{len(kept)} cells. The target, {target:.0%} in each, is {met(kept.min() >= target)}."
            )


def _family_rows(levels: pd.DataFrame) -> Iterator[dict[str, str]]:
    names = levels["family"].map(lambda family: SHORT_NAMES.get(family, family))
    names = names.where(levels["qubits"] < _LONG, names + levels["qubits"].map(" {:,} q".format))
    noise = levels["noise"].map("λ = {:g}".format).where(levels["emulated"] == 0, "emulated, " + levels["layout"])
    levels = levels.assign(name=names.where(levels["emulated"] == 0, "All families"), where=noise)
    for name, family in levels.groupby("name", sort=False):
        for (style, where), rows in family.groupby(["style", "where"], sort=False):
            packs = rows["pack"].nunique()
            entries = {title: _entry(rows[rows["arm"] == arm], packs) for arm, title in _ARMS.items()}
            yield {"Packs": f"{name} ({packs})", "Circuits": style, "Noise": where} | entries


def _entry(rows: pd.DataFrame, packs: int) -> str:
    if not rows["survived"].sum():
        return "dead" if len(rows) else ""
    kept = rows["gain_kept"].mean()
    share = "" if np.isnan(kept) else f" ({round(100 * kept)}%)"
    dagger, living = when((rows["survived"] < rows["runs"]).any(), "†"), rows[rows["survived"] > 0]["pack"].nunique()
    return f"{rows['distance'].mean():.3f}{share}{dagger}" + when(living < packs, f" on {living} of {packs}")


def _losses(contests: pd.DataFrame, levels: pd.DataFrame) -> Iterator[str]:
    lost = contests[~contests["won"]]
    for (family, style, emulated), rows in lost.groupby(["family", "style", "emulated"], sort=False):
        places = f"emulated ({', '.join(sorted(set(rows['layout'])))})" if emulated else ""
        yield (
            f"{SHORT_NAMES.get(family, family)}, {style} circuits, "
            f"{places or 'λ = ' + listed(sorted(set(rows['noise'].astype(float))))}: purification or SUTURE_C ends "
            f"nearer the ideal chain in {_cells(len(rows))}, by {span(rows['distance'] - rows['rival'], '.2g')}."
        )
    if len(costs := _costs(levels, "suture_c", "measured_best")):
        yield (
            f"A faithful chain sees only its own route, while blind repair wanders. The best measured string is better "
            f"on average under SUTURE_C in {_of(costs['suture_c'] < costs['informed'])} simulated cells, and under "
            f"informed repair in {(costs['informed'] < costs['suture_c']).sum()}."
        )
    if len(costs := _costs(levels, "suture_g")):
        yield (
            f"SUTURE_G reads the objective, and can beat the ideal chain itself. Its final register is better than "
            f"informed repair's in {_of(costs['suture_g'] < costs['informed'])} simulated cells."
        )


def _frozen(levels: pd.DataFrame) -> Iterator[str]:
    frozen = levels[(levels["can_move"] == 0) & (levels["training"] == "paper") & (levels["emulated"] == 0)]
    for _, rows in frozen.groupby("pack", sort=False):
        if len(costs := _costs(rows, "suture_c")):
            yield (
                f"{pack_name(rows.iloc[0])}, cannot move. Its seed costs {rows['start'].iloc[0]:g} and a random "
                f"feasible string {rows['random'].iloc[0]:.1f}. Informed repair ends on a mean cost of "
                f"{span(costs['informed'], '.1f')}, and blind repair wanders to {span(costs['suture_c'], '.1f')}, "
                f"which is better in {_of(costs['suture_c'] < costs['informed'])} cells."
            )


def _costs(levels: pd.DataFrame, rival: str, endpoint: str = "register_mean") -> pd.DataFrame:
    """Per simulated cell, the mean cost under informed repair and under a rival, where both have one."""
    costs = levels[levels["emulated"] == 0].set_index([*SETTING, "arm"])[endpoint].unstack()
    return costs.reindex(columns=["informed", rival]).dropna()


def effect_findings(tables: Tables) -> Iterator[str]:
    """The trained angles against zero angles: counted by decoder, and then pack by pack."""
    effects = tables["extensions/circuit_effect.csv"]
    moving = effects[effects["can_move"] == 1].dropna(subset="effect_low")
    register = moving[moving["endpoint"] == "register_mean"]
    if register.empty:
        return
    yield (
        "The effect is how much better the final register is with the trained angles than with zero angles, as a share "
        "of the way from a random feasible string to the optimum. A cell is one pack that can move, with one training, "
        "circuit style and λ. The angles help or hurt there if the 95% interval of its paired runs excludes zero, "
        "which chance alone brings about in one cell of twenty."
    )
    yield "\n".join(f"- {_verdict(rows)}" for _, rows in register.groupby("decoder", sort=False))
    yield (
        "Informed repair at zero angles stays near the seed, so its effect is measured from there, and exceeds 1 where "
        "the seed is far worse than a random string. Blind and graph-aware repair search by themselves."
    )
    yield "Cells in which the angles help : make no clear difference : hurt, by endpoint and λ:"
    yield markdown(pd.DataFrame(_tallies(moving)).fillna(""))
    shown = shown_effects(register)
    shown = shown[shown["style"] == shown["style"].iloc[0]]
    yield (
        f"The effect on the final register with its interval, pack by pack, with {shown['style'].iloc[0]} circuits and "
        f"{listed(shown['training'].unique())} training:"
    )
    yield markdown(pd.DataFrame(_pack_row(rows) for _, rows in shown.groupby("pack", sort=False)).fillna(""))
    yield (
        "None of this is a quantum advantage. With one transition per segment and a measurement after each, the ideal "
        "chain is a classical Markov chain, and the angles are its transition probabilities."
    )


def _verdict(effects: pd.DataFrame) -> str:
    shown = effects[effects["noise"].isin(SHOWN_NOISE)]
    parts = [
        f"At λ = {noise:g} the angles help in {_of(rows['effect_low'] > 0)} cells and hurt in "
        f"{(rows['effect_high'] < 0).sum()}, with effects from {span(rows['effect'], '+z.2f')}."
        for noise, rows in (shown if len(shown) else effects).groupby("noise")
    ]
    hurt = effects[effects["effect_high"] < 0]
    if (untrained := hurt["ideal"] > hurt["start"]).any():
        parts.append(f"Over all λ, {_of(untrained)} cells where they hurt have an ideal chain worse than its seed.")
    return sentences(f"**{effects['decoder'].iloc[0].capitalize()} repair.**", *parts)


def _tallies(effects: pd.DataFrame) -> Iterator[dict[str, str]]:
    for endpoint, title in (("register_mean", "Final register"), ("measured_best", "Best measured string")):
        for decoder, cells in effects[effects["endpoint"] == endpoint].groupby("decoder", sort=False):
            row = {"Endpoint": title, "Decoder": decoder}
            for noise, rows in cells.groupby("noise"):
                helps, hurts = (rows["effect_low"] > 0).sum(), (rows["effect_high"] < 0).sum()
                row[f"λ = {noise:g}"] = f"{helps} : {len(rows) - helps - hurts} : {hurts}"
            yield row | {"Cells in which both always reach the optimum": _of(cells["at_ceiling"] == cells["pairs"])}


def _pack_row(effects: pd.DataFrame) -> dict[str, str]:
    row = {"Pack": pack_name(effects.iloc[0])}
    for decoder in DECODERS:
        for cell in effects[effects["decoder"] == decoder].itertuples():
            reach = cell.effect_high - cell.effect
            row[f"{decoder.capitalize()}, λ = {cell.noise:g}"] = f"{cell.effect:+z.3f} ± {reach:.3f}"
    return row


def _of(holds: pd.Series) -> str:
    return f"{holds.sum()} of {len(holds)}"


def _cells(count: int) -> str:
    return f"{count} cell{'s' * (count != 1)}"
