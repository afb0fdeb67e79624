"""Constraints as functions that must lie in a range, so that a miss has a size."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from dqirc.problem.algebra.expression import is_listable
from dqirc.problem.algebra.functions import COMPARISONS
from dqirc.problem.algebra.operator import Operator, table_operator, wide_operator
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model.problem import DomainValue
from dqirc.support.arrays import Array

# Relative to a function's largest step, a miss this small is taken for rounding.
_ROUNDING = 1e-9


class Range(NamedTuple):
    function: Operator
    low: float
    high: float


def ranges_of(requirement: Requirement) -> Iterator[Range]:
    """Yield ranges that all hold just where the constraint does."""
    function, relation = requirement.constraint.function, requirement.relation
    if function is None:
        yield from _each_value_once(requirement)
    elif lattice := requirement.lattice:
        if relation != "eq":
            yield Range(lattice.steps, -inf, lattice.last_step(strict=relation == "lt"))
        elif (zero := lattice.zero_step()) is not None:
            yield Range(lattice.steps, zero, zero)
        else:
            yield Range(Operator({}), 1, 1)
    elif relation != "holds":
        yield _compared_with_zero(requirement.function, relation)
    elif is_listable(requirement.sizes):
        yield Range(table_operator(requirement.sizes, requirement.table()), 1, inf)
    else:
        yield _condition(requirement.function)


def _each_value_once(requirement: Requirement) -> Iterator[Range]:
    takers: dict[DomainValue, list[Operator]] = defaultdict(list)
    for index, size in requirement.sizes.items():
        for level, value in enumerate(requirement.variables[index].values):
            takers[value].append(table_operator([index], np.arange(size) == level))
    return (Range(Operator.total(found), -inf, 1) for found in takers.values() if len(found) > 1)


def _compared_with_zero(function: Operator, relation: str) -> Range:
    rounding = _ROUNDING * _largest_step(function)
    high = -rounding if relation == "lt" else rounding
    return Range(function, -rounding if relation == "eq" else -inf, high)


def _condition(function: Operator) -> Range:
    """A lone comparison is opened, since its two sides tell how far it is from holding."""
    for wide in (wide for monomial in function.terms for wide in monomial.wide):
        if function == wide.alone and wide.function in COMPARISONS and wide.function != "ne":
            return _compared_with_zero(wide.args[0] - wide.args[1], wide.function)
    return Range(wide_operator("ne", function, Operator({})), 1, inf)


def _largest_step(function: Operator) -> float:
    """Estimate the most that one variable moves the function, from its widest table."""
    steps = (
        abs(coefficient) * (m.bounds[1] - m.bounds[0])
        for m, coefficient in function.terms.items()
        if not m.wide
    )
    return max(steps, default=0) or 1.0


class Ranges:
    """The ranges of some constraints, in arrays. Rows past the last range may take any value."""

    def __init__(self, requirements: Iterable[Requirement]) -> None:
        self.ranges: Sequence[Range] = [one for r in requirements for one in ranges_of(r)]
        self.functions = [one.function for one in self.ranges]
        self._low = np.array([*(one.low for one in self.ranges), -inf])
        self._high = np.array([*(one.high for one in self.ranges), inf])
        self._steps = np.array([*map(_largest_step, self.functions), 1.0])

    def misses(self, rows: Array, values: Array) -> Array:
        """Return 0 for a value in its row's range, and else a half plus the steps to the range.

        The half keeps a narrow miss from looking like none. The first axis of `values` is the row.
        """
        rows = np.minimum(rows, len(self.ranges)).reshape(-1, *[1] * (values.ndim - 1))
        gaps = np.maximum(self._low[rows] - values, values - self._high[rows])
        np.maximum(gaps, 0, out=gaps)
        return np.asarray(gaps / self._steps[rows] + 0.5 * (gaps > 0))
