"""The test behind both answers: do shots reach what their rivals reach in their best 1% more often than those do?

All values here are costs, so lower is better.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from suture.analysis.intervals import Estimate, inflation, lead_of, share_of

FEWEST = 10
"""Shots, below which there is no verdict."""
MARGIN = 0.005
"""A lead that is surely below this share of the shots is none."""
_TOP, _WIDEST_TOP = 0.01, 0.03
_ENOUGH_JOBS, _POWER = 10, 0.8


@dataclass(frozen=True)
class Finding:
    beats: bool | None
    rival: str
    """The one that decided, or that is hardest to tell from the shots."""
    bar: float
    lead: Estimate
    outdone: float | None = None
    """The rival's share of strings that are better than every shot, if that decided."""
    unmatched: float | None = None
    """The share of shots that are better than every rival's string, if the answer is no in spite of clearly many."""
    shots_needed: int | None = None
    jobs_needed: int | None = None


def without_rounding(costs: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Values that differ only by rounding are made equal, or ties would be decided by the order of a sum."""
    values = np.unique(np.concatenate(list(costs.values())))
    size = np.abs(values).max()
    gap = max(1e-14 * size, min(1e-10 * size, 1e-9 * np.ptp(values)))
    levels = values[np.r_[True, np.diff(values) > gap]]
    return {name: levels[np.searchsorted(levels, each, side="right") - 1] for name, each in costs.items()}


def bar_of(costs: np.ndarray, known: np.ndarray) -> float:
    """What a rival reaches in its best 1%. If ties make that commonplace, the next better of the `known` values."""
    bar = np.quantile(costs, _TOP, method="inverted_cdf")
    if (costs <= bar).mean() > _WIDEST_TOP and (better := known[known < bar]).size:
        return float(better.max())
    return float(bar)


def judge(shots: np.ndarray, jobs: np.ndarray | None, rivals: dict[str, np.ndarray], known: np.ndarray) -> Finding:
    """The shots must clearly lead every rival, so several rivals need no correction of the level."""
    bar = min(bar_of(costs, known) for costs in rivals.values())
    leads = _leads(shots <= bar, jobs, {name: costs <= bar for name, costs in rivals.items()})
    closest = min(leads, key=lambda name: leads[name].low)
    if len(shots) >= FEWEST:
        if refuting := [name for name, lead in leads.items() if lead.low <= 0 and lead.high < MARGIN]:
            name = min(refuting, key=lambda name: leads[name].value)
            hits = shots < min(costs.min() for costs in rivals.values())
            beyond = _leads(hits, jobs, {name: np.zeros(len(rivals[name]), dtype=bool)})[name]
            return Finding(False, name, bar, leads[name], unmatched=beyond.value if beyond.low > 0 else None)
        # Shots that clear the bar and never get further are of no use where a rival often does.
        beyond_all = _leads(shots < shots.min(), None, {name: costs < shots.min() for name, costs in rivals.items()})
        name = min(beyond_all, key=lambda name: beyond_all[name].high)
        if beyond_all[name].high < 0:
            return Finding(False, name, bar, leads[name], outdone=-beyond_all[name].value)
        if leads[closest].low > 0:
            name = min(leads, key=lambda name: leads[name].value)
            return Finding(True, name, bar, leads[name])
    return _with_needs(Finding(None, closest, bar, leads[closest]), shots <= bar, jobs, len(rivals[closest]))


def _leads(hits: np.ndarray, jobs: np.ndarray | None, rivals: dict[str, np.ndarray]) -> dict[str, Estimate]:
    own = share_of(hits, jobs)
    return {name: lead_of(own, share_of(theirs)) for name, theirs in rivals.items()}


def _with_needs(finding: Finding, hits: np.ndarray, jobs: np.ndarray | None, strings: int) -> Finding:
    """How many shots would tell four times in five, if the shares are as they seem. The rival had `strings`."""
    own, lead = float(hits.mean()), finding.lead.value
    variance = max(MARGIN, inflation(hits, jobs) * own * (1 - own) + (own - lead) * (1 - own + lead))
    needed = variance * ((ndtri(0.975) + ndtri(_POWER)) / max(lead, MARGIN - lead)) ** 2
    needed = max(needed, 2 * min(len(hits), strings), FEWEST)
    if jobs is not None:
        size = len(hits) / len(np.unique(jobs))
        finding = replace(finding, jobs_needed=max(_ENOUGH_JOBS, _rounded_up(needed / size)))
        needed = max(needed, _ENOUGH_JOBS * size)
    return replace(finding, shots_needed=_rounded_up(needed))


def _rounded_up(number: float) -> int:
    """To two digits."""
    unit = 10 ** max(0, int(math.log10(max(1, number))) - 1)
    return math.ceil(number / unit) * unit


def best_of(costs: np.ndarray) -> dict[int, float]:
    """The expected best of N strings, for N = 1, 2, 5, 10, ... up to all of them: the mean over all subsets of N."""
    ordered, count = np.sort(costs), len(costs)
    sizes = [size for power in range(len(str(count))) for step in (1, 2, 5) if (size := step * 10**power) < count]
    left = count - np.arange(count - 1)
    # A subset's best exceeds each gap between neighbours that all of its members lie beyond.
    return {
        size: float(ordered[0] + (np.cumprod(np.maximum(0, 1 - size / left)) * np.diff(ordered)).sum())
        for size in (*sizes, count)
    }


def shots_to_reach(chance: float) -> int | None:
    """How many it takes to get at least one with 99% certainty."""
    if chance in (0, 1):
        return int(chance) or None
    return math.ceil(math.log(0.01) / math.log1p(-chance))
