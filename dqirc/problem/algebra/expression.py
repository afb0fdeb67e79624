"""Operators as their author wrote them: trees whose values follow `rational`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache, reduce
from math import inf, prod

import numpy as np

from dqirc.problem.algebra import functions, rational
from dqirc.problem.algebra.functions import Bounds
from dqirc.problem.algebra.rational import Numbers
from dqirc.problem.algebra.table import Table, fill_grid, grid
from dqirc.support import limits
from dqirc.support.arrays import Array

Levels = Mapping[int, Array]

# No arithmetic is cheaper than a table of so few entries, so such a function is tabulated at once.
TINY_TABLE = 16
# A product of a few conditions is multiplied out, unpriced, up to this many assignments.
SHORT_PRODUCT = 64
# It is quick to list this many values.
SMALL_TABLE = 4096
# Tables of two variables travel in bulk, and arithmetic gains little on them up to this size...
SMALL_PAIR = 256
# ...or up to this one, if the function has no arithmetic form that is likely to be cheaper.
PAIR_TABLE = 2**20


class Expr:
    """A node. Variables are named by their index in the problem."""

    args: tuple[Expr, ...] = ()

    @cached_property
    def sizes(self) -> dict[int, int]:
        """Return the number of levels of each variable that occurs, by rising index."""
        found: dict[int, int] = {}
        for arg in self.args:
            found.update(arg.sizes)
        return dict(sorted(found.items()))

    @cached_property
    def depth(self) -> int:
        return 1 + max((arg.depth for arg in self.args), default=0)

    @cached_property
    def classical(self) -> bool:
        """Tell whether this is a real function of the variables alone."""
        return all(arg.classical for arg in self.args)

    @cached_property
    def integral(self) -> bool:
        return all(arg.integral for arg in self.args)

    @cached_property
    def whole_throughout(self) -> bool:
        """Tell whether every step gives a whole number, so that float arithmetic is exact."""
        return self.integral and all(arg.whole_throughout for arg in self.args)

    @cached_property
    def bounds(self) -> Bounds:
        return -inf, inf

    @property
    def boolean(self) -> bool:
        return self.classical and self.integral and self.bounds[0] >= 0 and self.bounds[1] <= 1

    @property
    def entries(self) -> int:
        return prod(self.sizes.values())

    def evaluate(self, levels: Levels, known: dict[Expr, Array] | None = None) -> Array:
        """Return the value of a classical expression, broadcast over the arrays of levels.

        Whatever feeds a step, such as a comparison, is exact. The sums and products around those
        are taken in floats, which can move only the last digits of the result.
        """
        known = {} if known is None else known
        if self in known:
            return known[self]
        with np.errstate(all="ignore"):
            if isinstance(self, Apply) and not (self.polynomial or self.whole_throughout):
                value = self.exact(levels).floats()
            else:
                value = self._combine(levels, (arg.evaluate(levels, known) for arg in self.args))
        if self.args and value.size <= SMALL_TABLE:
            known[self] = value
        return value

    def _combine(self, levels: Levels, values: Iterable[Array]) -> Array:
        raise TypeError(f"{type(self).__name__} has no classical value")

    def exact(self, levels: Levels, known: dict[Expr, Numbers] | None = None) -> Numbers:
        """Return the value as `evaluate` gives it, but with no rounding at all."""
        known = {} if known is None else known
        if self in known:
            return known[self]
        with np.errstate(all="ignore"):
            value = self._exactly(levels, (arg.exact(levels, known) for arg in self.args))
        array = value.numerators if isinstance(value, rational.Exact) else value.values
        if self.args and array.size <= SMALL_TABLE:
            known[self] = value
        return value

    def _exactly(self, levels: Levels, values: Iterable[Numbers]) -> Numbers:
        raise TypeError(f"{type(self).__name__} has no classical value")

    def settled(self, levels: Levels) -> Array:
        """Return the floats nearest to the exact values, which are safe to compare and to store."""
        if self.whole_throughout:
            return self.evaluate(levels)
        return rational.settled(self.exact(levels))

    def tabulate(self) -> Array:
        """Return every value, with one axis per variable of `sizes`."""
        limits.TABLE_ENTRIES.check(self.entries, "this expression")
        return fill_grid(self.settled(grid(self.sizes)), self.sizes)


class Constant(Expr):
    def __init__(self, value: complex) -> None:
        self.value = value if value.imag else float(value.real)
        self.classical = not value.imag
        self.integral = self.classical and float(value.real).is_integer()
        self.bounds = float(value.real), float(value.real)

    def _combine(self, levels: Levels, values: Iterable[Array]) -> Array:
        return np.array(self.value)

    def _exactly(self, levels: Levels, values: Iterable[Numbers]) -> Numbers:
        return rational.constant(self.value.real)


class Parameter(Expr):
    def __init__(self, name: str) -> None:
        self.name = name
        self.classical = self.integral = False


class Cost(Expr):
    """Stands for the objective and its penalties until those are known.

    If `scaled`, it is divided so as to be on the scale of the mixers.
    """

    def __init__(self, *, scaled: bool = False) -> None:
        self.scaled = scaled
        self.classical = self.integral = False


class Tabulated(Expr):
    """A real function of distinct variables, with one axis of `table` for each."""

    def __init__(self, scope: tuple[int, ...], table: Table) -> None:
        self.scope = scope
        self.table = table
        self.classical = True
        self.integral = table.integral
        self.bounds = table.bounds

    @cached_property
    def sizes(self) -> dict[int, int]:
        return dict(sorted(zip(self.scope, self.table.array.shape, strict=True)))

    def _combine(self, levels: Levels, values: Iterable[Array]) -> Array:
        return np.asarray(self.table.array[tuple(levels[variable] for variable in self.scope)])

    def _exactly(self, levels: Levels, values: Iterable[Numbers]) -> Numbers:
        return self.table.numbers.at(tuple(levels[variable] for variable in self.scope))


class Local(Expr):
    """Any matrix on the levels of one variable."""

    def __init__(self, variable: int, matrix: Table) -> None:
        self.variable = variable
        self.matrix = matrix
        self.sizes = {variable: len(matrix.array)}
        self.classical = self.integral = False


class Sum(Expr):
    def __init__(self, args: Sequence[Expr], weights: Sequence[complex]) -> None:
        self.args = tuple(args)
        self.weights = tuple(w if w.imag else float(w.real) for w in weights)

    @cached_property
    def classical(self) -> bool:
        return super().classical and not any(weight.imag for weight in self.weights)

    @cached_property
    def integral(self) -> bool:
        return super().integral and all(w.real % 1 == 0 and not w.imag for w in self.weights)

    @cached_property
    def bounds(self) -> Bounds:
        parts = [
            functions.product_bounds((weight.real, weight.real), arg.bounds)
            for weight, arg in zip(self.weights, self.args, strict=True)
        ]
        return functions.sum_bounds(parts)

    def _combine(self, levels: Levels, values: Iterable[Array]) -> Array:
        total: Array = np.zeros(())
        for weight, value in zip(self.weights, values, strict=True):
            total = total + weight * value
        return np.asarray(total)

    def _exactly(self, levels: Levels, values: Iterable[Numbers]) -> Numbers:
        return rational.weighted_sum(zip((w.real for w in self.weights), values, strict=True))


class Product(Expr):
    """Factors in their order, which matters where they do not commute."""

    def __init__(self, args: Sequence[Expr]) -> None:
        self.args = tuple(args)

    @cached_property
    def bounds(self) -> Bounds:
        return reduce(functions.product_bounds, (arg.bounds for arg in self.args), (1.0, 1.0))

    def _combine(self, levels: Levels, values: Iterable[Array]) -> Array:
        return np.asarray(reduce(np.multiply, values, np.ones(())))

    def _exactly(self, levels: Levels, values: Iterable[Numbers]) -> Numbers:
        return rational.product(values)


class Terms(Expr):
    """The weighted sum of one product of tables over many rows of variables."""

    def __init__(self, tables: tuple[Table, ...], scopes: Array, weights: Array) -> None:
        self.tables = tables
        self.scopes = scopes
        self.weights = weights
        self.classical = True
        self.integral = all(t.integral for t in tables) and bool((weights % 1 == 0).all())

    @cached_property
    def sizes(self) -> dict[int, int]:
        shape = [size for table in self.tables for size in table.array.shape]
        columns = zip(self.scopes.T.tolist(), shape, strict=True)
        return dict(sorted({v: size for column, size in columns for v in column}.items()))

    @cached_property
    def bounds(self) -> Bounds:
        ends = reduce(functions.product_bounds, (table.bounds for table in self.tables))
        signed = (self.weights[self.weights > 0], self.weights[self.weights < 0])
        totals = [rational.total(weights.tolist()) for weights in signed]
        return functions.sum_bounds([functions.product_bounds((t, t), ends) for t in totals])

    @cached_property
    def spans(self) -> list[slice]:
        """Return which columns of `scopes` each table takes."""
        ends = np.cumsum([table.array.ndim for table in self.tables]).tolist()
        return [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]

    def _combine(self, levels: Levels, values: Iterable[Array]) -> Array:
        total = np.zeros(())
        for row, weight in zip(self.scopes.tolist(), self.weights.tolist(), strict=True):
            total = total + weight * prod(
                table.array[tuple(levels[variable] for variable in row[span])]
                for table, span in zip(self.tables, self.spans, strict=True)
            )
        return np.asarray(total)

    def _exactly(self, levels: Levels, values: Iterable[Numbers]) -> Numbers:
        def term(row: list[int]) -> Numbers:
            return rational.product(
                table.numbers.at(tuple(levels[variable] for variable in row[span]))
                for table, span in zip(self.tables, self.spans, strict=True)
            )

        terms = map(term, self.scopes.tolist())
        return rational.weighted_sum(zip(self.weights.tolist(), terms, strict=True))


class Adjoint(Expr):
    def __init__(self, arg: Expr) -> None:
        self.args = (arg,)
        self.classical = False


class Apply(Expr):
    """A function of `functions`. Make one with `apply`, which tabulates the simplest."""

    def __init__(self, function: str, args: Sequence[Expr], table: Table | None = None) -> None:
        self.function = function
        self.args = tuple(args)
        self.table = table

    @cached_property
    def listed(self) -> Table | None:
        """Return every value, if they are few and tell more than the function's name does."""
        known = self.function in functions.COMPARISONS or self.polynomial
        if known or not self.classical or not is_listable(self.sizes):
            return None
        if self._surely_whole:
            return Table.of(self.tabulate())
        return Table.of(fill_grid(rational.settled(self.exact(grid(self.sizes))), self.sizes))

    @cached_property
    def integral(self) -> bool:
        return self._surely_whole or (self.listed is not None and self.listed.integral)

    @cached_property
    def _surely_whole(self) -> bool:
        if self.table is not None:
            return self.table.integral
        if self.function in (*functions.COMPARISONS, *functions.ROUNDINGS, "floordiv"):
            return True
        whole = all(arg.integral for arg in self.args)
        if self.function == "pow":
            return whole and self.args[1].bounds[0] >= 0
        return whole and self.function not in ("div", "sqrt", "exp", "log")

    @cached_property
    def bounds(self) -> Bounds:
        if self.listed is not None:
            return self.listed.bounds
        ranges, whole = [a.bounds for a in self.args], all(a.integral for a in self.args)
        return functions.call_bounds(self.function, ranges, self.table, whole=whole)

    @property
    def polynomial(self) -> bool:
        """Tell whether sums and products of the arguments say the same."""
        last = self.args[-1]
        if self.function == "pow":
            return isinstance(last, Constant) and last.integral and last.value.real >= 0
        if self.function == "div":
            return isinstance(last, Constant) and last.value != 0
        return self.function == "select"

    def _combine(self, levels: Levels, values: Iterable[Array]) -> Array:
        return functions.call(self.function, list(values), self.table)

    def _exactly(self, levels: Levels, values: Iterable[Numbers]) -> Numbers:
        return functions.exact_call(self.function, list(values), self.table)


def apply(function: str, args: Sequence[Expr], table: Table | None = None) -> Expr:
    node = Apply(function, args, table)
    leaves = [arg for arg in args if isinstance(arg, Tabulated | Constant) and arg.classical]
    if len(leaves) == len(args):
        scopes = [leaf.scope if isinstance(leaf, Tabulated) else () for leaf in leaves]
        scope = tuple(sorted({variable for part in scopes for variable in part}))
        if len(scope) == 1 or (scope and not node.polynomial):
            pattern = tuple(
                (tuple(map(scope.index, leaf.scope)), leaf.table)
                if isinstance(leaf, Tabulated)
                else leaf.value.real
                for leaf in leaves
            )
            result = _tabulate_pattern(function, pattern, table)
            return node if result is None else Tabulated(scope, result)
    if not node.classical or (node.polynomial and node.sizes) or not _is_small(node):
        return node
    values = node.tabulate()
    return Tabulated(tuple(node.sizes), Table.of(values)) if node.sizes else Constant(values.item())


def _is_small(node: Apply) -> bool:
    if len(node.sizes) <= 2 and node.function in ("lookup", "eq", "ne"):
        return node.entries <= PAIR_TABLE
    return is_always_table(node.sizes)


def is_listable(sizes: Mapping[int, int]) -> bool:
    """Tell whether it is quick to list every assignment of these variables."""
    return len(sizes) <= 1 or (len(sizes) <= 16 and prod(sizes.values()) <= SMALL_TABLE)


def is_always_table(sizes: Mapping[int, int]) -> bool:
    """Tell whether a function of these variables is tabulated without pricing any other way."""
    varying = [size for size in sizes.values() if size > 1]
    most = SMALL_PAIR if len(varying) == 2 else TINY_TABLE
    return is_listable(sizes) and (len(varying) <= 1 or prod(varying) <= most)


@lru_cache(maxsize=4096)
def _tabulate_pattern(
    function: str, pattern: tuple[tuple[tuple[int, ...], Table] | float, ...], table: Table | None
) -> Table | None:
    """Most terms of a big sum differ only in their variables, so they share this work."""
    args = [Tabulated(*leaf) if isinstance(leaf, tuple) else Constant(leaf) for leaf in pattern]
    node = Apply(function, args, table)
    return Table.of(node.tabulate()) if _is_small(node) else None


def add(args: Iterable[Expr], weights: Iterable[complex] | None = None) -> Expr:
    """Return a weighted sum, which absorbs the factor of each argument that is a multiple."""
    args = list(args)
    factors: list[complex] = [1.0] * len(args) if weights is None else list(weights)
    for i, arg in enumerate(args):
        if isinstance(arg, Sum) and len(arg.args) == 1 and factors[i] in (1, -1):
            args[i], factors[i] = arg.args[0], factors[i] * arg.weights[0]
    return args[0] if factors == [1] else Sum(args, factors)


def walk(root: Expr) -> list[Expr]:
    """Return every node under `root`, once."""
    seen = {root: None}
    stack = [root]
    while stack:
        for arg in stack.pop().args:
            if arg not in seen:
                seen[arg] = None
                stack.append(arg)
    return list(seen)


def mentions_cost(expr: Expr) -> bool:
    return not expr.classical and any(isinstance(part, Cost) for part in walk(expr))


def with_args(expr: Expr, args: Sequence[Expr]) -> Expr:
    """Return the same operation on other arguments."""
    match expr:
        case Sum():
            return Sum(args, expr.weights)
        case Product():
            return Product(args)
        case Adjoint():
            return Adjoint(*args)
        case Apply():
            return apply(expr.function, args, expr.table)
    return expr
