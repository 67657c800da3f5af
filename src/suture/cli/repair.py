"""`suture repair`: the objective-blind decoder on saved shots."""

import warnings
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from suture._errors import InputError
from suture.cli.answers import Report, about, read, solution
from suture.cli.progress import progress, shot_bar
from suture.cli.repair_options import ESTIMATED, add_options, request_of, settle
from suture.cli.repair_text import describe
from suture.problems.model import Problem
from suture.problems.shots.files import read_files
from suture.problems.shots.fitting import pooled
from suture.problems.shots.readings import broken_rows, reading_warnings
from suture.problems.shots.records import Request, ShotFile, repeated
from suture.problems.shots.writing import check_out, distinct, write_shots
from suture.repair.inputs import as_counts

if TYPE_CHECKING:
    from suture.repair.decoder import Decoder, Repair

__all__ = ["add_options", "describe", "run"]

_PROBED_SHOTS = 64
_FEASIBILITY_SECONDS = 5.0


def run(given: Namespace) -> Report:
    """Read, repair and compare with noise. All that can be refused is refused before the decoder is loaded."""
    arguments = settle(given)
    with progress() as say:
        say("reading")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            problem, report = read(arguments)
        request = request_of(arguments, problem)
        notes = _warned([str(warning.message) for warning in caught])
        saved, sources, doubts = _read_shots(problem, arguments, request)
        notes += _warned(list(saved.warnings))
        shots = repeated(saved.bits, saved.counts)
        if arguments.out:
            check_out(arguments.out, *shots.shape)
        violated = _violations(problem, saved)

        say("preparing the decoder, which is compiled on first use")
        decoder = _decoder(problem, shots, arguments, request)
        with about(arguments.file):
            notes += _warned(_check_feasible(problem, decoder, shots, arguments))
            with shot_bar(len(shots), say) as advance:
                result = decoder.repair(shots, arguments.seed, progress=advance)
        out = arguments.out and _write(arguments, saved, result)
        control = _control(problem, shots, decoder, result, arguments, say)
    settings = ("max_flips", "complete", "flip_rates", "prior", "ignore_slack")
    report |= {"shots_file": arguments.paths[0], "sources": sources, "bit_order": saved.order, "shots": len(shots)}
    report |= {key: vars(arguments)[key] for key in settings} | _outcome(problem, result) | {"violated_rows": violated}
    if arguments.json:
        report |= {"counts": result.counts(), "unrepaired_counts": as_counts(result.bits[~result.ok])}
    # The text has the doubts about the reading beside the counts, and leaves the readers' notes to stderr.
    report["warnings"] = notes + _warned(doubts) if arguments.json else doubts
    return report | {"control": control, "out": out, "plot": arguments.plot and str(arguments.plot)}


def _warned(notes: list[str]) -> list[str]:
    for note in notes:
        warnings.warn(note, stacklevel=1)
    return notes


def _read_shots(problem: Problem, arguments: Namespace, request: Request) -> tuple[ShotFile, list[Report], list[str]]:
    """All shots as one, how each file was read, and the doubts about that reading."""
    files = read_files(arguments.paths, request)
    sources = [
        {"file": file.path, "format": file.format, "shots": int(file.counts.sum()), "bit_order": file.order}
        | {"by_name": bool(file.names), "remarks": list(file.remarks)}
        for file in files
    ]
    saved = pooled(files, arguments.paths, request)
    return saved, sources, reading_warnings(problem, files, request, arguments.order_given)


def _decoder(problem: Problem, shots: np.ndarray, arguments: Namespace, request: Request) -> "Decoder":
    options = {key: vars(arguments)[key] for key in ("max_flips", "budget", "complete", "work_limit")}
    if arguments.flip_rates is not None or arguments.prior is not None:
        from suture.cli.repair_weights import read_probabilities
        from suture.repair.weights import estimate_prior

        if arguments.flip_rates is not None:
            options["flip_rates"] = read_probabilities(arguments.flip_rates, "--flip-rates", request, shots.shape[1], 2)
        if arguments.prior == ESTIMATED:
            with about(f"--prior {ESTIMATED}"):
                options["prior"] = estimate_prior(shots, problem)
        elif arguments.prior is not None:
            options["prior"] = read_probabilities(arguments.prior, "--prior", request, shots.shape[1], 1)[:, 0]
    from suture.repair.decoder import Decoder

    with about(arguments.file):
        return Decoder.from_problem(problem, **{key: value for key, value in options.items() if value is not None})


def _check_feasible(problem: Problem, decoder: "Decoder", shots: np.ndarray, arguments: Namespace) -> list[str]:
    """Refuse an infeasible problem, as the complete decoder does by itself. Any feasible string spares the solver."""
    witnesses = np.vstack([np.zeros_like(shots[:1]), np.ones_like(shots[:1]), shots[:_PROBED_SHOTS]])
    if arguments.complete or problem.seed is not None or problem.feasible(witnesses[:, : problem.decisions]).any():
        return []
    if decoder.repair(witnesses, 0).ok.any() or problem.feasible(shots[:, : problem.decisions]).any():
        return []
    from suture.problems.optimum import find_feasible

    status = find_feasible(problem, seconds=_FEASIBILITY_SECONDS).status
    if status == "infeasible":
        raise InputError("the problem is infeasible: no string meets all its rows, so no shot can be repaired")
    unknown = f"{arguments.file}: a short search found no feasible string, so the problem may be infeasible"
    return [unknown] if status == "unknown" else []


def _violations(problem: Problem, saved: ShotFile) -> dict[str, int]:
    """How many shots broke each row, the worst first."""
    counts = np.zeros(len(problem.b), dtype=np.int64)
    for stretch, broken in broken_rows(problem, saved.bits):
        counts += saved.counts[stretch] @ broken
    return {problem.row_names[row]: int(counts[row]) for row in np.argsort(-counts, kind="stable") if counts[row]}


def _outcome(problem: Problem, result: "Repair") -> Report:
    measured, repaired = result.ok & (result.flips == 0), result.flips > 0
    kinds = {"feasible": measured, "repaired": repaired, "dropped": ~result.ok, "exhausted": result.exhausted}
    kinds |= {"exact": result.exact, "inexact": result.ok & ~result.exact}
    best = {
        "best_measured": _best(problem, result.bits[measured]),
        "best_repaired": _best(problem, result.bits[repaired]),
    }
    return {f"{kind}_shots": int(chosen.sum()) for kind, chosen in kinds.items()} | best


def _best(problem: Problem, strings: np.ndarray) -> Report | None:
    if not len(strings):
        return None
    strings = strings[distinct(strings)[0]]
    return solution(problem, strings[(np.argmax if problem.maximize else np.argmin)(problem.objective(strings))])


def _write(arguments: Namespace, saved: ShotFile, result: "Repair") -> Report:
    bits = result.bits if arguments.keep_unrepaired or result.ok.all() else result.bits[result.ok]
    order = write_shots(arguments.out, replace(saved, bits=bits, counts=np.ones(len(bits), dtype=np.int64)))
    return {"file": str(arguments.out), "shots": len(bits), "bit_order": order}


def _control(
    problem: Problem,
    shots: np.ndarray,
    decoder: "Decoder",
    result: "Repair",
    arguments: Namespace,
    say: Callable[[str], None],
) -> Report:
    from suture.repair.controls import compare_with_noise

    say("repairing noise, for comparison")
    found = compare_with_noise(problem, shots, decoder, result=result, rng=np.random.default_rng([arguments.seed, 1]))
    if arguments.plot:
        say("drawing")
        found.plot(arguments.plot)
    return found.to_dict()
