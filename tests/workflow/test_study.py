from pathlib import Path

import pytest
import yaml
from estimate_time import Job, makespan
from snakemake.utils import update_config

from suture import InputError
from suture_paper.study import Study, check_config

ROOT = Path(__file__).parents[2]


def study(overrides="{}"):
    config = yaml.safe_load((ROOT / "config" / "paper.yaml").read_text())
    update_config(config, yaml.safe_load(overrides))
    check_config(config, ROOT / "workflow" / "schemas" / "config.schema.yaml")
    return Study(config)


def test_the_default_study_has_the_papers_109_packs_and_the_domain_wall():
    paper = study()
    sizes = {name: len(paper.campaigns[name].packs) for name in paper.selected()}
    assert sizes.pop("domain_wall") == 1
    assert (len(sizes), sum(sizes.values())) == (7, 109)
    assert sum(spec.origin == name for name, spec in paper.packs.items()) == 109


def test_a_control_whose_packs_an_override_drops_is_skipped():
    control = "{part: control, noise: [1], shots: [1], arms: [a0], decoder: {max_blocks: 9}, packs: [{from: kv-v3e2}]}"
    kept = study(f"campaigns: {{mine: {control}}}")
    assert "mine" in kept.selected("control")
    assert kept.campaigns["mine"].decoder == {"max_blocks": 9}
    other = "{packs: [{family: kv, vertices: 4, edges: 3, max_weight: 2}]}"
    assert "mine" not in study(f"campaigns: {{mine: {control}, kv: {other}}}").selected("control")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("sedes: 3", "top level: unknown key 'sedes'"),
        ("seeds: 2.0", "seeds: 2.0 is not of type 'integer'"),
        ("run: my run", "run: 'my run' may hold only letters"),
        ("run: ../data", "may hold only letters"),
        ('run: "a\\n"', "may hold only letters"),
        ("only: [gonog]", "only: there is no campaign 'gonog'"),
        ("campaigns: {kv: {noise: [1, -2]}}", r"campaigns.kv.noise\[1\]: -2 is less than the minimum"),
        ("campaigns: {kv: {noise: [.nan]}}", "is not of type 'number'"),
        ("campaigns: {kv: {arms: [purge]}}", r"arms\[0\]: 'purge' is not one of"),
        ("campaigns: {kv: {packs: [{family: kv, vertices: 3}]}}", "is a required property"),
        ("campaigns: {kv: {packs: [{file: a.lp, colours: 3}]}}", "unknown key 'colours'"),
        ("campaigns: {kv: {packs: [{file: a/m.lp}, {file: b/m.lp}]}}", "two packs are named 'm_lp'"),
        ("campaigns: {kv: {packs: [{file: 'a{x}.lp'}]}}", "other than braces"),
        ("campaigns: {kv: {packs: [{from: gonogo-ring9}]}}", "names no campaign-scale"),
        ("campaigns: {a b: {noise: [1], shots: [1], arms: [purify], packs: [{file: m.lp}]}}", "may hold only"),
    ],
)
def test_a_malformed_config_names_the_key_and_the_cause(overrides, message):
    with pytest.raises(InputError, match=message):
        study(overrides)


def test_the_conda_environment_holds_the_lock_and_the_lock_holds_only_pins():
    lock = (ROOT / "envs" / "requirements.lock").read_text().splitlines()[1:]
    assert yaml.safe_load((ROOT / "envs" / "environment.yaml").read_text())["dependencies"][-1]["pip"] == lock
    assert all(line.count("==") == 1 and not set(line) & set("/@ ") for line in lock)


def test_schedules_of_a_fork_worked_out_by_hand():
    jobs = {"root": Job("", 1, 0, frozenset())} | {name: Job("", 2, 0, frozenset(["root"])) for name in "abc"}
    assert [makespan(jobs, cores) for cores in (1, 2, 3, 64)] == [7, 5, 3, 3]
