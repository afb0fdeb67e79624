"""Penalty weights that provably keep the optimum."""

from __future__ import annotations

from collections.abc import Sequence
from math import isfinite, prod

import numpy as np

from dqirc.problem.algebra.expansion import expand
from dqirc.problem.constraints.requirement import ENUMERATED, Requirement, all_hold
from dqirc.problem.model.problem import Problem
from dqirc.support.diagnostics import CompileError, located

# How far a weight goes past its bound, so that no penalised state ties with the optimum.
MARGIN = 1 / 16


def above(bound: float) -> float:
    return bound * (1 + MARGIN) if bound > 0 else 1.0


def most_to_gain(problem: Problem, requirements: Sequence[Requirement]) -> float:
    """Return a bound on how far below the feasible optimum any valid assignment lies.

    A small problem is enumerated. For a large one this is the range of the objective.
    """
    with located(problem.location):
        objective = expand(problem.minimand)
    sizes = objective.sizes | {v: n for r in requirements for v, n in r.sizes.items()}
    if len(sizes) > 32 or prod(sizes.values()) > ENUMERATED:
        low, high = objective.bounds
        if not isfinite(high - low):
            raise CompileError(
                "the objective has no known bound", "give this constraint a `weight`"
            )
        return high - low
    values, feasible = objective.tabulate(sizes), all_hold(requirements, sizes)
    if not feasible.any():
        raise CompileError(
            "the constraints cannot all hold at once", "relax one, or widen a domain"
        )
    # If nothing is to be gained, any positive weight does; this one is on the objective's scale.
    return float(values[feasible].min() - values.min() or MARGIN * np.ptp(values))
