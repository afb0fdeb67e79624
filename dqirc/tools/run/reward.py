"""What tuning tries to get from a sample."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, TypeAlias

import numpy as np

from dqirc.problem.model.problem import Problem
from dqirc.support.arrays import Array
from dqirc.tools.run.decoding import evaluate

# Tuning aims at the best assignments that are simulated, or at good ones in general. Angles for
# the second depend less on the instance, and so carry over better to another one.
Goal: TypeAlias = Literal["best", "good"]

# A sample that is better by one standard deviation is worth exp(this) times as much.
_SHARPNESS = 3.0
# What a nearly best sample is worth beside a best one, when the goal is the best.
_CONSOLATION = 0.02
_TIE = 1e-9


def judged(problem: Problem, levels: Mapping[int, Array]) -> tuple[Array, Array]:
    """The objective to be minimised, and whether each assignment is valid and feasible."""
    values, feasible = evaluate(problem, levels)
    for index, variable in enumerate(problem.variables):
        if not variable.slack:
            valid = (levels[index] >= 0) & (levels[index] < len(variable.value_levels))
            feasible = feasible & valid
    return (-values if problem.maximize else values), feasible


def worst_tie(values: Array, best: float) -> float:
    """Return the highest objective that differs from `best` only by rounding."""
    width = float(np.ptp(values))
    return best + _TIE * min(abs(best) + 1e-3 * width, width)


class Reward:
    """The Gibbs objective of Li et al. (arXiv:1909.07621), and 0 for an infeasible sample.

    Only the best of many samples is kept, so a few very good ones beat a good mean. The mean cost
    would also favour infeasible samples whose penalty is only just large enough.
    """

    def __init__(self, problem: Problem, typical: Mapping[int, Array], goal: Goal) -> None:
        self.problem = problem
        values, feasible = np.broadcast_arrays(*judged(problem, typical))
        seen = values[feasible] if feasible.any() else values
        self.lowest, self.spread = float(seen.min()), float(seen.std()) or 1.0
        self.tie = worst_tie(values, self.lowest)
        self.consolation = _CONSOLATION if goal == "best" else 1.0

    def __call__(self, levels: Mapping[int, Array]) -> Array:
        values, feasible = judged(self.problem, levels)
        gains = np.minimum(_SHARPNESS * (self.lowest - values) / self.spread, 100)
        return np.asarray(
            np.exp(gains) * np.where(values <= self.tie, 1, self.consolation) * feasible
        )
