"""The extensions' findings as Markdown. Every number and every verdict in it comes from the run's tables."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from suture_paper.extensions.fidelity_findings import effect_findings, fidelity_findings
from suture_paper.extensions.shared import GROUP, emulated_yield, group_decoder, group_name, markdown, met, routed_gates
from suture_paper.protocol import Protocol
from suture_paper.tables import NotRunError, Tables
from suture_paper.wording import FAMILY_NAMES, listed, sentences, span, when

_HIT_TARGET = 0.9
_ROUTED_TARGET, _ROUTED_WIDTH = 250, 8


def summary_page(tables: Tables) -> str:
    """A section whose tables the run lacks is left out."""
    protocol = Protocol.of(tables)
    blocks = ["## Findings", f"Written by the run `{protocol.run}` from its tables."]
    blocks += ["> **This run's grids or settings are not the protocol's.**"] if protocol.reduced else []
    for section in (_cliffs, _lean, _emulated, _scaling, _screen, fidelity_findings, _contribution):
        with suppress(NotRunError):
            blocks += list(section(tables))
    return "\n\n".join(blocks) + "\n"


def _cliffs(tables: Tables) -> Iterator[str]:
    cliffs, seconds = tables["extensions/cliffs.csv"], tables["extensions/cliff_times.csv"]["seconds"]
    steps, beyond = cliffs.loc[cliffs["measured"].notna(), "steps"].abs(), cliffs[cliffs["measured"].isna()]
    exact, near, misses = (steps == 0).sum(), (steps <= 1).sum(), cliffs[cliffs["steps"] != 0]
    holds = exact >= _HIT_TARGET * len(steps) and near == len(steps) > 0
    yield "### Cliff prediction"
    yield sentences(
        f"Of {len(steps)} sweeps with a cliff, **{exact} ({exact / max(1, len(steps)):.0%}) are predicted exactly, and "
        f"{near} within one grid step**. The target, {_HIT_TARGET:.0%} and all, is {met(holds)}.",
        when(len(beyond), f"Of {len(beyond)} without one, {(beyond['steps'] == 0).sum()} are predicted to have none."),
        f"A pack takes {seconds.median():.2f} CPU seconds at the median and {seconds.max():.2f} at most, given tables.",
        when(len(misses), "Each miss comes down to one λ:"),
    )
    if len(misses):
        columns = {"pack": "Pack", "shots": "S", "disputed": "λ"}
        yield markdown(
            misses[list(columns)].rename(columns=columns),
            {"Predicted survival": misses["predicted_survival"].round(2)},
            {"Runs that survived": _counted(misses["survived"], misses["runs"])},
        )


def _lean(tables: Tables) -> Iterator[str]:
    circuits, cliffs = tables["extensions/circuits.csv"], tables["extensions/lean_cliffs.csv"]
    paper, lean = (circuits[circuits["style"] == style].iloc[::2] for style in ("paper", "lean"))
    yield "### Lean circuits"
    yield "An arrow leads from the paper's circuit to the lean one."
    yield markdown(
        {"Width": paper["width"], "CX gates": _arrows(paper["cx"], lean["cx"])},
        {"Intact outcomes at λ = 1": _arrows(paper["intact"].round(2), lean["intact"].round(2))},
    )
    yield markdown(pd.DataFrame(_shifts(family, rows) for family, rows in cliffs.groupby("family", sort=False)))


def _shifts(family: str, cliffs: pd.DataFrame) -> dict[str, object]:
    paper, lean = (cliffs[cliffs["style"] == style].reset_index() for style in ("paper", "lean"))
    row: dict[str, object] = {"Family": FAMILY_NAMES.get(family, family), "Packs": len(paper)}
    for column, name in (("lambda_s", "λ_s"), ("lambda_r", "λ_r")):
        before, after = paper[column].fillna(np.inf), lean[column].fillna(np.inf)
        counts = {"later": after > before, "earlier": after < before, "unmoved": (after == before) & (after < np.inf)}
        counts["beyond the grid in both"] = np.minimum(before, after) == np.inf
        row[f"Measured {name}"] = ", ".join(f"{packs.sum()} {how}" for how, packs in counts.items() if packs.any())
    factors = (lean["predicted_lambda_s"] / paper["predicted_lambda_s"]).dropna()
    return row | {"Predicted λ_s grows by a factor of": span(factors, ".2f")}


def _emulated(tables: Tables) -> Iterator[str]:
    routed, shots = routed_gates(tables["hardware/lean_circuits.csv"]), emulated_yield(tables["hardware/lean.csv"])
    wide = routed[routed["width"] == _ROUTED_WIDTH].groupby("style")["most"].max()
    paper, lean = (shots[shots["style"] == style] for style in ("paper", "lean"))
    shares = [(100 * rows["feasible"] / rows["shots"]).round(1) for rows in (paper, lean)]
    if len(wide):
        yield (
            f"Routed for the **emulated** device, a transition of width {_ROUTED_WIDTH} takes at most "
            f"{wide['paper']} → {wide['lean']} two-qubit gates. "
            f"The target, under {_ROUTED_TARGET}, is {met(wide['lean'] < _ROUTED_TARGET)}."
        )
    yield markdown(
        {"Emulated hard-edge chain": paper["qubits"].astype(str) + " q", "Layout": paper["layout"]},
        {"Shots feasible as measured (%)": _arrows(*shares)},
    )
    if (paper["feasible"] > 0).all():
        yield (
            "The emulator yields feasible strings with the paper's circuits too, where the authors measured none. "
            "So it cannot show that lean circuits would have changed that result."
        )


def _scaling(tables: Tables) -> Iterator[str]:
    chains = tables["extensions/scaling.csv"]
    chains = chains.assign(
        policy=chains["arm"].where(chains["arm"] == "purify", chains["arm"] + ", " + chains["budget"])
    )
    conflicts = chains["conflicts"].map(lambda mean: "" if np.isnan(mean) else f" ({mean:.0f})")
    chains["cell"] = _counted(chains["successes"], chains["runs"]) + conflicts
    cells = chains.pivot(index=["qubits", "noise"], columns="policy", values="cell").reset_index()
    yield "### Repair that scales"
    yield "Chains that survive, by arm and budget, with the final register's mean conflicts in brackets:"
    yield markdown(cells.rename(columns={"qubits": "Qubits", "noise": "λ"}))
    nominal = chains[chains["noise"] == 1]
    component = nominal[nominal["budget"] == "component"]
    if len(component):
        holds = ((nominal["rate"] >= 0.5) == (nominal["budget"] == "component")).all()
        yield (
            f"The target, that only the component budget survives at λ = 1, is {met(holds)}. Survival is no solution: "
            f"there, at most {1e6 * component['feasible_share'].max():,.0f} shots per million are measured feasible. "
            f"Of all {chains['runs'].sum()} runs, {chains['measured_proper'].sum()} measured a proper colouring."
        )
    decoders = tables["extensions/decoders.csv"].merge(tables["extensions/decoder_times.csv"])
    yield markdown(pd.DataFrame(_decoder_cost(rows) for _, rows in decoders.groupby(["qubits", "arm"])))


def _decoder_cost(rows: pd.DataFrame) -> dict[str, object]:
    """The line is fitted where nine shots in ten are repaired, since giving up is cheap."""
    first, working = rows.iloc[0], rows[rows["repaired"] >= 0.9 * rows["shots"]]
    line = np.polyfit(working["errors"], working["microseconds"], 1) if working["errors"].nunique() > 1 else None
    return {
        "Qubits": first["qubits"],
        "Decoder": first["arm"],
        "µs per shot": "" if line is None else f"{line[1]:.1f} + {line[0]:.2f} per error",
        f"Errors up to which 90% are repaired (of {rows['errors'].max()} tried)": working["errors"].max(),
        "Memory (kB)": round(first["decoder_bytes"] / 1e3),
        "Dense C, a byte an entry (kB)": round(first["dense_bytes"] / 1e3),
    }


def _screen(tables: Tables) -> Iterator[str]:
    screen = tables["extensions/screen.csv"]
    fails = screen.pivot(index=["family", "arm", "qubits"], columns="budget", values="successes") > 0
    yield "The A0 screen fails a size if the decoder ever colours pure noise properly. Sizes that fail, in qubits:"
    rows = [
        {"Family": FAMILY_NAMES.get(family, family), "Arm": arm, "Tested": listed(sizes.index)}
        | {f"Budget per {budget}": listed(sizes.index[sizes[budget]]) for budget in ("shot", "component")}
        for (family, arm), group in fails.groupby(["family", "arm"])
        for sizes in [group.droplevel(["family", "arm"])]
    ]
    yield markdown(pd.DataFrame(rows))


def _contribution(tables: Tables) -> Iterator[str]:
    blocks: list[str] = []
    for part in (effect_findings, _paper_cells):
        with suppress(NotRunError):
            blocks += list(part(tables))
    if blocks:
        yield from ("### What the circuit contributes", *blocks)


def _paper_cells(tables: Tables) -> Iterator[str]:
    levels = tables["extensions/contribution.csv"]
    yield (
        "In the paper's own cells, with its budget and shots, each entry counts the levels of λ at which the trained "
        "angles do significantly better : worse than zero angles. Every level counts, whoever wins against "
        "purification. Where both always measure an optimum, that endpoint cannot tell them apart."
    )
    yield markdown(pd.DataFrame(_tally(rows) for _, rows in levels.groupby(GROUP, sort=False)))


def _tally(levels: pd.DataFrame) -> dict[str, object]:
    first = levels.iloc[0]
    row = {"Group": group_name(first), "Decoder": group_decoder(first), "Packs": first["packs"]}
    row["Levels"] = levels["noise"].nunique()
    for (endpoint, training), signs in levels.groupby(["endpoint", "training"], sort=False)["circuit_sign"]:
        name = str(endpoint).capitalize() + when(training == "converged", ", converged")
        row[name] = f"{(signs > 0).sum()} : {(signs < 0).sum()}"
    return row


def _counted(successes: pd.Series, runs: pd.Series) -> pd.Series:
    return successes.astype(int).astype(str) + "/" + runs.astype(int).astype(str)


def _arrows(before: pd.Series, after: pd.Series) -> list[str]:
    return [f"{old:g} → {new:g}" for old, new in zip(before, after, strict=True)]
