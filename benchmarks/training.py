"""The paper's training beside SciPy's COBYLA, on the same costs and with the same budget."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import minimize
from timing import Comparison, agree, timed, untrained_pack

from suture.chain.ideal import STATE_LIMIT, expectation, expected_objective, rates_of
from suture.chain.pack import Pack
from suture.chain.training import train

CHAINS = [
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
        start = expected_objective(pack)
        ours.append(seconds)
        theirs.append(peer_seconds)
        gains.append((start - expected_objective(trained)) / (start - expected_objective(peer)))
    agree(np.mean(gains) > 0.97, f"training gains {np.mean(gains):.1%} of what it does under SciPy")
    return [Comparison("Training a chain, 300 evaluations", "SciPy's COBYLA", np.mean(ours), np.mean(theirs), 3)]


def _by_scipy(pack: Pack) -> Pack:
    cost, options = expectation(pack, STATE_LIMIT).value, {"maxiter": 300, "rhobeg": 0.5}
    found = minimize(lambda angles: cost(rates_of(angles)), pack.angles, method="COBYLA", options=options)
    return replace(pack, angles=found.x)
