"""Between the operations of the `plan` dialect and the steps that they say.

A field of a step is an operand if it is an `Operator` or `Variables`, a region if it is a `Plan`,
and otherwise an attribute, which is left out where it has its default.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from typing import Any

from dqirc.dialects import dqir, plan
from dqirc.dialects.modules import circuit_of
from dqirc.dialects.operators import OperatorReader, OperatorWriter
from dqirc.dialects.state import STATE, YIELD, Thread, steps_of
from dqirc.ir.cleanup import drop_dead_values
from dqirc.ir.core import Builder, Module, Operation, Region, Value
from dqirc.ir.verifier import invalid
from dqirc.problem.algebra.expansion import as_expression, multiplied_out
from dqirc.problem.algebra.expression import mentions_cost
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.algebra.transitions import first_difference, transitions
from dqirc.problem.model.plan_steps import (
    Compute,
    FourierAdd,
    Plan,
    PlanStep,
    Rotate,
    RotateByLogic,
)
from dqirc.support.diagnostics import located

_STEP_CLASSES = {kind: step for step, kind in plan.STEP_OPERATIONS.items()}
# Past this place, a float cannot tell what a digit turns by.
_HIGHEST_PLACE = 52
_OPERATOR_FIELDS = ("Operator", "Operator | None")


class PlanReader:
    def __init__(self, module: Module, reader: OperatorReader) -> None:
        self._reader = reader
        self._variables = frozenset(range(len(module.find(dqir.VAR))))
        self._operator = cache(lambda value: multiplied_out(reader.read(value)))
        self._rotation_fault = cache(_rotation_fault)
        self.read = cache(self._definition)

    def _definition(self, value: Value) -> Plan:
        return self._steps(value.definer.regions[0], self._variables)

    def _steps(self, region: Region, in_reach: frozenset[int]) -> Plan:
        return tuple(self._step(op, in_reach) for op in steps_of(region))

    def _step(self, op: Operation, in_reach: frozenset[int]) -> PlanStep:
        """`in_reach` holds the problem's variables, and the ancillas that are borrowed here."""
        values = [value for value in op.operands if value.type is dqir.OPERATOR]
        with located(op.location):
            if any(mentions_cost(self._reader.read(value)) for value in values):
                raise invalid(op, "cannot use `dqir.cost`")
            operators = [*map(self._operator, values)]
        variables = tuple(self._reader.index[v] for v in op.operands if v.type is dqir.VARIABLE)
        if op.kind is plan.COMPUTE:
            if not in_reach.isdisjoint(variables):
                raise invalid(op, "borrows an ancilla that is in use")
            in_reach = in_reach.union(variables)
        if not in_reach.issuperset(set(variables).union(*(o.sizes for o in operators))):
            raise invalid(op, "uses an ancilla that no `plan.compute` around it borrows")
        given: dict[str, Any] = dict(op.attributes)
        regions = iter(op.regions)
        for field in fields(_STEP_CLASSES[op.kind]):
            if field.type in _OPERATOR_FIELDS and operators:
                given[field.name] = operators.pop(0)
            elif field.type == "Variables":
                given[field.name] = variables
            elif field.type == "Plan":
                given[field.name] = self._steps(next(regions), in_reach)
        step = _STEP_CLASSES[op.kind](**given)
        if fault := self._fault(step):
            raise invalid(op, fault)
        return step

    def _fault(self, step: PlanStep) -> str | None:
        if isinstance(step, FourierAdd):
            if step.lowest > _HIGHEST_PLACE:
                return f"has a `lowest` above {_HIGHEST_PLACE}"
            apart = step.amount.sizes.keys().isdisjoint(step.ancillas)
            return None if apart and step.amount.classical else "adds a function of other variables"
        if isinstance(step, RotateByLogic):
            apart = step.operator.sizes.keys().isdisjoint(step.ancillas)
            return (
                None if apart and step.operator.classical else "needs a function of other variables"
            )
        return self._rotation_fault(step.operator) if isinstance(step, Rotate) else None


def _rotation_fault(operator: Operator) -> str | None:
    if operator.classical:
        return None
    if not operator.diagonal and () in transitions(operator):
        return "needs an operator that is wholly diagonal or has no diagonal"
    hermitian = first_difference(operator, operator.adjoint()) is None
    return None if hermitian else "needs a Hermitian operator"


class _PlanWriter:
    def __init__(self, module: Module) -> None:
        self._builder = Builder(module, before=circuit_of(module))
        self._writer = OperatorWriter(module, self._builder)
        self._first_ancilla = len(module.find(dqir.VAR))
        self._operator = cache(lambda operator: self._writer.write(as_expression(operator)))
        self.write = cache(self._definition)

    def _definition(self, steps: Plan) -> Value:
        return self._builder.add(plan.DEFINE, regions=[self._region(steps)]).result

    def _region(self, steps: Plan) -> Region:
        thread = Thread()
        for step in steps:
            if isinstance(step, Compute):
                self._declare(max(step.ancillas, default=0))
            operands, regions, attributes = [], [], {}
            for field in fields(step):
                value = getattr(step, field.name)
                if isinstance(value, Operator):
                    operands.append(self._operator(value))
                elif field.type == "Variables":
                    operands += [self._writer.variables[variable] for variable in value]
                elif field.type == "Plan":
                    regions.append(self._region(value))
                elif value != field.default:
                    attributes[field.name] = value
            thread.add(plan.STEP_OPERATIONS[type(step)], operands, regions=regions, **attributes)
        return thread.finish()

    def _declare(self, last_ancilla: int) -> None:
        variables = self._writer.variables
        while len(variables) <= last_ancilla:
            name = f"ancilla{len(variables) - self._first_ancilla}"
            variables.append(self._builder.add(plan.ANCILLA, name=name).result)


def attach_plans(module: Module, plans: Mapping[int, Plan]) -> None:
    """Give these plans to the circuit's statements of these numbers, in the place of older ones."""
    if not plans:
        return
    writer, body = _PlanWriter(module), circuit_of(module).regions[0]
    for number, steps in plans.items():
        op = body.operations[number]
        if op.kind is dqir.PLANNED:
            op.operands = [op.operands[0], writer.write(steps)]
        else:
            body.operations[number] = _wrapped(op, writer.write(steps))
    module.erase(op for op in module.find(plan.DEFINE) if not op.result.users)
    drop_dead_values(module)


def _wrapped(statement: Operation, definition: Value) -> Operation:
    region = Region([STATE])
    state, *rest = statement.operands
    planned = Operation(dqir.PLANNED, [state, definition], {}, [region], statement.location)
    planned.origin = statement.origin
    statement.result.replace_with(planned.result)
    statement.operands = [region.arguments[0], *rest]
    region.operations = [statement, Operation(YIELD, [statement.result])]
    return planned
