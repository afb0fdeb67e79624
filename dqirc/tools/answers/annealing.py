"""A short local search: simulated annealing of many chains at once.

It minimises a function plus weighted misses of the constraints. A move changes one variable or
two, or makes two swap values, which keeps an alldiff or a count. The temperature falls over a
counted number of moves, and the best feasible state of each chain is kept. On a tour, for example,
the chains begin at random orders and only swaps are ever taken.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dqirc.problem.algebra.operator import Operator
from dqirc.problem.model.problem import Problem
from dqirc.support.arrays import Array
from dqirc.tools.answers.parts import Part, level_counts
from dqirc.tools.answers.ranges import Ranges
from dqirc.tools.answers.sums import CALL_WORK, Batch, Sums

# These were fitted on cuts, tours, portfolios, packings and schedules of 12 to 96 variables.
# Temperatures and weights are in units of the typical change that one move makes.
CHAINS, _MOVES_PER_LEVEL, _WORK = 64, 40, 8e7
_HOT, _COLD, _LIGHTEST, _HEAVIEST = 0.5, 0.01, 0.3, 10.0
# A walk forgets its start in about this many moves for each variable.
_WALK_PER_VARIABLE, _WALK_WORK = 60, 2e8


class Chains:
    """Assignments that all try the same variables at each move, each with levels of its own."""

    def __init__(
        self,
        problem: Problem,
        parts: Sequence[Part],
        minimand: Operator,
        levels: Array,
        random: np.random.Generator,
    ) -> None:
        requirements = [r for part in parts for r in part.requirements]
        self.ranges, self.random = Ranges(requirements), random
        self.batch = Batch(Sums([*self.ranges.functions, minimand]), levels)
        self._variables, self._counts = problem.variables, level_counts(problem)
        used = {*minimand.sizes, *(variable for part in parts for variable in part.variables)}
        self._movable = [variable for variable in sorted(used) if self._counts[variable] > 1]
        self._scopes: dict[int, list[list[int]]] = {variable: [] for variable in self._movable}
        for requirement in requirements:
            scope = [variable for variable in requirement.sizes if variable in self._scopes]
            for variable in scope if len(scope) > 1 else ():
                self._scopes[variable].append(scope)
        self._numbers = [{value: k for k, value in enumerate(v.values)} for v in self._variables]

    def anneal(self) -> Array:
        """Return each chain's best feasible assignment, or its first if it met none."""
        batch, row = self.batch, len(self.ranges.functions)
        count, rows = batch.levels.shape[1], np.arange(row)
        best, least, unit = batch.levels.copy(), np.full(count, np.inf), self._typical_change(row)
        # No one weight suits every problem, so each chain has its own.
        weights = unit * np.geomspace(_LIGHTEST, _HEAVIEST, count)
        missed = self.ranges.misses(rows, batch.values[:row]).sum(axis=0)
        moves = _MOVES_PER_LEVEL * sum(self._counts[variable] for variable in self._movable)
        for heat in np.geomspace(_HOT, _COLD, self._affordable(moves, _WORK)):
            limit = batch.values[row] + unit * heat * self.random.exponential(size=count)
            missed += self._move(weights * (_HOT / heat) ** 0.5, limit)
            # Any miss is at least a half, and so rounding in the running total does not matter.
            better = (missed < 0.25) & (batch.values[row] < least)
            best[:, better], least[better] = batch.levels[:, better], batch.values[row, better]
        return best

    def walk(self) -> Array:
        """Move at random among feasible assignments, given a function that is 0 throughout.

        Each move is as likely as its reverse, so the chains tend to an even spread over all that
        they can reach. Each sits out half of the moves, or they would all move in step.
        """
        count = self.batch.levels.shape[1]
        for _ in range(self._affordable(_WALK_PER_VARIABLE * len(self._movable), _WALK_WORK)):
            self._move(1.0, np.where(self.random.random(count) < 0.5, 0, -np.inf))
        return self.batch.levels

    def _affordable(self, moves: int, work: float) -> int:
        reaches, count = map(self.batch.sums.reach, self._movable), self.batch.levels.shape[1]
        each = sum(CALL_WORK * (1 + reach.inputs / 20) + reach.work * count for reach in reaches)
        return min(moves, int(work * len(self._movable) / max(each, 1)))

    def _typical_change(self, row: int) -> float:
        changes = [np.zeros(0)]
        for variable in self.random.permutation(self._movable)[:32].tolist():
            after = self.batch.trial(variable, self._other_levels(variable)[None])
            place = self.batch.sums.reach(variable).rows == row
            changes.append(np.abs(after[place] - self.batch.values[row]).ravel())
        found = np.concatenate(changes)
        return float(found[found > 0].mean()) if found.any() else 1.0

    def _other_levels(self, variable: int) -> Array:
        count, now = self._counts[variable], self.batch.levels[variable]
        return np.asarray((now + self.random.integers(1, count, len(now))) % count)

    def _proposal(self) -> dict[int, Array]:
        """Return new levels for one variable, or for two that share a constraint."""
        pick, kind = self.random.integers, self.random.random()
        first = self._movable[pick(len(self._movable))]
        if not (scopes := self._scopes[first]) or kind < 0.35:
            return {first: self._other_levels(first)}
        scope = scopes[pick(len(scopes))]
        second = scope[(scope.index(first) + pick(1, len(scope))) % len(scope)]
        if kind < 0.45:
            return {variable: self._other_levels(variable) for variable in (first, second)}
        swapped = {first: self._level_of(first, second), second: self._level_of(second, first)}
        possible = (swapped[first] >= 0) & (swapped[second] >= 0)
        return {v: np.where(possible, new, self.batch.levels[v]) for v, new in swapped.items()}

    def _level_of(self, taker: int, giver: int) -> Array:
        """Return the level at which `taker` has the value that `giver` has, or else -1."""
        levels = [self._numbers[taker].get(value, -1) for value in self._variables[giver].values]
        return np.asarray(np.array(levels)[self.batch.levels[giver]])

    def _move(self, weight: Array | float, limit: Array) -> Array:
        """Make a move, and return how much the misses grew in each chain.

        It is undone where the function plus `weight` times that growth would pass `limit`.
        """
        batch, proposal = self.batch, self._proposal()
        variables = list(proposal)
        rows = np.unique(np.concatenate([batch.sums.reach(v).rows for v in variables]))
        levels, values = batch.levels[variables], batch.values[rows]
        for variable, new in proposal.items():
            batch.assign(variable, new)
        after = batch.values[rows]
        more = (self.ranges.misses(rows, after) - self.ranges.misses(rows, values)).sum(axis=0)
        taken = batch.values[len(self.ranges.functions)] + weight * more <= limit
        batch.values[rows] = np.where(taken, after, values)
        batch.levels[variables] = np.where(taken, batch.levels[variables], levels)
        return np.asarray(more * taken)
