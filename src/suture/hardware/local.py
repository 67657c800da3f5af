"""The backend `aer`: the runtime's own Sampler in local mode, on Aer's matrix-product-state method."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
from qiskit_ibm_runtime import Sampler
from qiskit_ibm_runtime.fake_provider import FakeMarrakesh

from suture._base.errors import InputError
from suture._base.seeds import seed_of
from suture.hardware.device import Device
from suture.hardware.emulator import depolarising
from suture.hardware.noise import Noise, Readout, drift_level
from suture.hardware.routed import Routed, Routes
from suture.hardware.sampler import read_shots, segment_pub


class LocalSampler:
    """Runs the very circuits that a device would get, under the emulator's noise model.

    >>> from suture.hardware.snapshot import marrakesh
    >>> routes = Routes(device=marrakesh(), transitions=(Routed(gates=(), start=(5, 6), end=(5, 6)),))
    >>> LocalSampler(routes, np.zeros(1), ["example"]).sample(0, np.array([[1, 0]])).tolist()
    [[1, 0]]
    """

    def __init__(
        self, routes: Routes, angles: np.ndarray, identity: Sequence[object], noise: Noise | None = None
    ) -> None:
        self._routes, self._angles, self._identity, self._noise = routes, angles, identity, noise

    def sample(self, segment: int, inputs: np.ndarray) -> np.ndarray:
        """One measured shot for each of the (S, n) inputs, (S, n)."""
        routed, level = self._routes.of(segment), drift_level(seed_of(*self._identity, "drift", segment))
        model = _noise_model(routed, self._routes.device, self._noise, level)
        backend = AerSimulator(method="matrix_product_state", noise_model=model)
        seed = int(seed_of(*self._identity, segment).generate_state(1)[0])
        sampler = Sampler(mode=backend, options={"simulator": {"seed_simulator": seed}})
        job = sampler.run([segment_pub(routed, self._routes.angles(segment, self._angles), inputs, marrakesh_target())])
        if (shots := read_shots(job.result(), inputs.shape)) is None:
            raise InputError(f"segment {segment}: the local Sampler returned no shots")
        return shots


@cache
def marrakesh_target() -> Target:
    """The instructions that FakeMarrakesh accepts.

    >>> marrakesh_target().num_qubits
    156
    """
    return FakeMarrakesh().target


def _noise_model(routed: Routed, device: Device, noise: Noise | None = None, level: float = 0.0) -> NoiseModel:
    """Of the used qubits only, which is far quicker. `NoiseModel.from_backend` would also make readout symmetric."""
    model = NoiseModel(basis_gates=["cz", "rz", "sx", "x"])
    for qubit, (up, down) in zip(routed.end, Readout(routed, device).misreads(noise, level), strict=True):
        model.add_readout_error(ReadoutError([[1 - up, up], [down, 1 - down]]), [qubit])
    errors: dict[tuple[str, tuple[int, ...]], float] = {("sx", (q,)): device.sx_errors[q] for q in routed.qubits}
    errors |= {("x", gate.qubits): device.x_errors[gate.qubits[0]] for gate in routed.gates if gate.name == "x"}
    errors |= {("cz", gate.qubits): device.cz_error(*gate.qubits) for gate in routed.gates if gate.name == "cx"}
    for (name, qubits), error in errors.items():
        model.add_quantum_error(depolarizing_error(depolarising(error, len(qubits)), len(qubits)), name, qubits)
    return model
