"""The runtime's own Sampler in local mode, on Aer's matrix-product-state method."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
from qiskit_ibm_runtime import Sampler
from qiskit_ibm_runtime.fake_provider import FakeMarrakesh

from suture._errors import InputError
from suture._seeds import seed_of
from suture.hardware.device import Device
from suture.hardware.emulator import depolarising
from suture.hardware.routed import Routed, Routes
from suture.hardware.sampler import read_shots, segment_pub


class LocalSampler:
    """Runs the very circuits that a device would get, under the emulator's noise model."""

    def __init__(self, routes: Routes, angles: np.ndarray, identity: Sequence[object]) -> None:
        self._routes, self._angles, self._identity = routes, angles, identity

    def sample(self, segment: int, inputs: np.ndarray) -> np.ndarray:
        routed = self._routes.of(segment)
        backend = AerSimulator(method="matrix_product_state", noise_model=_noise_model(routed, self._routes.device))
        seed = int(seed_of(*self._identity, segment).generate_state(1)[0])
        sampler = Sampler(mode=backend, options={"simulator": {"seed_simulator": seed}})
        job = sampler.run([segment_pub(routed, float(self._angles[segment]), inputs, marrakesh_target())])
        if (shots := read_shots(job.result(), inputs.shape)) is None:
            raise InputError(f"segment {segment}: the local Sampler returned no shots")
        return shots


@cache
def marrakesh_target() -> Target:
    return FakeMarrakesh().target


def _noise_model(routed: Routed, device: Device) -> NoiseModel:
    """Of the used qubits only, which is far quicker. `NoiseModel.from_backend` would also make readout symmetric."""
    model = NoiseModel(basis_gates=["cz", "rz", "sx", "x"])
    for qubit in routed.qubits:
        up, down = device.readout_errors[qubit]
        model.add_readout_error(ReadoutError([[1 - up, up], [down, 1 - down]]), [qubit])
    errors: dict[tuple[str, tuple[int, ...]], float] = {("sx", (q,)): device.sx_errors[q] for q in routed.qubits}
    errors |= {("x", gate.qubits): device.x_errors[gate.qubits[0]] for gate in routed.gates if gate.name == "x"}
    errors |= {("cz", gate.qubits): device.cz_error(*gate.qubits) for gate in routed.gates if gate.name == "cx"}
    for (name, qubits), error in errors.items():
        model.add_quantum_error(depolarizing_error(depolarising(error, len(qubits)), len(qubits)), name, qubits)
    return model
