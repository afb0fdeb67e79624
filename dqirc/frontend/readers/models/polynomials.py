"""Polynomials in a model's columns, with exact coefficients, and the range of their values."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from math import lcm, prod
from sys import float_info

from dqirc.frontend.readers.models.integer_program import Column, Polynomial, Row
from dqirc.support.diagnostics import CompileError

Interval = tuple[float, float]


def rounded_fraction(value: float) -> Fraction | None:
    """Return the simple fraction that `value` is a rounding of, to 12 digits or 12 decimals."""
    if not 1e-3 <= abs(value) < 1e4 or value == round(value, 7):
        return None
    simple = Fraction(value).limit_denominator(1000)
    return simple if abs(simple - value) <= min(max(5e-12 * abs(value), 5e-13), 5e-10) else None


def meant(number: float) -> Fraction:
    """Return the number that the writer had: 1/6 for 0.166666666667, and 1/10 for 0.1."""
    return rounded_fraction(number) or Fraction(repr(number))


def as_float(number: Fraction) -> float:
    if abs(number) > float_info.max:
        raise CompileError("eliminating this variable gives an infinite number", "rescale its rows")
    return float(number)


def terms_of(row: Row) -> dict[tuple[int, ...], float]:
    return {**{(index,): weight for index, weight in row.terms.items()}, **row.products}


def columns_of(row: Row) -> set[int]:
    found = {*row.terms, *(index for pair in row.products for index in pair)}
    return found | {row.indicator.column} if row.indicator else found


def solved_for(index: int, row: Row, side: float) -> Polynomial:
    """Return the value of a linear column at which the row's sum is `side`."""
    terms = {key: -weight for key, weight in terms_of(row).items() if key != (index,)}
    divisor = meant(row.terms[index])
    return {key: meant(weight) / divisor for key, weight in (terms | {(): side}).items() if weight}


def term_range(key: tuple[int, ...], weight: float, columns: Mapping[int, Column]) -> Interval:
    """Return the least and the most of one term. Zero times an infinite bound counts as zero."""
    values = [weight]
    for index in key:
        column = columns[index]
        ends = [column.low, column.high, *[0.0] * column.semi]
        values = [value * end if value and end else 0.0 for value in values for end in ends]
    if len(key) == 2 and key[0] == key[1]:
        values = [value if value * weight > 0 else 0.0 for value in values]
    return min(values), max(values)


def range_of(terms: Polynomial, columns: Mapping[int, Column]) -> Interval:
    ranges = [term_range(key, as_float(weight), columns) for key, weight in terms.items()]
    return sum(low for low, _ in ranges), sum(high for _, high in ranges)


def denominator_of(terms: Polynomial, columns: Mapping[int, Column]) -> int:
    """Return a number that makes every value whole, of a polynomial in discrete columns."""
    steps = (weight / prod(columns[i].denominator for i in key) for key, weight in terms.items())
    return lcm(*(step.denominator for step in steps))
