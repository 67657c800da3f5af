from dataclasses import replace

import numpy as np
import pytest
from chain_oracles import SMALL_SPECS, brute_force_feasible, plain_expectation, plain_history, untrained_pack

from suture._base.errors import InputError
from suture.chain.inputs import input_patterns
from suture.chain.pack import Pack
from suture_paper import packs
from suture_paper.packs import build_pack, domain_wall_pack, reaches_optimum, screened_instance


@pytest.mark.parametrize("copy", range(3))
@pytest.mark.parametrize("family", SMALL_SPECS)
def test_a_packs_facts_agree_with_brute_force(family, copy):
    pack = untrained_pack(family, copy=copy, rounds=1)
    feasible, reached = brute_force_feasible(pack.problem), np.array(list(plain_history(pack)[-1]))
    assert pack.optimum == pack.problem.objective(feasible).min()
    assert pack.can_move == (len(reached) > 1)
    assert pack.reaches_optimum == (pack.problem.objective(reached).min() == pack.optimum)
    relaxed = input_patterns(pack.problem, pack.transitions, None)
    for (active, _), listed, wider in zip(pack.transitions, pack.inputs, relaxed, strict=True):
        shown = {sum(string[j] << i for i, j in enumerate(active)) for string in feasible.tolist()}
        assert shown == set(listed) <= set(wider)


@pytest.mark.parametrize("family", SMALL_SPECS)
def test_the_milp_and_the_beam_agree_with_enumeration(family, monkeypatch):
    listed = untrained_pack(family)
    monkeypatch.setattr(packs, "ENUMERATION_LIMIT", 0)
    monkeypatch.setattr(packs, "STATE_LIMIT", 0)
    searched = untrained_pack(family)
    assert (searched.optimum, searched.reaches_optimum) == (listed.optimum, listed.reaches_optimum or None)


def test_reaching_an_optimum_depends_on_the_segments_that_the_chain_has():
    pack = untrained_pack("soft_edge")
    assert pack.reaches_optimum and reaches_optimum(replace(pack, angles=pack.angles[:4])) is False


def test_the_kv_star_cannot_move_and_needs_113_rows_at_width_10():
    pack = untrained_pack("kv", copy=0, vertices=5, edges=4)
    assert (len(pack.transitions[0].active), len(pack.inputs[0])) == (10, 113)
    assert (pack.can_move, pack.reaches_optimum) == (False, False)


def test_the_domain_wall_runs_the_one_hot_chain():
    one_hot = untrained_pack("soft_edge")
    one_hot = replace(one_hot, angles=np.random.default_rng(0).uniform(0, 3, one_hot.segments))
    wall = domain_wall_pack("wall", one_hot)
    assert (wall.family, wall.problem.qubits, set(wall.inputs)) == ("domain_wall", 10, {(0, 1, 3)})
    assert plain_expectation(wall) == pytest.approx(plain_expectation(one_hot))
    with pytest.raises(InputError, match="soft-edge"):
        domain_wall_pack("wall", untrained_pack("kv"))


def test_rejected_draws_are_recorded():
    spec = {"family": "set_cover", "sets": 8, "elements": 4, "density": 0.2}
    instances = [screened_instance(spec, 0, np.random.default_rng(seed)) for seed in range(5)]
    assert all(set().union(*instance["sets_of_each_element"]) == set(range(8)) for instance in instances)
    assert any("zero column" in entry["reason"] for instance in instances for entry in instance["rejected"])


def test_a_spec_that_is_always_too_wide_is_refused():
    with pytest.raises(InputError, match="width 6, over 5"):
        screened_instance({"family": "hard_edge"} | SMALL_SPECS["hard_edge"], 0, np.random.default_rng(0), max_width=5)


def test_a_trained_pack_survives_storage(tmp_path):
    instance = screened_instance({"family": "kv"} | SMALL_SPECS["kv"], 1, np.random.default_rng(1))
    pack = build_pack("kv", instance, rounds=2, evaluations=30, step=0.5, shots=64)
    pack.save(tmp_path / "pack.json")
    loaded = Pack.load(tmp_path / "pack.json")
    assert (loaded.transitions, loaded.inputs) == (pack.transitions, pack.inputs)
    assert plain_expectation(loaded) == plain_expectation(pack) < plain_expectation(untrained_pack("kv"))
