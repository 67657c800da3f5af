"""The paper's training beside SciPy's COBYLA, on the same costs and with the same budget."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

from scipy.optimize import minimize
from timing import Comparison, agree, timed, untrained_pack

from suture.chain.ideal import STATE_LIMIT, expectation, rates_of
from suture.chain.pack import Pack
from suture.chain.training import train

CHAINS: list[dict[str, Any]] = [
    {"rounds": 2, "family": "soft_edge", "graph": "ring", "vertices": 8},
    {"rounds": 2, "family": "soft_edge", "graph": "planted", "vertices": 16},
    {"rounds": 2, "family": "soft_edge", "graph": "planted", "vertices": 40},
    {"rounds": 5, "family": "facility_location", "demands": 3, "facilities": 4, "max_weight": 20},
    {"rounds": 5, "family": "set_cover", "sets": 7, "elements": 5, "density": 0.3},
    {"rounds": 5, "family": "partition", "points": 8, "parts": 4, "edges": 8, "max_weight": 20},
]


def compare(slow: bool) -> list[Comparison]:
    """CPU seconds per chain. Round-off parts the two searches' paths, so their gains agree only on average."""
    ours, theirs, gains = [], [], []
    for pack in (untrained_pack(**spec) for spec in CHAINS):
        seconds, trained = timed(partial(train, pack), repeats=1)
        peer_seconds, peer = timed(partial(_by_scipy, pack), repeats=1)
        start = _objective(pack)
        ours.append(seconds)
        theirs.append(peer_seconds)
        gains.append((start - _objective(trained)) / (start - _objective(peer)))
    agree(fmean(gains) > 0.97, f"training gains {fmean(gains):.1%} of what it does under SciPy")
    return [Comparison("Training a chain, 300 evaluations", "SciPy's COBYLA", fmean(ours), fmean(theirs))]


def _cost(pack: Pack) -> Callable[..., float]:
    found = expectation(pack, STATE_LIMIT)
    assert found is not None, "every chain here has a cost to train on"
    return found.value


def _objective(pack: Pack) -> float:
    return _cost(pack)(rates_of(pack.angles))


def _by_scipy(pack: Pack) -> Pack:
    cost, options = _cost(pack), {"maxiter": 300, "rhobeg": 0.5}
    found = minimize(lambda angles: cost(rates_of(angles)), pack.angles, method="COBYLA", options=options)
    return replace(pack, angles=found.x)
