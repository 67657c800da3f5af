from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from chain_oracles import assert_drawn_from, every_string, pack_of, plain_history, random_problem, untrained_pack
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

import suture
from suture._base.seeds import seed_of
from suture._base.streams import new_stream
from suture.chain.ideal import exact_distribution, rates_of
from suture.chain.layers import layers_of
from suture.chain.policies import ARMS, Policy, make_policy
from suture.repair.batch import Limits
from suture.simulation.cliff import feasible_fractions, survival_cliff
from suture.simulation.endpoints import endpoints
from suture.simulation.run import Run
from suture.simulation.simulator import Simulator
from suture.simulation.table_store import TableStore

LEAN = TableStore(None, style="lean")
NAMES = ["soft", "wall", "hard", "kv", "facility", "cover", "partition"]


@cache
def example(name, **options):
    reading = {"petersen.col": {"colors": 3}, "bridge.graph": {"parts": 2}}.get(name, {})
    return suture.build_chain(suture.read_problem(f"data/examples/{name}", **reading), **options)


def layer_by_aer(pack, layer, string, noise):
    """The chance of each of `every_string`, from one density matrix of the whole register."""
    rates, n = LEAN.model.at(noise), pack.problem.qubits
    model, circuit = NoiseModel(), QuantumCircuit(n)
    model.add_all_qubit_quantum_error(depolarizing_error(rates.one_qubit, 1), ["rz", "sx", "x"])
    model.add_all_qubit_quantum_error(depolarizing_error(rates.two_qubit, 2), ["cx"])
    active = [variable for segment in layer for variable in pack.transition(segment).active]
    for variable in np.flatnonzero(string).tolist():
        circuit.x(variable) if variable in active else circuit.y(variable)  # Spectators are prepared without noise.
    for segment in layer:
        variables, signs = pack.transition(segment)
        circuit.compose(suture.transition_circuit(signs, pack.angles[segment], "lean"), variables, inplace=True)
    circuit.save_probabilities()
    simulator = AerSimulator(method="density_matrix", noise_model=model, max_parallel_threads=1)
    chances = simulator.run(circuit, shots=1).result().data()["probabilities"].clip(0)
    flips = (every_string(n)[:, None] != every_string(n)).sum(axis=2)
    return chances @ (rates.readout**flips * (1 - rates.readout) ** (n - flips))


@pytest.mark.parametrize("seed", range(12))
def test_layers_share_no_variable_keep_the_order_and_are_as_early_as_can_be(seed):
    pack = pack_of(NAMES[seed]) if seed < 7 else suture.build_chain(random_problem(np.random.default_rng(seed)))
    place = {segment: number for number, layer in enumerate(pack.layers) for segment in layer}
    assert sorted(segment for layer in pack.layers for segment in layer) == list(range(pack.segments))
    earliest = defaultdict(int)
    for first, second in combinations(range(pack.segments), 2):
        if set(pack.transition(first).active) & set(pack.transition(second).active):
            earliest[second] = max(earliest[second], place[first] + 1)
    assert all(place[segment] == earliest[segment] for segment in place)
    order = [segment for layer in pack.layers for segment in layer]
    sorted_pack = replace(pack, transitions=tuple(map(pack.transition, order)), angles=pack.angles[order])
    before, after = plain_history(pack)[-1], plain_history(sorted_pack)[-1]
    assert all(before[string] == pytest.approx(after[string], abs=1e-12) for string in {*before, *after})


@pytest.mark.parametrize("vertices", [12, 24, 40])
def test_a_soft_edge_chain_has_four_layers(vertices):
    assert len(untrained_pack("soft_edge", graph="planted", vertices=vertices).layers) == 4


@pytest.mark.parametrize("policy", ["purify", "informed"])
@pytest.mark.parametrize("name", NAMES)
def test_without_noise_the_layered_register_follows_the_exact_sequential_distribution(name, policy):
    pack = pack_of(name)
    outcome = suture.run_chain(pack, policy=policy, noise=0, shots=20_000, schedule="layered", rng=0)
    assert (outcome.segments, outcome.feasible_shots) == (len(pack.layers), 20_000 * len(pack.layers))
    assert_drawn_from(outcome.register, *exact_distribution(pack, 10**5))


def test_aer_running_whole_layers_gives_the_exact_sequential_distribution():
    pack = untrained_pack("soft_edge", vertices=3, rounds=1)
    pack = replace(pack, angles=np.random.default_rng(0).uniform(0.4, 1.2, pack.segments))
    strings, place = every_string(9), 1 << np.arange(9)
    chances = np.eye(512)[pack.seed @ place]
    for layer in pack.layers:
        chances = sum(chances[at] * layer_by_aer(pack, layer, strings[at], 0) for at in np.flatnonzero(chances > 1e-12))
    outcomes, exact = exact_distribution(pack, 100)
    assert len(pack.layers) == 2 and chances[outcomes @ place] == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize("table_width", [0, 10])
@pytest.mark.parametrize("noise", [2, 20])
def test_a_noisy_layer_follows_aer(noise, table_width):
    pack = pack_of("soft")
    simulator = Simulator(pack, noise, LEAN, table_width=table_width, schedule="layered")
    shots = simulator.sample(0, np.tile(pack.seed, (100_000, 1)), new_stream(3))
    assert_drawn_from(shots, every_string(9), layer_by_aer(pack, pack.layers[0], pack.seed, noise))


@pytest.mark.parametrize("arm", [arm for arm in ARMS if "relaxed" not in arm])
def test_with_split_layers_every_arms_compiled_run_equals_its_run_on_a_sampler(arm):
    pack = pack_of("long")
    split = [part for layer in pack.layers for part in (layer[::2], layer[1::2])]
    policy = make_policy(arm, pack.problem, pack.family, Limits(budget="component"))
    device = Simulator(replace(pack, angles=pack.angles * (not policy.idles)), 2, LEAN, schedule=split)
    stream, for_policy = (np.random.SeedSequence(0, spawn_key=(key,)) for key in (0, 1))
    run, stream = Run(pack, policy, 32, for_policy, split), new_stream(stream)
    while run.running:
        run.advance(device.sample(run.segment, run.register, stream, scrambles=policy.scrambles))
    compiled = Simulator(pack, 2, LEAN, schedule=split).run(policy, 32, np.random.SeedSequence(0))
    assert endpoints(pack, compiled) == endpoints(pack, run.outcome())
    assert compiled.segments == 8 or not compiled.completed


def test_a_function_as_sampler_gets_each_layer_and_a_users_policy_each_boundary():
    pack, seen = pack_of("soft"), []
    outcome = suture.run_chain(
        pack, policy=lambda shots, rng: shots, sampler=lambda layer, x: seen.append(layer) or x, schedule="layered"
    )
    assert tuple(seen) == pack.layers and outcome.survived


@pytest.mark.parametrize(
    ("schedule", "cause"),
    [
        ("parallel", "must be 'sequential' or 'layered', not 'parallel'"),
        (None, "not None"),
        ([0, 1], r"not \[0, 1\]"),
        ([[0, 2], [1]], "each of the 4 segments in one layer"),
        ([[0, 2], [], [1, 3]], "leave none empty"),
        ([[0, 2], [1, 3], [3]], "each of the 4"),
        ([[0, 1], [2], [3]], "segment 1 must come in a later layer than segment 0"),
        ([[1, 3], [0, 2]], "segment 1 must come in a later layer than segment 0"),
    ],
)
def test_a_schedule_that_would_change_the_chain_is_refused(schedule, cause):
    with pytest.raises(suture.InputError, match=cause):
        layers_of(replace(pack_of("soft"), angles=np.ones(4)), schedule)


def test_informed_register_takes_a_layer_and_judges_each_transition_by_its_own_bits():
    rng, prepared = np.random.default_rng(0), np.tile(np.uint8([1, 0, 0] * 3), (4000, 1))
    layer = [([first, first + 1], [-1, 1]) for first in (0, 3, 6)]
    ideal = prepared ^ np.kron(rng.random((4000, 3)) < [0, 0.3, 1], np.uint8([1, 1, 0]))
    assert (suture.informed_register(prepared, layer, ideal) == ideal).all()
    register = suture.informed_register(prepared, layer, ideal ^ (rng.random(ideal.shape) < 0.08), rng)
    assert register[:, 1::3].mean(axis=0) == pytest.approx([0, 0.3, 1], abs=0.025)
    assert (register.reshape(-1, 3).sum(axis=1) == 1).all()
    for count in (1, 2):  # A layer of two is not taken for a pair of variables and signs.
        moved = suture.informed_register(prepared, layer[-count:], ideal)
        assert (moved[:, -3 * count :] == ideal[:, -3 * count :]).all()
    with pytest.raises(suture.InputError, match="share no variable, but several act on 1"):
        suture.informed_register(prepared, [layer[0], ([1, 2], [-1, 1])], ideal)


@pytest.mark.parametrize("noise", [1, 8, 24])
@pytest.mark.parametrize("name", ["soft", "wall", "cover", "facility"])
def test_predicted_fractions_of_layers_match_simulated_shots(name, noise):
    pack, stream = pack_of(name), new_stream(0)
    noisy, ideal = (Simulator(pack, scale, LEAN, schedule="layered") for scale in (noise, 0))
    register, shares = np.tile(pack.seed, (40_000, 1)), []
    for layer in range(len(pack.layers)):
        shares.append(pack.problem.feasible(noisy.sample(layer, register, stream)).mean())
        register = ideal.sample(layer, register, stream)
    assert feasible_fractions(pack, noise, LEAN, schedule="layered") == pytest.approx(shares, rel=0.1, abs=0.002)


def test_about_half_of_the_layered_chains_survive_at_their_predicted_cliff():
    pack = pack_of("long")
    simulator = Simulator(pack, survival_cliff(pack, 64, LEAN, schedule="layered"), LEAN, schedule="layered")
    assert 0.4 < np.mean([simulator.run(Policy(), 64, seed_of(seed)).survived for seed in range(400)]) < 0.6


@pytest.mark.parametrize("name", ["depots.lp", "masts.lp", "projects.lp", "shifts.lp", "petersen.col", "bridge.graph"])
def test_a_compact_chain_has_the_same_moves_in_far_fewer_jobs_and_as_good_a_best(name):
    usual, compact = example(name), example(name, compact=True)
    assert set(compact.transitions) == set(usual.transitions)
    assert 4 * len(compact.layers) <= usual.segments
    found = suture.run_chain(compact, policy="purify", noise=0, shots=32, schedule="layered", rng=0)
    assert found.best_measured.objective == usual.optimum


def test_a_compact_segment_equals_its_moves_repeats_in_a_row():
    usual, compact = example("shifts.lp", rounds=3), example("shifts.lp", rounds=3, compact=True)
    route = compact.segments - (usual.segments - compact.segments) // 2
    angles = dict(zip(usual.transitions[route:], usual.angles[route:], strict=True))
    moves = [move for move in compact.transitions[route:] for _ in range(3)]
    own = np.append(usual.angles[:route], [angles[move] for move in moves])
    spelled_out = replace(usual, transitions=(*usual.transitions[:route], *moves), angles=own)
    assert plain_history(compact)[-1] == pytest.approx(plain_history(spelled_out)[-1])
    assert rates_of(compact.angles[route:]).max() <= 0.5 + 1e-12
