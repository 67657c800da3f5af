"""Did the device help? The same decoder repairs two kinds of noise, and their objectives are set beside the shots'."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture._base.storage import StrPath
from suture._base.streams import Seed, generator
from suture.analysis.intervals import Estimate, difference_of, mean_of
from suture.problems.model import Problem
from suture.repair.decoder import Decoder, Repair
from suture.repair.inputs import as_shots

LABELS = {
    "measured": "Feasible as measured",
    "repaired": "Repaired",
    "shots": "Both together",
    "random": "Control: random bits",
    "shuffled": "Control: shuffled shots",
}
CONTROLS = {"random": "random bits", "shuffled": "a column-shuffled copy"}

_FEWEST = 10
"""Strings on each side, below which there is no verdict."""
_MOST_BITS = 2**21
"""In a control, so that long strings get fewer samples."""
_HARD_SHOTS = 32
"""A control ends once this many of its searches have run into the work limit."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Some strings under repair."""

    flips: np.ndarray
    """Of those that are feasible now; 0 for those that always were."""
    objectives: np.ndarray
    tried: int

    @classmethod
    def of(cls, problem: Problem, results: list[Repair]) -> "Sample":
        flips = np.concatenate([result.flips[result.ok] for result in results])
        strings = np.concatenate([result.bits[result.ok] for result in results])
        return cls(flips, problem.objective(strings), sum(len(result.ok) for result in results))

    @property
    def feasible_share(self) -> float:
        return int((self.flips == 0).sum()) / self.tried


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare_with_noise` found. Its public parts are `verdicts`, `objectives`, `to_dict` and `plot`.

    Printed, it is a table of mean objectives and one sentence for each control.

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

    @property
    def objectives(self) -> dict[str, np.ndarray]:
        """Of the feasible strings: "measured", "repaired", both as "shots", and the controls "random", "shuffled"."""
        own = self.samples["shots"]
        parts = {"measured": own.objectives[own.flips == 0], "repaired": own.objectives[own.flips > 0]}
        return parts | {name: sample.objectives for name, sample in self.samples.items()}

    @property
    def verdicts(self) -> dict[str, str]:
        """For "random" and "shuffled": the shots are "better", "worse" or "no different", or it is "unknown"."""
        return {name: self._judge(name)["verdict"] for name in CONTROLS}

    @property
    def has_objective(self) -> bool:
        return any(weight and literals for weight, literals in self.problem.terms)

    def to_dict(self) -> dict[str, Any]:
        """All that is printed, as plain data: the `control` of `suture repair --json`."""
        groups = {name: _mean(values) for name, values in self.objectives.items()}
        for name, sample in self.samples.items():
            groups[name] |= {"tried": sample.tried, "feasible_share": sample.feasible_share}
        for name in CONTROLS:
            groups[name] |= self._judge(name)
        return {"has_objective": self.has_objective, **groups}

    def plot(self, path: StrPath, title: str = "") -> None:
        """Draw the objectives, the flips per shot and the variables flipped most, as a .png, .pdf or .svg file."""
        from suture.analysis.picture import draw_comparison

        draw_comparison(self, path, title)

    def __repr__(self) -> str:
        return "\n".join(comparison_lines(self.to_dict(), maximize=self.problem.maximize))

    def _judge(self, name: str) -> dict[str, Any]:
        own, control, what = self.samples["shots"], self.samples[name], CONTROLS[name]
        if not self.has_objective:
            shares = f"{own.feasible_share:.1%} of the shots were feasible, and {control.feasible_share:.1%} of {what}"
            return _verdict("unknown", f"With no objective to compare: {shares}.")
        for sample, whose in ((own, "the shots"), (control, what)):
            if len(sample.objectives) < _FEWEST:
                feasible = f"repair left {whose} with {len(sample.objectives)} feasible of {sample.tried:,}"
                cause = "the shots are too few" if sample.tried < _FEWEST else feasible
                return _verdict("unknown", f"No verdict against {what}: {cause}.")
        sides = (own.objectives, control.objectives)
        gain = difference_of(*(sides if self.problem.maximize else sides[::-1]))
        rounding = 1e-12 * float(np.abs(own.objectives).max())
        if gain.low > rounding:
            verdict, finding = "better", f"the shots beat {what}, by {_text(gain.value, gain)} on average"
        elif gain.high < -rounding:
            verdict, finding = "worse", f"the shots are worse than {what}, by {_text(-gain.value, gain)} on average"
        else:
            verdict, finding = "no different", f"the shots do not clearly beat {what}"
        # The strings that a decoder gives up on are the farthest from feasible, so the rest are no fair sample.
        lost = [1 - len(sample.objectives) / sample.tried for sample in (own, control)]
        left_out = f"{lost[0]:.1%} of the shots and {lost[1]:.1%} of the control"
        caveat = f", leaving out the {left_out} that were given up on" if max(lost) > 0.05 else ""
        return _verdict(verdict, f"After repair, {finding}{caveat}.", gain)


def compare_with_noise(
    problem: Any,
    shots: Any,
    decoder: Decoder | None = None,
    *,
    result: Repair | None = None,
    samples: int = 2000,
    rng: Seed = 0,
) -> Comparison:
    """Say whether repaired shots have a better mean objective than noise that the same decoder repairs.

    One control is uniform random bits. The other is the shots with each column shuffled, which keeps every qubit's
    share of ones and loses all that links one qubit to another.

    Args:
        problem: a `Problem`, or a model that `as_problem` takes.
        shots: (S, n), or any other form that `Decoder.repair` takes.
        decoder: by default `Decoder.from_problem(problem, complete=True)`.
        result: the decoder's repair of these shots, if it is at hand. Otherwise a sample of them is repaired.
        samples: the most strings in each control. There are fewer for few shots, long strings or hard searches.
        rng: an integer or a NumPy Generator.

    >>> import suture
    >>> problem = suture.read_problem("data/examples/projects.lp")
    >>> compare_with_noise(problem, {"010101": 90, "010111": 10}).verdicts["random"]
    'better'
    """
    from suture.problems.readers.objects import as_problem

    problem, draws = as_problem(problem), generator(rng)
    if isinstance(samples, bool) or not isinstance(samples, Integral) or samples < _FEWEST:
        raise InputError(f"samples must be a whole number of {_FEWEST} or more, not {samples!r}")
    if not isinstance(decoder, Decoder | None):
        raise InputError(f"decoder must be a Decoder, not {type(decoder).__name__}")
    decoder = decoder or Decoder.from_problem(problem, complete=True)
    bits = as_shots(shots, [problem.qubits, problem.decisions], problem.names, problem.integers)
    total, width = bits.shape
    if total == 0:
        raise InputError("there are no shots to compare")
    size = min(total, samples, max(4 * _FEWEST, _MOST_BITS // width))
    # A sample from the shuffled columns of all shots, without shuffling them all.
    ones = bits.sum(axis=0, dtype=np.int64)
    stacked = np.arange(size)[:, None] < draws.hypergeometric(ones, total - ones, size)
    noise = {
        "random": draws.integers(2, size=(size, width), dtype=np.uint8),
        "shuffled": draws.permuted(stacked, axis=0),
    }
    if result is None:
        bits = bits[draws.choice(total, size, replace=False)]
        own = list(_repairs(decoder, bits, draws))
    elif isinstance(result, Repair) and result.bits.shape == bits.shape:
        own = [result]
    else:
        raise InputError(f"result must be the Repair of these {total:,} shots")
    mended = np.concatenate([part.bits for part in own])
    found = {"shots": own} | {name: list(_repairs(decoder, strings, draws)) for name, strings in noise.items()}
    flipped = (mended != bits[: len(mended)]).mean(axis=0)
    return Comparison(problem, {name: Sample.of(problem, parts) for name, parts in found.items()}, flipped)


def comparison_lines(found: dict[str, Any], *, maximize: bool) -> Iterator[str]:
    """`Comparison.to_dict()` for reading."""
    if found["has_objective"]:
        yield f"{'':23}  strings  mean objective (95% interval; {'higher' if maximize else 'lower'} is better)"
        for name, label in LABELS.items():
            yield f"{label:23}  {found[name]['strings']:7,}  {_mean_text(found[name])}"
    yield from (found[name]["sentence"] for name in CONTROLS)


def _repairs(decoder: Decoder, strings: np.ndarray, draws: np.random.Generator) -> Iterator[Repair]:
    """In growing parts, which end early if the searches are hard. That goes by work and not time, so it repeats."""
    first = hard = 0
    while first < len(strings) and hard < _HARD_SHOTS:
        part = decoder.repair(strings[first : 2 * first + _HARD_SHOTS], draws)
        first += len(part.ok)
        hard += int(part.exhausted.sum())
        yield part


def _mean(values: np.ndarray) -> dict[str, Any]:
    if len(values) < 2:
        return {"strings": len(values), "mean": float(values[0]) if len(values) else None, "interval": None}
    mean = mean_of(values)
    return {"strings": len(values), "mean": mean.value, "interval": [mean.low, mean.high]}


def _verdict(verdict: str, sentence: str, gain: Estimate | None = None) -> dict[str, Any]:
    numbers = {"gain": gain and gain.value, "gain_interval": gain and [gain.low, gain.high]}
    return {"verdict": verdict, "sentence": sentence} | numbers


def _mean_text(group: dict[str, Any]) -> str:
    if group["interval"] is None:
        return "none" if group["mean"] is None else f"{group['mean']:.10g}"
    mean = Estimate(group["mean"], *group["interval"])
    return "{} ({} to {})".format(*(_text(value, mean) for value in mean))


def _text(value: float, estimate: Estimate) -> str:
    """With as many decimals as the interval's width calls for."""
    width = estimate.high - estimate.low
    if width <= 1e-12 * abs(value):
        return f"{value:.10g}"
    return f"{value:.{max(0, 1 - int(np.floor(np.log10(width))))}f}"
