import numpy as np
import pytest
from hardware_cases import experiment, soft_pack, transition_pack

from suture._base.errors import InputError
from suture.hardware.rounds import conduct


def broken(blocks):
    """A device that clears the first blocks of every shot."""
    return lambda _, inputs: inputs * (np.arange(inputs.shape[1]) >= 3 * blocks)


def test_a_job_holds_every_live_chain_but_a0_and_repairs_never_count_as_measured():
    jobs = []

    def sample(segment, inputs):
        jobs.append((segment, len(inputs)))
        return broken(1)(segment, inputs)

    found = conduct(experiment(arms=["purify", "suture_g", "a0"]), soft_pack(3, 3), sample)
    assert jobs == [(0, 16), (1, 8), (2, 8)]
    rows = {row["arm"]: row for row in found.runs if row["seed"] == 0}
    summary = {arm: (row["completed"], row["device_shots"]) for arm, row in rows.items()}
    assert summary == {"purify": (False, 4), "suture_g": (True, 12), "a0": (True, 0)}
    assert (rows["suture_g"]["measured_feasible"], rows["suture_g"]["measured_best"]) == (0, None)
    assert sum(row["device_shots"] for row in found.rounds) == 32


def test_chains_are_interleaved_and_each_gets_its_own_shots_back():
    def sample(_, inputs):
        shots = inputs.copy()
        shots[2::4] = 0
        return shots

    found = conduct(experiment(), soft_pack(2, 1), sample)
    assert [(row["seed"], row["arm"]) for row in found.runs if not row["measured_feasible"]] == [(1, "purify")]


@pytest.mark.parametrize(("inputs", "distinct"), [("register", {3}), ("one_string", {1})])
def test_one_string_spends_a_chains_shots_on_one_draw_from_its_register(inputs, distinct):
    jobs = []

    def sample(_, prepared):
        """Each chain measures the first colour in half of its shots, and each other one in a quarter."""
        jobs.append(prepared.reshape(4, -1, 3))
        return np.eye(3, dtype=np.uint8)[np.repeat([0, 0, 1, 2], len(prepared) // 4)]

    conduct(experiment(arms=["purify"], seeds=200, inputs=inputs), soft_pack(1, 2), sample)
    assert {len(np.unique(chain, axis=0)) for chain in jobs[1].swapaxes(0, 1)} == distinct
    np.testing.assert_allclose(jobs[1].mean(axis=(0, 1)), [0.5, 0.25, 0.25], atol=0.1)


def test_informed_repair_is_told_the_one_string_that_was_prepared():
    """Vertex 0 takes two colours in segment 0. In segment 2 it is idle and wiped, so only the input tells which."""
    jobs = []

    def sample(segment, prepared):
        jobs.append(prepared)
        shots = prepared.copy()
        if segment == 0:
            shots[::2, :3] = [0, 1, 0]
        return broken(segment == 2)(segment, shots)

    for seed in range(4):
        conduct(experiment(arms=["informed"], seeds=1, inputs="one_string", random_seed=seed), soft_pack(2, 4), sample)
        assert np.array_equal(jobs[-1], jobs[-2])


def test_a_round_gives_the_rows_violated_and_the_best_feasible_shots_of_its_chains():
    shots = np.uint8([[1, 0, 0, 1, 0, 0], [0, 0, 0, 0, 0, 0], [1, 0, 0, 0, 1, 0], [1, 0, 0, 1, 0, 0]])
    [row] = conduct(experiment(arms=["purify"], shots=2), soft_pack(2, 1), lambda *_: shots).rounds
    assert (row["measured_feasible"], row["violated_rows_median"], row["measured_best_mean"]) == (3, 0, 0.5)


@pytest.mark.parametrize(("blocks", "completes"), [(8, True), (9, False)])
def test_suture_g_has_its_own_budget_on_hardware(blocks, completes):
    found = conduct(experiment(arms=["suture_g"], seeds=1), soft_pack(10, 1), broken(blocks))
    assert found.runs[0]["completed"] is completes


def test_the_probe_counts_blocks_and_flips_on_feasible_inputs():
    pack = soft_pack(4, 8)

    def sample(segment, inputs):
        assert pack.problem.feasible(inputs).all()
        shots = broken(2)(segment, inputs)
        shots[::2, :3] = 1
        return shots

    probe = conduct(experiment(arms=[]), pack, sample).probe
    assert probe == [{"blocks": 2, "flips": 2, "count": 8}, {"blocks": 2, "flips": 3, "count": 8}]


@pytest.mark.parametrize("segments", [1, 7, 32, 48, 96])
def test_the_probe_takes_distinct_segments_of_both_kinds(segments):
    chosen = list(experiment(arms=[], probe_segments=8).job_segments(segments))
    assert len(set(chosen)) == min(8, segments) and max(chosen) < segments
    assert sum(segment % 2 for segment in chosen) == len(chosen) // 2


def test_the_probe_refuses_a_pack_without_one_hot_blocks():
    with pytest.raises(InputError, match="needs a soft-edge pack"):
        conduct(experiment(arms=[]), transition_pack(2, (0, 1), (1, -1)), broken(0))
