"""Simulating statements on the feasible subspace, whatever the encoding."""
