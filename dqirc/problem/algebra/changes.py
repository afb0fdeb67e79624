"""Bounds on how a function changes when one variable takes another level.

Some variables have known levels, given as arrays that broadcast, and the bounds hold whatever the
others are. For example, `max(x, y, z)` rises by at most 1 if x goes to 3 while y is known to be 2.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property, reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from dqirc.problem.algebra.factors import Factor
from dqirc.problem.algebra.operator import Operator, Wide
from dqirc.support.arrays import Array

Levels: TypeAlias = Mapping[int, Array]
Interval: TypeAlias = tuple[Array | float, Array | float]

# A table is compared level by level if that takes at most this many differences.
_MOST_DIFFERENCES = 2**20


class Move(NamedTuple):
    """`variable`, which is among those known `before`, goes to `level`."""

    before: Levels
    variable: int
    level: Array

    @property
    def after(self) -> Levels:
        return {**self.before, self.variable: self.level}


class Changes:
    """A classical operator, with its terms listed under their variables."""

    def __init__(self, function: Operator) -> None:
        self.function = function
        self._terms: list[tuple[float, list[_Table | _Formula]]] = []
        self._terms_on: dict[int, list[int]] = defaultdict(list)
        for monomial, coefficient in function.terms.items():
            for variable in monomial.sizes:
                self._terms_on[variable].append(len(self._terms))
            parts: list[_Table | _Formula] = [*map(_Table, monomial.factors)]
            self._terms.append((coefficient.real, [*parts, *map(_Formula, monomial.wide)]))

    def most(self, move: Move) -> Array:
        """Return the most that the function can rise, which is infinite if that is unknown."""
        with np.errstate(all="ignore"):
            high = self.change(move)[1]
        return np.where(np.isnan(high), np.inf, high)

    def change(self, move: Move) -> Interval:
        places = self._terms_on.get(move.variable, ())
        return _total(_term_change(*self._terms[place], move) for place in places)

    def span(self, levels: Levels) -> Interval:
        return _total(_term_span(*term, levels) for term in self._terms)


def _term_span(coefficient: float, parts: Iterable[_Table | _Formula], levels: Levels) -> Interval:
    start: Interval = coefficient, coefficient
    return reduce(_product, (part.span(levels) for part in parts), start)


def _term_change(coefficient: float, parts: list[_Table | _Formula], move: Move) -> Interval:
    moved = [part for part in parts if move.variable in part.variables]
    if len(moved) > 1:
        return _difference(*(_term_span(coefficient, parts, s) for s in (move.after, move.before)))
    others = (part for part in parts if part is not moved[0])
    return _product(moved[0].change(move), _term_span(coefficient, others, move.before))


class _Table:
    def __init__(self, factor: Factor) -> None:
        self.variables, self.values = factor.scope, factor.table.array

    def _possible(self, levels: Levels) -> Array:
        """Return the entries at the known levels, with the unknown ones along the last axis."""
        known = [axis for axis, variable in enumerate(self.variables) if variable in levels]
        unknown = [axis for axis in range(self.values.ndim) if axis not in known]
        values = self.values.transpose(known + unknown)
        values = values.reshape((*values.shape[: len(known)], -1))
        return np.asarray(values[tuple(levels[self.variables[axis]] for axis in known)])

    def span(self, levels: Levels) -> Interval:
        values = self._possible(levels)
        return values.min(axis=-1), values.max(axis=-1)

    def change(self, move: Move) -> Interval:
        if self.values.size * move.level.size > _MOST_DIFFERENCES:
            return _difference(self.span(move.after), self.span(move.before))
        changes = self._possible(move.after) - self._possible(move.before)
        return changes.min(axis=-1), changes.max(axis=-1)


class _Formula:
    def __init__(self, wide: Wide) -> None:
        self.wide, self.variables = wide, wide.alone.sizes

    @cached_property
    def _bounds(self) -> Interval:
        return self.wide.bounds

    @cached_property
    def _args(self) -> list[Changes]:
        return [*map(Changes, self.wide.args)]

    @cached_property
    def _args_on(self) -> dict[int, list[Changes]]:
        found = defaultdict(list)
        for arg in self._args:
            for variable in arg.function.sizes:
                found[variable].append(arg)
        return found

    def _is_known(self, levels: Levels) -> bool:
        return all(variable in levels for variable in self.variables)

    def span(self, levels: Levels) -> Interval:
        if not self._is_known(levels):
            return self._bounds
        values = self.wide.evaluate(levels)
        return values, values

    def change(self, move: Move) -> Interval:
        widest = _difference(self.span(move.after), self.span(move.before))
        if self._is_known(move.before):
            return widest
        match self.wide.function:
            case "lt" | "le":
                low, high = _difference(self._args[1].change(move), self._args[0].change(move))
                found: Interval = np.where(low >= 0, 0, -1), np.where(high <= 0, 0, 1)
            case "abs":
                size = np.maximum(*map(np.abs, self._args[0].change(move)))
                found = -size, size
            case "max":
                found = self._extreme_change(move, 1)
            case "min":
                found = _product(self._extreme_change(move, -1), (-1, -1))
            case _:
                found = widest
        return np.fmax(found[0], widest[0]), np.fmin(found[1], widest[1])

    def _extreme_change(self, move: Move, sign: int) -> Interval:
        """Bound the change in the largest of the arguments, once each is multiplied by `sign`.

        It rises only with an argument, and only as far as that passes those that are known.
        """

        def signed(interval: Interval) -> Interval:
            return _product(interval, (sign, sign))

        known = (arg for variable in move.before for arg in self._args_on.get(variable, ()))
        floors = (signed(arg.span(move.before))[0] for arg in dict.fromkeys(known))
        floor = reduce(np.maximum, floors, signed(self._bounds)[0])
        low: Array | float = 0.0
        high: Array | float = 0.0
        for arg in self._args_on[move.variable]:
            least, most = signed(arg.change(move))
            low = np.minimum(low, least)
            high = np.maximum(high, np.minimum(most, signed(arg.span(move.after))[1] - floor))
        return low, high


def _total(intervals: Iterable[Interval]) -> Interval:
    zero: Interval = 0.0, 0.0
    return reduce(lambda a, b: (a[0] + b[0], a[1] + b[1]), intervals, zero)


def _difference(a: Interval, b: Interval) -> Interval:
    return a[0] - b[1], a[1] - b[0]


def _product(a: Interval, b: Interval) -> Interval:
    corners = [x * y for x in a for y in b]
    return reduce(np.minimum, corners), reduce(np.maximum, corners)
