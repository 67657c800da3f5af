"""Which of the extensions a config can run. The workflow reads this while planning, so it stays light."""

from collections.abc import Iterable, Mapping
from typing import Any

from suture._base.errors import InputError
from suture_paper.study import Campaign, Study

PART_TABLES = {
    "predicted": ("cliffs", "cliff_times"),
    "lean": ("lean_cliffs",),
    "scaling": ("scaling",),
    "screen": ("screen",),
    "contribution": ("contribution",),
    "fidelity": ("fidelity", "circuit_effect"),
    "layers": ("layers",),
}
SELF_CONTAINED = ("fidelity", "layers")
"""These parts run their campaigns by rules of their own, and have emulated ones too."""


def plan_extensions(study: Study, settings: Mapping[str, Any], *, emulate: bool = True) -> dict[str, list[str]]:
    """Each part's campaigns. An override of the paper's campaigns may leave some with nothing to pair with: they go.

    The parts "fidelity" and "layers" take in their "_emulated" campaigns, unless `emulate` is false.
    """
    if unknown := [name for name in settings["fidelity_seeds"] if name not in study.campaigns]:
        raise InputError(f"config: extensions.fidelity_seeds: there is no campaign {unknown[0]!r}")
    parts = {}
    for part in (*PART_TABLES, *(f"{part}_emulated" for part in SELF_CONTAINED)):
        if unknown := [name for name in settings[part] if name not in study.campaigns]:
            raise InputError(f"config: extensions.{part}: there is no campaign {unknown[0]!r}")
        parts[part] = [name for name in settings[part] if _usable(study, study.campaigns[name], part)]
    for part in SELF_CONTAINED:
        emulated = parts.pop(f"{part}_emulated")
        parts[part] = list(dict.fromkeys(parts[part] + (emulated if emulate else [])))
    return {part: campaigns for part, campaigns in parts.items() if campaigns}


def lenders(study: Study, campaigns: Iterable[str]) -> list[str]:
    """The campaigns that the packs of these belong to."""
    return list(dict.fromkeys(pack.partition("-")[0] for name in campaigns for pack in study.campaigns[name].packs))


def _usable(study: Study, campaign: Campaign, part: str) -> bool:
    if not campaign.packs:
        return False
    if part.startswith(SELF_CONTAINED):
        return True
    if part == "predicted":
        return "purify" in campaign.arms
    return all(_pairs_with(campaign, study.campaigns[name]) for name in lenders(study, [campaign.name]))


def _pairs_with(campaign: Campaign, lender: Campaign) -> bool:
    shared_cells = set(campaign.noise) & set(lender.noise) and set(campaign.shots) & set(lender.shots)
    return bool(shared_cells) and set(campaign.arms) <= {"idle", *lender.arms}
