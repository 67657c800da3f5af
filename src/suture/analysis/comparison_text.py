"""A comparison with noise in words: the two answers, and the table behind them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from suture.analysis.intervals import Estimate
from suture.analysis.tails import MARGIN, Finding

QUESTIONS = {"noise": "noise", "classical": "a laptop"}
CONTROLS = {"random": "random bits", "shuffled": "a column-shuffled copy"}

_CURVE_POINT = "100"


def no_answer(question: str, cause: str) -> str:
    return f"The data cannot tell whether the shots beat {QUESTIONS[question]}: {cause}."


def answer(question: str, finding: Finding, found: dict[str, Any]) -> str:
    """One sentence, from the `samplers` of a report."""
    own, rival = found["samplers"]["shots"], found["samplers"][finding.rival]
    whom, shots = QUESTIONS[question], "polished shots" if found["polished"] else "repaired shots"
    reach = f"reach {value_text(-finding.bar if found['maximize'] else finding.bar)}"
    reach += "" if found[question]["bar"] == found["best_known"] else " or more" if found["maximize"] else " or less"
    mine, theirs = (share_text(each["chance"][question]) for each in (own, rival))
    facts = f"{mine} {reach}, against {theirs} for {rival['label']}"
    if finding.beats:
        return f"The {shots} beat {whom}: {facts}."
    if finding.beats is None:
        jobs = f" in {finding.jobs_needed:,} jobs" if finding.jobs_needed else ""
        needs = f"about {finding.shots_needed:,} shots{jobs} would"
        limit, fewest = found[question]["limited_by"], min(own["strings"], rival["strings"])
        if limit and not jobs and (finding.shots_needed or 0) <= found["total_shots"]:
            needs = f"the shots are enough, but only {fewest:,} strings were compared, so raise `samples`"
        elif limit:
            needs += ", with a higher `samples`"
            needs += f", since the searches are hard and only {fewest:,} strings were compared" * (limit == "work")
        return f"The data cannot tell whether the {shots} beat {whom} ({facts}); {needs}."
    if finding.outdone:
        facts = f"their best is {value_text(own['best'])}, against {value_text(rival['best'])} for {rival['label']}"
    elif finding.unmatched:
        facts += f", though {share_text(finding.unmatched)} are better than anything that {whom} found"
    elif finding.lead.value > 0:
        facts += f", so any lead is under {MARGIN:.1%}"
    return f"The {shots} do not beat {whom}: {facts}."


def answer_lines(found: dict[str, Any]) -> Iterator[str]:
    yield from (found[question]["sentence"] for question in QUESTIONS)


def evidence_lines(found: dict[str, Any]) -> Iterator[str]:
    """All but the answers of `Comparison.to_dict()`, for reading."""
    if found["samplers"]:
        compared, total = found["shots"]["tried"], found["total_shots"]
        treated = "repaired completely and polished" if found["polished"] else "repaired completely"
        sample = f"; a random {compared:,} of the {total:,} shots" if compared < total else ""
        jobs = f"; intervals over {found['jobs']:,} jobs" if found["jobs"] else ""
        yield f"All {treated}; {'higher' if found['maximize'] else 'lower'} is better{sample}{jobs}"
        yield from _aligned(list(_table(found)))
        best = value_text(found["best_known"])
        yield f"99% sure: the strings it takes to reach {best}, the best value seen here, with that certainty."
        times = [
            f"{each['seconds']:.2g} s for {each['label']}" for each in found["samplers"].values() if "seconds" in each
        ]
        if times:
            yield f"The laptop took {' and '.join(times)}."
        if "uniform" not in found["samplers"]:
            yield "The rows are too entangled to draw uniform feasible strings, so that noise is left out."
    yield from (found[name]["sentence"] for name in CONTROLS)


def _table(found: dict[str, Any]) -> Iterator[list[str]]:
    bars = {found[question]["bar"]: question for question in QUESTIONS} | {found["best_known"]: "best_known"}
    heads = [f"reach {value_text(bar)}" for bar in bars]
    yield ["", "strings", "mean (95% interval)", f"best of {_CURVE_POINT}", "best", *heads, "99% sure"]
    for name, each in found["samplers"].items():
        point, needed = each["best_of"].get(_CURVE_POINT), each["shots_to_best_known"]
        mean = Estimate(each["mean"], *(each["interval"] or [each["mean"]] * 2))
        curve = "" if point is None else figure_text(point, mean)
        chances = [share_text(each["chance"][key]) for key in bars.values()]
        label = {"shots": "", "laptop": "Laptop: ", "noise": "Noise: "}[each["kind"]] + each["label"]
        start = [
            label[0].upper() + label[1:],
            f"{each['strings']:,}",
            _mean_text(each),
            curve,
            value_text(each["best"]),
        ]
        yield [*start, *chances, f"{needed:,}" if needed else "-"]
        if name == "shots":
            before = ", unpolished" if found["polished"] else ""
            for part, label in (("measured", "feasible as measured"), ("repaired", "repaired")):
                yield [f"  {label}{before}", f"{found[part]['strings']:,}", _mean_text(found[part])]


def _aligned(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(len(row[column]) for row in rows if column < len(row)) for column in range(len(rows[0]))]
    for row in rows:
        cells = (cell.rjust(width) for cell, width in zip(row[1:], widths[1:], strict=False))
        yield "  ".join([row[0].ljust(widths[0]), *cells]).rstrip()


def _mean_text(group: dict[str, Any]) -> str:
    if group["interval"] is None:
        return "none" if group["mean"] is None else value_text(group["mean"])
    mean = Estimate(group["mean"], *group["interval"])
    return f"{figure_text(mean.value, mean)} ± {figure_text(mean.high - mean.value, mean)}"


def figure_text(value: float, estimate: Estimate) -> str:
    """With as many decimals as the interval's width calls for."""
    width = estimate.high - estimate.low
    if width <= 1e-10 * abs(estimate.value):
        return value_text(value if abs(value) > width else 0)
    return f"{value:.{max(0, 1 - int(np.floor(np.log10(width))))}f}"


def value_text(value: float) -> str:
    return f"{value + 0:.{max(6, min(15, len(f'{abs(value):.0f}') + 3))}g}"


def share_text(share: float) -> str:
    return f"{100 * share:.{2 if share < 0.1 else 3 if share < 0.999 else 6}g}%"
