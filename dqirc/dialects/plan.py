"""The `plan` dialect: how a statement is carried out, on variables and ancillas."""

from __future__ import annotations

from dqirc.dialects.dqir import OPERATOR, PLAN, VARIABLE
from dqirc.dialects.state import STATE, thread_fault
from dqirc.ir import attributes as attr
from dqirc.ir.core import Attribute, OpDefinition, Operation, Type
from dqirc.problem.model import plan_steps as steps


def _check_ancilla(op: Operation) -> str | None:
    pending, seen = [op], {op}
    while pending:
        for user in pending.pop().result.users:
            if not user.kind.pure and user.kind.dialect != "plan":
                return f"is for plans only, but reaches a `{user.kind.name}`"
            if user.kind.pure and user not in seen:
                seen.add(user)
                pending.append(user)
    return None


def _check_step(op: Operation) -> str | None:
    variables = [value for value in op.operands if value.type is VARIABLE]
    if len(set(variables)) < len(variables):
        return "names a variable twice"
    if op.kind is not FOURIER_TRANSFORM and any(v.definer.kind is not ANCILLA for v in variables):
        return "takes ancillas, not variables of the problem"
    operators = sum(value.type is OPERATOR for value in op.operands)
    if op.kind in (ROTATE, ROTATE_BY_LOGIC) and operators + ("block" in op.attributes) > 2:
        return "takes at most one angle or `block`"
    return thread_fault(op, ("plan",))


def _step(
    name: str, *operands: Type, more: Type | None = None, regions: int = 0, **attributes: Attribute
) -> OpDefinition:
    further = (more,) if more else ()
    return OpDefinition(
        f"plan.{name}", (STATE, *operands), further, STATE, attributes, regions, check=_check_step
    )


def _check_define(op: Operation) -> str | None:
    return thread_fault(op, ("plan",))


ANCILLA = OpDefinition(
    "plan.ancilla",
    result=VARIABLE,
    attributes={"name": attr.TEXT.or_absent()},
    check=_check_ancilla,
)
DEFINE = OpDefinition("plan.define", result=PLAN, regions=1, check=_check_define)

ROTATE = _step(
    "rotate",
    OPERATOR,
    more=OPERATOR,
    share=attr.REAL.or_absent(),
    block=attr.COUNT.or_absent(),
    backwards=attr.FLAG.or_absent(),
)
ROTATE_BY_LOGIC = OpDefinition(
    "plan.rotate_by_logic",
    (STATE, OPERATOR),
    (OPERATOR, VARIABLE),
    STATE,
    {"share": attr.REAL.or_absent(), "block": attr.COUNT.or_absent()},
    check=_check_step,
)
REPEAT = _step("repeat", regions=1, count=attr.COUNT)
COMPUTE = _step("compute", more=VARIABLE, regions=2)
HADAMARD = _step("hadamard", more=VARIABLE)
FOURIER_ADD = _step("fourier_add", OPERATOR, more=VARIABLE, lowest=attr.COUNT.or_absent())
FOURIER_TRANSFORM = _step(
    "fourier_transform",
    more=VARIABLE,
    encoding=attr.one_of("binary", "gray").or_absent(),
    inverse=attr.FLAG.or_absent(),
)

STEP_OPERATIONS: dict[type[steps.PlanStep], OpDefinition] = {
    steps.Rotate: ROTATE,
    steps.RotateByLogic: ROTATE_BY_LOGIC,
    steps.Repeat: REPEAT,
    steps.Compute: COMPUTE,
    steps.Hadamard: HADAMARD,
    steps.FourierAdd: FOURIER_ADD,
    steps.FourierTransform: FOURIER_TRANSFORM,
}
