"""`suture repair`: the objective-blind decoder on saved shots."""

import warnings
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from suture._base.errors import InputError
from suture.cli.answers import Report, about, listing, read, solution
from suture.cli.progress import progress, shot_bar
from suture.cli.repair_options import ESTIMATED, add_options, settle
from suture.cli.repair_text import describe
from suture.cli.shot_input import read_saved, request_of
from suture.problems.model import Problem
from suture.shots.readings import broken_rows
from suture.shots.records import Request, ShotFile, repeated
from suture.shots.writing import check_out, stretches, tally, write_shots

if TYPE_CHECKING:
    from suture.analysis.controls import Comparison
    from suture.repair.decoder import Decoder, Repair

__all__ = ["add_options", "describe", "run"]

_PROBED_SHOTS = 64
_FEASIBILITY_SECONDS = 5.0
_COMPARED_BITS = 2**26
"""Beyond a million ordinary shots, a random sample of them is compared with noise."""


def run(given: Namespace) -> Report:
    """Read, repair and compare with noise. Input past a limit is refused before the decoder is loaded."""
    arguments, notes = settle(given), []
    show = warnings.showwarning

    def note(message: Any, *place: Any, **more: Any) -> None:
        notes.append(str(message))
        show(message, *place, **more)

    try:
        with progress() as say, warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = note
            report = _repair(arguments, say)
            # The text has the doubts about the reading beside its counts, and leaves other warnings to stderr.
            for doubt in report["warnings"] if arguments.json else ():
                warnings.warn(doubt, stacklevel=1)
    except MemoryError:
        raise InputError("there is not enough memory for these shots; repair them in parts") from None
    return report | {"warnings": notes} if arguments.json else report


def _repair(arguments: Namespace, say: Callable[[str], None]) -> Report:
    say("reading")
    problem, report = read(arguments)
    request = request_of(arguments, problem)
    saved, sources, doubts = read_saved(problem, arguments, request)
    if arguments.out:
        check_out(arguments.out, int(saved.counts.sum()), saved.bits.shape[1])
    shots = repeated(saved.bits, saved.counts)
    report |= {"shots_file": arguments.paths[0], "sources": sources, "bit_order": saved.order, "shots": len(shots)}
    report |= {key: vars(arguments)[key] for key in ("complete", "flip_rates", "prior")} | {"warnings": doubts}

    say("preparing the decoder, which is compiled on first use")
    decoder = _decoder(problem, shots, arguments, request)
    with about(arguments.file):
        _check_feasible(problem, decoder, shots, arguments)
        with shot_bar(len(shots), say) as advance:
            result = decoder.repair(shots, arguments.seed, progress=advance)
    say("counting")
    report |= _outcome(problem, result) | {"violated_rows": _violations(problem, saved)}
    if arguments.json:
        strings = result.bits[:, ::-1]
        report |= {"counts": tally(strings, result.ok), "unrepaired_counts": tally(strings, ~result.ok)}
    report["out"] = arguments.out and _write(arguments, saved, result)
    say("repairing noise, for comparison")
    found = _compared(problem, shots, decoder, result, np.random.default_rng([arguments.seed, 1]))
    if arguments.plot:
        say("drawing")
        found.plot(arguments.plot, title=listing([Path(path).name[-60:] for path in arguments.paths], 1))
    return report | {"control": found.to_dict(), "plot": arguments.plot and str(arguments.plot)}


def _decoder(problem: Problem, shots: np.ndarray, arguments: Namespace, request: Request) -> "Decoder":
    options = {key: vars(arguments)[key] for key in ("max_flips", "budget", "complete", "work_limit")}
    if arguments.flip_rates is not None or arguments.prior is not None:
        from suture.cli.repair_weights import read_probabilities
        from suture.repair.priors import estimate_prior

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


def _check_feasible(problem: Problem, decoder: "Decoder", shots: np.ndarray, arguments: Namespace) -> None:
    """Refuse an infeasible problem, as the complete decoder does by itself. Any feasible string spares the solver."""
    witnesses = np.vstack([np.zeros_like(shots[:1]), np.ones_like(shots[:1]), shots[:_PROBED_SHOTS]])
    if arguments.complete or problem.seed is not None or problem.feasible(witnesses[:, : problem.decisions]).any():
        return
    if decoder.repair(witnesses, 0).ok.any() or problem.feasible(shots[:, : problem.decisions]).any():
        return
    from suture.problems.optimum import find_feasible

    status = find_feasible(problem, seconds=_FEASIBILITY_SECONDS).status
    if status == "infeasible":
        raise InputError("the problem is infeasible: no string meets all its rows, so no shot can be repaired")
    if status == "unknown":
        warnings.warn(f"{arguments.file}: a short search found no feasible string; there may be none", stacklevel=1)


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
    return {f"{kind}_shots": int(chosen.sum()) for kind, chosen in kinds.items()} | {
        "best_measured": _best(problem, result.bits, measured),
        "best_repaired": _best(problem, result.bits, repaired),
    }


def _best(problem: Problem, bits: np.ndarray, chosen: np.ndarray) -> Report | None:
    if not chosen.any():
        return None
    values = np.concatenate([problem.objective(bits[part][chosen[part]]) for part in stretches(bits)])
    return solution(problem, bits[np.flatnonzero(chosen)[values.argmax() if problem.maximize else values.argmin()]])


def _write(arguments: Namespace, saved: ShotFile, result: "Repair") -> Report:
    counts = (result.ok | arguments.keep_unrepaired).astype(np.int64)
    order = write_shots(arguments.out, replace(saved, bits=result.bits, counts=counts))
    return {"file": str(arguments.out), "shots": int(counts.sum()), "bit_order": order}


def _compared(
    problem: Problem, shots: np.ndarray, decoder: "Decoder", result: "Repair", draws: np.random.Generator
) -> "Comparison":
    from suture.analysis.controls import compare_with_noise

    most = _COMPARED_BITS // max(64, shots.shape[1])
    if len(shots) > most:
        rows = draws.choice(len(shots), most, replace=False)
        parts = {key: vars(result)[key][rows] for key in ("bits", "ok", "flips", "exhausted")}
        shots, result = shots[rows], replace(result, **parts)
    return compare_with_noise(problem, shots, decoder, result=result, rng=draws)
