"""Penalty weights that provably keep the optimum, from what mending one constraint can cost.

Take a state of least cost among those that the mixers allow. It cannot break a constraint whose
penalty always falls by more than some harmless move costs, as that move would lower the cost. Nor
can it break one whose penalty is above all that the variables linked to it can change in the
objective, as giving those feasible values would. So each constraint takes the lower of the two.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from math import inf, isfinite, isnan
from statistics import median

import numpy as np

from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algebra.scale import swings
from dqirc.problem.constraints.loads import Load
from dqirc.problem.constraints.mending import Mender
from dqirc.problem.constraints.penalties import Penalty
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model.problem import Problem
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError, located
from dqirc.support.disjoint import connected

# How far a weight goes past a loose bound, so that no penalised state ties with the optimum.
MARGIN = 1 / 16
# The price of a move is often met exactly, and a few layers cannot tell a near tie apart. Between
# 1/16 and 1, this did best on independent sets, covers, colourings and knapsacks at three layers.
_MOVE_MARGIN = 1 / 4


def above(bound: float) -> float:
    return bound * (1 + MARGIN) if bound > 0 else 1.0


class Weigher:
    """Finds weights for a problem. `enforced` has its constraints that were not dropped."""

    def __init__(self, problem: Problem, enforced: Sequence[Requirement]) -> None:
        with located(problem.location):
            self.objective = expand(problem.minimand)
        self.enforced = enforced
        self.mender = Mender(self.objective, problem.variables, enforced)

    def weight(self, requirement: Requirement, penalty: Penalty, load: Load | None) -> float:
        """Return the weight for a penalty, where `load` is its constraint if that is linear."""
        price = self._price_of_lightening(load, penalty) if load else inf
        if price == inf:
            price = self._price_of_relief(requirement, penalty)
        weight = min(self._above_price(price), self._fallback(requirement)) / penalty.least
        if not isfinite(weight):
            raise CompileError(
                "the objective has no known bound", "give this constraint a `weight`"
            )
        return weight

    def step_and_slope(self, requirement: Requirement, load: Load) -> tuple[float, float] | None:
        """Return both for a penalty on the excess, or None if a slope would not lower the step."""
        step, slope = load.step_and_slope(self.prices(load, harmless=True))
        step = self._above_price(step)
        return (step, slope) if 0 < slope < inf and step < self._fallback(requirement) else None

    def prices(self, load: Load, *, harmless: bool) -> dict[int, Array]:
        """Return the price of each move of each variable, or with `harmless` of just those."""
        priced = self.mender.prices if harmless else self.mender.costs
        return {variable: priced(variable) for variable in load.lines}

    def _price_of_lightening(self, load: Load, penalty: Penalty) -> float:
        prices = self.prices(load, harmless=True)
        if penalty.graded:
            return load.cutoff(prices)
        # A flat penalty falls only at the last move, and must pay for them all.
        step, slope = load.step_and_slope(prices)
        return inf if slope == inf else step + slope * (load.most_excess - load.unit)

    def _price_of_relief(self, requirement: Requirement, penalty: Penalty) -> float:
        if (distances := self.mender.distances(requirement)) is None:
            return inf
        if penalty.slack_bits:
            # At its best slack, the square rises by `least` or more with each rank of distance.
            ranks = np.unique(distances, return_inverse=True)[1].reshape(distances.shape)
            return self.mender.price_of_relief(requirement, ranks.astype(float))
        table = penalty.function.tabulate(requirement.sizes) / penalty.least
        # Rounding must not pass for a penalty, or for relief.
        return self.mender.price_of_relief(requirement, np.where(distances, table.round(9), 0))

    def _above_price(self, price: float) -> float:
        return price * (1 + _MOVE_MARGIN) if price > 0 else self._typical_swing

    @cached_property
    def _typical_swing(self) -> float:
        """If mending is free, any positive weight does. This one is on the objective's scale."""
        found = [swing for swing in swings(self.objective).values() if 0 < swing < inf]
        return median(found) if found else 1.0

    def _fallback(self, requirement: Requirement) -> float:
        reach = self._reaches[next(iter(requirement.sizes))]
        return above(reach) if reach > 0 else self._typical_swing

    @cached_property
    def _reaches(self) -> dict[int, float]:
        """Bound how far the objective moves with all that constraints link to each variable."""
        scopes = [list(requirement.sizes) for requirement in self.enforced]
        groups = connected(sorted({variable for scope in scopes for variable in scope}), scopes)
        group_of = {variable: place for place, group in enumerate(groups) for variable in group}
        reaches: dict[int, float] = defaultdict(float)
        for monomial, coefficient in self.objective.terms.items():
            low, high = monomial.bounds
            swing = inf if isnan(high - low) else abs(coefficient) * (high - low)
            for place in {group_of[v] for v in monomial.sizes if v in group_of}:
                reaches[place] += swing
        return {variable: reaches[place] for variable, place in group_of.items()}
