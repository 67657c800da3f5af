"""The public functions that join several stages. Each imports its stages when it is called."""

from collections.abc import Callable
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from suture._errors import InputError
from suture.chain.pack import CHEAP_TABLE_WIDTH, Pack
from suture.problems.model import Problem

if TYPE_CHECKING:
    from suture._kernels.streams import Seed
    from suture.repair.profiler import Profile
    from suture.simulation.run import Outcome, UserPolicy

MAX_REGISTER_BITS = 2**28
"""The limit on shots times qubits."""


def profile(problem: Problem, *, samples: int = 2000, rng: "Seed" = 0) -> "Profile":
    """D1, D2, D3 and the predicted single-flip recovery, from the constraints and `samples` feasible strings."""
    from suture._kernels.streams import generator
    from suture.chain.samples import feasible_samples
    from suture.repair.profiler import profile_rows

    _require("problem", problem, Problem)
    strings, _ = feasible_samples(problem, checked_count("samples", samples, problem), generator(rng))
    return profile_rows(problem.rows, strings)


def build_chain(problem: Problem, *, rounds: int | None = None) -> Pack:
    """Find a feasible seed, build moves that explore from it, and train their angles without noise."""
    from suture.chain.search.user import user_pack

    _require("problem", problem, Problem)
    return user_pack(problem, name="user", rounds=rounds)


def run_chain(
    pack: Pack,
    *,
    policy: "Literal['repair', 'purify'] | UserPolicy" = "repair",
    sampler: Callable[[int, np.ndarray], Any] | None = None,
    shots: int = 256,
    noise: float = 1.0,
    style: Literal["lean", "paper"] = "lean",
    rng: "Seed" = None,
) -> "Outcome":
    """Run a chain segment by segment.

    Args:
        pack: what `build_chain` returns.
        policy: "repair" (objective-blind, with the budget per component), "purify", or a function from the (S, n) shots
            and a NumPy Generator to at most S feasible strings.
        sampler: a function from a segment's number and the (S, n) register to S shots, in any form that
            `Decoder.repair` takes. Without one, the segments are simulated at λ = `noise` with `style` circuits.
    """
    from suture._kernels.streams import generator
    from suture.repair.batch import Limits
    from suture.repair.policies import make_policy
    from suture.simulation.run import Run
    from suture.simulation.simulator import Simulator
    from suture.simulation.table_store import TableStore

    _require("pack", pack, Pack)
    if not callable(policy) and policy not in ("repair", "purify"):
        raise InputError(f"policy must be 'repair', 'purify' or a function, not {policy!r}")
    arm = "purify" if policy == "purify" else "suture_c"
    rule = policy if callable(policy) else make_policy(arm, pack.problem, pack.family, Limits(budget="component"))
    shots, seed = (
        checked_count("shots", shots, pack.problem),
        np.random.SeedSequence(int(generator(rng).integers(2**63))),
    )
    if sampler is None:
        return Simulator(pack, noise, TableStore(None, style=style), table_width=CHEAP_TABLE_WIDTH).run(
            rule, shots, seed
        )
    run = Run(pack, rule, shots, seed)
    while run.running:
        run.advance(sampler(run.segment, run.register))
    return run.outcome()


def _require(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, not {type(value).__name__}")


def checked_count(name: str, value: int, problem: Problem) -> int:
    most = MAX_REGISTER_BITS // max(64, problem.qubits)
    if not isinstance(value, Integral) or not 1 <= value <= most:
        raise InputError(f"{name} must be a whole number from 1 to {most:,} for this problem, not {value!r}")
    return int(value)
