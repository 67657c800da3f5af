"""Policies (Definition 2): what becomes of infeasible shots between segments, for each arm of the experiments."""

from dataclasses import dataclass

from suture._base.errors import InputError
from suture.problems.model import Problem
from suture.repair.batch import Limits
from suture.repair.plans import Plan, generic_plan
from suture.repair.search.blocks import BEST, COSET, RELAXED, UNIFORM, Blocks

# What follows an empty pool.
DIE, RESTART, KEEP_LAST = range(3)

ARMS = (
    *("purify", "restart", "last", "uniform", "coset"),
    *("suture_c", "suture_c_relaxed", "suture_g", "a0", "a0_relaxed", "idle"),
    *("informed", "idle_blind", "idle_informed"),
)


@dataclass(frozen=True)
class Policy:
    """What becomes of an infeasible shot, and of an empty pool."""

    plan: Plan = None
    fallback: int = DIE
    scrambles: bool = False
    """The A0 control: uniform random bits take the place of the circuit's shots."""
    idles: bool = False
    """The idle control: the circuit runs with every angle zero."""
    informed: bool = False
    """Informed repair takes the place of a decoder: each prepared string stays or moves, as the shots suggest."""


def suture_arm(problem: Problem) -> str:
    """The SUTURE decoder that goes with an encoding, which the controls `a0` and `idle` also use.

    >>> from suture.problems.coloring import coloring_problem
    >>> suture_arm(coloring_problem(2, [(0, 1)], 3, "soft"))
    'suture_g'
    """
    return "suture_g" if problem.coloring and problem.coloring.encoding != "hard" else "suture_c"


def make_policy(arm: str, problem: Problem, family: str, limits: Limits) -> Policy:
    """The policy of an arm. On the family "hard_edge", SUTURE_C is the block decoder; elsewhere the generic one.

    >>> from suture.problems.coloring import coloring_problem
    >>> policy = make_policy("idle_informed", coloring_problem(2, [(0, 1)], 3, "soft"), "soft_edge", Limits())
    >>> policy.informed, policy.idles, policy.plan
    (True, True, None)
    """
    if arm not in ARMS:
        raise InputError(f"unknown arm {arm!r}; choose from {', '.join(ARMS)}")
    if arm in ("purify", "restart", "last"):
        return Policy(fallback={"purify": DIE, "restart": RESTART, "last": KEEP_LAST}[arm])
    own = suture_arm(problem)
    controls = {"a0": own, "a0_relaxed": "suture_c_relaxed"}
    controls |= {"idle": own, "idle_blind": "suture_c", "idle_informed": "informed"}
    decoder, idles = controls.get(arm, arm), arm.startswith("idle")
    if decoder == "informed":
        return Policy(informed=True, idles=idles)
    if decoder == "suture_c" and family != "hard_edge":
        plan: Plan = generic_plan(problem.rows, problem.b, problem.play, limits)
    else:
        plan = _block_plan(arm, decoder, problem, limits)
    return Policy(plan, scrambles=arm.startswith("a0"), idles=idles)


def _block_plan(arm: str, decoder: str, problem: Problem, limits: Limits) -> Blocks:
    rule, encodings = {
        "suture_g": (BEST, ("soft", "domain_wall")),
        "suture_c": (BEST, ("hard",)),
        "suture_c_relaxed": (RELAXED, ("hard",)),
        "coset": (COSET, ("soft", "domain_wall", "hard")),
        "uniform": (UNIFORM, ("soft", "domain_wall")),
    }[decoder]
    if problem.coloring is None or problem.coloring.encoding not in encodings:
        raise InputError(f"the arm {arm!r} needs a colouring problem in the {' or '.join(encodings)} encoding")
    return Blocks.of(problem.coloring, rule, limits)
