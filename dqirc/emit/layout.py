"""The layout: which qubits hold which variable, and in what codewords."""

from __future__ import annotations

from typing import Any

from dqirc.dialects import dqir, pauli
from dqirc.dialects.modules import stage_of
from dqirc.dialects.programs import parameters_of, read_definitions, read_variable
from dqirc.dialects.qudit_circuits import read_qudit_circuit
from dqirc.emit.defined import defined_entries, level_terms
from dqirc.ir.core import Module, Operation
from dqirc.support.qasm_names import qasm_names

FORMAT_VERSION = 2
_PLACE = ("encoding", "qubits", "codewords")


def layout_of(module: Module) -> dict[str, Any]:
    """Return the layout of a module that has registers, as docs/layout.md describes it."""
    if stage_of(module) == "qudit":
        return _qudit_layout(module)
    names = qasm_names(parameters_of(module))
    registers = module.find(pauli.REGISTER)
    ancillas = [qubit for op in module.find(pauli.ANCILLA) for qubit in op["qubits"]]
    entries = {entry["name"]: entry for entry in map(_entry, registers)}
    for op in module.find(pauli.INITIAL):
        start = _entry(op)
        entries[start["name"]]["initial"] = {key: start[key] for key in _PLACE}
    if definitions := read_definitions(module):
        variables = [read_variable(op) for op in module.find(dqir.VAR)]
        entries |= defined_entries(variables, definitions, entries)
    slack = [entries.pop(op["name"]) for op in map(_variable, registers) if op.get("slack")]
    extras = {
        "slack": slack,
        "ancillas": ancillas,
        "bound": _bound(module),
        "renamed": {new: old for old, new in names.items() if new != old},
    }
    return {
        "format": FORMAT_VERSION,
        "qubits": max(1, sum(len(op["qubits"]) for op in registers) + len(ancillas)),
        "parameters": list(names.values()),
        "variables": list(entries.values()),
        **{key: value for key, value in extras.items() if value},
    }


def _qudit_layout(module: Module) -> dict[str, Any]:
    circuit = read_qudit_circuit(module)
    variables = [read_variable(op) for op in module.find(dqir.VAR)]
    entries: list[dict[str, Any]] = [
        {
            "name": variable.name,
            "values": list(variable.values),
            "qudits": list(qudits),
            "codewords": [list(word) for word in words[: len(variable.values)]],
        }
        for variable, (qudits, words) in zip(variables, circuit.registers, strict=True)
    ]
    for entry, variable, (_, words) in zip(entries, variables, circuit.registers, strict=True):
        if spare := list(zip(words[len(variable.values) :], variable.aliases, strict=False)):
            entry["aliases"] = {" ".join(map(str, w)): variable.values[k] for w, k in spare}
    for index, level in read_definitions(module):
        entries[index]["terms"] = level_terms(level, {v: entries[v] for v in level.sizes})
    slack = [entry for entry, variable in zip(entries, variables, strict=True) if variable.slack]
    extras = {"slack": slack, "ancillas": circuit.ancillas, "bound": _bound(module)}
    return {
        "format": FORMAT_VERSION,
        "qudits": max(1, len(circuit.dimensions)),
        "dimensions": list(circuit.dimensions) or [1],
        "parameters": list(parameters_of(module)),
        "variables": [e for e, v in zip(entries, variables, strict=True) if not v.slack],
        **{key: value for key, value in extras.items() if value},
    }


def _bound(module: Module) -> dict[str, float]:
    return dict(sorted((op["name"], op["value"]) for op in module.find(dqir.BOUND)))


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
