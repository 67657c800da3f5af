"""A run's row in a results table. The column names keep the measured, register and decoder levels apart."""

import math
from typing import Any

from suture.chain.pack import Pack
from suture.simulation.run import Outcome, Solution


def endpoints(pack: Pack, outcome: Outcome) -> dict[str, Any]:
    """None stands for undefined: `proper` outside colouring, the register of a dead chain, ARG where f* is 0.

    >>> import suture
    >>> chain = suture.build_chain(suture.read_problem("data/examples/projects.lp"))
    >>> row = endpoints(chain, suture.run_chain(chain, rng=0))
    >>> row["survived"], row["measured_optimum"], row["measured_proper"]
    (True, True, None)
    """
    measured, repaired, objectives = outcome.best_measured, outcome.best_repaired, outcome.register_objectives
    coloring, optimum = pack.problem.coloring, pack.optimum
    mean = None if objectives is None else float(objectives.mean())

    def proper(found: Solution | None) -> bool | None:
        if coloring is None:
            return None
        return found is not None and (coloring.encoding == "hard" or found.objective == 0)

    def optimal(found: Solution | None) -> bool | None:
        if optimum is None:
            return None
        return found is not None and math.isclose(found.objective, optimum, rel_tol=1e-9, abs_tol=1e-9)

    proper_share = None
    if coloring and objectives is not None:
        proper_share = 1.0 if coloring.encoding == "hard" else float((objectives == 0).mean())
    return {
        "completed": outcome.completed,
        "survived": outcome.survived,
        "segments": outcome.segments,
        "substitutions": outcome.substitutions,
        "measured_feasible": outcome.feasible_shots,
        "measured_best": measured and measured.objective,
        "measured_proper": proper(measured),
        "measured_optimum": optimal(measured),
        "register_mean": mean,
        "register_arg": abs(mean - optimum) / abs(optimum) if mean is not None and optimum else None,
        "register_proper": proper_share,
        "decoder_proper": proper(measured) or proper(repaired),
        "decoder_repaired": outcome.repaired_shots,
        "decoder_dropped": outcome.dropped_shots,
        "decoder_exhausted": outcome.exhausted_shots,
    }
