"""How strongly a function depends on each variable."""

from __future__ import annotations

from collections import defaultdict
from math import isfinite

from dqirc.problem.algebra.operator import Operator

# About twice the width of a mixer's spectrum on one variable, as the bound is seldom reached.
MIXER_SWING = 8.0


def swings(function: Operator) -> dict[int, float]:
    """Bound, for each variable, how far changing it alone can move the function."""
    found: dict[int, float] = defaultdict(float)
    for monomial, coefficient in function.terms.items():
        low, high = monomial.bounds
        for variable in monomial.sizes:
            found[variable] += abs(coefficient) * (high - low)
    return found


def energy_scale(cost: Operator) -> float:
    """Dividing by this puts a cost on the scale of the mixers."""
    largest = max(filter(isfinite, swings(cost).values()), default=0.0)
    return largest / MIXER_SWING or 1.0
