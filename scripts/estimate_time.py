#!/usr/bin/env python3
"""Estimate a run's time on any number of cores."""

import csv
import heapq
import re
from collections import defaultdict
from dataclasses import dataclass
from graphlib import TopologicalSorter
from pathlib import Path

from suture._base.errors import InputError
from suture_paper.execution import PEAKS_FILE, recorded_peaks
from suture_paper.script import main


@dataclass(frozen=True)
class Job:
    rule: str
    seconds: float
    megabytes: float
    needs: frozenset[str]


def estimate_time(*, summary: Path, cores: list[int]) -> None:
    """Print the time by rule, the critical path, and the length of a greedy schedule on each number of cores.

    SUMMARY is the output of `snakemake --detailed-summary` after a run. Snakemake's own time is not counted.
    The memory of a job that ran in a worker includes the libraries that earlier jobs had loaded there.
    """
    jobs, by_rule = _read_jobs(summary), defaultdict(list)
    for job in jobs.values():
        by_rule[job.rule].append(job)
    print("| Rule | Jobs | Seconds in all | Longest job | Most memory (MB) |\n|---|--:|--:|--:|--:|")
    for rule, own in sorted(by_rule.items(), key=lambda item: -sum(job.seconds for job in item[1])):
        times, memory = [job.seconds for job in own], max(job.megabytes for job in own)
        print(f"| {rule} | {len(own)} | {sum(times):.0f} | {max(times):.1f} | {memory:.0f} |")
    print(f"\n{len(jobs)} jobs, {makespan(jobs, 1):.0f} s of work, critical path {makespan(jobs, len(jobs)):.0f} s")
    for count in cores:
        print(f"{count} cores: {makespan(jobs, count):.0f} s")


def makespan(jobs: dict[str, Job], cores: int) -> float:
    """The time that the jobs take if each free core starts the job that has been ready longest."""
    order = TopologicalSorter({name: sorted(job.needs) for name, job in jobs.items()})
    order.prepare()
    now, ready = 0.0, list(order.get_ready())
    running: list[tuple[float, str]] = []
    while order.is_active():
        while ready and len(running) < cores:
            name = ready.pop(0)
            heapq.heappush(running, (now + jobs[name].seconds, name))
        now, finished = heapq.heappop(running)
        order.done(finished)
        ready += order.get_ready()
    return now


def _read_jobs(summary: Path) -> dict[str, Job]:
    """A job goes by its log, whose path gives that of its benchmark."""
    with summary.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE) if row.get("log-file(s)")]
    makers = {row["output_file"]: row["log-file(s)"] for row in rows}
    jobs = {}
    for row in rows:
        benchmark = Path(row["log-file(s)"].replace("/logs/", "/benchmarks/", 1)).with_name(
            Path(row["log-file(s)"]).stem + ".tsv"
        )
        if not benchmark.is_file():
            raise InputError(f"{summary}: {row['output_file']} has no recorded time; finish the run first")
        (measured,) = csv.DictReader(benchmark.read_text().splitlines(), delimiter="\t")
        memory = float(measured["max_rss"]) if measured["max_rss"][0].isdigit() else 0.0
        script = re.search(r'warm "\$SCRIPTS"/(\S+)', row["shellcmd"])
        peaks = recorded_peaks(Path(*benchmark.parts[:2], "benchmarks", PEAKS_FILE))
        memory = max(memory, peaks.get(script[1], 0) if script else 0)
        needs = frozenset(makers[path] for path in row["input-file(s)"].split(",") if path in makers)
        jobs[row["log-file(s)"]] = Job(row["rule"], float(measured["s"]), memory, needs)
    return jobs


if __name__ == "__main__":
    main(estimate_time)
