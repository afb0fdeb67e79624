"""How a circuit's first state stands to its constraints."""

from __future__ import annotations

from math import prod

import numpy as np

from dqirc.lowering.starts.request import Start
from dqirc.problem.constraints.groups import Arrangement, FixedSum, Group
from dqirc.problem.constraints.requirement import ENUMERATED, Requirement

# The most states of an equal superposition that is prepared state by state.
MOST_EQUAL_STATES = 1024


def is_dicke(group: Group) -> bool:
    """Say whether the group is a fixed sum of variables with at most two values."""
    return isinstance(group, FixedSum) and all(len(ladder) <= 2 for ladder in group.ladders)


def has_equal_start(group: Group) -> bool:
    """Say whether some method prepares equal amplitudes on all the group's solutions."""
    return isinstance(group, Arrangement) or is_dicke(group) or group.count <= MOST_EQUAL_STATES


def starts_feasible(start: Start | None, requirement: Requirement) -> bool:
    if start is None or start.is_left_to_constraints(requirement.sizes):
        return True
    held = {v: np.flatnonzero(start.amplitudes(v, n)) for v, n in requirement.sizes.items()}
    if prod(map(len, held.values())) > ENUMERATED:
        return False
    levels = {variable: found[0] for variable, found in held.items()}
    spread = [variable for variable, found in held.items() if len(found) > 1]
    levels |= zip(spread, np.ix_(*(held[variable] for variable in spread)), strict=True)
    return bool(requirement.holds(levels).all())
