"""The layout: which qubits hold which variable, and in what codewords."""

from __future__ import annotations

from typing import Any

from dqirc.dialects import dqir, pauli
from dqirc.dialects.programs import parameters_of, read_definitions, read_variable
from dqirc.emit.defined import defined_entries
from dqirc.ir.core import Module, Operation
from dqirc.support.qasm_names import qasm_names

FORMAT_VERSION = 2


def layout_of(module: Module) -> dict[str, Any]:
    """For a module that has registers. docs/layout.md describes the result."""
    names = qasm_names(parameters_of(module))
    registers = module.find(pauli.REGISTER)
    ancillas = [qubit for op in module.find(pauli.ANCILLA) for qubit in op["qubits"]]
    entries = {entry["name"]: entry for entry in map(_entry, registers)}
    if definitions := read_definitions(module):
        variables = [read_variable(op) for op in module.find(dqir.VAR)]
        entries |= defined_entries(variables, definitions, entries)
    slack = [entries.pop(op["name"]) for op in map(_variable, registers) if op.get("slack")]
    extras = {
        "slack": slack,
        "ancillas": ancillas,
        "bound": dict(sorted((op["name"], op["value"]) for op in module.find(dqir.BOUND))),
        "renamed": {new: old for old, new in names.items() if new != old},
    }
    return {
        "format": FORMAT_VERSION,
        "qubits": max(1, sum(len(op["qubits"]) for op in registers) + len(ancillas)),
        "parameters": list(names.values()),
        "variables": list(entries.values()),
        **{key: value for key, value in extras.items() if value},
    }


def _variable(register: Operation) -> Operation:
    return register.operands[0].definer


def _entry(register: Operation) -> dict[str, Any]:
    values = _variable(register)["values"]
    spare = zip(
        register["codewords"][len(values) :], _variable(register).get("aliases", ()), strict=False
    )
    aliases = {word: values[level] for word, level in spare}
    return {
        "name": _variable(register)["name"],
        "values": list(values),
        "encoding": register["encoding"],
        "qubits": list(register["qubits"]),
        "codewords": list(register["codewords"][: len(values)]),
        **({"aliases": aliases} if aliases else {}),
    }
