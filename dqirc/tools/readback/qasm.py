"""The flat OpenQASM that dqirc writes, read back gate by gate."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import lru_cache
from math import isfinite

from dqirc.emit.qasm import BRAKET_NAMES, MEASURE_COMMENT, RZZ_DECLARATION, STATEMENT_COMMENT
from dqirc.support.diagnostics import CompileError, Source
from dqirc.synthesis.circuit.angle import UNIT, Angle
from dqirc.synthesis.circuit.gates import KINDS, NO_QUBIT, ROTATIONS, TWO_QUBIT, Gate, rotation, rzz

_CALL = re.compile(r"(\w+)\s*(?:\((.*)\))?\s*q\[([0-9]{1,9})\](?:\s*,\s*q\[([0-9]{1,9})\])?")
_TERM = re.compile(r"([-+]?(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]+)?)(?:\*(\w+))?")
_ALIASES = {theirs: ours for ours, theirs in BRAKET_NAMES.items()} | {"crz": "rzz"}
_QUBITS = re.compile(r"qubit\[([0-9]{1,9})\] q|qreg q\[([0-9]{1,9})\]")
_INPUT = re.compile(r"input float\[64\] (\w+)")
_MEASURE = re.compile(r"\w+ = measure q|measure q -> \w+")
_DECLARATION = re.compile(r"OPENQASM |include |bit\[|creg |barrier\b")


@dataclass
class Section:
    """The gates that one statement of the source became, from this line of the file on."""

    line: int
    gates: list[Gate] = field(default_factory=list)


@dataclass
class QasmFile:
    """`sections` are keyed by the statement's number."""

    qubits: int = 0
    parameters: list[str] = field(default_factory=list)
    sections: dict[int, Section] = field(default_factory=dict)
    measured: bool = False


def read_qasm(source: Source) -> QasmFile:
    file, statement = QasmFile(), 0
    for number, line in enumerate(source.text.split("\n"), 1):
        marked = line.strip().removeprefix(STATEMENT_COMMENT)
        if marked.isdecimal() and len(marked) < 10 and int(marked) >= statement:
            statement = int(marked)
            continue
        if line.strip() == RZZ_DECLARATION:
            continue
        file.measured |= line.strip() == MEASURE_COMMENT
        for text in filter(None, map(str.strip, line.partition("//")[0].split(";"))):
            if (gate := _gate(text)) and max(gate.target, gate.control) < file.qubits:
                if not file.measured and all(p in file.parameters for p, _ in gate.angle.weights):
                    gates = file.sections.setdefault(statement, Section(number)).gates
                    gates += _controlled_rz(gate) if text.startswith("crz") else [gate]
                    continue
            elif _declare(file, text):
                continue
            raise CompileError(
                "dqirc does not write such a statement here, and cannot follow it",
                "give the file as dqirc wrote it, before any transpiling",
                source.at_line(number),
            )
    return file


def _controlled_rz(call: Gate) -> list[Gate]:
    """Return `crz` in dqirc's own gates, given a gate that has its operands and its angle."""
    halves = call.angle.scaled(-0.5), call.angle.scaled(0.5)
    return [rzz(call.control, call.target, 1, halves[0]), rotation("z", call.target, 1, halves[1])]


def _declare(file: QasmFile, text: str) -> bool:
    if found := _QUBITS.fullmatch(text):
        file.qubits = int(found[1] or found[2])
    elif found := _INPUT.fullmatch(text):
        file.parameters.append(found[1])
    elif found := _MEASURE.fullmatch(text):
        file.measured = True
    return bool(found or _DECLARATION.match(text))


def _gate(text: str) -> Gate | None:
    if not (call := _CALL.fullmatch(text)):
        return None
    name, written, first, second = call.groups()
    name = _ALIASES.get(name, name)
    if (
        name not in KINDS
        or (name in ROTATIONS) != bool(written)
        or (name in TWO_QUBIT) != bool(second)
    ):
        return None
    control, target = (int(first), int(second)) if second else (NO_QUBIT, int(first))
    angle = _angle(written) if written else UNIT
    if angle is None or control == target:
        return None
    return Gate(name, target, control, float(bool(written)), angle)


@lru_cache(maxsize=2**16)
def _angle(text: str) -> Angle | None:
    text, position, offset, weights = "".join(text.split()), 0, 0.0, []
    while position < len(text):
        term = _TERM.match(text, position)
        if not term or (position and term[1][0] not in "+-") or not isfinite(float(term[1])):
            return None
        if term[2]:
            weights.append((term[2], float(term[1])))
        else:
            offset += float(term[1])
        position = term.end()
    return Angle(offset, tuple(weights))
