"""A script in a worker behaves as it does in a process of its own, and no fault of one job reaches the next."""

import os
import shlex
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from suture_paper.workers.pool import Pool

ANNOUNCE = (
    "import os, pathlib, time; pathlib.Path('pid.new').write_text(str(os.getpid())); os.rename('pid.new', 'pid')\n"
)


@pytest.fixture
def pool():
    pool = Pool()
    yield pool
    pool.close()


@pytest.fixture
def start(pool, tmp_path):
    def start(source, *arguments, python=None, name="the step.py"):
        (tmp_path / name).write_text(source)
        command = [*(python or shlex.split(pool.command)), tmp_path / name, *arguments]
        return subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    return start


def ending(process):
    return (*process.communicate(timeout=120), process.returncode)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def worker_id(start):
    return int(ending(start("import os; print(os.getpid())"))[0])


def is_alive(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
    return state[:1] not in ("", "Z")


@pytest.mark.parametrize(
    "source",
    [
        "import os, sys; print(ascii(sys.argv), os.getcwd(), __name__, sys.path[0]); print('note', file=sys.stderr)",
        "import os; os.system('echo from a child >&2')",
        "raise SystemExit(2)",
        "raise SystemExit('a message')",
        "raise SystemExit",
        "import warnings; warnings.warn('every job is warned')",
    ],
)
def test_a_worker_gives_what_a_process_gives(start, source):
    arguments = ["", "a b", "$(x) 'y'\n", "λ", os.fsdecode(b"\xff"), *["long" * 100] * 1000]
    expected = ending(start(source, *arguments, python=[sys.executable]))
    assert [ending(start(source, *arguments)) for _ in range(2)] == [expected] * 2


def test_a_worker_is_used_again_until_its_job_fails(start):
    first = worker_id(start)
    assert worker_id(start) == first
    _, error, status = ending(start("1 / 0"))
    assert (error.splitlines()[-1], status) == ("ZeroDivisionError: division by zero", 1)
    assert worker_id(start) != first
    assert not is_alive(first)


def test_each_job_gets_its_own_environment(start, tmp_path, monkeypatch):
    source = "import os, tempfile; print(tempfile.gettempdir(), repr(os.environ.get('GIVEN')))"
    for name, given in (("one", "a=b\nλ"), ("two", ""), ("three", None)):
        (tmp_path / name).mkdir()
        monkeypatch.setenv("TMPDIR", str(tmp_path / name))
        monkeypatch.delenv("GIVEN") if given is None else monkeypatch.setenv("GIVEN", given)
        assert ending(start(source)) == (f"{tmp_path / name} {given!r}\n", "", 0)


def test_jobs_run_side_by_side(start):
    source = "import os, sys, time; open(sys.argv[1], 'w')\nwhile not os.path.exists(sys.argv[2]): time.sleep(0.01)"
    jobs = [start(source, "a", "b", name="a.py"), start(source, "b", "a", name="b.py")]
    with ThreadPoolExecutor() as threads:
        assert list(threads.map(ending, jobs)) == [("", "", 0)] * 2


def test_a_worker_that_is_killed_fails_its_job_alone(start):
    killed = ending(start("import os; os.kill(os.getpid(), 9)"))
    assert killed == ("", "error: the process that ran this job was killed by signal 9\n", 137)
    idle = worker_id(start)
    os.kill(idle, signal.SIGKILL)
    wait_until(lambda: not is_alive(idle))
    assert worker_id(start) != idle


def test_a_job_that_finds_no_pool_runs_by_itself(start, pool):
    pool.close()
    assert ending(start("import sys, yaml; print(sys.argv[1:])", "a b")) == ("['a b']\n", "", 0)


def test_killing_a_job_stops_its_worker(start, tmp_path):
    job = start(ANNOUNCE + "time.sleep(600)")
    wait_until((tmp_path / "pid").exists)
    job.kill()
    ending(job)
    wait_until(lambda: not is_alive((tmp_path / "pid").read_text()))


def test_workers_end_with_an_owner_that_is_killed(start, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path.parent))
    (tmp_path / "job.py").write_text(ANNOUNCE)
    source = "import os; from suture_paper.workers.pool import Pool; os.system(Pool().command + ' job.py')\n"
    assert ending(start(source + "os.kill(os.getpid(), 9)", python=[sys.executable]))[2] == -9
    wait_until(lambda: not is_alive((tmp_path / "pid").read_text()))


def test_a_jobs_memory_is_recorded_by_script(start, pool):
    ending(start("held = b'x' * (100 << 20)", name="large.py"))
    assert pool.peaks["large.py"] >= 100
    if sys.platform == "linux":
        ending(start("", name="small.py"))
        assert pool.peaks["small.py"] < 50
