#!/usr/bin/env python3
"""Compare the factorised sampler with Aer."""

from pathlib import Path
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer import noise as aer_noise

from suture._base.seeds import seed_of
from suture._base.storage import write_table
from suture._base.streams import new_stream
from suture.chain.pack import Pack
from suture.circuits.export import transition_circuit
from suture.repair.inputs import as_shots
from suture.simulation.noise import NoiseModel, Rates
from suture.simulation.simulator import Simulator
from suture.simulation.table_store import TableStore
from suture_paper.planted import pack_samples
from suture_paper.script import main


def check_aer(
    *, packs: list[Path], noise: float, noise_model: dict[str, float], shots: int, random_seed: int, out: Path
) -> None:
    """Sample every segment of each soft-edge pack on a feasible input, both ways, and count the violated blocks."""
    rows = []
    for pack in map(Pack.load, packs):
        rng = np.random.default_rng(seed_of(random_seed, "aer", pack.name))
        inputs, each = pack_samples(pack, pack.segments, rng)[0], -(-shots // pack.segments)
        simulator, stream = Simulator(pack, noise, TableStore(None, model=NoiseModel(**noise_model))), new_stream(rng)
        ours = [simulator.sample(segment, np.tile(string, (each, 1)), stream) for segment, string in enumerate(inputs)]
        theirs = _whole_register(pack, inputs, simulator.rates, each, rng)
        rows += [_blocks(pack, "factorised", noise, np.vstack(ours)), _blocks(pack, "aer", noise, theirs)]
    write_table(out, rows)


def _whole_register(pack: Pack, inputs: np.ndarray, rates: Rates, shots: int, rng: np.random.Generator) -> np.ndarray:
    model = aer_noise.NoiseModel()
    model.add_all_qubit_quantum_error(aer_noise.depolarizing_error(rates.one_qubit, 1), ["rz", "sx", "x"])
    model.add_all_qubit_quantum_error(aer_noise.depolarizing_error(rates.two_qubit, 2), ["cx"])
    model.add_all_qubit_readout_error([[1 - rates.readout, rates.readout], [rates.readout, 1 - rates.readout]])
    aer = AerSimulator(method="matrix_product_state", noise_model=model, max_parallel_threads=1)
    results = (
        aer.run(_circuit(pack, segment, string), shots=shots, seed_simulator=int(rng.integers(2**31))).result()
        for segment, string in enumerate(inputs)
    )
    return np.vstack([as_shots(result.get_counts(), [pack.problem.qubits]) for result in results])


def _circuit(pack: Pack, segment: int, string: np.ndarray) -> QuantumCircuit:
    active, signs = pack.transition(segment)
    circuit = QuantumCircuit(len(string))
    for qubit in np.flatnonzero(string).tolist():
        # The model gives spectators no preparation error, and Aer attaches none to y.
        (circuit.x if qubit in active else circuit.y)(qubit)
    circuit.compose(transition_circuit(signs, float(pack.angles[segment])), active, inplace=True)
    circuit.measure_all()
    return circuit


def _blocks(pack: Pack, method: str, noise: float, shots: np.ndarray) -> dict[str, Any]:
    violated = (pack.problem.rows.times(shots) != pack.problem.b).sum(axis=1)
    counts = dict(zip(("feasible", "one_block", "two_blocks"), np.bincount(violated, minlength=3), strict=False))
    return {"pack": pack.name, "qubits": shots.shape[1], "noise": noise, "method": method, "shots": len(shots)} | counts


if __name__ == "__main__":
    main(check_aer)
