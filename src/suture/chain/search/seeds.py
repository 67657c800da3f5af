"""A feasible string to start a chain from."""

import numpy as np

from suture._base.errors import InputError
from suture.problems.model import Problem
from suture.problems.slack import with_slack

SEED_SECONDS = 30.0


class InfeasibleError(InputError):
    """No binary string satisfies the constraints."""


def find_seed(problem: Problem, *, seconds: float = SEED_SECONDS) -> np.ndarray:
    """The encoding's own seed, or else a feasible string that is chosen without a look at the objective."""
    if problem.seed is not None:
        return problem.seed
    zeros = with_slack(problem, np.zeros((1, problem.decisions), dtype=np.uint8))
    if problem.feasible(zeros)[0]:
        return zeros[0]
    from suture.problems.optimum import find_feasible

    found = find_feasible(problem, seconds=seconds)
    if found.status == "infeasible":
        raise InfeasibleError("the problem is infeasible: no assignment satisfies all of its constraints")
    if found.bits is None:
        raise InputError(
            f"no feasible assignment turned up in about {seconds:g} seconds of search, and the chain needs one to "
            "start from; the problem may be infeasible"
        )
    return found.bits
