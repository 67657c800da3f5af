"""A prior for the decoder, from the shots that were measured feasible."""

from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture.repair.decoder import Decoder


def estimate_prior(shots: Any, constraints: Any) -> np.ndarray:
    """P(x_j = 1) among the shots that were measured feasible, as `Decoder` takes it.

    One 0 and one 1 are added to each variable's count, so that a few shots rule nothing out. No objective is read, but
    the prior carries whatever the circuit has learnt of it.

    Args:
        shots: in any form that `Decoder.repair` takes.
        constraints: a `Problem`, a model that `as_problem` takes, or a `Decoder`.

    Returns:
        (n,), for the n columns of the shots.

    >>> from suture import Decoder
    >>> estimate_prior([[1, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 1]], Decoder([[1, 1, 1]], [1])).tolist()
    [0.6, 0.4, 0.2]
    """
    decoder = constraints if isinstance(constraints, Decoder) else Decoder.from_problem(constraints)
    feasible = decoder._measured_feasible(shots)
    if not len(feasible):
        raise InputError("no shot was measured feasible, so there is nothing to estimate a prior from")
    return (feasible.sum(axis=0) + 1) / (len(feasible) + 2)
