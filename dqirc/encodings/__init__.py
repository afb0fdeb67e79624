"""How the levels of a variable are written in qubits."""
