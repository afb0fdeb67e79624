"""Small whole weights that decide a comparison exactly as its own coefficients do.

This minimises the digits of a register. The coefficients are scaled up in small steps and rounded,
until every assignment that passes the comparison has a larger rounded sum than every one that
fails. There is a fixed list of scales, so the search ends. For example, 2.718 x + 3.142 y + 5.5 z
is above 5.6 just where x + y + z is at least 2.

The proof lists no assignments. The variables are split in two halves, and one half's sums are
sorted. Each assignment of the other half then passes from some place in that list on.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache, reduce
from math import prod
from typing import NamedTuple

import numpy as np

from dqirc.lowering.arithmetic.thresholds import MOST_BITS, Threshold, comparison_of
from dqirc.problem.algebra.lattice import common_unit, separated
from dqirc.problem.algebra.merging import merged
from dqirc.problem.algebra.operator import Operator, table_operator, wide_operator
from dqirc.support.arrays import Array

# Each half has at most this many assignments. Past 28 bits, sums lie so densely that weights with
# no pattern need all the digits that a register can have.
_HALF_ENTRIES = 2**14
_SCALES_PER_DIGIT = 32
# So many of the nearest assignments on each side rule out most scales before any proof is tried.
_WITNESSES = 128
# Floats cannot tell the side of a sum that is this near to zero, as a share of its terms.
_TOO_NEAR = 2.0**-42
_MOST_NEAR = 4096


class Weighted(NamedTuple):
    """A table that is `weights * shape` above its least entry, where `shape` is whole."""

    weights: Array
    shape: Array

    @staticmethod
    def of(values: Array) -> Weighted:
        """Give evenly spaced values one weight, so that rounding adds no Z strings to them."""
        raised = values - values.min()
        unit = common_unit(np.unique(raised).tolist())
        if unit is not None and raised.max() < 2 * raised.size * unit:
            return Weighted(np.full(raised.shape, unit), np.rint(raised / unit))
        return Weighted(raised, np.ones(raised.shape))


class Decision(NamedTuple):
    """A comparison holds where `threshold` is reached, or if `negated` where it is not."""

    threshold: Threshold
    negated: bool


@lru_cache(maxsize=256)
def shortest_decision(function: Operator, strict: bool) -> Decision | None:
    """Decide `function > 0`, or else `function >= 0`, in the fewest digits that are found."""
    if (comparison := comparison_of(function, strict)) is None:
        found = _reweighted(merged(function), strict, MOST_BITS - 1)
        return Decision(found, False) if found else None
    _, best, negated = comparison
    if best.verdict is None:
        width = best.cheapest_register().width
        found = _reweighted(best.steps - (best.first - 0.5), True, min(width, MOST_BITS) - 1)
        if found and found.cheapest_register().width < width:
            best = found
        elif width > MOST_BITS:
            return None
    return Decision(best, negated)


def _reweighted(function: Operator, strict: bool, digits: int) -> Threshold | None:
    lines = separated(function) or {}
    halves = _halves(lines)
    if len(lines) < 2 or digits < 1 or any(prod(h.values()) > _HALF_ENTRIES for h in halves):
        return None
    boundary = _Boundary(lines, halves)
    if not boundary.locate(function, strict):
        return None
    if not boundary.has_passing.any() or not boundary.has_failing.any():
        return Threshold(Operator({}), int(boundary.has_failing.any()))
    spans = 2 ** (np.arange(digits * _SCALES_PER_DIGIT) / _SCALES_PER_DIGIT)
    scales = spans / sum(np.ptp(line) for line in lines.values())
    parts = {variable: Weighted.of(line) for variable, line in lines.items()}
    # Each variable has a row of rounded values for each scale.
    rows = {v: np.rint(np.outer(scales, part.weights)) * part.shape for v, part in parts.items()}
    passing, failing = (
        np.asarray(sum(rows[variable][:, column] for variable, column in levels.items()))
        for levels in boundary.witnesses()
    )
    for scale in np.flatnonzero(passing.min(axis=1) > failing.max(axis=1)).tolist():
        rounded = {variable: row[scale] for variable, row in rows.items()}
        if (first := boundary.first_passing(rounded)) is not None:
            tables = (table_operator([variable], line) for variable, line in rounded.items())
            return Threshold(merged(Operator.total(tables)), first)
    return None


def _halves(lines: dict[int, Array]) -> Sequence[dict[int, int]]:
    """Split the variables, each with its levels, into two sets with about as many assignments."""
    halves: tuple[dict[int, int], ...] = ({}, {})
    for variable in sorted(lines, key=lambda v: -len(lines[v])):
        min(halves, key=lambda half: prod(half.values()))[variable] = len(lines[variable])
    return halves


def _all_sums(lines: Iterable[Array]) -> Array:
    return np.asarray(reduce(np.add.outer, lines)).ravel()


class _Boundary:
    """Assignment i of the left half passes with those of the right from `order[cuts[i]]` on."""

    def __init__(self, lines: dict[int, Array], halves: Sequence[dict[int, int]]) -> None:
        self.halves = halves
        self.size = sum(np.abs(line).max() for line in lines.values())
        self.left, right = self._sums(lines)
        self.order = np.argsort(right, kind="stable")
        self.right = right[self.order]

    def _sums(self, lines: dict[int, Array]) -> list[Array]:
        return [_all_sums(lines[variable] for variable in half) for half in self.halves]

    def _levels(self, left: Array, places: Array) -> dict[int, Array]:
        levels: dict[int, Array] = {}
        for half, numbers in zip(self.halves, (left, self.order[places]), strict=True):
            levels |= zip(half, np.unravel_index(numbers, tuple(half.values())), strict=True)
        return levels

    def locate(self, function: Operator, strict: bool) -> bool:
        """Find the cuts, or return False if floats cannot keep the two sides apart."""
        self.needed = -function.offset - self.left
        margin = _TOO_NEAR * (self.size + abs(function.offset))
        below = np.searchsorted(self.right, self.needed - margin)
        self.cuts = np.searchsorted(self.right, self.needed + margin, "right")
        if (counts := self.cuts - below).sum() > _MOST_NEAR:
            return False
        if (near := np.flatnonzero(counts)).size:
            places = np.concatenate([np.arange(below[i], self.cuts[i]) for i in near])
            test = wide_operator("lt" if strict else "le", Operator({}), function)
            passes = test.evaluate(self._levels(np.repeat(near, counts[near]), places))
            if passes.any() != passes.all():
                return False
            self.cuts = below if passes.any() else self.cuts
        self.has_passing, self.has_failing = self.cuts < len(self.right), self.cuts > 0
        return True

    def witnesses(self) -> Iterable[dict[int, Array]]:
        """Yield the levels of the nearest assignments that pass, and then of those that fail."""
        for present, places in ((self.has_passing, self.cuts), (self.has_failing, self.cuts - 1)):
            left = np.flatnonzero(present)
            gaps = np.abs(self.right[places[left]] - self.needed[left])
            nearest = left[np.argsort(gaps, kind="stable")[:_WITNESSES]]
            yield self._levels(nearest, places[nearest])

    def first_passing(self, lines: dict[int, Array]) -> int | None:
        """Return the least sum of these lines that passes, if all that fail are below it."""
        left, right = self._sums(lines)
        right = right[self.order]
        least_from = np.append(np.minimum.accumulate(right[::-1])[::-1], np.inf)
        most_before = np.append(-np.inf, np.maximum.accumulate(right))
        first = (left + least_from[self.cuts]).min()
        return int(first) if (left + most_before[self.cuts]).max() < first else None
