"""The layout: which qubits hold which variable, and in what codewords."""

from __future__ import annotations

from typing import Any

from dqirc.dialects import dqir, pauli
from dqirc.dialects.programs import parameters_of
from dqirc.ir.core import Module, Operation
from dqirc.support.qasm_names import qasm_names

FORMAT_VERSION = 1


def layout_of(module: Module) -> dict[str, Any]:
    """For a module that has registers. docs/layout.md describes the result."""
    names = qasm_names(parameters_of(module))
    registers = module.find(pauli.REGISTER)
    ancillas = [qubit for op in module.find(pauli.ANCILLA) for qubit in op["qubits"]]
    extras = {
        "slack": [_entry(op) for op in registers if _variable(op).get("slack")],
        "ancillas": ancillas,
        "bound": dict(sorted((op["name"], op["value"]) for op in module.find(dqir.BOUND))),
        "renamed": {new: old for old, new in names.items() if new != old},
    }
    return {
        "format": FORMAT_VERSION,
        "qubits": max(1, sum(len(op["qubits"]) for op in registers) + len(ancillas)),
        "parameters": list(names.values()),
        "variables": [_entry(op) for op in registers if not _variable(op).get("slack")],
        **{key: value for key, value in extras.items() if value},
    }


def _variable(register: Operation) -> Operation:
    return register.operands[0].definer


def _entry(register: Operation) -> dict[str, Any]:
    values = _variable(register)["values"]
    return {
        "name": _variable(register)["name"],
        "values": list(values),
        "encoding": register["encoding"],
        "qubits": list(register["qubits"]),
        "codewords": list(register["codewords"][: len(values)]),
    }
