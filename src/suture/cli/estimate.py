"""`suture estimate`: the objective's mean and the occupations, as they would be without noise."""

import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from suture._base.errors import InputError
from suture.cli.answers import Report, about, heading, listing, paragraph, problem_options, read
from suture.cli.options import within
from suture.cli.progress import progress
from suture.cli.repair_options import check_target, job_option, jobs_of
from suture.cli.shot_input import read_saved, reading_options, request_of, source_lines
from suture.shots.files import shot_paths
from suture.shots.records import repeated


def add_options(parser: ArgumentParser) -> None:
    problem_options(parser)
    parser.add_argument(
        "paths", metavar="SHOTS", nargs="+", help="results as a vendor or a script saved them, or a folder of them"
    )
    reading_options(parser)
    job_option(parser)
    parser.add_argument(
        "--flip-rates",
        metavar="RATES",
        help="known rates, in place of learned ones: a file, or 0.02 for all bits, 0.01,0.02,... by position, or "
        "a=0.01,*=0.02 by name; 0.01:0.05 is P(read 1 | 0) and P(read 0 | 1)",
    )
    parser.add_argument("--plot", type=Path, metavar="OUT", help="draw occupations and rates, as .png, .pdf or .svg")
    parser.add_argument("--seed", type=within(int, 0), default=0, help="for every random draw (default: 0)")
    parser.set_defaults(order=None)


def run(given: Namespace) -> Report:
    arguments = Namespace(**vars(given) | {"order_given": given.order is not None, "paths": shot_paths(given.paths)})
    if arguments.plot:
        from suture.analysis.picture import check_picture

        check_picture(arguments.plot)
        inputs = arguments.file, *arguments.paths, arguments.flip_rates, given.order, vars(given).get("constraints")
        check_target("--plot", arguments.plot, [Path(path) for path in inputs if path])
    with progress() as say:
        say("reading")
        problem, report = read(arguments)
        request = request_of(arguments, problem)
        saved, sources, doubts = read_saved(problem, arguments, request)
        rates, jobs = None, jobs_of(saved, arguments.job_size)
        if arguments.flip_rates is not None:
            from suture.cli.repair_weights import read_probabilities

            rates = read_probabilities(arguments.flip_rates, "--flip-rates", request, saved.bits.shape[1], 2)
        say("learning the noise")
        from suture.analysis.estimates import estimate

        try:
            with about(arguments.file):
                found = estimate(problem, repeated(saved.bits, saved.counts), None, rates, jobs, arguments.seed)
        except MemoryError:
            raise InputError("there is not enough memory for these shots; estimate from fewer") from None
        if arguments.plot:
            say("drawing")
            found.plot(arguments.plot, title=listing([Path(path).name[-60:] for path in arguments.paths], 1))
    report |= found.to_dict() | {"sources": sources, "warnings": [*doubts, *found.warnings]}
    objective = report.pop("observable")
    report["objective"] = objective if any(weight and literals for weight, literals in problem.terms) else None
    for warning in report["warnings"] if arguments.json else ():
        warnings.warn(warning, stacklevel=1)
    return report | {"plot": arguments.plot and str(arguments.plot)}


def describe(report: Report) -> Iterator[str]:
    from suture.analysis.estimates.summary import fit_lines, table_lines

    yield heading(report)
    yield from source_lines(report["sources"])
    yield from map(paragraph, fit_lines(report))
    yield ""
    occupations = [f"P({name} = 1)" for name in report["names"]], report["occupations"]
    yield from table_lines([*[(["Objective"], report["objective"])] * bool(report["objective"]), occupations])
    yield ""
    yield paragraph(
        "The intervals cover sampling only. The estimates assume that the ideal circuit keeps the constraints, which "
        "penalty QAOA and annealers do not, and they cannot undo an error that leaves a plausible feasible string."
    )
    for warning in report["warnings"]:
        yield paragraph(f"Warning: {warning}")
    if report["plot"]:
        yield f"Drew {report['plot']}"
