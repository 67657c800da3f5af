from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from chain_oracles import plain_history, untrained_pack
from qiskit.primitives import BitArray
from scipy.optimize import brentq

import suture
from suture._base.seeds import seed_of
from suture._base.streams import new_stream
from suture._base.words import pack_bits
from suture.chain.informed_kernel import MoveModel, decide
from suture.chain.pack import Transition
from suture.chain.policies import make_policy
from suture.repair.batch import Limits
from suture.simulation.run import Run
from suture_paper.packs import domain_wall_pack

FAMILIES = ["soft_edge", "kv", "facility_location", "set_cover", "partition"]


def chain(family, angles=None):
    pack = domain_wall_pack("wall", chain("soft_edge")) if family == "wall" else untrained_pack(family)
    drawn = np.random.default_rng(0).uniform(0, np.pi / 2, pack.segments)
    return replace(pack, angles=drawn if angles is None else np.full(pack.segments, angles))


def ideal_shots(register, transition, rate, rng):
    active, signs = list(transition[0]), np.array(transition[1])
    coupled = (register[:, active] == (signs < 0)).all(axis=1) | (register[:, active] == (signs > 0)).all(axis=1)
    shots = register.copy()
    shots[np.ix_(coupled & (rng.random(len(shots)) < rate), active)] ^= (signs != 0).astype(np.uint8)
    return shots


def marginals(pack):
    final = plain_history(pack)[-1]
    return np.array(list(final.values())) @ np.array(list(final))


def plain_chances(prepared, width, shots):
    """Each distance's chance to have moved, by listing every set of bits that faults may hit."""
    distances = (prepared ^ shots)[:, :width].sum(axis=1).astype(int)
    readout = (prepared ^ shots)[:, width:].mean()
    clean = (np.isin(distances, [0, width]).sum() + 1) / (len(shots) + 1)
    flips = brentq(lambda rate: (1 - rate) ** width + rate**width - clean, 0, 0.5)
    hit = (flips - readout) / (0.5 - readout)
    stayed = np.zeros(width + 1)
    harmless = hit * (1 - 2 / width) / 4
    for distance, hits in product(range(width + 1), product([False, True], repeat=width)):
        hits, wrong = np.array(hits), np.arange(width) < distance
        spared = [(1 - hit + harmless) * np.where(bits, readout, 1 - readout) for bits in (wrong, ~wrong)]
        whole = [np.where(bits, flips, 1 - flips) for bits in (wrong, ~wrong)]
        either = [np.where(hits, all_ways - kept, kept).prod() for all_ways, kept in zip(whole, spared, strict=True)]
        stayed[distance] += np.mean(either) if hits.any() else either[0]
    rates, prior = np.sin(np.linspace(0, np.pi / 2, 65)) ** 2, np.full(65, 0.75 / 65)
    prior[[0, -1]] += 0.125
    logs = np.log(np.outer(1 - rates, stayed) + np.outer(rates, stayed[::-1]))[:, distances].sum(axis=1)
    rate = np.quantile(rates, 0.5, weights=prior * np.exp(logs - logs.max()), method="inverted_cdf")
    return distances, rate * stayed[::-1] / (rate * stayed[::-1] + (1 - rate) * stayed)


@pytest.mark.parametrize("width", [2, 3, 6])
def test_the_kernel_moves_as_many_shots_as_a_plain_posterior_says(width):
    rng, signs = np.random.default_rng(width), ([-1, 1] * 3)[:width]
    prepared = np.tile(np.append(np.array(signs) < 0, [0] * 70), (500, 1)).astype(np.uint8)
    noise = rng.random(prepared.shape) < np.where(np.arange(width + 70) < width, 0.12, 0.05)
    shots = ideal_shots(prepared, (range(width), signs), 0.3, rng) ^ noise
    moved = suture.informed_register(prepared, (range(width), signs), shots, rng)[:, 0] != prepared[:, 0]
    distances, chances = plain_chances(prepared, width, shots)
    assert np.abs(np.bincount(distances, moved) - np.bincount(distances, chances[distances])).max() < 1


@pytest.mark.parametrize("family", [*FAMILIES, "wall"])
def test_without_noise_the_register_is_the_shots_and_with_any_shots_it_is_a_step_of_the_chain(family):
    pack, rng = chain(family), np.random.default_rng(1)
    register = np.tile(pack.seed, (50, 1))
    for transition in map(pack.transition, range(pack.segments)):
        junk = suture.informed_register(register[:9], transition, rng.integers(2, size=register[:9].shape), rng)
        partners = ideal_shots(register[:9], transition, 1, rng)
        assert ((junk == register[:9]).all(axis=1) | (junk == partners).all(axis=1)).all()
        shots = ideal_shots(register, transition, rng.random(), rng)
        register = suture.informed_register(register, transition, shots, rng)
        assert (register == shots).all()


@pytest.mark.parametrize(("style", "width"), [("lean", 2), ("lean", 4), ("lean", 6), ("paper", 2), ("paper", 4)])
@pytest.mark.parametrize("rate", [0, 0.06, 0.25, 1])
def test_the_share_that_moves_is_nearer_the_truth_than_that_of_the_clean_shots(style, width, rate):
    rng, signs = np.random.default_rng(2), [-1, 1] * (width // 2)
    start = np.append(np.array(signs) < 0, [1] * 20).astype(np.uint8)
    pattern = int(start[:width] @ (1 << np.arange(width)))
    table = suture.channel_table(signs, np.arcsin(rate**0.5), 3, style, [pattern])[0]
    shots = np.tile(start, (100_000, 1))
    shots[:, :width] = rng.choice(2**width, len(shots), p=table / table.sum())[:, None] >> np.arange(width) & 1
    shots ^= rng.random(shots.shape) < 0.03
    distances = (shots ^ start)[:, :width].sum(axis=1)
    trusting = (distances == width).sum() / np.isin(distances, [0, width]).sum()
    moved = (suture.informed_register(start, (range(width), signs), shots, rng)[:, 0] != start[0]).mean()
    assert abs(moved - rate) < 0.5 * abs(trusting - rate)


@pytest.mark.parametrize("family", ["soft_edge", "facility_location", "partition"])
def test_under_noise_the_register_stays_nearer_the_ideal_chain_than_under_the_other_policies(family):
    pack = chain(family)
    runs = {
        policy: suture.run_chain(pack, policy=policy, noise=3, shots=4000, rng=0)
        for policy in ("informed", "purify", "repair")
    }
    gaps = {policy: np.abs(run.register.mean(axis=0) - marginals(pack)).mean() for policy, run in runs.items()}
    assert gaps["informed"] < 0.7 * min(gaps["purify"], gaps["repair"])


@pytest.mark.parametrize("rate", [0, 0.3, 1])
def test_the_chain_follows_a_sampler_that_ignores_the_angles_whatever_the_angles_and_the_objective(rate):
    pack, registers = chain("partition"), []
    turned = replace(pack.problem, maximize=True)
    for variant in (pack, replace(pack, angles=np.pi / 2 - pack.angles), replace(pack, problem=turned)):
        rng = np.random.default_rng(3)

        def sampler(segment, register, rng=rng):
            return ideal_shots(register, pack.transition(segment), rate, rng) ^ (rng.random(register.shape) < 0.04)

        registers.append(suture.run_chain(variant, policy="informed", sampler=sampler, shots=2000, rng=0).register)
    assert (registers[0] == registers[1]).all() and (registers[0] == registers[2]).all()
    followed = marginals(chain("partition", np.arcsin(rate**0.5)))
    assert np.abs(registers[0].mean(axis=0) - followed).max() < 0.04
    assert np.abs(marginals(pack) - followed).max() > 0.2


@pytest.mark.parametrize(("noise", "shots"), [(64, 16), (10_000, 1), (4, 1)])
def test_it_never_dies(noise, shots):
    pack = chain("kv")
    outcome = suture.run_chain(pack, policy="informed", noise=noise, shots=shots, rng=0)
    assert outcome.survived and outcome.dropped_shots == 0 and pack.problem.feasible(outcome.register).all()
    assert outcome.feasible_shots + outcome.repaired_shots == shots * pack.segments


def test_its_strings_never_count_as_measured_and_an_overruled_shot_still_does():
    pack = chain("soft_edge")
    blank = suture.run_chain(pack, policy="informed", sampler=lambda _, register: 0 * register, shots=8, rng=0)
    assert (blank.feasible_shots, blank.best_measured, blank.repaired_shots) == (0, None, 8 * pack.segments)
    assert blank.best_repaired.objective <= blank.register_objectives.min()
    proper = np.eye(3, dtype=np.uint8)[[0, 1, 0, 1, 2]].ravel()
    run = Run(pack, make_policy("informed", pack.problem, "", Limits()), 4, seed_of(0))
    run.advance(np.tile(proper, (4, 1)))
    assert (run.register == pack.seed).all()
    assert (run.outcome().feasible_shots, run.outcome().best_measured.objective) == (4, 0)


def test_a_run_takes_one_prepared_string_in_place_of_its_register():
    pack = chain("soft_edge")
    other = np.eye(3, dtype=np.uint8)[[0, 1, 0, 1, 2]].ravel()
    run = Run(pack, make_policy("informed", pack.problem, "", Limits()), 4, seed_of(0))
    with pytest.raises(suture.InputError, match="feasible prepared strings"):
        run.advance(np.tile(other, (4, 1)), prepared=0 * other)
    run.advance(np.tile(other, (4, 1)), prepared=other)
    assert (run.register == other).all() and (run.state.costs == 0).all()


def test_a_lone_moving_bit_is_corrected_by_the_spectators_readout_rate():
    rng, start = np.random.default_rng(4), np.zeros(30, dtype=np.uint8)
    shots = ideal_shots(np.tile(start, (20_000, 1)), ([0], [1]), 0.1, rng) ^ (rng.random((20_000, 30)) < 0.15)
    assert suture.informed_register(start, ([0], [1]), shots, rng)[:, 0].mean() == pytest.approx(0.1, abs=0.015)
    assert suture.informed_register([0], ([0], [1]), [[1], [0]]).tolist() == [[1], [0]]


def test_a_very_wide_transition_across_words_keeps_its_verdict():
    rng, signs = np.random.default_rng(5), (-1, 1) * 100
    prepared = np.tile(np.append(np.array(signs) < 0, [0] * 56), (64, 1)).astype(np.uint8)
    ideal = ideal_shots(prepared, (range(200), signs), 1, rng)
    before, chosen = pack_bits(prepared), pack_bits(prepared)
    model = MoveModel.of([[Transition(tuple(range(200)), signs)]], 256).for_shots(64)
    decide(model, 0, before, pack_bits(ideal ^ (rng.random(ideal.shape) < 0.04)), chosen, new_stream(0))
    assert (chosen == pack_bits(ideal)).all()


def test_a_bit_array_reads_like_an_array_and_shots_out_of_order_are_warned_of():
    rng = np.random.default_rng(6)
    prepared, move = rng.integers(2, size=(200, 12), dtype=np.uint8), ([0, 1], [1, -1])
    as_qiskit = BitArray.from_bool_array(prepared[:, None].astype(bool), order="little")
    assert (suture.informed_register(prepared, move, as_qiskit) == prepared).all()
    with pytest.warns(UserWarning, match="did not come from row s"):
        suture.informed_register(prepared, move, np.unique(prepared, axis=0)[rng.integers(150, size=200)])


@pytest.mark.parametrize(
    ("prepared", "transition", "shots", "message"),
    [
        ([1, 0], ([0, 1], [1, -1]), {"01": 2}, "counts have lost that order"),
        ([[1, 0]] * 3, ([0, 1], [1, -1]), [[1, 0]] * 2, "2 shots for 3 prepared strings"),
        ([1, 2], ([0, 1], [1, -1]), [[1, 0]], r"prepared\[1\] is 2"),
        ({"01": 1}, ([0, 1], [1, -1]), [[1, 0]], "prepared must be an array"),
        ([[1, 0], [1]], ([0, 1], [1, -1]), [[1, 0]], "differ in length"),
        ([1, 0], ([0, 1], [1, -1]), [[1, 0, 0]], "shots must have shape"),
        ([1, 0], [1, -1], [[1, 0]], "a pair"),
        ([1, 0], ([0, 2], [1, -1]), [[1, 0]], "from 0 to 1, not 2"),
        ([1, 0], ([0, 0], [1, -1]), [[1, 0]], "twice"),
        ([1, 0], ([0, 1], [1]), [[1, 0]], "2 active variables but 1 signs"),
        ([1, 0], ([0, 1], [1, 2]), [[1, 0]], r"signs\[1\]"),
    ],
)
def test_bad_input_is_named(prepared, transition, shots, message):
    with pytest.raises(suture.InputError, match=message):
        suture.informed_register(prepared, transition, shots)


def test_run_chain_refuses_counts_for_informed_repair_only():
    pack = chain("soft_edge")

    def counts(_, register):
        return {"".join(map(str, pack.seed[::-1])): len(register)}

    assert suture.run_chain(pack, sampler=counts).survived
    with pytest.raises(suture.InputError, match="counts have lost that order"):
        suture.run_chain(pack, policy="informed", sampler=counts)
