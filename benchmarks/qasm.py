"""dqirc's flat OpenQASM 3 as a Qiskit circuit, without the cost of a general parser."""

from __future__ import annotations

import re

from qiskit import QuantumCircuit
from qiskit.circuit.library import UGate, get_standard_gate_name_mapping

_GATE_CLASSES = {name: gate.base_class for name, gate in get_standard_gate_name_mapping().items()}
_GATE_CLASSES["U"] = UGate
_REGISTER = re.compile(r"^qubit\[(\d+)\] q;$", re.MULTILINE)
_NOT_A_GATE = re.compile(r"$|//|OPENQASM |include |gate rzz\(|(qu)?bit\[|\S+ = measure ")
_CALL = re.compile(r"(?P<gate>\w+)(\((?P<angles>[^)]+)\))? (?P<qubits>q\[\d+\](, q\[\d+\])*);")


def read_qasm(text: str) -> QuantumCircuit:
    """The gates of a program whose parameters are all bound. Measurements are dropped."""
    register = _REGISTER.search(text)
    if register is None:
        raise ValueError("the program declares no register q")
    circuit = QuantumCircuit(int(register[1]))
    for line in text.splitlines():
        if _NOT_A_GATE.match(line):
            continue
        call = _CALL.fullmatch(line)
        if call is None or call["gate"] not in _GATE_CLASSES:
            raise ValueError(f"expected a standard gate with numbers for angles: {line}")
        angles = map(float, call["angles"].split(",")) if call["angles"] else ()
        qubits = [int(operand[2:-1]) for operand in call["qubits"].split(", ")]
        circuit.append(_GATE_CLASSES[call["gate"]](*angles), qubits)
    return circuit
