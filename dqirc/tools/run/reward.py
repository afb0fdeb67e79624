"""What tuning tries to get from a sample."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from dqirc.problem.model.problem import Problem
from dqirc.support.arrays import Array
from dqirc.tools.run.decoding import evaluate

# A sample that is better by one standard deviation is worth exp(this) times as much.
_SHARPNESS = 3.0


def judged(problem: Problem, levels: Mapping[int, Array]) -> tuple[Array, Array]:
    """The objective to be minimised, and whether each assignment is valid and feasible."""
    values, feasible = evaluate(problem, levels)
    for index, variable in enumerate(problem.variables):
        feasible = feasible & (levels[index] >= 0) & (levels[index] < len(variable.values))
    return (-values if problem.maximize else values), feasible


class Reward:
    """The Gibbs objective of Li et al. (arXiv:1909.07621), and 0 for an infeasible sample.

    Only the best of many samples is kept, so a few very good ones beat a good mean. The mean cost
    would also favour infeasible samples whose penalty is only just large enough.
    """

    def __init__(self, problem: Problem, typical: Mapping[int, Array]) -> None:
        self.problem = problem
        values, feasible = np.broadcast_arrays(*judged(problem, typical))
        seen = values[feasible] if feasible.any() else values
        self.lowest, self.spread = float(seen.min()), float(seen.std()) or 1.0

    def __call__(self, levels: Mapping[int, Array]) -> Array:
        values, feasible = judged(self.problem, levels)
        gains = np.minimum(_SHARPNESS * (self.lowest - values) / self.spread, 100)
        return np.asarray(np.exp(gains) * feasible)
