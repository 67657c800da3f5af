"""The chain simulator: whole noisy runs of a pack, from the tables of its transitions."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from suture._base.jit import kernel
from suture._base.streams import new_stream
from suture._base.words import pack_bits, unpack_bits
from suture.chain.layers import Schedule, layers_of
from suture.chain.pack import MAX_TABLE_WIDTH, Pack
from suture.chain.policies import Policy
from suture.repair.batch import Batch
from suture.repair.pacing import DONE, QUOTA, new_meter
from suture.repair.plans import Plan, for_simulation, mend
from suture.repair.search.listed import ListedSearch
from suture.simulation.boundary import DIED, SEGMENTS, State, count_shots, refill, score, settle
from suture.simulation.informed import run_informed
from suture.simulation.objective import Costs
from suture.simulation.run import Outcome, Run, UserPolicy
from suture.simulation.sampling import Channel, measure, scramble, workspace
from suture.simulation.table_store import TableStore

_CALL_WORK = 2**27
"""The most steps in one kernel call, during which Ctrl-C waits: a few tenths of a second."""


class Simulator:
    """A pack's circuits at one noise level. Transitions wider than `table_width` are sampled by trajectories."""

    def __init__(
        self,
        pack: Pack,
        noise: float,
        store: TableStore,
        *,
        table_width: int = MAX_TABLE_WIDTH,
        schedule: Schedule = "sequential",
    ) -> None:
        self.layers = layers_of(pack, schedule)
        self._schedule = schedule if isinstance(schedule, str) else self.layers
        self.pack, self.noise, self.store, self.table_width = pack, noise, store, table_width
        self.rates = store.model.at(noise)
        self._wide = [len(pack.transition(segment).active) > table_width for segment in range(pack.segments)]
        self._channel = Channel.of(pack, self._tables(), self.rates.readout, self._schedule)
        self._plans: dict[int, tuple[Plan, Plan]] = {}

    def _quickest(self, plan: Plan) -> Plan:
        """Plans cannot be hashed. Holding on to each keeps its id its own."""
        if id(plan) not in self._plans:
            self._plans[id(plan)] = plan, for_simulation(plan)
        return self._plans[id(plan)][1]

    def _tables(self) -> list[np.ndarray | None]:
        pack, narrow = self.pack, [segment for segment, wide in enumerate(self._wide) if not wide]
        transitions = tuple(map(pack.transition, narrow))
        inputs = tuple(pack.inputs[segment % len(pack.inputs)] for segment in narrow)
        tabled = replace(pack, transitions=transitions, inputs=inputs, angles=pack.angles[narrow])
        tables = dict(zip(narrow, self.store.segment_tables(tabled, self.noise), strict=True))
        return [tables.get(segment) for segment in range(pack.segments)]

    @cached_property
    def _idle(self) -> "Simulator":
        still = replace(self.pack, angles=np.zeros(self.pack.segments))
        return Simulator(still, self.noise, self.store, table_width=self.table_width, schedule=self._schedule)

    def run(
        self,
        policy: Policy | UserPolicy,
        shots: int,
        seed: np.random.SeedSequence,
        progress: Callable[[int], None] | None = None,
    ) -> Outcome:
        """Run the chain. The seed gives one stream for the noise, which pairs the arms, and one for the policy."""
        scrambles, idles = (policy.scrambles, policy.idles) if isinstance(policy, Policy) else (False, False)
        device = self._idle if idles else self
        if isinstance(policy, Policy):
            policy = replace(policy, plan=self._quickest(policy.plan))
        for_noise, for_policy = (np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, i)) for i in (0, 1))
        run, stream = Run(self.pack, policy, shots, for_policy, self._schedule), new_stream(for_noise)
        if isinstance(policy, Policy) and progress is None and (scrambles or not any(self._wide)):
            device._run_compiled(run, policy, stream)
        while run.running:
            device._step(run, stream, scrambles)
            if progress:
                progress(run.segment)
        return run.outcome()

    def _run_compiled(self, run: Run, policy: Policy, noise: np.ndarray) -> None:
        """As many layers to a kernel call as `_CALL_WORK` allows. It runs none if one layer or shot may pass that."""
        plan, state, shots = policy.plan, run.state, len(run.state.costs)
        listed = plan.size if isinstance(plan, ListedSearch) else 0
        count = _CALL_WORK // (shots * (1 + self.pack.problem.qubits + len(run.costs.weights) + listed))
        if not count or getattr(plan, "work_limit", 0) > _CALL_WORK // 2:
            return
        shared, meter = (count, run.costs, state, workspace(shots), noise, run.stream), new_meter()
        metered = plan if plan is None or isinstance(plan, ListedSearch) else plan._replace(meter=meter)
        while run.running:
            if policy.informed:
                run_informed(self._channel, run.model, np.empty_like(state.register), *shared)
                continue
            meter[QUOTA], meter[DONE] = _CALL_WORK, shots
            _run(self._channel, metered, meter, policy.fallback, policy.scrambles, *shared)
            if meter[DONE] < shots:
                settle(plan, policy.fallback, run.costs, state, run.stream, int(meter[DONE]))

    def _step(self, run: Run, stream: np.ndarray, scrambles: bool) -> None:
        """One layer and its boundary. Where it can, it keeps the strings packed and marked."""
        policy, state = run.policy, run.state
        if not isinstance(policy, Policy) or policy.informed or scrambles or any(self._wide[t] for t in run.layer):
            run.advance(self.sample(run.segment, run.register, stream, scrambles=scrambles))
        else:
            measure(self._channel, run.segment, state.register, state.batch, workspace(len(state.costs)), stream)
            settle(policy.plan, policy.fallback, run.costs, state, run.stream)

    def sample(self, layer: int, register: np.ndarray, stream: np.ndarray, *, scrambles: bool = False) -> np.ndarray:
        """One noisy shot of layer number `layer` for each feasible string of the register, (S, n) -> (S, n)."""
        batch = Batch.of(pack_bits(register))
        if scrambles:
            scramble(self._channel, batch, stream)
        else:
            for segment in self.layers[layer]:
                register = self._trajectories(segment, register, stream) if self._wide[segment] else register
            measure(self._channel, layer, pack_bits(register), batch, workspace(len(register)), stream)
        return unpack_bits(batch.strings, register.shape[1])

    def _trajectories(self, segment: int, register: np.ndarray, stream: np.ndarray) -> np.ndarray:
        from suture.simulation.trajectories import sample_transition

        (active, signs), angle = self.pack.transition(segment), float(self.pack.angles[segment])
        patterns = pack_bits(register[:, list(active)])[:, 0].copy()
        # Trajectories take a varying number of draws, so they get a stream of their own.
        own = new_stream(np.random.SeedSequence([segment, *stream.view(np.uint64).tolist()]))
        outcomes = sample_transition(signs, angle, self.rates, patterns, own, style=self.store.style)
        moved = register.copy()
        moved[:, list(active)] = unpack_bits(outcomes[:, None].copy(), len(active))
        return moved


@kernel
def _run(
    channel: Channel,
    plan: Plan,
    meter: np.ndarray,
    fallback: int,
    scrambles: bool,
    count: int,
    costs: Costs,
    state: State,
    scratch: np.ndarray,
    noise: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Up to `count` more layers. If the decoder's meter runs out, the last is left measured and partly mended."""
    first = state.counts[SEGMENTS]
    for layer in range(first, min(first + count, len(channel.layers) - 1)):
        if scrambles:
            scramble(channel, state.batch, noise)
        else:
            measure(channel, layer, state.register, state.batch, scratch, noise)
        mend(plan, state.batch, stream)
        if meter[DONE] < len(state.costs):
            return
        count_shots(state)
        refill(fallback, state, score(costs, state), stream)
        if state.counts[DIED]:
            return
