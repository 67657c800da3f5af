"""`suture repair`: repair saved shots, polish them if asked, and compare them with noise and with a laptop."""

import warnings
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from suture._base.errors import InputError
from suture._base.storage import StrPath, atomic
from suture.cli.answers import Report, about, listing, read, solution
from suture.cli.progress import progress, shot_bar
from suture.cli.repair_options import ESTIMATED, add_options, jobs_of, settle
from suture.cli.repair_text import describe
from suture.cli.shot_input import read_saved, request_of
from suture.problems.model import Problem
from suture.shots.readings import broken_rows
from suture.shots.records import Request, ShotFile, repeated
from suture.shots.writing import check_out, stretches, tally, write_shots

if TYPE_CHECKING:
    from suture.repair.decoder import Decoder, Repair

__all__ = ["add_options", "describe", "run"]

_PROBED_SHOTS = 64
_FEASIBILITY_SECONDS = 5.0
_POLISHED = "These strings were polished by local search. They are neither measured nor objective-blind."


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
    if arguments.polish and not any(weight and literals for weight, literals in problem.terms):
        raise InputError(f"{arguments.file}: --polish needs an objective, and the model has none")
    request = request_of(arguments, problem)
    saved, sources, doubts = read_saved(problem, arguments, request)
    if arguments.out:
        check_out(arguments.out, int(saved.counts.sum()), saved.bits.shape[1])
    shots, jobs = repeated(saved.bits, saved.counts), jobs_of(saved, arguments.job_size)
    for path in filter(_is_polished, arguments.paths):
        raise InputError(
            f"{path}: these strings were polished, not measured; to use them as shots, remove {_note_on(path)}"
        )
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
    polished = _polish(problem, result, arguments.seed, say) if arguments.polish else None
    report["polished"] = None if polished is None else _polish_report(problem, result, polished, arguments.json)
    report["out"] = arguments.out and _write(arguments, saved, result.bits if polished is None else polished, result.ok)
    if arguments.no_comparison:
        return report | {"control": None, "plot": None}

    say("comparing with noise and with a laptop")
    from suture.analysis.controls import compare
    from suture.analysis.pipeline import Pipeline, completed

    with about(arguments.file):
        draws = np.random.default_rng([arguments.seed, 1])
        pipeline = Pipeline(problem, completed(problem, decoder), arguments.polish, None, shots.shape[1], draws)
        found = compare(pipeline, shots, jobs, arguments.samples, *(result, polished) if arguments.complete else ())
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
        "approximate_draws": int(result.approximate_draw.sum()),
        "best_measured": _best(problem, result.bits, measured),
        "best_repaired": _best(problem, result.bits, repaired),
    }


def _best(problem: Problem, bits: np.ndarray, chosen: np.ndarray) -> Report | None:
    if not chosen.any():
        return None
    values = np.concatenate([problem.objective(bits[part][chosen[part]]) for part in stretches(bits)])
    return solution(problem, bits[np.flatnonzero(chosen)[values.argmax() if problem.maximize else values.argmin()]])


def _polish(problem: Problem, result: "Repair", seed: int, say: Callable[[str], None]) -> np.ndarray:
    """All rows, of which those given up on are unchanged."""
    from suture.analysis.polishing import Polisher

    polished, feasible = result.bits.copy(), result.bits[result.ok]
    say("polishing")
    polished[result.ok] = Polisher(problem).polish(feasible, np.random.default_rng([seed, 2]))
    return polished


def _polish_report(problem: Problem, result: "Repair", polished: np.ndarray, with_counts: bool) -> Report:
    report: Report = {"measured": False, "objective_blind": False, "best": _best(problem, polished, result.ok)}
    report["improved_shots"] = int((polished != result.bits).any(axis=1).sum())
    return report | ({"counts": tally(polished[:, ::-1], result.ok)} if with_counts else {})


def _write(arguments: Namespace, saved: ShotFile, bits: np.ndarray, ok: np.ndarray) -> Report:
    counts, note = (ok | arguments.keep_unrepaired).astype(np.int64), _note_on(arguments.out)
    if arguments.polish:  # First, so that an interruption leaves no polished strings unmarked.
        with atomic(note) as scratch:
            scratch.write_text(f"{_POLISHED}\n", encoding="utf-8")
    order = write_shots(arguments.out, replace(saved, bits=bits, counts=counts))
    if not arguments.polish and _is_polished(arguments.out):
        note.unlink()
    report = {"file": str(arguments.out), "shots": int(counts.sum()), "bit_order": order}
    return report | ({"note": str(note)} if arguments.polish else {})


def _note_on(path: StrPath) -> Path:
    """The mark goes beside the file, since other tools must still read it and some formats have no room for one."""
    return Path(f"{path}.polished")


def _is_polished(path: StrPath) -> bool:
    return (note := _note_on(path)).is_file() and note.read_bytes().startswith(_POLISHED.encode())
