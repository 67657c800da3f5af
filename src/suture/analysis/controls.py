"""`suture.compare_with_noise`: did the device help? Noise and a laptop get the same repair as the shots."""

from copy import deepcopy
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from suture._base.errors import InputError
from suture._base.storage import StrPath
from suture._base.streams import Seed, generator
from suture.analysis.answers import answers, unanswered
from suture.analysis.comparison_text import CONTROLS, answer_lines, evidence_lines
from suture.analysis.intervals import numbered_jobs
from suture.analysis.means import judge_mean, shuffled_copy, summary, verdict
from suture.analysis.picture import draw_comparison
from suture.analysis.pipeline import FULL_EFFORT, Function, Pipeline, Sample, completed, has_terms
from suture.analysis.rivals import coin
from suture.analysis.tails import FEWEST
from suture.problems.model import Problem
from suture.repair.decoder import Decoder, Repair
from suture.shots.objects import shots_and_jobs

_SHOT_BITS, _CONTROL_BITS = 2**26, 2**22
"""The most bits that are compared, so that long strings get fewer samples."""
_SAMPLES = 2000
"""The default. More than this raises the limits on a control's bits and work in proportion."""
_LEAST_NOISE, _MOST_RIVALS = 2, 16
"""A tail takes more strings than a mean: in multiples of `samples`."""
_FEWEST_OF_MANY = 100
"""Where the work allowed gets through fewer of the shots, they would show no best 1%, and rivals only cost time."""
_CHEAP_BITS = 2**18
"""Small problems get more noise. It often reaches their optimum, and then a lead takes more strings to show."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare_with_noise` found. Printed, it is the two answers and the table behind them.

    Its public parts are `beats_noise`, `beats_classical`, `verdicts`, `objectives`, `to_dict` and `plot`.

    >>> import suture
    >>> problem = suture.read_problem("data/examples/projects.lp")
    >>> found = compare_with_noise(problem, {"010101": 90, "010111": 10})
    >>> found.objectives["measured"].shape, found.to_dict()["measured"]["mean"], sorted(found.verdicts)
    ((90,), 20.0, ['random', 'shuffled'])
    """

    problem: Problem
    samples: dict[str, Sample]
    flipped: np.ndarray
    """(n,): the share of shots in which repair changed each bit."""
    _report: dict[str, Any]

    @property
    def beats_noise(self) -> bool | None:
        """Whether the shots reach noise's best 1% more often than every kind of noise. None if the data cannot tell."""
        return self._report["beats_noise"]

    @property
    def beats_classical(self) -> bool | None:
        """The same against a laptop: the best biased coin under repair, and local search from random starts."""
        return self._report["beats_classical"]

    @property
    def objectives(self) -> dict[str, np.ndarray]:
        """Of "measured" and "repaired" shots, never polished; of both as "shots"; and of "random" and "shuffled"."""
        own = self.samples["shots"]
        parts = {"measured": own.unpolished[own.flips == 0], "repaired": own.unpolished[own.flips > 0]}
        return parts | {name: sample.objectives for name, sample in self.samples.items()}

    @property
    def verdicts(self) -> dict[str, str]:
        """For "random" and "shuffled": the shots' mean is "better", "worse" or "no different", or it is "unknown"."""
        return {name: self._report[name]["verdict"] for name in CONTROLS}

    @property
    def has_objective(self) -> bool:
        return self._report["has_objective"]

    def to_dict(self) -> dict[str, Any]:
        """All that is printed and drawn, as plain data: the `control` of `suture repair --json`."""
        return deepcopy(self._report)

    def plot(self, path: StrPath, title: str = "") -> None:
        """Draw the two answers, the flips per shot and the variables flipped most, as a .png, .pdf or .svg file."""
        draw_comparison(
            self._report, self.samples, dict(zip(self.problem.names, self.flipped, strict=False)), path, title
        )

    def __repr__(self) -> str:
        return "\n".join([*answer_lines(self._report), *evidence_lines(self._report)])


def compare_with_noise(
    problem: Any,
    shots: Any,
    decoder: Decoder | None = None,
    *,
    result: Repair | None = None,
    samples: int = 2000,
    rng: Seed = 0,
    polish: bool | Function | None = None,
    score: Function | None = None,
    jobs: ArrayLike | None = None,
) -> Comparison:
    """Say whether repaired shots beat noise, and whether they beat a laptop. docs/controls.md has the test.

    The deciding figure is the chance per shot of reaching what the rivals reach in their best 1%. All rivals get the
    same repair, polish and score as the shots.

    Args:
        problem: a `Problem`, or a model that `as_problem` takes.
        shots: (S, n), any other form that `Decoder.repair` takes, or a list of them.
        decoder: by default `Decoder.from_problem(problem, complete=True)`. One that is not complete lends its flip
            rates and its prior to one that is.
        result: a complete decoder's repair of these shots, if it is at hand.
        samples: the most strings in each control of the mean. For the tail, each kind of noise has from 2 to 16
            times this, by the number of shots. There are fewer for long strings or hard searches, whose limits
            also grow with this.
        rng: an integer or a NumPy Generator.
        polish: True for `suture.polish`, or a function from (S, n) feasible strings to (S, n) feasible strings.
        score: a function (S, n) -> (S,), where lower is better, in place of the model's objective.
        jobs: (S,) labels. Intervals then take jobs to be independent, not shots. Several results are jobs by default.

    >>> import suture
    >>> problem = suture.read_problem("data/examples/projects.lp")
    >>> found = compare_with_noise(problem, {"010101": 90, "010111": 10})
    >>> found.beats_noise, found.verdicts["random"]
    (True, 'better')
    """
    from suture.problems.readers.objects import as_problem

    problem, draws = as_problem(problem), generator(rng)
    if isinstance(samples, bool) or not isinstance(samples, Integral) or samples < FEWEST:
        raise InputError(f"samples must be a whole number of {FEWEST} or more, not {samples!r}")
    if not isinstance(decoder, Decoder | None):
        raise InputError(f"decoder must be a Decoder, not {type(decoder).__name__}; polish and score go by keyword")
    if not (callable(polish) or isinstance(polish, bool | np.bool_ | None)):
        raise InputError(f"polish must be True, False or a function, not {polish!r:.60}")
    if not (callable(score) or score is None):
        raise InputError(f"score must be a function, not {score!r:.60}")
    if polish and not callable(polish) and not has_terms(problem):
        raise InputError("polish=True needs an objective in the model; pass a function of your own")
    bits, own_jobs = shots_and_jobs(shots, [problem.qubits, problem.decisions], problem.names, problem.integers)
    if len(bits) == 0:
        raise InputError("there are no shots to compare")
    if not (result is None or (isinstance(result, Repair) and result.bits.shape == bits.shape)):
        raise InputError(f"result must be the Repair of these {len(bits):,} shots")
    complete = completed(problem, decoder)
    if result is not None and (decoder not in (None, complete) or not (result.ok | result.exhausted).all()):
        result = None
    pipeline = Pipeline(problem, complete, polish if callable(polish) else bool(polish), score, bits.shape[1], draws)
    return compare(pipeline, bits, own_jobs if jobs is None else numbered_jobs(jobs, len(bits)), int(samples), result)


def compare(
    pipeline: Pipeline,
    bits: np.ndarray,
    jobs: np.ndarray | None,
    samples: int,
    result: Repair | None = None,
    polished: np.ndarray | None = None,
) -> Comparison:
    """`compare_with_noise` on checked input. `result` is from the pipeline's decoder, and `polished` from `result`."""
    (total, width), facts, patience = bits.shape, pipeline.facts, max(1, samples / _SAMPLES)
    pipeline = replace(pipeline, patience=patience)
    feasible = pipeline.problem.feasible(bits) if result is None else result.ok & (result.flips == 0)
    # In random order, any first few of the shots are a fair sample.
    order = pipeline.rng.choice(total, min(total, _SHOT_BITS // max(64, width)), replace=False)
    shots = bits[order]
    if result is None:
        result = pipeline.repair(shots, FULL_EFFORT)
    else:
        result = Repair(result.bits[order], result.ok[order], result.flips[order], result.exhausted[order])
    own = pipeline.finish(result, polished=None if polished is None else polished[order])
    own = replace(own, feasible_share=float(feasible.mean()))
    tried = None if jobs is None or jobs.min() == jobs.max() else jobs[order[: own.tried]]
    jobs = None if tried is None else tried[own.rows]

    room = max(4 * FEWEST, int(patience * _CONTROL_BITS) // width)
    size, most = min(own.tried, samples, room), min(_MOST_RIVALS * samples, room)
    counts = min(max(total, _LEAST_NOISE * samples, _CHEAP_BITS // width), most), min(total, most), most
    random = pipeline.run(coin(pipeline.rng, 0.5, counts[0] if facts["has_objective"] else size, width))
    shuffled, blocks = shuffled_copy(pipeline, shots[:size], None if tried is None else tried[:size])
    controls = {"random": random.first(size), "shuffled": shuffled}

    report: dict[str, Any] = facts | {"total_shots": total, "jobs": None if jobs is None else len(np.unique(jobs))}
    for name, rows in (("measured", own.flips == 0), ("repaired", own.flips > 0)):
        report[name] = summary(own.unpolished[rows], None if jobs is None else jobs[rows])
    for name, sample in ({"shots": own} | controls).items():
        report[name] = summary(sample.objectives, jobs if sample is own else None)
        report[name] |= {"tried": sample.tried, "feasible_share": sample.feasible_share}
    for (name, sample), groups in zip(controls.items(), (jobs, blocks), strict=True):
        if facts["has_objective"]:
            report[name] |= judge_mean(name, own, sample, groups, pipeline.sign)
        else:
            mine, theirs = f"{own.feasible_share:.1%}", f"{sample.feasible_share:.1%}"
            shares = f"{mine} of the shots were feasible, and {theirs} of {CONTROLS[name]} ({sample.tried:,} strings)"
            report[name] |= verdict("unknown", f"With no objective to compare: {shares}.")
    if not facts["has_objective"]:
        report |= unanswered("the model has no objective")
    elif own.tried < min(len(shots), _FEWEST_OF_MANY) and not own.lost:
        report |= unanswered(f"the searches are so hard that only {own.tried} shots were compared; raise `samples`")
    else:
        report |= answers(pipeline, shots, jobs, own, random, counts)

    back = np.argsort(order[own.rows])
    own = Sample(own.rows, own.flips[back], own.unpolished[back], own.objectives[back], own.tried, own.feasible_share)
    flipped = (result.bits != shots[: len(result.bits)]).mean(axis=0)
    return Comparison(pipeline.problem, {"shots": own} | controls, flipped, report)
