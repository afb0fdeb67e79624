"""Reading a function of variables as a weighted sum of conditions on their qubits.

The reading goes by values and not by spelling. `any(x)`, `sum(x) >= 1`, `sum(x) != 0` and
`max(x)` of bits all become one OR, whether they arrive as wide functions or as tables.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from itertools import accumulate, pairwise
from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.arithmetic.bit_formulas import FALSE, TRUE, Formulas, Literal, NoFormula
from dqirc.problem.algebra.expression import SMALL_TABLE, is_always_table
from dqirc.problem.algebra.factors import Factor
from dqirc.problem.algebra.functions import COMPARISONS
from dqirc.problem.algebra.lattice import on_lattice
from dqirc.problem.algebra.merging import merged
from dqirc.problem.algebra.operator import ONE, Monomial, Operator, Wide
from dqirc.problem.algebra.table import Table
from dqirc.support.arrays import Array

# Each condition with its weight.
Weighted: TypeAlias = list[tuple[Literal, float]]
# One term of an operator becomes at most this many conditions.
MOST_STEPS = 256


class _Summand(NamedTuple):
    """The rising values of a part of a sum, and the condition that it has at least a given one."""

    values: list[float]
    at_least: Callable[[float], Literal]

    def negated(self) -> _Summand:
        above = dict(pairwise(self.values))
        return _Summand(
            [-value for value in reversed(self.values)],
            lambda value: self.at_least(above[-value]) ^ 1 if -value in above else TRUE,
        )


def box_sides(holds: Array) -> list[Array] | None:
    """Return a condition for each axis, if the Boolean array is the AND of such conditions."""
    axes = range(holds.ndim)
    sides = [np.asarray(holds.any(axis=tuple(a for a in axes if a != axis))) for axis in axes]
    return sides if prod(int(np.sum(side)) for side in sides) == holds.sum() else None


class ConditionReader:
    """Reads functions of the variables in `codes`, whose qubits are numbered in that order.

    The conditions are right on codewords. A function that has no reading raises `NoFormula`.
    """

    def __init__(self, codes: Mapping[int, Code]) -> None:
        self.formulas = Formulas()
        self.codes = codes
        *starts, self.qubits = accumulate((code.width for code in codes.values()), initial=0)
        self._first_qubit = dict(zip(codes, starts, strict=True))
        self._factor = cache(self._read_factor)
        self._wide = cache(self._read_wide)
        self._tabulated = cache(self._read_table)
        self._argument = cache(self._read_argument)

    def weighted(self, function: Operator) -> Weighted:
        """Return conditions whose weighted sum is the function, but for a constant."""
        weights: dict[Literal, float] = defaultdict(float)
        for whole, weight in self._sum(function):
            for literal, sign in self._without_or(whole):
                weights[literal & ~1] += -sign * weight if literal & 1 else sign * weight
        return [(literal, weight) for literal, weight in weights.items() if literal and weight]

    def _without_or(self, literal: Literal) -> Weighted:
        """Write `a and not b` as a - a b, if a is a qubit or two and b is a long AND.

        That takes no more gates, and one long AND needs only one ancilla.
        """
        formulas, parts = self.formulas, self.formulas.conjuncts(literal)
        inner = [part for part in parts if formulas[part].kind != "qubit"]
        if len(parts) not in (2, 3) or len(inner) != 1 or len(formulas.conjuncts(inner[0] ^ 1)) < 3:
            return [(literal, 1.0)]
        rest = formulas.all_of(part for part in parts if part not in inner)
        return [(rest, 1.0), (formulas.all_of([rest, inner[0] ^ 1]), -1.0)]

    def _condition(self, monomial: Monomial) -> Literal:
        """Return where a product of functions that are each 0 or 1 is 1."""
        steps = self._product(self._parts(monomial))
        if len(steps) > 1 or any(weight != 1 for _, weight in steps):
            raise NoFormula
        return steps[0][0] if steps else FALSE

    def _sum(self, function: Operator) -> Weighted:
        return [
            (literal, weight * coefficient.real)
            for monomial, coefficient in function.terms.items()
            for literal, weight in self._product(self._parts(monomial))
        ]

    def _parts(self, monomial: Monomial) -> list[Weighted]:
        tables = [_staircase(self._tabulated(factor)) for factor in monomial.factors]
        return [*tables, *map(self._wide, monomial.wide)]

    def _product(self, parts: list[Weighted]) -> Weighted:
        if prod(map(len, parts)) > MOST_STEPS:
            raise NoFormula
        terms: list[tuple[tuple[Literal, ...], float]] = [((), 1.0)]
        for part in parts:
            terms = [((*literals, new), a * b) for literals, a in terms for new, b in part]
        return [(self.formulas.all_of(literals), weight) for literals, weight in terms]

    def _read_table(self, factor: Factor, scale: float = 1.0) -> _Summand:
        array = factor.table.array * scale
        at_least = cache(lambda value: self._table(factor.scope, array >= value))
        return _Summand(np.unique(array).tolist(), at_least)

    def _table(self, scope: Iterable[int], holds: Array) -> Literal:
        return self._factor(Factor(tuple(scope), Table.of(holds)))

    def _read_factor(self, factor: Factor) -> Literal:
        scope, holds = factor.scope, factor.table.array != 0
        for negated in (0, 1) if len(scope) > 1 else ():
            if (sides := box_sides(holds != negated)) is not None:
                each = (self._table([v], side) for v, side in zip(scope, sides, strict=True))
                return self.formulas.all_of(each) ^ negated
        if holds.size > SMALL_TABLE:
            raise NoFormula
        columns = [
            (
                self.formulas.qubit(self._first_qubit[variable] + bit),
                _rows((self.codes[variable].signs(1 << bit) < 0)[levels]),
            )
            for variable, levels in zip(scope, np.indices(holds.shape), strict=True)
            for bit in range(self.codes[variable].width)
        ]
        return self.formulas.separating(_rows(holds), _rows(~holds), columns)

    def _read_wide(self, wide: Wide) -> Weighted:
        if wide.function in COMPARISONS:
            holds = partial(self._above_zero, wide.args[1] - wide.args[0])
            if wide.function in ("lt", "le"):
                return [(holds(strict=wide.function == "lt"), 1.0)]
            equal = self.formulas.all_of([holds(strict=False), holds(strict=True) ^ 1])
            return [(equal ^ (wide.function == "ne"), 1.0)]
        if wide.function == "mul":
            return self._product([self._sum(arg) for arg in wide.args])
        if wide.function in ("max", "min"):
            return _staircase(self._extreme(wide))
        raise NoFormula

    def _extreme(self, wide: Wide) -> _Summand:
        """The largest is at least k where any is, and the least where all are."""
        args = [self._argument(arg) for arg in wide.args]
        pick = max if wide.function == "max" else min
        join = self.formulas.any_of if wide.function == "max" else self.formulas.all_of
        low, high = (pick(arg.values[end] for arg in args) for end in (0, -1))

        def reaches(arg: _Summand, value: float) -> Literal:
            return next((arg.at_least(own) for own in arg.values if own >= value), FALSE)

        values = sorted({value for arg in args for value in arg.values if low <= value <= high})
        return _Summand(values, lambda value: join(reaches(arg, value) for arg in args))

    def _read_argument(self, function: Operator) -> _Summand:
        if is_always_table(function.sizes):
            return self._tabulated(Factor(tuple(function.sizes), Table.of(function.tabulate())))
        varying = [term for term in function.terms.items() if term[0] != ONE]
        if len(varying) > 1:
            raise NoFormula
        values, at_least = self._summand(varying[0][0], varying[0][1].real)
        shifted = {value + function.offset: value for value in values}
        return _Summand(list(shifted), lambda value: at_least(shifted[value]))

    def _summand(self, monomial: Monomial, coefficient: float) -> _Summand:
        if coefficient < 0:
            return self._summand(monomial, -coefficient).negated()
        match monomial:
            case Monomial((factor,), ()):
                return self._tabulated(factor, coefficient)
            case Monomial((), (Wide("max" | "min") as wide,)):
                values, at_least = self._extreme(wide)
                scaled = {value * coefficient: value for value in values}
                return _Summand(list(scaled), lambda value: at_least(scaled[value]))
        literal = self._condition(monomial)
        return _Summand([0.0, coefficient], lambda value: literal if value else TRUE)

    def _above_zero(self, function: Operator, *, strict: bool) -> Literal:
        """Return the condition that the function is positive, or else not negative."""
        lattice = on_lattice(merged(function))
        if lattice is None:
            raise NoFormula
        first = lattice.last_step(strict=not strict) + 1
        summands = [self._summand(m, c.real) for m, c in lattice.steps.terms.items() if m != ONE]
        needed = first - lattice.steps.offset
        if (every := self._each_high_enough(summands, needed)) is not None:
            return every
        if (
            none := self._each_high_enough([s.negated() for s in summands], 1 - needed)
        ) is not None:
            return none ^ 1
        if not is_always_table(lattice.steps.sizes):
            raise NoFormula
        return self._table(lattice.steps.sizes, lattice.steps.tabulate() >= first)

    def _each_high_enough(self, summands: list[_Summand], needed: float) -> Literal | None:
        """Return the condition that the sum reaches `needed`, if that is an AND over its parts."""
        slack = sum(summand.values[-1] for summand in summands) - needed
        if slack < 0:
            return FALSE
        lowest = [next(v for v in s.values if v >= s.values[-1] - slack) for s in summands]
        if sum(lowest) < needed:
            return None
        return self.formulas.all_of(s.at_least(v) for s, v in zip(summands, lowest, strict=True))


def _staircase(summand: _Summand) -> Weighted:
    """Write a function as its value nearest to 0, and a step at each threshold away from that."""
    if len(summand.values) > MOST_STEPS:
        raise NoFormula
    base = min(summand.values, key=abs)
    steps = [
        (summand.at_least(high), high - low)
        if low >= base
        else (summand.at_least(high) ^ 1, low - high)
        for low, high in pairwise(summand.values)
    ]
    return [(TRUE, base), *steps] if base else steps


def _rows(holds: Array) -> int:
    return int.from_bytes(np.packbits(np.ravel(holds), bitorder="little").tobytes(), "little")
