"""The operations of `dqir` that record the mixers, the first state and what may be assumed."""

from __future__ import annotations

from dqirc.dialects.dqir import VARIABLE, levels_of
from dqirc.ir import attributes as attr
from dqirc.ir.core import Attribute, Check, Module, OpDefinition, Operation, Value
from dqirc.ir.verifier import invalid
from dqirc.lowering.mixers.guarded import MOST_ANCILLAS
from dqirc.lowering.mixers.plan import DESIGNS
from dqirc.lowering.mixers.reflections import WEIGHTS
from dqirc.lowering.starts.preparation import BIASED, METHODS, PRODUCT
from dqirc.problem.model.design import are_chances

# The design record of a QASM file holds no larger angle.
_MOST_ANGLE = 1e6


def _check_ancillas(op: Operation, *, usable: bool) -> str | None:
    if op.get("ancillas") and not usable:
        return "has `ancillas` that it cannot use"
    if op.get("design") == "guarded" or op.get("method") == "spread":
        return "has too many ancillas" if op.get("ancillas", 0) > MOST_ANCILLAS else None
    return "has more ancillas than variables" if op.get("ancillas", 0) > len(op.operands) else None


def _check_start(op: Operation) -> str | None:
    if {"levels" in op.attributes, "angle" in op.attributes} != {op["method"] == "spread"}:
        return "has `levels` and an `angle` for the method spread, and for no other"
    if ("chances" in op.attributes) != (op["method"] == BIASED):
        return "has `chances` for the method biased, and for no other"
    if (chances := op.get("chances")) is not None and not (
        are_chances(chances) and {*map(levels_of, op.operands)} == {len(chances)}
    ):
        return "needs in `chances` one for each level, from 0 to 1 and not all 0"
    if op["method"] == "spread":
        sizes = [levels_of(variable) for variable in op.operands]
        if len(op["levels"]) != len(sizes) or any(map(int.__ge__, op["levels"], sizes)):
            return "needs in `levels` one level of each variable"
        if abs(op["angle"]) >= _MOST_ANGLE:
            return f"needs an `angle` below {_MOST_ANGLE:,.0f} in size"
    return _check_ancillas(op, usable=op["method"] in ("arrangements", "spread"))


def _on_variables(name: str, check: Check | None = None, **attributes: Attribute) -> OpDefinition:
    return OpDefinition(name, (VARIABLE,), (VARIABLE,), attributes=attributes, check=check)


MIXER = _on_variables(
    "dqir.mixer",
    lambda op: _check_ancillas(op, usable=op["design"] in ("swap", "guarded")),
    design=attr.one_of(*DESIGNS, *WEIGHTS),
    coding=attr.COUNT.or_absent(),
    ancillas=attr.COUNT.or_absent(),
)
START = _on_variables(
    "dqir.start",
    _check_start,
    method=attr.one_of(PRODUCT, BIASED, *METHODS),
    ancillas=attr.COUNT.or_absent(),
    levels=attr.COUNTS.or_absent(),
    angle=attr.REAL.or_absent(),
    chances=attr.REALS.or_absent(),
)
ASSUME = OpDefinition(
    "dqir.assume",
    attributes={"valid": attr.FLAG, "exact": attr.FLAG.or_absent()},
    check=lambda op: "cannot be both valid and exact" if op["valid"] and op.get("exact") else None,
)
ASSUME_FEASIBLE = _on_variables("dqir.assume_feasible")
DECISIONS = (MIXER, START, ASSUME, ASSUME_FEASIBLE)


def verify_decisions(module: Module, stage: str) -> None:
    """Refuse decisions that contradict each other, or that no pass is left to obey."""
    named: dict[tuple[OpDefinition, int], set[Value]] = {}
    for op in module.find(*DECISIONS):
        if stage != "dqir":
            raise invalid(op, "comes too late once the circuit is lowered")
        if op.kind is ASSUME and (ASSUME, 0) in named:
            raise invalid(op, "repeats an earlier one")
        seen = named.setdefault((op.kind, op.get("coding", 0)), set())
        for variable in op.operands:
            if variable in seen:
                raise invalid(op, f"decides `{variable.definer['name']}` a second time")
            seen.add(variable)
