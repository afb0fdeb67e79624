"""A linear inequality as a load that must fit in its room, and what it costs to lighten it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations
from math import inf
from typing import NamedTuple

import numpy as np

from dqirc.problem.algebra.lattice import separated
from dqirc.problem.algebra.operator import Monomial, Operator, Wide, table_operator
from dqirc.problem.constraints.mending import MOST_MOVES
from dqirc.problem.constraints.requirement import Requirement
from dqirc.support.arrays import Array


class Load(NamedTuple):
    """The inequality holds where the `lines`, which each rise from 0, add up to at most `room`.

    `unit` is the least excess: 1 where all are whole numbers, and otherwise 0.
    """

    lines: dict[int, Array]
    room: float
    unit: int

    @staticmethod
    def of(excess: Operator, unit: int) -> Load | None:
        """Return the load for `excess <= 0`, if that is a sum of one-variable parts.

        There is none either if a variable has too many levels for its moves to be priced.
        """
        lines = separated(excess)
        if not lines or max(map(len, lines.values())) ** 2 > MOST_MOVES:
            return None
        room = -excess.offset - sum(float(line.min()) for line in lines.values())
        return Load({v: line - line.min() for v, line in lines.items()}, room, unit)

    @property
    def excess(self) -> Operator:
        tables = (table_operator([variable], line) for variable, line in self.lines.items())
        return Operator.total(tables) - self.room

    @property
    def most_excess(self) -> float:
        return sum(float(line.max()) for line in self.lines.values()) - self.room

    @property
    def is_all_or_nothing(self) -> bool:
        """Tell whether each variable adds either nothing or one weight of its own."""
        return all(((line == 0) | (line == line.max())).all() for line in self.lines.values())

    def cutoff(self, prices: dict[int, Array]) -> float:
        """Return the least price such that every overload has a move that costs no more.

        `prices` has a matrix for each variable, from level to level. Levels with no lighter
        one within the price are stuck, and the price is high enough once they all fit together.
        For example, items that weigh 4, 3 and 2 and cost 9, 5 and 1 to drop need 5 in a room of 6.
        """
        rows = [
            (float(price), variable, float(weight))
            for variable, line in self.lines.items()
            for price, weight in zip(
                np.where(_drops(line) > 0, prices[variable], inf).min(axis=1), line, strict=True
            )
        ]
        stuck, total = dict.fromkeys(self.lines, 0.0), 0.0
        # Sums of real weights are rounded, so they must fit with a little to spare.
        room = self.room if self.unit else self.room - 1e-9 * (self.room + self.most_excess)
        for price, variable, weight in sorted(rows, reverse=True):
            if weight > stuck[variable]:
                total, stuck[variable] = total + weight - stuck[variable], weight
                if total > room:
                    return price
        return -inf

    def rates(self, prices: dict[int, Array]) -> dict[int, Array]:
        """Return the prices for each unit of load that a move takes off."""
        return self._mapped(prices, lambda price, drop: price / np.where(drop > 0, drop, 1))

    def step_and_slope(self, prices: dict[int, Array]) -> tuple[float, float]:
        """Return what the first unit of excess must cost, and each further one.

        A move that leaves some excess is paid for by the slope, and the last move by the step. The
        slope is made as low as it can be, and then the step.
        """
        most, rates = self.most_excess - self.unit, self.rates(prices)
        # A move that ends every overload needs no slope.
        rates = self._mapped(rates, lambda r, drop: np.where((drop > most) & (r < inf), 0, r))
        slope = max(self.cutoff(rates), 0.0)
        allowed = {v: np.where(rates[v] <= slope, prices[v], inf) for v in self.lines}
        return self.cutoff(allowed), slope

    def _mapped(
        self, matrices: dict[int, Array], function: Callable[[Array, Array], Array]
    ) -> dict[int, Array]:
        return {v: function(matrices[v], _drops(line)) for v, line in self.lines.items()}

    def covers(self, most_strings: float) -> list[tuple[int, ...]] | None:
        """List the least sets of variables that overload, if their products have so few strings.

        A product has a string for each two or more of its variables, and products share them.
        """
        if not self.is_all_or_nothing:
            return None
        found, strings = [], set[tuple[int, ...]]()
        for cover in self._least_overloads(int(most_strings).bit_length()):
            if cover is None:
                return None
            found.append(cover)
            strings.update(s for k in range(2, len(cover) + 1) for s in combinations(cover, k))
            if len(strings) > most_strings:
                return None
        return found

    def _least_overloads(self, longest: int) -> Iterator[tuple[int, ...] | None]:
        """Yield the sets, heaviest variables first, and None for one that is too long.

        A set is extended only if the rest can overload it, so every branch yields something.
        """
        order = sorted(self.lines, key=lambda variable: -self.lines[variable].max())
        weights = [float(self.lines[variable].max()) for variable in order]
        rest = np.cumsum(weights[::-1])[::-1].tolist()

        def extended(
            chosen: tuple[int, ...], first: int, room: float
        ) -> Iterator[tuple[int, ...] | None]:
            if room < 0:
                yield chosen
            elif len(chosen) >= longest:
                yield None
            else:
                for place in range(first, len(order)):
                    if rest[place] <= room:
                        break
                    yield from extended((*chosen, order[place]), place + 1, room - weights[place])

        return extended((), 0, self.room)


def load_of(requirement: Requirement) -> Load | None:
    """Return the load of a linear inequality, or of a clause such as `any(x)`."""
    if requirement.relation == "holds":
        return _load_of_clause(Operator.constant(1) - requirement.function)
    if requirement.relation not in ("le", "lt"):
        return None
    if (lattice := requirement.lattice) is None:
        return Load.of(requirement.function, 0)
    return Load.of(lattice.steps - lattice.last_step(strict=requirement.relation == "lt"), 1)


def _load_of_clause(fails: Operator) -> Load | None:
    """A clause fails where a product of conditions is 1, or where their count reaches a bound."""
    match list(fails.terms.items()):
        case [(Monomial(factors, ()), 1)] if all(factor.table.boolean for factor in factors):
            return Load.of(Operator.total(map(Operator.of, factors)) - (len(factors) - 1), 1)
        case [(Monomial((), (Wide("le", (bound, count)),)), 1)] if (count - bound).integral:
            return Load.of(count - bound + 1, 1)
    return None


def _drops(line: Array) -> Array:
    return np.subtract.outer(line, line)
