"""The extensions' findings as a Markdown page. Every number in it comes from the run's tables."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from suture_paper.extensions.fidelity_findings import effect_findings, fidelity_findings
from suture_paper.extensions.layer_findings import layer_findings
from suture_paper.extensions.shared import SHORT_NAMES, emulated_yield, group_decoder, markdown, routed_gates
from suture_paper.protocol import Protocol
from suture_paper.tables import NotRunError, Tables
from suture_paper.wording import ARM_NAMES, FAMILY_NAMES, capitalized, listed, sentences, span, when

_ROUTED_WIDTH = 8
_MARKOV = (
    "None of this is a quantum advantage. With one transition per qubit per segment, the ideal chain is a classical "
    "Markov chain under either schedule, and the angles are its transition probabilities."
)


def summary_page(tables: Tables) -> str:
    """A section whose tables the run lacks is left out."""
    protocol = Protocol.of(tables)
    blocks = [
        "# Findings of the extensions",
        f"Written by the run `{protocol.run}` from its tables in `extensions/`, which have every pack's figures. The "
        "methods are in `docs/replication/extensions.md`. All is simulated unless it is called emulated.",
    ]
    blocks += ["> **This run's grids or settings are not the protocol's.**"] if protocol.reduced else []
    for section in (layer_findings, fidelity_findings, _contribution, _cliffs, _lean, _emulated, _scaling, _screen):
        with suppress(NotRunError):
            blocks += list(section(tables))
    return "\n\n".join(blocks) + "\n"


def _cliffs(tables: Tables) -> Iterator[str]:
    cliffs, seconds = tables["extensions/cliffs.csv"], tables["extensions/cliff_times.csv"]["seconds"]
    steps, beyond = cliffs.loc[cliffs["measured"].notna(), "steps"].abs(), cliffs[cliffs["measured"].isna()]
    exact, near, wrong = (steps == 0).sum(), (steps <= 1).sum(), cliffs[cliffs["steps"] != 0]
    yield "## Cliff prediction"
    yield sentences(
        f"Of {len(steps)} sweeps with a cliff, **{exact} ({exact / max(1, len(steps)):.0%}) are predicted exactly, and "
        f"{near} within one grid step**.",
        when(len(beyond), f"Of {len(beyond)} without one, {(beyond['steps'] == 0).sum()} are predicted to have none."),
        when(
            len(wrong),
            f"Where they disagree, the predicted survival is {span(wrong['predicted_survival'], '.2f')}, and the "
            f"measured {span(wrong['survived'] / wrong['runs'], '.2f')}.",
        ),
        f"A pack takes {seconds.median():.2f} CPU seconds at the median and {seconds.max():.2f} at most, given tables.",
    )


def _lean(tables: Tables) -> Iterator[str]:
    circuits, cliffs = tables["extensions/circuits.csv"], tables["extensions/lean_cliffs.csv"]
    paper, lean = (circuits[circuits["style"] == style].iloc[::2] for style in ("paper", "lean"))
    yield "## Lean circuits"
    yield (
        f"At widths {listed(paper['width'])}, lean circuits take {listed(lean['cx'])} CX gates, and the paper's "
        f"{listed(paper['cx'])}. At the last, {lean['intact'].iloc[-1]:.0%} of outcomes are intact at λ = 1, against "
        f"{paper['intact'].iloc[-1]:.0%}."
    )
    before, after = (cliffs[cliffs["style"] == style].reset_index() for style in ("paper", "lean"))
    factors = (
        (after["predicted_lambda_s"] / before["predicted_lambda_s"]).dropna().groupby(before["family"], sort=False)
    )
    grown = [f"{span(own, '.2f')} on {FAMILY_NAMES.get(family, family)}" for family, own in factors]
    yield sentences(
        f"Of {len(before)} packs, purification's measured cliff is {_shifts(before['lambda_s'], after['lambda_s'])}.",
        f"Repair's is {_shifts(before['lambda_r'], after['lambda_r'])}.",
        when(grown, f"Purification's predicted cliff grows by a factor of {listed(grown)}."),
    )


def _shifts(paper: pd.Series, lean: pd.Series) -> str:
    before, after = paper.fillna(np.inf), lean.fillna(np.inf)
    counts = {"later": after > before, "earlier": after < before, "unmoved": (after == before) & (after < np.inf)}
    counts["beyond the grid"] = np.minimum(before, after) == np.inf
    return listed(f"{how} on {packs.sum()}" for how, packs in counts.items() if packs.any())


def _emulated(tables: Tables) -> Iterator[str]:
    routed, shots = routed_gates(tables["hardware/lean_circuits.csv"]), emulated_yield(tables["hardware/lean.csv"])
    wide = routed[routed["width"] == _ROUTED_WIDTH].groupby("style")["most"].max()
    paper, lean = (shots[shots["style"] == style] for style in ("paper", "lean"))
    shares = [span(rows["feasible"] / rows["shots"], ".0%") for rows in (paper, lean)]
    yield sentences(
        f"On the **emulated** device, {shares[1]} of hard-edge shots are feasible with lean circuits, and {shares[0]} "
        "with the paper's.",
        f"Routed, a transition of width {_ROUTED_WIDTH} takes at most {wide['lean']} two-qubit gates, against "
        f"{wide['paper']}."
        if len(wide)
        else "",
        when(
            (paper["feasible"] > 0).all(),
            "The authors measured no feasible string, so the emulator cannot show that lean circuits would have "
            "changed their result.",
        ),
    )


def _scaling(tables: Tables) -> Iterator[str]:
    chains = tables["extensions/scaling.csv"]
    largest = chains[chains["qubits"] == chains["qubits"].max()]
    names = largest["arm"].map(ARM_NAMES) + (", per " + largest["budget"]).where(largest["arm"] != "purify", "")
    conflicts = largest["conflicts"].map(lambda mean: "" if np.isnan(mean) else f" ({mean:.0f})")
    cells = largest.assign(Policy=names, cell=_counted(largest["successes"], largest["runs"]) + conflicts)
    cells = cells.pivot(index="Policy", columns="noise", values="cell").rename(columns="λ = {:g}".format)
    yield "## Repair that scales"
    yield (
        f"Chains of {largest['qubits'].iloc[0]:,} qubits that survive, by decoder and budget, with the final "
        "register's mean conflicts:"
    )
    yield markdown(cells.reset_index())
    component = chains[(chains["noise"] == 1) & (chains["budget"] == "component")]
    if len(component):
        yield (
            f"Survival is no solution: at λ = 1, at most {1e6 * component['feasible_share'].max():,.0f} shots per "
            f"million are measured feasible. Of all {chains['runs'].sum()} runs, {chains['measured_proper'].sum()} "
            "measured a proper colouring."
        )
    decoders = tables["extensions/decoders.csv"].merge(tables["extensions/decoder_times.csv"])
    decoders = decoders[decoders["qubits"] == decoders["qubits"].max()]
    yield sentences(*(_decoder_cost(rows) for _, rows in decoders.groupby("arm")))


def _decoder_cost(rows: pd.DataFrame) -> str:
    """The line is fitted where nine shots in ten are repaired, since giving up is cheap."""
    first, working = rows.iloc[0], rows[rows["repaired"] >= 0.9 * rows["shots"]]
    text = f"{capitalized(ARM_NAMES[first['arm']])} takes {first['decoder_bytes'] / 1e3:.0f} kB"
    if working["errors"].nunique() < 2:
        return f"{text}."
    slope, offset = np.polyfit(working["errors"], working["microseconds"], 1)
    return (
        f"{text}, and {offset:.1f} µs a shot plus {slope:.2f} per error. It repairs 90% of shots with up to "
        f"{working['errors'].max()} errors, of {rows['errors'].max()} tried."
    )


def _screen(tables: Tables) -> Iterator[str]:
    screen = tables["extensions/screen.csv"]
    fails = screen.pivot(index=["family", "arm", "qubits"], columns="budget", values="successes") > 0
    yield "The A0 screen fails a size if the decoder ever colours pure noise properly. Sizes that fail, in qubits:"
    rows = [
        {"Decoder": f"{SHORT_NAMES.get(family, family)}, `{arm}`", "Tested": span(sizes.index)}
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
        yield from ("## What the circuit contributes", *blocks, _MARKOV)


def _paper_cells(tables: Tables) -> Iterator[str]:
    levels = tables["extensions/contribution.csv"].query("training == 'paper' & endpoint == 'register' & can_move == 1")
    counts = [
        f"Under {decoder} repair they help at {(signs > 0).sum()} of {len(signs)} noise levels, and hurt at "
        f"{(signs < 0).sum()}."
        for decoder, signs in levels["circuit_sign"].groupby([group_decoder(row) for _, row in levels.iterrows()])
    ]
    if counts:
        yield sentences("The angles were also tested on the register in the paper's own cells.", *counts)


def _counted(successes: pd.Series, runs: pd.Series) -> pd.Series:
    return successes.astype(int).astype(str) + "/" + runs.astype(int).astype(str)
