from pathlib import Path

import numpy as np
import pytest
import yaml
from chain_oracles import untrained_pack
from compare_circuits import compare_circuits
from measure_decoders import measure_decoders
from predict_cliffs import predict_cliffs
from simulate import simulate
from snakemake.utils import update_config

import suture
from suture._base.errors import InputError
from suture._base.storage import read_table
from suture.simulation.cliff import survival_cliff
from suture.simulation.table_store import TableStore
from suture_paper.extensions.plan import PART_TABLES, SELF_CONTAINED, lenders, plan_extensions
from suture_paper.study import Study, check_config

ROOT = Path(__file__).parents[2]


def configured(*files, **overrides):
    config = {}
    for name in ("paper", "extensions", *files):
        update_config(config, yaml.safe_load((ROOT / "config" / f"{name}.yaml").read_text(encoding="utf-8")))
    update_config(config, overrides)
    return Study(config), config["extensions"]


@pytest.mark.parametrize("files", [(), ("quick",)])
def test_every_shipped_campaign_runs_and_lies_on_its_lenders_grid(files):
    study, settings = configured(*files)
    check_config(settings, ROOT / "workflow" / "schemas" / "extensions.schema.yaml")
    parts = plan_extensions(study, settings)
    for part in SELF_CONTAINED:
        assert parts.pop(part) == settings[part] + settings[f"{part}_emulated"]
        assert plan_extensions(study, settings, emulate=False)[part] == settings[part]
    assert parts == {part: settings[part] for part in PART_TABLES if part not in SELF_CONTAINED}
    for name in (name for campaigns in parts.values() for name in campaigns):
        for lender in lenders(study, [name]):
            assert set(study.campaigns[name].noise) <= set(study.campaigns[lender].noise)


def test_the_papers_default_target_has_no_extension():
    study, settings = configured()
    assert not settings["by_default"]
    assert study.selected() == settings["predicted"]


@pytest.mark.parametrize("change", [{"noise": [3]}, {"shots": [7]}, {"arms": ["last"]}])
def test_a_campaign_with_nothing_to_pair_with_is_left_out(change):
    parts = plan_extensions(*configured(campaigns={"hard_ladder": change}))
    assert "lean_hard" not in parts["lean"]
    assert parts["screen"] == ["screen_soft"]


def test_an_unknown_campaign_is_named():
    with pytest.raises(InputError, match=r"extensions\.lean: there is no campaign 'typo'"):
        plan_extensions(*configured(extensions={"lean": ["typo"]}))


def test_the_grid_cliff_is_the_first_noise_past_the_continuous_one(tmp_path):
    pack, noise = untrained_pack("soft_edge"), [0, 2, 4, 8, 16, 32]
    pack.save(tmp_path / "pack.json")
    settings = {"campaign": "c", "style": "paper", "width": 2, "noise_model": {}, "shots": [1, 16, 4096]}
    files = {"packs": [tmp_path / "pack.json"], "out": tmp_path / "cliffs.csv", "times": tmp_path / "times.csv"}
    predict_cliffs(noise=noise, tables=[tmp_path] * len(noise), **settings, **files)
    early, middle, never = read_table(tmp_path / "cliffs.csv").itertuples()
    cliff = survival_cliff(pack, 16, TableStore(None))
    assert middle.predicted == min(scale for scale in noise if scale > cliff)
    assert middle.interpolated == pytest.approx(cliff, rel=0.05)
    assert middle.survival_before > 0.5 > middle.survival_at
    assert early.predicted == 2 and np.isnan([early.interpolated, never.predicted]).all()
    assert len(read_table(tmp_path / "times.csv")) == 1


def test_a_layered_campaign_simulates_and_predicts_by_layers(tmp_path):
    study, _ = configured(campaigns={"gonogo": {"schedule": "layered"}})
    assert [study.campaigns[name].schedule for name in ("gonogo", "kv")] == ["layered", "sequential"]
    pack = untrained_pack("soft_edge")
    pack.save(file := tmp_path / "pack.json")
    shared = {"campaign": "c", "style": "lean", "width": 2, "noise_model": {}, "shots": [16], "schedule": "layered"}
    cell = {"scale": "s", "origin": "o", "noise": 1, "decoder": {}, "seeds": [0], "arms": ["purify"], "random_seed": 1}
    simulate(pack=file, tables=tmp_path, out=tmp_path / "runs.csv", **shared, **cell)
    assert read_table(tmp_path / "runs.csv")[["survived", "segments"]].values.tolist() == [[1, 4]]
    files = {"packs": [file], "tables": [tmp_path] * 3, "out": tmp_path / "cliffs.csv", "times": tmp_path / "times.csv"}
    predict_cliffs(noise=[4, 8, 16], **shared, **files)
    cliff = survival_cliff(pack, 16, TableStore(None, style="lean"), schedule="layered")
    assert read_table(tmp_path / "cliffs.csv")["interpolated"].item() == pytest.approx(cliff, rel=0.05)


def test_circuit_costs_agree_with_the_public_circuits_and_tables(tmp_path):
    compare_circuits(max_width=4, noise_model={}, out=tmp_path / "circuits.csv")
    rows = read_table(tmp_path / "circuits.csv").query("width == 4")
    assert rows["style"].tolist() == ["paper", "lean"]
    for row in rows.itertuples():
        signs, pair = [1, -1, 1, -1], [0b0101, 0b1010]
        assert row.cx == suture.transition_circuit(signs, 0.3, row.style).count_ops()["cx"]
        assert row.intact == pytest.approx(
            suture.channel_table(signs, np.pi / 4, 1, row.style, pair)[:, pair].sum() / 2
        )


def test_decoders_repair_far_past_the_budget_of_a_shot_and_only_their_times_vary(tmp_path):
    untrained_pack("soft_edge", graph="planted", vertices=200, rounds=1).save(tmp_path / "pack.json")
    settings = {"arms": ["suture_c"], "errors": [1, 21, 601], "shots": 50, "decoder": {}, "random_seed": 1}
    for name in ("first.csv", "second.csv"):
        measure_decoders(packs=[tmp_path / "pack.json"], out=tmp_path / name, times=tmp_path / "times.csv", **settings)
    assert (tmp_path / "first.csv").read_bytes() == (tmp_path / "second.csv").read_bytes()
    costs = read_table(tmp_path / "first.csv")
    assert costs[["errors", "repaired", "dense_bytes"]].values.tolist() == [[1, 50, 120_000], [21, 50, 120_000]]
    assert (costs["decoder_bytes"] > 600).all()
