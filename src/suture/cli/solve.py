"""`suture solve`: one simulated run of a trained chain."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator

from suture._base.seeds import seed_of
from suture.chain.policies import suture_arm
from suture.cli.answers import (
    Report,
    about,
    heading,
    number,
    paragraph,
    problem_options,
    read,
    solution,
    solution_lines,
)
from suture.cli.chains import POLICY_NAMES, chain_facts, chain_for, chain_line, policy_for, simulator_for, step_name
from suture.cli.options import chain_options, decoder_options
from suture.cli.progress import progress


def add_options(parser: ArgumentParser) -> None:
    problem_options(parser)
    chain_options(parser)
    decoder_options(parser)
    parser.add_argument("--policy", choices=["repair", "purify", "informed"], default="repair", help="default: repair")


def run(arguments: Namespace) -> Report:
    problem, report = read(arguments)
    arm = suture_arm(problem) if arguments.policy == "repair" else arguments.policy
    with about(arguments.file), progress() as say:
        pack = chain_for(problem, arguments, say)
        say("preparing the simulator, which is compiled on first use")
        simulator = simulator_for(pack, arguments.noise, arguments)
        outcome = simulator.run(
            policy_for(arm, pack, arguments),
            arguments.shots,
            seed_of("solve", arguments.seed),
            lambda done: say(f"simulating {step_name(arguments.schedule)} {done} of {len(simulator.layers)}"),
        )
    best = {"best_measured": outcome.best_measured, "best_repaired": outcome.best_repaired}
    ran = {"simulated": True, "arm": arm, "survived": outcome.survived, "segments_run": outcome.segments}
    counts = {
        key: vars(outcome)[key] for key in ("feasible_shots", "repaired_shots", "dropped_shots", "exhausted_shots")
    }
    found = {"seed": solution(problem, pack.seed)} | {
        key: each and solution(problem, each.bits) for key, each in best.items()
    }
    return report | chain_facts(pack, arguments) | ran | counts | {"optimum": number(pack.optimum)} | found


def describe(report: Report) -> Iterator[str]:
    yield heading(report)
    yield chain_line(report)
    fate = "survived" if report["survived"] else f"died at {step_name(report['schedule'])} {report['segments_run']}"
    fate = fate if report["segments"] else "is empty"
    setting = f"λ = {report['noise']:g}, {report['shots']} shots, with {POLICY_NAMES[report['arm']]}"
    yield f"Simulated at {setting}: the chain {fate}"
    limited = f" ({report['exhausted_shots']:,} at the work limit)" if report["exhausted_shots"] else ""
    yield (
        "Shots: {feasible_shots:,} feasible, {repaired_shots:,} repaired, {dropped_shots:,} dropped".format(**report)
        + limited
    )
    yield ""
    yield from solution_lines("Best measured", report["best_measured"])
    yield from solution_lines("Best repaired, not measured", report["best_repaired"])
    sense = "maximum" if report["maximize"] else "minimum"
    yield f"Exact {sense}: {'not proved in a few seconds' if report['optimum'] is None else report['optimum']}"
    yield f"The chain started from: {report['seed']['objective']}"
    yield ""
    yield paragraph(_caveat(report))


def _caveat(report: Report) -> str:
    if not report["segments"]:
        return (
            "There is no chain, so the seed is all that was found: either nothing else is feasible, or no move is "
            "narrow enough for a circuit."
        )
    if not report["can_move"]:
        return (
            "The ideal chain cannot leave the seed. Anything else above came from noise and repair, not the circuits."
        )
    return (
        "Training is a classical search, and the chain follows the route that it found. So this shows how much of that "
        "route survives the noise, not a quantum advantage."
    )
