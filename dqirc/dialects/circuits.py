"""Converting between a module in the `pauli` or `gate` dialect and its encoded circuit."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, cast

import numpy as np

from dqirc.dialects import dqir, gate, pauli, plan
from dqirc.dialects.decisions import DECISIONS
from dqirc.dialects.modules import circuit_of
from dqirc.dialects.programs import read_variable
from dqirc.dialects.state import MEASURE, Thread
from dqirc.encodings.code import Code
from dqirc.encodings.named import code_for
from dqirc.ir.cleanup import drop_dead_values
from dqirc.ir.core import Builder, Module, OpDefinition, Operation, Value
from dqirc.ir.verifier import invalid
from dqirc.lowering.allocation import code_of, side_by_side
from dqirc.problem.model import program as model
from dqirc.problem.model.design import Design, design_data, design_from
from dqirc.support.diagnostics import CompileError
from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.encoded import EncodedCircuit, Rotations, Step
from dqirc.synthesis.circuit.gates import Gates
from dqirc.synthesis.circuit.pauli_terms import Parts, PauliTerms, format_string, parse_string


def _registers(module: Module) -> list[Operation]:
    kinds = pauli.REGISTER, pauli.ANCILLA, pauli.EARLIER
    return [op for kind in kinds for op in module.find(kind)]


def read_last_codes(module: Module) -> list[Code]:
    """Return the code that each variable is in at the end of a lowered circuit."""
    recoded = {op.operands[0] for op in module.find(pauli.INITIAL)}

    def code(register: Operation) -> Code:
        variable, name, words = register.operands[0], register["encoding"], register["codewords"]
        if variable not in recoded:
            return code_of(read_variable(variable.definer))
        with suppress(CompileError):
            if (named := code_for(name, len(words))).codewords == words:
                return named
        return code_for(name, len(words), words)

    return list(map(code, module.find(pauli.REGISTER)))


def read_circuit(module: Module) -> EncodedCircuit:
    registers = _registers(module)
    index = {op.result: position for position, op in enumerate(registers)}

    @cache
    def terms(value: Value) -> PauliTerms:
        op = value.definer
        strings = tuple(cast(Parts, parse_string(text)) for text in op["strings"])
        rows = np.array([index[register] for register in op.operands])[op["rows"]]
        return PauliTerms(strings, rows, op["coefficients"])

    def action(op: Operation) -> Gates | Rotations:
        if op.kind is gate.RUN:
            return gate.read_gates(op)
        angles = (gate.read_angle(value.definer) for value in op.operands[2::2])
        return Rotations(tuple(zip(map(terms, op.operands[1::2]), angles, strict=True)))

    body = circuit_of(module).regions[0]
    return EncodedCircuit(
        tuple(op["qubits"] for op in registers),
        tuple(
            Step(action(op), op.get("statement"), op.location)
            for op in body.find(gate.RUN, pauli.ROTATE)
        ),
        bool(body.find(MEASURE)),
        earlier=(-1,) * len(module.find(pauli.EARLIER)),
    )


def read_design(module: Module) -> Design:
    """Return the moves of the mixer and the first state, as lowering recorded them."""
    sizes = [dqir.levels_of(op.result) for op in module.find(dqir.VAR)]
    for op in module.find(pauli.DESIGN):
        if (design := design_from(json.loads(op["json"]), sizes)) is None:
            raise invalid(op, "is damaged")
        return design
    return Design()


def read_parts(module: Module) -> dict[int | None, str]:
    """Return the part, such as `start` or `cost`, by the number of each statement that has one."""
    return {
        number: part
        for op in module.find(pauli.PARTS)
        for part, numbers in op.attributes.items()
        for number in numbers
    }


def write_parts(module: Module, statements: Sequence[model.Statement]) -> None:
    """Record what the statements are, which their gates will not show. `Cost` is unresolved."""
    parts: dict[str, list[int]] = {}
    for number, statement in zip(model.source_numbers(statements), statements, strict=True):
        if part := model.part_of(statement):
            parts.setdefault(part, []).append(number)
    if parts:
        attributes = {part: tuple(numbers) for part, numbers in parts.items()}
        Builder(module, before=circuit_of(module)).add(pauli.PARTS).attributes.update(attributes)


def write_registers(
    module: Module, first: Sequence[Code], last: Sequence[Code], circuit: EncodedCircuit
) -> None:
    """Record where the variables end, and where any began if that differs."""
    builder = Builder(module, before=circuit_of(module))

    def fields(code: Code, qubits: tuple[int, ...]) -> dict[str, Any]:
        return {"encoding": code.name, "qubits": qubits, "codewords": code.codewords}

    starts, ends = map(fields, first, side_by_side(first)), map(fields, last, circuit.registers)
    for variable, start, end in zip(module.find(dqir.VAR), starts, ends, strict=True):
        builder.add(pauli.REGISTER, [variable.result], **end)
        if start != end:
            builder.add(pauli.INITIAL, [variable.result], **start)
    for qubits in circuit.last_registers[len(last) :]:
        builder.add(pauli.ANCILLA, qubits=qubits)
    for qubits in circuit.registers[len(circuit.last_registers) :]:
        builder.add(pauli.EARLIER, qubits=qubits)
    # Beside a constraint with a mixer, even an empty design says something: the start is equal.
    tied = any(op.get("method") == "mixer" for op in module.find(dqir.CONSTRAINT))
    if circuit.design and (tied or circuit.design != Design()):
        builder.add(pauli.DESIGN, json=json.dumps(design_data(circuit.design)))


def take_circuit(module: Module) -> Operation:
    """Remove the circuit and what only it needs, and return it."""
    old = circuit_of(module)
    # Decisions are about the statements of `dqir`, and go with them.
    module.erase([old, *module.find(plan.DEFINE, plan.ANCILLA), *module.find(*DECISIONS)])
    drop_dead_values(module)
    return old


def angle_writer(module: Module) -> Callable[[Angle], Value]:
    """Return a function that adds each angle, and each new parameter, once to the module."""
    builder = Builder(module)
    parameters = {op["name"]: op.result for op in module.find(dqir.PARAM)}

    @cache
    def angle(value: Angle) -> Value:
        for name, _ in value.weights:
            if name not in parameters:
                parameters[name] = builder.add(dqir.PARAM, name=name).result
        operands = [parameters[name] for name, _ in value.weights]
        weights = tuple(weight for _, weight in value.weights)
        return builder.add(gate.ANGLE, operands, weights=weights, offset=value.offset).result

    return angle


def replace_circuit(module: Module, kind: OpDefinition, circuit: EncodedCircuit) -> None:
    """Put `circuit` in the place of the module's, as an operation of this kind."""
    origins = {op.location: op.origin for op in circuit_of(module).regions[0].operations}
    old = take_circuit(module)
    builder = Builder(module)
    registers = [op.result for op in _registers(module)]
    angle = angle_writer(module)

    @cache
    def terms(value: PauliTerms) -> Value:
        used, rows = np.unique(value.rows, return_inverse=True)
        return builder.add(
            pauli.TERMS,
            [registers[register] for register in used.tolist()],
            strings=tuple(map(format_string, value.strings)),
            rows=rows.reshape(value.rows.shape),
            coefficients=value.coefficients,
        ).result

    thread = Thread()
    for step in circuit.steps:
        if isinstance(step.action, Gates):
            gates = replace(step.action, angles=())
            op = thread.add(gate.RUN, [*map(angle, step.action.angles)], gates=gates)
        else:
            operands = [v for sum, by in step.action.sums for v in (terms(sum), angle(by))]
            op = thread.add(pauli.ROTATE, operands)
        if step.statement is not None:
            op.attributes["statement"] = step.statement
        op.location, op.origin = step.location, origins.get(step.location)
    if circuit.measured:
        thread.add(MEASURE)
    builder.add(kind, regions=[thread.finish()], location=old.location).origin = old.origin
