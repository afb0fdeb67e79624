"""The plans that any, all, clauses, max and min can have besides a table and an adder."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from dqirc.lowering.arithmetic.bit_formulas import NoFormula
from dqirc.lowering.arithmetic.computer import Computer, Workspace, by_wide_part
from dqirc.lowering.arithmetic.conditions import MOST_STEPS
from dqirc.lowering.arithmetic.logic import logic_rotation
from dqirc.problem.algebra.expression import SMALL_TABLE
from dqirc.problem.algebra.operator import Operator, Wide, table_operator, wide_operator
from dqirc.problem.algebra.tabulation import substituted
from dqirc.problem.model.plan_steps import Compute, Plan, Rotate, RotateByLogic


def by_logic(workspace: Workspace, step: Rotate) -> Plan | None:
    """Plan trees of Toffolis, if the operator is a sum of conditions that fit in the ancillas."""
    codes = tuple(map(workspace.pricer.code, step.operator.sizes))
    # The conditions are right only on codewords, and `exact` asks for more.
    if not step.operator.classical or (workspace.exact and not all(c.complete for c in codes)):
        return None
    room = None if workspace.spare is None else workspace.spare - workspace.in_use
    try:
        count = logic_rotation(step.operator, codes).best_ancillas(room)
    except NoFormula:
        return None
    if count is None:
        return None
    first = workspace.first + workspace.in_use
    ancillas = tuple(range(first, first + count))
    rotation = RotateByLogic(step.operator, step.angle, step.share, step.block, ancillas)
    return (Compute(ancillas, (), (rotation,)) if ancillas else rotation,)


def by_counting_thresholds(workspace: Workspace, step: Rotate) -> Plan | None:
    """Plan a max or a min with a count for each threshold, all in one small Fourier register."""
    if not step.operator.diagonal or workspace.exact:
        return None
    counted = substituted(step.operator, _thresholds)
    if counted == step.operator:
        return None

    def plan(part: Operator) -> Plan:
        def body(computer: Computer) -> Plan:
            return (replace(step, operator=computer.narrow(part)),)

        return workspace.computing(body)

    return tuple(planned for part in by_wide_part(counted) for planned in plan(part))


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
    return Operator.total(steps) + values[0]
