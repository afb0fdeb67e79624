"""The core of a knapsack: the items that are worth about what their load costs.

At the break-even rate of each limit, most items are clearly worth taking or clearly not. A soft
penalty's linear term says which, so its square need only couple the others. For example, at a rate
of 1, an item of size 2 that is worth 9 is settled as taken, and one of size 5 that is worth 5 is in
the core.
"""

from __future__ import annotations

from collections.abc import Mapping
from math import sqrt

import numpy as np

from dqirc.problem.constraints.loads import Load
from dqirc.support.arrays import Array

# An item stays in the core if its value is within this share of what its load costs.
_CLOSE = 0.1


def settled_levels(
    prices: Mapping[int, Array], charges: Mapping[int, Array], limits: float
) -> dict[int, int]:
    """Return the better level of each variable outside the core.

    `prices` bounds the objective's rise from level to level, and `charges` has what the loads of
    each level cost. Nothing is settled unless all variables are bits with a value of their own.
    The core has one item for each of the `limits`, and the root of the number of items.
    """
    if any(own.shape != (2, 2) or not np.isclose(own[0, 1], -own[1, 0]) for own in prices.values()):
        return {}
    charge = {variable: float(charges[variable][1] - charges[variable][0]) for variable in prices}
    net = {variable: float(own[0, 1]) + charge[variable] for variable, own in prices.items()}
    outside = sorted(net, key=lambda variable: abs(net[variable]))[round(sqrt(len(net)) + limits) :]
    return {v: int(net[v] < 0) for v in outside if abs(net[v]) > _CLOSE * abs(charge[v])}


def core_of(load: Load, settled: Mapping[int, int]) -> Load:
    """Return the load of the other variables, in the room that the settled ones leave."""
    taken = sum(float(load.lines[variable][level]) for variable, level in settled.items())
    lines = {variable: line for variable, line in load.lines.items() if variable not in settled}
    return Load(lines, load.room - taken, load.unit)
