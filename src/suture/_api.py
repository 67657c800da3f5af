"""The public functions that join several stages. Each imports its stages when it is called."""

from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from suture._base.errors import InputError
from suture.chain.pack import CHEAP_TABLE_WIDTH, Pack
from suture.problems.model import Problem
from suture.problems.readers.objects import as_problem

if TYPE_CHECKING:
    from suture._base.storage import StrPath
    from suture._base.streams import Seed
    from suture.hardware.checkpoint import Checkpoint
    from suture.repair.profiler import Profile
    from suture.simulation.run import Outcome, UserPolicy

MAX_REGISTER_BITS = 2**28
"""The limit on shots times qubits."""

_ARMS = {"repair": "suture_c", "purify": "purify", "informed": "informed"}


def profile(problem: Any, *, samples: int = 2000, rng: "Seed" = 0) -> "Profile":
    """Whether a problem's constraints suit repair, judged by planting single flips in feasible strings.

    Args:
        problem: A `Problem`, or any model that `as_problem` takes. Only its constraints are read.
        samples: How many feasible strings to draw.
        rng: An integer or a NumPy Generator.

    Returns:
        A `Profile`: the paper's diagnostics D1, D2 and D3 and the predicted share of single flips that repair undoes,
        each one number, and the variables that no row checks.

    >>> import suture
    >>> suture.profile(suture.read_problem("data/examples/projects.lp")).silent_fraction
    0.0
    """
    from suture._base.streams import generator
    from suture.chain.samples import feasible_samples
    from suture.repair.profiler import profile_rows

    problem = as_problem(problem)
    strings, _ = feasible_samples(problem, checked_count("samples", samples, problem), generator(rng))
    return profile_rows(problem.rows, strings)


def build_chain(problem: Any, *, rounds: int | None = None, compact: bool = False) -> Pack:
    """Find a feasible seed, build moves that explore from it, and train their angles without noise.

    Args:
        problem: A `Problem`, or any model that `as_problem` takes.
        rounds: How often the exploring moves are repeated. By default, up to four times, as their number allows.
        compact: Choose and order the exploring moves so that they fill few layers, for the schedule "layered".

    Returns:
        A `Pack` with an (n,) `seed`, one of its (T,) `angles` per segment, and each segment's `transition(t)`.

    >>> import suture
    >>> chain = suture.build_chain(suture.read_problem("data/examples/projects.lp"))
    >>> chain.can_move, chain.optimum, chain.angles.shape == (chain.segments,)
    (True, 20.0, True)
    """
    from suture.chain.search.user import user_pack

    return user_pack(as_problem(problem), name="user", rounds=rounds, compact=compact)


def run_chain(
    pack: Pack,
    *,
    policy: "Literal['repair', 'purify', 'informed'] | UserPolicy" = "repair",
    sampler: Any = None,
    shots: int = 256,
    noise: float = 1.0,
    style: Literal["lean", "paper"] = "lean",
    rng: "Seed" = None,
    pass_manager: Any = None,
    schedule: Literal["sequential", "layered"] = "sequential",
    checkpoint: "StrPath | Checkpoint | None" = None,
) -> "Outcome":
    """Run a chain segment by segment: prepare the (S, n) register, run one transition, measure, apply the policy.

    Args:
        pack: What `build_chain` returns.
        policy: "repair" (objective-blind, with the budget per component), "purify" (discard infeasible shots),
            "informed" (see `informed_register`), or a function from the (S, n) shots and a NumPy Generator to at most
            S feasible strings.
        sampler: A Qiskit SamplerV2, which gets one job per segment. Or a function from a segment's number and the
            (S, n) register to S shots, in any form that `Decoder.repair` takes; for "informed", shot s must come from
            row s, so counts will not do. Without a sampler, the segments are simulated.
        shots: S.
        noise: The multiplier λ of the paper's error rates, when simulated.
        style: The circuits, "lean" or "paper", when simulated or run on a SamplerV2.
        rng: An integer or a NumPy Generator, for the policy and the simulated noise.
        pass_manager: Transpiles the circuits for a SamplerV2, in place of our placing by the backend's calibration.
        schedule: "sequential" measures after every transition, as the paper does. "layered" runs each of
            `pack.layers` as one segment: the same ideal chain in fewer jobs. A function given as `sampler` then gets
            the layer, a tuple of segments' numbers, in place of one number.
        checkpoint: With a sampler, a file that keeps every job's shots, and from which the same call carries on after
            a stop. Or the `checkpoint` attribute of whatever exception stopped it, Ctrl-C included.

    Returns:
        An `Outcome`, which keeps what was measured apart from what the policy supplied.

    >>> import suture
    >>> from qiskit.primitives import StatevectorSampler
    >>> chain = suture.build_chain(suture.read_problem("data/examples/projects.lp"), rounds=1)
    >>> suture.run_chain(chain, policy="informed", noise=2, rng=0).survived
    True
    >>> outcome = suture.run_chain(chain, sampler=StatevectorSampler(seed=0), shots=32)
    >>> outcome.best_measured.objective, outcome.repaired_shots
    (20.0, 0)
    """
    from suture._base.streams import generator
    from suture.chain.informed import paired_shots, warn_if_unpaired
    from suture.chain.layers import layers_of
    from suture.chain.policies import make_policy
    from suture.hardware.checkpoint import Checkpoint
    from suture.repair.batch import Limits
    from suture.repair.inputs import as_shots
    from suture.simulation.run import Run
    from suture.simulation.simulator import Simulator
    from suture.simulation.table_store import TableStore

    if not isinstance(pack, Pack):
        raise InputError(f"pack must be a Pack, not {type(pack).__name__}")
    if callable(policy):
        rule: Any = policy
    elif isinstance(policy, str) and policy in _ARMS:
        rule = make_policy(_ARMS[policy], pack.problem, pack.family, Limits(budget="component"))
    else:
        raise InputError(f"policy must be 'repair', 'purify', 'informed' or a function, not {policy!r}")
    shots = checked_count("shots", shots, pack.problem)
    seed = int(generator(rng).integers(2**63))
    if pass_manager is not None and (sampler is None or callable(sampler)):
        raise InputError("pass_manager applies only when the sampler is a Qiskit SamplerV2")
    if sampler is None:
        if checkpoint is not None:
            raise InputError("checkpoint applies only when there is a sampler; a simulated run repeats from its rng")
        store = TableStore(None, style=style)
        simulator = Simulator(pack, noise, store, table_width=CHEAP_TABLE_WIDTH, schedule=schedule)
        return simulator.run(rule, shots, np.random.SeedSequence(seed))
    layers, qubits = layers_of(pack, schedule), pack.problem.qubits
    options: dict[str, Any] = {"policy": "a function" if callable(policy) else policy, "shots": shots}
    options |= {"schedule": schedule if isinstance(schedule, str) else list(map(list, layers))}
    options |= {"rng": int(rng) if isinstance(rng, Integral) else None}
    record = Checkpoint.opened(checkpoint, pack, seed)
    with record.handed_back():
        record.require(pack, options | {"style": None if callable(sampler) else style})
        by_layer = callable(sampler) and schedule != "sequential"
        if callable(sampler):
            record.note(None)  # A file that cannot be written should stop the run before its first job.
        else:
            from suture.hardware.user_sampler import SegmentSampler

            sampler = SegmentSampler(pack, sampler, style, pass_manager, schedule, record)
        run = Run(pack, rule, shots, np.random.SeedSequence(record.seed), record.layers or schedule)
        while run.running:
            inputs = run.register
            if (measured := record.recorded(run.segment, inputs, policy)) is None:
                returned = sampler(run.layer if by_layer else run.segment, inputs.copy())
                measured = paired_shots(returned, qubits) if run.informed else as_shots(returned, [qubits])
                if len(measured) == shots:
                    record.keep(inputs, measured)
                    if run.informed:
                        warn_if_unpaired(inputs, list(map(pack.transition, run.layer)), measured)
            run.advance(measured)
        return run.outcome()


def checked_count(name: str, value: int, problem: Problem) -> int:
    """A number of shots or samples, refused if that many strings of the problem would not fit."""
    most = MAX_REGISTER_BITS // max(64, problem.qubits)
    if not isinstance(value, Integral) or not 1 <= value <= most:
        raise InputError(f"{name} must be a whole number from 1 to {most:,} for this problem, not {value!r}")
    return int(value)
