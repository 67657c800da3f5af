"""Do the shots beat noise, and do they beat a laptop? This draws the rivals, and reports on the tail of each."""

from typing import Any

import numpy as np

from suture.analysis import rivals, tails
from suture.analysis.comparison_text import QUESTIONS, answer, no_answer
from suture.analysis.intervals import share_of
from suture.analysis.means import summary
from suture.analysis.pipeline import Pipeline, Sample
from suture.analysis.rivals import Rival

_FIELDS = "rival", "bar", "lead", "lead_interval", "shots_needed", "jobs_needed", "limited_by"


def unanswered(cause: str) -> dict[str, Any]:
    found: dict[str, Any] = {"beats_noise": None, "beats_classical": None, "best_known": None, "samplers": {}}
    return found | {name: {"sentence": no_answer(name, cause)} | dict.fromkeys(_FIELDS) for name in QUESTIONS}


def answers(
    pipeline: Pipeline, shots: np.ndarray, jobs: np.ndarray | None, own: Sample, random: Sample, counts: tuple[int, ...]
) -> dict[str, Any]:
    """`counts` are the strings of each kind of noise, of each of the laptop's samplers, and the most of either."""
    noise, laptop, sign = [Rival("random", "random bits", random)], list[Rival](), pipeline.sign
    everyone = [Rival("shots", "the shots", own), *noise]

    def best() -> float:
        return min((sign * rival.sample.objectives).min() for rival in everyone)

    for group, draw in (
        (noise, lambda: rivals.noise(pipeline, shots, counts[0])),
        (laptop, lambda: rivals.laptop(pipeline, counts[1])),
        (noise, lambda: rivals.stuck(pipeline, shots, counts[0], noise, best())),
    ):
        if not any(rival.sample.lost for rival in everyone):
            group += draw()
            everyone[1:] = *noise, *laptop
    for _, label, sample in everyone:
        if sample.lost:
            return unanswered(f"repair gave up on {label} {sample.lost:,} times in {sample.tried:,}, at its work limit")

    costs = tails.without_rounding({name: sign * sample.objectives for name, _, sample in everyone})
    known = np.concatenate(list(costs.values()))
    findings = {
        question: tails.judge(costs["shots"], jobs, {rival.name: costs[rival.name] for rival in group}, known)
        for question, group in zip(QUESTIONS, (noise, noise + laptop), strict=True)
    }
    if findings["classical"].beats and not findings["noise"].beats:  # A laptop can make noise, too.
        findings["classical"] = findings["noise"]
    bars = {question: finding.bar for question, finding in findings.items()} | {"best_known": float(known.min())}
    found: dict[str, Any] = {f"beats_{question}": finding.beats for question, finding in findings.items()}
    found |= {"best_known": sign * bars["best_known"], "samplers": {}}
    for kind, group in (("shots", everyone[:1]), ("noise", noise), ("laptop", laptop)):
        for name, label, sample in group:
            tail = _tail(costs[name], jobs if kind == "shots" else None, bars, sign)
            found["samplers"][name] = {"kind": kind, "label": label} | tail
            found["samplers"][name] |= {"seconds": sample.seconds} if kind == "laptop" else {}
    for question, finding in findings.items():
        wanted = counts[found["samplers"][finding.rival]["kind"] == "laptop"]
        hard = own.tried < len(shots) or (len(costs[finding.rival]) < wanted and finding.rival != "climbing")
        limit = finding.shots_needed and ("work" if hard else "samples" if finding.shots_needed > counts[2] else None)
        lead, needs = finding.lead, (finding.shots_needed, finding.jobs_needed, limit)
        values = finding.rival, sign * finding.bar, lead.value, [lead.low, lead.high], *needs
        found[question] = dict(zip(_FIELDS, values, strict=True))
        found[question]["sentence"] = answer(question, finding, found | pipeline.facts | {"total_shots": len(shots)})
    return found


def _tail(costs: np.ndarray, jobs: np.ndarray | None, bars: dict[str, float], sign: int) -> dict[str, Any]:
    chances = {key: share_of(costs <= bar, jobs) for key, bar in bars.items()}
    return summary(sign * costs, jobs) | {
        "best": sign * float(costs.min()),
        "best_of": {str(size): sign * cost for size, cost in tails.best_of(costs).items()},
        "chance": {key: chance.value for key, chance in chances.items()},
        "chance_interval": {key: [chance.low, chance.high] for key, chance in chances.items()},
        "shots_to_best_known": tails.shots_to_reach(chances["best_known"].value),
    }
