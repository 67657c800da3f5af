"""Estimates against enumeration, against known states, and on input that is odd or wrong."""

import json
from itertools import product

import numpy as np
import pytest

import suture
from suture import Decoder, InputError, estimate
from suture.analysis.estimates import fitting
from suture.analysis.estimates.listed import Listed, every_string
from suture.analysis.estimates.mixture import Mixture
from suture.analysis.estimates.model import Model
from suture.analysis.estimates.passes import Layers
from suture.problems.components import components
from suture.problems.diagrams import DiagramBuilder
from suture.problems.ranges import Ranges
from suture.problems.slack import Constraint, compile_problem
from suture.repair.inputs import as_bit_array, as_counts

RATES = np.array([0.04, 0.08])
# An equality with mixed signs, two overlapping inequalities, and a variable in no row.
MIXED = compile_problem(
    "abcdefgh",
    [
        Constraint("balance", {0: 1, 2: 2, 4: -1, 6: 1}, 1, 1),
        Constraint("left", {1: 1, 3: 1}, None, 1),
        Constraint("right", {3: 1, 5: 1}, None, 1),
    ],
    [(1.0, (0,)), (2.0, (1, 2))],
)


def blocks(count, width, ones):
    return Decoder(np.kron(np.eye(count, dtype=int), np.ones(width, dtype=int)), [ones] * count)


def flipped(strings, rng, rates=RATES):
    return (strings ^ (rng.random(strings.shape) < np.where(strings, rates[..., 1], rates[..., 0]))).astype(np.uint8)


def filled(count, width, ones, shots, rng, slope=0.5):
    """Blocks whose first places are the likeliest to be filled."""
    energies = slope * np.arange(width) + rng.gumbel(size=(shots, count, width))
    return (energies.argsort().argsort() < ones).reshape(shots, -1).astype(np.uint8)


def neighbours(bits):
    spins = 1 - 2 * bits
    return (spins[:, 1:] * spins[:, :-1]).mean(axis=1)


def feasible_strings(ranges):
    strings = np.array([*product((0, 1), repeat=ranges.rows.width)], dtype=np.uint8)
    return strings[~ranges.broken(strings).any(axis=1)]


def mixture(ranges):
    builder = DiagramBuilder()
    return Mixture(Layers.of([(part.variables, builder.build(part.ranges)) for part in components(ranges)]))


def enumerated(model, strings, shots):
    """The prior's weights, and (S, N) chances that an unscrambled shot came from each string and was read so."""
    if model.prior.ndim == 1:
        weights = np.exp(model.prior)
    else:
        classes = np.exp(strings @ model.prior[:, 1:].T)
        weights = classes / classes.sum(axis=0) @ np.exp(model.prior[:, 0])
    weights, rates = weights / weights.sum(), np.where(strings, model.rates[:, 1], model.rates[:, 0])
    return weights, (1 - model.scrambled) * weights * np.where(shots[:, None] != strings, rates, 1 - rates).prod(axis=2)


@pytest.fixture(params=["listed", "mixture", "mixture with slack", "long row"])
def case(request):
    rng = np.random.default_rng(0)
    ranges = Ranges.of(MIXED, slack=request.param == "mixture with slack")
    if request.param == "long row":
        ranges = Ranges(*blocks(1, 19, 2)._systems[19])
        strings = np.array([np.isin(range(19), (i, j)) for i in range(19) for j in range(i)], dtype=np.uint8)
    else:
        strings = feasible_strings(ranges)
    width, is_listed = strings.shape[1], request.param == "listed"
    prior = rng.normal(size=len(strings) if is_listed else (3, 1 + width))
    model = Model(prior, rng.normal(size=3 + 2 * width), spread=0.5, scrambles=True)
    return Listed(strings) if is_listed else mixture(ranges), model, strings, model.noisy(rng.choice(strings, 500), rng)


def test_likelihoods_counts_and_likeliest_strings_match_enumeration(case):
    family, model, strings, shots = case
    joint = enumerated(model, strings, shots)[1]
    totals = joint.sum(axis=1) + model.scrambled / 2 ** shots.shape[1]
    readings = np.einsum(
        "sn,sjy,njx->jyx", joint / totals[:, None], np.eye(2)[shots], np.eye(2)[strings], optimize=True
    )
    assert family.tally(shots).logs(model) == pytest.approx(np.log(totals))
    assert family.tally(shots).expect(model).readings == pytest.approx(readings, abs=1e-8)
    # The mixture's best may be no class's best, but the best of those has at least 1 / K of its weight.
    for prior, least in [(model.prior, 1)] if model.prior.ndim == 1 else [(model.prior[:1], 1), (model.prior, 1 / 3)]:
        own = Model(prior, model.noise, model.spread)
        joint, chosen = (
            enumerated(own, strings, shots)[1],
            (family.likeliest(own, shots)[:, None] == strings).all(axis=2),
        )
        assert (joint[chosen] >= least * joint.max(axis=1)).all()


def test_gradients_match_differences(case):
    family, model, _, shots = case
    tally, rng = family.tally(shots), np.random.default_rng(1)
    prior, noise, found = rng.normal(size=model.prior.shape), rng.normal(size=model.noise.shape), tally.expect(model)
    low, high = (
        tally.expect(Model(model.prior + step * prior, model.noise + step * noise, 0.5, True)).score
        for step in (-1e-5, 1e-5)
    )
    slope = (found.slope * prior).sum() + model.noise_slopes(found.readings, len(shots))[0] @ noise
    assert slope == pytest.approx((high - low) / 2e-5, rel=1e-5)


@pytest.mark.parametrize("case", ["mixture", "long row"], indirect=True)
def test_draws_follow_the_enumerated_posterior(case):
    family, model, strings, shots = case
    shot = shots[[shots.sum(axis=1).argmax()]]
    weights, joint = enumerated(model, strings, shot)
    posterior = joint[0] + weights * model.scrambled / 2 ** shots.shape[1]
    draws = family.sources(model, np.repeat(shot, 20_000, axis=0), np.random.default_rng(0))
    shares = (draws[:, None] == strings).all(axis=2).mean(axis=0)
    assert shares.sum() == pytest.approx(1)
    assert shares == pytest.approx(posterior / posterior.sum(), abs=0.012)


def test_the_fit_is_that_of_plain_expectation_maximisation():
    rng = np.random.default_rng(0)
    strings = feasible_strings(Ranges(*blocks(2, 3, 1)._systems[6]))
    shots = flipped(filled(2, 3, 1, 20_000, rng), rng)
    seen, counts = np.unique(shots, axis=0, return_counts=True)
    model = Model(np.zeros(9), np.zeros(15), known=np.full((6, 2), 0.1))
    for _ in range(300):
        joint = enumerated(model, strings, seen)[1]
        joint *= (counts / joint.sum(axis=1))[:, None]
        rates = [(joint * ((seen != x) @ (strings == x).T.astype(int))).sum() / (20_000 * (4, 2)[x]) for x in (0, 1)]
        model = Model(np.log(joint.sum(axis=0)), model.noise, known=np.tile(rates, (6, 1)))
    found = estimate(blocks(2, 3, 1), shots)
    assert found.flip_rates == pytest.approx(model.rates, abs=3e-4)
    assert found.occupations == pytest.approx(joint.sum(axis=0) @ strings / 20_000, abs=3e-4)


@pytest.mark.parametrize(("count", "width", "ones", "trials"), [(1, 6, 3, 40), (5, 3, 1, 10)])
def test_intervals_cover_and_are_not_idly_wide_where_the_model_holds(count, width, ones, trials):
    rng = np.random.default_rng(0)
    pool = filled(count, width, ones, 100_000, rng)
    found = [
        estimate(blocks(count, width, ones), flipped(rng.choice(pool, 1000), rng), rng=trial) for trial in range(trials)
    ]
    errors = np.array([each.value - pool.mean(axis=0) for each in found])
    low, high = np.array([each.interval for each in found]).transpose(1, 0, 2) - pool.mean(axis=0)
    assert ((low <= 0) & (high >= 0)).mean() >= 0.9
    assert (high - low).mean() < 7 * errors.std()
    assert sum(bool(each.warnings) for each in found) <= trials // 10


@pytest.mark.parametrize("sites", [8, 16])
def test_two_neel_states_keep_their_correlation(sites):
    rng = np.random.default_rng(0)
    shots = flipped(rng.choice(np.tile(np.eye(2, dtype=np.uint8), sites // 2), 3000), rng)
    found = estimate(blocks(1, sites, sites // 2), shots, neighbours)
    assert found.value + 1 < 0.4 * (found.post_selected + 1) < 0.4 * (found.raw + 1)
    assert not found.warnings


def test_correlations_between_many_components_are_kept_where_no_shot_is_feasible():
    rng = np.random.default_rng(0)
    colors = rng.integers(1, 3, size=(400, 100)).cumsum(axis=1) % 3  # No two neighbours are alike.
    truth = np.eye(3, dtype=np.uint8)[colors].reshape(400, -1)
    found = estimate(blocks(100, 3, 1), flipped(truth, rng), lambda bits: (bits[:, 3:] * bits[:, :-3]).sum(axis=1))
    assert np.isnan(found.post_selected) and "post-selection has no answer" in str(found)
    assert found.raw > 7 and found.interval[0] <= 0 <= found.value < 1.2
    assert found.flip_rates.mean(axis=0) == pytest.approx(RATES, abs=0.004)
    assert (found.likeliest.reshape(-1, 3).sum(axis=1) == 1).all()


def test_rates_are_shared_unless_held_out_shots_tell_the_bits_apart():
    rng = np.random.default_rng(0)
    truth, rates = filled(3, 3, 1, 8000, rng), np.tile(RATES, (9, 1))
    assert not np.ptp(estimate(blocks(3, 3, 1), flipped(truth, rng)).flip_rates, axis=0).any()
    rates[4, 0] = 0.2
    found = estimate(blocks(3, 3, 1), flipped(truth, rng, rates))
    assert found.flip_rates[:, 0] == pytest.approx(rates[:, 0], abs=0.025)
    assert found.occupations == pytest.approx(truth.mean(axis=0), abs=0.02)  # Raw, bit 4 is off by 0.12.


def test_rates_by_bit_that_gain_little_do_not_absorb_a_noisy_echo():
    # A simulated echo of 010101 under coherent errors, damping and depolarising; counts by the string's number.
    counts = (
        "64 33 127 68 52 27 107 22 92 24 174 35 46 30 82 18 51 31 136 38 49 15 42 11 32 14 71 19 9 12 34 8 93 65 209 "
        "146 95 35 81 43 174 52 655 100 41 18 57 16 43 14 106 41 39 27 48 11 39 9 113 19 8 3 20 7 "
    )
    found = estimate(blocks(1, 6, 3), np.repeat(every_string(6), [*map(int, counts.split())], axis=0))
    ours, post_selected = np.abs(np.array([found.value, found.post_selected]) - [0, 1, 0, 1, 0, 1]).mean(axis=1)
    assert ours < post_selected and not np.ptp(found.flip_rates, axis=0).any()


@pytest.mark.parametrize("width", [8, 16])
def test_shots_of_random_bits_are_discounted(width):
    rng = np.random.default_rng(0)
    truth = filled(1, width, 2, 4000, rng, slope=1.5)
    shots = flipped(truth, rng, RATES / 2)
    shots[:800] = rng.integers(2, size=(800, width))
    found = estimate(blocks(1, width, 2), shots)
    assert found.scrambled == pytest.approx(0.2, abs=0.04)
    assert found.value == pytest.approx(truth.mean(axis=0), abs=0.025)


@pytest.mark.parametrize("width", [6, 16])
def test_noise_free_shots_are_left_alone(width):
    shots = filled(1, width, 3, 300, np.random.default_rng(0))
    found = estimate(blocks(1, width, 3), shots, neighbours)
    assert found.value == pytest.approx(found.raw) and found.post_selected == found.raw
    assert not found.flip_rates.any() and not found.warnings and (found.likeliest == shots).all()


@pytest.mark.parametrize("width", [6, 16])
@pytest.mark.parametrize("count", [1, 2, 30])
def test_very_few_shots_get_a_warning_and_a_wide_interval(width, count):
    rng = np.random.default_rng(0)
    found = estimate(blocks(1, width, 3), flipped(filled(1, width, 3, count, rng), rng), lambda bits: bits[:, 2])
    assert "too few" in found.warnings[0] and 0 <= found.value <= 1
    assert found.interval[1] - found.interval[0] > 0.2
    json.dumps(found.to_dict(), allow_nan=False)


@pytest.mark.parametrize("rates", [(0.25, 0.3), (0.5, 0.5), (0, 1)])
def test_heavy_noise_is_warned_of(rates):
    rng = np.random.default_rng(0)
    found = estimate(blocks(1, 6, 3), flipped(filled(1, 6, 3, 2000, rng), rng, np.array(rates)))
    assert found.warnings[0].startswith("Little signal") and found.value.sum() == pytest.approx(3)


def test_a_circuit_that_breaks_the_constraints_is_warned_of():
    rng = np.random.default_rng(0)
    shots = flipped(np.vstack([filled(1, 10, 2, 2000, rng), filled(1, 10, 4, 1000, rng)]), rng, RATES / 8)
    assert any("fits poorly" in warning for warning in estimate(blocks(1, 10, 2), shots).warnings)


def test_rates_that_the_rows_cannot_reveal_are_warned_of_and_may_be_given():
    rng = np.random.default_rng(0)
    problem = compile_problem("abc", [Constraint("ab", {0: 1, 1: 1}, None, 1)], [(1.0, (0,)), (2.0, (2,))])
    truth = rng.choice(np.array([[1, 0, 1], [0, 1, 1], [0, 0, 1], [1, 0, 0]], dtype=np.uint8), 8000)
    shots = flipped(truth, rng, 2 * RATES)
    loose, free = estimate(problem, shots).warnings
    assert "say little about the flip rates" in loose and "a flip of c" in free
    found = estimate(problem, shots, flip_rates=np.tile(2 * RATES, (3, 1)))
    assert found.interval[0] < problem.objective(truth).mean() < found.interval[1] < found.value + 0.08
    assert not found.warnings and (found.flip_rates == 2 * RATES).all() and found.raw < found.interval[0]


@pytest.mark.parametrize(("lower", "upper"), [(None, 5), (1, None), (None, 2)])
def test_shots_that_break_no_loose_row_are_not_silently_taken_for_noise_free(lower, upper):
    rng = np.random.default_rng(0)
    problem = compile_problem("abcdef", [Constraint("few", dict.fromkeys(range(6), 1), lower, upper)], [(1.0, (0,))])
    shots = flipped(filled(1, 6, 2, 1000, rng), rng)
    shots = shots[~Ranges.of(problem, slack=False).broken(shots).any(axis=1)]
    (warning,) = estimate(problem, shots).warnings
    assert "say little about the flip rates" in warning


def test_a_conserved_quantity_is_printed_without_its_rounding():
    rng = np.random.default_rng(0)
    found = estimate(blocks(1, 6, 3), flipped(filled(1, 6, 3, 500, rng), rng), lambda bits: bits.sum(axis=1))
    assert " 3.000 to 3.000 " in str(found)


@pytest.mark.parametrize("name", ["h2o_26q", "ch2_26q", "n2_32q"])
def test_the_molecules_are_warned_of(shared, name):
    home = shared / "shots" / f"sqd_fez_{name}"
    found = estimate(suture.read_problem(home / "problem.lp"), np.load(home / "shots.npz")["shots"][:1500])
    assert found.warnings[0].startswith("Little signal")


def test_jobs_that_differ_widen_the_interval():
    rng = np.random.default_rng(0)
    jobs = [flipped(filled(1, 4, 1, 500, rng, slope), rng) for slope in np.linspace(-1, 1, 8)]
    pooled, listed = (estimate(blocks(1, 4, 1), shots, lambda bits: bits[:, 0]) for shots in (np.vstack(jobs), jobs))
    named = estimate(blocks(1, 4, 1), np.vstack(jobs), lambda bits: bits[:, 0], jobs=np.repeat(list("abcdefgh"), 500))
    assert np.ptp(listed.interval) > 4 * np.ptp(pooled.interval)
    assert listed.value == pooled.value and named.interval == listed.interval


@pytest.mark.parametrize("slack", [False, True])
def test_the_default_is_the_objective_with_integers_and_slack(slack):
    problem, rng = suture.read_problem("data/examples/shifts.lp"), np.random.default_rng(0)
    strings = feasible_strings(Ranges.of(problem, slack))
    truth = rng.choice(strings[np.argsort(problem.objective(strings))[:8]], 2000)
    found = estimate(problem, flipped(truth, rng), flip_rates=np.tile(RATES, (problem.qubits, 1)))
    assert found.value == pytest.approx(problem.objective(truth).mean(), abs=0.3)
    assert problem.feasible(found.likeliest).all() and found.occupations.shape == truth.shape[1:]


def test_operators_functions_and_forms_of_shots_agree():
    info = pytest.importorskip("qiskit.quantum_info")
    rng, rows = np.random.default_rng(0), blocks(1, 4, 2)
    counts = as_counts(flipped(filled(1, 4, 2, 500, rng), rng))
    shots = rows._as_bits(counts)
    operator = info.SparsePauliOp(["IIIZ", "ZZII", "IIII", "XIII", "XIII"], [1, 0.5, 2, 1, -1])
    diagonal = operator.to_matrix().diagonal().real
    plain = estimate(rows, shots, lambda bits: diagonal[bits @ [1, 2, 4, 8]])
    assert isinstance(plain.value, float) and estimate(rows, counts, operator).interval == pytest.approx(plain.interval)
    several = estimate(rows, as_bit_array(shots), [info.Operator(operator), info.Pauli("IIZI"), lambda bits: bits])
    assert several.value == pytest.approx([plain.value, 1 - 2 * plain.occupations[1], *plain.occupations])
    assert several.raw.shape == several.post_selected.shape == several.interval[0].shape == (6,)
    assert estimate(rows, shots, lambda bits: bits[:, :, None] * bits[:, None]).value.shape == (4, 4)
    for wrong, cause in (("IXXI", "not diagonal: its term IXXI"), ("ZZ", "acts on 2 qubits"), ("iZIII", "Hermitian")):
        with pytest.raises(InputError, match=cause):
            estimate(rows, shots, info.SparsePauliOp(info.Pauli(wrong)))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"shots": np.zeros((0, 3), dtype=int)}, "no shots"),
        ({"shots": [[0, 1]]}, "shape"),
        ({"observable": "ZZI"}, "must be a function"),
        ({"observable": lambda bits: bits.sum()}, r"must map \(S, n\)"),
        ({"observable": lambda bits: bits.sum(axis=0)}, r"must map \(S, n\)"),
        ({"observable": lambda bits: 1j * bits.sum(axis=1)}, "real numbers"),
        ({"observable": lambda bits: np.where(bits[:, 2], np.nan, 0)}, "not finite on the feasible string 001"),
        ({"jobs": [1]}, "one label for each shot"),
        ({"flip_rates": [0.1, 0.1]}, "flip_rates must have shape"),
        ({"constraints": Decoder([[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1, 1, 1])}, "infeasible"),
    ],
)
def test_bad_input_is_named(change, cause):
    with pytest.raises(InputError, match=cause):
        estimate(**{"constraints": blocks(1, 3, 1), "shots": [[1, 0, 0], [1, 1, 0]]} | change)


def test_a_component_without_a_diagram_is_named():
    C = np.random.default_rng(0).integers(1, 1000, size=(6, 70))
    with pytest.raises(InputError, match=r"component of 70 bits \(bit 0, bit 1, bit 2, ...\) and 6 rows"):
        estimate(Decoder(C, C[:, ::2].sum(axis=1)), np.zeros((5, 70), dtype=int))


def test_a_long_row_far_from_its_count_does_not_underflow():
    family = mixture(Ranges(*blocks(1, 400, 200)._systems[400]))
    model, shots = Model(np.zeros((1, 401)), np.zeros(803), known=np.full((400, 2), 1e-6)), np.zeros((2, 400), np.uint8)
    assert np.isfinite(fitting.fit(family.tally(shots), model, 2).prior).all()
    assert (family.sources(model, shots, np.random.default_rng(0)).sum(axis=1) == 200).all()
