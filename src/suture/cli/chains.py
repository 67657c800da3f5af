"""The chain, policies and simulator that the command line's options describe."""

from argparse import Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

from suture._api import checked_count
from suture.chain.layers import layers_of
from suture.chain.pack import CHEAP_TABLE_WIDTH, Pack
from suture.chain.search.user import user_pack
from suture.cli.answers import Report
from suture.problems.model import Problem

if TYPE_CHECKING:
    from suture.chain.policies import Policy
    from suture.simulation.simulator import Simulator

POLICY_NAMES = {
    "purify": "purification",
    "suture_c": "objective-blind repair",
    "suture_g": "graph-aware repair",
    "informed": "informed repair",
}


def chain_for(problem: Problem, arguments: Namespace, say: Callable[[str], None], *, with_optimum: bool = True) -> Pack:
    checked_count("shots", arguments.shots, problem)
    rounds, compact = arguments.rounds, arguments.compact
    return user_pack(problem, name="user", rounds=rounds, compact=compact, with_optimum=with_optimum, progress=say)


def chain_facts(pack: Pack, arguments: Namespace) -> Report:
    widest = max((len(transition.active) for transition in pack.transitions), default=0)
    settings = {key: vars(arguments)[key] for key in ("noise", "shots", "style", "schedule")}
    jobs = len(layers_of(pack, arguments.schedule))
    return {"segments": pack.segments, "jobs": jobs, "widest": widest, "can_move": pack.can_move} | settings


def chain_line(report: Report) -> str:
    line = "Chain: {segments} segments of {style} circuits, on up to {widest} qubits each".format(**report)
    return line + f", in {report['jobs']} layer{'s' * (report['jobs'] != 1)}" * (report["schedule"] == "layered")


def step_name(schedule: str) -> str:
    return "layer" if schedule == "layered" else "segment"


def policy_for(arm: str, pack: Pack, arguments: Namespace) -> "Policy":
    """The one budget counts flips for the generic decoder, and suspect vertices for the graph-aware one."""
    from suture.chain.policies import make_policy
    from suture.repair.batch import Limits

    most = arguments.max_flips
    limits = Limits(max_flips=most, max_blocks=most, budget=arguments.budget, work_limit=arguments.work_limit)
    return make_policy(arm, pack.problem, pack.family, limits)


def simulator_for(pack: Pack, noise: float, arguments: Namespace) -> "Simulator":
    # Imported here, like the policies, because `suture profile` builds a chain but never runs it.
    from suture.simulation.simulator import Simulator
    from suture.simulation.table_store import TableStore

    store = TableStore(None, style=arguments.style)
    return Simulator(pack, noise, store, table_width=CHEAP_TABLE_WIDTH, schedule=arguments.schedule)
