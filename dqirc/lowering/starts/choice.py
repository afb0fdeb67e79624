"""Choosing how the first state of each variable and each group is prepared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from dqirc.encodings.code import Code
from dqirc.lowering.decisions import StartPlan
from dqirc.lowering.mixers.partial import registers_for
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.starts.arrangements import gains_from_flag
from dqirc.lowering.starts.feasibility import FEW_STATES, SPREADING_ANGLE
from dqirc.lowering.starts.preparation import METHODS, PRODUCT, Site
from dqirc.lowering.starts.request import Start
from dqirc.problem.constraints.groups import Arrangement, Group


def plan_start(
    start: Start,
    groups: Sequence[Group],
    codes: Sequence[Code],
    options: LoweringOptions,
    decided: Sequence[StartPlan] = (),
) -> list[StartPlan]:
    """Return plans for the variables that those in `decided` leave out."""
    taken = {variable for plan in decided for variable in plan.variables}
    groups = [
        g for g in groups if start.is_left_to_constraints(g.sizes) and taken.isdisjoint(g.sizes)
    ]
    taken.update(*(group.sizes for group in groups))
    free = tuple(variable for variable in range(len(codes)) if variable not in taken)
    plans = [StartPlan(free, PRODUCT)] if free else []
    return plans + [_group_plan(start, group, codes, options) for group in groups]


def _group_plan(
    start: Start, group: Group, codes: Sequence[Code], options: LoweringOptions
) -> StartPlan:
    location = group.requirements[0].constraint.location
    listed = StartPlan(tuple(group.sizes), "superposition", location=location)
    if not isinstance(group, Arrangement):
        if len(group.sizes) == 1 or start.kind == "equal" or group.count <= FEW_STATES:
            return listed
        return replace(listed, method="spread", levels=(*group.one_state(),), angle=SPREADING_ANGLE)
    own, spare = [codes[variable] for variable in group.sizes], options.spare_qubits(codes)
    wanted = gains_from_flag(own) * (len(own) // 2 if options.favours_depth else 1)
    flags = wanted if spare is None else min(wanted, spare)
    sampled = replace(listed, method="arrangements", ancillas=flags)
    if group.count > FEW_STATES:
        return sampled
    registers, ancillas = registers_for(codes, flags)

    def rank(plan: StartPlan) -> tuple[int, int]:
        gates = METHODS[plan.method].build(Site(plan, group, codes), registers, ancillas)
        return gates.resources().rank(options.optimize, options.gates)

    return min(sampled, listed, key=rank)
