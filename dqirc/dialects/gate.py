"""The `gate` dialect: scheduled gates, with angles affine in the parameters."""

from __future__ import annotations

from dataclasses import replace
from math import isfinite

import numpy as np

from dqirc.dialects import dqir
from dqirc.dialects.state import STATE, thread_fault
from dqirc.ir import attributes as attr
from dqirc.ir.core import Attribute, OpDefinition, Operation, Type
from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.gates import KINDS, NAMES, NO_QUBIT, ROTATIONS, Gate, Gates

ANGLE_TYPE = Type("gate.angle")


def _format_gates(gates: Gates) -> tuple[str, str]:
    columns = gates.kinds, gates.controls, gates.targets, gates.factors, gates.slots
    lines = [
        f"\n  {NAMES[kind]} {target if control == NO_QUBIT else f'{control} {target}'}"
        + (f" {factor!r} a{slot}" if slot >= 0 else "")
        for kind, control, target, factor, slot in zip(*(c.tolist() for c in columns), strict=True)
    ]
    return "", "".join(lines) + "\n"


def _parse_gate(line: str) -> tuple[Gate, int]:
    match line.split():
        case ["cx", control, target] if int(control) != int(target) and int(control) >= 0:
            return Gate("cx", int(target), int(control)), -1
        case ["rzz", first, second, *turn] if int(first) != int(second) and int(first) >= 0:
            if len(turn) == 2:
                gate, number = _parse_gate(" ".join(["rz", second, *turn]))
                return gate._replace(name="rzz", control=int(first)), number
        case [name, target, factor, slot] if name in ROTATIONS and slot[0] == "a":
            if isfinite(float(factor)) and int(slot[1:]) >= 0:
                return Gate(name, int(target), factor=float(factor)), int(slot[1:])
        case [name, target] if name in KINDS and name not in ("cx", *ROTATIONS):
            return Gate(name, int(target)), -1
    raise ValueError(f"`{line.strip()}` is not a gate")


def _parse_gates(header: str, body: str) -> Gates:
    parsed = [_parse_gate(line) for line in body.splitlines() if line.strip()]
    slots = np.array([slot for _, slot in parsed], np.int32)
    return replace(Gates.of(gate for gate, _ in parsed), slots=slots, angles=())


GATES = attr.BulkFormat("gates", Gates, _format_gates, _parse_gates)


def _check_angle(op: Operation) -> str | None:
    if any(value.definer.kind not in (dqir.PARAM, dqir.CONSTANT) for value in op.operands):
        return "takes parameters and constants only"
    if any(value.definer.get("value", 0).imag for value in op.operands):
        return "takes real constants only"
    return None if len(op["weights"]) == len(op.operands) else "needs a weight for each operand"


def _check_run(op: Operation) -> str | None:
    if op["gates"].targets.min(initial=0) < 0:
        return "has a gate on a negative qubit"
    if (op["gates"].controls == op["gates"].targets).any():
        return "has a `cx` from a qubit to itself"
    known = op["gates"].slots.max(initial=-1) < len(op.operands) - 1
    return None if known else "has a rotation by an angle that is not among its operands"


ANGLE = OpDefinition(
    "gate.angle",
    more=(dqir.OPERATOR,),
    result=ANGLE_TYPE,
    attributes={"weights": attr.REALS, "offset": attr.REAL},
    pure=True,
    check=_check_angle,
)
RUN = OpDefinition(
    "gate.run",
    (STATE,),
    (ANGLE_TYPE,),
    STATE,
    {
        "statement": attr.COUNT.or_absent(),
        "gates": Attribute("a #gates list", lambda value: isinstance(value, Gates)),
    },
    check=_check_run,
)
CIRCUIT = OpDefinition("gate.circuit", regions=1, check=lambda op: thread_fault(op, ("gate",)))


def read_angle(operation: Operation) -> Angle:
    offset = float(operation["offset"])
    weights = []
    for value, weight in zip(operation.operands, operation["weights"], strict=True):
        if value.definer.kind is dqir.PARAM:
            weights.append((value.definer["name"], float(weight)))
        else:
            offset += weight * value.definer["value"].real
    return Angle(offset, tuple(weights))


def read_gates(run: Operation) -> Gates:
    gates: Gates = run["gates"]
    return replace(gates, angles=tuple(read_angle(value.definer) for value in run.operands[1:]))
