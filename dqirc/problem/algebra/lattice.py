"""Functions whose values are evenly spaced, so that whole numbers can stand for them."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache, reduce
from math import ceil, floor, gcd, lcm
from typing import NamedTuple

import numpy as np

from dqirc.problem.algebra.factors import Factor
from dqirc.problem.algebra.merging import merged
from dqirc.problem.algebra.operator import ONE, Monomial, Operator
from dqirc.problem.algebra.rational import TOLERANCE, fraction_of, times, total
from dqirc.problem.algebra.table import Table
from dqirc.support.arrays import Array

_LARGEST_DENOMINATOR = 10**6
_MOST_STEPS = 2**48


class Lattice(NamedTuple):
    """The function `offset + unit * steps`, where `steps` takes whole values and `unit` > 0."""

    offset: float
    unit: float
    steps: Operator

    def _zero(self) -> float | Fraction:
        """Return the step count at which the function is 0, made whole if it counts as such."""
        offset, unit = fraction_of(self.offset), fraction_of(self.unit)
        if offset is not None and unit:
            return -offset / unit
        place = -self.offset / self.unit
        near = abs(place - round(place)) <= 16 * TOLERANCE * max(1, *map(abs, self.steps.bounds))
        return round(place) if near else place

    def last_step(self, *, strict: bool) -> int:
        """Return the most steps at which the function is negative, or else at most 0."""
        return ceil(self._zero()) - 1 if strict else floor(self._zero())

    def zero_step(self) -> int | None:
        return None if self._zero() % 1 else int(self._zero())


def common_unit(numbers: Iterable[float]) -> float | None:
    """Return the largest number that all are whole multiples of, allowing for rounding."""
    sizes = sorted({abs(number) for number in numbers if number})
    if all(size % 1 == 0 and size < 2**53 for size in sizes):
        return float(gcd(*map(int, sizes)) or 1)
    parts = 1
    for size in sizes:
        if size > sizes[0] * _MOST_STEPS:
            return None
        ratio = size / sizes[0] * parts
        if abs(ratio - round(ratio)) > TOLERANCE * ratio:
            near = Fraction(size / sizes[0]).limit_denominator(_LARGEST_DENOMINATOR)
            parts = lcm(parts, near.denominator)
            if abs(near * sizes[0] - size) > TOLERANCE * size / 8 or parts > _LARGEST_DENOMINATOR:
                return None
    fractions = [fraction for fraction in map(fraction_of, sizes) if fraction]
    if len(fractions) < len(sizes):
        return sizes[0] / parts
    return gcd(*(f.numerator for f in fractions)) / lcm(*(f.denominator for f in fractions))


@lru_cache(maxsize=1024)
def _whole_table(table: Table) -> tuple[float, Table] | None:
    unit = common_unit(np.unique(table.array).tolist())
    return None if unit is None else (unit, Table.of(np.round(table.array / unit)))


def on_lattice(function: Operator) -> Lattice | None:
    """Write the function in whole steps of one unit, or return None if no unit is found.

    There is none, for example, for coefficients whose ratio is irrational.
    """
    terms = []
    for monomial, coefficient in function.terms.items():
        tables = [_whole_table(factor.table) for factor in monomial.factors]
        if None in tables or not all(wide.integral for wide in monomial.wide):
            return None
        whole = [table for table in tables if table]
        factors = (Factor(f.scope, t) for f, (_, t) in zip(monomial.factors, whole, strict=True))
        if monomial != ONE:
            weight = reduce(times, (unit for unit, _ in whole), coefficient.real)
            terms.append((Monomial(tuple(factors), monomial.wide), weight))
    unit = common_unit(weight for _, weight in terms)
    if unit is None:
        return None
    steps = Operator.collect((monomial, float(round(weight / unit))) for monomial, weight in terms)
    if max(map(abs, steps.bounds)) > _MOST_STEPS:
        return None
    lines = separated(steps)
    if not lines:
        return Lattice(function.offset, unit, steps)
    # Counting each variable from its least value can show a larger unit, as in {1, 3, 5}.
    lowest = sum(float(line.min()) for line in lines.values())
    raised = {variable: (line - line.min()).astype(np.int64) for variable, line in lines.items()}
    stride = gcd(*(int(np.gcd.reduce(line)) for line in raised.values())) or 1
    parts = (Operator.of(Factor((v,), Table.of(line // stride))) for v, line in raised.items())
    offset = total([function.offset, times(unit, lowest)])
    return Lattice(offset, times(unit, stride), merged(Operator.total(parts)))


def separated(function: Operator) -> dict[int, Array] | None:
    """Return each variable's values, if the function is a sum of one-variable parts."""
    lines: dict[int, Array] = {}
    for monomial, coefficient in function.terms.items():
        if monomial != ONE:
            if monomial.wide or [len(factor.scope) for factor in monomial.factors] != [1]:
                return None
            (variable,), table = monomial.factors[0]
            lines[variable] = lines.get(variable, 0) + coefficient.real * table.array
    return lines
