"""Comparisons with zero as thresholds on a whole-valued sum, and the registers that decide them."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dqirc.problem.algebra.lattice import Lattice, on_lattice
from dqirc.problem.algebra.merging import merged
from dqirc.problem.algebra.operator import Operator
from dqirc.support.arrays import Array

# Angles are floats, so the top bits of a longer register would not come out exact.
MOST_BITS = 32


class Register(NamedTuple):
    """A register of `width` digits holds the sum plus `shift`.

    The threshold is reached where the number in the top digits has a 1 in `reached`.
    """

    width: int
    shift: int
    reached: Array


class Threshold(NamedTuple):
    """The test that the whole-valued function `steps` is at least `first`."""

    steps: Operator
    first: int

    @property
    def bounds(self) -> tuple[int, int]:
        low, high = self.steps.bounds
        return int(low), int(high)

    @property
    def verdict(self) -> bool | None:
        """True if the test always holds, False if it never does, and otherwise None."""
        low, high = self.bounds
        return None if low < self.first <= high else self.first <= low

    def signed_register(self) -> Register:
        """Return the register whose top digit is the answer, and whose others say by how much."""
        low, high = self.bounds
        top = (max(self.first - low, high - self.first + 1) - 1).bit_length()
        return Register(top + 1, 2**top - self.first, np.array([0, 1]))

    def cheapest_register(self) -> Register:
        """Return the register with which a phase on the answer takes the fewest gates.

        A threshold far from the middle wastes a digit of the signed register. Without that digit
        the answer is a table of the top few: a sum of 0 to 200 reaches 64 where either of the top
        two of eight digits is set. The table takes about a gate an entry, and the digit takes two
        for each term and for each other digit.
        """
        signed, (low, high) = self.signed_register(), self.bounds
        width, below = (high - low).bit_length(), self.first - low
        room = 2**width - 1 - (high - low)
        unread = max(count for count in range(width) if -below % 2**count <= room)
        entries = 2 ** (width - unread)
        if width >= signed.width or entries >= len(self.steps.terms) + width:
            return signed
        lift = -below % 2**unread
        return Register(width, lift - low, np.arange(entries) >= (below + lift) >> unread)


class Comparison(NamedTuple):
    """A function compared with zero. `lattice` is of the function, or if `negated` of its negative.

    The comparison holds where `threshold` is reached, or if `negated` where it is not.
    """

    lattice: Lattice
    threshold: Threshold
    negated: bool


@lru_cache(maxsize=256)
def comparison_of(function: Operator, strict: bool) -> Comparison | None:
    """Write `function > 0`, or else `function >= 0`, as a threshold, if the function has a unit.

    A function and its negative get the same steps, so that `s <= 3` and `s > 3` share a register.
    """
    function = merged(function)
    negated = _falls_first(function)
    if (lattice := on_lattice(function * -1 if negated else function)) is None:
        return None
    first = lattice.last_step(strict=strict == negated) + 1
    return Comparison(lattice, Threshold(lattice.steps, first), negated)


def _falls_first(function: Operator) -> bool:
    """Say whether the first change in the first table of the function is downwards."""
    for monomial, coefficient in function.terms.items():
        for factor in monomial.factors:
            changes = np.diff(factor.table.array.ravel())
            if changes.any():
                return bool(coefficient.real * changes[changes != 0][0] < 0)
    return False
