"""Wide functions, computed into ancillas so that only small tables are left.

A sum is added up in the Fourier basis, where each term is a phase on each digit (Draper,
arXiv:quant-ph/0008033). Its origin is set so that the top digit alone decides a comparison. For
example, s >= 5 for s in 0..7 adds 1 + s into two digits of three levels, and holds if the top is 2.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import count
from math import ceil, floor, isfinite, pi
from typing import NamedTuple

import numpy as np

from dqirc.lowering.arithmetic.reweighting import shortest_decision
from dqirc.lowering.qudits.tables import Condition, Conditions, Generator
from dqirc.lowering.qudits.unitaries import inverse_fourier, wire_state
from dqirc.lowering.qudits.wires import Wires
from dqirc.problem.algebra.expression import SMALL_TABLE, is_always_table
from dqirc.problem.algebra.factors import Factor, Factors, joint_table, sizes_of
from dqirc.problem.algebra.functions import Bounds
from dqirc.problem.algebra.lattice import Lattice, on_lattice
from dqirc.problem.algebra.merging import merged
from dqirc.problem.algebra.operator import Operator, Wide, table_operator
from dqirc.problem.algebra.table import Table
from dqirc.problem.algebra.tabulation import as_table, substituted
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError
from dqirc.synthesis.circuit.qudit_gates import QuditGate, QuditGates, at_angle, phases

# The phases of a larger sum would lose too many of a float's digits.
_MOST_STEPS = 2**32
_ONE = Operator.constant(1)


class _UnfitForRegister(CompileError):
    def __init__(self) -> None:
        super().__init__(
            "a function of many variables has an argument that no register of qudits can hold",
            "round its coefficients to a few digits",
        )


class Register(NamedTuple):
    """Ancillas that hold the digits of a number, lowest first."""

    digits: tuple[int, ...]
    base: int

    @property
    def number(self) -> Operator:
        lines = (np.arange(self.base) * self.base**place for place in count())
        return Operator.total(map(table_operator, ([digit] for digit in self.digits), lines))


class Scratch:
    """The `gates` fill ancillas with functions, up to phases that undoing them takes away."""

    def __init__(
        self, wires: Wires, evolve: Callable[[Operator, Conditions, Generator], QuditGates]
    ) -> None:
        self.wires = wires
        self.gates: QuditGates = []
        self._evolve = evolve
        self._registers: dict[tuple[Operator, int, int], Register] = {}

    def flag(self, holds: Operator) -> int:
        """Return an ancilla that is at level 1 where a function of the values 0 and 1 is 1."""
        flag = self.wires.take_ancilla()
        raising = QuditGate("y", self.wires.of(flag)[0], (0, 1), (pi / 2,), scaled=True)
        self.gates += at_angle(self._evolve(holds, (), [raising]))
        return flag

    def condition(self, holds: Operator) -> Condition:
        holds = self.resolved(holds)
        if len(holds.sizes) == 1:
            scope, table = self.wires.spread(list(holds.sizes), Table.of(holds.tabulate()))
            if len(scope) == 1:
                return Condition(scope[0], (*np.flatnonzero(table.array).tolist(),))
        return Condition(self.wires.of(self.flag(holds))[0], (1,))

    def store(self, number: Operator, size: int) -> Register:
        """Return a register that holds a whole number from 0 to below `size`."""
        return self._added(number, *self._shape(lambda base, width: size <= base**width))

    def by_value(self, factors: Factors) -> Factor:
        """Return the product as a table of a register, which numbers its distinct values."""
        table = joint_table(factors)
        values, numbers = np.unique(table, return_inverse=True)
        numbering = table_operator(sizes_of(factors), numbers.reshape(table.shape))
        register = self.store(numbering, len(values))
        held = register.number.tabulate().astype(int).clip(0, len(values) - 1)
        return Factor(register.digits, Table.of(values[held]))

    def resolved(self, function: Operator) -> Operator:
        """Return the function with tables of variables and ancillas for its wide functions."""
        return merged(substituted(function, self._value)) if function.has_wide else function

    def _shape(self, fits: Callable[[int, int], bool]) -> tuple[int, int]:
        """Return the least base of the fewest digits that fit."""
        bases = range(2, self.wires.ancilla_levels + 1)
        return next((base, width) for width in count(1) for base in bases if fits(base, width))

    def _added(self, number: Operator, base: int, width: int) -> Register:
        """Return a register that holds the whole number, modulo its size."""
        if (number, base, width) in self._registers:
            return self._registers[number, base, width]
        register = Register(tuple(self.wires.take_ancilla() for _ in range(width)), base)
        self._registers[number, base, width] = register
        own, line = [self.wires.of(digit)[0] for digit in register.digits], np.arange(base)
        if base**width == 2:
            flipping = QuditGate("y", own[0], (0, 1), (pi / 2,), scaled=True)
            self.gates += at_angle(self._evolve(number, (), [flipping]))
            return register
        adding = [phases(w, -2 * pi * line / base**k, scaled=True) for k, w in enumerate(own, 1)]
        self.gates += (g for wire in own for g in wire_state(wire, dict.fromkeys(range(base), 1.0)))
        self.gates += at_angle(self._evolve(number, (), adding))
        for place, wire in enumerate(own):
            for lower in range(place):
                carried = phases(wire, 2 * pi * line / base ** (place + 1 - lower))
                self.gates += (
                    carried.times(k)._replace(control=(own[lower], k)) for k in range(1, base)
                )
            self.gates += inverse_fourier(wire, range(base))
        return register

    def _value(self, wide: Wide) -> Operator:
        if is_always_table(wide.alone.sizes):
            return as_table(wide)
        try:
            return self._computed(wide)
        except _UnfitForRegister:
            if wide.alone.entries > limits.TABLE_ENTRIES.most:
                raise
            return as_table(wide)

    def _computed(self, wide: Wide) -> Operator:
        args = [self.resolved(arg) for arg in wide.args]
        ranges = [arg.bounds for arg in wide.args]
        if wide.function in ("lt", "le", "eq", "ne"):
            difference, span = merged(args[1] - args[0]), _difference(ranges[1], ranges[0])
            if wide.function in ("lt", "le"):
                return self._exceeds(difference, span, strict=wide.function == "lt")
            is_zero = self._is_zero(difference, span)
            return is_zero if wide.function == "eq" else _ONE - is_zero
        if wide.function == "abs":
            positive, held = self._signed(args[0], ranges[0])
            return (positive * 2 - 1) * held
        if wide.function in ("max", "min"):
            return self._extreme(args, ranges, largest=wide.function == "max")
        held_args = [self._held(arg, span) for arg, span in zip(args, ranges, strict=True)]
        if wide.function == "mul":
            return held_args[0] * held_args[1]
        # Clipping keeps the values that a register never holds from overflowing the function.
        tables = (
            table_operator(arg.sizes, arg.tabulate().clip(*span))
            for arg, span in zip(held_args, ranges, strict=True)
        )
        return as_table(wide._replace(args=tuple(tables)))

    def _held(self, function: Operator, span: Bounds) -> Operator:
        """Return the function as a sum over a register's digits, unless it has no more values."""
        found = _steps(function, span)
        if function.entries <= (found[2] - found[1] + 1 if found else SMALL_TABLE):
            return function
        lattice, low, high = _required(found)
        register = self.store(lattice.steps - low, high - low + 1)
        return (register.number + low) * lattice.unit + lattice.offset

    def _exceeds(self, function: Operator, span: Bounds, *, strict: bool) -> Operator:
        """Return the condition that the function is above 0, or else at least 0."""
        if not _steps(function, span) and (decision := shortest_decision(function, strict)):
            threshold, negated = decision
            excess = threshold.steps - threshold.first
            reached = self._signed(excess, excess.bounds)[0]
            return _ONE - reached if negated else reached
        return self._signed(function, span, strict=strict)[0]

    def _signed(
        self, function: Operator, span: Bounds, *, strict: bool = False
    ) -> tuple[Operator, Operator]:
        """Return the condition of `_exceeds`, and the function as a sum over few variables."""
        lattice, low, high = _required(_steps(function, span))
        least = lattice.last_step(strict=not strict) + 1
        if not low < least <= high:
            return Operator.constant(float(least <= low)), function

        def origin(base: int, width: int) -> int:
            return int(low - (low - least) % base ** (width - 1))

        base, width = self._shape(lambda base, width: high - origin(base, width) < base**width)
        register = self._added(lattice.steps - origin(base, width), base, width)
        tops = origin(base, width) + np.arange(base) * base ** (width - 1)
        held = (register.number + origin(base, width)) * lattice.unit + lattice.offset
        return table_operator(register.digits[-1:], tops >= least), held

    def _is_zero(self, function: Operator, span: Bounds) -> Operator:
        lattice, low, high = _required(_steps(function, span))
        zero = lattice.zero_step()
        if zero is None or not low <= zero <= high:
            return Operator({})
        digits, base = self.store(lattice.steps - zero, max(high - zero, zero - low) + 1)
        return Operator.of(*(Factor((digit,), Table.of(np.arange(base) == 0)) for digit in digits))

    def _extreme(
        self, args: Sequence[Operator], ranges: Sequence[Bounds], *, largest: bool
    ) -> Operator:
        """Fold the arguments by max(a, b) = a + (b - a) [b >= a], from the shortest."""
        (best, span), *others = sorted(
            zip(args, ranges, strict=True), key=lambda pair: len(pair[0].terms)
        )
        pick = max if largest else min
        for place, (other, own) in enumerate(others):
            if place > 1:
                best = self._held(best, span)
            rises, change = self._signed(merged(other - best), _difference(own, span))
            best = merged(best + (rises if largest else _ONE - rises) * change)
            span = pick(span[0], own[0]), pick(span[1], own[1])
        return best


def _difference(first: Bounds, second: Bounds) -> Bounds:
    return first[0] - second[1], first[1] - second[0]


def _steps(function: Operator, span: Bounds) -> tuple[Lattice, int, int] | None:
    """Return the function in whole steps, and the least and most of them within `span`."""
    if not (lattice := on_lattice(function)):
        return None
    low, high = map(round, lattice.steps.bounds)
    if all(map(isfinite, span)):
        first, last = ((end - lattice.offset) / lattice.unit for end in span)
        low, high = max(low, ceil(first - 1e-3)), min(high, floor(last + 1e-3))
    return (lattice, low, high) if high - low < _MOST_STEPS else None


def _required(steps: tuple[Lattice, int, int] | None) -> tuple[Lattice, int, int]:
    if steps is None:
        raise _UnfitForRegister
    return steps
