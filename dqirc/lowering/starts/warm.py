"""Plans for a first state near given chances.

A variable on its own starts with those chances, softened so that no value is impossible: of each
value's chance, a share epsilon goes evenly to the other values. A group starts in the solution
that agrees most with the chances, and its mixer spreads that by a small angle.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import asin, sqrt

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.decisions import StartPlan
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.starts.choice import spread_from
from dqirc.lowering.starts.preparation import BIASED, Site, sweep_of
from dqirc.lowering.starts.request import Start
from dqirc.problem.constraints.groups import Group
from dqirc.problem.model.problem import Variable
from dqirc.problem.warm.relaxation import likeliest_solution
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import warn

# On the samples, 0.25 lost up to two thirds of the chance of an optimum. With 0.05 the chance rose
# by up to a fifth where the relaxation was right, and fell by as much where it was not.
DEFAULT_EPSILON = 0.1
# Beyond this a bit would favour the value that it was not given.
MOST_EPSILON = 0.5


def softened(chances: Array, epsilon: float, variable: Variable) -> tuple[float, ...]:
    """Return a chance for each level. The codewords of one value share its chance evenly."""
    chances = chances / chances.sum()
    mixed = (1 - epsilon) * chances + epsilon * (1 - chances) / (len(chances) - 1)
    if variable.aliases:
        mixed = (mixed / np.bincount(variable.value_levels))[[*variable.value_levels]]
    return tuple(float(f"{chance:.9g}") for chance in mixed)


def plan_warm_start(
    chances: Mapping[int, Array],
    epsilon: float,
    variables: Sequence[Variable],
    start: Start,
    groups: Sequence[Group],
    codes: Sequence[Code],
    options: LoweringOptions,
) -> list[StartPlan]:
    """Return plans for the variables that have chances, and whose start is left to dqirc."""
    tied = {variable for group in groups for variable in group.sizes}
    alike: dict[tuple[float, ...], list[int]] = defaultdict(list)
    for variable, own in chances.items():
        if variable not in tied and variable not in start.given:
            alike[softened(own, epsilon, variables[variable])].append(variable)
    plans = [StartPlan((*members,), BIASED, chances=own) for own, members in alike.items()]
    for group in groups:
        if chances.keys().isdisjoint(group.sizes) or not start.is_left_to_constraints(group.sizes):
            continue
        constraint = group.requirements[0].constraint
        if start.kind == "equal":
            reason = "annealing starts in all its solutions alike"
        elif levels := likeliest_solution(group.requirements, group.sizes, chances):
            plan = spread_from(levels, group, codes, options)
            moves = sweep_of(Site(plan, group, codes, options.gates)).moves
            # Each variable should leave its level with a chance of about epsilon in all.
            turns = sum(len(move.variables) for move in moves) / len(levels)
            plans.append(replace(plan, angle=round(asin(sqrt(epsilon / max(turns, 1))), 9)))
            continue
        else:
            reason = "no solution was found near it"
        message = f"the warm start leaves out the variables of `{constraint.name}`: {reason}"
        warn(message, "enforce it `by penalty`", constraint.location)
    return plans
