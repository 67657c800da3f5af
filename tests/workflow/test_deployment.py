"""The workflow under a scheduler, under conda, and on a system that it does not support."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from suture._base.storage import read_json
from suture_paper.provenance import library_digest

ROOT = Path(__file__).parents[2]
PROFILE = ROOT / "profiles" / "cluster"
INSTANCE = "results/paper/instances/gonogo-ring8-0.json"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a shell script on the PATH."""
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("SUTURE_STATUS_LATENCY", "0")
    monkeypatch.chdir(tmp_path)

    def install(name, source):
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{source}\n")
        (tmp_path / "bin" / name).chmod(0o755)

    return install


def snakemake(*words):
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", *words]
    run = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=300)
    assert run.returncode == 0, run.stdout


def status(job):
    return subprocess.run([PROFILE / "status.sh", job], capture_output=True, text=True, check=True).stdout.strip()


def test_a_job_that_the_scheduler_kills_runs_again_with_more_time_and_memory(install, tmp_path):
    (server := tmp_path / "server").mkdir()
    (server / "needs").write_text("1000")
    (server / "kill_after").write_text(str(tmp_path / "results/paper/logs/generate_instance/gonogo-ring8-0.log"))
    stand_in = shlex.join(map(str, [sys.executable, "-S", ROOT / "tests" / "stand_in_scheduler.py", server]))
    for name in ("qsub", "qstat"):
        install(name, f'exec {stand_in} {name} "$@"')
    profile = shutil.copytree(PROFILE, tmp_path / "my profile")
    snakemake(INSTANCE, "--profile", profile, "--seconds-between-status-checks", "1")
    assert (server / "submitted").read_text().splitlines() == [
        "-l select=1:ncpus=1:mem=500mb -l walltime=0:2:0",
        "-l select=1:ncpus=1:mem=1000mb -l walltime=0:4:0",
    ]
    assert read_json(INSTANCE, "instance")["family"] == "soft_edge"


@pytest.mark.parametrize(
    ("command", "answer", "ended"),
    [
        *[("qstat", f"echo '    job_state = {state}'", state in "CF") for state in "QHRECF"],
        ("qstat", "echo 'qstat: 7.server Job has finished, use -x or -H' >&2; exit 35", True),
        ("qstat", "echo 'qstat: cannot connect to server' >&2; exit 2", False),
        *[("squeue", f"echo {state}", False) for state in ("PENDING", "RUNNING", "COMPLETING", "REQUEUED")],
        *[("squeue", f"echo {state}", True) for state in ("COMPLETED", "TIMEOUT", "OUT_OF_MEMORY", "CANCELLED", "")],
        ("squeue", "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1", True),
        ("squeue", "echo 'slurm_load_jobs error: Unable to contact slurm controller' >&2; exit 1", False),
    ],
)
def test_a_job_has_succeeded_only_if_it_ended_and_said_so(install, command, answer, ended):
    install(command, answer)
    job = "7.server" if command == "qstat" else "7;cluster"
    assert status(job) == ("failed" if ended else "running")
    Path(".snakemake/ended").mkdir(parents=True, exist_ok=True)
    Path(".snakemake/ended/7.succeeded").touch()
    assert status(job) == ("success" if ended else "running")


def test_a_slow_file_system_does_not_fail_a_job(install, monkeypatch):
    install("squeue", "echo COMPLETED")
    monkeypatch.delenv("SUTURE_STATUS_LATENCY")
    assert status("7") == "running"
    Path(".snakemake/ended/7.succeeded").touch()
    assert status("7") == "success"
    assert not list(Path(".snakemake/ended").iterdir())


def test_under_conda_a_job_runs_the_environments_python(install, tmp_path):
    """The stand-in's environment is a bare Python with NumPy alone, so our packages must come from the workflow."""
    import numpy

    install("activate", 'PATH="$1/bin:$PATH"')
    info = json.dumps({"conda_prefix": str(tmp_path), "platform": "linux-64"})
    install(
        "conda",
        f"""case $1 in
        info) echo '{info}';;
        --version) echo conda 25.1.1;;
        config) echo '{{"get": {{"channel_priority": "strict"}}}}';;
        env) for prefix; do :; done
            {shlex.quote(sys.executable)} -m venv --without-pip "$prefix" && cd "$prefix"/lib/*/site-packages
            ln -s {shlex.quote(numpy.__path__[0])}* .
            echo 'import os, sys; print(sys.prefix, os.listdir(os.environ["PYTHONPATH"]), file=sys.stderr)' > say.pth;;
        esac""",
    )
    snakemake(INSTANCE, "--cores", "1", "--sdm", "conda")
    prefix, seen = (
        Path("results/paper/logs/generate_instance/gonogo-ring8-0.log").read_text().splitlines()[0].split(" [")
    )
    assert Path(prefix).parent == tmp_path / ".snakemake" / "conda"
    assert sorted(seen.strip("]'").split("', '")) == ["suture", "suture_paper"]
    assert read_json(INSTANCE, "instance")["family"] == "soft_edge"
    assert json.loads(Path("results/paper/provenance.json").read_text())["conda_environment"] == "environment.yaml"


def test_under_conda_reruns_follow_the_environments_versions(tmp_path):
    pinned = ROOT / "envs" / "environment.yaml"
    (upgraded := tmp_path / "upgraded.yaml").write_text(pinned.read_text().replace("- numpy==", "- numpy==1"))
    assert library_digest(upgraded) != library_digest(pinned)


@pytest.mark.parametrize("entry", ["command", "Snakefile"])
def test_windows_gets_one_message(entry, monkeypatch, capsys):
    from suture.cli import reproduce  # noqa: F401 (loaded before the platform changes)
    from suture.cli.main import main

    monkeypatch.setitem(sys.modules, "fcntl", None)
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(sys, "argv", ["suture", "reproduce"])
    with pytest.raises(SystemExit) as stop:
        main() if entry == "command" else exec((ROOT / "Snakefile").read_text().partition("ROOT =")[0], {})
    message = "error: the workflow runs on Linux and macOS, not on Windows; there, run it inside WSL 2\n"
    assert (stop.value.code, capsys.readouterr().err) == (2, message)


def test_an_install_without_snakemake_is_told_what_to_install(monkeypatch, capsys):
    from suture.cli.main import main

    monkeypatch.setitem(sys.modules, "snakemake", None)
    with pytest.raises(SystemExit, match="2"):
        main(["reproduce"])
    assert "run `pip install .`" in capsys.readouterr().err
