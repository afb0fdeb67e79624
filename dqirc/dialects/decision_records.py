"""Reading and writing the operations that record decisions, which lowering takes as plain data."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from dqirc.dialects import dqir
from dqirc.dialects.decisions import ASSUME, ASSUME_FEASIBLE, MIXER, START
from dqirc.dialects.modules import circuit_of
from dqirc.dialects.operators import OperatorReader
from dqirc.dialects.programs import read_constraint, read_recode, read_variable
from dqirc.encodings.code import Code
from dqirc.ir.core import Builder, Module, OpDefinition
from dqirc.lowering.allocation import code_of
from dqirc.lowering.decisions import Assumptions, Decisions, FeasibleGroup, MixerDesign, StartPlan
from dqirc.lowering.exchange.enforcement import mixer_groups
from dqirc.lowering.starts.request import Start, start_of
from dqirc.problem.algebra.expression import Constant
from dqirc.problem.constraints.groups import Group
from dqirc.problem.model.problem import Problem
from dqirc.problem.model.program import Mix, Prepare, PrepareVariable, Statement
from dqirc.support.diagnostics import CompileError

# The fields of each are its `variables`, its `location`, and the attributes of its operation.
Record = MixerDesign | StartPlan | FeasibleGroup
_KINDS = {MixerDesign: MIXER, StartPlan: START, FeasibleGroup: ASSUME_FEASIBLE}


def read_codes(module: Module) -> list[Code]:
    return [code_of(read_variable(op)) for op in module.find(dqir.VAR)]


def read_groups(module: Module) -> list[Group]:
    """Return the groups that mixers move together, without reading the cost, which may be large."""
    ops = [op for op in module.find(dqir.CONSTRAINT) if op.get("method") == "mixer"]
    if not ops:
        return []
    reader, variables = OperatorReader(module), tuple(map(read_variable, module.find(dqir.VAR)))
    constraints = tuple(read_constraint(reader, op) for op in ops)
    return mixer_groups(Problem(variables, constraints=constraints))


def read_request(module: Module) -> Start | None:
    """Return what the `prepare` statements ask for, again without reading the cost."""
    index = {op.result: place for place, op in enumerate(module.find(dqir.VAR))}
    return start_of(
        [
            Prepare(op["kind"])
            if op.kind is dqir.PREPARE
            else PrepareVariable(index[op.operands[1]], op["amplitudes"])
            for op in circuit_of(module).regions[0].find(dqir.PREPARE, dqir.PREPARE_VARIABLE)
        ]
    )


def mixes(module: Module) -> bool:
    return bool(circuit_of(module).regions[0].find(dqir.MIX, dqir.MIX_EACH))


def read_recodes(module: Module) -> list[Statement]:
    """Return the `recode` statements, and between them a bare `Mix` for each that mixes."""
    index = {op.result: place for place, op in enumerate(module.find(dqir.VAR))}
    return [
        read_recode(op, index) if op.kind is dqir.RECODE else Mix(Constant(0))
        for op in circuit_of(module).regions[0].find(dqir.RECODE, dqir.MIX, dqir.MIX_EACH)
    ]


def _fields(module: Module, kind: OpDefinition) -> Iterator[dict[str, Any]]:
    index = {op.result: place for place, op in enumerate(module.find(dqir.VAR))}
    for op in module.find(kind):
        variables = tuple(index[variable] for variable in op.operands)
        yield {"variables": variables, "location": op.location, **op.attributes}


def read_mixers(module: Module) -> list[MixerDesign]:
    return [MixerDesign(**fields) for fields in _fields(module, MIXER)]


def read_starts(module: Module) -> list[StartPlan]:
    return [StartPlan(**fields) for fields in _fields(module, START)]


def read_assumptions(module: Module) -> Assumptions | None:
    feasible = tuple(FeasibleGroup(**fields) for fields in _fields(module, ASSUME_FEASIBLE))
    for op in module.find(ASSUME):
        return Assumptions(op["valid"], op.get("exact", False), feasible, op.location)
    return None


def read_decisions(module: Module) -> Decisions:
    if (assumptions := read_assumptions(module)) is None:
        raise CompileError("the IR does not say what may be assumed", "run `prove-assumptions`")
    return Decisions(read_mixers(module), read_starts(module), assumptions)


def add_records(module: Module, records: Iterable[Record]) -> None:
    variables = [op.result for op in module.find(dqir.VAR)]
    builder = Builder(module, before=circuit_of(module))
    for record in records:
        kind = _KINDS[type(record)]
        attributes: dict[str, Any] = {
            name: getattr(record, name) or None for name in kind.attributes
        }
        if attributes.get("levels"):
            # A spread start says its angle even if that is zero.
            attributes["angle"] = vars(record)["angle"]
        operands = [variables[variable] for variable in record.variables]
        builder.add(kind, operands, location=record.location, **attributes)


def replace_assumptions(module: Module, assumptions: Assumptions) -> None:
    module.erase(module.find(ASSUME, ASSUME_FEASIBLE))
    builder = Builder(module, before=circuit_of(module))
    builder.add(ASSUME, valid=assumptions.valid, exact=assumptions.exact or None)
    add_records(module, assumptions.feasible)
