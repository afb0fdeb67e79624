"""The one measure of every compiler's circuits."""

from __future__ import annotations

from typing import NamedTuple

from qiskit import QuantumCircuit, transpile


class Counts(NamedTuple):
    depth: int
    cx: int


def count(circuit: QuantumCircuit) -> Counts:
    """Depth and CX gates once each run of one-qubit gates is one U, with any pair connected."""
    rewritten = transpile(circuit, basis_gates=["cx", "u"], optimization_level=1)
    return Counts(rewritten.depth(), rewritten.count_ops().get("cx", 0))
