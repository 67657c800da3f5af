"""Evidence that several claims share: corrected tests, the control cells, and the packs whose chain cannot move."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from suture.analysis.statistics import ALPHA, Comparison, holm
from suture_paper.claims.catalog import campaign_tables
from suture_paper.scales import shots_taken
from suture_paper.tables import Tables
from suture_paper.wording import sentences, tally, when

_RUN = ["pack", "noise", "shots", "seed", "arm"]


class Explanation(NamedTuple):
    """The parts of a finding that explain one failed condition. Any may be empty."""

    cause: str = ""
    conjecture: str = ""
    gist: str = ""


def joined(*explanations: Explanation) -> dict[str, Any]:
    """Several explanations, as the keywords of one `Finding`.

    >>> joined(Explanation(cause="Runs die."), Explanation(cause="Shots break.", gist="It fails."))
    {'cause': 'Runs die. Shots break.', 'conjecture': '', 'gist': 'It fails.'}
    """
    return {name: sentences(*(getattr(each, name) for each in explanations)) for name in Explanation._fields}


def corrected(tests: Mapping[Any, Comparison]) -> dict[Any, Comparison]:
    """The tests, with Holm's correction of their p-values.

    >>> from suture.analysis.statistics import discordance
    >>> test = discordance(pd.Series([1] * 6), pd.Series([0] * 6))
    >>> significant(test), significant(corrected({"one": test, "two": test})["one"])
    (True, False)
    """
    adjusted = holm(test.p for test in tests.values())
    return {name: replace(test, p=p) for (name, test), p in zip(tests.items(), adjusted, strict=True)}


def significant(test: Comparison, direction: int = 1) -> bool:
    """Whether the first side is significantly higher, or with -1 lower.

    >>> from suture.analysis.statistics import discordance
    >>> significant(discordance(pd.Series([0] * 6), pd.Series([1] * 6)), -1)
    True
    """
    return bool(test.p < ALPHA and test.direction * direction > 0)


def control_runs(tables: Tables, *campaigns: str) -> pd.DataFrame | None:
    """The runs of those control campaigns that the run has; None if it has none.

    >>> control_runs(Tables(getfixture("tmp_path")), "control_ideal") is None
    True
    """
    found = [tables[name] for name in campaign_tables("runs", *campaigns) if name in tables]
    return pd.concat(found) if found else None


def budget_deaths(dead: pd.DataFrame, lifted: pd.DataFrame | None) -> Explanation:
    """Whether dead runs survive when they are repeated, on the same noise, without the budget of suspect vertices.

    >>> dead = pd.DataFrame([dict.fromkeys([*_RUN, "segments", "decoder_dropped", "decoder_exhausted"], 1)])
    >>> budget_deaths(dead, dead.assign(survived=1, decoder_dropped=0)).gist
    "Without the decoder's budget, 1 of 1 repeats of dead runs survive."
    """
    repeated = None if lifted is None else lifted.merge(dead[_RUN])
    if repeated is None or repeated.empty:
        blocks = dead["family"].isin(["soft_edge", "hard_edge"]).any() and not dead["decoder_exhausted"].any()
        guess = "The decoder's budget kills these chains. This run lacks the control that repeats them without it."
        return Explanation(conjecture=when(blocks, guess))
    saved, dropped = repeated["survived"] == 1, repeated["decoder_dropped"] / (repeated["segments"] * repeated["shots"])
    starving = repeated[saved & (dropped > 0.5)]
    partial = f"So the budget explains those deaths, but not the other {(~saved).sum()}."
    verdict = "So it is the budget that kills them." if saved.all() else partial
    cause = sentences(
        f"A control repeats {len(repeated)} of the {len(dead)} dead runs on the same noise, with the decoder's budget "
        f"lifted, and {saved.sum()} then survive.",
        verdict if saved.any() else "So the budget is not the cause.",
        when(
            len(starving),
            f"Even so, {len(starving)} of the survivors lose most of their shots: the decoder still drops "
            f"{starving['decoder_dropped'].sum() / max(1, shots_taken(starving)):.0%} of them.",
        ),
    )
    return Explanation(cause, gist=f"Without the decoder's budget, {tally(saved)} repeats of dead runs survive.")


def frozen_caveat(packs: pd.DataFrame) -> dict[str, Any]:
    """What a gain means on packs whose ideal chain cannot move, if there are any, as keywords of a `Finding`.

    >>> frozen_caveat(pd.DataFrame({"can_move": [0, 0, 1]}))["caveat"]
    'on 2 of 3 instances the chain cannot move at all without noise.'
    """
    frozen = packs["can_move"] == 0
    aside = (
        f"On {tally(frozen)} of these instances the chain cannot leave its starting string without noise. Whatever "
        "repair gains there comes from noise and repair exploring the feasible strings, and not from training."
    )
    caveat = f"on {tally(frozen)} instances the chain cannot move at all without noise."
    return {"aside": when(frozen.any(), aside), "caveat": when(frozen.mean() > 0.5, caveat)}
