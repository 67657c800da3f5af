from dataclasses import replace

import numpy as np
import pytest
from chain_oracles import assert_drawn_from, pack_of
from scipy import stats

import suture
from suture._base.seeds import seed_of
from suture._base.streams import new_stream
from suture._base.words import pack_bits, unpack_bits
from suture.chain.ideal import exact_distribution
from suture.chain.policies import ARMS, Policy, make_policy
from suture.repair import pacing
from suture.repair.batch import FEASIBLE, Batch, Limits
from suture.simulation import boundary, simulator
from suture.simulation.endpoints import endpoints
from suture.simulation.run import Run
from suture.simulation.sampling import measure, workspace
from suture.simulation.simulator import Simulator
from suture.simulation.table_store import TableStore


def simulate(name, noise, arm, shots=32, seed=0):
    pack = pack_of(name)
    policy = make_policy(arm, pack.problem, pack.family, Limits())
    return Simulator(pack, noise, TableStore(None)).run(policy, shots, seed_of(seed))


def exact_shot_distribution(pack, segment, string, noise):
    """Equation 12, over all 2**n strings."""
    (active, signs), n = pack.transition(segment), len(string)
    start = int(string[list(active)] @ (1 << np.arange(len(active))))
    table = TableStore(None).segment_tables(replace(pack, inputs=(None,) * len(pack.inputs)), noise)[segment]
    strings, chances = np.array(list(np.ndindex(*[2] * n)), dtype=np.uint8), np.zeros(2**n)
    for outcome, chance in enumerate(table[start]):
        before = string.copy()
        before[list(active)] = outcome >> np.arange(len(signs)) & 1
        misread = (strings != before).sum(axis=1)
        chances += chance * (noise / 100) ** misread * (1 - noise / 100) ** (n - misread)
    return strings, chances


@pytest.mark.parametrize("name", ["soft", "wall", "hard", "kv", "facility", "cover", "partition"])
def test_without_noise_every_shot_is_feasible_and_the_register_follows_exact_propagation(name):
    outcome = simulate(name, 0, "purify", 20_000)
    assert outcome.feasible_shots == 20_000 * pack_of(name).segments
    assert_drawn_from(outcome.register, *exact_distribution(pack_of(name), 10**5))


@pytest.mark.parametrize("table_width", [0, 10])
@pytest.mark.parametrize(("name", "noise"), [("soft", 0.1), ("wall", 8), ("facility", 3), ("partition", 30)])
def test_shots_follow_the_factorised_channel_by_table_and_by_trajectory(name, noise, table_width):
    pack = pack_of(name)
    simulator = Simulator(pack, noise, TableStore(None), table_width=table_width)
    shots = simulator.sample(1, np.tile(pack.seed, (100_000, 1)), new_stream(3))
    assert_drawn_from(shots, *exact_shot_distribution(pack, 1, pack.seed, noise))


@pytest.mark.parametrize(("name", "noise"), [("wall", 10), ("long", 1), ("kv", 2), ("cover", 20), ("partition", 20)])
def test_the_hashed_syndrome_marks_exactly_the_feasible_shots(name, noise):
    pack, register = pack_of(name), pack_bits(simulate(name, 0, "purify", 4000).register)
    batch, channel = Batch.of(register.copy()), Simulator(pack, noise, TableStore(None))._channel
    for segment in range(len(pack.transitions)):
        measure(channel, segment, register, batch, workspace(4000), new_stream(segment))
        feasible = pack.problem.feasible(unpack_bits(batch.strings, pack.problem.qubits))
        assert ((batch.status == FEASIBLE) == feasible).all()
        assert 0 < feasible.sum() < 4000


def test_purification_dies_at_the_rate_of_equation_2():
    pack, shots, runs = replace(pack_of("soft"), angles=pack_of("soft").angles[:1]), 4, 4000
    strings, chances = exact_shot_distribution(pack, 0, pack.seed, 16)
    dying = (1 - chances[pack.problem.feasible(strings)].sum()) ** shots
    simulator = Simulator(pack, 16, TableStore(None))
    deaths = sum(not simulator.run(Policy(), shots, seed_of(seed)).completed for seed in range(runs))
    assert 0.2 < dying < 0.8
    assert stats.binomtest(deaths, runs, dying).pvalue > 1e-3


def arms_on(name):
    others = {"long": ("suture_c_relaxed", "a0_relaxed"), "hard": ("uniform", "suture_g")}
    return [(name, arm) for arm in ARMS if arm not in others[name]]


@pytest.mark.parametrize(
    ("name", "arm"), [*arms_on("long"), *arms_on("hard"), ("kv", "suture_c"), ("wall", "suture_g")]
)
def test_the_compiled_run_equals_the_stepwise_one_and_scores_what_was_seen(name, arm, monkeypatch):
    pack, measured, registers = pack_of(name), [], []

    def recording(device, run, stream, scrambles):
        shots = device.sample(run.segment, run.register, stream, scrambles=scrambles)
        run.advance(shots)
        measured.extend(shots[pack.problem.feasible(shots)])
        registers.append(run.register)

    compiled = simulate(name, 4, arm)
    policy = make_policy(arm, pack.problem, pack.family, Limits())
    packed = Simulator(pack, 4, TableStore(None)).run(policy, 32, seed_of(0), lambda _: None)
    monkeypatch.setattr(Simulator, "_step", recording)
    stepwise = Simulator(pack, 4, TableStore(None)).run(policy, 32, seed_of(0), lambda _: None)
    assert endpoints(pack, compiled) == endpoints(pack, packed) == endpoints(pack, stepwise)
    assert compiled.feasible_shots == len(measured)
    assert compiled.feasible_shots + compiled.repaired_shots + compiled.dropped_shots <= 32 * len(registers)
    assert pack.problem.feasible(np.vstack(registers)).all()
    best = pack.problem.objective(measured).min() if measured else None
    assert endpoints(pack, compiled)["measured_best"] == best
    if compiled.completed:
        assert (compiled.register == registers[-1]).all()
        assert (compiled.register_objectives == pack.problem.objective(compiled.register)).all()


@pytest.mark.parametrize(
    ("name", "arm", "table_width"),
    [("long", "suture_g", 10), ("kv", "suture_c", 10), ("long", "informed", 10), ("kv", "suture_c", 2)],
)
def test_kernel_calls_end_by_their_work_and_where_they_end_changes_nothing(name, arm, table_width, monkeypatch):
    pack = pack_of(name)
    policy = make_policy(arm, pack.problem, pack.family, Limits(work_limit=10**5, budget="component"))

    def run():
        outcome = Simulator(pack, 20, TableStore(None), table_width=table_width).run(policy, 600, seed_of(0))
        return endpoints(pack, outcome), outcome.register.tobytes(), outcome.best_repaired.bits.tobytes()

    whole, resumed = run(), []
    monkeypatch.setattr(simulator, "_CALL_WORK", 250_000)
    monkeypatch.setattr(pacing, "CALL_WORK", 5000)
    monkeypatch.setattr(boundary, "MOST_SHOTS", 7)
    monkeypatch.setattr(simulator, "settle", lambda *given: resumed.append(given[5:]) or boundary.settle(*given))
    assert run() == whole
    if (arm, table_width) == ("suture_c", 10):  # This search is costly enough to be cut in mid-layer.
        assert any(resumed)


def test_an_empty_pool_kills_restarts_or_keeps_the_last_register():
    pack = pack_of("soft")
    moved, junk = np.tile(np.roll(pack.seed, 1), (4, 1)), np.ones((4, 9), dtype=np.uint8)
    runs = [
        Run(pack, make_policy(arm, pack.problem, "", Limits()), 4, seed_of(0)) for arm in ("purify", "restart", "last")
    ]
    for run in runs:
        run.advance(moved)
        run.advance(junk)
    assert [run.running for run in runs] == [False, True, True]
    assert [run.outcome().substitutions for run in runs] == [0, 1, 1]
    assert (runs[1].register == pack.seed).all()
    assert (runs[2].register == moved).all()


def test_a_repaired_optimum_is_never_counted_as_measured():
    pack = pack_of("soft")
    run = Run(pack, make_policy("suture_g", pack.problem, "", Limits()), 4, seed_of(0))
    while run.running:
        run.advance(np.zeros((4, 9), dtype=np.uint8))
    row = endpoints(pack, run.outcome())
    assert (row["survived"], row["decoder_proper"], row["register_proper"]) == (True, True, 1)
    assert (row["measured_proper"], row["measured_optimum"], row["measured_best"]) == (False, False, None)


def test_substituting_arms_complete_without_surviving():
    outcomes = [simulate("long", 12, arm) for arm in ("restart", "last", "uniform")]
    assert [(outcome.completed, outcome.survived) for outcome in outcomes] == [(True, False)] * 3


def test_arms_that_share_a_seed_meet_the_same_noise():
    assert (simulate("soft", 2, "purify").register == simulate("soft", 2, "restart").register).all()
    assert (simulate("soft", 2, "purify").register != simulate("soft", 2, "purify", seed=1).register).any()


def test_the_idle_chain_stays_at_its_seed_without_noise():
    assert (simulate("soft", 0, "idle").register == pack_of("soft").seed).all()


def test_a_users_policy_and_sampler_plug_in_and_cannot_add_to_what_was_measured():
    pack = pack_of("soft")
    proper = np.eye(3, dtype=np.uint8).reshape(1, 9)

    def sampler(segment, register):
        return np.vstack([pack.seed, np.zeros((len(register) - 1, 9))])

    outcome = suture.run_chain(pack, policy=lambda shots, rng: proper, sampler=sampler, shots=5)
    assert (outcome.best_measured.objective, outcome.best_repaired.objective) == (3, 0)
    assert (outcome.register == proper).all()
    resampling = suture.Decoder.from_problem(pack.problem, 0).next_register
    copied = suture.run_chain(pack, policy=resampling, sampler=sampler, shots=5)
    assert (copied.repaired_shots, copied.dropped_shots, copied.best_repaired) == (0, 4 * pack.segments, None)
    assert not suture.run_chain(pack, policy=lambda shots, rng: None).completed
    with pytest.raises(suture.InputError, match=r"segment 0: a policy must return .* all feasible"):
        suture.run_chain(pack, policy=lambda shots, rng: shots, sampler=sampler)
    with pytest.raises(suture.InputError, match="the sampler returned 1 shots, not 256"):
        suture.run_chain(pack, sampler=lambda segment, register: proper)
