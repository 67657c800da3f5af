"""`Run` takes a chain from one job's shots to the next register, and ends in an `Outcome`. Any backend can feed it."""

from collections.abc import Callable, Sized
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture._base.streams import new_stream
from suture._base.words import pack_bits, unpack_bits
from suture.chain.informed import as_prepared, one_per_shot, paired_shots
from suture.chain.informed_kernel import MoveModel, decide
from suture.chain.layers import Layers, Schedule, layers_of
from suture.chain.pack import Pack
from suture.chain.policies import DIE, Policy
from suture.problems.model import as_bits
from suture.repair.batch import EXHAUSTED, FEASIBLE, INFEASIBLE, REPAIRED
from suture.repair.inputs import as_shots
from suture.repair.syndrome import System, mark_feasible
from suture.simulation import boundary
from suture.simulation.boundary import State, count_shots, refill, score_in_calls, settle
from suture.simulation.informed import adopt
from suture.simulation.objective import Costs

UserPolicy = Callable[[np.ndarray, np.random.Generator], Any]
"""(S, n) shots and a generator -> up to S feasible strings, (k, n). None or no rows ends the chain."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A feasible string, as (n,) `bits`, with its `objective` in the problem's own sense."""

    objective: float
    bits: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """What a run of a chain came to. Measured and repaired strings are kept apart.

    The counts of shots are over all segments. `register` is (S, n), and `register_objectives` is (S,).

    >>> import suture
    >>> chain = suture.build_chain(suture.read_problem("data/examples/projects.lp"))
    >>> outcome = suture.run_chain(chain, shots=32, rng=0)
    >>> outcome.survived, outcome.best_measured.objective, outcome.register_objectives.shape
    (True, 20.0, (32,))
    >>> outcome.feasible_shots + outcome.repaired_shots + outcome.dropped_shots == 32 * chain.segments
    True
    """

    completed: bool
    """Whether the chain passed its last boundary."""
    segments: int
    """How many segments were measured, where a layer counts as one. A chain that died did so at the last of them."""
    substitutions: int
    """The boundaries at which the register was supplied from outside, in whole or part."""
    feasible_shots: int
    """The shots that were feasible as measured, whatever the policy then did with them."""
    repaired_shots: int
    """The infeasible shots that the policy replaced."""
    dropped_shots: int
    """The infeasible shots that it gave up on."""
    exhausted_shots: int
    """Those of the dropped shots whose search ran into the work limit."""
    best_measured: Solution | None
    """The best raw shot that was feasible as measured."""
    best_repaired: Solution | None
    """The best string that the policy put in place of a shot."""
    register: np.ndarray | None
    """The final (S, n) register, repairs included; None if the chain died."""
    register_objectives: np.ndarray | None
    """The (S,) objectives of its rows."""

    @property
    def survived(self) -> bool:
        """Completed without substitution (Equation 9)."""
        return self.completed and self.substitutions == 0


@lru_cache(maxsize=8)
def _compiled(pack: Pack) -> tuple[System, Costs, np.ndarray, float]:
    problem, seed = pack.problem, pack.seed[None]
    cost = float(problem.objective(seed)[0]) * (-1 if problem.maximize else 1)
    return System.of(problem.rows, problem.b, problem.play), Costs.of(problem), pack_bits(seed)[0], cost


@lru_cache(maxsize=8)
def _move_model(pack: Pack, layers: Layers) -> MoveModel:
    return MoveModel.of([list(map(pack.transition, layer)) for layer in layers], pack.problem.qubits)


class Run:
    """A chain in progress: prepare `register`, run the transitions of `layer` on it, and pass the shots to `advance`.

    >>> import suture
    >>> chain = suture.build_chain(suture.read_problem("data/examples/projects.lp"))
    >>> run = Run(chain, Policy(informed=True), 4, np.random.SeedSequence(0))
    >>> while run.running:
    ...     run.advance(run.register)  # A device that does nothing.
    >>> run.segment == chain.segments, bool((run.outcome().register == chain.seed).all())
    (True, True)
    """

    def __init__(
        self,
        pack: Pack,
        policy: Policy | UserPolicy,
        shots: int,
        seed: np.random.SeedSequence,
        schedule: Schedule = "sequential",
    ) -> None:
        self.pack, self.policy, self.stream = pack, policy, new_stream(seed)
        self.layers = layers_of(pack, schedule)
        self.system, self.costs, packed_seed, cost = _compiled(pack)
        self.state = State.start(packed_seed, cost, shots)
        self.informed = isinstance(policy, Policy) and policy.informed

    @cached_property
    def model(self) -> MoveModel:
        """All that informed repair gets to see of the pack."""
        return _move_model(self.pack, self.layers).for_shots(len(self.state.register))

    @property
    def segment(self) -> int:
        """The number of the next job, which under the sequential schedule is that of the pack's segment."""
        return int(self.state.counts[boundary.SEGMENTS])

    @property
    def layer(self) -> tuple[int, ...]:
        """The numbers of the pack's segments that the next job runs side by side."""
        return self.layers[self.segment]

    @property
    def running(self) -> bool:
        return self.segment < len(self.layers) and not self.state.counts[boundary.DIED]

    @property
    def register(self) -> np.ndarray:
        """The (S, n) strings to prepare next."""
        return unpack_bits(self.state.register, self.pack.problem.qubits)

    def advance(self, shots: Any, prepared: np.ndarray | None = None) -> None:
        """Cross the boundary with the segment's S measured shots.

        Informed repair takes shot s to come from row s of `register`, or of `prepared`, (S, n) or (n,), if given.
        """
        qubits, batch = self.pack.problem.qubits, self.state.batch
        bits = paired_shots(shots, qubits) if self.informed else as_shots(shots, [qubits])
        if len(bits) != len(batch.status):
            raise InputError(f"segment {self.segment}: the sampler returned {len(bits)} shots, not {len(batch.status)}")
        batch.strings[:] = pack_bits(bits)
        mark_feasible(self.system, batch)
        if self.informed:
            self._advance_informed(prepared)
        elif isinstance(self.policy, Policy):
            settle(self.policy.plan, self.policy.fallback, self.costs, self.state, self.stream)
        else:
            self._advance_by(self.policy, bits)

    def _advance_informed(self, prepared: np.ndarray | None) -> None:
        before = self.state.register
        if prepared is not None:
            inputs = one_per_shot(as_prepared(prepared), len(before))
            if inputs.shape[1] != self.pack.problem.qubits or not self.pack.problem.feasible(inputs).all():
                raise InputError(f"segment {self.segment}: informed repair needs feasible prepared strings")
            before = pack_bits(inputs)
        chosen = np.empty_like(before)
        decide(self.model, self.segment, before, self.state.batch.strings, chosen, self.stream)
        adopt(chosen, self.costs, self.state)

    def _advance_by(self, policy: UserPolicy, bits: np.ndarray) -> None:
        """The measured shots are scored before the user's policy sees them, so it cannot add to them."""
        state, batch, segment = self.state, self.state.batch, self.segment
        measured = {row.tobytes() for row in batch.strings}
        count_shots(state)
        score_in_calls(self.costs, state)
        returned = policy(bits, np.random.default_rng(self.stream.view(np.uint64) ^ np.uint64(segment)))
        empty = returned is None or (isinstance(returned, Sized) and len(returned) == 0)
        pool = bits[:0] if empty else as_bits(returned, [bits.shape[1]])
        if len(pool) > len(bits) or not self.pack.problem.feasible(pool).all():
            raise InputError(f"segment {segment}: a policy must return at most {len(bits)} strings, all feasible")
        infeasible = int((batch.status == INFEASIBLE).sum())
        batch.strings[: len(pool)] = pack_bits(pool)
        batch.status[:] = [FEASIBLE if row.tobytes() in measured else REPAIRED for row in batch.strings]
        batch.status[len(pool) :] = INFEASIBLE
        mended = min(infeasible, int((batch.status == REPAIRED).sum()))
        state.counts[[REPAIRED, INFEASIBLE]] += [mended, -mended]
        refill(DIE, state, score_in_calls(self.costs, state), self.stream)

    def outcome(self) -> Outcome:
        """The run so far. It has a register only once the chain is complete."""
        counts = self.state.counts.tolist()
        completed = counts[boundary.SEGMENTS] == len(self.layers) and not counts[boundary.DIED]
        return Outcome(
            completed=completed,
            segments=counts[boundary.SEGMENTS],
            substitutions=counts[boundary.SUBSTITUTIONS],
            feasible_shots=counts[FEASIBLE],
            repaired_shots=counts[REPAIRED],
            dropped_shots=counts[INFEASIBLE] + counts[EXHAUSTED],
            exhausted_shots=counts[EXHAUSTED],
            best_measured=self._best(boundary.BEST_MEASURED),
            best_repaired=self._best(boundary.BEST_REPAIRED),
            register=self.register if completed else None,
            register_objectives=self._objective(self.state.costs) if completed else None,
        )

    def _objective(self, cost: np.ndarray) -> np.ndarray:
        return (-1 if self.pack.problem.maximize else 1) * cost + 0.0

    def _best(self, level: int) -> Solution | None:
        cost = self.state.kept_costs[level]
        if cost == np.inf:
            return None
        bits = unpack_bits(self.state.kept[level : level + 1], self.pack.problem.qubits)
        # Costs are running sums: exact with whole weights, and otherwise subject to round-off.
        exact = cost.is_integer() and abs(cost) < 2**53 and not (self.costs.weights % 1).any()
        return Solution(float(self._objective(cost) if exact else self.pack.problem.objective(bits)[0]), bits[0])
