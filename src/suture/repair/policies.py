"""Boundary policies (Definition 2): the arms of the experiments, for simulation and hardware alike."""

from dataclasses import dataclass

from suture._errors import InputError
from suture.problems.model import Problem
from suture.repair.batch import Limits
from suture.repair.plans import Plan, generic_plan
from suture.repair.search.blocks import BEST, COSET, RELAXED, UNIFORM, Blocks

# What follows an empty pool.
DIE, RESTART, KEEP_LAST = range(3)

ARMS = (
    *("purify", "restart", "last", "uniform", "coset"),
    *("suture_c", "suture_c_relaxed", "suture_g", "a0", "a0_relaxed", "idle"),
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


def suture_arm(problem: Problem) -> str:
    """The SUTURE decoder that goes with an encoding, which the A0 and idle controls also use."""
    return "suture_g" if problem.coloring and problem.coloring.encoding != "hard" else "suture_c"


def make_policy(arm: str, problem: Problem, family: str, limits: Limits) -> Policy:
    """The policy of an arm. On the family "hard_edge", SUTURE_C is the block decoder; elsewhere the generic one."""
    if arm not in ARMS:
        raise InputError(f"unknown arm {arm!r}; choose from {', '.join(ARMS)}")
    if arm in ("purify", "restart", "last"):
        return Policy(fallback={"purify": DIE, "restart": RESTART, "last": KEEP_LAST}[arm])
    decoder = {"a0": suture_arm(problem), "idle": suture_arm(problem), "a0_relaxed": "suture_c_relaxed"}.get(arm, arm)
    if decoder == "suture_c" and family != "hard_edge":
        plan: Plan = generic_plan(problem.rows, problem.b, problem.play, limits)
    else:
        plan = _block_plan(arm, decoder, problem, limits)
    return Policy(plan, scrambles=arm.startswith("a0"), idles=arm == "idle")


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
