"""Rounding the arguments that no register can hold exactly, to a stated tolerance.

What is rounded depends on the operator alone, and on no option or price. So the planner, `run` and
`verify` each call this, and agree. Coefficients are rounded up, so that a constraint's function is
never taken for less than it is, and no infeasible assignment escapes its penalty.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from math import ceil, floor, log10
from typing import NamedTuple

import numpy as np

from dqirc.lowering.arithmetic.reweighting import Weighted, shortest_decision
from dqirc.lowering.arithmetic.thresholds import MOST_BITS
from dqirc.problem.algebra.expression import SMALL_TABLE
from dqirc.problem.algebra.lattice import on_lattice
from dqirc.problem.algebra.merging import merged
from dqirc.problem.algebra.operator import ONE, Operator, Wide, table_operator
from dqirc.problem.algebra.rational import times, total

# A rounded argument spans at most this many units, which a register of about 16 digits holds.
_UNITS = 2**15
_COMPARISONS = ("lt", "le")
_ROUNDED_FUNCTIONS = (*_COMPARISONS, "abs", "max", "min")


class Rounding(NamedTuple):
    """The arguments of `function` are rounded to multiples of `unit`, and move by `tolerance`."""

    function: str
    unit: float
    tolerance: float


class Rounded(NamedTuple):
    operator: Operator
    roundings: tuple[Rounding, ...]


@lru_cache(maxsize=64)
def rounded(operator: Operator) -> Rounded:
    """Return the function that a cost layer applies for this one, and what was rounded for it."""
    if not (operator.has_wide and operator.classical):
        return Rounded(operator, ())
    unfit = [wide for wide in dict.fromkeys(_innermost(operator)) if _fits_no_register(wide)]
    # A comparison is rounded with another function of its variables, to share that one's register.
    inexact = [wide.alone.sizes for wide in unfit if wide.function not in _COMPARISONS]
    new = {
        wide: result
        for wide in unfit
        if wide.alone.sizes in inexact or not _is_decided_exactly(wide)
        if (result := _rounded_function(wide))
    }
    if not new:
        return Rounded(operator, ())
    replaced = _replaced(operator, {old: wide for old, (wide, _) in new.items()})
    return Rounded(replaced, tuple(rounding for _, rounding in new.values()))


def _innermost(operator: Operator) -> Iterator[Wide]:
    for wide in (wide for monomial in operator.terms for wide in monomial.wide):
        if any(arg.has_wide for arg in wide.args):
            yield from (inner for arg in wide.args for inner in _innermost(arg))
        else:
            yield wide


def _replaced(operator: Operator, new: dict[Wide, Wide]) -> Operator:
    def renewed(wide: Wide) -> Wide:
        return new.get(wide) or wide._replace(args=tuple(_replaced(a, new) for a in wide.args))

    return Operator.collect(
        (monomial._replace(wide=tuple(sorted(map(renewed, monomial.wide)))), coefficient)
        for monomial, coefficient in operator.terms.items()
    )


def _fits_no_register(wide: Wide) -> bool:
    if wide.function not in _ROUNDED_FUNCTIONS or wide.alone.entries <= SMALL_TABLE:
        return False
    first, *others = wide.args
    lattices = (on_lattice(merged(f)) for f in [other - first for other in others] or [first])
    return any(not found or _span(found.steps) >= 2 ** (MOST_BITS - 1) for found in lattices)


def _is_decided_exactly(comparison: Wide) -> bool:
    first, last = comparison.args
    return shortest_decision(last - first, comparison.function == "lt") is not None


def _span(function: Operator) -> float:
    low, high = function.bounds
    return high - low


def _rounded_function(wide: Wide) -> tuple[Wide, Rounding] | None:
    """Round all the arguments to one unit: 1, 2 or 5 times a power of ten."""
    spans = sorted(map(_span, wide.args))
    if not 0 < (least := sum(spans[-2:]) / _UNITS) < np.inf:
        return None
    units = (float(f"{digit}e{floor(log10(least))}") for digit in (1, 2, 5, 10))
    unit = next(unit for unit in units if unit >= least)
    # A partial maximum is an argument again, so the constants of a longer one need the unit too.
    results = [_rounded_sum(arg, unit, len(wide.args) > 2) for arg in wide.args]
    if None in results:
        return None
    args, errors = zip(*filter(None, results), strict=True)
    return wide._replace(args=args), Rounding(wide.function, unit, max(errors))


def _rounded_sum(
    function: Operator, unit: float, with_offset: bool
) -> tuple[Operator, float] | None:
    """Return the function rounded up, and the most that it rises, unless a term is too large."""
    tables, offsets, error = [], [function.offset], 0.0
    for monomial, coefficient in function.terms.items():
        if monomial == ONE:
            continue
        term = Operator({monomial: coefficient})
        if term.entries > SMALL_TABLE:
            return None
        values = term.tabulate()
        weights, shape = Weighted.of(values)
        # A weight that is a multiple already, but for the noise of floats, stays as it is.
        steps = np.ceil(weights / unit - 1e-9) * shape
        error += float((steps * unit - weights * shape).max())
        tables.append(table_operator(term.sizes, steps) * unit)
        offsets.append(float(values.min()))
    offset = total(offsets)
    whole = times(ceil(offset / unit - 1e-9), unit) if with_offset else offset
    return merged(Operator.total(tables) + whole), error + whole - offset
