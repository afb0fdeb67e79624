"""Rows that hold within a solver's tolerance, restated as rows that hold exactly.

A writer rounds 1/6 to 0.166666666667, and three of those are more than 0.5. A solver accepts that
and the language does not. Each row is therefore replaced by one that admits exactly the points
that the written row admits within its tolerance, here `a + b + c + d <= 3`. The simplest such row
is sought, since whole coefficients and plain equations give the smallest circuits.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from math import floor, isfinite, lcm

from dqirc.frontend.readers.models.integer_program import Column, Model, Row
from dqirc.frontend.readers.models.polynomials import (
    columns_of,
    denominator_of,
    term_range,
    terms_of,
)

# This is the default feasibility tolerance of HiGHS's integer solver, CPLEX, Gurobi and SCIP.
TOLERANCE = 1e-6
# A row of tiny coefficients would always hold, so its tolerance is this share of the largest.
_LARGEST_SHARE = 1e-3
_DENOMINATORS = (10, 100, 1000, 10_000, 100_000)
# Listing a row's sums is given up after this many additions.
_MOST_ADDITIONS = 20_000
_EXACT_INTEGERS = 2**53


def tolerance_of(row: Row) -> float:
    return min(TOLERANCE, _LARGEST_SHARE * max(map(abs, terms_of(row).values()), default=1))


def make_exact(model: Model) -> None:
    """Restate each row of a model whose columns are all bounded."""
    for row in model.rows:
        numbers = (*row.terms.values(), *row.products.values(), row.low, row.high)
        columns = {index: model.columns[index] for index in columns_of(row)}
        fractional = {index for index, column in columns.items() if column.denominator > 1}
        if not fractional and all(number % 1 == 0 for number in filter(isfinite, numbers)):
            continue
        if any(i in model.definitions or row.products for i in fractional):
            _widen_if_needed(row, columns)
            continue
        # Each product stands in as an integer column of its own, with a negative index.
        pairs = {-1 - place: pair for place, pair in enumerate(row.products)}
        for index, pair in pairs.items():
            columns[index] = Column("", row.place, *term_range(pair, 1, columns), integer=True)
            row.terms[index] = row.products[pair]
        _restate(row, columns)
        row.products = {pair: row.terms.pop(i) for i, pair in pairs.items() if i in row.terms}


def _widen_if_needed(row: Row, columns: Mapping[int, Column]) -> None:
    """Widen each side of a row in fractional columns, unless no sum needs the tolerance."""
    scale = denominator_of({key: _written(w) for key, w in terms_of(row).items()}, columns)
    tolerance = _written(tolerance_of(row))

    def widened(limit: float) -> float:
        if not isfinite(limit):
            return limit
        near, far = _written(limit), _written(limit) + tolerance
        return limit if floor(near * scale) == floor(far * scale) else float(far)

    row.low, row.high = -widened(-row.low), widened(row.high)


def _restate(row: Row, columns: Mapping[int, Column]) -> None:
    weights = {i: _written(w) for i, w in row.terms.items() if columns[i].integer}
    fixed = sum(
        (_written(w) * _written(columns[i].low) for i, w in row.terms.items() if i not in weights),
        Fraction(),
    )
    tolerance = _written(tolerance_of(row))
    # Each finite side is held as sign * sum <= limit.
    limits = {
        sign: sign * (_written(bound) - fixed)
        for sign, bound in ((-1, row.low), (1, row.high))
        if isfinite(bound)
    }
    scale = lcm(*(weight.denominator for weight in weights.values()))
    if all(floor(x * scale) == floor((x + tolerance) * scale) for x in limits.values()):
        return  # No multiple of 1 / scale, and so no sum, needs the tolerance.
    if _restate_in_integers(row, columns, weights, limits, tolerance):
        return
    sums = _sums(columns, {index: int(weight * scale) for index, weight in weights.items()})
    for sign, limit in limits.items():
        band = floor(limit * scale), floor((limit + tolerance) * scale)
        if sums is None or any(band[0] < sign * total <= band[1] for total in sums):
            widened = float(sign * (limit + tolerance) + fixed)
            row.low, row.high = (widened, row.high) if sign < 0 else (row.low, widened)


def _restate_in_integers(
    row: Row,
    columns: Mapping[int, Column],
    weights: Mapping[int, Fraction],
    limits: Mapping[int, Fraction],
    tolerance: Fraction,
) -> bool:
    """Put simple fractions for the weights and clear their denominators, if that is safe.

    The new sum is within `error` of the written one at every point. It is safe if no value that
    the new sum can take is that close to where the tolerance ends.
    """
    simple = {index: _simplest_near(weight, tolerance) for index, weight in weights.items()}
    scale = lcm(*(weight.denominator for weight in simple.values()))
    if scale * tolerance >= 1:
        return False
    error = sum(
        abs(simple[i] - weights[i]) * int(max(abs(columns[i].low), abs(columns[i].high)))
        for i in weights
    )
    whole = {sign: floor((limit + tolerance + error) * scale) for sign, limit in limits.items()}
    if any(whole[sign] > (limit + tolerance - error) * scale for sign, limit in limits.items()):
        return False
    terms = {index: int(weight * scale) for index, weight in simple.items()}
    if max(map(abs, [*whole.values(), *terms.values()])) > _EXACT_INTEGERS:
        return False
    row.terms = {index: float(weight) for index, weight in terms.items() if weight}
    row.low, row.high = -whole.get(-1, -row.low), whole.get(1, row.high)
    return True


def _simplest_near(value: Fraction, tolerance: Fraction) -> Fraction:
    candidates = map(value.limit_denominator, _DENOMINATORS)
    return next((simple for simple in candidates if abs(simple - value) <= tolerance), value)


def _sums(columns: Mapping[int, Column], weights: Mapping[int, int]) -> set[int] | None:
    """Return every value that the weighted sum can take, or None if there are too many."""
    sums, additions = {0}, 0
    for index, weight in weights.items():
        column = columns[index]
        additions += len(sums) * int(max(0, column.high - column.low + 1) + column.semi)
        if additions > _MOST_ADDITIONS:
            return None
        values = [*range(int(column.low), int(column.high) + 1), *[0] * column.semi]
        sums = {total + weight * value for total in sums for value in values}
    return sums


def _written(number: float) -> Fraction:
    return Fraction(repr(number))
