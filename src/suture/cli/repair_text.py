"""The answer of `suture repair`, for reading."""

from collections.abc import Iterator

from suture.cli.answers import Report, heading, listing, paragraph, solution_lines
from suture.cli.repair_options import ESTIMATED
from suture.cli.shot_input import ORDERS, source_lines

_MANY = 0.05
"""The share of shots given up on, or not exact, from which the option that helps is named."""


def describe(report: Report) -> Iterator[str]:
    """The lines of a report from `run`."""
    if control := report["control"]:
        from suture.analysis.comparison_text import answer_lines, evidence_lines

        yield from (*answer_lines(control), "")
    yield heading(report)
    yield from source_lines(report["sources"])
    yield from _counts(report)
    if rows := [f"{name} ({count:,})" for name, count in report["violated_rows"].items()]:
        yield f"Rows broken most often: {listing(rows, 5)}"
    for warning in report["warnings"]:
        yield ""
        yield f"Warning: {warning}."
    yield ""
    yield from solution_lines("Best measured", report["best_measured"])
    yield from solution_lines("Best repaired, not measured", report["best_repaired"])
    if polished := report["polished"]:
        yield from solution_lines("Best polished, neither measured nor objective-blind", polished["best"])
        yield f"Polishing improved {polished['improved_shots']:,} strings"
    yield ""
    if control:
        yield from (*evidence_lines(control), "")
    yield from map(paragraph, _advice(report))
    if report["plot"]:
        yield f"Drew {report['plot']}"
    if out := report["out"]:
        what = "polished strings" if polished else "shots"
        yield f"Wrote {out['shots']:,} {what} to {out['file']}, in which {ORDERS[out['bit_order']]}"
        if polished:
            yield f"Wrote {out['note']}, which marks them as neither measured nor objective-blind"
    else:
        yield "To get the repaired shots, add --out FILE or --json."


def _counts(report: Report) -> Iterator[str]:
    stopped = report["exhausted_shots"] - report["inexact_shots"]
    limited = f" ({stopped:,} at the work limit)" if stopped else ""
    yield (
        "{feasible_shots:,} feasible, {repaired_shots:,} repaired, {dropped_shots:,} given up on".format(**report)
        + limited
    )
    nearest = "nearest" if report["flip_rates"] is None else "most likely"
    if report["repaired_shots"] and (report["complete"] or report["inexact_shots"]):
        exact = report["repaired_shots"] - report["inexact_shots"]
        yield f"{exact:,} of the {report['repaired_shots']:,} repairs are exact: proved to be the {nearest}"
    if matched := report["approximate_draws"]:
        yield f"{matched:,} shots were repaired by matching, which breaks ties at random but not exactly uniformly"
    if report["flip_rates"] is not None:
        yield "Repairs are the most likely strings under the given flip rates"
    if report["prior"] == ESTIMATED:
        yield f"Ties are drawn by a prior from the {report['feasible_shots']:,} feasible shots"
    elif report["prior"] is not None:
        yield "Ties are drawn by the given prior; if it comes from a solution, the repair is not objective-blind"


def _advice(report: Report) -> Iterator[str]:
    shots, dropped = report["shots"], report["dropped_shots"]
    if report["complete"]:
        if report["exhausted_shots"] > _MANY * shots:
            yield f"{report['exhausted_shots']:,} searches hit the work limit. A higher --work-limit may help."
    elif dropped > _MANY * shots:
        yield f"{dropped:,} of the {shots:,} shots were given up on. Add --complete to repair every shot."
    yield "Do not average repaired shots, which are biased. For expectation values, use `suture estimate`."
