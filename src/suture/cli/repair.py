"""`suture repair`: the objective-blind decoder on saved shots."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from suture._errors import InputError
from suture.cli.answers import Report, about, heading, listing, problem_options, read, solution, solution_lines
from suture.cli.options import decoder_options
from suture.cli.progress import progress
from suture.problems.model import Problem
from suture.problems.readers.shots import ShotFile, check_suffix, read_shots, write_shots
from suture.problems.slack import with_slack
from suture.repair.decoder import Decoder, Repair
from suture.repair.inputs import as_counts, repeated

_ORDERS = {"qiskit": "the first variable is the last bit", "variables": "the first variable is the first bit"}


def add_options(parser: ArgumentParser) -> None:
    problem_options(parser)
    decoder_options(parser)
    parser.add_argument("shots", metavar="SHOTS", help="counts as JSON, or rows of bits as text, CSV or NPY")
    parser.add_argument(
        "--bit-order",
        choices=["qiskit", "variables"],
        help="qiskit: the first variable is the last bit (default for counts); variables: the first (default for rows)",
    )
    parser.add_argument("--out", type=Path, help="write the feasible shots to a .json, .csv, .tsv, .txt or .npy file")
    parser.add_argument("--keep-unrepaired", action="store_true", help="also write the shots given up on, unchanged")


def run(arguments: Namespace) -> Report:
    problem, report = read(arguments)
    _check_out(arguments)
    saved = read_shots(
        arguments.shots, (problem.qubits, problem.decisions), order=arguments.bit_order, names=problem.names
    )
    with about(arguments.shots), progress() as say:
        shots = repeated(saved.bits, saved.counts)
        say(f"repairing {len(shots):,} shots")
        decoder = Decoder.from_problem(
            problem, arguments.max_flips, budget=arguments.budget, work_limit=arguments.work_limit
        )
        result = decoder.repair(shots, arguments.seed)
    measured, repaired = result.ok & (result.flips == 0), result.flips > 0
    kinds = {"feasible": measured, "repaired": repaired, "dropped": ~result.ok, "exhausted": result.exhausted}
    return (
        report
        | {"shots_file": arguments.shots, "bit_order": saved.order, "shots": len(shots)}
        | {f"{kind}_shots": int(chosen.sum()) for kind, chosen in kinds.items()}
        | {"violated_rows": _violations(problem, saved)}
        | {
            "best_measured": _best(problem, result.bits[measured]),
            "best_repaired": _best(problem, result.bits[repaired]),
        }
        | {"counts": result.counts(), "unrepaired_counts": as_counts(result.bits[~result.ok])}
        | {"out": arguments.out and _write(arguments, saved, result)}
    )


def _check_out(arguments: Namespace) -> None:
    if arguments.out:
        check_suffix(arguments.out)
        if arguments.out.exists() and any(arguments.out.samefile(path) for path in (arguments.file, arguments.shots)):
            raise InputError(f"{arguments.out}: --out would overwrite an input; choose another name")


def _violations(problem: Problem, saved: ShotFile) -> dict[str, int]:
    """How many shots broke each row, the worst first."""
    bits = saved.bits if saved.bits.shape[1] == problem.qubits else with_slack(problem, saved.bits)
    counts = saved.counts @ (problem.rows.times(bits) != problem.b)
    return {problem.row_names[row]: int(counts[row]) for row in np.argsort(-counts, kind="stable") if counts[row]}


def _best(problem: Problem, strings: np.ndarray) -> Report | None:
    pick = np.argmax if problem.maximize else np.argmin
    return solution(problem, strings[pick(problem.objective(strings))] if len(strings) else None)


def _write(arguments: Namespace, saved: ShotFile, result: Repair) -> Report:
    bits = result.bits if arguments.keep_unrepaired else result.bits[result.ok]
    order = write_shots(arguments.out, replace(saved, bits=bits, counts=np.ones(len(bits), dtype=np.int64)))
    return {"file": str(arguments.out), "shots": len(bits), "bit_order": order}


def describe(report: Report) -> Iterator[str]:
    yield heading(report)
    yield f"{report['shots_file']}: {report['shots']:,} shots, in which {_ORDERS[report['bit_order']]}"
    limited = f" ({report['exhausted_shots']:,} at the work limit)" if report["exhausted_shots"] else ""
    yield (
        "{feasible_shots:,} feasible, {repaired_shots:,} repaired, {dropped_shots:,} given up on".format(**report)
        + limited
    )
    if rows := [f"{name} ({count:,})" for name, count in report["violated_rows"].items()]:
        yield f"Rows broken most often: {listing(rows, 5)}"
    yield ""
    yield from solution_lines("Best measured", report["best_measured"])
    yield from solution_lines("Best repaired, not measured", report["best_repaired"])
    yield ""
    if out := report["out"]:
        yield f"Wrote {out['shots']:,} shots to {out['file']}, in which {_ORDERS[out['bit_order']]}"
    else:
        yield "To get the repaired shots, add --out FILE or --json."
