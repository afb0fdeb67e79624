"""OpenQASM 3 and 2, flat: one gate call a statement."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from math import isfinite
from typing import Literal, TypeAlias

from dqirc.dialects import pauli
from dqirc.dialects.circuits import read_circuit
from dqirc.dialects.programs import parameters_of
from dqirc.emit.layout import layout_of
from dqirc.emit.problem import problem_text
from dqirc.ir.core import Module
from dqirc.support.diagnostics import CompileError
from dqirc.support.qasm_names import BITS, QUBITS, qasm_names
from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.gates import NAMES, RZZ, Gates

LAYOUT_COMMENT = "// dqirc layout: "
PROBLEM_COMMENT = "// dqirc problem: "
DESIGN_COMMENT = "// dqirc design: "
STATEMENT_COMMENT = "// statement "
# PennyLane would measure in mid-circuit, so this stands where the other dialects measure.
MEASURE_COMMENT = "// measure every qubit"


QasmDialect: TypeAlias = Literal["qasm3", "qasm2", "braket", "pennylane"]
# Braket has no stdgates.inc, and its own names for these.
BRAKET_NAMES = {"cx": "cnot", "sdg": "si", "rzz": "zz"}
# Only the default dialect has this. pytket would hide a declared `rzz` in a custom gate.
RZZ_DECLARATION = "gate rzz(t) a, b { cx a, b; rz(t) b; cx a, b; }"


def qasm(module: Module, dialect: QasmDialect = "qasm3") -> str:
    circuit, layout = read_circuit(module), layout_of(module)
    names, qubits = qasm_names(parameters_of(module)), layout["qubits"]
    # JSON in ASCII has no line breaks, so no name can leave the comment.
    comment = (
        f"{LAYOUT_COMMENT}{json.dumps(layout)}\n{PROBLEM_COMMENT}{json.dumps(problem_text(module))}"
    )
    for design in module.find(pauli.DESIGN)[:1]:
        compact = json.dumps(json.loads(design["json"]), separators=(",", ":"))
        comment += f"\n{DESIGN_COMMENT}{compact}"
    if dialect != "qasm2":
        lines = ["OPENQASM 3.0;", *['include "stdgates.inc";'] * (dialect == "qasm3"), comment]
        if dialect == "qasm3" and any(_has_rzz(step.action) for step in circuit.steps):
            lines.append(RZZ_DECLARATION)
        lines += (f"input float[64] {name};" for name in names.values())
        has_bits = circuit.measured and dialect != "pennylane"
        lines += [f"qubit[{qubits}] {QUBITS};", *[f"bit[{qubits}] {BITS};"] * has_bits]
        measure = f"{BITS} = measure {QUBITS};" if has_bits else MEASURE_COMMENT
    elif names:
        flags = " ".join(f"--bind {name}=0.5" for name in list(names)[:4])
        raise CompileError("OpenQASM 2 has no parameters", f"give each a value: {flags}")
    else:
        lines = ["OPENQASM 2.0;", 'include "qelib1.inc";', comment, f"qreg {QUBITS}[{qubits}];"]
        lines += [f"creg {BITS}[{qubits}];"] * circuit.measured
        measure = f"measure {QUBITS} -> {BITS};"
    statement, wires = None, [f"{QUBITS}[{qubit}]" for qubit in range(qubits)]
    for step in circuit.steps:
        assert isinstance(step.action, Gates)
        if step.statement not in (None, statement):
            statement = step.statement
            lines.append(f"{STATEMENT_COMMENT}{statement}")
        lines += _calls(step.action, dialect, names, wires)
    return "\n".join([*lines, *[measure] * circuit.measured, ""])


def _has_rzz(action: object) -> bool:
    return isinstance(action, Gates) and bool((action.kinds == RZZ).any())


def _calls(
    gates: Gates, dialect: QasmDialect, names: Mapping[str, str], wires: Sequence[str]
) -> Iterator[str]:
    spelled = [BRAKET_NAMES.get(name, name) if dialect == "braket" else name for name in NAMES]

    @cache
    def head(name: str, factor: float, slot: int) -> str:
        return name if slot < 0 else f"{name}({_angle(gates.angles[slot].scaled(factor), names)})"

    columns = gates.kinds, gates.controls, gates.targets, gates.factors, gates.slots
    for kind, control, target, factor, slot in zip(*(c.tolist() for c in columns), strict=True):
        operands = wires[target] if control < 0 else f"{wires[control]}, {wires[target]}"
        if kind == RZZ and dialect == "pennylane":
            # Its reader has no `rzz`, and fails on a declared gate. This is one two-qubit gate too.
            yield f"{head('crz', -2 * factor, slot)} {operands};"
            yield f"{head('rz', factor, slot)} {wires[target]};"
        else:
            yield f"{head(spelled[kind], factor, slot)} {operands};"


def _angle(angle: Angle, names: Mapping[str, str]) -> str:
    terms = [f"{_literal(weight)}*{names[name]}" for name, weight in angle.weights]
    if angle.offset or not terms:
        terms.append(_literal(angle.offset))
    return " + ".join(terms).replace("+ -", "- ")


def _literal(number: float) -> str:
    if not isfinite(number):
        raise CompileError("an angle is too large for a float", "scale the cost or the angle down")
    text = repr(number + 0.0)
    return text if "." in text else text.replace("e", ".0e")
