"""A Qiskit circuit, built directly: Qiskit's OpenQASM 3 reader takes a millisecond a gate."""

from __future__ import annotations

from functools import cache
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import CircuitInstruction, Parameter
from qiskit.circuit.library import get_standard_gate_name_mapping

from dqirc.dialects.circuits import read_circuit
from dqirc.dialects.programs import parameters_of
from dqirc.ir.core import Module
from dqirc.support.qasm_names import BITS, QUBITS, qasm_names
from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.gates import ROTATIONS, Gates


def qiskit_circuit(module: Module) -> QuantumCircuit:
    encoded = read_circuit(module)
    wires = QuantumRegister(max(1, encoded.qubits), QUBITS)
    circuit, qubits = QuantumCircuit(wires), list(wires)
    parameters = {old: Parameter(new) for old, new in qasm_names(parameters_of(module)).items()}
    standard = get_standard_gate_name_mapping()

    @cache
    def operation(name: str, factor: float, angle: Angle) -> Any:
        if name not in ROTATIONS:
            return standard[name]
        offset, weights = angle.scaled(factor)
        return standard[name].base_class(sum((w * parameters[p] for p, w in weights), offset))

    for step in encoded.steps:
        assert isinstance(step.action, Gates)
        for name, target, control, factor, angle in step.action:
            operands = (qubits[target],) if control < 0 else (qubits[control], qubits[target])
            # Qiskit documents `_append` as the way past the checks that `append` makes.
            circuit._append(CircuitInstruction(operation(name, factor, angle), operands))
    if encoded.measured:
        circuit.add_register(bits := ClassicalRegister(len(qubits), BITS))
        circuit.measure(wires, bits)
    return circuit
