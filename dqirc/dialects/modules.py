"""Whole modules over the dialects: their text, their stage and their rules."""

from __future__ import annotations

from collections.abc import Sequence

from dqirc.dialects import decisions, dqir, gate, pauli, plan, qudit, state
from dqirc.ir.attributes import DENSE
from dqirc.ir.core import Module, OpDefinition, Operation, Value
from dqirc.ir.parser import Parser
from dqirc.ir.printer import Printer
from dqirc.ir.registry import OPERATIONS
from dqirc.ir.verifier import Checked, changed_operations, invalid, verify_region
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, Source, located

# The last follows the first, on a route of its own. No pass of the others can come after it.
STAGES = ("dqir", "pauli", "gate", "qudit")
DEFINITIONS = {
    definition.name: definition
    for dialect in (state, dqir, decisions, plan, pauli, gate, qudit)
    for definition in vars(dialect).values()
    if isinstance(definition, OpDefinition)
}
OPERATIONS.update(DEFINITIONS)
_FORMATS = (DENSE, gate.GATES, qudit.GATES)
_CIRCUITS = (dqir.CIRCUIT, pauli.CIRCUIT, gate.CIRCUIT, qudit.CIRCUIT)
# Passes may put a few operations on top of the deepest expression that source can have.
_DEEPEST_CHAIN = 2 * limits.DEPTH.most


def print_operations(operations: Sequence[Operation], *, locations: bool = True) -> str:
    return Printer(_FORMATS, locations=locations).module(operations)


def print_module(module: Module) -> str:
    return print_operations(module.operations)


def parse_module(source: Source) -> Module:
    module = Parser(source, DEFINITIONS, _FORMATS).module()
    with located(source.at(0)):
        verify(module)
    return module


def circuit_of(module: Module) -> Operation:
    return module.operations[-1]


def stage_of(module: Module) -> str:
    """The dialect that the module's circuit is in."""
    return circuit_of(module).kind.dialect


def verify(module: Module, checked: Checked | None = None) -> None:
    """Raise CompileError unless the module is valid IR. `checked` spares later calls some work."""
    changed = None
    if checked is not None and (changed := changed_operations(module, checked)) is None:
        return
    verify_region(module, set(), changed=changed)
    if not module.operations or module.find(*_CIRCUITS) != module.operations[-1:]:
        raise CompileError("a module must end in its one circuit", "see docs/ir.md")
    for kinds, key in (
        ([dqir.VAR, dqir.REPORT], "name"),
        ([dqir.PARAM], "name"),
        ([dqir.OBJECTIVE], ""),
    ):
        seen = set()
        for operation in module.find(*kinds):
            if operation.get(key) in seen:
                raise invalid(operation, "repeats an earlier one")
            seen.add(operation.get(key))
    _verify_depth(module)
    _verify_definitions(module)
    _verify_registers(module)
    qudit.verify_qudits(module)
    decisions.verify_decisions(module, stage_of(module))


def _verify_depth(module: Module) -> None:
    depths: dict[Value, int] = {}
    for operation in module.operations:
        if operation.kind.pure:
            depth = 1 + max((depths.get(value, 0) for value in operation.operands), default=0)
            if depth > _DEEPEST_CHAIN:
                raise invalid(operation, f"ends a chain of more than {_DEEPEST_CHAIN} operations")
            depths[operation.result] = depth


def _verify_definitions(module: Module) -> None:
    waiting = {op.result: op for op in module.find(dqir.VAR) if op.get("defined")}
    for variable, operation in waiting.items():
        if any(user.kind.pure or user.kind is dqir.CONSTRAINT for user in variable.users):
            raise invalid(operation, "is `defined`, so no operator or constraint can use it")
    for operation in module.find(dqir.DEFINE):
        if not waiting.pop(operation.operands[0], None):
            raise invalid(operation, "needs a `defined` variable that has no other definition")
    for operation in waiting.values():
        raise invalid(operation, "is `defined`, and needs a `dqir.define`")


def _verify_registers(module: Module) -> None:
    circuit, registers = circuit_of(module), module.find(pauli.REGISTER, pauli.ANCILLA)
    recoded = module.find(pauli.INITIAL, pauli.EARLIER)
    if stage_of(module) in ("dqir", "qudit"):
        for operation in registers + recoded:
            raise invalid(operation, f"cannot stand beside a `{circuit.kind.name}`")
        return
    encoded = [operation.operands[0] for operation in module.find(pauli.REGISTER)]
    if encoded != [operation.result for operation in module.find(dqir.VAR)]:
        raise invalid(circuit, "needs one `pauli.register` for each variable, in their order")
    qubits = sorted(qubit for register in registers for qubit in register["qubits"])
    if qubits != list(range(len(qubits))):
        raise invalid(circuit, "needs registers that hold each qubit from 0 up exactly once")
    for operation in recoded:
        if max(operation["qubits"], default=-1) >= len(qubits):
            raise invalid(operation, "has a qubit that no register holds")
    for run in circuit.regions[0].find(gate.RUN):
        if run["gates"].qubits > len(qubits):
            raise invalid(run, "has a gate on a qubit that no register holds")
