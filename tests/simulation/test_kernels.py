"""The simulator's kernels against plain references."""

import numpy as np
import pytest
from chain_oracles import untrained_pack
from scipy import stats

from suture._base.jit import kernel
from suture._base.streams import keyed_word, new_stream
from suture._base.words import pack_bits, unpack_bits
from suture.problems.slack import compile_problem
from suture.repair.batch import FEASIBLE, Batch
from suture.simulation import boundary
from suture.simulation.objective import Costs
from suture.simulation.sampling import Channel, measure, workspace
from suture.simulation.table_store import TableStore


def test_keyed_words_are_splitmix64():
    def reference(state):
        state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        state = (state ^ state >> 27) * 0x94D049BB133111EB % 2**64
        return state ^ state >> 31

    for key, index in [(0, 1), (-(2**63), 5), (2**63 - 1, 10**9)]:
        assert kernel(lambda key, index: keyed_word(key, index))(key, index) % 2**64 == reference(
            (key + index * 0x9E3779B97F4A7C15) % 2**64
        )


@pytest.mark.parametrize("rate", [0.0005, 0.01, 0.06, 0.125, 0.37, 0.5])
def test_readout_flips_are_independent_at_their_rate_and_the_shots_are_marked(rate):
    pack, shots = untrained_pack("soft_edge", vertices=40), 20_000
    channel, register = Channel.of(pack, [None] * pack.segments, rate), pack_bits(np.tile(pack.seed, (shots, 1)))
    assert bool(channel.readout.coarse) == (rate > 0.05)
    batch = Batch.of(register.copy())
    measure(channel, 0, register, batch, workspace(shots), new_stream(1))
    flips = unpack_bits(batch.strings ^ register, 128)
    assert not flips[:, 120:].any()
    for axis, trials in ((0, shots), (1, 120)):
        counts = flips[:, :120].sum(axis=axis)
        spread = ((counts - trials * rate) ** 2).sum() / (trials * rate * (1 - rate))
        excess_kurtosis = (1 - 6 * rate * (1 - rate)) / (trials * rate * (1 - rate))
        assert abs(spread - len(counts)) < 4.5 * np.sqrt(len(counts) * (2 + excess_kurtosis))
    assert stats.binomtest(int(flips.sum()), 120 * shots, rate).pvalue > 1e-4
    assert ((batch.status == FEASIBLE) == pack.problem.feasible(unpack_bits(batch.strings, 120))).all()


def test_marks_by_rows_find_the_feasible_shots_among_frequent_flips():
    pack = untrained_pack("soft_edge", vertices=4)
    channel, register = Channel.of(pack, [None] * pack.segments, 0.45), pack_bits(np.tile(pack.seed, (3000, 1)))
    batch = Batch.of(register.copy())
    measure(channel, 0, register, batch, workspace(3000), new_stream(1))
    feasible = pack.problem.feasible(unpack_bits(batch.strings, 12))
    assert channel.readout.coarse and feasible.any() and ((batch.status == FEASIBLE) == feasible).all()


def test_a_tables_last_bits_do_not_change_the_samples():
    """Near saturation all outcomes are almost equally likely, so any choice between them would turn on round-off."""
    pack, rng = untrained_pack("kv"), np.random.default_rng(0)
    tables, register = TableStore(None).segment_tables(pack, 64), pack_bits(np.tile(pack.seed, (5000, 1)))
    samples = []
    for own in (tables, [table * (1 + 1e-12 * rng.standard_normal(table.shape)) for table in tables]):
        batch, channel, stream = Batch.of(register.copy()), Channel.of(pack, own, 0), new_stream(2)
        for segment in range(pack.segments):
            measure(channel, segment, register, batch, workspace(5000), stream)
            samples.append(batch.strings.tobytes())
    assert samples[: pack.segments] == samples[pack.segments :]


@pytest.mark.parametrize(("scale", "afresh"), [(1, True), (0.25, False)])
@pytest.mark.parametrize("maximize", [False, True])
def test_scores_are_the_objective_whether_updated_or_evaluated_afresh(scale, afresh, maximize):
    rng, width = np.random.default_rng(0), 150

    def literals(among, degree):
        return [int(j) if rng.random() < 0.5 else ~int(j) for j in rng.choice(among, degree, replace=False)]

    products = [literals(width, degree) for degree in [0, 1, 2, 2] * 40] + [literals(range(64, 128), 4), [63, 127]]
    terms = [(scale * int(rng.integers(-3, 4)), product) for product in products]
    problem, sign = compile_problem([f"x{j}" for j in range(width)], [], terms, maximize=maximize), 1 - 2 * maximize
    costs, seed = Costs.of(problem), np.zeros((1, width), dtype=np.uint8)
    assert costs.sums.usable == afresh
    state = boundary.State.start(pack_bits(seed)[0], sign * problem.objective(seed)[0], 50)
    for rate in (0.5, 0.005):
        shots = unpack_bits(state.register, width) ^ (rng.random((50, width)) < rate)
        state.batch.strings[:], state.batch.status[:] = pack_bits(shots), FEASIBLE
        boundary.score(costs, state)
        assert (state.costs == sign * problem.objective(shots)).all()
        assert (state.register == state.batch.strings).all()


def test_shots_are_counted_past_the_size_of_a_tally():
    state = boundary.State.start(np.zeros(1, dtype=np.int64), 0, 20_000)
    state.batch.status[:] = np.repeat([4, 0, 2, 1, 3], [9000, 8192, 1, 0, 2807])
    boundary.count_shots(state)
    assert state.counts[:5].tolist() == [8192, 0, 1, 2807, 9000]
