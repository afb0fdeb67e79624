"""The `pauli` dialect: registers, Pauli sums grouped by register, and rotations about them."""

from __future__ import annotations

import json
from collections.abc import Iterable

import numpy as np

from dqirc.dialects import dqir
from dqirc.dialects.gate import ANGLE_TYPE
from dqirc.dialects.state import STATE, thread_fault
from dqirc.ir import attributes as attr
from dqirc.ir.core import OpDefinition, Operation, Type, Value
from dqirc.synthesis.circuit.pauli_terms import parse_string

REGISTER_TYPE = Type("pauli.register")
SUM_TYPE = Type("pauli.sum")


def _check_register(op: Operation) -> str | None:
    words = op["codewords"]
    fits = all(len(word) == len(op["qubits"]) and not word.strip("01") for word in words)
    if fits and len(set(words)) == len(words) == dqir.levels_of(op.operands[0]):
        return None
    return "needs a distinct codeword for each level, with a bit for each qubit"


def _check_terms(op: Operation) -> str | None:
    rows, strings = op["rows"], [parse_string(text) for text in op["strings"]]
    if op["coefficients"].shape != (len(rows), len(strings)):
        return "needs a coefficient for each row and string"
    if rows.min() < 0 or rows.max() >= len(op.operands):
        return "has an entry in `rows` that is not the index of an operand"
    ordered = np.sort(rows, axis=1)
    if len(set(op.operands)) < len(op.operands) or (ordered[:, 1:] == ordered[:, :-1]).any():
        return "names a register twice"
    widths = np.array([len(value.definer["qubits"]) for value in op.operands])[rows]
    if (widths != widths[0]).any():
        return "needs registers of one width in each column of `rows`"
    room = widths[0].tolist()
    for text, parts in zip(op["strings"], strings, strict=True):
        if not parts or len(parts) != len(room) or not any(part.support for part in parts):
            return f"has the malformed string {text!r}"
        if any(part.support >> width for part, width in zip(parts, room, strict=True)):
            return f"has the string {text!r}, which goes past its registers"
    return None


def _check_rotate(op: Operation) -> str | None:
    types = [value.type for value in op.operands[1:]]
    paired = types == [SUM_TYPE, ANGLE_TYPE] * (len(types) // 2)
    if not paired:
        return "takes pairs of a sum and its angle"
    return _overlap_fault({r for terms in op.operands[1::2] for r in terms.definer.operands})


def _overlap_fault(registers: Iterable[Value]) -> str | None:
    qubits = [qubit for register in registers for qubit in register.definer["qubits"]]
    return "has registers that share a qubit" if len(set(qubits)) < len(qubits) else None


def _check_design(op: Operation) -> str | None:
    try:
        return None if type(json.loads(op["json"])) is dict else "needs a JSON object"
    except (ValueError, RecursionError):
        return "needs a JSON object"


DESIGN = OpDefinition("pauli.design", attributes={"json": attr.TEXT}, check=_check_design)
PARTS = OpDefinition(
    "pauli.parts",
    attributes=dict.fromkeys(("start", "cost", "mixer", "recode"), attr.COUNTS.or_absent()),
)
REGISTER = OpDefinition(
    "pauli.register",
    (dqir.VARIABLE,),
    result=REGISTER_TYPE,
    attributes={"encoding": attr.TEXT, "qubits": attr.COUNTS, "codewords": attr.TEXTS},
    check=_check_register,
)
INITIAL = OpDefinition(
    "pauli.initial", (dqir.VARIABLE,), attributes=REGISTER.attributes, check=_check_register
)
EARLIER = OpDefinition(
    "pauli.earlier",
    result=REGISTER_TYPE,
    attributes={"qubits": attr.COUNTS},
    check=lambda op: "names a qubit twice" if len({*op["qubits"]}) < len(op["qubits"]) else None,
)
ANCILLA = OpDefinition("pauli.ancilla", result=REGISTER_TYPE, attributes={"qubits": attr.COUNTS})
TERMS = OpDefinition(
    "pauli.terms",
    (REGISTER_TYPE,),
    (REGISTER_TYPE,),
    SUM_TYPE,
    {
        "strings": attr.TEXTS,
        "rows": attr.dense("a #dense matrix of i64", "i", 2),
        "coefficients": attr.dense("a #dense matrix of finite f64", "f", 2),
    },
    pure=True,
    check=_check_terms,
)
ROTATE = OpDefinition(
    "pauli.rotate",
    (STATE,),
    (SUM_TYPE, ANGLE_TYPE),
    STATE,
    {"statement": attr.COUNT.or_absent()},
    check=_check_rotate,
)
CIRCUIT = OpDefinition(
    "pauli.circuit", regions=1, check=lambda op: thread_fault(op, ("pauli", "gate"))
)
