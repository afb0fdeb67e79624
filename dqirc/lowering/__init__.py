"""From statements about variables to rotations and gates on qubits."""
