"""How likely a sample is to be feasible or optimal, from a circuit and from guessing."""

from __future__ import annotations

from dataclasses import dataclass
from math import prod

import numpy as np

from dqirc.problem.model.problem import Problem
from dqirc.support.arrays import Array
from dqirc.tools.run.backends import Outcomes
from dqirc.tools.run.reward import judged, worst_tie
from dqirc.tools.run.simulation.space import Space


@dataclass(frozen=True)
class Chances:
    """The chances of one sample. `p_optimal` is None where no optimum is known."""

    p_feasible: float
    p_optimal: float | None = None


@dataclass(frozen=True)
class Baseline:
    """What listing every assignment shows.

    `random` is a uniform guess among all assignments, and `feasible_guess` one among the feasible
    ones, if there are any. A cost to be minimised counts as optimal up to `worst_optimal_cost`.
    """

    random: Chances
    feasible_guess: Chances | None
    optimum: float | None = None
    worst_optimal_cost: float | None = None


def baseline_of(problem: Problem, space: Space) -> Baseline:
    costs, allowed, _ = np.broadcast_arrays(*judged(problem, space.levels), np.empty(space.shape))
    for index, variable in enumerate(problem.variables):
        if variable.aliases:  # A guess picks among values, however many codewords each has.
            allowed = allowed & (space.levels[index] < len(variable.values))
    guesses = prod(v.levels if v.slack else v.declared or len(v.values) for v in problem.variables)
    feasible = int(allowed.sum())
    if not (problem.objective and feasible):
        return Baseline(Chances(feasible / guesses), Chances(1.0) if feasible else None)
    best = float(costs[allowed].min())
    limit = worst_tie(costs, best)
    optimal = int((allowed & (costs <= limit)).sum())
    return Baseline(
        random=Chances(feasible / guesses, optimal / guesses),
        feasible_guess=Chances(1.0, optimal / feasible),
        optimum=0.0 - best if problem.maximize else best,
        worst_optimal_cost=limit,
    )


def chances_of(problem: Problem, outcomes: Outcomes, baseline: Baseline | None) -> Chances:
    costs, feasible = judged(problem, outcomes.levels)
    kept = outcomes.chances * feasible
    if baseline is None or baseline.worst_optimal_cost is None:
        return Chances(_share(kept))
    return Chances(_share(kept), _share(kept * (costs <= baseline.worst_optimal_cost)))


def _share(chances: Array) -> float:
    return min(1.0, round(float(chances.sum()), 12))
