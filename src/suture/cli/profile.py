"""`suture profile`: whether a problem's constraints suit repair, and at what noise purification will die."""

import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from dataclasses import asdict

from suture._api import profile
from suture._base.errors import InputError
from suture.chain.pack import CHEAP_TABLE_WIDTH
from suture.cli.answers import Report, about, heading, listing, paragraph, problem_options, read
from suture.cli.options import chain_options
from suture.cli.progress import progress
from suture.problems.model import Problem
from suture.repair.profiler import Profile


def add_options(parser: ArgumentParser) -> None:
    problem_options(parser)
    chain_options(parser)


def run(arguments: Namespace) -> Report:
    problem, report = read(arguments)
    with about(arguments.file), progress() as say:
        say("sampling feasible strings")
        found = profile(problem)
        worth, advice = _advice(found)
        silent = [problem.names[column] for column in found.zero_columns]
        report |= asdict(found) | {"zero_columns": silent, "worth_repairing": worth, "advice": advice}
        arguments.show(_diagnosis(report))
        return report | {"prediction": _predict(problem, arguments, say)}


def _predict(problem: Problem, arguments: Namespace, say: Callable[[str], None]) -> Report | None:
    """This needs a chain, and so takes far longer than the diagnosis, which does not wait even for its imports."""
    from suture.cli.chains import chain_facts, chain_for
    from suture.simulation.cliff import feasible_fractions, shots_for_survival, survival, survival_cliff
    from suture.simulation.table_store import TableStore

    try:
        pack = chain_for(problem, arguments, say, with_optimum=False)
    except InputError as error:
        warnings.warn(f"{arguments.file}: no cliff is predicted: {error}", stacklevel=1)
        return None
    say("predicting the survival cliff")
    store = TableStore(None, style=arguments.style)
    settings = {"table_width": CHEAP_TABLE_WIDTH, "schedule": arguments.schedule}
    fractions = feasible_fractions(pack, arguments.noise, store, **settings)
    return chain_facts(pack, arguments) | {
        "lambda_s": survival_cliff(pack, arguments.shots, store, **settings),
        "survival": survival(fractions, arguments.shots),
        "shots_for_99_percent": shots_for_survival(fractions),
    }


def _advice(found: Profile) -> tuple[bool, str]:
    if found.predicted_recovery is None:
        return False, "Not worth repairing: no constraint holds any variable, so no shot is ever discarded."
    if found.silent_fraction >= 0.5:
        return False, "Hardly worth repairing: most flips break no constraint, so the decoder never sees them."
    if found.predicted_recovery >= 0.9:
        return True, "Worth repairing: a single flip that breaks a constraint is nearly always undone exactly."
    return True, (
        f"Worth repairing where purification would die, but {1 - found.predicted_recovery:.0%} of single flips are "
        "repaired to another feasible string than the original, so at low noise purification may give better solutions."
    )


def _diagnosis(report: Report) -> Iterator[str]:
    yield heading(report)
    yield ""
    silent = f" (in no row: {listing(report['zero_columns'], 6)})" if report["zero_columns"] else ""
    yield f"D1 detection     {report['silent_fraction']:.1%} of single flips are silent{silent}"
    yield f"D2 localisation  a flip leaves a median of {report['suspect_width']:g} suspects"
    if report["predicted_recovery"] is not None:
        yield f"D3 ambiguity     a flip has a median of {report['degeneracy']:g} possible repairs"
        yield f"Recovery         {report['predicted_recovery']:.1%} of detected single flips are undone exactly"
    yield ""
    yield paragraph(report["advice"])


def describe(report: Report) -> Iterator[str]:
    """What follows the diagnosis."""
    from suture.cli.chains import chain_line

    if predicted := report["prediction"]:
        cliff, shots, needed = predicted["lambda_s"], predicted["shots"], predicted["shots_for_99_percent"]
        yield ""
        yield chain_line(predicted)
        yield f"Predicted survival cliff of purification at {shots} shots: " + (
            f"λ_s = {cliff:.3g}" if cliff else "none"
        )
        enough = f"{needed:,} shots" if needed else "more shots than any device can take"
        yield f"At λ = {predicted['noise']:g} it survives {predicted['survival']:.1%} of runs; 99% takes {enough}"
