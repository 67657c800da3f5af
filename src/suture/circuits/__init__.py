"""The quantum circuit of one transition, as plain gate lists and as a Qiskit circuit."""
