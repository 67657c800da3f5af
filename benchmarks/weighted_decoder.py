"""`flip_rates` on one-hot blocks: the growth to 30,000 qubits, and the strings restored under emulated readout."""

import tracemalloc
from collections.abc import Iterator

import numpy as np
from device_shots import print_table
from scipy import sparse
from timing import Comparison, agree, timed

from suture import Decoder, backend_flip_rates

SMALL, LARGE, BLOCK = 3000, 30_000, 3
IN_PROPORTION = 0.67
"""The large system may cost half as much again per qubit, since it outgrows the processor's caches."""
MODES = {"complete": {"complete": True}, "budget by component": {"budget": "component"}}


def _one_hot(qubits: int, block: int) -> tuple[sparse.sparray, np.ndarray]:
    return sparse.kron(sparse.eye_array(qubits // block), np.ones((1, block))), np.ones(qubits // block)


def _misread(rates: np.ndarray, block: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Uniform one-hot strings, and how they are read."""
    rng = np.random.default_rng(0)
    truth = np.eye(block, dtype=np.uint8)[rng.integers(block, size=(count, len(rates) // block))].reshape(count, -1)
    return truth, truth ^ (rng.random(truth.shape) < np.where(truth, rates[:, 1], rates[:, 0]))


def _costs(qubits: int, mode: str) -> np.ndarray:
    """Per qubit: the seconds to build the decoder, the seconds to repair a shot, and the peak bytes for 100 shots."""
    rng, system = np.random.default_rng(1), _one_hot(qubits, BLOCK)
    rates, prior = rng.uniform(0.005, 0.05, (qubits, 2)), rng.uniform(0.2, 0.5, qubits)
    shots = _misread(rates, BLOCK, 100)[1]

    def build() -> Decoder:
        return Decoder(*system, flip_rates=rates, prior=prior, **MODES[mode])  # type: ignore[arg-type]

    building, decoder = timed(build)
    repairing, result = timed(lambda: decoder.repair(shots, rng=0))
    agree(result.exact.all() and (result.bits.reshape(-1, BLOCK).sum(axis=1) == 1).all(), f"{qubits} qubits")
    tracemalloc.start()
    build().repair(shots, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([building, repairing / len(shots), peak]) / qubits


def compare(slow: bool) -> Iterator[Comparison]:
    for mode in MODES:
        small, large = _costs(SMALL, mode), _costs(LARGE, mode)
        agree(small[2] / large[2] >= IN_PROPORTION, "memory grows faster than the qubits")
        for step, what in enumerate(("building", "a shot")):
            work = f"Weighted one-hot blocks, {mode}, {LARGE:,} q, {what}, per qubit"
            yield Comparison(work, f"{SMALL:,} q", large[step], small[step])


def _restored(rates: np.ndarray, block: int) -> list[str]:
    """The share of the infeasible shots that each decoder turns back into the true string."""
    (truth, shots), system = _misread(rates, block, 50_000), _one_hot(len(rates), block)
    faulty = (shots.reshape(len(shots), -1, block).sum(axis=2) != 1).any(axis=1)
    decoders = (Decoder(*system, complete=True, flip_rates=given) for given in (rates.mean(axis=1), rates))
    repairs = [decoder.repair(shots[faulty], rng=0).bits for decoder in (Decoder(*system), *decoders)]
    shares = faulty.mean(), *((bits == truth[faulty]).all(axis=1).mean() for bits in repairs)
    return [f"{len(rates)} in blocks of {block}", *(f"{share:.1%}" for share in shares)]


def main() -> None:
    from qiskit_ibm_runtime.fake_provider import FakeMarrakesh

    rates = backend_flip_rates(FakeMarrakesh(), range(156))
    heading = ["Infeasible", "Default", "One rate per qubit", "Both rates"]
    rows = [_restored(rates[:qubits], block) for block in (3, 4) for qubits in (36, 72)]
    print_table(["Emulated readout, first qubits", *heading], rows)
    best = np.argsort(rates.sum(axis=1), kind="stable")
    print_table(["Emulated readout, best qubits", *heading], [_restored(rates[np.sort(best[:n])], 3) for n in (36, 72)])
    rows = []
    for mode, qubits in ((mode, qubits) for mode in MODES for qubits in (SMALL, LARGE)):
        building, shot, peak = _costs(qubits, mode) * qubits
        rows.append(
            [f"{qubits:,} qubits, {mode}", f"{building * 1e3:.1f} ms", f"{shot * 1e6:.0f} µs", f"{peak / 1e6:.1f} MB"]
        )
    print_table(["One-hot blocks", "Building", "A shot", "Peak memory, 100 shots"], rows)


if __name__ == "__main__":
    main()
