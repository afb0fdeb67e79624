"""Simulators: of gates on few basis states, and of statements on the feasible subspace."""
