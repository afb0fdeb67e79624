"""Checking a QASM file against what its source means, with none of the lowering code."""
