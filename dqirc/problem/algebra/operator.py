"""Operators multiplied out: sums of products of local factors (the paper's section 2.2)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache, reduce
from math import fsum, prod
from typing import NamedTuple

import numpy as np

from dqirc.problem.algebra import functions, rational
from dqirc.problem.algebra.expression import is_listable
from dqirc.problem.algebra.factors import Factor, Factors, multiply_factors, sizes_of
from dqirc.problem.algebra.functions import Bounds
from dqirc.problem.algebra.rational import Numbers, times
from dqirc.problem.algebra.table import NOISE, Table, fill_grid, grid
from dqirc.support import limits
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError


class Wide(NamedTuple):
    """A function of several variables, kept as a formula until a plan says how to compute it."""

    function: str
    args: tuple[Operator, ...]
    table: Table | None = None

    @property
    def alone(self) -> Operator:
        return Operator({Monomial(wide=(self,)): 1.0})

    @property
    def bounds(self) -> Bounds:
        if self.function not in functions.COMPARISONS and (values := _listed(self)):
            return values.bounds
        ranges, whole = [a.bounds for a in self.args], all(a.integral for a in self.args)
        return functions.call_bounds(self.function, ranges, self.table, whole=whole)

    @property
    def integral(self) -> bool:
        if self.function in (*functions.COMPARISONS, *functions.ROUNDINGS, "floordiv"):
            return True
        if (values := _listed(self) or self.table) is not None:
            return values.integral
        keeps_whole = self.function in ("abs", "min", "max", "mod", "mul")
        return keeps_whole and all(arg.integral for arg in self.args)

    def evaluate(self, levels: Mapping[int, Array]) -> Array:
        return self.exact(levels).floats()

    def exact(self, levels: Mapping[int, Array]) -> Numbers:
        return functions.exact_call(self.function, [a.exact(levels) for a in self.args], self.table)


@lru_cache(maxsize=1024)
def _listed(wide: Wide) -> Table | None:
    """Return every value of the function, if they are few."""
    sizes = wide.alone.sizes
    if not is_listable(sizes):
        return None
    with np.errstate(all="ignore"):
        return Table.of(rational.settled(wide.exact(grid(sizes))))


class Monomial(NamedTuple):
    """A product of factors on disjoint variables, wide functions and parameters."""

    factors: Factors = ()
    wide: tuple[Wide, ...] = ()
    parameters: tuple[str, ...] = ()

    @property
    def diagonal(self) -> bool:
        return all(factor.diagonal for factor in self.factors)

    @property
    def sizes(self) -> dict[int, int]:
        found = sizes_of(self.factors)
        for function in self.wide:
            for arg in function.args:
                found.update(arg.sizes)
        return found

    @property
    def bounds(self) -> Bounds:
        parts = [f.table.bounds for f in self.factors] + [wide.bounds for wide in self.wide]
        return reduce(functions.product_bounds, parts, (1.0, 1.0))

    def evaluate(self, levels: Mapping[int, Array]) -> Array:
        tables = prod(f.table.array[tuple(levels[v] for v in f.scope)] for f in self.factors)
        return np.asarray(tables * prod(wide.evaluate(levels) for wide in self.wide))

    def exact(self, levels: Mapping[int, Array]) -> Numbers:
        tables = [f.table.numbers.at(tuple(levels[v] for v in f.scope)) for f in self.factors]
        return rational.product([*tables, *(wide.exact(levels) for wide in self.wide)])


ONE = Monomial()


class Operator:
    """An immutable map from monomials to non-zero coefficients."""

    def __init__(self, terms: Mapping[Monomial, complex]) -> None:
        self.terms = terms

    @staticmethod
    def collect(terms: Iterable[tuple[Monomial, complex]]) -> Operator:
        """Add up like terms exactly, and drop those that cancel."""
        parts: dict[Monomial, list[complex]] = defaultdict(list)
        for monomial, coefficient in terms:
            parts[monomial].append(coefficient)
        totals = ((m, found[0] if len(found) == 1 else _total(found)) for m, found in parts.items())
        return Operator({m: c if c.imag else c.real for m, c in totals if c})

    @staticmethod
    def constant(value: complex) -> Operator:
        return Operator.collect([(ONE, value + 0.0)])

    @staticmethod
    def of(*factors: Factor) -> Operator:
        """Return the product of factors on disjoint variables."""
        if not all(factor.table.magnitude for factor in factors):
            return Operator({})
        return Operator({Monomial(tuple(sorted(factors))): 1.0})

    @staticmethod
    def total(operators: Iterable[Operator]) -> Operator:
        return Operator.collect(term for operator in operators for term in operator.terms.items())

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Operator) and self.terms == other.terms

    def __hash__(self) -> int:
        return self._hash

    def __lt__(self, other: Operator) -> bool:
        return self._order < other._order

    @cached_property
    def _hash(self) -> int:
        return hash(frozenset(self.terms.items()))

    @cached_property
    def _order(self) -> list[tuple[Monomial, float, float]]:
        return sorted((m, c.real, c.imag) for m, c in self.terms.items())

    def __add__(self, other: Operator | complex) -> Operator:
        return Operator.total([self, _lift(other)])

    def __sub__(self, other: Operator | complex) -> Operator:
        return self + _lift(other) * -1

    def __mul__(self, other: Operator | complex) -> Operator:
        if not isinstance(other, Operator):
            return Operator.collect((m, times(c, other)) for m, c in self.terms.items())
        longest = sum(max((len(m.factors) for m in o.terms), default=0) for o in (self, other))
        size = len(self.terms) * len(other.terms) * max(1, longest**2 // 4)
        limits.TERMS.check(size, "multiplying this out")
        return Operator.collect(
            (monomial, times(a, b))
            for left, a in self.terms.items()
            for right, b in other.terms.items()
            for monomial in _multiply(left, right)
        )

    def __truediv__(self, divisor: complex) -> Operator:
        return Operator.collect((m, rational.divided(c, divisor)) for m, c in self.terms.items())

    def adjoint(self) -> Operator:
        def flipped(factor: Factor) -> Factor:
            if factor.diagonal:
                return factor
            return Factor(factor.scope, Table.of(factor.table.array.conj().T))

        return Operator.collect(
            (m._replace(factors=tuple(map(flipped, m.factors))), c.conjugate())
            for m, c in self.terms.items()
        )

    @cached_property
    def sizes(self) -> dict[int, int]:
        """Return the number of levels of each variable that occurs, by rising index."""
        found: dict[int, int] = {}
        for monomial in self.terms:
            found.update(monomial.sizes)
        return dict(sorted(found.items()))

    @property
    def entries(self) -> int:
        return prod(self.sizes.values())

    @property
    def offset(self) -> float:
        return self.terms.get(ONE, 0.0).real

    @cached_property
    def diagonal(self) -> bool:
        return all(monomial.diagonal for monomial in self.terms)

    @cached_property
    def has_wide(self) -> bool:
        return any(monomial.wide for monomial in self.terms)

    @cached_property
    def classical(self) -> bool:
        """Tell whether this is a real function of the variables alone."""
        return self.diagonal and not any(m.parameters or c.imag for m, c in self.terms.items())

    @cached_property
    def integral(self) -> bool:
        """Tell whether each term takes whole values only."""
        return all(
            c.real % 1 == 0
            and all(factor.table.integral for factor in m.factors)
            and all(wide.integral for wide in m.wide)
            for m, c in self.terms.items()
        )

    @cached_property
    def bounds(self) -> Bounds:
        """Return an interval that holds every value of a classical operator."""
        parts = [
            functions.product_bounds((c.real, c.real), m.bounds) for m, c in self.terms.items()
        ]
        return functions.sum_bounds(parts)

    def evaluate(self, levels: Mapping[int, Array]) -> Array:
        """Return the value of a diagonal operator, broadcast over the arrays of levels."""
        return np.asarray(sum((c * m.evaluate(levels) for m, c in self.terms.items()), 0.0))

    def exact(self, levels: Mapping[int, Array]) -> Numbers:
        """Return the value of a classical operator as `evaluate` gives it, but with no rounding."""
        with np.errstate(all="ignore"):
            return rational.weighted_sum((c.real, m.exact(levels)) for m, c in self.terms.items())

    def tabulate(self, sizes: dict[int, int] | None = None) -> Array:
        """Return every value, with one axis per variable of `sizes` (by default, its own)."""
        sizes = self.sizes if sizes is None else sizes
        limits.TABLE_ENTRIES.check(prod(sizes.values()), "this expression")
        if self.classical and not self.integral:
            return fill_grid(rational.settled(self.exact(grid(sizes))), sizes)
        return fill_grid(self.evaluate(grid(sizes)), sizes)


def table_operator(scope: Iterable[int], values: Array) -> Operator:
    """Return the real function with these values; `scope` rises, and may be empty."""
    variables = tuple(scope)
    if not variables:
        return Operator.constant(float(values))
    return Operator.of(Factor(variables, Table.of(values)))


def wide_operator(function: str, *args: Operator, table: Table | None = None) -> Operator:
    return Wide(function, args, table).alone


def _lift(value: Operator | complex) -> Operator:
    return value if isinstance(value, Operator) else Operator.constant(value)


def _total(parts: list[complex]) -> complex:
    def exact(numbers: list[float]) -> float:
        if (total := rational.exact_sum(numbers)) is not None:
            return total
        try:
            total = fsum(numbers)
        except (OverflowError, ValueError):
            return sum(numbers)
        # What is left of pi / 3 + pi / 6 - pi / 2 is noise, but not that of pi + 1e-20 - pi.
        sizes = [abs(number) for number in numbers if number]
        return 0.0 if sizes and abs(total) <= NOISE * min(sizes) else total

    return complex(exact([part.real for part in parts]), exact([part.imag for part in parts]))


def _multiply(left: Monomial, right: Monomial) -> list[Monomial]:
    for a, b in ((left, right), (right, left)):
        if a.wide and not b.diagonal:
            moved = {factor.scope[0] for factor in b.factors if not factor.diagonal}
            if not moved.isdisjoint(Monomial(wide=a.wide).sizes):
                raise CompileError(
                    "a function of many variables multiplies a transfer on one of them",
                    "leave the transferred variable out of the function",
                )
    wide = tuple(sorted(left.wide + right.wide))
    parameters = tuple(sorted(left.parameters + right.parameters))
    return [Monomial(f, wide, parameters) for f in multiply_factors(left.factors, right.factors)]
