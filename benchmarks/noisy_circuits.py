"""Circuits that keep their constraints, and their shots as Aer simulates them under fake IBM backends' noise.

The circuits, angles, backends and seeds were fixed before the estimator was written. Add cases, and change none.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

BACKENDS = ("FakeKolkataV2", "FakeTorontoV2", "FakeTorino")
SHOTS = 4000


class Case(NamedTuple):
    family: str
    name: str
    backend: str
    C: np.ndarray
    b: np.ndarray
    ideal: np.ndarray
    """The noise-free probability of each string, with variable j as bit j of its number."""
    shots: np.ndarray
    readout: np.ndarray
    """(n, 2): the backend's P(read 1 | 0) and P(read 0 | 1)."""


def cases(folder: Path) -> Iterator[Case]:
    """Each circuit on each backend. The shots are kept in `folder`, since simulating them takes minutes."""
    from qiskit.quantum_info import Statevector

    folder.mkdir(parents=True, exist_ok=True)
    for backend in BACKENDS:
        for seed, (family, name, circuit, blocks, ones) in enumerate(_circuits()):
            path = folder / f"{backend}_{seed}.npz"
            if not path.exists():
                np.savez(path, **_simulate(circuit, backend, seed))
            C = np.kron(np.eye(blocks, dtype=int), np.ones(circuit.num_qubits // blocks, dtype=int))
            with np.load(path) as kept:
                ideal = Statevector(circuit).probabilities()
                yield Case(family, name, backend, C, np.full(blocks, ones), ideal, kept["shots"], kept["readout"])


def _circuits() -> Iterator[tuple[str, str, Any, int, int]]:
    """The family, the name, the circuit, its number of equal blocks, and the ones in each."""
    for depth in (1, 2):
        yield "XY-mixer QAOA", f"3 of 8 assets, depth {depth}", _portfolio(depth), 1, 3
        yield "XY-mixer QAOA", f"3 one-hot blocks, depth {depth}", _coloring(depth), 3, 1
    for steps in (2, 4, 8):
        yield "Trotter", f"Néel, 8 sites, {steps} steps", _trotter(8, range(0, 8, 2), steps), 1, 4
    yield "Trotter", "2 particles, 8 sites, 4 steps", _trotter(8, (3, 4), 4), 1, 2
    yield "Trotter", "domain wall, 10 sites, 4 steps", _trotter(10, range(5), 4), 1, 5
    yield "Correlated", "two Néel states, 8 sites", _cat(8), 1, 4
    yield "Correlated", "coupled singlets, 8 sites", _singlets(8), 1, 4
    for steps in (3, 8):
        forward = _trotter(6, (), steps)
        echo = _trotter(6, (0, 2, 3), 0).compose(forward)
        echo.barrier()
        yield "Echo", f"6 sites, {steps} steps and back", echo.compose(forward.inverse()), 1, 3


def _trotter(sites: int, filled: Any, steps: int) -> Any:
    """The XXZ chain at an anisotropy of one half."""
    from qiskit import QuantumCircuit

    circuit = QuantumCircuit(sites)
    for site in filled:
        circuit.x(site)
    for site in [*range(0, sites - 1, 2), *range(1, sites - 1, 2)] * steps:
        _hop(circuit, 0.3, site, site + 1)
        circuit.rzz(0.15, site, site + 1)
    return circuit


def _hop(circuit: Any, angle: float, first: int, second: int) -> None:
    circuit.rxx(angle, first, second)
    circuit.ryy(angle, first, second)


def _portfolio(depth: int) -> Any:
    rng = np.random.default_rng(0)
    returns, risks = rng.normal(size=8), rng.normal(size=(8, 8))
    circuit = _trotter(8, (1, 4, 6), 2)
    for _ in range(depth):
        for asset in range(8):
            circuit.rz(0.6 * returns[asset], asset)
        for first, second in combinations(range(8), 2):
            if second - first <= 2:
                circuit.rzz(0.4 * risks[first, second], first, second)
        for asset in (0, 2, 4, 6, 1, 3, 5):
            _hop(circuit, 0.4, asset, asset + 1)
    return circuit


def _coloring(depth: int) -> Any:
    """A path of three vertices in three colours, from W states."""
    circuit = _trotter(9, (0, 3, 6), 0)
    for first in (0, 3, 6):
        for qubit, share in ((first, 1 / 3), (first + 1, 1 / 2)):
            circuit.cry(2 * np.arccos(np.sqrt(share)), qubit, qubit + 1)
            circuit.cx(qubit + 1, qubit)
    for _ in range(depth):
        for qubit in range(6):
            circuit.rzz(0.5, qubit, qubit + 3)
        for qubit in (0, 1, 3, 4, 6, 7):
            _hop(circuit, -0.35, qubit, qubit + 1)
    return circuit


def _cat(sites: int) -> Any:
    circuit = _trotter(sites, (), 0)
    circuit.h(0)
    for site in range(sites - 1):
        circuit.cx(site, site + 1)
    circuit.x(range(0, sites, 2))
    return circuit


def _singlets(sites: int) -> Any:
    circuit = _trotter(sites, range(sites), 0)
    for site in range(0, sites, 2):
        circuit.h(site)
        circuit.cx(site, site + 1)
    for site in [*range(1, sites - 1, 2), *range(0, sites - 1, 2)]:
        _hop(circuit, 0.5, site, site + 1)
        circuit.rzz(0.5, site, site + 1)
    return circuit


@cache
def _device(name: str) -> tuple[Any, Any]:
    from qiskit_aer import AerSimulator
    from qiskit_ibm_runtime import fake_provider

    backend = getattr(fake_provider, name)()
    return backend, AerSimulator.from_backend(backend, method="density_matrix", max_parallel_threads=1)


def _simulate(circuit: Any, name: str, seed: int) -> dict[str, Any]:
    from qiskit import transpile

    from suture import backend_flip_rates

    backend, simulator = _device(name)
    routed = transpile(circuit.measure_all(inplace=False), backend, optimization_level=2, seed_transpiler=seed)
    memory = simulator.run(routed, shots=SHOTS, memory=True, seed_simulator=seed).result().get_memory()
    shots = np.array([[*map(int, reversed(text))] for text in memory], dtype=np.uint8)
    return {"shots": shots, "readout": backend_flip_rates(backend, routed)}
