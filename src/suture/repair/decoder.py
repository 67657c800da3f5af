"""`Decoder`, which repairs shots against the constraints, and `Repair`, its result."""

import warnings
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from suture._base.errors import InputError
from suture._base.streams import Seed, generator, new_stream
from suture._base.words import pack_bits, unpack_bits
from suture.problems.model import Problem
from suture.problems.slack import without_slack
from suture.repair.batch import EXHAUSTED, INFEASIBLE, WORK_LIMIT, Batch, Limits
from suture.repair.inputs import as_bit_array, as_counts, as_sample_set, as_shots, as_system
from suture.repair.pacing import Progress, quietly
from suture.repair.plans import generic_plan, mend_in_calls
from suture.repair.search.blocks import BEST, Blocks
from suture.repair.weights import PRIOR_FLOOR, as_flip_rates, as_prior

if TYPE_CHECKING:
    from suture.repair.weighted import WeightedPlan

_SUMS_AT_ONCE = 2**22


@dataclass(frozen=True, eq=False)
class Repair:
    """The result of `Decoder.repair`, one row per shot.

    >>> result = Decoder([[1, 1, 1, 1]], [0], max_flips=1).repair([[0, 0, 0, 0], [0, 1, 0, 0], [1, 1, 0, 0]])
    >>> result.ok.tolist(), result.flips.tolist(), result.exact.tolist()
    ([True, True, False], [0, 1, 0], [True, True, False])
    """

    bits: np.ndarray
    """(S, n), variable j in column j. A shot given up on is unchanged."""
    ok: np.ndarray
    """(S,): whether the row is feasible now."""
    flips: np.ndarray
    """(S,): how many bits changed. A shot was measured feasible where `ok` holds and this is 0."""
    exhausted: np.ndarray
    """(S,): whether the work limit ended the search. With `complete`, such a row may be feasible all the same."""
    names: tuple[str, ...] = ()
    """The n variables, if the decoder was made from a problem."""
    approximate_draw: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=bool))
    """(S,): whether a large assignment, such as a permutation, was repaired by matching. The row is a nearest one, and
    ties were broken at random, but not exactly uniformly, nor exactly in proportion to a prior."""

    @property
    def exact(self) -> np.ndarray:
        """(S,): whether the row is proved to be among the decoder's nearest candidates.

        It was then drawn as promised, except where `approximate_draw` holds.

        >>> Decoder([[1, 1, 1]], [1], complete=True).repair([[1, 1, 1]]).exact.tolist()
        [True]
        """
        return self.ok & ~self.exhausted

    def counts(self) -> dict[str, int]:
        """The feasible rows as Qiskit counts, with variable 0 last.

        >>> Decoder([[1, 0], [0, 1]], [1, 0]).repair([[1, 0], [1, 1]]).counts()
        {'01': 2}
        """
        return as_counts(self.bits[self.ok])

    def to_bit_array(self) -> Any:
        """The feasible rows as a Qiskit BitArray, with variable j on clbit j.

        >>> Decoder([[1, 0], [0, 1]], [1, 0]).repair([[1, 0], [1, 1]]).to_bit_array().get_counts()
        {'01': 2}
        """
        return as_bit_array(self.bits[self.ok])

    def to_sample_set(self, problem: Problem | None = None) -> Any:
        """The feasible rows as a dimod SampleSet, labelled by name, with a vector `flips`.

        With `problem`, the energy is its objective, negated for a maximum; slack is left out and integers are decoded.
        Without, the energy is NaN.

        >>> Decoder([[1, 0], [0, 1]], [1, 0]).repair([[1, 0], [1, 1]]).to_sample_set().record.flips.tolist()
        [0, 1]
        """
        return as_sample_set(self.bits[self.ok], self.flips[self.ok], self.names, problem)


class _Options(NamedTuple):
    limits: Limits
    complete: bool
    rates: np.ndarray | None
    prior: np.ndarray | None
    seed: np.ndarray | None


class Decoder:
    """Repairs shots against Cx = b, knowing nothing of the objective.

    By default this is the paper's decoder. Its candidates are the feasible strings that change only variables of
    violated rows, and at most `max_flips` of them, and a repair is a uniform draw from the nearest. `complete` widens
    the candidates, `flip_rates` changes what is nearest, and `prior` changes the draw; each works with or without the
    others. A shot that was measured feasible is never changed.

    Args:
        C: (m, n) integers, dense or SciPy sparse.
        b: (m,) integers.
        max_flips: give up on a shot that needs more flips than this.
        budget: whether `max_flips` applies to the whole "shot", as in the paper, or to each independent "component".
        work_limit: stop a shot's search after this many steps, and say so in `Repair.exhausted`.
        complete: every feasible string is a candidate, whatever `max_flips` and `budget` say. At the work limit a shot
            gets the nearest one that is found or known, and is not `exact`. An infeasible system is an InputError.
            Large assignments, such as permutations, are repaired by matching; see `Repair.approximate_draw`.
        flip_rates: (n,), or (n, 2) as P(read 1 | 0) and P(read 0 | 1). The nearest candidates are then those under
            which the shot is most likely. See `backend_flip_rates`.
        prior: (n,) P(x_j = 1). The draw among the nearest is in proportion to it; see `estimate_prior`. A prior that
            is taken from a solution is not objective-blind.
        prior_floor: an estimate nearer than this to 0 or 1 is moved to that distance, or to less if the prior's mean is
            below 1/4 or above 3/4. Occupancies from a small subspace are far too sure of themselves. Values of exactly
            0 and 1 are kept, and a floor of 0 keeps all.

    >>> decoder = Decoder([[1, 1, 0], [0, 1, 1]], [1, 1])
    >>> result = decoder.repair([[1, 0, 1], [1, 1, 1]], rng=7)
    >>> result.bits.tolist(), result.flips.tolist()
    ([[1, 0, 1], [1, 0, 1]], [0, 1])

    Two bad qubits are likelier to have flipped than one good one:

    >>> decoder = Decoder([[1, 1, 0], [0, 1, 1]], [1, 1], complete=True, flip_rates=[0.2, 0.001, 0.2])
    >>> decoder.repair([[1, 1, 1]]).bits.tolist()
    [[0, 1, 0]]
    """

    _names: tuple[str, ...] = ()
    _integers: tuple[Any, ...] = ()
    _written: int | None = None
    """The problem's `written_qubits`."""
    _slack_layout: Problem | None = None
    """The problem without its objective, if it has slack and the decoder is complete."""
    _options: _Options | None = None
    """None for the paper's decoders."""

    def __init__(
        self,
        C: Any,
        b: ArrayLike,
        max_flips: int = 6,
        *,
        budget: Literal["shot", "component"] = "shot",
        work_limit: int = WORK_LIMIT,
        complete: bool = False,
        flip_rates: ArrayLike | None = None,
        prior: ArrayLike | None = None,
        prior_floor: float = PRIOR_FLOOR,
    ) -> None:
        rows, right = as_system(C, b)
        limits = Limits(max_flips=max_flips, budget=budget, work_limit=work_limit)
        self._systems = {rows.width: (rows, right, right)}
        self._plan(_checked(limits, complete, flip_rates, prior, prior_floor, [rows.width], None), None)

    @classmethod
    def from_problem(
        cls,
        problem: Any,
        max_flips: int = 6,
        *,
        budget: Literal["shot", "component"] = "shot",
        work_limit: int = WORK_LIMIT,
        max_blocks: int | None = None,
        complete: bool = False,
        flip_rates: ArrayLike | None = None,
        prior: ArrayLike | None = None,
        prior_floor: float = PRIOR_FLOOR,
    ) -> "Decoder":
        """A decoder for a `Problem`, or for a model that `as_problem` takes.

        It also takes shots without slack, (S, decisions), and repairs them against the inequalities. `flip_rates` must
        cover the columns of the shots. `prior` may leave out slack.

        With `max_blocks`, a colouring problem gets the paper's block decoder, which gives up past that many suspect
        vertices instead of `max_flips`. On soft edges that is SUTURE_G, which reads the graph to avoid conflicts.

        >>> from suture.problems.slack import Constraint, compile_problem
        >>> edges = [Constraint("ab", {0: 1, 1: 1}, None, 1), Constraint("bc", {1: 1, 2: 1}, None, 1)]
        >>> Decoder.from_problem(compile_problem("abc", edges, []), complete=True).repair([[1, 1, 1]]).bits.tolist()
        [[1, 0, 1]]
        """
        if not isinstance(problem, Problem):
            from suture.problems.readers.objects import as_problem

            problem = as_problem(problem)
        limits = Limits(max_flips=max_flips, max_blocks=max_blocks or 0, budget=budget, work_limit=work_limit)
        decoder = cls.__new__(cls)
        decoder._names, decoder._integers, decoder._written = problem.names, problem.integers, problem.written_qubits
        decoder._systems = {problem.qubits: (problem.rows, problem.b, problem.b + problem.play)}
        if problem.decisions < problem.qubits:
            decoder._systems[problem.decisions] = without_slack(problem)
        options = _checked(limits, complete, flip_rates, prior, prior_floor, list(decoder._systems), problem.seed)
        if options.complete and len(decoder._systems) > 1:
            decoder._slack_layout = replace(problem, terms=(), coloring=None)
        if max_blocks is not None and not problem.coloring:
            raise InputError("max_blocks applies only to colouring problems")
        decoder._plan(options, None if max_blocks is None else Blocks.of(problem.coloring, BEST, limits))
        return decoder

    def _plan(self, options: _Options, blocks: Blocks | None) -> None:
        self._plans: dict[int, Any] = dict.fromkeys(self._systems)
        if options.complete or options.rates is not None or options.prior is not None:
            if blocks is not None:
                raise InputError("max_blocks is the paper's block decoder, and takes no complete, flip_rates or prior")
            self._options = options
            self._weighted_plans: dict[int, WeightedPlan] = {}
            # One plan is enough to find a system infeasible. The other waits for shots of its width.
            self._weighted_plan(min(self._systems), options)
            return
        for width, (rows, lower, upper) in self._systems.items():
            whole = blocks is not None and width == max(self._systems)
            self._plans[width] = blocks if whole else generic_plan(rows, lower, upper - lower, options.limits)

    def _weighted_plan(self, width: int, options: _Options) -> "WeightedPlan":
        from suture.repair.weighted import SlackFree, WeightedPlan

        if width not in self._weighted_plans:
            limits, complete, rates, prior, seed = options
            if rates is not None and len(rates) < width:
                raise InputError(f"the shots have {width} bits with their slack, but flip_rates covers {len(rates)}")
            rates = None if rates is None else rates[:width]
            prior = None if prior is None else np.r_[prior, np.full(width, 0.5)][:width]
            slack_free, layout = None, self._slack_layout
            if layout is not None and width > layout.decisions:
                slack_free = SlackFree(self._weighted_plans[layout.decisions], layout)
            plan = WeightedPlan(self._systems[width], limits, complete, rates, prior, seed, slack_free)
            self._weighted_plans[width] = plan
        return self._weighted_plans[width]

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Arrays that come from shared memory, as Ray's and Dask's do, are read-only, and the plans hold scratch space.
        vars(self).update(deepcopy(state))

    def repair(self, shots: Any, rng: Seed = None, *, progress: Progress | None = None) -> Repair:
        """Repair each shot, with a draw of its own for each occurrence.

        Args:
            shots: an (S, n) array with variable j in column j; a Qiskit BitArray, counts or Sampler result with
                variable j on clbit j; a dimod SampleSet or a data frame, matched by name. Counts become one row per
                occurrence, in the order of their keys.
            rng: an integer or a NumPy Generator.
            progress: called now and then with the number of shots just finished, as tqdm's `update` is.

        >>> Decoder([[1, 1, 0], [0, 1, 1]], [1, 1]).repair({"101": 2, "111": 1}, rng=0).flips.tolist()
        [0, 0, 1]
        """
        bits = self._as_bits(shots)
        width, progress = bits.shape[1], progress or quietly
        if self._options is not None:
            plan = self._weighted_plan(width, self._options)
            repaired, ok, flips, exhausted, matched = plan.repair(bits, generator(rng), progress)
            return Repair(repaired, ok, flips, exhausted, self._names[:width], matched)
        measured = pack_bits(bits)
        batch = Batch.of(measured.copy())
        mend_in_calls(self._plans[width], batch, new_stream(rng), progress)
        flips = np.bitwise_count((measured ^ batch.strings).view(np.uint64)).sum(axis=1, dtype=np.int64)
        repaired, ok = unpack_bits(batch.strings, width), batch.status < INFEASIBLE
        return Repair(repaired, ok, flips, batch.status == EXHAUSTED, self._names[:width], np.zeros(len(ok), bool))

    def next_register(self, shots: Any, rng: Seed = None) -> np.ndarray | None:
        """The (S, n) feasible strings that seed the next segment, or None if the chain has died.

        Where some shots could not be repaired, the rest are resampled with replacement to S.

        >>> Decoder([[1, 1]], [1], max_flips=0).next_register([[1, 0], [1, 1], [0, 0]]).tolist()
        [[1, 0], [1, 0], [1, 0]]
        """
        draws = generator(rng)
        result = self.repair(shots, draws)
        pool = result.bits[result.ok]
        if len(pool) == 0:
            return None
        return pool if result.ok.all() else pool[draws.integers(len(pool), size=len(result.ok))]

    def _as_bits(self, shots: Any) -> np.ndarray:
        try:
            return as_shots(shots, list(self._plans), self._names, self._integers)
        except InputError:
            if self._written is None or (bits := _of_width(shots, self._written)) is None:
                raise
        decisions = min(self._plans)
        warnings.warn(
            "the slack seems to be that of the model's numbers as written, unrounded, so the "
            f"{self._written - decisions} bits after the variables are ignored",
            stacklevel=3,
        )
        return np.ascontiguousarray(bits[:, :decisions])

    def _measured_feasible(self, shots: Any) -> np.ndarray:
        bits = self._as_bits(shots)
        rows, lower, upper = self._systems[bits.shape[1]]
        parts = np.array_split(bits, 1 + len(bits) * rows.height // _SUMS_AT_ONCE)
        return np.vstack(
            [part[(((sums := rows.times(part)) >= lower) & (sums <= upper)).all(axis=1)] for part in parts]
        )


def _of_width(shots: Any, width: int) -> np.ndarray | None:
    with suppress(InputError):
        return as_shots(shots, [width])
    return None


def _checked(
    limits: Limits, complete: Any, flip_rates: Any, prior: Any, floor: Any, widths: list[int], seed: np.ndarray | None
) -> _Options:
    if not isinstance(complete, (bool, np.bool_)):
        raise InputError(f"complete must be True or False, not {complete!r}")
    rates = None if flip_rates is None else as_flip_rates(flip_rates, widths)
    return _Options(limits, bool(complete), rates, None if prior is None else as_prior(prior, widths, floor), seed)
