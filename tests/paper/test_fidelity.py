from dataclasses import replace
from importlib import import_module
from itertools import product

import numpy as np
import pandas as pd
import pytest
from chain_oracles import brute_force_feasible, plain_expectation, plain_history, untrained_pack
from emulate_fidelity import emulate_fidelity
from made_up_tables import stored, world
from matplotlib.backends.backend_agg import FigureCanvasAgg
from measure_fidelity import measure_fidelity
from scipy import stats

from suture._base.storage import read_table
from suture.analysis.style import styled
from suture_paper.extensions.fidelity import circuit_effects, fidelity_levels, fidelity_tables, layer_tables
from suture_paper.extensions.summary import summary_page
from suture_paper.extensions.yardstick import Yardstick, arms_for

ARMS = ["purify", "suture_c", "suture_c_relaxed", "suture_g", "informed", "idle", "idle_blind", "idle_informed"]


def chain(family="soft_edge", name="test-small-0", **spec):
    pack = untrained_pack(family, **spec)
    return replace(pack, name=name, angles=np.random.default_rng(0).uniform(0, np.pi / 2, pack.segments))


def made_up():
    """A random string costs 30, the ideal chain 10 and the optimum 0. Purification dies at λ = 4, or else wins."""
    costs = {"purify": 14, "suture_c": 28, "informed": 12, "idle_blind": 28, "idle_informed": 42}
    distances = {"purify": 0.01, "suture_c": 0.3, "informed": 0.02}
    rows = []
    for noise, seed, arm in product([1, 4], range(4), costs):
        alive = arm != "purify" or noise == 1
        cell = {"noise": noise, "seed": seed, "arm": arm, "survived": int(alive), "measured_best": 0}
        values = {"register_mean": costs[arm] + (seed - 1.5) * (arm == "informed"), "distance": distances.get(arm)}
        rows.append(cell | (values if alive else {}))
    pack = {"pack": "a-b-0-converged", "family": "soft_edge", "qubits": 120, "training": "converged", "can_move": 1}
    setting = {"campaign": "c", "emulated": 0, "style": "lean", "layout": "none", "shots": 64}
    return pd.DataFrame(rows).assign(**pack, **setting, optimum=0, ideal=10, random=30, start=42, start_distance=0.4)


def reduced(folder, runs):
    found = fidelity_tables(stored(folder, {"campaigns/c/fidelity.csv": runs}), ["c"])
    tables = {f"extensions/{name}.csv": table for name, table in found.items()}
    return stored(folder, tables | {"protocol.csv": world()["protocol.csv"]})


@pytest.mark.parametrize("family", ["soft_edge", "facility_location"])
def test_the_yardstick_agrees_with_brute_force(family):
    pack = chain(family)
    yardstick, final = Yardstick.of(pack, 1), plain_history(pack)[-1]
    assert yardstick.marginals == pytest.approx(list(final.values()) @ np.array(list(final)), abs=0.012)
    assert yardstick.facts["ideal"] == pytest.approx(plain_expectation(pack), rel=0.02)
    everywhere = pack.problem.objective(brute_force_feasible(pack.problem)).mean()
    assert yardstick.facts["random"] == pytest.approx(everywhere, rel=0.03)


def test_a_maximised_objective_becomes_a_cost_and_arms_go_by_the_encoding():
    pack = chain()
    turned = replace(pack, problem=replace(pack.problem, maximize=True))
    assert Yardstick.of(turned, 1).facts["start"] == -5
    assert set(ARMS) - set(arms_for(pack, ARMS)) == {"suture_c_relaxed"}
    assert arms_for(chain("set_cover"), ARMS) == ["purify", "suture_c", "informed", "idle_blind", "idle_informed"]


def test_simulated_and_emulated_runs_reduce_to_tables_figures_and_findings(tmp_path):
    files = [tmp_path / "paper.json", tmp_path / "converged.json"]
    chain().save(files[0])
    replace(chain(name="test-small-0-converged"), angles=np.full(20, np.pi / 2)).save(files[1])
    shared = {"campaign": "c", "style": "lean", "decoder": {}, "shots": [256], "seeds": 3, "random_seed": 1}
    grid = {"origins": ["a", "a"], "widths": [2, 2], "noise": [0, 4], "tables": [tmp_path] * 2, "noise_model": {}}
    measure_fidelity(packs=files, arms=ARMS, out=tmp_path / "simulated.csv", **shared, **grid)
    emulate_fidelity(packs=files[1:], layouts=["best"], arms=ARMS[:5], out=tmp_path / "emulated.csv", **shared)
    runs = pd.concat([read_table(tmp_path / f"{name}.csv") for name in ("simulated", "emulated")], ignore_index=True)
    assert (runs.query("noise == 0 & arm == 'idle_informed'")["register_mean"] == 5).all()
    tables = reduced(tmp_path, runs)
    levels = tables["extensions/fidelity.csv"].query("training == 'converged'").fillna({"noise": -1})
    distances = levels.pivot(index="noise", columns="arm", values="distance")
    assert (distances.loc[0] == 0).all()
    assert (distances.loc[[-1, 4], "informed"] < 0.5 * distances.loc[[-1, 4], "suture_c"]).all()
    assert "On the **emulated** device the same holds in" in summary_page(tables)
    for name in ("fidelity", "circuit_effect"):
        with styled():
            drawing = import_module(f"suture_paper.figures.{name}").draw(tables)
            FigureCanvasAgg(drawing.figure).draw()
        assert len(drawing.data)


def test_the_gain_is_over_a_random_string_and_has_no_share_where_there_is_none():
    levels = fidelity_levels(made_up()).query("noise == 4").set_index("arm")
    assert levels["gain_kept"].tolist() == pytest.approx([np.nan, 0.1, 0.9], nan_ok=True)
    assert levels["survived"].tolist() == [0, 4, 4]
    assert fidelity_levels(made_up().assign(ideal=29))["gain_kept"].isna().all()


def test_an_effect_is_paired_within_its_decoder_and_its_interval_is_students():
    runs = made_up().query("noise == 1")
    effects = circuit_effects(runs).set_index(["endpoint", "decoder"])
    idle, trained = (runs.loc[runs["arm"] == arm, "register_mean"] / 30 for arm in ("idle_informed", "informed"))
    own = effects.loc["register_mean", "informed"]
    assert own["effect"] == pytest.approx(1) and effects.loc[("register_mean", "blind"), "effect"] == 0
    assert (own["effect_low"], own["effect_high"]) == pytest.approx(
        stats.ttest_rel(idle, trained).confidence_interval()
    )
    assert effects.loc["measured_best", "at_ceiling"].tolist() == [4, 4]


def test_the_findings_say_where_informed_repair_loses_and_do_not_count_packs_that_cannot_move(tmp_path):
    frozen = made_up().assign(pack="a-b-1", training="paper", can_move=0, distance=0.0, qubits=30)
    frozen.loc[frozen["arm"] == "informed", "register_mean"] = 42
    page = summary_page(reduced(tmp_path, pd.concat([made_up(), frozen])))
    assert "blind repair in 1 of 2 simulated cells" in page and "target" not in page
    assert "nearer the ideal chain, by 0.01, on Soft-edge with lean circuits (λ = 1)." in page
    assert "keeps **90%** at λ = 1" in page and "| Soft-edge | 80, 10, 90 | †, 10, 90 |" in page
    assert "Soft-edge 30 q, no. 1, cannot move" in page
    assert "| blind | 1 | 1 | 0, 0 |" in page and "classical Markov chain" in page


def test_the_gain_kept_is_given_from_the_worst_family_to_the_best(tmp_path):
    other = made_up().assign(pack="a-c-0", family="kv", ideal=-150)
    assert "keeps **10% to 90%** at λ = 1" in summary_page(reduced(tmp_path, pd.concat([made_up(), other])))


def layers_reduced(folder, runs):
    table = layer_tables(stored(folder, {"campaigns/c/layers.csv": runs}), ["c"])["layers"]
    tables = stored(folder, {"extensions/layers.csv": table, "protocol.csv": world()["protocol.csv"]})
    with styled():
        FigureCanvasAgg(import_module("suture_paper.figures.layers").draw(tables).figure).draw()
    return table, summary_page(tables)


def test_both_schedules_run_simulated_and_emulated_and_the_sequential_rows_are_the_fidelity_studys(tmp_path):
    replace(chain(), angles=np.full(20, np.pi / 2)).save(file := tmp_path / "pack.json")
    shared = {"campaign": "c", "style": "lean", "decoder": {}, "shots": [256], "seeds": 3, "random_seed": 1}
    shared |= {"packs": [file], "arms": ["suture_c", "informed"]}
    grid = {"origins": ["a"], "widths": [2], "noise": [2], "tables": [tmp_path], "noise_model": {}}
    both = ["sequential", "layered"]
    measure_fidelity(out=tmp_path / "plain.csv", **shared, **grid)
    measure_fidelity(out=tmp_path / "simulated.csv", schedules=both, **shared, **grid)
    emulate_fidelity(out=tmp_path / "emulated.csv", schedules=both, layouts=["best"], **shared)
    plain, simulated, emulated = (read_table(tmp_path / f"{name}.csv") for name in ("plain", "simulated", "emulated"))
    assert simulated.query("schedule == 'sequential'")[plain.columns].equals(plain)
    table, page = layers_reduced(tmp_path, pd.concat([simulated, emulated], ignore_index=True))
    distances = table.query("arm == 'suture_c'").pivot(index="emulated", columns="schedule", values="distance")
    assert (distances["layered"] < distances["sequential"]).tolist() == [True, True]
    assert "| Soft-edge 15 q | 20→4 | 42→8 |" in page and "Crosstalk" in page


def test_the_findings_say_where_layering_loses(tmp_path):
    before = made_up().query("noise == 1").assign(schedule="sequential", jobs=10, billed_seconds=20)
    after = before.assign(schedule="layered", jobs=9, billed_seconds=18, measured_best=1)
    after.loc[after["arm"] == "suture_c", "register_mean"] = 30
    after.loc[after["arm"] == "purify", ["survived", "register_mean"]] = [0, np.nan]
    _, page = layers_reduced(tmp_path, pd.concat([before, after]))
    assert "| 10→9 | 20→18 | 80→†, 10→0, 90→90 |" in page
    assert "saves under a fifth of the jobs on Soft-edge 120 q" in page
    assert "Blind repair loses 10.0% of the gain on Soft-edge 120 q (λ = 1)" in page
    assert "Fewer runs survive for purification on" in page and "worse on average in 1 of 1 cells" in page
    assert "Crosstalk" not in page and "hides" not in page


def test_the_findings_say_which_families_gain_from_layers_and_where_a_mean_hides_a_loss(tmp_path):
    before = made_up().query("noise == 1 & arm == 'suture_c'").assign(schedule="sequential", jobs=10, billed_seconds=20)
    changes = [("a-b-0", "soft_edge", 30), ("a-b-1", "soft_edge", 26), ("a-c-0", "kv", 28)]
    packs = [(before.assign(pack=pack, family=family), cost) for pack, family, cost in changes]
    after = [runs.assign(schedule="layered", register_mean=cost) for runs, cost in packs]
    _, page = layers_reduced(tmp_path, pd.concat([*(runs for runs, _ in packs), *after]))
    assert "in 1 of 3 cells (1 Soft-edge), and less in 1" in page
    assert "Other packs of Soft-edge 120 q (λ = 1) gain, so the figure's mean hides this" in page


@pytest.mark.parametrize(
    "where", ["arm == 'purify'", "arm == 'informed'", "seed == 0", "noise == 4 & arm == 'purify'", "can_move == 0"]
)
def test_a_narrow_config_still_gets_its_page_and_figures(where, tmp_path):
    runs = made_up().assign(can_move=int(where != "can_move == 0")).query(where)
    tables = reduced(tmp_path, runs)
    assert "## Fidelity" in summary_page(tables)
    for name in ("fidelity", "circuit_effect"):
        with styled():
            assert import_module(f"suture_paper.figures.{name}").draw(tables).figure.axes
