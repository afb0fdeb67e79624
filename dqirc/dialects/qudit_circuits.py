"""Converting between a module in the `qudit` dialect and its circuit, which is plain data."""

from __future__ import annotations

import numpy as np

from dqirc.dialects import dqir, qudit
from dqirc.dialects.circuits import angle_writer, take_circuit
from dqirc.dialects.gate import read_angle
from dqirc.dialects.modules import circuit_of
from dqirc.dialects.state import MEASURE, Thread
from dqirc.ir.core import Builder, Module
from dqirc.synthesis.circuit.qudit_gates import QuditCircuit, QuditRegister, Run


def read_qudit_circuit(module: Module) -> QuditCircuit:
    body = circuit_of(module).regions[0]
    registers = (
        QuditRegister(op["qudits"], tuple(map(tuple, op["codewords"].tolist())))
        for op in module.find(qudit.REGISTER)
    )
    runs = (
        Run(op["gates"].gates, read_angle(op.operands[1].definer), op.get("statement"), op.location)
        for op in body.find(qudit.RUN)
    )
    dimensions = module.find(qudit.SYSTEM)[0]["dimensions"]
    return QuditCircuit(dimensions, (*registers,), (*runs,), bool(body.find(MEASURE)))


def write_qudit_circuit(module: Module, circuit: QuditCircuit) -> None:
    """Put `circuit` in the place of the module's."""
    old = take_circuit(module)
    origins = {op.location: op.origin for op in old.regions[0].operations}
    builder, angle = Builder(module), angle_writer(module)
    builder.add(qudit.SYSTEM, dimensions=circuit.dimensions)
    for variable, (qudits, words) in zip(module.find(dqir.VAR), circuit.registers, strict=True):
        builder.add(qudit.REGISTER, [variable.result], qudits=qudits, codewords=np.array(words))
    thread = Thread()
    for gates, by, statement, location in circuit.runs:
        op = thread.add(qudit.RUN, [angle(by)], gates=qudit.GateList((*gates,)), location=location)
        if statement is not None:
            op.attributes["statement"] = statement
        op.origin = origins.get(location)
    if circuit.measured:
        thread.add(MEASURE)
    builder.add(qudit.CIRCUIT, regions=[thread.finish()], location=old.location).origin = old.origin
