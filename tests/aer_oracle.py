"""Channel table rows from Aer's density matrix, which shares only the circuit with our tables."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

from suture.circuits.export import transition_circuit


def aer_rows(signs, theta, rates, style, inputs):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(rates.one_qubit, 1), ["rz", "sx", "x"])
    model.add_all_qubit_quantum_error(depolarizing_error(rates.two_qubit, 2), ["cx"])
    simulator = AerSimulator(method="density_matrix", noise_model=model, max_parallel_threads=1)
    transition = transition_circuit(signs, theta, style)
    circuits = []
    for pattern in inputs:
        circuit = QuantumCircuit(transition.num_qubits)
        for qubit in range(len(signs)):
            if pattern >> qubit & 1:
                circuit.x(qubit)
        circuit.compose(transition, inplace=True)
        circuit.save_probabilities(range(len(signs)))
        circuits.append(circuit)
    result = simulator.run(circuits, shots=1).result()
    return np.array([result.data(row)["probabilities"] for row in range(len(circuits))])
