"""The `prepare` statements: what state they ask for, and the gates that make it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from dqirc.algebra.operator import Operator, table_operator
from dqirc.arrays import Array
from dqirc.circuits.angle import UNIT
from dqirc.circuits.gates import Gate, Gates
from dqirc.circuits.states import level_state
from dqirc.diagnostics import CompileError
from dqirc.encodings.code import Code
from dqirc.lowering.evolution import Action
from dqirc.lowering.target import Target
from dqirc.model import program as model
from dqirc.model.encoded import Rotations


@dataclass(frozen=True)
class Start:
    """The normalised amplitudes of each variable."""

    amplitudes: dict[int, Array]


def read_start(program: model.Program) -> Start | None:
    """None for a subroutine, which has no `prepare`."""
    kinds = (model.Prepare, model.PrepareVariable)
    found = [s for s in model.all_statements(program.statements) if isinstance(s, kinds)]
    for statement, leading in zip(found, program.statements, strict=False):
        if statement is not leading:
            raise CompileError(
                "`prepare` must come before the other statements",
                "move it to the top of the circuit",
                statement.location,
            )
    if not found:
        return None
    spread = any(isinstance(statement, model.Prepare) for statement in found)
    given = {s.variable: np.array(s.amplitudes) for s in found if isinstance(s, kinds[1])}
    amplitudes = {}
    for index, variable in enumerate(program.problem.variables):
        values = given.get(index, (np.arange(variable.levels) == 0) | spread)
        values = values / np.abs(values).max()
        amplitudes[index] = values / np.linalg.norm(values)
    return Start(amplitudes)


def start_actions(start: Start, target: Target) -> list[Action]:
    alike: dict[tuple[Code, tuple[Gate, ...]], list[tuple[int, ...]]] = defaultdict(list)
    phases = []
    for variable, amplitudes in start.amplitudes.items():
        chances = tuple((np.abs(amplitudes) ** 2).tolist())
        if gates := level_state(target.codes[variable], chances):
            alike[target.codes[variable], gates].append(target.registers[variable])
        phases.append(table_operator([variable], -np.angle(amplitudes)))
    actions: list[Action] = [
        Gates.join([Gates.of(gates).tiled(np.array(rows)) for (_, gates), rows in alike.items()])
    ]
    if phase := Operator.total(phases):
        actions.append(Rotations(tuple((terms, UNIT) for terms in target.z_strings(phase).terms)))
    return actions
