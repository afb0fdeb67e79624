"""Removing levels by interval arithmetic, from constraints that are too wide to try in full.

If a sum must be at most 5 and its other terms come to at least 3, one term must be at most 2. That
bound is handed down through `max`, `min`, `abs` and comparisons to the tables, where it removes the
levels whose entries all break it. Every bound is rounded outwards, so no feasible level is lost.
"""

from __future__ import annotations

from functools import reduce
from math import inf, isfinite

import numpy as np

from dqirc.problem.algebra import functions
from dqirc.problem.algebra.factors import Factor
from dqirc.problem.algebra.functions import Bounds
from dqirc.problem.algebra.operator import Monomial, Operator, Wide
from dqirc.support.arrays import Array

# The share of a sum's size that covers its rounding, and the tolerance of `rational` as well.
_MARGIN = 1e-11


class Impossible(Exception):
    """No assignment is left that meets the constraint."""


class Intervals:
    """`levels` holds the levels that each variable can still take."""

    def __init__(self, levels: dict[int, Array]) -> None:
        self.levels = levels

    def require(self, function: Operator, low: float, high: float) -> None:
        """Remove levels at which the function is surely outside these bounds."""
        ranges = self._term_bounds(function)
        least, most, margin = _totals(ranges)
        if not isfinite(margin):
            return
        if least - margin > high or most + margin < low:
            raise Impossible
        for (monomial, weight), (bottom, top) in zip(function.terms.items(), ranges, strict=True):
            floor, ceiling = low - (most - top) - margin, high - (least - bottom) + margin
            if floor > bottom or ceiling < top:
                self._require_product(monomial, *sorted(b / weight.real for b in (floor, ceiling)))

    def _require_product(self, monomial: Monomial, low: float, high: float) -> None:
        parts = _parts(monomial)
        if len(parts) > 1:
            # A product of numbers from 0 to 1 is at most each of them.
            if low <= 0 or any(b[0] < 0 or b[1] > 1 for b in map(self._part_bounds, parts)):
                return
            high = inf
        for part in parts:
            if isinstance(part, Factor):
                self._require_table(part, low, high)
            else:
                self._require_wide(part, low, high)

    def _require_table(self, factor: Factor, low: float, high: float) -> None:
        entries = self._entries(factor)
        allowed = (low <= entries) & (entries <= high)
        if not allowed.any():
            raise Impossible
        for axis, variable in enumerate(factor.scope):
            others = tuple(other for other in range(allowed.ndim) if other != axis)
            self.levels[variable] = self.levels[variable][allowed.any(axis=others)]

    def _require_wide(self, wide: Wide, low: float, high: float) -> None:
        handed = {"max": (-inf, high), "min": (low, inf), "abs": (-high, high)}
        if wide.function in handed:
            for argument in wide.args:
                self.require(argument, *handed[wide.function])
        elif wide.function in functions.COMPARISONS and (low > 0 or high < 1):
            if not all(argument.integral for argument in wide.args):
                return
            differences: dict[tuple[str, bool], Bounds] = {
                ("le", True): (-inf, 0),
                ("le", False): (1, inf),
                ("lt", True): (-inf, -1),
                ("lt", False): (0, inf),
                ("eq", True): (0, 0),
                ("ne", False): (0, 0),
            }
            if bounds := differences.get((wide.function, low > 0)):
                self.require(wide.args[0] - wide.args[1], *bounds)

    def _entries(self, factor: Factor) -> Array:
        return np.asarray(factor.table.array[np.ix_(*(self.levels[v] for v in factor.scope))])

    def _term_bounds(self, function: Operator) -> list[Bounds]:
        return [
            reduce(functions.product_bounds, map(self._part_bounds, _parts(m)), (c.real, c.real))
            for m, c in function.terms.items()
        ]

    def _part_bounds(self, part: Factor | Wide) -> Bounds:
        if isinstance(part, Factor):
            if all(len(self.levels[variable]) == n for variable, n in part.sizes.items()):
                return part.table.bounds
            entries = self._entries(part)
            return float(entries.min()), float(entries.max())
        if not all(argument.integral for argument in part.args):
            return part.bounds
        ranges = [functions.sum_bounds(self._term_bounds(argument)) for argument in part.args]
        if part.function in ("le", "lt"):
            (a_low, a_high), (b_low, b_high) = ranges
            gap = part.function == "lt"
            return float(a_high + gap <= b_low), float(a_low + gap <= b_high)
        return functions.call_bounds(part.function, ranges, part.table, whole=True)


def _parts(monomial: Monomial) -> list[Factor | Wide]:
    return [*monomial.factors, *monomial.wide]


def _totals(ranges: list[Bounds]) -> tuple[float, float, float]:
    """Return the least and the greatest sum, and how far either may be off."""
    size = sum(max(abs(low), abs(high)) for low, high in ranges)
    return sum(low for low, _ in ranges), sum(high for _, high in ranges), _MARGIN * size
