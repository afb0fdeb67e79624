"""How a circuit's first state stands to its constraints."""

from __future__ import annotations

from math import pi, prod

import numpy as np

from dqirc.lowering.starts.request import Start
from dqirc.problem.constraints.requirement import ENUMERATED, Requirement

# The most states of an equal superposition that is prepared state by state.
MOST_EQUAL_STATES = 1024
# A group with more feasible states than this starts in one, spread by its mixer at this angle.
FEW_STATES = 64
SPREADING_ANGLE = pi / 4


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
