"""Expectation values from noisy shots. Every violated constraint is an error, so the shots reveal their own noise."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from suture._base.errors import InputError
from suture._base.streams import Seed, generator
from suture.analysis.estimates import checks, fitting, halves, listed
from suture.analysis.estimates.model import Family
from suture.analysis.estimates.observables import Checked, as_function
from suture.analysis.estimates.summary import Estimates
from suture.analysis.intervals import numbered_jobs
from suture.problems.components import Component, components, infeasible
from suture.problems.diagrams import DiagramBuilder
from suture.problems.model import Problem
from suture.problems.ranges import Ranges
from suture.repair.decoder import Decoder
from suture.repair.weights import as_flip_rates
from suture.shots.objects import shots_and_jobs

_SUMS_AT_ONCE = 2**22


def estimate(
    constraints: Any,
    shots: Any,
    observable: Any = None,
    flip_rates: ArrayLike | None = None,
    jobs: ArrayLike | None = None,
    rng: Seed = 0,
) -> Estimates:
    """Estimate what an observable would average without noise, from a circuit that keeps the constraints.

    It fits flip rates and a distribution over feasible strings to all the shots, and averages over each shot's
    posterior. Read `warnings` before you trust it.

    Args:
        constraints: a `Problem`, a model that `as_problem` takes, or a `Decoder`, of which only the rows are used.
        shots: in any form that `Decoder.repair` takes.
        observable: a function from (S, n) integer bits to (S,) or (S, k) values; a diagonal Qiskit operator, with qubit
            j for variable j; or a list of those. By default the objective or, for a `Decoder`, the occupations.
        flip_rates: (n,), or (n, 2) as P(read 1 | 0) and P(read 0 | 1), to use in place of learned ones.
        jobs: (S,) labels. The interval then treats jobs, not shots, as independent. A list of results has its own.
        rng: an integer or a NumPy Generator.

    >>> counts = {"001": 770, "010": 90, "000": 50, "011": 45, "101": 40, "110": 5}
    >>> found = estimate(Decoder([[1, 1, 1]], [1]), counts, lambda bits: bits[:, 0])
    >>> print(f"{found.value:.2f} {found.post_selected:.2f} {found.raw:.2f}")
    0.90 0.90 0.85
    """
    draws, (problem, systems, names, integers) = generator(rng), _systems(constraints)
    bits, own_jobs = shots_and_jobs(shots, list(systems), names, integers)
    count, width = bits.shape
    if not count:
        raise InputError("there are no shots to estimate from")
    ranges, names = systems[width], names[:width] or tuple(f"bit {column}" for column in range(width))
    groups = _groups(own_jobs if jobs is None else jobs, count)
    known = (
        None if flip_rates is None else as_flip_rates(flip_rates, [each for each in systems if each >= width])[:width]
    )
    parts = components(ranges)
    family = _family(ranges, parts, names)
    function: Callable[[np.ndarray], Any] = problem.objective if problem else np.asarray
    if observable is not None:
        function = as_function(observable, [each for each in systems if each <= width])
    of = Checked(function, bits)
    stretches = np.array_split(bits, 1 + count * ranges.rows.height // _SUMS_AT_ONCE)
    feasible = bits[np.concatenate([~ranges.broken(stretch).any(axis=1) for stretch in stretches])]
    raw, post_selected = of.mean(bits), of.mean(feasible)

    free = [names[part.variables[0]] for part in parts if not len(part.rows)] if known is None else []
    model, spread = fitting.choose(family, bits, known, len(feasible) < count, draws)
    masks = halves.split(groups, width, draws)
    models = [model, *halves.refits(family, model, spread, bits, masks, draws)]
    found = family.averages(models, np.vstack([np.ones((2, count), dtype=bool), masks]), bits, of, draws)
    reach = halves.reach(found.values, found.span, groups)

    warnings = [*checks.doubts(models, found.occupations[0], count, free)]
    if known is None and len(feasible) == count:
        warnings += checks.unseen(model, ranges, bits, draws)
    warnings += checks.misfit(family, model, ranges, bits, names, draws)
    if (found.leftover > reach.sum(axis=0)).any() and not model.faint:
        warnings.append(
            "The observable depends on correlations that the fitted distribution cannot hold at this noise, so the "
            "estimate is biased, and the interval is widened by a guess at that bias."
        )
    reach = np.hypot(reach, 1.5 * found.leftover)

    def shaped(values: np.ndarray) -> Any:
        return values.reshape(of.shape) if of.shape else float(values[0])

    occupations, error = found.occupations[0], halves.reach(found.occupations, np.ones(width), groups)
    return Estimates(
        value=shaped(found.values[0]),
        interval=(shaped(found.values[0] - reach[0]), shaped(found.values[0] + reach[1])),
        post_selected=shaped(post_selected),
        raw=shaped(raw),
        occupations=occupations,
        flip_rates=model.rates,
        scrambled=model.scrambled,
        likeliest=family.likeliest(model, bits),
        warnings=warnings,
        _names=names,
        _occupations={
            "low": np.maximum(0, occupations - error[0]),
            "high": np.minimum(1, occupations + error[1]),
            "post_selected": feasible.mean(axis=0) if len(feasible) else np.full(width, np.nan),
            "raw": bits.mean(axis=0),
        },
        _facts={
            "shots": count,
            "feasible_shots": len(feasible),
            "jobs": int(groups.max()) + 1 if groups.max() + 1 < count else None,
            "prior": family.describe(model.prior),
            "rates": "given" if flip_rates is not None else "by bit" if model.spread else "shared",
        },
    )


def _systems(constraints: Any) -> tuple[Problem | None, dict[int, Ranges], tuple[str, ...], Sequence[Any]]:
    """The problem if there is one, the rows for each width of shots, and the names of the bits and the integers."""
    if isinstance(constraints, Decoder):
        systems = {width: Ranges(*system) for width, system in constraints._systems.items()}
        return None, systems, constraints._names, constraints._integers
    from suture.problems.readers.objects import as_problem

    problem = constraints if isinstance(constraints, Problem) else as_problem(constraints)
    systems = {problem.qubits: Ranges.of(problem), problem.decisions: Ranges.of(problem, slack=False)}
    return problem, systems, problem.names, problem.integers


def _groups(jobs: ArrayLike | None, count: int) -> np.ndarray:
    """Each shot's independent group: its job, or itself if there is only one job."""
    numbers = np.zeros(1) if jobs is None else numbered_jobs(jobs, count)
    return numbers if numbers.any() else np.arange(count)


def _family(ranges: Ranges, parts: list[Component], names: Sequence[str]) -> Family:
    if ranges.rows.width <= listed.MAX_BITS:
        strings = listed.every_string(ranges.rows.width)
        strings = strings[~ranges.broken(strings).any(axis=1)]
        if 0 < len(strings) <= listed.MAX_STRINGS:
            return listed.Listed(strings)
    from suture.analysis.estimates.mixture import Mixture
    from suture.analysis.estimates.passes import Layers

    builder, diagrams = DiagramBuilder(), []
    for part in parts:
        if (diagram := builder.build(part.ranges)) is None:
            some = ", ".join(names[variable] for variable in part.variables[:3])
            raise InputError(
                f"the component of {len(part.variables):,} bits ({some}, ...) and {len(part.rows):,} rows is too "
                "entangled for a decision diagram, which estimates need; leave out some of its rows, or post-select"
            )
        if not len(diagram.children):
            raise infeasible(part.rows)
        diagrams.append((part.variables, diagram))
    return Mixture(Layers.of(diagrams))
