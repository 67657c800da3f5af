"""Run a hardware experiment on any backend: one job per segment, which holds the shots of all arms and seeds."""

import statistics
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture._base.seeds import seed_of
from suture.chain.layers import Layers, Schedule, layers_of
from suture.chain.pack import Pack
from suture.chain.policies import Policy, make_policy
from suture.hardware.experiment import Experiment
from suture.problems.feasible import sample_feasible
from suture.repair.batch import REPAIRED, Limits
from suture.simulation.endpoints import endpoints
from suture.simulation.run import Run

Sample = Callable[[int, np.ndarray], np.ndarray]
"""A backend: a segment's number and (S, n) inputs -> one measured shot for each, (S, n)."""

Row = dict[str, Any]


@dataclass(kw_only=True)
class Findings:
    """An experiment's rows: per chain, per segment and arm, and per kind of probe shot."""

    runs: list[Row] = field(default_factory=list)
    rounds: list[Row] = field(default_factory=list)
    probe: list[Row] = field(default_factory=list)
    decode_seconds: float = 0.0
    """CPU time at the boundaries of all chains: checking, repair, scoring and resampling."""


@dataclass(frozen=True, eq=False)
class _Chain:
    arm: str
    seed: int
    policy: Policy
    run: Run


def conduct(experiment: Experiment, pack: Pack, sample: Sample, layers: Layers | None = None) -> Findings:
    """Everything follows from the shots, so a backend that returns recorded ones replays the experiment.

    `layers` are those of the backend's routes, where a layered experiment has had some split.

    >>> from suture.chain.pack import Transition
    >>> from suture.problems.coloring import coloring_problem
    >>> pack = Pack(
    ...     name="one", family="soft_edge", problem=coloring_problem(1, [], 3, "soft"), seed=np.uint8([1, 0, 0]),
    ...     transitions=(Transition((0, 1), (-1, 1)),), angles=np.ones(1), inputs=(None,),
    ... )
    >>> probe = Experiment(
    ...     name="probe", pack="one", style="paper", layout="path", arms=[], shots=5, seeds=1, probe_segments=1,
    ...     decoder={}, graph_aware_blocks=8, random_seed=0,
    ... )
    >>> conduct(probe, pack, lambda segment, inputs: 0 * inputs).probe
    [{'blocks': 1, 'flips': 1, 'count': 5}]
    """
    schedule = layers or experiment.schedule
    if not experiment.arms:
        return Findings(probe=_probe(experiment, pack, sample, len(layers_of(pack, schedule))))
    findings, chains = Findings(), list(_chains(experiment, pack, schedule))
    while running := [chain for chain in chains if chain.run.running]:
        segment = running[0].run.segment
        prepared = {chain: _prepared(experiment, chain) for chain in running if not chain.policy.scrambles}
        shots = _measure(experiment, running, prepared, sample)
        began = time.process_time()
        for chain in running:
            if experiment.inputs == "one_string" and chain.arm == "informed":
                chain.run.advance(shots[chain], prepared=prepared[chain])
            else:
                chain.run.advance(shots[chain])
        findings.decode_seconds += time.process_time() - began
        findings.rounds += [{"segment": segment} | row for row in _round_rows(pack, shots)]
    findings.runs = [_run_row(experiment, chain) for chain in chains]
    return findings


def make_policies(experiment: Experiment, pack: Pack) -> dict[str, Policy]:
    """Also the check that an experiment suits its pack, to be made before anything is paid for."""
    coloring = pack.problem.coloring
    if not experiment.arms and (coloring is None or coloring.encoding != "soft"):
        raise InputError(f"{experiment.name}: the locality probe needs a soft-edge pack, which {pack.name} is not")
    wider = experiment.decoder | {"max_blocks": experiment.graph_aware_blocks}
    limits = {arm: Limits(**(wider if arm == "suture_g" else experiment.decoder)) for arm in experiment.arms}
    return {arm: make_policy(arm, pack.problem, pack.family, limits[arm]) for arm in experiment.arms}


def _chains(experiment: Experiment, pack: Pack, schedule: Schedule) -> Iterator[_Chain]:
    policies = make_policies(experiment, pack)
    for policy in policies.values():  # Load or compile the kernels now, so that decoding times leave that out.
        Run(pack, policy, 1, seed_of()).advance(pack.seed[None])
    for seed, (arm, policy) in product(range(experiment.seeds), policies.items()):
        stream = seed_of(*experiment.identity, "policy", seed)
        yield _Chain(arm, seed, policy, Run(pack, policy, experiment.shots, stream, schedule))


def _prepared(experiment: Experiment, chain: _Chain) -> np.ndarray:
    """The chain's (S, n) inputs."""
    register = chain.run.register
    if experiment.inputs == "register":
        return register
    rng = np.random.default_rng(seed_of(*experiment.identity, "string", chain.seed, chain.run.segment))
    return np.tile(register[rng.integers(len(register))], (len(register), 1))


def _measure(
    experiment: Experiment, chains: list[_Chain], prepared: Mapping[_Chain, np.ndarray], sample: Sample
) -> dict[_Chain, np.ndarray]:
    """The chains take turns shot by shot, so that they share any drift. A0 is fed random bits, at no cost."""
    segment, size = chains[0].run.segment, chains[0].run.pack.problem.qubits
    shots = {}
    if prepared:
        inputs = np.stack(list(prepared.values()), axis=1)
        measured = sample(segment, inputs.reshape(-1, size)).reshape(inputs.shape)
        shots = dict(zip(prepared, measured.swapaxes(0, 1), strict=True))
    for chain in chains:
        if chain.policy.scrambles:
            rng = np.random.default_rng(seed_of(*experiment.identity, "a0", chain.seed, segment))
            shots[chain] = rng.integers(2, size=(experiment.shots, size), dtype=np.uint8)
    return shots


def _round_rows(pack: Pack, shots: Mapping[_Chain, np.ndarray]) -> Iterator[Row]:
    for arm in sorted({chain.arm for chain in shots}):
        chains = [chain for chain in shots if chain.arm == arm]
        bits = np.concatenate([shots[chain] for chain in chains])
        repaired = [np.count_nonzero(chain.run.state.batch.status == REPAIRED) for chain in chains]
        excess = pack.problem.rows.times(bits) - pack.problem.b
        violated = ((excess < 0) | (excess > pack.problem.play)).sum(axis=1)
        yield {
            "arm": arm,
            "chains": len(chains),
            "device_shots": 0 if chains[0].policy.scrambles else len(bits),
            "measured_feasible": int((violated == 0).sum()),
            "decoder_repaired_median": float(np.median(repaired)),
            "violated_rows_median": float(np.median(violated)),
            "measured_best_mean": _mean_best(pack, bits, violated == 0, len(chains)),
        }


def _mean_best(pack: Pack, bits: np.ndarray, feasible: np.ndarray, chains: int) -> float | None:
    """The objective of each chain's best feasible shot in this segment, averaged over the chains that have one."""
    sign, costs = -1 if pack.problem.maximize else 1, np.full(len(bits), np.inf)
    if not feasible.any():
        return None
    costs[feasible] = sign * pack.problem.objective(bits[feasible])
    best = costs.reshape(chains, -1).min(axis=1)
    return sign * statistics.fmean(best[best < np.inf])


def _run_row(experiment: Experiment, chain: _Chain) -> Row:
    outcome = chain.run.outcome()
    device_shots = 0 if chain.policy.scrambles else outcome.segments * experiment.shots
    return {"seed": chain.seed, "arm": chain.arm, "device_shots": device_shots} | endpoints(chain.run.pack, outcome)


def _probe(experiment: Experiment, pack: Pack, sample: Sample, segments: int) -> list[Row]:
    """How many shots had each number of violated blocks, c(y), and of flips to the nearest feasible string."""
    make_policies(experiment, pack)
    rng = np.random.default_rng(seed_of(*experiment.identity, "inputs"))
    excess = []
    for segment in experiment.job_segments(segments):
        inputs = sample_feasible(pack.problem, experiment.job_shots, rng)
        if inputs is None or pack.problem.coloring is None:
            raise InputError(f"{experiment.name}: the feasible set of {pack.name} cannot be sampled")
        blocks = sample(segment, inputs).reshape(len(inputs), -1, pack.problem.coloring.colors)
        excess.append(np.abs(blocks.sum(axis=2, dtype=int) - 1))
    off = np.concatenate(excess)
    kinds, counts = np.unique(np.column_stack([(off > 0).sum(axis=1), off.sum(axis=1)]), axis=0, return_counts=True)
    found = zip(kinds.tolist(), counts.tolist(), strict=True)
    return [{"blocks": blocks, "flips": flips, "count": count} for (blocks, flips), count in found]
