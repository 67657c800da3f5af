"""How cost grows with ten times the shots, segments and qubits. The peer is the small run, per unit of work."""

from collections.abc import Iterator

import numpy as np
from timing import Comparison, agree, timed, untrained_pack

from suture.chain.policies import make_policy
from suture.repair.batch import Limits
from suture.simulation.simulator import Simulator
from suture.simulation.table_store import TableStore


def compare(slow: bool) -> Iterator[Comparison]:
    for arm in ("suture_g", "suture_c"):
        base = _cost(arm, vertices=40, rounds=2, shots=256)
        for name, cost in (
            ("shots", _cost(arm, vertices=40, rounds=2, shots=2560)),
            ("segments", _cost(arm, vertices=40, rounds=20, shots=256)),
            ("qubits", _cost(arm, vertices=400, rounds=1, shots=256)),
        ):
            yield Comparison(f"{arm} chain at λ = 1, 10× the {name}, per measured bit", "120 q, 256 shots", cost, base)


def _cost(arm: str, *, vertices: int, rounds: int, shots: int) -> float:
    pack = untrained_pack(rounds, family="soft_edge", graph="planted", vertices=vertices)
    policy = make_policy(arm, pack.problem, pack.family, Limits(budget="component"))
    simulator = Simulator(pack, 1, TableStore(None))
    seconds, outcome = timed(lambda: simulator.run(policy, shots, np.random.SeedSequence(0)))
    agree(outcome.completed, "a chain died")
    return seconds / (shots * pack.segments * pack.problem.qubits)
