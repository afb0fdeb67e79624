"""Routing to a heavy-hex lattice, which is the shape of IBM's devices, with no account."""

from __future__ import annotations

from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap

# The lattice of this distance has 193 qubits. The gates are a Heron's, with its fractional ones.
_DISTANCE = 9
_GATES = ["cz", "rzz", "rx", "rz", "sx", "x"]


def routed(circuit: QuantumCircuit) -> QuantumCircuit:
    lattice = CouplingMap.from_heavy_hex(_DISTANCE)
    return transpile(
        circuit, coupling_map=lattice, basis_gates=_GATES, optimization_level=2, seed_transpiler=0
    )
