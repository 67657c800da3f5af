"""A boundary policy and a sampler of your own, in the run loop."""

from pathlib import Path

import numpy as np

import suture

problem = suture.read_problem(Path(__file__).parent.parent / "data/examples/depots.lp")
chain = suture.build_chain(problem)
decoder = suture.Decoder.from_problem(problem)
draws = np.random.default_rng(0)


def cautious(shots: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Purify while a quarter of the shots are feasible, and repair otherwise."""
    feasible = problem.feasible(shots)
    if feasible.mean() >= 0.25:
        return shots[feasible]
    result = decoder.repair(shots, rng)
    return result.bits[result.ok]


def device(segment: int, register: np.ndarray) -> np.ndarray:
    """A stand-in with readout errors only. A real one runs transition_circuit(signs, angle) on the active qubits."""
    (active, signs), angle = chain.transition(segment), chain.angles[segment]
    steps, shots = np.array(signs), register.copy()
    coupled = (shots[:, active] == (steps < 0)).all(axis=1) | (shots[:, active] == (steps > 0)).all(axis=1)
    shots[np.ix_(coupled & (draws.random(len(shots)) < np.sin(angle) ** 2), active)] ^= 1
    return shots ^ (draws.random(shots.shape) < 0.06)


outcome = suture.run_chain(chain, policy=cautious, sampler=device, rng=0)
print("survived:", outcome.survived, "best measured:", outcome.best_measured and outcome.best_measured.objective)
