"""Snakemake itself, on a tiny study and a copy of the code, in folders with awkward names."""

import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import yaml

from suture._base.storage import read_table

ROOT = Path(__file__).parents[2]
RUNS, FIGURE = "results/tiny/runs.csv", "figures/tiny/attribution.pdf"
BATCH = "results/tiny/batches/gonogo/gonogo-ring8-0/noise16.json"
RING = {"family": "soft_edge", "graph": "ring", "vertices": 8}


class Workspace:
    def __init__(self, folder):
        self.code, self.work = folder / "the code's {copy}", folder / "my $(runs); 1"

    def start(self, *words, cores=2, hash_seed="0", campaign=None, config=None, **keywords):
        gonogo = {"noise": [4, 16], "shots": [64], "packs": [RING]} | (campaign or {})
        tiny = {"run": "tiny", "only": ["gonogo"], "seeds": 3, "training": {"evaluations": 0}}
        (self.work / "tiny.yaml").write_text(yaml.safe_dump(tiny | {"campaigns": {"gonogo": gonogo}} | (config or {})))
        command = ["-m", "snakemake", "--configfile", "tiny.yaml", "-s", self.code / "Snakefile", "--cores", str(cores)]
        environment = os.environ | {"PYTHONPATH": str(self.code / "src"), "PYTHONHASHSEED": hash_seed}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen([sys.executable, *command, *words], cwd=self.work, env=environment, **pipes, **keywords)

    def run(self, *words, fails=False, **keywords):
        process = self.start(*words, **keywords)
        printed = process.communicate()[0]
        assert bool(process.returncode) == fails, printed
        return printed

    def planned(self, **keywords):
        """The jobs of a dry run, by rule."""
        counts = re.findall(r"^(\w+) +(\d+)$", self.run("--dry-run", RUNS, FIGURE, **keywords), re.MULTILINE)
        return {rule: int(count) for rule, count in counts if rule != "total"}

    def edit(self, module):
        with (self.code / "src" / "suture" / module).open("a") as file:
            file.write("# edited\n")

    def wait_for(self, pattern):
        deadline = time.monotonic() + 300
        while not list(self.work.glob(pattern)) and time.monotonic() < deadline:
            time.sleep(0.02)

    def __getitem__(self, name):
        return (self.work / name).read_bytes()


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    space = Workspace(tmp_path_factory.mktemp("finished"))
    space.work.mkdir()
    for part in ("src", "scripts", "workflow", "config", "profiles", "envs"):
        shutil.copytree(ROOT / part, space.code / part)
    shutil.copy(ROOT / "Snakefile", space.code)
    space.run(RUNS, FIGURE)
    return space


@pytest.fixture
def moved(finished, tmp_path):
    shutil.copytree(finished.work.parent, tmp_path, dirs_exist_ok=True)
    return Workspace(tmp_path)


@pytest.fixture
def empty(moved):
    shutil.rmtree(moved.work)
    moved.work.mkdir()
    return moved


def test_a_single_cell_in_a_process_of_its_own_gives_the_row_that_the_batch_gave(moved, monkeypatch):
    monkeypatch.setenv("SUTURE_WORKERS", "0")
    cell = "results/tiny/cells/gonogo/gonogo-ring8-0/noise16/shots64/seed2/suture_g.csv"
    moved.run(cell)
    header, row = moved[cell].splitlines()
    assert header == moved[RUNS].splitlines()[0]
    assert b",16,64,2,suture_g," in row
    assert row in moved[RUNS].splitlines()


def test_one_worker_serves_the_jobs_of_different_rules(moved, tmp_path):
    started = tmp_path / "started"
    (moved.code / "src" / "sitecustomize.py").write_text(
        f"import sys\nif 'suture_paper.workers.worker' in sys.orig_argv: print(file=open({str(started)!r}, 'a'))"
    )
    moved.run(RUNS, "--forceall", cores=1)
    assert started.read_text() == "\n"


def test_reruns_are_minimal(moved):
    later = {"gather_runs": 1, "gather_campaigns": 1, "draw_attribution": 1}
    assert moved.planned() == {}
    levels = moved.planned(campaign={"noise": [4, 8, 16]})
    assert levels.items() - {("record_protocol", 1)} == (later | {"build_tables": 1, "simulate": 1}).items()
    packs = moved.planned(campaign={"packs": [RING | {"copies": 2}]})
    new = {"generate_instance": 1, "compile_pack": 1, "simulate": 2}
    assert packs.items() - {("record_protocol", 1)} == (later | new).items()
    moved.edit("analysis/style.py")
    assert moved.planned() == {"draw_attribution": 1}
    moved.edit("repair/search/blocks.py")
    assert moved.planned() == later | {"simulate": 2}
    moved.edit("simulation/cores.py")
    assert moved.planned() == later | {"build_tables": 2, "simulate": 2}


def test_a_killed_run_resumes_to_the_same_bytes_on_other_cores_and_hash_seeds(empty, finished):
    for reached in ("results/tiny/instances/*.json", "results/tiny/batches/**/noise*.json"):
        process = empty.start(RUNS, cores=1, hash_seed="11", start_new_session=True)
        empty.wait_for(reached)
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
        assert list(empty.work.glob(".snakemake/locks/*"))
    empty.run(RUNS, cores=1, hash_seed="12")
    assert empty[RUNS] == finished[RUNS]


def test_a_live_runs_lock_is_left_alone(empty, finished):
    first = empty.start(RUNS, start_new_session=True)
    empty.wait_for("results/tiny/instances/*.json")
    os.killpg(first.pid, signal.SIGSTOP)
    try:
        assert "Directory cannot be locked" in empty.run(RUNS, fails=True)
    finally:
        os.killpg(first.pid, signal.SIGCONT)
        first.communicate()
    assert empty[RUNS] == finished[RUNS]


def test_a_corrupt_intermediate_file_is_named_and_can_be_rebuilt(moved, finished):
    (moved.work / BATCH).write_bytes(moved[BATCH].replace(b'"survived":false', b'"survived":true', 1))
    assert f"{BATCH}: the file is truncated or corrupt" in moved.run(RUNS, fails=True)
    (moved.work / BATCH).unlink()
    moved.run(RUNS)
    assert moved[RUNS] == finished[RUNS]


def test_a_full_disk_leaves_no_partial_table(moved):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    command = [sys.executable, ROOT / "scripts" / "aggregate.py", "--parts", BATCH, "--out", "out/runs.csv"]
    failed = subprocess.run(command, cwd=moved.work, capture_output=True, text=True, preexec_fn=limit_files)
    assert (failed.returncode, failed.stderr) == (2, "error: out/runs.csv: File too large\n")
    assert not list(moved.work.glob("out/*.csv"))


def test_further_draws_are_runs_under_other_seeds_and_do_only_what_verdicts_need(empty):
    graph = {"family": "soft_edge", "graph": "planted", "vertices": 6}
    campaigns = {"soft_ladder": {"noise": [4], "shots": [16], "arms": ["purify", "suture_g"], "packs": [graph]}}
    config = {"only": ["soft_ladder"], "campaigns": campaigns, "further_seeds": [2027, 5], "profiling": {"flips": 50}}
    runs = "campaigns/soft_ladder/runs.csv"
    empty.run(f"results/tiny/{runs}", config=config | {"random_seed": 5})
    under_five = empty[f"results/tiny/{runs}"]
    empty.run("draws", config=config)
    assert empty[f"results/tiny/draws/5/{runs}"] == under_five != empty[f"results/tiny/{runs}"]
    assert [path.name for path in empty.work.glob("results/tiny/draws/*/")] == ["5"]
    assert not [
        name for name in ("tables", "regimes.csv", "runs.csv") if (empty.work / "results/tiny/draws/5" / name).exists()
    ]
    assert not (empty.work / "figures").exists()
    draws = read_table(empty.work / "results/tiny/draws.csv")
    assert list(draws.random_seed.unique()) == [2027, 5]
    for seed, folder in [(2027, "results/tiny"), (5, "results/tiny/draws/5")]:
        own, claims = draws[draws.random_seed == seed], read_table(empty.work / folder / "claims.csv")
        assert (list(own.id), list(own.verdict)) == (list(claims.id), list(claims.verdict))
    assert empty["results/tiny/draws/claims.csv"] == empty["results/tiny/claims.csv"]


def test_the_time_of_a_run_is_tabulated_by_rule(moved):
    summary = moved.run("--detailed-summary", RUNS)
    (moved.work / "summary.tsv").write_text("".join(line for line in summary.splitlines(True) if "\t" in line))
    command = [sys.executable, ROOT / "scripts" / "estimate_time.py", "--summary", "summary.tsv", "--cores", "2"]
    printed = subprocess.check_output(command, cwd=moved.work, text=True)
    jobs, megabytes = re.search(r"\| simulate \| (\d+) \|.* (\d+) \|", printed).groups()
    assert int(jobs) == 2
    assert int(megabytes) > 50, "the memory is the worker's, which has loaded Numba, and not its client's"
    assert "2 cores: " in printed


def test_a_bad_config_stops_the_workflow_with_one_message(empty):
    printed = empty.run(campaign={"noise": [-1]}, fails=True)
    assert "error: config: campaigns.gonogo.noise[0]: -1 is less than the minimum of 0" in printed
    assert "Traceback" not in printed
    assert not (empty.work / "results").exists()


def test_a_users_file_is_a_campaign_whatever_its_name(empty):
    name = "my model; $(touch oops) 'x'.lp"
    shutil.copy(ROOT / "data" / "examples" / "projects.lp", empty.work / name)
    packs = [{"file": name, "name": "projects"}]
    campaign = {"noise": [1, 32], "shots": [32], "arms": ["purify", "suture_c"], "packs": packs}
    empty.run("figures", RUNS, config={"only": ["mine"], "campaigns": {"mine": campaign}})
    assert empty[RUNS].count(b"mine,mine-projects-0,user,") == 2 * 3 * 2
    assert empty["figures/tiny/sweeps/mine/mine-projects-0.png"].startswith(b"\x89PNG")
    assert not (empty.work / "oops").exists()
