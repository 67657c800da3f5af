"""qsub and qstat, as PBS Professional's reference guide describes them, for a server that keeps no job history.

Run as `stand_in_scheduler.py FOLDER qsub|qstat ...`. A job that asks for less memory than FOLDER/needs says is killed
with SIGKILL, once it has made the file that FOLDER/kill_after names, as a node's limit would kill it.
"""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path


def qsub(folder, *words):
    *options, script = words
    with (folder / "submitted").open("a") as file:
        print(*options, file=file)
    job = f"{len((folder / 'submitted').read_text().splitlines())}.server"
    (folder / job).touch()
    megabytes = re.search(r"mem=(\d+)mb", " ".join(options))[1]
    with (folder / f"{job}.out").open("w") as out:
        command = [sys.executable, __file__, folder, "node", job, megabytes, script]
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=out)
    print(job)


def node(folder, job, megabytes, script):
    """A job starts in the home folder, not in that of its submission."""
    process = subprocess.Popen([script], cwd=folder, env=os.environ | {"PBS_JOBID": job}, start_new_session=True)
    if int(megabytes) < int((folder / "needs").read_text()):
        while process.poll() is None and not Path((folder / "kill_after").read_text()).exists():
            time.sleep(0.001)
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    (folder / job).unlink()


def qstat(folder, _full, job):
    if not (folder / job).exists():
        print(f"qstat: Unknown Job Id {job}", file=sys.stderr)
        sys.exit(153)
    print(f"Job Id: {job}\n    Job_Name = snakejob\n    job_state = R\n    queue = workq")


if __name__ == "__main__":
    {"qsub": qsub, "node": node, "qstat": qstat}[sys.argv[2]](Path(sys.argv[1]), *sys.argv[3:])
