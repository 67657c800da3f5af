"""The decoder in a plain Qiskit Sampler loop: pick one of three options in each of two groups, on a noisy simulator."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_aer.primitives import SamplerV2

import suture

decoder = suture.Decoder([[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1]], [1, 1])
noise = NoiseModel()
noise.add_all_qubit_quantum_error(depolarizing_error(0.1, 2), "cx")
sampler = SamplerV2(options={"backend_options": {"noise_model": noise}})
register = np.tile([1, 0, 0, 1, 0, 0], (64, 1))

for active in ([0, 1], [0, 2], [3, 4], [3, 5]):
    pubs = []
    for string, count in zip(*np.unique(register, axis=0, return_counts=True), strict=True):
        circuit = QuantumCircuit(6)
        circuit.x(np.flatnonzero(string).tolist())
        circuit.compose(suture.transition_circuit([-1, 1], 0.7, style="lean"), active, inplace=True)
        circuit.measure_all()
        pubs.append((circuit, None, int(count)))
    shots = np.vstack([pub.data.meas.to_bool_array(order="little") for pub in sampler.run(pubs).result()])
    register = decoder.next_register(shots)
    if register is None:
        raise SystemExit("the chain died")

print(np.unique(register, axis=0))
