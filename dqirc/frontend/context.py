"""What evaluation knows besides names: the variables, the branch it is in, and the work done."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from math import prod
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from dqirc.frontend.values import SourceValue, shown, variable_of
from dqirc.problem.algebra import rational
from dqirc.problem.algebra.expression import (
    PAIR_TABLE,
    SMALL_TABLE,
    Apply,
    Expr,
    Product,
    Sum,
    Tabulated,
)
from dqirc.problem.algebra.functions import exact_call
from dqirc.problem.algebra.table import grid
from dqirc.problem.model.problem import Variable
from dqirc.support import limits
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError, Location

Derived = TypeVar("Derived")
_MOST_VALUES = 2**16
_MOST_ARGUMENTS = 3
_MOST_NAMED = 6


class Context:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.variables: list[Variable] = []
        self.files: list[Path] = []
        self.guards: list[Expr] = []
        self.statement: Location | None = None
        self.work = 0
        self.levels = 0
        self._derived: dict[tuple[int, Hashable], tuple[SourceValue, Any]] = {}

    def derived(self, source: SourceValue, key: Hashable, make: Callable[[], Derived]) -> Derived:
        """Cache what `make` gives for this list, since loops ask the same of it many times."""
        if (id(source), key) not in self._derived:
            # The entry keeps `source` alive, so that no other list gets its identity.
            self._derived[id(source), key] = source, make()
        return cast(Derived, self._derived[id(source), key][1])

    def spend(self, steps: int) -> None:
        self.work += steps
        if self.work > limits.LOOP_WORK.most:
            limits.LOOP_WORK.check(self.work, "this expression")

    def spend_on_table(self, expr: SourceValue) -> None:
        """Charge for a large table's time and memory, but only when it is first made."""
        if isinstance(expr, Tabulated) and expr.table.array.size > SMALL_TABLE:
            self.derived(expr.table, "paid", lambda: self.spend(expr.entries // 10))

    def paced(self, entries: Sequence[SourceValue]) -> Iterator[SourceValue]:
        """Yield the entries of a loop, and refuse it once it is clearly heading past the limit."""
        start, most = self.work, limits.LOOP_WORK.most
        for done, entry in enumerate(entries):
            spent = self.work - start
            far_past = spent > most // 10 and done > 8 and spent * len(entries) > 8 * most * done
            self.spend(most if far_past else 0)
            yield entry

    @contextmanager
    def guarded(self, condition: Expr) -> Iterator[None]:
        """Evaluate what is used only where `condition` holds."""
        self.guards.append(condition)
        try:
            yield
        finally:
            self.guards.pop()

    def variable(self, value: SourceValue) -> tuple[int, Variable]:
        index = variable_of(value)
        if index is None:
            raise CompileError(f"expected a variable, not {shown(value)}", "name one, like `x[0]`")
        return index, self.variables[index]

    def level(self, variable: Variable, value: SourceValue) -> int:
        if not isinstance(value, int | float | str) or value not in variable.values:
            listed = ", ".join(map(shown, variable.values[:8]))
            raise CompileError(
                f"{shown(value)} is not a value of `{variable.name}`",
                f"use one of {listed}{', ...' * (len(variable.values) > 8)}",
            )
        return variable.values.index(value)

    def witness(self, expr: Expr, is_bad: Callable[[Array], Array]) -> tuple[float, str] | None:
        """Return a bad value that `expr` can take in this branch, and a phrase that says when.

        A guard on the same variables that is too wide to examine is trusted.
        """
        guards = [g for g in self.guards if not g.sizes.keys().isdisjoint(expr.sizes)]
        if guards and not _can_list(Product([expr, *guards])):
            return None
        if not _can_list(expr):
            values = possible_values(expr)
            bad = values[is_bad(values)]
            return (float(bad[0]), "") if bad.size else None
        self.spend(expr.entries // 200)
        if not is_bad(expr.tabulate()).any():
            return None
        seen: Expr = Product([expr])
        for guard in reversed(self.guards):
            wider = Product([*seen.args, guard])
            if _can_list(wider):
                seen = wider
        levels = grid(seen.sizes)
        values, taken = np.broadcast_arrays(
            expr.settled(levels), Product(seen.args[1:]).evaluate(levels)
        )
        found = np.argwhere(np.atleast_1d(is_bad(values) & (taken != 0)))
        if not found.size:
            return None
        place = tuple(found[0][: values.ndim])
        settings = [
            f"{self.variables[v].name} = {shown(self.variables[v].values[level])}"
            for v in list(expr.sizes)[:_MOST_NAMED]
            for level in [int(np.broadcast_to(levels[v], values.shape)[place])]
        ]
        return float(values[place]), f" when {', '.join(settings)}" if settings else ""


def _can_list(expr: Expr) -> bool:
    return expr.entries <= PAIR_TABLE and len(expr.sizes) <= 24


def _is_listed_in_full(expr: Expr) -> bool:
    """Tell whether `possible_values` surely gives every value, and not just a few stand-ins."""
    if not expr.sizes or (expr.integral and expr.bounds[1] - expr.bounds[0] < _MOST_VALUES):
        return True
    varying = [arg for arg in expr.args if arg.sizes]
    simple = isinstance(expr, Sum | Apply) and len(expr.args) <= _MOST_ARGUMENTS
    return simple and len(varying) == 1 and _is_listed_in_full(varying[0])


def possible_values(expr: Expr) -> Array:
    """Return values that stand for all that a wide `expr` can take, erring towards more."""
    if expr.entries <= _MOST_VALUES and len(expr.sizes) <= 24:
        return np.unique(expr.tabulate())
    if isinstance(expr, Sum):
        totals = np.zeros(1)
        for arg, weight in zip(expr.args, expr.weights, strict=True):
            values = possible_values(arg)
            if len(totals) * len(values) > _MOST_VALUES:
                break
            parts = map(rational.numbers_of, np.ix_(totals, values))
            sums = rational.weighted_sum(zip((1, weight.real), parts, strict=True))
            totals = np.unique(rational.settled(sums))
        else:
            return totals
    if isinstance(expr, Apply) and all(map(_is_listed_in_full, expr.args)):
        choices = [possible_values(arg) for arg in expr.args]
        if len(choices) <= _MOST_ARGUMENTS and prod(map(len, choices)) <= _MOST_VALUES:
            arguments = [*map(rational.numbers_of, np.ix_(*choices))]
            return np.unique(rational.settled(exact_call(expr.function, arguments, expr.table)))
    low, high = np.clip(expr.bounds, -1e300, 1e300)
    if expr.integral and high - low < _MOST_VALUES:
        return np.asarray(np.arange(np.ceil(low), high + 1))
    inside = [0.0] if expr.integral else [0.0, low + min(high - low, 1) / 3]
    return np.asarray(np.clip([low, high, *inside], low, high))
