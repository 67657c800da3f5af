from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from chain_oracles import SMALL_SPECS, brute_force_feasible, every_string, plain_history, untrained_pack

from suture._base.seeds import seed_of
from suture.chain.policies import Policy
from suture.problems import feasible
from suture.simulation.cliff import feasible_fractions, shots_for_survival, survival, survival_cliff
from suture.simulation.noise import NoiseModel
from suture.simulation.simulator import Simulator
from suture.simulation.table_store import TableStore
from suture_paper.packs import domain_wall_pack

SMALLER = {"facility_location": {"facilities": 2}, "set_cover": {"sets": 5, "elements": 3}}
FAMILIES = [*(family for family in SMALL_SPECS if family != "hard_edge"), "domain_wall"]
LEAN = TableStore(None, style="lean")


@cache
def pack_of(family):
    if family == "domain_wall":
        return domain_wall_pack(family, pack_of("soft_edge"))
    pack = untrained_pack(family, rounds=1, **SMALLER.get(family, {}))
    return replace(pack, angles=np.random.default_rng(0).uniform(0.3, 1.2, pack.segments))


def brute_force_fractions(pack, noise, store):
    """Sum over every input string, every outcome of the circuit and every feasible reading."""
    tables = store.segment_tables(replace(pack, inputs=(None,) * len(pack.inputs)), noise)
    targets, readout, fractions = brute_force_feasible(pack.problem), store.model.at(noise).readout, []
    for segment, (table, states) in enumerate(zip(tables, plain_history(pack), strict=False)):
        active, total = list(pack.transition(segment).active), 0.0
        for string, probability in states.items():
            outcomes = np.tile(np.array(string, dtype=np.uint8), (len(table), 1))
            row = table[outcomes[0, active] @ (1 << np.arange(len(active)))]
            outcomes[:, active] = every_string(len(active))
            flips = (outcomes[:, None] != targets).sum(axis=2)
            total += probability * row @ (readout**flips * (1 - readout) ** (len(string) - flips)).sum(axis=1)
        fractions.append(total)
    return np.array(fractions)


@pytest.mark.parametrize("noise", [0, 1, 8, 30, 64])
@pytest.mark.parametrize("family", FAMILIES)
def test_fractions_match_the_sum_over_all_strings(family, noise):
    pack = pack_of(family)
    assert feasible_fractions(pack, noise, LEAN) == pytest.approx(brute_force_fractions(pack, noise, LEAN), rel=0.06)


@pytest.mark.parametrize("noise", [1, 8])
def test_trajectories_stand_in_for_the_tables_of_wide_transitions(noise):
    pack, store = pack_of("partition"), TableStore(None)
    exact = brute_force_fractions(pack, noise, store)
    assert feasible_fractions(pack, noise, store, table_width=1) == pytest.approx(exact, rel=0.12)


def test_without_a_diagram_the_fractions_err_on_the_low_side(monkeypatch):
    monkeypatch.setattr(feasible, "MAX_CELLS", 0)
    pack = replace(pack_of("soft_edge"), problem=replace(pack_of("soft_edge").problem))  # Copies miss the caches.
    low, high = (feasible_fractions(pack, noise, LEAN) / brute_force_fractions(pack, noise, LEAN) for noise in (1, 30))
    assert (low > 0.98).all() and (low < 1.001).all()
    assert (high < 0.5).all()


def test_about_half_of_the_simulated_chains_survive_at_the_predicted_cliff():
    pack = untrained_pack("soft_edge", vertices=8)
    simulator = Simulator(pack, survival_cliff(pack, 64, LEAN), LEAN)
    assert 0.4 < np.mean([simulator.run(Policy(), 64, seed_of(seed)).survived for seed in range(400)]) < 0.6


@pytest.mark.parametrize("shots", [1, 16, 256])
def test_survival_crosses_one_half_at_the_cliff(shots):
    pack = pack_of("kv")
    cliff = survival_cliff(pack, shots, LEAN)
    before, after = (survival(feasible_fractions(pack, cliff * factor, LEAN), shots) for factor in (0.97, 1.03))
    assert before > 0.5 > after


def test_there_is_no_cliff_where_random_bits_are_feasible_often_enough_or_nothing_can_go_wrong():
    pack = pack_of("soft_edge")
    assert survival_cliff(pack, 4096, LEAN) is None
    assert survival_cliff(pack, 1, TableStore(None, model=NoiseModel(0, 0, 0))) is None


def test_a_chain_without_segments_always_survives():
    pack = replace(pack_of("kv"), transitions=(), inputs=(), angles=np.zeros(0))
    fractions = feasible_fractions(pack, 1, LEAN)
    assert (fractions.shape, survival(fractions, 1), shots_for_survival(fractions)) == ((0,), 1, 1)
    assert survival_cliff(pack, 1, LEAN) is None


def test_the_shots_for_survival_are_the_fewest_that_suffice():
    fractions = np.array([1e-4, 3e-4, 0.2, 1])
    shots = shots_for_survival(fractions)
    assert np.prod(1 - (1 - fractions) ** shots) >= 0.99 > np.prod(1 - (1 - fractions) ** (shots - 1))
    assert shots_for_survival(np.array([0.5, 0])) is None
