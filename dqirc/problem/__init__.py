"""The mathematics of a problem, which knows nothing of qubits or of the IR."""
