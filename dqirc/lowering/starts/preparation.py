"""The gates that prepare a circuit's first state."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.allocation import Action, QubitAllocator
from dqirc.lowering.mixers.partial import joint_word, moves_of, placed_gates
from dqirc.lowering.mixers.plan import group_mixer
from dqirc.lowering.starts.arrangements import arrangement_state, gains_from_flag
from dqirc.lowering.starts.feasibility import (
    FEW_STATES,
    MOST_EQUAL_STATES,
    SPREADING_ANGLE,
    starts_equal,
)
from dqirc.lowering.starts.request import Start
from dqirc.lowering.starts.states import level_state, word_state
from dqirc.problem.algebra.operator import Operator, table_operator
from dqirc.problem.constraints.groups import Arrangement, Group
from dqirc.problem.model.design import SpreadStart
from dqirc.support.diagnostics import CompileError
from dqirc.synthesis.circuit.angle import UNIT, Angle
from dqirc.synthesis.circuit.encoded import Rotations
from dqirc.synthesis.circuit.gates import Gate, Gates


def start_actions(
    start: Start, groups: Sequence[Group], target: QubitAllocator
) -> Iterator[Action]:
    groups = [group for group in groups if start.is_left_to_constraints(group.sizes)]
    grouped = {variable for group in groups for variable in group.sizes}
    alike: dict[tuple[Code, tuple[Gate, ...]], list[tuple[int, ...]]] = defaultdict(list)
    phases = []
    for variable, code in enumerate(target.variable_codes):
        if variable not in grouped:
            amplitudes = start.amplitudes(variable, len(code))
            gates = level_state(code, tuple((np.abs(amplitudes) ** 2).tolist()))
            alike[code, gates].append(target.registers[variable])
            if variable in start.given:
                phases.append(table_operator([variable], -np.angle(amplitudes)))
    parts = [Gates.of(gates).tiled(np.array(rows)) for (_, gates), rows in alike.items() if gates]
    yield Gates.join([*parts, *(_group_start(start, group, target) for group in groups)])
    if phase := Operator.total(phases):
        yield Rotations(tuple((terms, UNIT) for terms in target.z_strings(phase).terms))


def spread_starts(
    start: Start, groups: Sequence[Group], codes: Sequence[Code]
) -> Iterator[SpreadStart]:
    """Describe the first state of each group that does not start in an equal superposition."""
    for group in groups:
        if start.is_left_to_constraints(group.sizes) and not starts_equal(start, group):
            moves = moves_of(group_mixer(group, codes))
            yield SpreadStart((*group.variables,), (*group.one_state(),), SPREADING_ANGLE, moves)


def _group_start(start: Start, group: Group, target: QubitAllocator) -> Gates:
    codes = [target.codes[variable] for variable in group.variables]
    if isinstance(group, Arrangement):
        wanted = gains_from_flag(codes) * (
            len(codes) // 2 if target.options.optimize == "depth" else 1
        )
        with target.ancillas(
            wanted if target.spare is None else min(wanted, target.spare)
        ) as flags:
            registers = [target.registers[variable] for variable in group.variables]
            options = [arrangement_state(codes, registers, target.qubits(flags))]
        if group.count <= FEW_STATES:
            options.append(_superposition(group.states.tolist(), group, target))
        return min(options, key=lambda gates: gates.resources().rank(target.options.optimize))
    if not starts_equal(start, group):
        spreading = placed_gates(group_mixer(group, target.codes), target.registers, ())
        one = _superposition([group.one_state()], group, target)
        return Gates.join([one, spreading.at_angle(Angle(SPREADING_ANGLE))])
    if group.count > MOST_EQUAL_STATES:
        raise CompileError(
            f"an equal superposition is made of at most {MOST_EQUAL_STATES:,} solutions",
            "write `by penalty`",
            group.requirements[0].constraint.location,
        )
    return _superposition(group.states.tolist(), group, target)


def _superposition(states: Sequence[Sequence[int]], group: Group, target: QubitAllocator) -> Gates:
    codes = [target.codes[variable] for variable in group.variables]
    gates = word_state({joint_word(codes, tuple(state)): 1.0 for state in states})
    return Gates.of(gates).tiled(np.array([target.qubits(group.variables)]))
