"""The plans that any, all, clauses, max and min can have besides a table and an adder."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from math import pi

import numpy as np

from dqirc.lowering.arithmetic.computer import Computer, Workspace
from dqirc.lowering.arithmetic.conditions import MOST_STEPS
from dqirc.lowering.arithmetic.logic import LogicRotation, logic_rotation
from dqirc.lowering.arithmetic.thresholds import MOST_BITS
from dqirc.lowering.arithmetic.wide_parts import by_wide_part
from dqirc.problem.algebra.expression import SMALL_TABLE
from dqirc.problem.algebra.functions import COMPARISONS
from dqirc.problem.algebra.operator import Operator, Wide, table_operator, wide_operator
from dqirc.problem.algebra.tabulation import substituted
from dqirc.problem.model.plan_steps import Compute, Hadamard, Plan, Rotate, RotateByLogic, Variables
from dqirc.support.diagnostics import CompileError


def by_logic(workspace: Workspace, step: Rotate) -> Plan | None:
    """Plan trees of Toffolis, if the operator is a sum of conditions that fit in the ancillas."""
    rotation = _rotation(workspace, step.operator)
    if rotation is None or (count := rotation.best_ancillas(_room(workspace))) is None:
        return None
    first = workspace.first + workspace.in_use
    ancillas = tuple(range(first, first + count))
    turn = RotateByLogic(step.operator, step.angle, step.share, step.block, ancillas)
    return (Compute(ancillas, (), (turn,)) if ancillas else turn,)


def by_flags(workspace: Workspace, step: Rotate) -> Plan | None:
    """Plan arithmetic in which each condition that Toffolis can compute is held in one ancilla."""
    if not has_conditions(workspace, step.operator):
        return None
    if step.operator.classical and _rotation(workspace, step.operator):
        # A flag takes its tree twice, and `by_logic` takes it once.
        return None
    return workspace.computing(lambda c: [replace(step, operator=c.narrow(step.operator))], Flagger)


def has_conditions(workspace: Workspace, operator: Operator) -> bool:
    """Tell whether Toffolis can compute any of the wide functions, at any depth."""
    return any(
        _rotation(workspace, wide.alone) or any(has_conditions(workspace, a) for a in wide.args)
        for monomial in operator.terms
        for wide in monomial.wide
    )


class Flagger(Computer):
    """A computer that sets a flag for a condition, by a half turn between two Hadamard gates."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        # The trees leave these ancillas in the state 0, so all flags share them.
        self._scratch: Variables = ()

    def _value(self, wide: Wide) -> Operator:
        if wide not in self._values:
            if not self.workspace.exact and (steps := _thresholds(wide)) != wide.alone:
                self._values[wide] = self.narrow(steps)
            elif wide.function in COMPARISONS and (flag := self._flag(wide.alone)):
                self._values[wide] = flag
        return super()._value(wide)

    def _flag(self, condition: Operator) -> Operator | None:
        workspace, room = self.workspace, _room(self.workspace)
        flag = table_operator([workspace.first + workspace.in_use], np.array([0, 1]))
        rotation = None if room == 0 else _rotation(workspace, condition * flag)
        most = min(MOST_BITS, MOST_BITS if room is None else room - 1 + len(self._scratch))
        if rotation is None or (count := rotation.best_ancillas(most)) is None:
            return None
        target = workspace.borrow(1)
        more = workspace.borrow(max(count - len(self._scratch), 0))
        self.ancillas += target + more
        self._scratch += more
        turn = RotateByLogic(
            condition * flag, Operator.constant(pi), ancillas=self._scratch[:count]
        )
        self.steps += [Hadamard(target), turn, Hadamard(target)]
        return flag


def _room(workspace: Workspace) -> int | None:
    return None if workspace.spare is None else workspace.spare - workspace.in_use


def _rotation(workspace: Workspace, function: Operator) -> LogicRotation | None:
    codes = tuple(map(workspace.pricer.code, function.sizes))
    # The conditions are right only on codewords, and `exact` asks for more.
    if not function.classical or (workspace.exact and not all(c.complete for c in codes)):
        return None
    return logic_rotation(function, codes)


def by_counting_thresholds(workspace: Workspace, step: Rotate) -> Plan | None:
    """Plan a max or a min threshold by threshold, and count where a tree would not fit."""
    if not step.operator.diagonal or workspace.exact:
        return None
    counted = substituted(step.operator, _thresholds)
    if counted == step.operator:
        return None

    def plan(part: Operator) -> Plan:
        def body(computer: Computer) -> Plan:
            return (replace(step, operator=computer.narrow(part)),)

        tree = by_logic(workspace, replace(step, operator=part)) if part.has_wide else None
        return tree or workspace.computing(body)

    try:
        return tuple(planned for part in by_wide_part(counted) for planned in plan(part))
    except CompileError:
        # The refusal would name a comparison that the user never wrote.
        return None


def _thresholds(wide: Wide) -> Operator:
    """Write a max or min of small functions as a sum over thresholds, and leave any other."""
    if wide.function not in ("max", "min") or any(a.entries > SMALL_TABLE for a in wide.args):
        return wide.alone
    tables = [arg.tabulate() for arg in wide.args]
    pick, needed = (max, 1) if wide.function == "max" else (min, len(tables))
    low, high = pick(table.min() for table in tables), pick(table.max() for table in tables)
    values = np.unique(np.concatenate([t.ravel() for t in tables]).clip(low, high)).tolist()
    if len(values) > min(len(tables), MOST_STEPS):
        # There would be more counts than there are comparisons in taking the arguments in turn.
        return wide.alone

    def reached(value: float) -> Operator:
        pairs = zip(wide.args, tables, strict=True)
        count = Operator.total(table_operator(arg.sizes, table >= value) for arg, table in pairs)
        return wide_operator("le", Operator.constant(needed), count)

    steps = (reached(value) * (value - below) for below, value in pairwise(values))
    return Operator.total(steps) + float(values[0])
