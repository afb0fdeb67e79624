"""Pauli-frame synthesis: from rotations about Pauli strings to gates."""
