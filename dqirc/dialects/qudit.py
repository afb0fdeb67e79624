"""The `qudit` dialect: qudits, the variables on them, and gates on one or two of them."""

from __future__ import annotations

from dataclasses import dataclass
from math import isfinite
from typing import cast, get_args

from dqirc.dialects import dqir
from dqirc.dialects.gate import ANGLE_TYPE
from dqirc.dialects.state import STATE, thread_fault
from dqirc.ir import attributes as attr
from dqirc.ir.core import Attribute, Module, OpDefinition, Operation
from dqirc.ir.verifier import invalid
from dqirc.support import limits
from dqirc.synthesis.circuit.qudit_gates import GateKind, QuditGate


@dataclass(frozen=True, eq=False)
class GateList:
    gates: tuple[QuditGate, ...]


def _format_gate(gate: QuditGate) -> str:
    levels, amounts = (" ".join(map(repr, part)) for part in (gate.levels, gate.amounts))
    control = " if {} = {}".format(*gate.control) if gate.control else ""
    return f"{gate.kind} {gate.target} on {levels} by {amounts}{' a' * gate.scaled}{control}"


def _parse_gate(line: str) -> QuditGate:
    fault = ValueError(f"`{line.strip()[:80]}` is not a gate on qudits")
    words, control = line.split(), None
    if words[-4::2] == ["if", "="]:
        words, control = words[:-4], (int(words[-3]), int(words[-1]))
    scaled = words[-1:] == ["a"]
    match words[: len(words) - scaled]:
        case [kind, target, "on", *rest] if kind in get_args(GateKind) and "by" in rest:
            middle = rest.index("by")
            levels, amounts = (*map(int, rest[:middle]),), (*map(float, rest[middle + 1 :]),)
            gate = QuditGate(cast(GateKind, kind), int(target), levels, amounts, control, scaled)
            if _is_well_formed(gate):
                return gate
    raise fault


def _is_well_formed(gate: QuditGate) -> bool:
    counts = len(gate.levels), len(gate.amounts)
    return (
        (counts[0] == counts[1] > 0 if gate.kind == "phase" else counts == (2, 1))
        and len(set(gate.levels)) == len(gate.levels)
        and len(set(gate.qudits)) == len(gate.qudits)
        and min(gate.target, *gate.levels, *(gate.control or ())) >= 0
        and all(map(isfinite, gate.amounts))
    )


GATES = attr.BulkFormat(
    "qudits",
    GateList,
    lambda value: ("", "".join(f"\n  {_format_gate(gate)}" for gate in value.gates) + "\n"),
    lambda _, body: GateList(tuple(_parse_gate(row) for row in body.splitlines() if row.strip())),
)


def _check_system(op: Operation) -> str | None:
    if all(1 <= dimension <= limits.LEVELS.most for dimension in op["dimensions"]):
        return None
    return f"needs dimensions from 1 to {limits.LEVELS.most:,}"


def _check_register(op: Operation) -> str | None:
    variable, words = op.operands[0].definer, op["codewords"]
    count = len(variable["values"]) + variable.get("padding", 0)
    if words.shape == (count, len(op["qudits"])) and len({*map(tuple, words.tolist())}) == count:
        return None
    return "needs a distinct row of `codewords` for each level, with an entry for each qudit"


SYSTEM = OpDefinition("qudit.system", attributes={"dimensions": attr.COUNTS}, check=_check_system)
REGISTER = OpDefinition(
    "qudit.register",
    (dqir.VARIABLE,),
    attributes={"qudits": attr.COUNTS, "codewords": attr.dense("a #dense matrix of i64", "i", 2)},
    check=_check_register,
)
RUN = OpDefinition(
    "qudit.run",
    (STATE, ANGLE_TYPE),
    result=STATE,
    attributes={
        "statement": attr.COUNT.or_absent(),
        "gates": Attribute("a #qudits list", lambda value: isinstance(value, GateList)),
    },
)
CIRCUIT = OpDefinition("qudit.circuit", regions=1, check=lambda op: thread_fault(op, ("qudit",)))


def verify_qudits(module: Module) -> None:
    """Check that the registers and the gates keep to the qudits and their levels."""
    circuit, systems, registers = module.operations[-1], module.find(SYSTEM), module.find(REGISTER)
    if circuit.kind is not CIRCUIT:
        for stray in systems + registers:
            raise invalid(stray, "needs a `qudit.circuit`")
        return
    if len(systems) != 1:
        raise invalid(circuit, "needs one `qudit.system`")
    if [op.operands[0] for op in registers] != [op.result for op in module.find(dqir.VAR)]:
        raise invalid(circuit, "needs one `qudit.register` for each variable, in their order")
    sizes = dict(enumerate(systems[0]["dimensions"]))
    free = dict(sizes)
    for register in registers:
        for qudit, levels in zip(register["qudits"], register["codewords"].T, strict=True):
            if not 0 <= levels.min() <= levels.max() < free.pop(qudit, 0):
                raise invalid(register, "needs qudits of its own, with the levels of its codewords")
    for run in circuit.regions[0].find(RUN):
        for gate in run["gates"].gates:
            ends = filter(None, [(gate.target, max(gate.levels)), gate.control])
            if any(level >= sizes.get(qudit, 0) for qudit, level in ends):
                raise invalid(run, f"has `{_format_gate(gate)[:80]}`, on a level of no qudit")
