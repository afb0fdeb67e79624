"""How every compiler's circuits are counted."""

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


class Size(NamedTuple):
    qubits: int
    gates: int  # on two qubits
    depth: int  # in those gates


def size_of(circuit: QuantumCircuit) -> Size:
    """Count the gates on two qubits as they stand, so that `rzz` is one gate."""
    widths = [len(gate.qubits) for gate in circuit.data]
    if max(widths) > 2:
        raise ValueError("the circuit has a gate on more than two qubits")
    return Size(circuit.num_qubits, widths.count(2), circuit.depth(lambda g: len(g.qubits) == 2))
