"""What it costs to move one variable without harming any constraint.

A move harms a constraint if it can break it, or leave it further from holding. No penalty rises
under a harmless move, and no mixer's constraint breaks. So its whole price is the objective's rise.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from math import inf, prod

import numpy as np

from dqirc.problem.algebra.changes import Changes, Move
from dqirc.problem.algebra.expression import is_listable
from dqirc.problem.algebra.operator import Operator, table_operator
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model.problem import Variable
from dqirc.support.arrays import Array

# At most this many moves of one variable are priced: its new levels, times the states before.
MOST_MOVES = 2**16


class Mender:
    """Prices moves against an objective to be minimised, and the constraints that are enforced."""

    def __init__(
        self, objective: Operator, variables: Sequence[Variable], enforced: Sequence[Requirement]
    ) -> None:
        self.objective, self.variables = Changes(objective), variables
        self._users: dict[int, list[Requirement]] = defaultdict(list)
        for requirement in enforced:
            for variable in requirement.sizes:
                self._users[variable].append(requirement)
        self.distances = cache(_distances)
        self.costs = cache(self._costs)
        self.prices = cache(self._prices)
        self._measures = cache(self._measures_of)
        self._in_context = cache(self._prices_in_context)
        self._blocked = cache(self._count_blocked)

    def _costs(self, variable: int) -> Array:
        """Return the most that the objective rises from each level to each, harmless or not."""
        return self._rises(self._moves(variable, [variable]), [])

    def _prices(self, variable: int) -> Array:
        """Return `costs`, with infinity for each move that can do harm."""
        return self._rises(self._moves(variable, [variable]), self._users[variable])

    def price_of_relief(self, requirement: Requirement, penalty: Array) -> float:
        """Return the most that it costs to lower this table of a penalty by 1, where it is above 0.

        Each such state takes the cheapest harmless move of any of its variables.
        """
        best = np.where(penalty > 0, inf, -inf)
        for axis, (variable, size) in enumerate(requirement.sizes.items()):
            if penalty.size * size <= MOST_MOVES:
                after = np.expand_dims(np.moveaxis(penalty, axis, -1), axis)
                relief = penalty[..., None] - after
                best = np.minimum(best, self._cheapest(requirement, variable, relief))
        return float(best.max())

    def _cheapest(self, requirement: Requirement, variable: int, relief: Array) -> Array:
        """Return the price of a unit of relief by this variable, at each state of the constraint.

        `relief` has an axis for each of the constraint's variables, and one for the new level.
        """
        scope = list(requirement.sizes)
        if context := self._in_context(variable):
            known, prices = context
            outside = tuple(axis for axis, v in enumerate(known) if v not in requirement.sizes)
            return np.asarray(_per(prices, np.expand_dims(relief, outside)).min(-1).max(outside))
        shape = [-1 if v == variable else 1 for v in scope]
        by_state = [*shape, relief.shape[-1]]
        harmless = _per(self.prices(variable).reshape(by_state), relief).min(axis=-1)
        # The other constraints rule out only so many levels at once, so the next cheapest is free.
        blocked = self._blocked(variable)
        others = (sum(blocked.values()) - blocked[requirement]).reshape([*shape, 1])
        ranked = np.sort(_per(self.costs(variable).reshape(by_state), relief), axis=-1)
        free = np.where(np.arange(relief.shape[-1]) >= others, ranked, inf).min(axis=-1)
        return np.asarray(np.minimum(harmless, free))

    def _prices_in_context(self, variable: int) -> tuple[list[int], Array] | None:
        """Price the moves at each state of the variable's neighbours, if those states are few."""
        users, known = self._users[variable], set[int]()
        for requirement in users:
            known.update(requirement.sizes)
            states = prod(self.variables[v].levels for v in known)
            if len(known) > 16 or states * self.variables[variable].levels > MOST_MOVES:
                return None
        return sorted(known), self._rises(self._moves(variable, sorted(known)), users)

    def _count_blocked(self, variable: int) -> dict[Requirement, Array]:
        """Count, from each level, the most moves that harm each constraint in any one state."""
        counts, size = {}, self.variables[variable].levels
        for requirement in self._users[variable]:
            distances = self.distances(requirement)
            if distances is None or distances.size * size > MOST_MOVES:
                harms = self._harms(requirement, self._moves(variable, [variable]))
                counts[requirement] = np.broadcast_to(harms, (size, size)).sum(axis=1)
            else:
                rows = np.moveaxis(distances, list(requirement.sizes).index(variable), 0)
                rows = rows.reshape(size, -1)
                counts[requirement] = (rows[None] > rows[:, None]).sum(axis=1).max(axis=1)
        return counts

    def _moves(self, variable: int, known: Sequence[int]) -> Move:
        """Return every move, with an axis for each known variable and one for the new level."""
        *before, level = np.ix_(*(np.arange(self.variables[v].levels) for v in [*known, variable]))
        return Move(dict(zip(known, before, strict=True)), variable, level)

    def _rises(self, move: Move, protected: Sequence[Requirement]) -> Array:
        barred = move.level >= len(self.variables[move.variable].values)
        for requirement in protected:
            barred = barred | self._harms(requirement, move)
        shape = [axis.size for axis in (*move.before.values(), move.level)]
        return np.broadcast_to(np.where(barred, inf, self.objective.most(move)), shape)

    def _harms(self, requirement: Requirement, move: Move) -> Array:
        harms = np.array(not self._measures(requirement))
        for measure in self._measures(requirement):
            harms = harms | (measure.most(move) > 0)
        return harms

    def _measures_of(self, requirement: Requirement) -> list[Changes]:
        """Return functions of which one rises under any harm, or none if every move may harm."""

        def functions() -> Iterator[Operator]:
            if (distances := self.distances(requirement)) is not None:
                yield table_operator(requirement.sizes, distances)
                return
            if requirement.relation in ("le", "lt", "eq"):
                yield requirement.function
            if requirement.relation in ("holds", "eq"):
                yield requirement.function * -1

        return [*map(Changes, functions())]


def _distances(requirement: Requirement) -> Array | None:
    """Tabulate how far a small constraint is from holding. This is 0 just where it holds."""
    if not is_listable(requirement.sizes):
        return None
    holds = requirement.table()
    if requirement.relation == "holds":
        return np.where(holds, 0.0, 1.0)
    sizes = np.abs(requirement.function.tabulate(requirement.sizes))
    # Ranks keep the order of the sizes, and cannot lose a small difference to rounding.
    ranks = np.unique(sizes, return_inverse=True)[1].reshape(holds.shape)
    return np.where(holds, 0.0, 1.0 + ranks)


def _per(prices: Array, relief: Array) -> Array:
    """Divide the prices by the relief that they buy, or give infinity where there is none."""
    return np.where(relief > 0, prices / np.where(relief > 0, relief, 1), inf)
