"""This code beside an earlier release, to catch a slowdown: the commands, cold and warm, and the simulator.

Both run in fresh processes of this Python, from byte-compiled copies of their source, with kernel caches of their own.
"""

import compileall
import json
import os
import resource
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

import yaml
from timing import Comparison, agree, untrained_pack

RELEASE = "2ed24b4"
ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "data" / "examples"
COMMANDS = {
    "repair": ["repair", str(EXAMPLES / "projects.lp"), str(EXAMPLES / "projects_counts.json"), "--out", "out.json"],
    "profile": ["profile", str(EXAMPLES / "depots.lp")],
    "solve": ["solve", str(EXAMPLES / "petersen.col"), "--colors", "3"],
}
CAMPAIGNS = ("soft_ladder", "kv", "families")
"""These hold over 95% of the paper's shots."""
REPEATS = 3

_COMMAND = "from suture.cli.main import main; main()"
# One seed of every cell, after a run that compiles. Prints the CPU seconds, and the share of shots that were feasible.
_CELLS = """
import json, sys, time
import numpy as np
from suture.chain.pack import Pack
from suture.repair.batch import Limits
try:
    from suture.chain.policies import make_policy
except ImportError:
    from suture.repair.policies import make_policy
from suture.simulation.simulator import Simulator
from suture.simulation.table_store import TableStore

grid, store, seconds, feasible, total = json.loads(sys.argv[1]), TableStore("tables"), 0, 0, 0
for file, copies in grid["packs"]:
    pack = Pack.load(file)
    policies = [make_policy(arm, pack.problem, pack.family, Limits()) for arm in grid["arms"]]
    for noise in grid["noise"]:
        simulator = Simulator(pack, noise, store)
        for policy in policies:
            simulator.run(policy, 1, np.random.SeedSequence(0))
            for shots in grid["shots"]:
                started = time.process_time()
                outcome = simulator.run(policy, shots, np.random.SeedSequence(1))
                seconds += copies * (time.process_time() - started)
                feasible, total = feasible + outcome.feasible_shots, total + shots * pack.segments
print(json.dumps([seconds, feasible / total]))
"""


class Version:
    """A copy of some source, and a folder to run it in."""

    def __init__(self, source: Path, folder: Path) -> None:
        self.folder = folder
        shutil.copytree(source, folder / "src", ignore=shutil.ignore_patterns("__pycache__"))
        compileall.compile_dir(folder / "src", quiet=1)

    def run(self, code: str, words: Sequence[str]) -> tuple[float, str]:
        """The CPU seconds of the whole process, and what it printed."""
        places = {"PYTHONPATH": str(self.folder / "src"), "NUMBA_CACHE_DIR": str(self.folder / "cache")}
        environment, before = os.environ | places | {"SUTURE_KERNELS": "compiled"}, _spent_by_children()
        ran = subprocess.run(
            [sys.executable, "-c", code, *words], cwd=self.folder, env=environment, capture_output=True, text=True
        )
        if ran.returncode:
            raise SystemExit(f"the {self.folder.name} failed:\n{ran.stderr}")
        return _spent_by_children() - before, ran.stdout


def _spent_by_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def compare(slow: bool, checkout: Path | None = None, problem: Path | None = None) -> Iterator[Comparison]:
    """Without a checkout, the release comes from git. `problem` is one more file to profile."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        source = (checkout or _from_git(folder / "checkout")) / "src"
        if not (source / "suture").is_dir():
            raise SystemExit(f"error: {checkout} is not a checkout of this project")
        versions = Version(ROOT / "src", folder / "code"), Version(source, folder / "release")
        yield from _commands(versions)
        if problem:
            words = ["profile", str(problem.resolve())]
            yield Comparison(f"`suture profile {problem.name}`, warm", "release", *_best(versions, words, 2))
        if slow:
            yield from _campaigns(versions, folder)


def _from_git(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE, "src"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"error: git does not have release {RELEASE} here; name a checkout of it with --release")
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def _best(versions: tuple[Version, Version], words: Sequence[str], repeats: int) -> tuple[float, float]:
    """The versions take turns, so that a busy spell of the machine slows both."""
    rounds = [[version.run(_COMMAND, words)[0] for version in versions] for _ in range(repeats)]
    return min(ours for ours, _ in rounds), min(theirs for _, theirs in rounds)


def _commands(versions: tuple[Version, Version]) -> Iterator[Comparison]:
    """A cold command finds in the cache only what the commands before it left there."""
    for state, repeats in (("cold", 1), ("warm", REPEATS)):
        times = {name: _best(versions, words, repeats) for name, words in COMMANDS.items()}
        for name, (ours, theirs) in times.items():
            yield Comparison(f"`suture {name}`, {state}", "release", ours, theirs)
        ours, theirs = map(sum, zip(*times.values(), strict=True))
        yield Comparison(f"All three, {state}", "release", ours, theirs)


def _campaigns(versions: tuple[Version, Version], folder: Path) -> Iterator[Comparison]:
    """The paper's grid on one untrained pack of each size, which counts as often as the paper has copies of it."""
    campaigns = yaml.safe_load((ROOT / "config" / "paper.yaml").read_bytes())["campaigns"]
    for name in CAMPAIGNS:
        grid: dict[str, Any] = campaigns[name] | {"packs": []}
        for number, spec in enumerate(campaigns[name]["packs"]):
            copies, file = spec.pop("copies", 1), folder / f"{name}-{number}.json"
            untrained_pack(grid["rounds"], **spec).save(file)
            grid["packs"].append((str(file), copies))
        answers = (version.run(_CELLS, [json.dumps(grid)])[1] for version in versions)
        (ours, our_share), (theirs, their_share) = map(json.loads, answers)
        agree(abs(our_share - their_share) < 0.005, f"the feasible shares of {name}")
        yield Comparison(f"One seed of the campaign `{name}`", "release", ours, theirs)
