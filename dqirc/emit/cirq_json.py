"""A circuit on qudits in Cirq's JSON, which is written without Cirq."""

from __future__ import annotations

import json
from functools import cache
from typing import Any

from dqirc.dialects.programs import parameters_of
from dqirc.dialects.qudit_circuits import read_qudit_circuit
from dqirc.emit.layout import layout_of
from dqirc.emit.problem import problem_text
from dqirc.ir.core import Module
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError
from dqirc.synthesis.circuit.qudit_gates import QuditGate, at_angle, moments_of

# Cirq passes over these keys of a circuit. Their values are text, so that it reads nothing inside.
LAYOUT_KEY, PROBLEM_KEY = "dqirc_layout", "dqirc_problem"


def measurement_key(qudit: int) -> str:
    return f"q{qudit}"


def _cirq(kind: str, **fields: Any) -> dict[str, Any]:
    return {"cirq_type": kind, **fields}


def cirq_json(module: Module) -> str:
    """Return a `cirq.Circuit`, with a line for each moment."""
    if names := parameters_of(module):
        flags = " ".join(f"--bind {name}=0.5" for name in names[:4])
        mend = f"choose them with --angles auto, or give each a value: {flags}"
        raise CompileError("a circuit on qudits is written with its angles bound", mend)
    circuit = read_qudit_circuit(module)
    # Like OpenQASM, a circuit with no variables still has something to measure.
    sizes = circuit.dimensions or (1,)
    gates = [gate for run in circuit.runs for gate in at_angle(run.gates, run.angle.offset)]
    limits.MATRIX_ENTRIES.check(sum(sizes[gate.target] ** 2 for gate in gates), "this circuit")

    def operation(gate: str, *qudits: int) -> str:
        qids = json.dumps([_cirq("LineQid", x=qudit, dimension=sizes[qudit]) for qudit in qudits])
        return f'{{"cirq_type": "GateOperation", "gate": {gate}, "qubits": {qids}}}'

    @cache
    def spelled(gate: QuditGate, *shape: int) -> str:
        return json.dumps(_gate(gate, shape))

    def applied(gate: QuditGate) -> str:
        anywhere = gate._replace(target=1, control=gate.control and (0, gate.control[1]))
        return operation(spelled(anywhere, *(sizes[q] for q in gate.qudits)), *gate.qudits)

    def closing(qudit: int) -> str:
        shape, key = [sizes[qudit]], measurement_key(qudit)
        gate = _cirq("IdentityGate", num_qubits=1, qid_shape=shape)
        if circuit.measured:
            gate = _cirq("MeasurementGate", num_qubits=1, key=key, invert_mask=[], qid_shape=shape)
        return operation(json.dumps(gate), qudit)

    # A circuit in Cirq has only the qudits that something acts on.
    used = set() if circuit.measured else {qudit for gate in gates for qudit in gate.qudits}
    moments = [[*map(applied, moment)] for moment in moments_of(gates)]
    moments.append([closing(qudit) for qudit in range(len(sizes)) if qudit not in used])
    lines = (f'{{"cirq_type": "Moment", "operations": [{", ".join(m)}]}}' for m in moments if m)
    notes = {LAYOUT_KEY: json.dumps(layout_of(module)), PROBLEM_KEY: problem_text(module)}
    head = json.dumps(_cirq("Circuit", **notes))[:-1]
    return f'{head}, "moments": [\n' + ",\n".join(lines) + "\n]}\n"


def _gate(gate: QuditGate, shape: tuple[int, ...]) -> dict[str, Any]:
    def number(entry: complex) -> Any:
        real, imaginary = (0 if abs(part) < 1e-15 else part for part in (entry.real, entry.imag))
        return _cirq("complex", real=real, imag=imaginary) if imaginary else real

    matrix = [[*map(number, row)] for row in gate.matrix(shape[-1]).tolist()]
    name = "Phase" if gate.kind == "phase" else "R{}({},{})".format(gate.kind, *gate.levels)
    alone = _cirq("MatrixGate", matrix=matrix, qid_shape=shape[-1:], name=name)
    if not gate.control:
        return alone
    values = _cirq("ProductOfSums", data=[[gate.control[1]]])
    return _cirq(
        "ControlledGate", control_values=values, control_qid_shape=shape[:1], sub_gate=alone
    )
