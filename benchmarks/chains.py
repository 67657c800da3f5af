"""A purification chain against a NumPy loop and a bare floor, and layered against sequential."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from timing import Comparison, agree, timed, untrained_pack

from suture._base.jit import kernel
from suture._base.streams import draw_word, new_stream
from suture.chain.pack import Pack
from suture.chain.policies import Policy, make_policy
from suture.repair.batch import Limits
from suture.simulation.simulator import Simulator
from suture.simulation.table_store import TableStore

SHOTS, NOISE = 1024, 1


def compare(slow: bool) -> Iterator[Comparison]:
    pack = untrained_pack(2, family="soft_edge", graph="planted", vertices=40)
    simulator, total = Simulator(pack, NOISE, TableStore(None)), SHOTS * pack.segments
    tables, readout = TableStore(None).segment_tables(pack, NOISE), simulator.rates.readout
    ours, outcome = timed(lambda: simulator.run(Policy(), SHOTS, np.random.SeedSequence(0)), 20)
    theirs, feasible = timed(lambda: _in_numpy(pack, tables, readout))
    work = "Purification chain, 120 q, λ = 1"
    agree(abs(feasible - outcome.feasible_shots) < 5 * np.sqrt(total / 2), work)
    yield Comparison(work, "NumPy loop", ours / total, theirs / total)

    # Per shot: a draw for the transition, one for each readout flip, and one to resample; and two copies of its words.
    register, flips = np.zeros((SHOTS, 2), dtype=np.int64), round(SHOTS * pack.problem.qubits * readout)
    floor, _ = timed(lambda: _floor(register, register.copy(), pack.segments, SHOTS + flips, new_stream(0)), 20)
    yield Comparison(work, "floor", ours / total, floor / total)
    yield from _schedules()


def _schedules() -> Iterator[Comparison]:
    """Whole runs. Partition gains no layer, so it shows what the schedule itself costs."""
    specs: dict[str, dict[str, Any]] = {
        "soft-edge": {"family": "soft_edge", "graph": "planted", "vertices": 40},
        "set cover": {"family": "set_cover", "sets": 10, "elements": 7, "density": 0.3},
        "partition": {"family": "partition", "points": 12, "parts": 3, "edges": 12, "max_weight": 20},
    }
    for name, spec in specs.items():
        pack, store = untrained_pack(2, **spec), TableStore(None, style="lean")
        simulators = [Simulator(pack, NOISE, store, schedule=schedule) for schedule in ("layered", "sequential")]
        for arm in ("purify", "suture_c", "informed"):
            policy = make_policy(arm, pack.problem, pack.family, Limits(budget="component"))
            runs = [partial(simulator.run, policy, SHOTS, np.random.SeedSequence(0)) for simulator in simulators]
            ours, theirs = np.min([[timed(run, 1)[0] for run in runs] for _ in range(30)], axis=0)
            yield Comparison(f"Layered chain, {name}, {pack.problem.qubits} q, {arm}", "sequential", ours, theirs)


def _in_numpy(pack: Pack, tables: list[np.ndarray], readout: float) -> int:
    """Returns the number of feasible shots."""
    rng, register, feasible = np.random.default_rng(0), np.tile(pack.seed, (SHOTS, 1)), 0
    C, b = pack.problem.C.toarray().T.astype(np.float32), pack.problem.b
    for segment, table in enumerate(tables):
        active, inputs = list(pack.transition(segment).active), pack.inputs[segment % len(pack.inputs)]
        places = np.arange(len(active))
        rows = np.searchsorted(inputs or range(len(table)), register[:, active] @ (1 << places))
        outcomes = (table.cumsum(axis=1)[rows] < rng.random((SHOTS, 1))).sum(axis=1)
        register[:, active] = outcomes[:, None] >> places & 1
        register ^= rng.random(register.shape, dtype=np.float32) < readout
        pool = register[(register.astype(np.float32) @ C == b).all(axis=1)]
        register, feasible = pool[rng.integers(len(pool), size=SHOTS)], feasible + len(pool)
    return feasible


@kernel
def _floor(register: np.ndarray, shots: np.ndarray, segments: int, draws: int, stream: np.ndarray) -> None:
    for _ in range(segments):
        for index in range(register.size):
            shots.flat[index] = register.flat[index]
        for index in range(draws):
            shots[np.uint64(index & (SHOTS - 1)), 0] ^= draw_word(stream)
        for shot in range(SHOTS):
            source = np.uint64(draw_word(stream) & (SHOTS - 1))
            register[shot, 0], register[shot, 1] = shots[source, 0], shots[source, 1]
